"""A small problem around a solution, in which only some statuses may change.

Most running units keep their commitment. Where they are many, they are replaced by a few blocks
of their joint merit order, so that the problem's size does not grow with the fleet's. On a grid,
or under rules of the case's own, they have no joint merit order, so those nearest the margin are
kept and the rest stand still.
"""

from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.cost import reserve_of, unit_supplies
from hotstart.problem.fleet import Fleet, select_units
from hotstart.problem.rows import Rates
from hotstart.problem.whole import Problem, Solution

# Up to this many running units are kept as they are, with their ramps in full.
_MOST_KEPT_WHOLE = 60
# Output is free for this many periods on either side of the statuses that are.
_MARGIN_PERIODS = 3
# Where blocks end, as shares of all the capacity that may be switched.
_BLOCK_ENDS = np.array([0.005, 0.015, 0.04, 0.1, 0.25, 0.6])
_QUADRATIC_PARTS = 4


class Subproblem(NamedTuple):
    problem: Problem
    units: Integers  # Its first units are these of the whole fleet; blocks follow.
    start_on: Flags
    is_still: Flags  # Where output is too far from any free status to be worth moving.


def subproblem_around(
    problem: Problem, solution: Solution, free: Flags, rates: Rates
) -> Subproblem:
    fleet, on = problem.fleet, solution.on
    periods = np.flatnonzero(free.any(axis=0))
    every_period = np.arange(on.shape[1])
    open_periods = every_period >= periods[0] - _MARGIN_PERIODS
    open_periods &= every_period <= periods[-1] + _MARGIN_PERIODS
    has_merit_order = problem.network is None and problem.rules is None
    whole, running = free.sum(axis=1) > 0, on[:, open_periods].sum(axis=1) > 0
    if np.count_nonzero(running & ~whole) <= _MOST_KEPT_WHOLE:
        whole |= running
    elif not has_merit_order:
        nearness = (_nearness(fleet, rates) * on)[:, open_periods].sum(axis=1) * ~whole
        whole[np.argsort(-nearness, kind="stable")[:_MOST_KEPT_WHOLE]] = True
    units, others = np.flatnonzero(whole), np.flatnonzero(~whole & on.any(axis=1))

    part = select_units(fleet, units)
    part = part._replace(
        must_be_on=part.must_be_on | (on & ~free)[units],
        must_be_off=part.must_be_off | (~on & ~free)[units],
    )
    if not has_merit_order:
        return Subproblem(
            others_still(problem, solution, part, units),
            units,
            on[units],
            on[units] & ~open_periods,
        )
    rest, rest_mw = select_units(fleet, others), solution.output_mw[others] * on[others]
    down_mw, up_mw, reserve_mw = _room_mw(rest, on[others], rest_mw)
    ends_mw = _BLOCK_ENDS * (fleet.upper_mw * free).sum(axis=0).max()
    lowered_mw, lowered_price = _blocks(rest, rest_mw, -down_mw * open_periods, ends_mw)
    raised_mw, raised_price = _blocks(rest, rest_mw, up_mw * open_periods, ends_mw)
    if running[others].any():
        sizes_mw = np.vstack([lowered_mw, raised_mw])
        part = _with_blocks(part, sizes_mw, np.vstack([lowered_price, raised_price]))
    # Blocks that can be lowered start full, and those that can be raised hold reserve of their own.
    system = problem.system._replace(
        demand_mw=problem.system.demand_mw - rest_mw.sum(axis=0) + lowered_mw.sum(axis=0),
        reserve_mw=np.maximum(problem.system.reserve_mw - reserve_mw + raised_mw.sum(axis=0), 0.0)
        * (problem.system.reserve_mw > 0),
    )
    start_on = np.vstack([on[units], part.must_be_on[len(units) :]])
    is_still = start_on & ~open_periods & (np.arange(len(start_on)) < len(units))[:, np.newaxis]
    return Subproblem(problem._replace(fleet=part, system=system), units, start_on, is_still)


def _nearness(fleet: Fleet, rates: Rates) -> Floats:
    """By unit and period: the MW that it has to move, over how far their cost is from its price."""
    unit, left, slope = _segments(fleet)
    low_mw, high_mw = fleet.curve_mw[left], fleet.curve_mw[left + 1]
    per_mwh = rates.energy[unit] / fleet.hours
    cost = slope + (fleet.cost_quadratic[unit] * (low_mw + high_mw))[:, np.newaxis]
    distance = np.abs(cost - per_mwh) + 0.01 * np.abs(per_mwh) + 1e-9
    nearness = np.zeros(fleet.lower_mw.shape)
    np.add.at(nearness, unit, np.sqrt(high_mw - low_mw)[:, np.newaxis] / distance)
    return nearness


def others_still(problem: Problem, solution: Solution, part: Fleet, units: Integers) -> Problem:
    """What the other units supply comes off the demand and the rules. No new bus sheds load."""
    system, network, still_mw = problem.system, problem.network, solution.output_mw * solution.on
    is_still = ~np.isin(np.arange(len(still_mw)), units)[:, np.newaxis]
    held_mw = (reserve_of(problem.fleet, solution.on, still_mw) * is_still).sum(axis=0)
    if problem.rules is not None:
        given = unit_supplies(problem, solution.on, still_mw)
        rules = problem.rules.less((0, quantity, table * is_still) for _, quantity, table in given)
        problem = problem._replace(rules=rules)
    kept = np.flatnonzero(~system.is_shedding | solution.resource_mw.any(axis=1))
    system = system.with_resources(kept)._replace(
        demand_mw=system.demand_mw - (still_mw * is_still).sum(axis=0),
        reserve_mw=np.maximum(system.reserve_mw - held_mw, 0.0),
    )
    if network is not None:
        demand_mw = network.demand_mw.copy()
        np.subtract.at(demand_mw, network.unit_bus, still_mw * is_still)
        network = network._replace(unit_bus=network.unit_bus[units], demand_mw=demand_mw)
    return problem.with_rules_for(units, kept)._replace(fleet=part, system=system, network=network)


def _segments(fleet: Fleet) -> tuple[Integers, Integers, Floats]:
    """Of each piece of a curve: its unit, its first point, and its slope by period."""
    owner = np.repeat(np.arange(len(fleet.p_min_mw)), np.diff(fleet.curve_first))
    left = np.flatnonzero(owner[:-1] == owner[1:])
    rises = np.diff(fleet.curve_costs, axis=0)[left] / np.diff(fleet.curve_mw)[left, np.newaxis]
    return owner[left], left, rises + fleet.cost_linear[owner[left]]


def _room_mw(fleet: Fleet, on: Flags, output_mw: Floats) -> tuple[Floats, Floats, Floats]:
    """How far each output may fall and rise, whatever its neighbours do within their own room,
    and the reserve that the units hold in each period."""
    was_on = shifted(on, 1, fleet.initially_on[:, np.newaxis])
    before_mw = shifted(output_mw, 1, fleet.initial_mw[:, np.newaxis])
    ramp_up_mw, ramp_down_mw = fleet.ramp_up_mw[:, np.newaxis], fleet.ramp_down_mw[:, np.newaxis]
    entry_mw = np.where(was_on, np.inf, fleet.startup_limits_mw)
    exit_mw = np.where(shifted(on, -1, True), np.inf, fleet.shutdown_limit_mw[:, np.newaxis])
    top_mw = np.minimum(fleet.upper_mw, np.minimum(entry_mw, exit_mw))
    tied = on & was_on & ~np.isnan(before_mw)
    ramped_mw = np.where(tied, before_mw + ramp_up_mw, np.inf)
    reach_mw = np.minimum(top_mw, ramped_mw) if fleet.deliverable else fleet.upper_mw
    reserve_mw = ((reach_mw - output_mw) * on)[fleet.gives_reserve].sum(axis=0)

    # Falling must not cost reserve in the next period, and rising must take it one for one.
    floor_mw = fleet.lower_mw
    if fleet.deliverable:
        floor_mw = np.maximum(
            floor_mw, shifted(np.where(tied, reach_mw - ramp_up_mw, 0.0), -1, 0.0)
        )
    movable = on & fleet.gives_reserve[:, np.newaxis]
    down_mw = np.maximum(output_mw - floor_mw, 0.0) * movable
    up_mw = np.maximum(top_mw - output_mw, 0.0) * movable

    def allowed_share(slack_mw: Floats, wanted_mw: Floats) -> Floats:
        return np.where(tied, np.clip(slack_mw / np.maximum(wanted_mw, 1e-9), 0.0, 1.0), 1.0)

    rise = allowed_share(before_mw + ramp_up_mw - output_mw, up_mw + shifted(down_mw, 1, 0.0))
    fall = allowed_share(output_mw - before_mw + ramp_down_mw, down_mw + shifted(up_mw, 1, 0.0))
    down_mw *= np.minimum(fall, shifted(rise, -1, 1.0))
    up_mw *= np.minimum(rise, shifted(fall, -1, 1.0))
    return down_mw, up_mw, reserve_mw


def _blocks(
    fleet: Fleet, output_mw: Floats, move_mw: Floats, ends_mw: Floats
) -> tuple[Floats, Floats]:
    """The sizes and mean prices of blocks, by period, in the merit order of moves all one way."""
    sizes_mw, prices = np.zeros((2, len(ends_mw), output_mw.shape[1]))
    unit, left, slope = _segments(fleet)
    parts = _QUADRATIC_PARTS if fleet.cost_quadratic.any() else 1
    edges_mw = np.linspace(fleet.curve_mw[left], fleet.curve_mw[left + 1], parts + 1)
    for period in np.flatnonzero(move_mw.any(axis=0)):
        here_mw, there_mw = output_mw[unit, period], (output_mw + move_mw)[unit, period]
        within_mw = edges_mw.clip(np.minimum(here_mw, there_mw), np.maximum(here_mw, there_mw))
        curvature = fleet.cost_quadratic[unit] * (within_mw[1:] + within_mw[:-1])
        price = (slope[:, period] + curvature).ravel()
        order = np.argsort(price * np.sign(move_mw[:, period].sum()), kind="stable")
        width_mw = np.diff(within_mw, axis=0).ravel()[order]
        total_mw = np.concatenate([[0.0], np.cumsum(width_mw)])
        total_cost = np.concatenate([[0.0], np.cumsum(width_mw * price[order])])
        cuts_mw = np.minimum([0.0, *ends_mw], total_mw[-1])
        sizes_mw[:, period] = np.diff(cuts_mw) * (np.diff(cuts_mw) > 1e-6)
        block_cost = np.diff(np.interp(cuts_mw, total_mw, total_cost))
        prices[:, period] = block_cost / np.maximum(sizes_mw[:, period], 1e-6)
    return sizes_mw, prices


def _with_blocks(fleet: Fleet, sizes_mw: Floats, prices: Floats) -> Fleet:
    """Append units that are always on, with no ramps, and this range and price in each period."""
    count, unit_count = len(sizes_mw), len(fleet.p_min_mw)
    top_mw = sizes_mw.max(axis=1) + 1.0
    given = {
        "upper_mw": sizes_mw,
        "cost_linear": prices,
        "initial_mw": np.nan,
        **dict.fromkeys(("must_be_on", "initially_on", "gives_reserve"), True),
        **dict.fromkeys(("min_up_periods", "min_down_periods"), 1),
        **dict.fromkeys(("max_up_periods", "first_max_up_periods"), len(fleet.hours)),
        **dict.fromkeys(("p_max_mw", "ramp_up_mw", "ramp_down_mw"), top_mw),
        **dict.fromkeys(
            ("startup_limit_mw", "first_startup_limit_mw", "shutdown_limit_mw"), top_mw
        ),
    }
    fields = fleet._asdict()
    for name, table in fleet._asdict().items():
        if name not in ("hours", "deliverable") and not name.startswith(("curve_", "zone_")):
            rows = np.broadcast_to(given.get(name, 0), (count, *table.shape[1:]))
            fields[name] = np.concatenate([table, rows.astype(table.dtype)])
    return Fleet(**fields)._replace(
        curve_first=np.append(
            fleet.curve_first, fleet.curve_first[-1] + 2 * np.arange(1, count + 1)
        ),
        curve_mw=np.append(fleet.curve_mw, np.outer(top_mw, [0.0, 1.0])),
        curve_cost=np.append(fleet.curve_cost, np.zeros(2 * count)),
        curve_fuel=np.append(fleet.curve_fuel, np.zeros(2 * count)),
        zone_first=np.zeros(unit_count + count + 1, dtype=np.int64),
    )
