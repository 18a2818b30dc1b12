"""A case that begins in the state in which an earlier result leaves the fleet."""

import math
from itertools import pairwise

import numpy as np

from hotstart.checker import TOLERANCE_MW, check
from hotstart.checker.units import UnitAudit
from hotstart.model import BareResult, Case, InputError, Schedule, Unit, warn
from hotstart.model.alignment import hours_between
from hotstart.model.case import remember_warnings
from hotstart.model.errors import recording_warnings
from hotstart.model.joining import in_each_scenario, require_plain
from hotstart.model.references import some_of
from hotstart.problem.fleet import availability_of
from hotstart.rolling.state import State, begun_in, state_at


def after(case: Case, earlier: BareResult) -> Case:
    """A copy of `case` that goes on from `earlier`, at the instant when `case` begins. With no
    dates to go by, that is at its end.

    It takes over hours on and off, outputs, profiles under way, storage levels, water and
    budgets used, and keeps the reserve of the period before.
    An outage at that instant that `earlier` did not know of is a trip.
    """
    if not (isinstance(case, Case) and isinstance(earlier, BareResult)):
        raise InputError("after takes a Case, and then a Result from solve or read_result")
    past, schedule = earlier.case, _schedule_of(earlier)
    with recording_warnings() as heard:
        elapsed = _periods_elapsed(past, case)
        state = state_at(past, schedule, check(past, schedule).ledger, elapsed)
        units = {name: own._replace(has_tripped=own.hours < 0) for name, own in state.units.items()}
        state = state._replace(units=units, used=_budgets_used(case, past, state, elapsed))
        _tell_of_strangers(case, {*schedule.unit_names, *schedule.storage_names, *state.rivers})
        _tell_of_levels(case, state)
        audit = UnitAudit(past, schedule)
        _tell_of_forgotten_trips(case, audit, elapsed)
        following = in_each_scenario(
            case, lambda each: begun_in(_with_trips(each, audit, state, elapsed), state)
        )
    remember_warnings(following, [*case.warnings, *heard], case.decisions)
    return following


def chained(case: Case, *results: BareResult) -> Schedule:
    """One schedule for `case` from plans that follow one another: each holds until the next."""
    if not isinstance(case, Case) or not all(isinstance(each, BareResult) for each in results):
        raise InputError("chained takes a Case, and then Results from solve or read_result")
    require_plain(case, "a chain of plans")
    firsts = [hours_between(case, each.case) / case.period_h for each in results]
    pieces = []
    for number, (each, ends) in enumerate(zip(results, pairwise([*firsts, case.period_count]))):
        own, first, stop = each.case, *(round(end, 6) for end in ends)
        begins = first if number else 0
        fits = own.period_minutes == case.period_minutes and not first % 1
        if not (fits and first <= begins <= stop <= first + own.period_count):
            raise InputError(
                f"plan {number + 1} covers {own.period_labels[0]} to {own.period_labels[-1]}; give "
                "plans in the case's own steps, in order of time, that leave no gap in it"
            )
        schedule = _schedule_of(each)
        levels = {"level_mwh": check(own, schedule).ledger.level_mwh}
        if (schedule.unit_names, schedule.storage_names) != _names(case):
            raise InputError(
                f"plan {number + 1} has other units or stores than the case; match them"
            )
        span = slice(int(begins - first), int(stop - first))
        pieces.append({name: x[:, span] for name, x in (schedule.tables() | levels).items()})
    return Schedule.of(case, **{name: np.hstack([x[name] for x in pieces]) for name in pieces[0]})


def _names(case: Case) -> tuple[tuple[str, ...], ...]:
    return tuple(unit.name for unit in case.units), tuple(store.name for store in case.storage)


def _schedule_of(result: BareResult) -> Schedule:
    if result.schedule is None:
        raise InputError(f"the earlier result is {result.status}; use one that has a schedule")
    require_plain(result.case, "the state to begin from")
    return result.schedule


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


def _budgets_used(case: Case, past: Case, state: State, elapsed: float) -> dict[str, float]:
    """A limit over the horizon goes on if the case is a later part of its file, or plans the rest
    of the earlier horizon again. A case that is whole, and reaches further, has one of its own."""
    left_h = (past.period_count - elapsed) * past.period_h
    is_rest = case.period_count * case.period_h <= left_h + 1e-9
    quantities = {limit.name: limit.quantity for limit in past.all_limits}
    used: dict[str, float] = {}
    unknown, fresh = [], []
    for limit in (each for each in case.all_limits if each.per != "period"):
        is_whole = limit.per == "horizon" and limit.first_period == 1
        if not (limit.began_earlier(case) or (is_whole and is_rest)):
            fresh += [limit.name] * bool(is_whole and left_h and state.used.get(limit.name))
            is_stale = limit.used and limit.first_period == 1 and elapsed and case.elapsed_h
            used |= {limit.name: 0.0} if is_stale else {}
        elif quantities.get(limit.name) == limit.quantity and limit.name in state.used:
            used[limit.name] = state.used[limit.name]
        elif limit.used is None and not is_whole:
            unknown.append(limit.name)
    if unknown:
        warn(f"the earlier result has no limit {some_of(unknown)}; give what was used as its used")
    if fresh:
        warn(
            f"the case has a horizon of its own, so what was used earlier does not count against "
            f"{some_of(fresh)}; to carry it, limit it by day, week, month or year"
        )
    return used


def _with_trips(case: Case, audit: UnitAudit, state: State, elapsed: float) -> Case:
    """With a forced entry where a running unit is out or derated at once, and that is news."""
    _, upper_mw, _, out = availability_of(case.units, case.period_count)
    then = min(math.floor(elapsed), audit.case.period_count - 1)
    known_mw = dict(zip(audit.names, np.where(audit.out, -1.0, audit.upper_mw)[:, then]))

    def with_trip(unit: Unit, most_mw: float, is_out: bool) -> Unit:
        own = state.units.get(unit.name)
        if own is None or own.hours < 0 or known_mw[unit.name] <= (-1.0 if is_out else most_mw):
            return unit
        if not is_out and (own.output_mw or 0.0) <= most_mw + TOLERANCE_MW:
            return unit
        trip = {"first_period": 1, "status": "forced", "p_max_mw": None if is_out else most_mw}
        return unit.replace(availability=[*unit.availability, trip])

    return case.replace(units=list(map(with_trip, case.units, upper_mw[:, 0].tolist(), out[:, 0])))


def _tell_of_forgotten_trips(case: Case, audit: UnitAudit, elapsed: float) -> None:
    """A trip that was given by a flag is not in the workbook, and must be given again."""
    out = availability_of(case.units, case.period_count)[3][:, 0]
    is_back = {unit.name for unit, is_out in zip(case.units, out) if not is_out}
    names = [
        unit.name
        for unit in audit.case.units
        for entry in unit.availability
        if entry.status == "forced" and entry.is_outage and unit.name in is_back
        if entry.periods.start <= elapsed < entry.periods.stop
    ]
    if names:
        warn(
            f"the earlier plan has {some_of(names)} still out after a trip, but this case has no "
            "such outage; unless it is mended, give the trip again"
        )


def _tell_of_levels(case: Case, state: State) -> None:
    for store in case.storage:
        level_mwh, most_mwh = state.level_mwh.get(store.name, 0.0), store.energy_max_mwh
        if not isinstance(most_mwh, tuple) and level_mwh > most_mwh + 1e-3:
            held = f"{store.name} held {level_mwh:,.6g} MWh"
            warn(f"{held}, but now takes {most_mwh:,.6g}; it begins full")


def _tell_of_strangers(case: Case, known: set[str]) -> None:
    names = [name for own in _names(case) for name in own]
    names += [each.name for each in case.reservoirs]
    strangers = [name for name in names if name not in known]
    if strangers and strangers == names:
        raise InputError("the earlier result has no unit or store of this case; use one that has")
    if strangers:
        warn(f"the earlier result has no {some_of(strangers)}; the case's own state is used there")
