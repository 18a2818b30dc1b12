"""The best way of a plant through its configurations, with ramps left aside.

A state is a configuration, or a plant's being off. Values are costs less earnings.
"""

from math import inf

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.relaxed import value_periods
from hotstart.kernels.unit_programme.respond import load
from hotstart.kernels.unit_programme.tables import Offers, Records, Tables, Workspace, record_type
from hotstart.model import Flags, Floats, Integers

# A move needs its source for `wait` more periods before it, and keeps its target for `dwell`.
# Those with no `dwell` must come first.
MOVE = record_type("", "source target wait dwell")


@kernel
def value_states(
    tables: Tables, offers: Offers, units: Integers, work: Workspace, out: Floats
) -> bool:
    """By row and period: the value of running, and the least that a start or a stop adds to it."""
    periods, count = work.periods, len(work.periods) - 1
    for row in range(len(units)):
        unit, given = tables.units[units[row]], tables.periods[units[row]]
        load(tables, offers, units[row], periods)
        value_periods(unit, tables.segments, periods)
        cost = fuel = inf
        for now in range(count):
            cost = min(cost, given[now + 1].start_cost, given[now].first_start_cost)
            fuel = min(fuel, given[now + 1].start_fuel, given[now].first_start_fuel)
        for now in range(count):
            period = periods[now]
            out[0, row, now], out[2, row, now] = period.run_value, period.stop_cost
            out[1, row, now] = cost + fuel * period.fuel_cost + period.start_extra_cost
            out[1, row, now] += period.start_value - period.run_value
            if now > 0 and unit.min_up_periods > 1:
                out[2, row, now] += periods[now - 1].stop_value - periods[now - 1].run_value
    return True


@kernel
def look_forward(moves: Records, cost: Floats, total: Floats, best: Floats, way: Integers) -> None:
    """`total` is by state: the value of running in all the periods before each. `best` comes with
    its first column, and gets the least value before each period at which the state may be left.
    `way` gets the number of the move that led there, and its period, as one figure."""
    count = cost.shape[1]
    for now in range(count):
        for number in range(len(moves)):
            move = moves[number]
            end = min(now + move.dwell, count)
            value = best[move.source, max(now - move.wait, 0)] + cost[number, now]
            value += total[move.target, end] - total[move.target, now]
            if value < best[move.target, end]:
                best[move.target, end], way[move.target, end] = value, number * count + now
        for state in range(len(best)):
            value = best[state, now] + total[state, now + 1] - total[state, now]
            if value <= best[state, now + 1]:
                best[state, now + 1], way[state, now + 1] = value, -1


@kernel
def look_back(moves: Records, cost: Floats, total: Floats, best: Floats) -> None:
    """`best` comes with its last column, and gets the least value from each period on."""
    count = cost.shape[1]
    for now in range(count - 1, -1, -1):
        for state in range(len(best)):
            value = best[state, now + 1] + total[state, now + 1] - total[state, now]
            best[state, now] = min(best[state, now], value)
        for number in range(len(moves) - 1, -1, -1):
            move = moves[number]
            first, end = max(now - move.wait, 0), min(now + move.dwell, count)
            value = cost[number, now] + total[move.target, end] - total[move.target, now]
            best[move.source, first] = min(best[move.source, first], value + best[move.target, end])


@kernel
def trace(moves: Records, way: Integers, last_states: Integers, on: Flags) -> None:
    count = on.shape[1]
    for plant in range(len(last_states)):
        state, end = last_states[plant], count
        while end > 0:
            step = way[state, end]
            first = end - 1 if step < 0 else step % count
            for now in range(first, end):
                on[state, now] = True
            if step >= 0:
                state, first = moves[step // count].source, first - moves[step // count].wait
            end = first
