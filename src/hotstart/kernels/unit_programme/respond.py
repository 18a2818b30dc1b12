"""The programme's entry points: many units in one call."""

from math import inf, isnan

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.commitment import (
    reach_mw,
    stops_after,
    switching_limit_mw,
    was_on,
)
from hotstart.kernels.unit_programme.ramped import solve_ramped
from hotstart.kernels.unit_programme.relaxed import (
    cost_and_fuel,
    segment_at,
    solve_relaxed,
    value_periods,
)
from hotstart.kernels.unit_programme.tables import (
    SLACK_MW,
    Offers,
    Records,
    Responses,
    Tables,
    Workspace,
)
from hotstart.model import Floats, Integers


@kernel
def load(tables: Tables, offers: Offers, index: int, periods: Records) -> None:
    unit = tables.units[index]
    for now in range(len(periods) - 1):
        period, given = periods[now], tables.periods[index, now]
        period.lower_mw, period.upper_mw = given.lower_mw, given.upper_mw
        period.reach_mw, period.cost_linear = given.reach_mw, given.cost_linear
        period.first_start_cost, period.start_cost = given.first_start_cost, given.start_cost
        period.startup_limit_mw, period.hours = given.startup_limit_mw, tables.hours[now]
        period.ramp_down_mw, period.trips_after = given.ramp_down_mw, given.trips_after
        period.shutdown_limit_mw = given.shutdown_limit_mw
        period.first_segment, period.end_segment = given.first_segment, given.end_segment
        period.reserve_price = offers.reserve[index, now] if unit.gives_reserve else 0.0
        period.net_price = offers.energy[index, now] - period.reserve_price
        period.must_be_on = offers.must_be_on[index, now]
        period.must_be_off = offers.must_be_off[index, now]
        period.first_start_fuel, period.start_fuel = given.first_start_fuel, given.start_fuel
        period.on_price = offers.on[index, now] if len(offers.on) else 0.0
        period.fuel_cost = given.fuel_cost - (offers.fuel[index, now] if len(offers.fuel) else 0.0)
        period.start_extra_cost = given.start_extra_cost
        if len(offers.start) and (now > 0 or not unit.starts_free):
            period.start_extra_cost -= offers.start[index, now]
        period.stop_cost, period.least_run_up_value = unit.shutdown_cost, 0.0
        period.run_up_kind, period.run_up_value[0] = given.run_up_kind, 0.0
        period.run_up_periods, period.run_down_periods = (
            given.run_up_periods,
            given.run_down_periods,
        )
        if len(offers.profiles):
            period.stop_cost += offers.profiles[0, index, now]
            period.first_start_cost += offers.profiles[1, index, now]
        for kind in range(len(offers.profiles) - 2):
            period.run_up_value[kind] = offers.profiles[2 + kind, index, now]
            period.least_run_up_value = min(period.least_run_up_value, period.run_up_value[kind])
        period.floor_mw, period.tier_count, period.widest_tier_mw = given.floor_mw, 0, 0.0
        for tier in range(len(offers.tiers)):
            if offers.tiers[tier, index, now] > 0:
                period.tier_price[period.tier_count] = offers.tiers[tier, index, now]
                period.tier_mw[period.tier_count] = tables.tier_mw[tier, index]
                period.widest_tier_mw = max(period.widest_tier_mw, tables.tier_mw[tier, index])
                period.tier_count += tables.tier_mw[tier, index] != 0


@kernel
def settle_reserve(unit: Records, periods: Records) -> bool:
    """Set `reserve_mw`. Returns whether ramps cost the schedule nothing: it keeps them, and they
    take no paid reserve from it."""
    unhindered = True
    for now in range(len(periods) - 1):
        period = periods[now]
        if not period.on:
            period.output_mw = period.reserve_mw = 0.0
            continue
        starts = not was_on(unit, periods, now)
        limit_mw = switching_limit_mw(period, starts, stops_after(periods, now))
        top_mw = reach_mw(unit, period, limit_mw)
        if now > 0 and not starts:
            previous_mw = periods[now - 1].output_mw
            ramped_mw = previous_mw + unit.ramp_up_mw
            lowest_mw = previous_mw - period.ramp_down_mw
            unhindered &= lowest_mw - SLACK_MW <= period.output_mw <= ramped_mw + SLACK_MW
            if unit.deliverable and ramped_mw < top_mw - SLACK_MW:
                top_mw = ramped_mw
                unhindered &= period.reserve_price == 0
                unhindered &= top_mw - period.output_mw >= period.widest_tier_mw - SLACK_MW
        period.reserve_mw = max(top_mw - period.output_mw, 0.0) if unit.gives_reserve else 0.0
    return unhindered


@kernel
def _solve(unit: Records, segments: Records, work: Workspace, cutoff: float) -> float:
    """The unit's least value; or, if that is `cutoff` or more, a lower bound that is too."""
    value = solve_relaxed(unit, segments, work.periods)
    if value < cutoff and not settle_reserve(unit, work.periods):
        value = solve_ramped(unit, segments, work, value)
        settle_reserve(unit, work.periods)
    return value


@kernel
def _true_cost(
    unit: Records, segments: Records, given: Records, periods: Records, fuel: Floats
) -> float:
    """Also writes the fuel of each period."""
    total, last_stop = 0.0, -1
    for now in range(len(periods) - 1):
        period, own = periods[now], given[now]
        if period.on:
            segment = segment_at(segments, period, period.output_mw)
            cost, burnt = cost_and_fuel(unit, segment, period, period.output_mw)
            if not was_on(unit, periods, now):
                first, off = last_stop < 0, given[now - last_stop]
                cost += own.start_extra_cost + (own.first_start_cost if first else off.start_cost)
                burnt += own.first_start_fuel if first else off.start_fuel
            total, fuel[now] = total + cost + own.fuel_cost * burnt, burnt
        elif was_on(unit, periods, now):
            total += unit.shutdown_cost
            last_stop = now
    return total


@kernel
def respond(
    tables: Tables, offers: Offers, units: Integers, work: Workspace, out: Responses
) -> bool:
    """Write the best schedule of each of `units`, in their order; one with none has infinite value.

    Returns False if the workspace was too small.
    """
    periods = work.periods
    for row in range(len(units)):
        unit, segments = tables.units[units[row]], tables.segments
        load(tables, offers, units[row], periods)
        value_periods(unit, segments, periods)
        out.value[row] = _solve(unit, segments, work, inf)
        if isnan(out.value[row]):
            return False
        out.cost[row] = _true_cost(
            unit, segments, tables.periods[units[row]], periods, out.fuel[row]
        )
        for now in range(len(periods) - 1):
            out.on[row, now] = periods[now].on
            out.output_mw[row, now] = periods[now].output_mw
            out.reserve_mw[row, now] = periods[now].reserve_mw
    return True


@kernel
def value_flips(
    tables: Tables, offers: Offers, units: Integers, work: Workspace, enough: float, out: Floats
) -> bool:
    """Write what each unit's least value rises by when a period is held off (`out[row, 0]`) or on
    (`out[row, 1]`). From `enough` up, the figures are only lower bounds.

    Returns False if the workspace was too small.
    """
    periods = work.periods
    for row in range(len(units)):
        unit, segments = tables.units[units[row]], tables.segments
        load(tables, offers, units[row], periods)
        value_periods(unit, segments, periods)
        best = _solve(unit, segments, work, inf)
        for now in range(len(periods) - 1):
            out[row, 0, now], out[row, 1, now] = (inf, 0.0) if periods[now].on else (0.0, inf)
        for now in range(len(periods) - 1):
            period = periods[now]
            if period.must_be_on or period.must_be_off:
                continue
            turn_on = out[row, 1, now] == inf
            period.must_be_on, period.must_be_off = turn_on, not turn_on
            rise = _solve(unit, segments, work, best + enough) - best
            if isnan(rise):
                return False
            out[row, int(turn_on), now] = max(rise, 0.0)
            period.must_be_on = period.must_be_off = False
    return True
