"""The linear and the convex piecewise-linear parts of the running cost."""

from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Label, Program
from hotstart.methods.exact.formulation.commitment import Commitment
from hotstart.methods.exact.formulation.coupling import Supply, supply
from hotstart.methods.exact.formulation.output import Limits, add_ceilings, limits_of
from hotstart.model import Floats, Integers
from hotstart.problem.arrays import ranges
from hotstart.problem.cost import bent_curves
from hotstart.problem.fleet import Fleet
from hotstart.problem.rows import FUEL


class Order(NamedTuple):
    """Binaries by bend of a curve and period: whether the unit's output is past the bend."""

    columns: Integers
    unit: Integers
    bend_mw: Floats


class Segments(NamedTuple):
    """Columns by segment of a curve and period."""

    columns: Integers
    unit: Integers
    begins_mw: Floats


def add_running_costs(
    program: Program, fleet: Fleet, commitment: Commitment, above_min: Integers
) -> tuple[list[Supply], Segments, Order]:
    """Leaves out costs that are not convex, and the square of the output above the minimum. Fuel
    is returned, and not yet paid for."""
    convex, first = ~bent_curves(fleet), fleet.curve_first[:-1]
    burns = np.diff(np.append(0, np.cumsum(fleet.curve_fuel > 0))[fleet.curve_first]) > 0
    segment_count = (np.diff(fleet.curve_first) - 1) * (convex | burns)
    unit, left = ranges(first, segment_count)
    width_mw = np.diff(fleet.curve_mw)[left]
    slope = np.diff(fleet.curve_cost)[left] / width_mw * convex[unit]
    heat_rate = np.diff(fleet.curve_fuel)[left] / width_mw
    is_first = left == first[unit]
    first_slope, first_heat_rate = (
        np.bincount(unit, x * is_first, len(first)) for x in (slope, heat_rate)
    )

    square, least_mw = np.maximum(fleet.cost_quadratic, 0.0), fleet.p_min_mw
    linear = fleet.cost_linear.T
    at_minimum = fleet.cost_constant + fleet.curve_cost[first] * convex
    at_minimum = at_minimum + (linear + square * least_mw) * least_mw
    program.add_cost(commitment.on, at_minimum.T * fleet.hours)
    program.add_cost(above_min, (linear + 2 * square * least_mw + first_slope).T * fleet.hours)

    several = segment_count[unit] > 1
    unit, left, slope, heat_rate = (x[several] for x in (unit, left, slope, heat_rate))
    runs = above_min != ABSENT
    limits = _segment_limits(fleet, unit, left)
    segments = program.add_columns(
        runs[unit],
        upper=commitment.size[unit] * limits.ceiling,
        cost=np.outer(slope - first_slope[unit], fleet.hours),
        name=Label("segment", element=unit),
    )
    sums = program.add_rows(
        runs & (segment_count > 1)[:, np.newaxis],
        [(above_min, -1)],
        lower=0,
        upper=0,
        name="segments",
    )
    program.add_entries(sums[unit], segments, 1.0)
    by_segment = Commitment(*(part[unit] for part in commitment))
    name = Label("segment_ceiling", element=unit)
    add_ceilings(program, by_segment, limits, [(segments, 1.0)], runs[unit], name)
    more_fuel = np.outer(heat_rate - first_heat_rate[unit], fleet.hours)
    burnt = [
        supply(0, FUEL, commitment.on, np.outer(fleet.curve_fuel[first], fleet.hours)),
        supply(0, FUEL, above_min, np.outer(first_heat_rate, fleet.hours)),
        Supply(FUEL, unit[:, np.newaxis], np.arange(len(fleet.hours)), segments, more_fuel),
    ]
    order = _add_order(program, fleet, segments, unit, left)
    return burnt, Segments(segments, unit, fleet.curve_mw[left]), order


def _add_order(
    program: Program, fleet: Fleet, segments: Integers, unit: Integers, left: Integers
) -> Order:
    """A segment is used only once the one before it is full."""
    lower = np.flatnonzero((unit[:-1] == unit[1:]) & fleet.burns_in_order[unit[1:]])
    runs, width_mw = segments[lower] != ABSENT, np.diff(fleet.curve_mw)[left, np.newaxis]
    past = program.add_columns(
        runs, upper=1, integer=True, name=Label("past_bend", element=unit[lower])
    )
    program.add_rows(
        runs,
        [(segments[lower], 1), (past, -width_mw[lower])],
        lower=0,
        name=Label("fill_first", element=unit[lower]),
    )
    program.add_rows(
        runs,
        [(segments[lower + 1], 1), (past, -width_mw[lower + 1])],
        upper=0,
        name=Label("fill_next", element=unit[lower]),
    )
    return Order(past, unit[lower], fleet.curve_mw[left[lower + 1]])


def _segment_limits(fleet: Fleet, unit: Integers, left: Integers) -> Limits:
    """The part of each limit that falls in each segment. Ramps are left to the whole output."""
    limits = limits_of(fleet)
    begins_mw = (fleet.curve_mw[left] - fleet.p_min_mw[unit])[:, np.newaxis]
    width_mw = np.diff(fleet.curve_mw)[left, np.newaxis]
    floor, ceiling, startup, shutdown = (
        (limit[unit] - begins_mw).clip(0.0, width_mw) for limit in limits[:4]
    )
    times = limits.min_up_periods[unit], limits.run_ages[unit]
    return Limits(floor, ceiling, startup, shutdown, width_mw, width_mw, *times)
