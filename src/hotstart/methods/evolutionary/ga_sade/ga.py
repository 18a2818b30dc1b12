"""Steps 2 to 8: a genetic algorithm chooses the hour's units."""

from math import inf
from typing import NamedTuple

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.ga_sade.hour import Committed, Hour, assess
from hotstart.methods.evolutionary.heuristics.dispatch import dispatch_with_losses
from hotstart.methods.evolutionary.heuristics.draws import Stream, below, uniform
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.methods.evolutionary.heuristics.scratch import Windows
from hotstart.model import Flags, Floats

# Under this, a mismatch is that of estimating the losses, which the second stage closes.
_LOSS_ERROR_MW = 0.05


class Choices(NamedTuple):
    """What each unit's status in this hour entails. Tables are by unit, then off and on."""

    windows: Windows  # By unit, if it is on.
    allowed: Flags
    switching_cost: Floats  # Per hour of this period.
    later_capacity_mw: Floats  # Then by period to come: the most that the unit could give.
    later_need_mw: Floats


class Genepool(NamedTuple):
    bits: Flags  # Two generations, by chromosome and unit.
    fitness: Floats  # Likewise.
    best: Flags  # The best commitment that can keep the rules.
    best_cost: Floats  # One element.
    windows: Windows  # Working room.
    output_mw: Floats


@kernel
def commit(choices: Choices, bits: Flags, windows: Windows) -> None:
    """Open the windows of the units that are on."""
    for unit in range(len(bits)):
        windows.lower_mw[unit] = bits[unit] * choices.windows.lower_mw[unit]
        windows.upper_mw[unit] = bits[unit] * choices.windows.upper_mw[unit]
        windows.reach_mw[unit] = bits[unit] * choices.windows.reach_mw[unit]


@kernel
def _later_shortage_mw(choices: Choices, bits: Flags) -> float:
    shortage_mw = 0.0
    for later in range(len(choices.later_need_mw)):
        left_mw = choices.later_need_mw[later]
        for unit in range(len(bits)):
            left_mw -= choices.later_capacity_mw[unit, int(bits[unit]), later]
        shortage_mw = max(shortage_mw, left_mw)
    return shortage_mw


@kernel
def rate(plant: Plant, hour: Hour, choices: Choices, bits: Flags, pool: Genepool) -> float:
    """Steps 3 and 4: equation 12 at the equal-marginal-cost dispatch of these units."""
    cost = 0.0
    for unit in range(len(bits)):
        bits[unit] ^= not choices.allowed[unit, int(bits[unit])]
        cost += choices.switching_cost[unit, int(bits[unit])]
    windows = pool.windows
    commit(choices, bits, windows)
    dispatch_with_losses(plant, hour.now, windows, pool.output_mw)
    running_cost, missed_mw = assess(plant, hour, Committed(bits, windows), pool.output_mw)
    cost += running_cost
    missed_mw += _later_shortage_mw(choices, bits)
    if (
        missed_mw <= (_LOSS_ERROR_MW if len(plant.losses.matrix) else 1e-6)
        and cost < pool.best_cost[0]
    ):
        pool.best_cost[0] = cost
        for unit in range(len(bits)):
            pool.best[unit] = bits[unit]
    return cost + hour.balance_penalty * missed_mw**2


@kernel
def roulette(fitness: Floats, least: float, stream: Stream) -> int:
    """A chromosome, with a chance inverse to its fitness. That is shifted if it is not positive."""
    shift = 0.0 if least > 0 else 1 - 2 * least
    total = 0.0
    for value in fitness:
        total += 1 / (value + shift)
    left = uniform(stream) * total
    for row in range(len(fitness)):
        left -= 1 / (fitness[row] + shift)
        if left < 0:
            return row
    return len(fitness) - 1


@kernel
def cross_and_mutate(
    first: Flags, second: Flags, rates: tuple[float, float], stream: Stream, child: Flags
) -> bool:
    """Steps 6 and 7: single-point crossover and flip-bit mutation. Returns whether the child
    differs from its first parent."""
    crossover_rate, mutation_rate = rates
    point = 1 + below(stream, len(child) - 1) if uniform(stream) < crossover_rate else len(child)
    differs = False
    for unit in range(len(child)):
        child[unit] = (first[unit] if unit < point else second[unit]) ^ (
            uniform(stream) < mutation_rate
        )
        differs |= child[unit] != first[unit]
    return differs


@kernel
def evolve_commitment(
    problem: tuple[Plant, Hour, Choices],
    pool: Genepool,
    rates: tuple[float, float],
    generations: tuple[int, int],
    stream: Stream,
) -> None:
    """Run a range of generations. The first of all, number 0, is random (step 2)."""
    plant, hour, choices = problem
    for generation in range(generations[0], generations[1]):
        parents, fitness = pool.bits[(generation + 1) % 2], pool.fitness[(generation + 1) % 2]
        children, child_fitness = pool.bits[generation % 2], pool.fitness[generation % 2]
        elite, least = 0, inf
        for row in range(len(fitness)):
            if fitness[row] < least:
                elite, least = row, fitness[row]
        for row in range(len(children)):
            first = second = elite  # Step 5: the best is retained.
            own_rates = (0.0, 0.5 if generation == 0 else 0.0)
            if generation and row:
                first, second = roulette(fitness, least, stream), roulette(fitness, least, stream)
                own_rates = rates
            differs = cross_and_mutate(
                parents[first], parents[second], own_rates, stream, children[row]
            )
            is_new = differs or generation == 0
            child_fitness[row] = (
                rate(plant, hour, choices, children[row], pool) if is_new else fitness[first]
            )
