"""ERC-L-SHADE, by Tsalavoutis, Vrionis and Tolis."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.erc_lshade.encoding import (
    GENE,
    Coding,
    coding_of,
    repair_and_score,
)
from hotstart.methods.evolutionary.erc_lshade.lshade import (
    Sizes,
    Swarm,
    make_trial,
    population_size,
    select,
    shrink_archive,
    update_memory,
)
from hotstart.methods.evolutionary.evolution import Evolution, Share
from hotstart.methods.evolutionary.heuristics.draws import streams_of
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Floats
from hotstart.problem.fleet import fleet_of

_LAST_POPULATION = 4


@kernel
def _try_members(
    problem: tuple[Plant, Coding, Floats],
    swarm: Swarm,
    sizes: Sizes,
    batch: Batch,
    part: tuple[int, int, Scratch],
) -> None:
    """Make, repair and score the trials of some members. With no p-best, they are already made."""
    plant, coding, tops = problem
    first, end, work = part
    # Only the best schedule is wanted, so one row of the batch serves until a better one fills it.
    # That keeps the row in the processor's cache.
    place, least = first, np.inf
    for member in range(first, end):
        batch.cost[member] = np.inf
        if sizes.best:
            make_trial(swarm, sizes, tops, member, work.touched)
        row, stream = swarm.trials[member], swarm.streams[member]
        fitness = repair_and_score(plant, coding, swarm.genes[row], batch, place, stream, work)
        swarm.fitness[row] = fitness
        if fitness < least and fitness == batch.cost[place]:
            place, least = place + 1, fitness


class ErcLshade(BaseMethod):
    name: ClassVar[str] = "erc-lshade"
    summary: ClassVar[str] = "Real-coded status and output, repaired, under self-adaptive DE"
    paper: ClassVar[str] = (
        "Tsalavoutis, Vrionis and Tolis, An enhanced real coded approach for the optimization of "
        "the unit commitment problem"
    )

    population: int = Field(400, ge=_LAST_POPULATION, description="At first; it shrinks to 4")
    evaluations: int = Field(50_000, ge=1, description="The budget")
    k1: Share = Field(0.025, description="How far above its minimum a committed unit may start")
    k2: Share = Field(0.35, description="How high a decommitted unit's gene may be, of its minimum")
    memory: int = Field(5, ge=1, le=10_000, description="Pairs of F and CR that are remembered")
    p_best: Share = Field(0.11, description="Share of the population that mutants move towards")
    archive_rate: float = Field(1.4, ge=0, le=10, description="Archive size, times the population")

    def solve(self, case: Case, run: Run) -> None:
        evolution, fleet = Evolution(case, run, self.population), fleet_of(case)
        problem = evolution.plant, coding_of(fleet, self.k1, self.k2), fleet.p_max_mw.astype(GENE)
        swarm, batch = (
            self._first_swarm(problem, run.seed),
            empty_batch(evolution.plant, self.population),
        )
        count, archived, slot, best = self.population, 0, 0, 0
        while (spent := evolution.spent(run.evaluations or 0, self.evaluations)) < 1:
            count = population_size(self.population, _LAST_POPULATION, spent) if best else count
            archive_size = round(self.archive_rate * count)
            sizes = Sizes(count, min(best, count), shrink_archive(swarm, archived, archive_size))
            evolution.share(
                lambda *part, sizes=sizes: _try_members(problem, swarm, sizes, batch, part),
                0,
                count,
            )
            evolution.tally(batch, 0, count)
            if best and update_memory(swarm, count, slot):
                slot = (slot + 1) % self.memory
            archived = select(swarm, count, sizes.archived, archive_size if best else 0)
            members = swarm.members[:count]
            members[:] = members[np.argsort(swarm.fitness[members], kind="stable")]
            best = max(round(self.p_best * count), 2)
        evolution.finish()

    def _first_swarm(self, problem: tuple[Plant, Coding, Floats], seed: int) -> Swarm:
        """Trials drawn evenly from 0 to each unit's maximum, and members that any trial beats."""
        plant, _, tops = problem
        count = self.population
        rows = np.arange(2 * count + round(self.archive_rate * count))
        genes = np.zeros((len(rows), *plant.shape), GENE)
        np.random.default_rng(seed).random(dtype=GENE, out=genes[:count])
        genes[:count] *= tops
        return Swarm(
            genes=genes,
            fitness=np.full(len(rows), np.inf),
            trials=rows[:count],
            members=rows[count : 2 * count],
            archive=rows[2 * count :],
            controls=np.zeros((count, 2)),
            memory=np.full((self.memory, 2), 0.5),
            streams=streams_of(seed, count + 1),
        )
