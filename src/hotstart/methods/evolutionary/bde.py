"""The binary differential evolution of Keleş, Etaner-Uyar and Türkay."""

from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.evolution import Evolution, Share
from hotstart.methods.evolutionary.heuristics.dispatch import dispatch_and_score
from hotstart.methods.evolutionary.heuristics.draws import (
    Stream,
    below,
    other_than,
    streams_of,
    uniform,
)
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch, priority_list
from hotstart.methods.evolutionary.heuristics.repair import Scratch, impose_holds, repair_commitment
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats, Integers
from hotstart.problem.fleet import fleet_of


class Controls(NamedTuple):
    scale: float
    crossover_rate: float
    exponential: bool
    repair_order: Integers  # Empty for no repair.


@kernel
def donor_bit(base: bool, first: bool, second: bool, scale: float) -> bool:
    """The Hamming difference of two bits, times F and rounded, added to a third."""
    return base != (scale * (first != second) >= 0.5)


@inline_kernel
def takes_donor(controls: Controls, already: bool, is_sure: bool, stream: Stream) -> bool:
    """Binomial crossover decides bit by bit. Exponential takes all that follow the first."""
    if controls.exponential and already:
        return True
    return (uniform(stream) <= controls.crossover_rate) | is_sure


@kernel
def make_trial(
    targets: Flags, member: int, controls: Controls, stream: Stream, trial: Flags
) -> None:
    """DE/rand/1 and crossover. The bits run through each unit's periods in turn."""
    base = other_than(stream, len(targets), member, member, member)
    first = other_than(stream, len(targets), member, base, base)
    second = other_than(stream, len(targets), member, base, first)
    sure, taken = below(stream, trial.size), False
    for unit in range(trial.shape[1]):
        for now in range(len(trial)):
            taken = takes_donor(controls, taken, unit * len(trial) + now == sure, stream)
            bit = targets[member, now, unit]
            if taken:
                plus, minus = targets[first, now, unit], targets[second, now, unit]
                bit = donor_bit(targets[base, now, unit], plus, minus, controls.scale)
            trial[now, unit] = bit


@kernel
def select(
    targets: Flags, fitness: Floats, trials: Batch, power_penalty: float, time_penalty: float
) -> None:
    """A trial replaces its target if its cost and penalties are no higher."""
    for member in range(len(targets)):
        penalty = power_penalty * trials.power_fault_mw[member]
        value = trials.cost[member] + penalty + time_penalty * trials.time_fault[member]
        if value <= fitness[member]:
            fitness[member] = value
            for now in range(targets.shape[1]):
                for unit in range(targets.shape[2]):
                    targets[member, now, unit] = trials.on[member, now, unit]


@kernel
def _try_members(
    plant: Plant,
    population: tuple[Flags, Stream, Batch],
    controls: Controls,
    breeds: bool,
    part: tuple[int, int, Scratch],
) -> None:
    targets, streams, trials = population
    first, end, work = part
    for member in range(first, end):
        if breeds:
            make_trial(targets, member, controls, streams[member], trials.on[member])
        if len(controls.repair_order):
            repair_commitment(plant, trials.on[member], controls.repair_order, work)
        else:
            impose_holds(plant, trials.on[member], work.touched)
        dispatch_and_score(plant, trials, member, True, work.windows)


class Bde(BaseMethod):
    name: ClassVar[str] = "bde"
    summary: ClassVar[str] = "Differential evolution on bits, with lambda iteration and penalties"
    paper: ClassVar[str] = (
        "Keleş, Etaner-Uyar and Türkay, A differential evolution approach for the unit commitment "
        "problem"
    )

    population: int = Field(100, ge=4, description="Individuals")
    generations: int = Field(1_000, ge=1, description="The budget")
    scale: Share = Field(0.8, description="F, which multiplies the difference")
    crossover_rate: Share = Field(0.3, description="Cr")
    crossover: Literal["binomial", "exponential"] = Field("binomial", description="Its kind")
    power_penalty: float = Field(200, ge=0, description="M, per MW of demand or reserve missed")
    time_penalty: float = Field(
        150, ge=0, description="K, per period of a minimum time missed and MW of a mean unit"
    )
    repair: bool = Field(False, description="Mend each trial by priority list, as erc-lshade does")

    def solve(self, case: Case, run: Run) -> None:
        size = self.population
        evolution = Evolution(case, run, size)
        plant, trials = evolution.plant, empty_batch(evolution.plant, size)
        trials.on[:] = np.random.default_rng(run.seed).random(trials.on.shape) < 0.5
        targets, fitness = trials.on.copy(), np.full(size, np.inf)
        population = targets, streams_of(run.seed, size), trials
        fleet = fleet_of(case)
        order = priority_list(fleet, fleet.p_max_mw)[: len(case.units) * self.repair]
        controls = Controls(self.scale, self.crossover_rate, self.crossover == "exponential", order)
        # The paper gives no form; per MW, K is on the same footing as M.
        time_penalty = self.time_penalty * plant.units["p_max_mw"].mean()
        generation = 0
        while evolution.spent(generation, 1 + self.generations) < 1:
            breeds = generation > 0
            evolution.share(
                lambda *part, breeds=breeds: _try_members(
                    plant, population, controls, breeds, part
                ),
                0,
                size,
            )
            evolution.tally(trials, 0, size)
            select(targets, fitness, trials, float(self.power_penalty), time_penalty)
            generation += 1
        evolution.finish()
