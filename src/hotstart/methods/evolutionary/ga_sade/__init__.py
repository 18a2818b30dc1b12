"""GA-SADE, by Surekha, Archana and Sumathi."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from hotstart.methods.evolutionary.evolution import Evolution, Share, schedule_from
from hotstart.methods.evolutionary.ga_sade.ga import Choices, Genepool, commit, evolve_commitment
from hotstart.methods.evolutionary.ga_sade.history import History
from hotstart.methods.evolutionary.ga_sade.hour import Committed, Hour, assess
from hotstart.methods.evolutionary.ga_sade.sade import (
    Controls,
    Vectors,
    evolve_dispatch,
)
from hotstart.methods.evolutionary.heuristics.draws import Stream, streams_of
from hotstart.methods.evolutionary.heuristics.outputs import close_balance
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.methods.evolutionary.heuristics.scratch import Windows, empty_windows
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Fault, Feature, Floats
from hotstart.problem.fleet import fleet_of

_GENERATIONS_PER_CALL = 200
# With a time limit, passes begin at this share of the paper's effort and double up to all of it.
_FIRST_EFFORT = 1 / 16


class GaSade(BaseMethod):
    name: ClassVar[str] = "ga-sade"
    summary: ClassVar[str] = "Hour by hour: a roulette GA commits, then self-adaptive DE dispatches"
    paper: ClassVar[str] = (
        "Surekha, Archana and Sumathi, Unit commitment and economic load dispatch using self "
        "adaptive differential evolution"
    )
    supports: ClassVar[frozenset[Feature]] = frozenset(
        {Feature.LOSSES, Feature.ZONES, Feature.VALVE_POINTS}
    )

    ga_population: int = Field(28, ge=2, le=10**5, description="Chromosomes")
    ga_generations: int = Field(2_000, ge=1, description="For each hour")
    ga_crossover_rate: Share = Field(0.6, description="Chance of a single-point crossover")
    mutation_rate: Share = Field(0.001, description="Chance that a bit flips")
    de_population: int = Field(20, ge=3, le=10**5, description="Vectors")
    de_iterations: int = Field(400, ge=1, le=10**6, description="For each hour")
    de_crossover_rate: Share = Field(0.8, description="CR")
    greediness: Share = Field(0.1, description="λ, the pull towards the best vector")
    least_scale: Share = Field(0.1, description="The lowest F")
    most_scale: Share = Field(0.9, description="The highest F")
    adjust_probability: Share = Field(0.8, description="Chance that F is drawn afresh")
    balance_penalty: float = Field(1.0, ge=0, description="k1, per MW squared")
    zone_penalty: float | None = Field(None, ge=0, description="k2; else five times the units")

    def _contradictions(self) -> Iterator[Fault]:
        if self.least_scale > self.most_scale:
            yield Fault("is above most_scale; swap the two", ("least_scale",))

    def solve(self, case: Case, run: Run) -> None:
        """One pass over the hours is the paper's budget. Another budget scales and repeats it."""
        plant, stream = Evolution(case, run).plant, streams_of(run.seed, 1)[0]
        per_hour = (
            self.ga_population * self.ga_generations + self.de_population * self.de_iterations
        )
        effort = 1.0 if run.time_limit is None else _FIRST_EFFORT
        while not run.should_stop():
            if run.max_evaluations is not None:
                left = run.max_evaluations - (run.evaluations or 0)
                effort = min(effort, left / per_hour)
            self._pass(case, plant, effort, stream, run)
            if run.time_limit is None and run.max_evaluations is None:
                return
            effort = min(2 * effort, 1.0)

    def _pass(self, case: Case, plant: Plant, effort: float, stream: Stream, run: Run) -> None:
        history, hour = History(fleet_of(case), plant), self._hour(case)
        on, output_mw = np.zeros(plant.shape, dtype=bool), np.zeros(plant.shape)
        generations = max(int(effort * self.ga_generations), 1)
        iterations = max(int(effort * self.de_iterations) - 1, 0)
        for now in range(case.period_count):
            hour, choices = hour._replace(now=now), history.choices()
            committed = self._commit((plant, hour, choices), generations, stream, run)
            balanced = committed is not None and self._dispatch(
                (plant, hour, committed), iterations, stream, output_mw[now]
            )
            # An evaluation is of a whole schedule, as for other methods, so an hour's is a part.
            tried = self.ga_population * generations + self.de_population * (iterations + 1)
            run.count(-(-tried // case.period_count))
            if committed is None or not balanced:
                return
            on[now] = committed.on
            history.advance(on[now], output_mw[now])
        run.offer(schedule_from(case, on, output_mw))

    def _hour(self, case: Case) -> Hour:
        zone_penalty = 5 * len(case.units) if self.zone_penalty is None else self.zone_penalty
        return Hour(0, float(self.balance_penalty), float(zone_penalty))

    def _commit(
        self, problem: tuple[Plant, Hour, Choices], generations: int, stream: Stream, run: Run
    ) -> Committed | None:
        count = len(problem[0].units)
        pool = Genepool(
            bits=np.zeros((2, self.ga_population, count), dtype=bool),
            fitness=np.zeros((2, self.ga_population)),
            best=np.zeros(count, dtype=bool),
            best_cost=np.full(1, np.inf),
            windows=empty_windows(count),
            output_mw=np.zeros(count),
        )
        rates = float(self.ga_crossover_rate), float(self.mutation_rate)
        for first in range(0, generations, _GENERATIONS_PER_CALL):
            if run.is_cut_short():
                return None
            span = first, min(first + _GENERATIONS_PER_CALL, generations)
            evolve_commitment(problem, pool, rates, span, stream)
        commit(problem[2], pool.best, pool.windows)
        return Committed(pool.best, pool.windows) if pool.best_cost[0] < np.inf else None

    def _dispatch(
        self,
        problem: tuple[Plant, Hour, Committed],
        iterations: int,
        stream: Stream,
        output_mw: Floats,
    ) -> bool:
        size, scales = self.de_population, (self.least_scale, self.most_scale)
        vectors = Vectors(
            np.zeros((size, len(output_mw))),
            np.full(size, np.inf),
            np.full(size, np.mean(scales)),
            np.zeros(len(output_mw)),
        )
        controls = Controls(
            self.de_crossover_rate, self.greediness, *scales, self.adjust_probability
        )
        evolve_dispatch(problem, vectors, controls, iterations, stream)
        # A squared penalty never meets the balance, and the paper leaves the mismatch. The fittest
        # vector is the answer, unless its balance cannot be mended.
        plant, hour, committed = problem
        for member in np.argsort(vectors.fitness, kind="stable"):
            output_mw[:] = vectors.output_mw[member]
            windows = Windows._make(map(np.copy, committed.windows))
            close_balance(plant, hour.now, committed.on, output_mw, windows)
            has_room = (windows.lower_mw <= windows.upper_mw).all()
            if has_room and assess(plant, hour, committed, output_mw)[1] == 0:
                return True
        return False
