"""A solution with its commitment fixed, as the arrays that the compiled moves work on."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats
from hotstart.problem.fleet import Fleet
from hotstart.problem.system import System
from hotstart.problem.whole import Problem, Solution


class Limits(NamedTuple):
    """By row and period. A unit that is off is held at 0."""

    lower_mw: Floats
    upper_mw: Floats
    rise_mw: Floats  # From the period before; infinity where nothing ties the two.
    fall_mw: Floats
    reach_mw: Floats  # The most of output and reserve together; minus infinity without reserve.
    reach_rise_mw: Floats


class Shapes(NamedTuple):
    """Each row's cost per hour. Its corners are sorted, and padded with infinity."""

    linear: Floats  # By row and period.
    quadratic: Floats
    amplitude: Floats
    frequency: Floats
    origin_mw: Floats
    corner_mw: Floats
    # From each corner to the next: the line of the piecewise-linear cost, and whether it is a zone.
    intercept: Floats
    slope: Floats
    prohibited: Flags


class DispatchArrays(NamedTuple):
    """Its rows are the units, and then the resources of the `System`."""

    limits: Limits
    shapes: Shapes
    hours: Floats
    reserve_mw: Floats
    loss_matrix: Floats  # Symmetric. It and the next are empty in a case without losses.
    loss_linear: Floats
    output_mw: Floats


def dispatch_arrays_of(problem: Problem, solution: Solution) -> DispatchArrays:
    fleet, system, _, _, losses, *_ = problem
    limits = _limits(fleet, system, solution.on)
    output_mw = np.vstack([solution.output_mw, solution.resource_mw])
    reach_mw = np.minimum(limits.reach_mw, np.roll(output_mw, 1, axis=1) + limits.reach_rise_mw)
    # A shortfall of reserve that has a price may stay, but not grow.
    reserve_mw = np.minimum(system.reserve_mw, (reach_mw - output_mw).clip(0).sum(axis=0))
    matrix, linear = np.zeros((0, 0)), np.zeros(0)
    if losses is not None:
        matrix, linear = (np.pad(part, (0, len(system.resource_price))) for part in losses)
    return DispatchArrays(
        limits, _shapes(fleet, system), fleet.hours, reserve_mw, matrix, linear, output_mw
    )


def _limits(fleet: Fleet, system: System, on: Flags) -> Limits:
    was_on = np.column_stack([fleet.initially_on, on[:, :-1]])
    stays_on = np.column_stack([on[:, 1:], on[:, -1]])
    cap_mw = np.minimum(fleet.upper_mw, np.where(was_on, np.inf, fleet.startup_limits_mw))
    cap_mw = np.minimum(cap_mw, np.where(stays_on, np.inf, fleet.shutdown_limits_mw))
    cap_mw[:, 0] = np.fmin(cap_mw[:, 0], fleet.initial_mw + fleet.ramp_up_mw)
    lower_mw = fleet.lower_mw.copy()
    lower_mw[:, 0] = np.fmax(lower_mw[:, 0], fleet.initial_mw - fleet.ramps_down_mw[:, 0])
    tied = on & was_on & (np.arange(on.shape[1]) > 0)
    rise_mw = np.where(tied, fleet.ramp_up_mw[:, None], np.inf)
    reach_mw = cap_mw if fleet.deliverable else fleet.upper_mw
    free = np.full(system.resource_price.shape, np.inf)
    return Limits(
        np.vstack([lower_mw * on, system.resource_min_mw]),
        np.vstack([cap_mw * on, system.resource_max_mw]),
        np.vstack([rise_mw, free]),
        np.vstack([np.where(tied, fleet.ramps_down_mw, np.inf), free]),
        np.vstack([np.where(on & fleet.gives_reserve[:, None], reach_mw, -np.inf), -free]),
        np.vstack([np.where(fleet.deliverable, rise_mw, np.inf), free]),
    )


def _shapes(fleet: Fleet, system: System) -> Shapes:
    extra = len(system.resource_price)
    corners = [_corners(fleet, unit) for unit in range(len(fleet.p_min_mw))]
    table = np.zeros((4, len(corners) + extra, max(len(part[0]) for part in corners) + 1))
    table[0] = np.inf
    table[0, :, 0] = -np.inf
    for row, part in enumerate(corners):
        table[:, row, : part.shape[1]] = part
    smooth = (fleet.cost_quadratic, fleet.valve_amplitude, fleet.valve_frequency, fleet.p_min_mw)
    quadratic, amplitude, frequency, origin_mw = (np.pad(part, (0, extra)) for part in smooth)
    linear = np.vstack([fleet.cost_linear, system.resource_price])
    return Shapes(
        linear,
        quadratic,
        amplitude,
        frequency,
        origin_mw,
        table[0],
        table[1],
        table[2],
        table[3] > 0,
    )


def _corners(fleet: Fleet, unit: int) -> Floats:
    """Rows of output, intercept, slope and whether prohibited, with a column for each corner."""
    curve = slice(*fleet.curve_first[unit : unit + 2])
    zones = slice(*fleet.zone_first[unit : unit + 2])
    low_mw, high_mw = fleet.zone_low_mw[zones], fleet.zone_high_mw[zones]
    points = [fleet.curve_mw[curve], low_mw, high_mw]
    if fleet.valve_amplitude[unit]:
        arch_mw = np.pi / fleet.valve_frequency[unit]
        points.append(np.arange(fleet.p_min_mw[unit], fleet.p_max_mw[unit], arch_mw))
    corner_mw = np.unique(np.concatenate(points))
    cost = np.interp(corner_mw, fleet.curve_mw[curve], fleet.curve_cost[curve])
    slope = np.append(np.diff(cost) / np.diff(corner_mw), 0.0)
    prohibited = ((low_mw <= corner_mw[:, None]) & (corner_mw[:, None] < high_mw)).any(axis=1)
    inside = ((low_mw < corner_mw[:, None]) & (corner_mw[:, None] < high_mw)).any(axis=1)
    return np.array([corner_mw, cost - slope * corner_mw, slope, prohibited])[:, ~inside]
