"""The linear and the convex piecewise-linear parts of the running cost."""

import numpy as np

from hotstart.methods.milp.commitment import Commitment
from hotstart.methods.milp.output import Limits, add_ceilings, limits_of
from hotstart.methods.milp.program import ABSENT, Program
from hotstart.model import Integers
from hotstart.problem.arrays import ranges
from hotstart.problem.cost import bent_curves
from hotstart.problem.fleet import Fleet


def add_running_costs(
    program: Program, fleet: Fleet, commitment: Commitment, above_min: Integers
) -> None:
    """Leaves out what is not convex, and the square of the output above the minimum."""
    convex = ~bent_curves(fleet)
    first = fleet.curve_first[:-1]
    segment_count = (np.diff(fleet.curve_first) - 1) * convex
    unit, left = ranges(first, segment_count)
    slope = np.diff(fleet.curve_cost)[left] / np.diff(fleet.curve_mw)[left]
    is_first = left == first[unit]
    first_slope = np.bincount(unit, slope * is_first, len(first))

    square, least_mw = np.maximum(fleet.cost_quadratic, 0.0), fleet.p_min_mw
    linear = fleet.cost_linear.T
    at_minimum = fleet.cost_constant + fleet.curve_cost[first] * convex
    at_minimum = at_minimum + (linear + square * least_mw) * least_mw
    program.add_cost(commitment.on, at_minimum.T * fleet.hours)
    program.add_cost(above_min, (linear + 2 * square * least_mw + first_slope).T * fleet.hours)

    several = segment_count[unit] > 1
    unit, left, slope = unit[several], left[several], slope[several]
    runs = above_min != ABSENT
    limits = _segment_limits(fleet, unit, left)
    segments = program.add_columns(
        runs[unit],
        upper=commitment.size[unit] * limits.ceiling,
        cost=np.outer(slope - first_slope[unit], fleet.hours),
    )
    sums = program.add_rows(
        runs & (segment_count > 1)[:, np.newaxis], [(above_min, -1)], lower=0, upper=0
    )
    program.add_entries(sums[unit], segments, 1.0)
    by_segment = Commitment(*(part[unit] for part in commitment))
    add_ceilings(program, by_segment, limits, [(segments, 1.0)], runs[unit])


def _segment_limits(fleet: Fleet, unit: Integers, left: Integers) -> Limits:
    """The part of each limit that falls in each segment. Ramps are left to the whole output."""
    limits = limits_of(fleet)
    begins_mw = (fleet.curve_mw[left] - fleet.p_min_mw[unit])[:, np.newaxis]
    width_mw = np.diff(fleet.curve_mw)[left, np.newaxis]
    floor, ceiling, startup, shutdown = (
        (limit[unit] - begins_mw).clip(0.0, width_mw) for limit in limits[:4]
    )
    return Limits(
        floor, ceiling, startup, shutdown, width_mw, width_mw, limits.min_up_periods[unit]
    )
