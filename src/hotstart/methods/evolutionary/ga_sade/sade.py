"""Steps 9 to 15: self-adaptive differential evolution shares the hour's load among its units."""

from math import inf
from typing import NamedTuple

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.tables import Records
from hotstart.methods.evolutionary.ga_sade.hour import Hour, close_balance, fitness_of
from hotstart.methods.evolutionary.heuristics.draws import Stream, below, other_than, uniform
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.model import Floats

_MOST_CLOSING_UNITS = 40


class Controls(NamedTuple):
    crossover_rate: float
    greediness: float  # λ
    least_scale: float
    most_scale: float
    adjust_probability: float


class Vectors(NamedTuple):
    output_mw: Floats  # By member and unit; units that are off stay at 0.
    fitness: Floats
    scales: Floats
    trial_mw: Floats


@kernel
def adapt_scale(scale: float, controls: Controls, stream: Stream) -> float:
    """F is drawn afresh with some probability, and survives with the vector that it made."""
    if uniform(stream) >= controls.adjust_probability:
        return scale
    return controls.least_scale + uniform(stream) * (controls.most_scale - controls.least_scale)


@kernel
def make_trial(
    vectors: Vectors,
    windows: Records,
    rows: tuple[int, int],
    scale: float,
    controls: Controls,
    stream: Stream,
) -> None:
    """Equations 14 and 15, for the first of `rows`; the second is the best vector."""
    member, best = rows
    output_mw, count = vectors.output_mw, len(vectors.output_mw)
    first = other_than(stream, count, member, member, member)
    second = other_than(stream, count, member, first, first)
    sure = below(stream, len(windows))
    for position in range(len(windows)):
        window = windows[position]
        unit = window.unit
        own_mw = output_mw[member, unit]
        if uniform(stream) <= controls.crossover_rate or position == sure:
            own_mw += controls.greediness * (output_mw[best, unit] - own_mw)
            own_mw += scale * (output_mw[first, unit] - output_mw[second, unit])
        vectors.trial_mw[unit] = min(max(own_mw, window.lower_mw), window.upper_mw)


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for unit in range(len(source)):
        target[unit] = source[unit]


@kernel
def evolve_dispatch(
    problem: tuple[Plant, Hour, Records],
    vectors: Vectors,
    controls: Controls,
    iterations: int,
    stream: Stream,
) -> None:
    """Iteration 0 draws the population evenly within the units' limits (steps 10 and 11)."""
    plant, hour, windows = problem
    best = 0
    for iteration in range(iterations + 1):
        for member in range(len(vectors.fitness)):
            scale = adapt_scale(vectors.scales[member], controls, stream)
            if iteration:
                make_trial(vectors, windows, (member, best), scale, controls, stream)
            for position in range(0 if iteration else len(windows)):
                window = windows[position]
                span_mw = window.upper_mw - window.lower_mw
                vectors.trial_mw[window.unit] = window.lower_mw + uniform(stream) * span_mw
            fitness = fitness_of(plant, hour, windows, vectors.trial_mw)
            if fitness <= vectors.fitness[member]:  # Step 14.
                vectors.fitness[member], vectors.scales[member] = fitness, scale
                _copy(vectors.trial_mw, vectors.output_mw[member])
        for member in range(len(vectors.fitness)):
            if vectors.fitness[member] < vectors.fitness[best]:
                best = member


@kernel
def best_balanced(
    problem: tuple[Plant, Hour, Records], vectors: Vectors, output_mw: Floats
) -> float:
    """A squared penalty always leaves a mismatch, which the paper leaves too. Close it in each
    vector, beginning with each unit in turn; write the cheapest outcome, and return its cost."""
    plant, hour, windows = problem
    least = inf
    for member in range(len(vectors.fitness)):
        for first in range(min(max(len(windows), 1), _MOST_CLOSING_UNITS)):
            _copy(vectors.output_mw[member], vectors.trial_mw)
            cost = close_balance(plant, hour, windows, first, vectors.trial_mw)
            if cost < least:
                least = cost
                _copy(vectors.trial_mw, output_mw)
    return least
