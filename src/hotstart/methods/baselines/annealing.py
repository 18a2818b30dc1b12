"""Simulated annealing, with the memetic algorithm's mutation as its move."""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.evolution import FAULT_PENALTY, Evolution
from hotstart.methods.evolutionary.heuristics.draws import Stream, streams_of, uniform
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch
from hotstart.methods.evolutionary.heuristics.scratch import Scratch, scratch_of
from hotstart.methods.evolutionary.memetic import PAPER, POPULATION, settings_for
from hotstart.methods.evolutionary.memetic.operators import (
    Mutation,
    copy_chromosome,
    initialise,
    mutate_elite,
    penalised_cost,
)
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Flags

_STEPS_PER_TEMPERATURE = 50


@kernel
def accepts(rise: float, temperature: float, stream: Stream) -> bool:
    """Metropolis's rule."""
    return rise <= 0 or uniform(stream) < math.exp(-rise / temperature)


@kernel
def _walk(
    plant: Plant,
    walker: tuple[Flags, Stream, bool],
    fitness: float,
    temperature: float,
    steps: Batch,
    work: Scratch,
) -> float:
    """Try a move for each row of `steps`, and return the fitness of where the walk ends."""
    on, stream, look_ahead = walker
    for row in range(len(steps.cost)):
        mutate_elite(
            plant, on, 1 + (uniform(stream) < 0.5), Mutation(True, False), stream, steps.on[row]
        )
        tried = penalised_cost(plant, steps, row, FAULT_PENALTY, look_ahead, work)
        if accepts(tried - fitness, temperature, stream):
            copy_chromosome(steps.on[row], on)
            fitness = tried
    return fitness


class Annealing(BaseMethod):
    name: ClassVar[str] = "annealing"
    summary: ClassVar[str] = "Simulated annealing on windows of hours; a yardstick for memetic"
    paper: ClassVar[str] = PAPER
    supports: ClassVar[frozenset[Feature]] = frozenset({Feature.PROFIT})

    evaluations: int | None = Field(None, ge=1, description="The budget; else that of memetic")
    first_temperature: float = Field(0.3, gt=0, description="Times a unit's cost for one period")
    last_temperature: float = Field(0.001, gt=0, description="Likewise; it falls geometrically")
    look_ahead: bool = Field(False, description="Ramp down for a stop, instead of putting it off")

    def solve(self, case: Case, run: Run) -> None:
        evolution = Evolution(case, run, _STEPS_PER_TEMPERATURE)
        plant, stream = evolution.plant, streams_of(run.seed, 1)[0]
        generations, _, probability, scenarios, _ = settings_for(len(case.units))
        budget = self.evaluations or generations * (POPULATION - 1 + probability * scenarios)
        # A usual marginal cost, on a unit of the mean size.
        per_mw = np.median(np.abs(plant.kinks).mean(axis=1) * plant.periods["hours"])
        scale = per_mw * plant.units["p_max_mw"].mean() or 1.0
        on, fitness = np.zeros(plant.shape, dtype=bool), math.inf
        initialise(plant, on, stream)
        steps, work = empty_batch(plant, _STEPS_PER_TEMPERATURE), scratch_of(plant)
        while (spent := evolution.spent(run.evaluations or 0, budget)) < 1:
            temperature = (
                scale * self.first_temperature ** (1 - spent) * self.last_temperature**spent
            )
            fitness = _walk(plant, (on, stream, self.look_ahead), fitness, temperature, steps, work)
            evolution.tally(steps, 0, _STEPS_PER_TEMPERATURE)
        evolution.finish()
