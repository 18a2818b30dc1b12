"""The binary differential evolution of Keleş, Etaner-Uyar and Türkay."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.evolution import Evolution, Share
from hotstart.methods.evolutionary.heuristics.dispatch import dispatch_and_score
from hotstart.methods.evolutionary.heuristics.draws import (
    Stream,
    below,
    draw_flags,
    other_than,
    streams_of,
)
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch, priority_list
from hotstart.methods.evolutionary.heuristics.repair import impose_holds, repair_commitment
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.evolutionary.readings import TwoReadings
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats, Integers
from hotstart.problem.fleet import fleet_of

# The paper gives no run length. This is what it takes to reach its costs.
_GENERATIONS_PER_BIT = 150
_MOST_GENERATIONS = 40_000
# Section IV: K per period of a minimum time, by the number of units in the system that it is for.
_WRITTEN_TIME_PENALTIES = {4: 600.0, 8: 150.0}


class Controls(NamedTuple):
    flip_chance: float  # That F times a difference of 1 is rounded to 1.
    crossover_rate: float
    exponential: bool
    repair_order: Integers  # Empty for no repair.


@kernel
def mutate(
    base: Flags, first: Flags, second: Flags, flip_chance: float, stream: Stream, donor: Flags
) -> None:
    """DE/rand/1: the Hamming difference of two vectors, times F and rounded, added to a third."""
    draw_flags(stream, flip_chance, donor)
    for now in range(len(donor)):
        for unit in range(donor.shape[1]):
            difference = first[now, unit] ^ second[now, unit]
            donor[now, unit] = base[now, unit] ^ (donor[now, unit] & difference)


@kernel
def choose_from_donor(controls: Controls, stream: Stream, taken: Flags) -> None:
    """Binomial crossover decides bit by bit. Exponential takes all that follow the first, where
    the bits run through each unit's periods in turn."""
    draw_flags(stream, controls.crossover_rate, taken)
    taken[below(stream, len(taken)), below(stream, taken.shape[1])] = True
    already = False
    for unit in range(taken.shape[1] if controls.exponential else 0):
        for now in range(len(taken)):
            already = taken[now, unit] = already or taken[now, unit]


@kernel
def make_trial(
    targets: Flags, member: int, controls: Controls, stream: Stream, trial: Flags, taken: Flags
) -> bool:
    """Returns whether the trial differs from its target. `taken` is working room."""
    base = other_than(stream, len(targets), member, member, member)
    first = other_than(stream, len(targets), member, base, base)
    second = other_than(stream, len(targets), member, base, first)
    mutate(targets[base], targets[first], targets[second], controls.flip_chance, stream, trial)
    choose_from_donor(controls, stream, taken)
    target, differs = targets[member], False
    for now in range(len(trial)):
        for unit in range(trial.shape[1]):
            flips = taken[now, unit] & (trial[now, unit] ^ target[now, unit])
            trial[now, unit] = target[now, unit] ^ flips
            differs |= flips
    return differs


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
        trial, stream = trials.on[member], streams[member]
        if breeds and not make_trial(targets, member, controls, stream, trial, work.touched):
            trials.cost[member] = np.inf  # Scoring its target again would change nothing.
            continue
        if len(controls.repair_order):
            repair_commitment(plant, trial, controls.repair_order, work)
        else:
            impose_holds(plant, trial, work.touched)
        dispatch_and_score(plant, trials, member, True, work)


class Bde(TwoReadings):
    name: ClassVar[str] = "bde"
    summary: ClassVar[str] = "Differential evolution on bits, with lambda iteration and penalties"
    paper: ClassVar[str] = (
        "Keleş, Etaner-Uyar and Türkay, A differential evolution approach for the unit commitment "
        "problem"
    )
    written: ClassVar[Mapping[str, Any]] = {"time_penalty": None}  # See `penalty_per_period`.

    population: int = Field(100, ge=4, description="Individuals")
    generations: int | None = Field(None, ge=1, description="The budget; else 150 for each bit")
    scale: Share = Field(0.8, description="F, which multiplies the difference")
    rounding: Literal["random", "nearest"] = Field(
        "random", description="Of F times a difference; random gives 1 with the chance F"
    )
    crossover_rate: Share = Field(0.3, description="Cr")
    crossover: Literal["binomial", "exponential"] = Field("binomial", description="Its kind")
    power_penalty: float = Field(200, ge=0, description="M, per MW of demand or reserve missed")
    time_penalty: float = Field(
        6, ge=0, description="K, per period of a minimum time missed and MW of a mean unit"
    )
    repair: bool = Field(False, description="Mend each trial by priority list, as erc-lshade does")

    def penalty_per_period(self, case: Case) -> float:
        """K. The paper's own is less than large units save by breaking their minimum times, so by
        default it grows with the mean unit, as M does with the MW that are missed."""
        if self.as_written:
            size = min(_WRITTEN_TIME_PENALTIES, key=lambda size: abs(size - len(case.units)))
            return _WRITTEN_TIME_PENALTIES[size]
        return float(self.time_penalty * fleet_of(case).p_max_mw.mean())

    def solve(self, case: Case, run: Run) -> None:
        size = self.population
        evolution = Evolution(case, run, size)
        plant, trials = evolution.plant, empty_batch(evolution.plant, size)
        trials.on[:] = np.random.default_rng(run.seed).random(trials.on.shape) < 0.5
        targets, fitness = trials.on.copy(), np.full(size, np.inf)
        population = targets, streams_of(run.seed, size), trials
        fleet = fleet_of(case)
        order = priority_list(fleet, fleet.p_max_mw)[: len(case.units) * self.repair]
        chance = self.scale if self.rounding == "random" else self.scale >= 0.5
        controls = Controls(
            float(chance), self.crossover_rate, self.crossover == "exponential", order
        )
        time_penalty = self.penalty_per_period(case)
        usual = min(_GENERATIONS_PER_BIT * targets[0].size, _MOST_GENERATIONS)
        generation = 0
        while evolution.spent(generation, 1 + (self.generations or usual)) < 1:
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
