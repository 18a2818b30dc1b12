"""Lower bounds on the value that still lies ahead of a run, as in an A* search.

They leave out ramps and minimum times off, and take every start at its cheapest. A run whose value
so far and bound ahead exceed that of a known schedule cannot be part of the best one.
"""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.commitment import BEFORE_HORIZON
from hotstart.kernels.unit_programme.relaxed import best_output_mw, segment_at, segment_value
from hotstart.kernels.unit_programme.tables import Records


@inline_kernel
def least_ahead(unit: Records, periods: Records, start: int, now: int) -> float:
    """Of the periods from `now` on, for a run with this start that lasts at least until then."""
    free = now if start == BEFORE_HORIZON else max(start + unit.min_up_periods, now)
    free = min(free, periods[now].next_waiver)
    return periods[now].sum_ahead - periods[free].sum_ahead + periods[free].least_ahead


@inline_kernel
def _least_value(unit: Records, segments: Records, period: Records) -> float:
    """Of a period that follows one on. Its reserve is at most a ramp down and a ramp up, which in
    short periods is far less than the room that `run_value` is paid for."""
    if period.must_be_off:
        return inf
    if not (unit.deliverable and period.reserve_price > 0) or period.tier_count:
        return period.run_value
    output_mw = best_output_mw(unit, segments, period, period.net_price + period.reserve_price)
    value = segment_value(unit, segment_at(segments, period, output_mw), period, output_mw)
    value -= period.reserve_price * (output_mw + unit.ramp_up_mw + period.ramp_down_mw)
    return max(value, period.run_value)


@kernel
def bound_ahead(unit: Records, segments: Records, periods: Records) -> None:
    """Work back from the end. `least_ahead` is for a unit that was on and is free to stop."""
    count = len(periods) - 1
    start_cost, least_fuel, most_fuel = periods[count].start_cost, periods[count].start_fuel, 0.0
    for off in periods[min(unit.min_down_periods, count) : unit.settled_periods + 1]:
        start_cost, least_fuel = min(start_cost, off.start_cost), min(least_fuel, off.start_fuel)
        most_fuel = max(most_fuel, off.start_fuel)
    last, if_off = periods[count], 0.0
    last.sum_ahead, last.least_ahead, last.next_waiver = 0.0, 0.0, count
    for now in range(count - 1, -1, -1):
        period, following = periods[now], periods[now + 1]
        value = _least_value(unit, segments, period) if now else period.run_value
        # A run that meets an infinite value ends there anyway, so the sum may skip it.
        period.sum_ahead = following.sum_ahead + (value if value < inf else 0.0)
        period.next_waiver = now if now and periods[now - 1].trips_after else following.next_waiver
        if_off = inf if period.must_be_on else if_off
        period.least_ahead = min(value + following.least_ahead, period.stop_cost + if_off)
        fuel = min(period.fuel_cost * least_fuel, period.fuel_cost * most_fuel)
        started = start_cost + fuel + period.start_extra_cost + period.start_value
        started += period.least_run_up_value
        if not period.must_be_off:
            if_off = min(if_off, started + least_ahead(unit, periods, now, now + 1))
