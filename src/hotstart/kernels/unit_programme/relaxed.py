"""The programme without ramps between periods: a closed form per period, then a shortest path."""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.commitment import (
    BEFORE_HORIZON,
    may_begin_on,
    reach_mw,
    stops_after,
    switching_limit_mw,
    trace_commitment,
    value_entry,
    was_on,
)
from hotstart.kernels.unit_programme.tables import SLACK_MW, Records
from hotstart.kernels.unit_programme.tiers import tier_bend, tier_earnings, tier_slope_after


@inline_kernel
def segment_at(segments: Records, period: Records, output_mw: float) -> Records:
    index = period.end_segment - 1
    while index > period.first_segment and output_mw < segments[index].start_mw:
        index -= 1
    return segments[index]


@inline_kernel
def cost_and_fuel(
    unit: Records, segment: Records, period: Records, output_mw: float
) -> tuple[float, float]:
    """Of the whole period. The cost leaves out that of the fuel."""
    above_mw = output_mw - segment.start_mw
    cost = segment.cost + segment.slope * above_mw
    cost += output_mw * (period.cost_linear + unit.cost_quadratic * output_mw)
    return period.hours * cost, period.hours * (segment.fuel + segment.heat_rate * above_mw)


@inline_kernel
def segment_value(unit: Records, segment: Records, period: Records, output_mw: float) -> float:
    """The period's cost, less what being on and its output earn."""
    cost, fuel = cost_and_fuel(unit, segment, period, output_mw)
    return cost + period.fuel_cost * fuel - period.on_price - period.net_price * output_mw


@inline_kernel
def best_output_mw(unit: Records, segments: Records, period: Records, price: float) -> float:
    """Where marginal cost meets the price."""
    margin = price / period.hours - period.cost_linear
    bend = 2 * unit.cost_quadratic
    output_mw = period.upper_mw
    segments = segments[period.first_segment : period.end_segment]
    for index in range(len(segments)):
        segment = segments[index]
        slope = segment.slope + period.fuel_cost * segment.heat_rate
        if slope + bend * segment.end_mw > margin:
            inside = slope + bend * segment.start_mw < margin
            output_mw = (margin - slope) / bend if inside else segment.start_mw
            break
    return max(min(output_mw, period.upper_mw), period.lower_mw)


@kernel
def _best_with_tiers_mw(unit: Records, segments: Records, period: Records, top_mw: float) -> float:
    """The cost is convex, so this is the least of the best outputs beyond each of its bends."""
    best_mw = inf
    for tier in range(-1, period.tier_count):
        bend_mw = -inf if tier < 0 else tier_bend(period, tier, top_mw)[0]
        price = period.net_price - tier_slope_after(period, top_mw, bend_mw)
        best_mw = min(best_mw, max(best_output_mw(unit, segments, period, price), bend_mw))
    return best_mw


@inline_kernel
def _output_within_mw(unit: Records, segments: Records, period: Records, limit_mw: float) -> float:
    if period.tier_count:
        top_mw = reach_mw(unit, period, limit_mw)
        return min(_best_with_tiers_mw(unit, segments, period, top_mw), limit_mw)
    return min(period.best_mw, limit_mw)


@kernel
def _period_value(unit: Records, segments: Records, period: Records, limit_mw: float) -> float:
    if min(limit_mw, period.upper_mw) < period.lower_mw - SLACK_MW:
        return inf
    output_mw = _output_within_mw(unit, segments, period, limit_mw)
    top_mw = reach_mw(unit, period, limit_mw)
    value = segment_value(unit, segment_at(segments, period, output_mw), period, output_mw)
    if period.tier_count:
        value -= tier_earnings(period, top_mw, output_mw)
    return value - period.reserve_price * top_mw


@kernel
def value_periods(unit: Records, segments: Records, periods: Records) -> None:
    """Value each period on: in the middle of a run, at its start, at its end, and as all of it."""
    for now in range(len(periods) - 1):
        period = periods[now]
        period.best_mw = best_output_mw(unit, segments, period, period.net_price)
        period.run_value = _period_value(unit, segments, period, inf)
        period.start_value = _period_value(unit, segments, period, period.startup_limit_mw)
        period.stop_value = period.start_value
        if period.shutdown_limit_mw != period.startup_limit_mw:
            period.stop_value = _period_value(unit, segments, period, period.shutdown_limit_mw)
        tighter_start = period.startup_limit_mw < period.shutdown_limit_mw
        period.single_value = period.start_value if tighter_start else period.stop_value


@kernel
def solve_relaxed(unit: Records, segments: Records, periods: Records) -> float:
    """Set `on` and `output_mw`. The value returned is a lower bound on the unit's true one."""
    count = len(periods) - 1
    # The best run that is old enough to stop, less the running sum so that it needs no update.
    mature, mature_start = (0.0 if may_begin_on(unit) else inf), BEFORE_HORIZON
    has_longest_run = unit.first_max_up_periods < count
    earliest_start, running_sum = 0, 0.0
    for now in range(count):
        period, following = periods[now], periods[now + 1]
        value_entry(unit, periods, now)
        period.value_before = running_sum
        if period.must_be_off or period.run_value == inf:
            mature, earliest_start, following.stopped = inf, now + 1, inf
            continue
        min_up_periods = 1 if period.trips_after else unit.min_up_periods
        start = now + 1 - max(min_up_periods, 2)
        if has_longest_run or period.trips_after:
            mature, mature_start = _best_young_run(unit, periods, earliest_start, start, now)
        elif start >= earliest_start and _opening_value(periods[start]) < mature:
            mature, mature_start = _opening_value(periods[start]), start
        best, best_start = mature + running_sum + period.stop_value, mature_start
        if min_up_periods == 1 and period.entry + period.single_value < best:
            best, best_start = period.entry + period.single_value, now
        following.stopped, following.stopped_from = best + following.stop_cost, best_start
        running_sum += period.run_value
    # The end of the horizon cuts the minimum time off, and is no stop.
    for start in range(max(earliest_start, count - unit.min_up_periods), count):
        if _opening_value(periods[start]) < mature:
            mature, mature_start = _opening_value(periods[start]), start
    if has_longest_run:
        mature, mature_start = _best_young_run(unit, periods, earliest_start, count - 1, count - 1)
    periods[count].stopped, periods[count].stopped_from = mature + running_sum, mature_start

    value = trace_commitment(unit, periods)
    set_outputs(unit, segments, periods)
    return value


@inline_kernel
def set_outputs(unit: Records, segments: Records, periods: Records) -> None:
    """The best in each period that is on, taken by itself."""
    for now in range(len(periods) - 1):
        if periods[now].on:
            starts = not was_on(unit, periods, now)
            limit_mw = switching_limit_mw(periods[now], starts, stops_after(periods, now))
            periods[now].output_mw = _output_within_mw(unit, segments, periods[now], limit_mw)


@kernel
def _opening_value(period: Records) -> float:
    return period.entry + period.start_value - period.value_before - period.run_value


@kernel
def _best_young_run(
    unit: Records, periods: Records, earliest: int, latest: int, now: int
) -> tuple[float, int]:
    """The opening value and start of the best run begun between these that may last to `now`."""
    lasts = may_begin_on(unit) and earliest == 0 and now < unit.first_max_up_periods
    best, best_start = (0.0 if lasts else inf), BEFORE_HORIZON
    for start in range(max(earliest, now + 1 - unit.max_up_periods), latest + 1):
        if _opening_value(periods[start]) < best:
            best, best_start = _opening_value(periods[start]), start
    return best, best_start
