"""A schedule at once, from a priority list. It needs no prices, no solver and no compiled code.

It looks at one period at a time and lets links idle, so it is often some per cent too expensive,
and it can fail where limits are hard. But a case that may shed its demand, or stay off, gets one.
"""

import contextlib
import threading
from collections.abc import Iterator

import numpy as np

from hotstart.methods.exact.incumbent import Incumbent
from hotstart.methods.run import DEFAULT_TIME_LIMIT, THREAD_NAME
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.fleet import Fleet
from hotstart.problem.profiles import BARRED
from hotstart.problem.rows import FUEL, ON, OUTPUT, START
from hotstart.problem.storage import Stores
from hotstart.problem.whole import NOISE_MW, Problem, Solution

_LATE_SHARE = 0.3
_SPARE = 0.1  # Of demand, for the reserves that the list knows nothing of.


def offer(incumbent: Incumbent) -> None:
    """Offers the run a schedule. It is no incumbent, since reserves' shortfalls are left unsaid."""
    problems, run = incumbent.scenarios.problems, incumbent.run
    # The list knows no moves, so a plant with configurations stays in the one that it is in.
    is_kept = np.array([unit.plant is not None for unit in incumbent.case.units], dtype=bool)
    for wanted in _wishes(problems, is_kept):
        wanted[is_kept] = problems[0].fleet.initially_on[is_kept, np.newaxis]
        found = [_dispatched(each, _within_rules(each.fleet, wanted)) for each in problems]
        solutions = [each for each in found if each is not None]
        if (
            len(solutions) == len(found)
            and run.offer(incumbent.schedule_of(solutions), fallback=True) < np.inf
        ):
            return


@contextlib.contextmanager
def offered_if_late(incumbent: Incumbent) -> Iterator[None]:
    """To check a schedule on a large grid takes seconds. So this one is offered only if there is no
    other after part of the time, from a thread of its own."""
    run = incumbent.run
    seconds = _LATE_SHARE * (run.time_limit or DEFAULT_TIME_LIMIT)
    timer = threading.Timer(seconds, lambda: offer(incumbent) if run.best is None else None)
    timer.name = THREAD_NAME
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _wishes(problems: list[Problem], is_kept: Flags) -> Iterator[Flags]:
    """What any scenario wants on; and if that is too much, nothing."""
    wanted = np.logical_or.reduce([_wanted(each, is_kept) for each in problems])
    yield wanted
    yield np.zeros_like(wanted)


def _islands(problem: Problem) -> tuple[Integers, Floats]:
    """That of each element, and the demand by island and period."""
    if (network := problem.network) is None:
        return problem.element_bus * 0, problem.system.demand_mw[np.newaxis]
    members = np.arange(network.island.max() + 1)[:, np.newaxis] == network.island
    return network.island[problem.element_bus], members @ network.demand_mw


def _full_load_prices(fleet: Fleet) -> Floats:
    return running_cost_per_h(fleet, fleet.upper_mw) / fleet.upper_mw.clip(1e-9)


def _wanted(problem: Problem, is_kept: Flags) -> Flags:
    """In each island and period, the cheapest units that cover demand and reserve. Those that a
    hard limit caps are left out, since the list cannot ration them."""
    fleet, system, count = problem.fleet, problem.system, len(problem.fleet.p_max_mw)
    may_run = fleet.feeds_power & ~_are_capped(problem) & (fleet.initially_on | ~is_kept)
    is_usable = ~fleet.must_be_off & may_run[:, np.newaxis]
    spare_mw = (system.resource_max_mw - system.resource_min_mw) * system.is_supply[:, np.newaxis]
    # At the beginning, a unit can give only as much as it has had time to ramp up to.
    first_mw = np.where(
        fleet.initially_on, fleet.initial_mw + fleet.ramp_up_mw, fleet.first_startup_limit_mw
    )
    ramped_mw = first_mw[:, np.newaxis] + np.outer(fleet.ramp_up_mw, np.arange(len(fleet.hours)))
    sizes_mw = np.vstack([np.fmin(fleet.upper_mw, ramped_mw) * is_usable, spare_mw])
    order = np.argsort(np.vstack([_full_load_prices(fleet), system.resource_price]), 0, "stable")
    (island, demand_mw), wanted = _islands(problem), np.zeros(sizes_mw.shape, dtype=bool)
    for number, own_mw in enumerate(demand_mw):
        is_here = island[: len(sizes_mw)] == number
        ranked_mw = np.take_along_axis(sizes_mw * is_here[:, np.newaxis], order, axis=0)
        needed_mw = own_mw + np.maximum(system.reserve_mw / len(demand_mw), _SPARE * own_mw)
        needed_mw -= (is_here[count:] & system.is_supply) @ system.resource_min_mw
        is_needed = (ranked_mw.cumsum(axis=0) - ranked_mw < needed_mw) & (ranked_mw > 0)
        wanted[order[is_needed], np.nonzero(is_needed)[1]] = True
    return wanted[:count]


def _are_capped(problem: Problem) -> Flags:
    count = len(problem.fleet.p_max_mw)
    if problem.rules is None:
        return np.zeros(count, dtype=bool)
    rows = problem.rules.rows
    rates = rows.rates(np.isinf(rows.shortfall_cost) * (problem.rules.use >= 0) * 1.0)
    tables = [rates[each][:count] for each in (OUTPUT, ON, START, FUEL) if each in rates]
    return (np.array(tables) < 0).sum(axis=(0, 2)) > 0


def _periods_until(flags: Flags) -> Integers:
    """By unit and period: how far ahead the next of these is; very far if there is none."""
    periods = np.arange(flags.shape[1])
    ahead = np.where(flags, periods, 3 * len(periods))
    return np.minimum.accumulate(ahead[:, ::-1], axis=1)[:, ::-1] - periods


def _within_rules(fleet: Fleet, wanted: Flags) -> Flags:
    """A unit starts early enough to ramp up, and stays on through a gap too short to rest in."""
    until_wanted = _periods_until(wanted | fleet.must_be_on)
    until_out = _periods_until(fleet.must_be_off)
    count, on = len(fleet.hours), np.zeros_like(wanted)
    lead = np.ceil((fleet.p_max_mw - fleet.startup_limit_mw) / fleet.ramp_up_mw.clip(1e-9))
    profiles = fleet.profiles
    up = np.ceil(profiles.run_up_periods.max(axis=1))
    down = np.ceil(np.nan_to_num(profiles.run_down_periods, posinf=0.0).max(axis=1))
    rest = np.maximum(fleet.min_down_periods, up + down)
    may_start = profiles.may_start.all(axis=1) & (profiles.first_kind != BARRED)
    # The output before the first period may be too high to stop from at once.
    excess_mw = np.nan_to_num(fleet.initial_mw - fleet.shutdown_limit_mw).clip(0.0)
    owed = np.ceil(excess_mw / fleet.ramp_down_mw.clip(1e-9))
    was_on, left = fleet.initially_on, fleet.first_max_up_periods
    for period, startup_mw in enumerate(fleet.startup_limits_mw.T):
        starts = (until_wanted[:, period] <= lead.clip(max=count)) & (owed <= 0)
        starts &= until_out[:, period] >= fleet.min_up_periods
        starts &= (startup_mw >= fleet.lower_mw[:, period]) & may_start[:, period]
        stays = (until_wanted[:, period] < rest + lead.clip(max=count)) | (owed > 0)
        stays |= fleet.shutdown_limit_mw < fleet.lower_mw[:, period - 1]
        stays |= np.isinf(profiles.run_down_periods[:, period])
        now = np.where(was_on, stays & (left > 0), starts) & ~fleet.must_be_off[:, period]
        on[:, period] = now = now | fleet.must_be_on[:, period]
        least = np.where(now, fleet.min_up_periods, rest)
        owed = np.where(now != was_on, least, owed) - 1
        was_on, left = now, np.where(now & ~was_on, fleet.max_up_periods, left) - 1
    return on


def _dispatched(problem: Problem, on: Flags) -> Solution | None:
    """Each period in turn, cheapest first. None if some period cannot balance."""
    fleet, system, count = problem.fleet, problem.system, len(on)
    passing_mw = fleet.profile_mw(on)
    idle_mw = np.clip(0.0, system.resource_min_mw, system.resource_max_mw)
    least_mw = np.where(system.is_supply[:, np.newaxis], system.resource_min_mw, idle_mw)
    low_mw = np.vstack([fleet.lower_mw * on + passing_mw, least_mw])
    high_mw = np.vstack([_ceilings_mw(fleet, on) + passing_mw, system.resource_max_mw])
    high_mw[count:][~system.is_supply] = low_mw[count:][~system.is_supply]
    order = np.argsort(np.vstack([_full_load_prices(fleet), system.resource_price]), 0, "stable")
    charge_mw, level_mwh = _least_charge(problem.storage)
    (island, demand_mw), power_mw = _islands(problem), low_mw.copy()
    members = np.arange(len(demand_mw))[:, np.newaxis] == island
    demand_mw = demand_mw + members[:, len(low_mw) :] @ charge_mw
    members = members[:, : len(low_mw)] & np.append(np.ones(count, dtype=bool), system.is_supply)
    was_on, before_mw, falls_mw = fleet.initially_on, fleet.initial_mw, fleet.ramps_down_mw.T
    for period, (low, high, ranked) in enumerate(zip(low_mw.T, high_mw.T, order.T)):
        tied = np.flatnonzero(was_on & on[:, period])
        low[tied] = np.fmax(low[tied], (before_mw - falls_mw[period])[tied])
        high[tied] = np.fmin(high[tied], (before_mw + fleet.ramp_up_mw)[tied])
        room_mw = members[:, ranked] * (high - low)[ranked]
        left_mw = demand_mw[:, period] - members @ low
        if np.min([*left_mw, *(room_mw.sum(axis=1) - left_mw), room_mw.min(initial=0)]) < -NOISE_MW:
            return None
        taken_mw = (left_mw[:, np.newaxis] - room_mw.cumsum(axis=1) + room_mw).clip(0.0, room_mw)
        power_mw[ranked, period] = low[ranked] + taken_mw.sum(axis=0)
        was_on, before_mw = on[:, period], power_mw[:count, period]
    stored = charge_mw, np.zeros_like(charge_mw), level_mwh
    return Solution(np.inf, on, power_mw[:count], power_mw[count:], *stored)


def _ceilings_mw(fleet: Fleet, on: Flags) -> Floats:
    """The most at a start, and from which each later limit and stop can still be reached."""
    was_on = np.column_stack([fleet.initially_on, on[:, :-1]])
    most_mw = np.where(was_on, fleet.upper_mw, np.minimum(fleet.upper_mw, fleet.startup_limits_mw))
    falls_mw, stops_mw = fleet.ramps_down_mw, fleet.shutdown_limits_mw
    for period in range(on.shape[1] - 2, -1, -1):
        ramped_mw = most_mw[:, period + 1] + falls_mw[:, period + 1]
        next_mw = np.where(on[:, period + 1], ramped_mw, stops_mw[:, period])
        most_mw[:, period] = np.minimum(most_mw[:, period], next_mw)
    return most_mw * on


def _least_charge(stores: Stores) -> tuple[Floats, Floats]:
    """The charge that just keeps each store's least levels, as late as it can; and the levels."""
    floor_mwh, count = stores.level_min_mwh.copy(), stores.kept_share.shape[1]
    charge_mw, level_mwh = np.zeros((2, *floor_mwh.shape))
    if not floor_mwh.size:
        return charge_mw, level_mwh
    most_mwh = stores.stored_mwh * stores.charge_max_mw + stores.inflow_mwh
    for period in range(count - 1, 0, -1):
        needed_mwh = (floor_mwh - most_mwh)[:, period] / stores.kept_share[:, period].clip(1e-9)
        floor_mwh[:, period - 1] = np.maximum(floor_mwh[:, period - 1], needed_mwh)
    now_mwh = np.where(stores.cyclic, floor_mwh.max(axis=1), stores.initial_mwh)
    ceiling_mwh = np.where(
        stores.cyclic[:, np.newaxis], now_mwh[:, np.newaxis], stores.level_max_mwh
    )
    floor_mwh = np.where(stores.cyclic[:, np.newaxis], ceiling_mwh, floor_mwh)
    for period in range(count):
        now_mwh = now_mwh * stores.kept_share[:, period] + stores.inflow_mwh[:, period]
        short_mwh = (floor_mwh[:, period] - now_mwh).clip(0.0)
        charge_mw[:, period] = short_mwh / stores.stored_mwh[:, period].clip(1e-12)
        level_mwh[:, period] = now_mwh = np.minimum(now_mwh + short_mwh, ceiling_mwh[:, period])
    return charge_mw, level_mwh
