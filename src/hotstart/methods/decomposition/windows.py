"""A first solution for a long horizon, found a window at a time.

A column spans the whole horizon, so the master of a week takes far more than its days' time.
"""

import math

import numpy as np

from hotstart.methods.decomposition.dive import Plan, dive
from hotstart.methods.decomposition.dual import Dual, Finished
from hotstart.methods.decomposition.generation import Generation, warm_prices
from hotstart.methods.decomposition.relaxation import Relaxation
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.fleet import Fleet
from hotstart.problem.whole import Problem, Solution

_LEAST_PERIODS, _LEAST_HOURS = 48, 36
_KEPT_SHARE = 0.75
_BY_PERIOD = (
    "lower_mw",
    "upper_mw",
    "must_be_on",
    "must_be_off",
    "cost_linear",
    "first_start_cost",
)


def window_periods(run: Run) -> int | None:
    """None if the horizon is short enough to take whole."""
    length = max(_LEAST_PERIODS, math.ceil(_LEAST_HOURS / run.case.period_h))
    return length if run.case.period_count > 1.5 * length else None


def dive_by_windows(
    relaxation: Relaxation, length: int, plan: Plan, share: float
) -> Solution | None:
    """Each window overwrites the end of the one before. None if one comes to a dead end."""
    problem, run, points = relaxation.problem, relaxation.run, relaxation.warm_points
    prices = points[0].prices.reshape(2, -1)
    on_share = np.mean([point.responses.on for point in points], axis=0)
    count = len(problem.fleet.hours)
    by_unit, by_store = problem.fleet.lower_mw.shape, problem.storage.kept_share.shape
    tables = (
        np.zeros(by_unit, dtype=bool),
        *map(np.zeros, (by_unit, problem.system.resource_price.shape, by_store, by_store)),
    )
    whole = Solution(math.inf, *tables)
    step = int(_KEPT_SHARE * length)
    for first in range(0, count - length + step, step):
        span = slice(first, min(first + length, count))
        window, near = _cut(problem, whole, span), prices[:, span].ravel()
        part = None
        if span.stop < count:
            guided = _looking_ahead(window, on_share[:, span], step, near)
            part = _solve_window(guided, run.side_run(), near, plan, share)
        part = part or _solve_window(window, run.side_run(), near, plan, share)
        if part is None:
            return None
        for table, values in zip(whole[1:], part[1:]):
            table[:, span] = values
    return whole._replace(cost=cost_of(problem, whole))


def _looking_ahead(window: Problem, on_share: Floats, kept: int, prices: Floats) -> Problem:
    """Hold the window's end as the whole horizon would have it, where that is in no doubt.

    Left alone, a window starts units whose minimum time it cannot see the end of, and stops others
    that will be dear to start again.
    """
    fleet, dual = window.fleet, Dual(window, threads=1)
    own, in_end = dual.own_holds, np.arange(len(fleet.hours)) >= kept
    holds = own._replace(
        on=own.on | (in_end & (on_share == 1)), off=own.off | (in_end & (on_share == 0))
    )
    able = np.isfinite(dual.respond(prices, holds, dual.all_units).value)[:, np.newaxis]
    on, off = np.where(able, holds.on, own.on), np.where(able, holds.off, own.off)
    return window._replace(fleet=fleet._replace(must_be_on=on, must_be_off=off))


def _solve_window(
    problem: Problem, side: Run, near: Floats, plan: Plan, share: float
) -> Solution | None:
    dual = Dual(problem, side.threads)
    try:
        root, *seeds = warm_prices(dual, side, near)
    except Finished:
        return None
    generation, tolerance = Generation(dual, side, root, seeds), share * abs(root.bound)
    mix = generation.converge(tolerance)
    return None if mix is None else dive(generation, mix, tolerance, plan)


def _cut(problem: Problem, so_far: Solution, span: slice) -> Problem:
    """The problem of some periods, from the state in which `so_far` leaves those before them."""
    fleet, system, stores = problem.fleet, problem.system, problem.storage
    part = fleet._replace(
        hours=fleet.hours[span],
        start_cost=fleet.start_cost[:, : span.stop - span.start + 1],
        **{name: getattr(fleet, name)[:, span].copy() for name in _BY_PERIOD},
    )
    if span.start:
        part = _carried_over(
            fleet, part, so_far.on[:, : span.start + 1], so_far.output_mw[:, span.start - 1]
        )
    level_mwh = stores.initial_mwh
    gain_mwh = stores.stored_mwh * so_far.charge_mw - stores.drawn_mwh * so_far.discharge_mw
    for period in range(span.start):
        level_mwh = stores.kept_share[:, period] * level_mwh + gain_mwh[:, period]
    series = {
        name: table[..., span] for name, table in system._asdict().items() if name != "resource_bus"
    }
    by_store = {name: table[:, span] for name, table in stores._asdict().items() if table.ndim == 2}
    stores = stores._replace(initial_mwh=level_mwh, **by_store)
    return problem._replace(fleet=part, system=system._replace(**series), storage=stores)


def _carried_over(fleet: Fleet, part: Fleet, on: Flags, output_mw: Floats) -> Fleet:
    """`on` runs to the window's first period, as the window before had planned it."""
    first, was_on = on.shape[1] - 1, on[:, -2]
    switches = np.diff(np.column_stack([fleet.initially_on, on[:, :-1]]), axis=1)
    switched_at = np.where(switches, np.arange(first), -1).max(axis=1, keepdims=True)
    held = first + np.arange(len(part.hours)) - switched_at
    least = np.where(was_on, fleet.min_up_periods, fleet.min_down_periods)[:, np.newaxis]
    owed = (switched_at >= 0) & (held < least)
    must_be_on = part.must_be_on | (owed & was_on[:, np.newaxis])
    # An unplanned stop could break the shut-down limit, or the reserve of the period before.
    must_be_on[:, 0] |= was_on & on[:, -1]
    restart_cost = np.take_along_axis(fleet.start_cost, np.minimum(held, len(fleet.hours)), axis=1)
    return part._replace(
        initially_on=was_on.copy(),
        first_startup_limit_mw=fleet.startup_limit_mw,
        initial_mw=np.where(was_on, output_mw, np.nan),
        must_be_on=must_be_on,
        must_be_off=part.must_be_off | (owed & ~was_on[:, np.newaxis]),
        first_start_cost=np.where(switched_at >= 0, restart_cost, part.first_start_cost),
    )
