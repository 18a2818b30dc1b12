"""Steps 9 to 15: self-adaptive differential evolution shares the hour's load among its units."""

from typing import NamedTuple

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.ga_sade.hour import Committed, Hour, fitness_of
from hotstart.methods.evolutionary.heuristics.draws import Stream, below, other_than, uniform
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.model import Floats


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
    committed: Committed,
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
    on, windows = committed
    running = 0
    for state in on:
        running += state
    to_sure = below(stream, running)  # Counts down to the gene that always crosses.
    for unit in range(len(on)):
        own_mw = output_mw[member, unit]
        if on[unit] and (uniform(stream) <= controls.crossover_rate or to_sure == 0):
            own_mw += controls.greediness * (output_mw[best, unit] - own_mw)
            own_mw += scale * (output_mw[first, unit] - output_mw[second, unit])
        vectors.trial_mw[unit] = min(max(own_mw, windows.lower_mw[unit]), windows.upper_mw[unit])
        to_sure -= on[unit]


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for unit in range(len(source)):
        target[unit] = source[unit]


@kernel
def evolve_dispatch(
    problem: tuple[Plant, Hour, Committed],
    vectors: Vectors,
    controls: Controls,
    iterations: int,
    stream: Stream,
) -> None:
    """Iteration 0 draws the population evenly within the units' limits (steps 10 and 11)."""
    plant, hour, committed = problem
    lower_mw, upper_mw = committed.windows.lower_mw, committed.windows.upper_mw
    best = 0
    for iteration in range(iterations + 1):
        for member in range(len(vectors.fitness)):
            scale = adapt_scale(vectors.scales[member], controls, stream)
            if iteration:
                make_trial(vectors, committed, (member, best), scale, controls, stream)
            for unit in range(0 if iteration else len(lower_mw)):
                span_mw = upper_mw[unit] - lower_mw[unit]
                vectors.trial_mw[unit] = lower_mw[unit] + uniform(stream) * span_mw
            fitness = fitness_of(plant, hour, committed, vectors.trial_mw)
            if fitness <= vectors.fitness[member]:  # Step 14.
                vectors.fitness[member], vectors.scales[member] = fitness, scale
                _copy(vectors.trial_mw, vectors.output_mw[member])
        for member in range(len(vectors.fitness)):
            if vectors.fitness[member] < vectors.fitness[best]:
                best = member
