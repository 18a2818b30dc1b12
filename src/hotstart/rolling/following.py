"""A case that begins in the state in which an earlier result leaves the fleet."""

import math
from typing import Any

import numpy as np

from hotstart.checker import check
from hotstart.model import BareResult, Case, InputError, Ledger, Schedule, Storage, warn
from hotstart.model.alignment import hours_between
from hotstart.model.case import remember_warnings
from hotstart.model.errors import recording_warnings
from hotstart.model.joining import require_plain
from hotstart.model.record import LARGEST_NUMBER
from hotstart.model.references import some_of
from hotstart.problem.storage import stores_of
from hotstart.rolling.state import first_state, state_after


def after(case: Case, earlier: BareResult) -> Case:
    """A copy of `case` with the hours on and off, outputs and storage levels that `earlier` has at
    the instant when `case` begins. With no dates to go by, that is at its end."""
    if not (isinstance(case, Case) and isinstance(earlier, BareResult)):
        raise InputError("after takes a Case, and then a Result from solve or read_result")
    if earlier.schedule is None:
        raise InputError(f"the earlier result is {earlier.status}; use one that has a schedule")
    require_plain(earlier.case, "the state to begin from")
    past, ledger = earlier.case, check(earlier.case, earlier.schedule).ledger
    with recording_warnings() as heard:
        elapsed = _periods_elapsed(past, case)
        units, is_free = _unit_states(past, earlier.schedule, ledger, elapsed)
        levels_mwh = _levels_mwh(past, earlier.schedule, ledger, elapsed)
        _tell_of_strangers(case, {*units, *levels_mwh, *is_free})
        _tell_of_budgets(case, is_midway=0 < elapsed < past.period_count)
        changes: dict[str, Any] = {"units": list(case.units), "storage": list(case.storage)}
        for row, unit in enumerate(case.units):
            if unit.name in units:
                hours, output_mw = units[unit.name]
                output_mw = output_mw and min(output_mw, unit.p_max_mw)
                changes["units"][row] = unit.replace(initial_h=hours, initial_mw=output_mw)
        for row, store in enumerate(case.storage):
            if store.name in levels_mwh:
                changes["storage"][row] = _filled(store, levels_mwh[store.name])
    following = case.replace(**changes)
    remember_warnings(following, [*case.warnings, *heard])
    return following


def _periods_elapsed(past: Case, case: Case) -> float:
    """How many of the earlier periods lie before the case; it may begin part way through one."""
    labels, first = list(map(str, past.period_labels)), str(case.period_labels[0])
    if not all(each.calendar and each.calendar.has_dates for each in (past, case)):
        is_within = bool(case.periods) and first in labels[1:] and first != labels[0]
        count = labels.index(first) if is_within else len(labels)
        warn(f"with no dates to go by, the case follows period {labels[count - 1]} of the result")
        return count
    elapsed = round(hours_between(past, case) / past.period_h, 9)
    if not 0 <= elapsed <= past.period_count:
        raise InputError(
            f"the case begins at {first}, but the earlier result covers only the periods from "
            f"{labels[0]} to {labels[-1]}; use one that reaches that time"
        )
    return elapsed


def _unit_states(
    past: Case, schedule: Schedule, ledger: Ledger, elapsed: float
) -> tuple[dict[str, tuple[float, float | None]], list[str]]:
    """By name, signed hours and output; and the units whose state is still open."""
    kept, state = math.ceil(elapsed), first_state(past)
    if kept:
        state = state_after(state, past, schedule, ledger, kept)
    early_h = (kept - elapsed) * past.period_h
    states, open_names = {}, []
    for unit, hours, output_mw, is_free in zip(
        past.units, state.initial_h, state.initial_mw, past.starts_free
    ):
        if is_free and not kept:
            open_names.append(unit.name)
        elif hours is None:
            states[unit.name] = LARGEST_NUMBER * (1 if unit.initially_on else -1), output_mw
        else:
            states[unit.name] = hours - math.copysign(early_h, hours), output_mw
    return states, open_names


def _levels_mwh(past: Case, schedule: Schedule, ledger: Ledger, elapsed: float) -> dict[str, float]:
    stores = stores_of(past)
    first_mwh = np.where(stores.cyclic, ledger.level_mwh[:, -1], stores.initial_mwh)
    edges = np.arange(past.period_count + 1)
    return {
        name: max(float(np.interp(elapsed, edges, [first, *levels])), 0.0)
        for name, first, levels in zip(schedule.storage_names, first_mwh, ledger.level_mwh)
    }


def _filled(store: Storage, level_mwh: float) -> Storage:
    most_mwh = math.inf if isinstance(store.energy_max_mwh, tuple) else store.energy_max_mwh
    if level_mwh > most_mwh + 1e-3:
        warn(
            f"{store.name} held {level_mwh:,.6g} MWh, but now takes {most_mwh:,.6g}; it begins full"
        )
    ends = ("initial_mwh", "final_min_mwh", "final_max_mwh")[: 3 if store.cyclic else 1]
    return store.replace(cyclic=False, **dict.fromkeys(ends, min(level_mwh, most_mwh)))


def _tell_of_strangers(case: Case, known: set[str]) -> None:
    names = [unit.name for unit in case.units] + [store.name for store in case.storage]
    strangers = [name for name in names if name not in known]
    if strangers and strangers == names:
        raise InputError("the earlier result has no unit or store of this case; use one that has")
    if strangers:
        warn(f"the earlier result has no {some_of(strangers)}; the case's own state is used there")


def _tell_of_budgets(case: Case, is_midway: bool) -> None:
    spans = ("day", "week", "horizon") if is_midway else ("week",)
    if names := [limit.name for limit in case.all_limits if limit.per in spans]:
        warn(f"what was used earlier does not count against {some_of(names)}; allow for it there")
