"""The programme without ramps between periods: a closed form per period, then a shortest path."""

from math import inf

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.commitment import (
    BEFORE_HORIZON,
    reach_mw,
    stops_after,
    switching_limit_mw,
    trace_commitment,
    value_entry,
    was_on,
)
from hotstart.kernels.unit_programme.tables import SLACK_MW, Records


@kernel
def running_cost(unit: Records, segments: Records, period: Records, output_mw: float) -> float:
    segments = segments[period.first_segment : period.end_segment]
    index = len(segments) - 1
    while index > 0 and output_mw < segments[index].start_mw:
        index -= 1
    return segment_cost(unit, segments[index], period, output_mw)


@kernel
def segment_cost(unit: Records, segment: Records, period: Records, output_mw: float) -> float:
    curve = segment.cost + segment.slope * (output_mw - segment.start_mw)
    return period.hours * (
        curve + output_mw * (period.cost_linear + unit.cost_quadratic * output_mw)
    )


@kernel
def _best_output_mw(unit: Records, segments: Records, period: Records) -> float:
    """Where marginal cost meets the price."""
    margin = period.net_price / period.hours - period.cost_linear
    bend = 2 * unit.cost_quadratic
    output_mw = period.upper_mw
    segments = segments[period.first_segment : period.end_segment]
    for index in range(len(segments)):
        segment = segments[index]
        if segment.slope + bend * segment.end_mw > margin:
            inside = segment.slope + bend * segment.start_mw < margin
            output_mw = (margin - segment.slope) / bend if inside else segment.start_mw
            break
    return max(min(output_mw, period.upper_mw), period.lower_mw)


@kernel
def _period_value(unit: Records, segments: Records, period: Records, limit_mw: float) -> float:
    if min(limit_mw, period.upper_mw) < period.lower_mw - SLACK_MW:
        return inf
    output_mw = min(period.best_mw, limit_mw)
    earnings = period.net_price * output_mw + period.reserve_price * reach_mw(
        unit, period, limit_mw
    )
    return running_cost(unit, segments, period, output_mw) - earnings


@kernel
def value_periods(unit: Records, segments: Records, periods: Records) -> None:
    """Value each period on: in the middle of a run, at its start, at its end, and as all of it."""
    for now in range(len(periods) - 1):
        period = periods[now]
        period.best_mw = _best_output_mw(unit, segments, period)
        period.run_value = _period_value(unit, segments, period, inf)
        period.start_value = _period_value(unit, segments, period, period.startup_limit_mw)
        period.stop_value = period.start_value
        if unit.shutdown_limit_mw != period.startup_limit_mw:
            period.stop_value = _period_value(unit, segments, period, unit.shutdown_limit_mw)
        tighter_start = period.startup_limit_mw < unit.shutdown_limit_mw
        period.single_value = period.start_value if tighter_start else period.stop_value


@kernel
def solve_relaxed(unit: Records, periods: Records) -> float:
    """Set `on` and `output_mw`. The value returned is a lower bound on the unit's true one."""
    count = len(periods) - 1
    # The best run that is old enough to stop, less the running sum so that it needs no update.
    mature, mature_start = (0.0 if unit.initially_on else inf), BEFORE_HORIZON
    earliest_start, running_sum = 0, 0.0
    for now in range(count):
        period, following = periods[now], periods[now + 1]
        value_entry(unit, periods, now)
        period.value_before = running_sum
        if period.must_be_off or period.run_value == inf:
            mature, earliest_start, following.stopped = inf, now + 1, inf
            continue
        start = now + 1 - max(unit.min_up_periods, 2)
        if start >= earliest_start and _opening_value(periods[start]) < mature:
            mature, mature_start = _opening_value(periods[start]), start
        best, best_start = mature + running_sum + period.stop_value, mature_start
        if unit.min_up_periods == 1 and period.entry + period.single_value < best:
            best, best_start = period.entry + period.single_value, now
        following.stopped, following.stopped_from = best + unit.shutdown_cost, best_start
        running_sum += period.run_value
    # The end of the horizon cuts the minimum time off, and is no stop.
    for start in range(max(earliest_start, count - unit.min_up_periods), count):
        if _opening_value(periods[start]) < mature:
            mature, mature_start = _opening_value(periods[start]), start
    periods[count].stopped, periods[count].stopped_from = mature + running_sum, mature_start

    value = trace_commitment(unit, periods)
    for now in range(count):
        if periods[now].on:
            starts = not was_on(unit, periods, now)
            limit_mw = switching_limit_mw(unit, periods[now], starts, stops_after(periods, now))
            periods[now].output_mw = min(periods[now].best_mw, limit_mw)
    return value


@kernel
def _opening_value(period: Records) -> float:
    return period.entry + period.start_value - period.value_before - period.run_value
