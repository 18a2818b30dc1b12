"""A first solution for a long horizon or a congested grid, found a window at a time.

A column spans the whole horizon, so the master of a week takes far more than its days' time.
"""

import math

import numpy as np

from hotstart.methods.exact.relaxation.ascent import FROM_NEAR, warm_prices
from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Dual, Holds
from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search.dive import DivePlan, dive
from hotstart.methods.exact.search.sketch import sketch_commitment
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.fleet import Fleet
from hotstart.problem.line_limits import Limit
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Problem, Solution

_LEAST_PERIODS, _LEAST_HOURS = 48, 36
# The master's time grows with about the cube of the limits that bind.
_LINES_PER_WINDOW, _MOST_LINES = 100, 300
_FEWEST_PERIODS = 4
_KEPT_SHARE = 0.75


def window_periods(relaxation: Relaxation, most_lines: int = _LINES_PER_WINDOW) -> int | None:
    """None if the horizon is short enough to take whole, or if a rule spans it."""
    case, dual = relaxation.case, relaxation.dual
    rules = dual.problem.rules
    # A window cannot take over a profile that is under way, or the modes of a store.
    if dual.fleet.profiles.applies.any() or dual.problem.storage.start_cost.any():
        return None
    if dual.problem.storage.cyclic.any() or not (rules is None or rules.is_by_period):
        return None
    length = max(_LEAST_PERIODS, math.ceil(_LEAST_HOURS / case.period_h))
    if priced := np.count_nonzero(relaxation.root.prices[0][dual.first_line_row :]):
        length = min(length, max(most_lines * case.period_count // int(priced), _FEWEST_PERIODS))
    return length if case.period_count > 1.5 * length else None


def fits_whole(relaxation: Relaxation) -> bool:
    """Whether one master could take it all, once there is a schedule to fall back on."""
    return window_periods(relaxation, _MOST_LINES) is None


def dive_by_windows(
    relaxation: Relaxation, length: int, plan: DivePlan, share: float
) -> Solution | None:
    """Each window overwrites the end of the one before. None if one comes to a dead end."""
    problem, run = relaxation.problem, relaxation.run
    points = [joint.points[0] for joint in (relaxation.root, *relaxation.recent)]
    on_share = np.mean([point.responses.on for point in points], axis=0)
    step = on_from = int(_KEPT_SHARE * length)
    if relaxation.dual.is_congested:
        # These windows are too short to judge a start, so they follow the sketch throughout.
        on_share, on_from = sketch_commitment(relaxation.dual, points, run), 0
    count = len(problem.fleet.hours)
    by_unit, by_store = problem.fleet.lower_mw.shape, problem.storage.kept_share.shape
    tables = (
        np.zeros(by_unit, dtype=bool),
        *map(
            np.zeros, (by_unit, problem.system.resource_price.shape, by_store, by_store, by_store)
        ),
    )
    whole = Solution(math.inf, *tables)
    for first in range(0, count - length + step, step):
        span = slice(first, min(first + length, count))
        window, (limits, near) = _cut(problem, whole, span), _priced_in(relaxation, span)
        dual, part = Dual(window, run.threads, limits), None
        if span.stop < count or on_from == 0:
            guided = dual.under(_looking_ahead(dual, on_share[:, span], on_from, step, near))
            part = _solve_window(guided, run.side_run(), near, plan, share)
        part = part or _solve_window(dual, run.side_run(), near, plan, share)
        if part is None:
            return None
        for table, values in zip(whole[1:], part[1:]):
            table[:, span] = values
    return whole._replace(cost=cost_of(problem, whole))


def _priced_in(relaxation: Relaxation, span: slice) -> tuple[list[Limit], Floats]:
    """The limits that are known in these periods, and a window's prices with them."""
    dual = relaxation.dual
    prices = dual.padded(relaxation.root.prices[0])
    standing = prices[: dual.first_line_row].reshape(-1, dual.period_count)[:, span]
    lazy = {
        (line, contingency, sign, period - span.start): price
        for (line, contingency, sign, period), price in zip(
            dual.watchlist.limits, prices[dual.first_line_row :]
        )
        if span.start <= period < span.stop
    }
    return list(lazy), np.append(standing, list(lazy.values()))


def _looking_ahead(
    dual: Dual, on_share: Floats, on_from: int, off_from: int, prices: Floats
) -> Holds:
    """From these periods, hold units on and off as the whole horizon would, where it has no doubt.

    Left alone, a window starts units whose minimum time it cannot see the end of, and stops others
    that will be expensive to start again.
    """
    own, periods = dual.own_holds, np.arange(dual.period_count)
    holds = own._replace(
        on=own.on | ((periods >= on_from) & (on_share == 1)),
        off=own.off | ((periods >= off_from) & (on_share == 0)),
    )
    able = np.isfinite(dual.respond(dual.rates(prices), holds, dual.all_units).value)[:, np.newaxis]
    return own._replace(on=np.where(able, holds.on, own.on), off=np.where(able, holds.off, own.off))


def _solve_window(
    dual: Dual, side: Run, near: Floats, plan: DivePlan, share: float
) -> Solution | None:
    def goes_on(joint: Joint) -> bool:
        return joint.bound < np.inf and not side.should_stop()

    found = warm_prices(SharedDual(Scenarios.only(dual.problem), [dual]), goes_on, near, FROM_NEAR)
    if not goes_on(found[0]):
        return None
    root, *seeds = (joint.points[0] for joint in found)
    generation, tolerance = ColumnGeneration(dual, side, root, seeds), share * abs(root.bound)
    mix = generation.converge(tolerance)
    return None if mix is None else dive(generation, mix, tolerance, plan)


def _cut(problem: Problem, so_far: Solution, span: slice) -> Problem:
    """The problem of some periods, from the state in which `so_far` leaves those before them."""
    part = problem.during(span)
    if not span.start:
        return part
    on, output_mw = so_far.on[:, : span.start + 1], so_far.output_mw[:, span.start - 1]
    return part._replace(
        fleet=_carried_over(problem.fleet, part.fleet, on, output_mw),
        storage=part.storage._replace(initial_mwh=so_far.level_mwh[:, span.start - 1]),
    )


def _carried_over(fleet: Fleet, part: Fleet, on: Flags, output_mw: Floats) -> Fleet:
    """`on` runs to the window's first period, as the window before had planned it."""
    first, was_on = on.shape[1] - 1, on[:, -2]
    switches = np.diff(np.column_stack([fleet.initially_on, on[:, :-1]]), axis=1)
    switched_at = np.where(switches, np.arange(first), -1).max(axis=1, keepdims=True)
    held = first + np.arange(len(part.hours)) - switched_at
    least = np.where(was_on, fleet.min_up_periods, fleet.min_down_periods)[:, np.newaxis]
    owed = (switched_at >= 0) & (held < least)
    must_be_on = part.must_be_on | (owed & was_on[:, np.newaxis] & (part.trips.cumsum(axis=1) == 0))
    # An unplanned stop could break the shut-down limit, or the reserve of the period before.
    must_be_on[:, 0] |= was_on & on[:, -1]
    restart_cost, restart_fuel = (
        np.take_along_axis(table, np.minimum(held, len(fleet.hours)), axis=1)
        for table in (fleet.start_cost, fleet.start_fuel)
    )
    has_run = switched_at[:, 0] >= 0
    left = np.where(has_run, fleet.max_up_periods - held[:, 0], fleet.first_max_up_periods - first)
    return part._replace(
        initially_on=was_on.copy(),
        first_startup_limit_mw=fleet.startup_limit_mw,
        starts_free=np.zeros_like(was_on),
        first_max_up_periods=np.where(was_on, left, fleet.max_up_periods),
        first_start_fuel=np.where(switched_at >= 0, restart_fuel, part.first_start_fuel),
        initial_mw=np.where(was_on, output_mw, np.nan),
        must_be_on=must_be_on,
        must_be_off=part.must_be_off | (owed & ~was_on[:, np.newaxis]),
        first_start_cost=np.where(switched_at >= 0, restart_cost, part.first_start_cost),
    )
