"""The memetic algorithm's operators. A chromosome has a row per period and a column per unit.

Fitness here is to be minimised: it is minus the paper's profit.
"""

from typing import NamedTuple

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.dispatch import dispatch_and_score
from hotstart.methods.evolutionary.heuristics.draws import Stream, below, uniform
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant
from hotstart.methods.evolutionary.heuristics.repair import impose_holds
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.model import Flags, Floats, Integers

_TIME_SIGNIFICANCE = 10


class Mutation(NamedTuple):
    either_way: bool
    at_edges: bool


@kernel
def write_window(on: Flags, unit: int, first: int, width: int, state: bool) -> None:
    for now in range(max(first, 0), min(first + width, len(on))):
        on[now, unit] = state


@kernel
def copy_chromosome(source: Flags, target: Flags) -> None:
    for now in range(len(source)):
        for unit in range(source.shape[1]):
            target[now, unit] = source[now, unit]


@inline_kernel
def _minimum_periods(plant: Plant, unit: int, state: bool) -> int:
    return plant.min_up_periods[unit] if state else plant.min_down_periods[unit]


@kernel
def initialise(plant: Plant, on: Flags, stream: Stream) -> None:
    """Section 3.5: each unit gets one window of ones among zeros, or of zeros among ones, placed
    so that its minimum times hold."""
    count = len(on)
    for index in range(on.shape[1]):
        unit, state = plant.units[index], uniform(stream) < 0.5
        held = plant.cells.must_be_on if unit.initially_on else plant.cells.must_be_off
        owed = 0
        while owed < count and held[owed, index]:
            owed += 1
        first = owed + below(stream, count - owed)
        if state == unit.initially_on and first - owed < _minimum_periods(plant, index, not state):
            # No room for a spell in the other state, so the window continues this one.
            first = owed
        least = _minimum_periods(plant, index, state)
        write_window(on, index, 0, count, not state)
        write_window(on, index, 0, owed, unit.initially_on)
        write_window(
            on, index, first, least + below(stream, max(count - first - least, 0) + 1), state
        )


@kernel
def penalised_cost(
    plant: Plant, batch: Batch, row: int, penalty: float, look_ahead: bool, work: Scratch
) -> float:
    """Section 3.6: dispatch hour by hour with the ramp repair, and add the graded penalties."""
    impose_holds(plant, batch.on[row], work.touched)
    dispatch_and_score(plant, batch, row, look_ahead, work)
    faults = batch.power_fault_mw[row] + _TIME_SIGNIFICANCE * batch.time_fault[row]
    return batch.cost[row] + penalty * faults


@kernel
def two_level_tournament(fitness: Floats, places: Integers) -> int:
    """Section 3.7. `places` lists the chromosomes: the elite, then pairs.

    A pair with a chromosome that beats the average keeps its better one, first, as a mother; any
    other pair moves to the back. Returns where the back begins: 1 calls for the reset.
    """
    average = 0.0
    for row in places:
        average += fitness[row] / len(places)
    pair, back = 1, len(places)
    while pair < back:
        if min(fitness[places[pair]], fitness[places[pair + 1]]) > average:
            back -= 2
            for offset in range(2):
                places[pair + offset], places[back + offset] = (
                    places[back + offset],
                    places[pair + offset],
                )
            continue
        if fitness[places[pair + 1]] < fitness[places[pair]]:
            places[pair], places[pair + 1] = places[pair + 1], places[pair]
        pair += 2
    return back


@kernel
def multiple_window_crossover(
    giver: Flags, filler: Flags, periods: Flags, units: Flags, child: Flags
) -> None:
    """Section 3.8: the chosen periods and units come from one parent, and the windows that they
    leave from the other."""
    for now in range(len(child)):
        for unit in range(child.shape[1]):
            child[now, unit] = giver[now, unit] if periods[now] | units[unit] else filler[now, unit]


@kernel
def mate(on: Flags, places: Integers, back: int, chosen: Flags, stream: Stream) -> None:
    """Each mother has one child by the elite; the pairs at the back are two more of hers, in turn.

    `chosen` is working room, for each period and then each unit.
    """
    elite, periods, units = on[places[0]], chosen[: on.shape[1]], chosen[on.shape[1] :]
    for pair in range(1, len(places), 2):
        for index in range(len(chosen)):
            chosen[index] = uniform(stream) < 0.5
        mother = on[places[1 + (pair - 1) % (back - 1)]]
        if pair < back:
            multiple_window_crossover(elite, mother, periods, units, on[places[pair + 1]])
        else:
            multiple_window_crossover(elite, mother, periods, units, on[places[pair]])
            multiple_window_crossover(mother, elite, periods, units, on[places[pair + 1]])


@inline_kernel
def window_in_window(plant: Plant, on: Flags, mutation: Mutation, stream: Stream) -> None:
    """Section 3.9: inside a random window of a random unit, write one of the other state, at least
    as wide as that state's minimum time.

    It runs from a random point, and may overrun the outer window: that is how a start or a stop
    moves by less than a minimum time. The paper does not say in which direction.

    `at_edges` is not the paper's: four times in five it writes one of any width at an end of the
    window instead, where it joins its neighbour.
    """
    unit = below(stream, on.shape[1])
    first, end, seen, opened = 0, len(on), 0, 0
    for now in range(1, len(on) + 1):
        if now == len(on) or on[now, unit] != on[opened, unit]:
            seen += 1
            if below(stream, seen) == 0:  # So that in the end each window is as likely.
                first, end = opened, now
            opened = now
    state = not on[first, unit]
    if mutation.at_edges and seen > 1 and uniform(stream) < 0.8:
        width = 1 + int(uniform(stream) ** 2 * (end - first))
        write_window(on, unit, first if uniform(stream) < 0.5 else end - width, width, state)
        return
    point, least = first + below(stream, end - first), _minimum_periods(plant, unit, state)
    backwards = mutation.either_way and uniform(stream) < 0.5
    room = point + 1 - first if backwards else end - point
    width = least + below(stream, max(room - least, 0) + 1)
    write_window(on, unit, point + 1 - width if backwards else point, width, state)


@kernel
def mutate_elite(
    plant: Plant, elite: Flags, times: int, mutation: Mutation, stream: Stream, scenario: Flags
) -> None:
    """Section 3.10: one mutated version of the elite."""
    copy_chromosome(elite, scenario)
    for _ in range(times):
        window_in_window(plant, scenario, mutation, stream)
