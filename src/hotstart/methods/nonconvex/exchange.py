"""Compiled moves that share power out afresh among three units, over the whole horizon.

At an optimum nearly every unit rests on a valve point or a limit, or is a full ramp away from one.
So in each period two of the three try such outputs while the third keeps the balance, and a dynamic
programme finds the cheapest chain of these states that the ramps and the reserve allow.
"""

import math
from typing import NamedTuple

import numpy as np

from hotstart.kernels.compiler import kernel
from hotstart.methods.nonconvex.dispatch_arrays import DispatchArrays, Limits, Shapes
from hotstart.model import Floats, Integers

_SLACK_MW = 1e-6
_MOST_STATES = 32
_MOST_TRIES = 12


class Trio(NamedTuple):
    """The three rows of a move, and what each of them may try in the period at hand."""

    rows: Integers
    yields: Floats  # MW delivered for one MW more.
    curvature: Floats  # Their part of the loss matrix.
    try_count: Integers
    try_mw: Floats  # The first is the present output.
    try_cost: Floats
    trial_mw: Floats


class States(NamedTuple):
    """By period and state. The first state of a period is the present one."""

    count_: Integers
    output_mw: Floats
    cost: Floats
    came_from: Integers


def new_work(period_count: int) -> tuple[Trio, States]:
    states, tries = (period_count, _MOST_STATES), (3, _MOST_TRIES)
    rows, try_count = np.zeros((2, 3), dtype=np.int64)
    trio = Trio(
        rows, np.ones(3), np.zeros((3, 3)), try_count, np.zeros(tries), np.zeros(tries), np.zeros(3)
    )
    count, came_from = np.zeros(period_count, dtype=np.int64), np.zeros(states, dtype=np.int64)
    return trio, States(count, np.zeros((*states, 3)), np.zeros(states), came_from)


@kernel
def exchange(
    arrays: DispatchArrays,
    trios: Integers,
    heat: float,
    work: tuple[Trio, States],
    rng: np.random.Generator,
) -> None:
    """Make a move for each three rows. Costs get noise of about `heat`; at 0 none ever rises."""
    trio, states = work
    for move in range(len(trios)):
        for member in range(3):
            trio.rows[member] = trios[move, member]
        for period in range(len(arrays.hours)):
            _list_tries(arrays, period, trio)
            _list_states(arrays, period, trio, states)
            for state in range(states.count_[period]):
                states.cost[period, state] += heat * math.log(1.0 - rng.random())
            _link_states(arrays, period, trio.rows, states)
        _take_cheapest_chain(arrays.output_mw, trio.rows, states)


@kernel
def _corner_below(corner_mw: Floats, row: int, output_mw: float) -> int:
    low, high = 0, corner_mw.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if corner_mw[row, middle] <= output_mw + _SLACK_MW:
            low = middle
        else:
            high = middle
    return low


@kernel
def _cost(shapes: Shapes, row: int, period: int, output_mw: float) -> float:
    corner = _corner_below(shapes.corner_mw, row, output_mw)
    if shapes.prohibited[row, corner] and output_mw > shapes.corner_mw[row, corner] + _SLACK_MW:
        return math.inf
    slope = shapes.slope[row, corner] + shapes.linear[row, period]
    angle = shapes.frequency[row] * (output_mw - shapes.origin_mw[row])
    return (
        shapes.intercept[row, corner]
        + output_mw * (slope + shapes.quadratic[row] * output_mw)
        + shapes.amplitude[row] * abs(math.sin(angle))
    )


@kernel
def _list_tries(arrays: DispatchArrays, period: int, trio: Trio) -> None:
    limits, corner_mw = arrays.limits, arrays.shapes.corner_mw
    before, after = max(period - 1, 0), min(period + 1, len(arrays.hours) - 1)
    for member in range(3):
        row = trio.rows[member]
        now_mw = arrays.output_mw[row, period]
        trio.try_count[member] = 1
        trio.try_mw[member, 0] = now_mw
        trio.try_cost[member, 0] = _cost(arrays.shapes, row, period, now_mw)
        nearest = _corner_below(corner_mw, row, now_mw)
        below_mw, near_mw = corner_mw[row, max(nearest - 1, 0)], corner_mw[row, nearest]
        above_mw = corner_mw[row, nearest + 1]
        rise_mw, fall_mw = limits.rise_mw[row, period], limits.fall_mw[row, period]
        for output_mw in (
            below_mw,
            near_mw,
            above_mw,
            arrays.output_mw[row, before] + rise_mw,
            arrays.output_mw[row, before] - fall_mw,
            arrays.output_mw[row, after] - limits.rise_mw[row, after],
            arrays.output_mw[row, after] + limits.fall_mw[row, after],
            below_mw + rise_mw,
            near_mw + rise_mw,
            near_mw - fall_mw,
            above_mw - fall_mw,
        ):
            if not math.isnan(output_mw):
                _add_try(arrays, period, trio, member, output_mw)


@kernel
def _add_try(
    arrays: DispatchArrays, period: int, trio: Trio, member: int, output_mw: float
) -> None:
    row, count = trio.rows[member], trio.try_count[member]
    output_mw = max(output_mw, arrays.limits.lower_mw[row, period])
    output_mw = min(output_mw, arrays.limits.upper_mw[row, period])
    for earlier in range(count):
        if abs(trio.try_mw[member, earlier] - output_mw) < _SLACK_MW:
            return
    trio.try_mw[member, count] = output_mw
    trio.try_cost[member, count] = _cost(arrays.shapes, row, period, output_mw)
    trio.try_count[member] += 1


@kernel
def _measure_losses(arrays: DispatchArrays, period: int, trio: Trio) -> None:
    for member in range(3):
        row = trio.rows[member]
        trio.yields[member] = 1.0 - arrays.loss_linear[row]
        for other in range(len(arrays.loss_linear)):
            trio.yields[member] -= (
                2 * arrays.loss_matrix[row, other] * arrays.output_mw[other, period]
            )
        for other in range(3):
            trio.curvature[member, other] = arrays.loss_matrix[row, trio.rows[other]]


@kernel
def _balancing_mw(trio: Trio, first: int, second: int, slack: int) -> float:
    """The output of `slack` that delivers the same power as before; NaN if there is none."""
    first_mw = trio.trial_mw[first] - trio.try_mw[first, 0]
    second_mw = trio.trial_mw[second] - trio.try_mw[second, 0]
    bend = trio.curvature
    surplus_mw = first_mw * (trio.yields[first] - bend[first, first] * first_mw)
    surplus_mw += second_mw * (
        trio.yields[second] - bend[second, second] * second_mw - 2 * bend[first, second] * first_mw
    )
    gain = trio.yields[slack] - 2 * (
        bend[slack, first] * first_mw + bend[slack, second] * second_mw
    )
    root = math.sqrt(gain * gain + 4 * bend[slack, slack] * surplus_mw)
    return trio.try_mw[slack, 0] - 2 * surplus_mw / (gain + root)


@kernel
def _list_states(arrays: DispatchArrays, period: int, trio: Trio, states: States) -> None:
    """The present state, and the cheapest others that keep the balance."""
    if len(arrays.loss_linear):
        _measure_losses(arrays, period, trio)
    states.count_[period] = 1
    states.cost[period, 0] = 0.0
    for member in range(3):
        states.output_mw[period, 0, member] = trio.try_mw[member, 0]
        states.cost[period, 0] += trio.try_cost[member, 0] * arrays.hours[period]
    dearest = math.inf
    for slack in range(3):
        first, second, row = (slack + 1) % 3, (slack + 2) % 3, trio.rows[slack]
        lower_mw, upper_mw = (
            arrays.limits.lower_mw[row, period],
            arrays.limits.upper_mw[row, period],
        )
        for one in range(trio.try_count[first]):
            trio.trial_mw[first] = trio.try_mw[first, one]
            for two in range(int(one == 0), trio.try_count[second]):
                trio.trial_mw[second] = trio.try_mw[second, two]
                trio.trial_mw[slack] = _balancing_mw(trio, first, second, slack)
                if lower_mw <= trio.trial_mw[slack] <= upper_mw:
                    cost = trio.try_cost[first, one] + trio.try_cost[second, two]
                    cost += _cost(arrays.shapes, row, period, trio.trial_mw[slack])
                    cost *= arrays.hours[period]
                    if cost < dearest:
                        dearest = _add_state(states, period, trio.trial_mw, cost)


@kernel
def _add_state(states: States, period: int, trial_mw: Floats, cost: float) -> float:
    """Insert it in order of cost, after the first. Returns the cost that the next must beat."""
    place = min(states.count_[period], _MOST_STATES - 1)
    states.count_[period] = place + 1
    while place > 1 and states.cost[period, place - 1] > cost:
        states.cost[period, place] = states.cost[period, place - 1]
        for member in range(3):
            states.output_mw[period, place, member] = states.output_mw[period, place - 1, member]
        place -= 1
    states.cost[period, place] = cost
    for member in range(3):
        states.output_mw[period, place, member] = trial_mw[member]
    return states.cost[period, -1] if states.count_[period] == _MOST_STATES else math.inf


@kernel
def _reserve_mw(limits: Limits, row: int, period: int, before_mw: float, now_mw: float) -> float:
    reach_mw = min(limits.reach_mw[row, period], before_mw + limits.reach_rise_mw[row, period])
    return max(reach_mw - now_mw, 0.0)


@kernel
def _reserve_owed_mw(arrays: DispatchArrays, period: int, rows: Integers) -> float:
    """The reserve that the other rows leave to these three."""
    owed_mw = arrays.reserve_mw[period] - _SLACK_MW
    for row in range(len(arrays.output_mw)):
        if owed_mw <= 0:
            break
        if row != rows[0] and row != rows[1] and row != rows[2]:
            before_mw, now_mw = arrays.output_mw[row, period - 1], arrays.output_mw[row, period]
            owed_mw -= _reserve_mw(arrays.limits, row, period, before_mw, now_mw)
    return owed_mw


@kernel
def _link_states(arrays: DispatchArrays, period: int, rows: Integers, states: States) -> None:
    """Add to each state's cost that of the cheapest chain that can lead to it."""
    limits, owed_mw = arrays.limits, _reserve_owed_mw(arrays, period, rows)
    for state in range(states.count_[period]):
        cheapest = math.inf
        for earlier in range(states.count_[period - 1] if period else 1):
            cost = states.cost[period - 1, earlier] if period else 0.0
            if cost >= cheapest:
                continue
            held_mw = 0.0
            for member in range(3):
                row, now_mw = rows[member], states.output_mw[period, state, member]
                before_mw = states.output_mw[period - 1, earlier, member]
                if (
                    now_mw - before_mw > limits.rise_mw[row, period] + _SLACK_MW
                    or before_mw - now_mw > limits.fall_mw[row, period] + _SLACK_MW
                ):
                    held_mw = -math.inf
                    break
                if owed_mw > 0:
                    held_mw += _reserve_mw(limits, row, period, before_mw, now_mw)
            if held_mw >= owed_mw:
                cheapest, states.came_from[period, state] = cost, earlier
        states.cost[period, state] += cheapest


@kernel
def _take_cheapest_chain(output_mw: Floats, rows: Integers, states: States) -> None:
    state = 0
    for other in range(states.count_[-1]):
        if states.cost[-1, other] < states.cost[-1, state]:
            state = other
    if states.cost[-1, state] < math.inf:
        for period in range(output_mw.shape[1] - 1, -1, -1):
            for member in range(3):
                output_mw[rows[member], period] = states.output_mw[period, state, member]
            state = states.came_from[period, state]
