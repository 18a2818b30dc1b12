"""One commitment for several scenarios. A run of periods on is worth the weighted mean of its best
dispatch in each, so the programme stays exact.

The tables and offers have a row for each unit and scenario, with each unit's rows together. The
workspace has a layer for each scenario, and one more of periods for the plan that they share.
"""

from math import inf, isnan, nan
from typing import NamedTuple

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.commitment import trace_commitment, value_entry
from hotstart.kernels.unit_programme.ramped import (
    drop_dead_runs,
    first_runs,
    has_room,
    is_contested,
    leading_run,
    least_excess,
    may_end,
    step_run,
    write_period_cost,
)
from hotstart.kernels.unit_programme.relaxed import set_outputs, solve_relaxed, value_periods
from hotstart.kernels.unit_programme.respond import load, settle_reserve
from hotstart.kernels.unit_programme.tables import Offers, Records, Tables, Workspace
from hotstart.model import Flags, Floats, Integers


class Sharing(NamedTuple):
    weights: Floats  # By unit and scenario. They add up to 1 over those that follow its plan.
    hours: Floats  # By scenario and period.


@inline_kernel
def _layer(work: Workspace, scenario: int) -> Workspace:
    return Workspace(work.periods[scenario], work.runs, work.pieces[scenario], work.sizes[scenario])


@kernel
def _add_to_plan(plan: Records, periods: Records, weight: float) -> None:
    for now in range(len(plan) - 1):
        mean, own = plan[now], periods[now]
        mean.run_value += weight * own.run_value
        mean.start_value += weight * own.start_value
        mean.stop_value += weight * own.stop_value
        mean.single_value += weight * own.single_value
        mean.stop_cost += weight * own.stop_cost
        mean.first_start_cost += weight * own.first_start_cost
        mean.least_run_up_value += weight * own.least_run_up_value
        for kind in range(len(own.run_up_value)):
            mean.run_up_value[kind] += weight * own.run_up_value[kind]
        mean.fuel_cost += weight * own.fuel_cost
        mean.start_extra_cost += weight * own.start_extra_cost


@kernel
def _load_all(tables: Tables, offers: Offers, sharing: Sharing, unit: int, work: Workspace) -> None:
    count, plan, is_first = len(sharing.hours), work.periods[-1], True
    for scenario in range(count):
        if sharing.weights[unit, scenario] == 0:
            continue
        hours, row = sharing.hours[scenario], unit * count + scenario
        own = Tables(tables.units, tables.segments, tables.periods, hours, tables.tier_mw)
        if is_first:
            load(own, offers, row, plan)
            for now in range(len(hours)):
                mean = plan[now]
                mean.run_value = mean.start_value = mean.stop_value = mean.single_value = 0.0
                mean.fuel_cost = mean.start_extra_cost = 0.0
                mean.stop_cost = mean.first_start_cost = mean.least_run_up_value = 0.0
                for kind in range(len(mean.run_up_value)):
                    mean.run_up_value[kind] = 0.0
                mean.tier_count = 0
            is_first = False
        load(own, offers, row, work.periods[scenario])
        value_periods(tables.units[row], tables.segments, work.periods[scenario])
        _add_to_plan(plan, work.periods[scenario], sharing.weights[unit, scenario])


@kernel
def _keeps_ramps(units: Records, weights: Floats, segments: Records, work: Workspace) -> bool:
    """Whether they cost the plan nothing in any scenario."""
    for scenario in range(len(weights)):
        if weights[scenario] > 0:
            periods = work.periods[scenario]
            for now in range(len(periods) - 1):
                periods[now].on = work.periods[-1, now].on
            set_outputs(units[scenario], segments, periods)
            if not settle_reserve(units[scenario], periods):
                return False
    return True


@kernel
def _step_runs(
    units: Records, weights: Floats, segments: Records, work: Workspace, live: int, now: int
) -> bool:
    """Take every live run through period `now`. Returns False if the workspace is too small."""
    plan, runs = work.periods[-1], work.runs
    for index in range(live):
        runs[index].least_value = runs[index].stop_value = 0.0
    for scenario in range(len(weights)):
        if weights[scenario] == 0:
            continue
        unit, own = units[scenario], _layer(work, scenario)
        if not has_room(unit, own, live, now):
            return False
        own.periods[now].entry = plan[now].entry
        write_period_cost(unit, segments, own.periods[now], own)
        for index in range(live):
            run = runs[index]
            least, stopped = step_run(unit, own, run, now, may_end(unit, plan, run, now))
            run.least_value += weights[scenario] * least
            run.stop_value += weights[scenario] * stopped
    for index in range(live):
        if runs[index].stop_value < plan[now + 1].stopped:
            plan[now + 1].stopped = runs[index].stop_value
            plan[now + 1].stopped_from = runs[index].start
    return True


@kernel
def _mark_beaten_runs(unit: Records, weights: Floats, work: Workspace, live: int, now: int) -> None:
    """Those that cost more than the leader in the mean, whatever their outputs now."""
    runs, count = work.runs, work.periods.shape[1] - 1
    leader = leading_run(unit, runs, live, now)
    for index in range(live):
        if is_contested(unit, runs, index, leader, count):
            excess = 0.0
            for scenario in range(len(weights)):
                if weights[scenario] > 0 and excess > -inf:
                    own = _layer(work, scenario)
                    least = least_excess(own, runs[index].slot, runs[leader].slot, -inf)
                    excess += weights[scenario] * least
            if excess >= 0:
                runs[index].least_value = inf


@kernel
def _solve_ramped(units: Records, weights: Floats, segments: Records, work: Workspace) -> float:
    unit, plan = units[0], work.periods[-1]
    live = first_runs(unit, work.runs)
    for now in range(len(plan) - 1):
        value_entry(unit, plan, now)
        plan[now + 1].stopped = inf
        if plan[now].must_be_off or plan[now].run_value == inf:
            live = 0
            continue
        if plan[now].entry < inf:
            work.runs[live].start = now
            live += 1
        if not _step_runs(units, weights, segments, work, live, now):
            return nan
        _mark_beaten_runs(unit, weights, work, live, now)
        live = drop_dead_runs(unit, work.runs, live, now, len(plan) - 1)
    return trace_commitment(unit, plan)


@kernel
def choose_commitments(
    tables: Tables,
    offers: Offers,
    sharing: Sharing,
    chosen: Integers,
    work: Workspace,
    on: Flags,
) -> bool:
    """Write the best plan of each chosen unit to its row of `on`. One that has none is left with
    statuses that some scenario cannot keep. Returns False if the workspace was too small."""
    count, plan = len(sharing.hours), work.periods[-1]
    for index in range(len(chosen)):
        unit = chosen[index]
        units, weights = tables.units[unit * count : (unit + 1) * count], sharing.weights[unit]
        _load_all(tables, offers, sharing, unit, work)
        value = solve_relaxed(units[0], tables.segments, plan)
        if value < inf and not _keeps_ramps(units, weights, tables.segments, work):
            value = _solve_ramped(units, weights, tables.segments, work)
        if isnan(value):
            return False
        for now in range(len(plan) - 1):
            on[unit, now] = plan[now].on
    return True
