"""The part that both programmes share: time off, starts, and the way back through the choices."""

from math import inf

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.tables import Records

# Stands for the start of a run that began before period 1, and for the stop before a first start.
BEFORE_HORIZON = -1
_ROUNDING_PERIODS = 1e-7


@kernel
def value_entry(unit: Records, periods: Records, now: int) -> None:
    """Find the cheapest way to be off until `now` and start there."""
    period = periods[now]
    earliest, settled_stop = 0, BEFORE_HORIZON
    if now == 0:
        period.stopped = period.stop_cost if unit.initially_on else inf
    elif periods[now - 1].must_be_on:
        earliest = now
    else:
        earliest, settled_stop = periods[now - 1].earliest_stop, periods[now - 1].best_settled_stop
    # Stops so long ago that the start cost has settled compete on their own value alone.
    stop = now - unit.settled_periods
    if stop >= earliest and (
        settled_stop < 0 or periods[stop].stopped < periods[settled_stop].stopped
    ):
        settled_stop = stop
    period.earliest_stop, period.best_settled_stop = earliest, settled_stop

    fuel_cost = period.fuel_cost
    first_cost = period.first_start_cost + fuel_cost * period.first_start_fuel
    best = first_cost if earliest == 0 and not unit.initially_on else inf
    best_stop = BEFORE_HORIZON
    if settled_stop >= 0:
        off = periods[now - settled_stop]
        value = periods[settled_stop].stopped + off.start_cost + fuel_cost * off.start_fuel
        value += period.run_up_value[off.run_up_kind]
        if value < best:
            best, best_stop = value, settled_stop
    period.least_stopped = min(period.stopped, periods[now - 1].least_stopped if now else inf)
    for recent in range(now - unit.min_down_periods, max(earliest, stop + 1) - 1, -1):
        # No earlier stop could win even if its start were free. So a cost that takes weeks to
        # settle is no slower than one that takes hours.
        if periods[recent].least_stopped + period.least_run_up_value > best and fuel_cost >= 0:
            break
        off = periods[now - recent]
        if periods[recent].run_down_periods + off.run_up_periods > now - recent + _ROUNDING_PERIODS:
            continue
        value = periods[recent].stopped + off.start_cost + fuel_cost * off.start_fuel
        value += period.run_up_value[off.run_up_kind]
        if value < best or (value == best and best_stop > recent):
            best, best_stop = value, recent
    period.entry, period.entry_from = best + period.start_extra_cost, best_stop


@kernel
def trace_commitment(unit: Records, periods: Records) -> float:
    """Set `on` to the best commitment, and return its value: infinity if there is none.

    The last row's `stopped` must hold the best value of being on at the end.
    """
    count = len(periods) - 1
    best, stop = periods[count].stopped, count
    may_stay_off = True
    for now in range(count - 1, -1, -1):
        periods[now].on = False
        may_stay_off = may_stay_off and not periods[now].must_be_on
        if may_stay_off and periods[now].stopped < best:
            best, stop = periods[now].stopped, now
    if may_stay_off and not unit.initially_on and best >= 0.0:
        return 0.0
    while stop > 0 and best < inf:
        start = periods[stop].stopped_from
        for now in range(max(start, 0), stop):
            periods[now].on = True
        stop = periods[start].entry_from if start >= 0 else BEFORE_HORIZON
    return best


@kernel
def may_begin_on(unit: Records) -> bool:
    return unit.initially_on or unit.starts_free


@kernel
def run_ends_by(unit: Records, start: int) -> int:
    """The first period in which a run with this start may no longer be on."""
    return unit.first_max_up_periods if start == BEFORE_HORIZON else start + unit.max_up_periods


@kernel
def was_on(unit: Records, periods: Records, now: int) -> bool:
    return periods[now - 1].on if now > 0 else unit.initially_on


@kernel
def stops_after(periods: Records, now: int) -> bool:
    return now + 2 < len(periods) and not periods[now + 1].on


@kernel
def switching_limit_mw(period: Records, starts: bool, stops: bool) -> float:
    limit_mw = period.startup_limit_mw if starts else inf
    return min(limit_mw, period.shutdown_limit_mw) if stops else limit_mw


@kernel
def reach_mw(unit: Records, period: Records, limit_mw: float) -> float:
    """What output plus reserve may come to, in a period whose output has this further limit."""
    return min(period.reach_mw, limit_mw) if unit.deliverable else period.reach_mw
