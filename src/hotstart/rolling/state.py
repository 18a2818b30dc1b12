"""All that one plan hands to the next, in `simulate` and under `--after` alike."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.checker.limits import Amounts
from hotstart.checker.resources import store_modes
from hotstart.checker.units import UnitAudit
from hotstart.model import (
    Availability,
    Case,
    Floats,
    Ledger,
    Limit,
    Reserve,
    Schedule,
    Storage,
    Unit,
)
from hotstart.model.record import LARGEST_NUMBER
from hotstart.model.spans import block_starts
from hotstart.problem.storage import stores_of
from hotstart.rolling import boundary
from hotstart.rolling.rivers import RiverState, reservoir_in, river_states

_ROUNDING = 1e-7


class UnitState(NamedTuple):
    """`hours` are negative if it is off. One that `has_tripped` may rest although it must run.
    A start that the plan has already in hand needs no more than `notice_h`."""

    hours: float
    output_mw: float | None
    has_tripped: bool = False
    starts_in_h: float | None = None
    running_down: bool = False
    notice_h: float = math.inf


class State(NamedTuple):
    """At one instant, by name. Whatever is left out keeps the state that its case gives it."""

    units: Mapping[str, UnitState] = {}
    level_mwh: Mapping[str, float] = {}
    cycle_mwh: Mapping[str, float] = {}  # Where a cyclic store began, and so must end.
    used: Mapping[str, float] = {}  # Of each limit, in the day or the like that had last begun.
    reserve: tuple[Limit, ...] = ()  # From `boundary`.
    modes: Mapping[str, str] = {}  # Of the stores that pay for starts.
    rivers: Mapping[str, RiverState] = {}
    sold_mw: Mapping[str, float] = {}  # Of each reserve in blocks, in the last block begun.


AS_GIVEN = State()


def state_at(
    case: Case, schedule: Schedule, ledger: Ledger, elapsed: float, before: State = AS_GIVEN
) -> State:
    """After so many periods, which need not be whole. `case` began in the state `before`."""
    stores, names = stores_of(case), schedule.storage_names
    first_mwh = stores.before(ledger.level_mwh)[:, 0]
    levels_mwh = np.column_stack([first_mwh, ledger.level_mwh])
    # A case begins at a level within the limits. What that rounded away is put back here.
    rounding_mwh = [before.level_mwh.get(name, mwh) - mwh for name, mwh in zip(names, first_mwh)]
    rounding_mwh *= stores.kept_share[:, : math.ceil(elapsed)].prod(axis=1)
    edges, is_closed = np.arange(case.period_count + 1), stores.cyclic.copy()
    is_closed |= stores.level_min_mwh[:, -1] == stores.level_max_mwh[:, -1]
    return State(
        units=_unit_states(case, schedule, elapsed, before),
        level_mwh={
            name: float(np.interp(elapsed, edges, levels) + rounding)
            for name, levels, rounding in zip(names, levels_mwh, rounding_mwh)
        },
        cycle_mwh={names[row]: float(levels_mwh[row, -1]) for row in np.flatnonzero(is_closed)},
        used=_used(case, schedule, ledger, elapsed),
        reserve=boundary.limits_at(case, schedule, ledger, elapsed),
        modes=_modes(case, schedule, math.ceil(elapsed)),
        rivers=river_states(case, ledger, elapsed, before.rivers),
        sold_mw={
            each.name: float(sold_mw[math.ceil(elapsed) - 1])
            for each, sold_mw in zip(case.reserves, ledger.sold_mw)
            if each.block_h and elapsed
        },
    )


def begun_in(case: Case, state: State) -> Case:
    if any(limit.name in state.used for limit in case.all_limits[len(case.limits) :]):
        case = case.with_limits_listed()
    units = [
        _unit_in(case, unit, state.units[unit.name]) if unit.name in state.units else unit
        for unit in case.units
    ]
    limits = [
        _limit_in(limit, state.used[limit.name]) if limit.name in state.used else limit
        for limit in case.limits
        if not boundary.is_one(limit)
    ]
    return case.replace(
        units=units,
        storage=[_store_in(store, state) for store in case.storage],
        reservoirs=[reservoir_in(case, each, state.rivers) for each in case.reservoirs],
        reserves=[_reserve_in(case, each, state) for each in case.reserves],
        limits=[*limits, *boundary.for_case(state.reserve, case)],
    )


def _unit_states(
    case: Case, schedule: Schedule, elapsed: float, before: State
) -> dict[str, UnitState]:
    kept, audit, states = math.ceil(elapsed), UnitAudit(case, schedule), {}
    on = np.column_stack([audit.was_on[:, 0], audit.on[:, :kept]])
    unchanged = (on == on[:, -1:])[:, ::-1].cumprod(axis=1).sum(axis=1).tolist()
    for row, (unit, is_free) in enumerate(zip(case.units, case.starts_free)):
        if is_free and not kept:
            continue
        is_on, periods = bool(on[row, -1]), min(unchanged[row], kept)
        hours = (periods - kept + elapsed) * case.period_h
        has_tripped = bool(audit.trips[row, kept - periods : kept].any())
        if unchanged[row] > kept:
            has_tripped |= unit.name in before.units and before.units[unit.name].has_tripped
            if unit.initial_h is None and is_on and unit.max_up_h is not None:
                # With no initial_h, max_up_h counted from period 1 and min_up_h did not apply. One
                # figure cannot say both, so its hours on are raised towards min_up_h, which lets it
                # stop, but only so far that the planned run still fits within max_up_h.
                planned_h = (audit.on[row].cumprod().sum() - elapsed) * case.period_h
                hours = max(hours, min(unit.min_up_h, unit.max_up_h - planned_h))
            else:
                hours = min(hours + abs(unit.initial_h or math.inf), LARGEST_NUMBER)
        output_mw = _output_mw(unit, audit.output_mw[row, kept - 1]) if kept else unit.initial_mw
        if hours:
            signed = (hours, output_mw) if is_on else (-hours, None)
            passing = _on_its_way(audit, row, elapsed) if unit.has_profiles else {}
            states[unit.name] = UnitState(*signed, has_tripped and not is_on, **passing)
    return states


def _on_its_way(audit: UnitAudit, row: int, elapsed: float) -> dict[str, Any]:
    """The fields of a unit's state that say what it is doing, or is about to do."""
    minutes, found = audit.case.period_minutes, dict[str, Any]()
    now = elapsed * minutes
    begins = {period: period * minutes for period in np.flatnonzero(audit.starts[row]).tolist()}
    for each in (passage for passage in audit.profiles.passages if passage.unit == row):
        is_begun = each.begins_minutes < now - _ROUNDING
        if not each.is_up:
            found |= {"running_down": True} if is_begun and now < each.ends_minutes else {}
        elif each.ends_minutes == each.period * minutes:  # Else an outage has called it off.
            begins[each.period] = each.begins_minutes
            if is_begun and elapsed <= each.period:
                found["starts_in_h"] = (each.period - elapsed) * audit.case.period_h
    ahead = [(each - now) / 60 for each in begins.values() if each >= now - _ROUNDING]
    return found | {"notice_h": max(min(ahead, default=math.inf), 0.0)}


def _modes(case: Case, schedule: Schedule, kept: int) -> dict[str, str]:
    if not any(store.has_start_costs for store in case.storage):
        return {}
    charges, discharges = store_modes(case, schedule)[..., kept]
    names = np.array(["idle", "charge", "discharge", "both"])[charges + 2 * discharges]
    return {s.name: str(name) for s, name in zip(case.storage, names) if s.has_start_costs}


def _output_mw(unit: Unit, output_mw: float) -> float:
    """A solver's rounding must not leave a unit a hair too high to stop."""
    limit_mw = unit.shutdown_limit_mw
    is_at_limit = limit_mw is not None and abs(output_mw - limit_mw) < TOLERANCE_MW / 2
    return limit_mw if limit_mw is not None and is_at_limit else max(float(output_mw), 0.0)


def _used(case: Case, schedule: Schedule, ledger: Ledger, elapsed: float) -> dict[str, float]:
    amounts, used = Amounts(case, schedule, ledger), {}
    shares: Floats = (elapsed - np.arange(case.period_count)).clip(0.0, 1.0)
    for limit in (limit for limit in case.all_limits if limit.per != "period"):
        used[limit.name] = (limit.used or 0.0) * (elapsed < limit.first_period)
        for number, span in enumerate(limit.spans(case)):
            if span.start < elapsed <= span.stop:
                own = np.ceil(shares) if limit.quantity == "starts" else shares
                amount = float(amounts.of(limit)[1][:, span].sum(axis=0) @ own[span])
                used[limit.name] = amount + (limit.used or 0.0) * (number == 0)
    return used


def _unit_in(case: Case, unit: Unit, state: UnitState) -> Unit:
    output_mw = state.output_mw and min(state.output_mw, unit.p_max_mw)
    # A sudden derating that the output is already within has no ramp to waive.
    entries = [
        entry.replace(status=None)
        if (entry.first_period, entry.status) == (1, "forced")
        and unit.p_min_mw <= (output_mw or 0.0) <= (entry.p_max_mw or -1.0) + TOLERANCE_MW
        else entry
        for entry in unit.availability
    ]
    rest = math.ceil((unit.min_down_h + state.hours) / case.period_h - 1e-9) * state.has_tripped
    is_wanted = unit.must_run or any(e.status == "on" and e.first_period <= rest for e in entries)
    if rest > 0 and is_wanted:
        entries = [
            each.replace(first_period=max(each.first_period, rest + 1)) if is_on else each
            for each in entries
            if not (is_on := each.status == "on") or each.periods.stop > rest
        ]
        last = min(rest, case.period_count)
        status: Any = "stopped" if unit.has_profiles else "off"
        entries.append(Availability(first_period=1, last_period=last, status=status))
    passing = {"starts_in_h": state.starts_in_h, "running_down": state.running_down}
    passing |= {"notice_h": min(unit.notice_h, state.notice_h)}
    return unit.replace(
        initial_h=state.hours,
        initial_mw=output_mw,
        availability=entries,
        **passing if unit.has_profiles else {},
    )


def _store_in(store: Storage, state: State) -> Storage:
    if store.name not in state.level_mwh:
        return store
    if store.name in state.modes:
        store = store.replace(initial_mode=state.modes[store.name])
    most_mwh = math.inf if isinstance(store.energy_max_mwh, tuple) else store.energy_max_mwh
    levels = {"initial_mwh": state.level_mwh[store.name]}
    if store.cyclic:
        cycle_mwh = state.cycle_mwh.get(store.name, levels["initial_mwh"])
        levels |= {"final_min_mwh": cycle_mwh, "final_max_mwh": cycle_mwh}
    return store.replace(cyclic=False, **{k: min(max(x, 0.0), most_mwh) for k, x in levels.items()})


def _reserve_in(case: Case, reserve: Reserve, state: State) -> Reserve:
    if not (reserve.block_h and reserve.name in state.sold_mw):
        return reserve
    sold_mw, step_mw = state.sold_mw[reserve.name], reserve.step_mw
    sold_mw = round(sold_mw / step_mw) * step_mw if step_mw else sold_mw
    return reserve.replace(initial_mw=None if block_starts(case, reserve.block_h)[0] else sold_mw)


def _limit_in(limit: Limit, used: float) -> Limit:
    """A budget that is spent to within rounding is just spent."""
    for bound in (np.ravel(each)[0] for each in (limit.min, limit.max) if each is not None):
        used = bound if abs(bound - used) < _ROUNDING * (1 + abs(bound)) else used
    return limit if limit.per == "period" else limit.replace(used=float(used))
