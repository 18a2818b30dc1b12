"""Planning on forecasts, and settling on what happened."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hotstart import formats
from hotstart.checker import check
from hotstart.checker.units import UnitAudit
from hotstart.formats.saved_reading import SavedReading
from hotstart.formats.source import as_path
from hotstart.formats.tables.instructions import Instructions
from hotstart.model import Case, InputError, Schedule
from hotstart.model.alignment import hours_between
from hotstart.model.cutting import cut
from hotstart.model.frames import period_index
from hotstart.model.holding import with_statuses
from hotstart.model.joining import require_plain
from hotstart.model.record import series_table
from hotstart.model.references import some_of
from hotstart.model.scenario_cases import Place, places_in, with_series
from hotstart.problem.fleet import fleet_of
from hotstart.solving.result import Result


def read_forecasts(
    source: Any,
    case: Case,
    *,
    columns: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
) -> Case:
    """The case as it was forecast. `source` is a table like periods, as a file or a frame, with the
    series that were not known; or a whole case, as a folder or .json."""
    from hotstart.formats.history import read_history
    from hotstart.solving.sampling import floors_under

    if isinstance(source, str | os.PathLike):
        path = as_path(source)
        if path.is_dir() or path.suffix.lower() == ".json":
            return formats.read(path, columns=columns, ignore=ignore)
    options = SavedReading().with_options(ignore, columns)
    instructions = Instructions.of(options, asked=options.columns)
    frame, own = read_history(source, case, "forecasts", instructions), period_index(case)
    if problems := instructions.unused():
        raise InputError(problems)
    title = str(source) if isinstance(source, str | os.PathLike) else "the forecasts"
    if frame.index.dtype.kind == own.dtype.kind == "M":
        if (frame.index.tz is None) != (own.tz is None):
            raise InputError(f"{title}: only it or the case has a time zone; give both the same")
        frame = frame.reindex(own)
    elif len(frame) != case.period_count:
        message = f"has {len(frame):,} periods, and the case {case.period_count:,}"
        raise InputError(f"{title}: {message}; give both the same, or give both dates")
    if (gaps := frame.isna().to_numpy()).any():
        period, column = np.argwhere(gaps)[0]
        missing = f"has no {frame.columns[column]} for period {case.period_labels[period]}"
        raise InputError(
            f"{title}: {missing}; give it, or choose other periods with --from and --to"
        )
    tables, places = {key: frame[key].to_numpy() for key in frame}, places_in(case)
    return with_series(
        case, {places[k]: x for k, x in (tables | floors_under(case, tables)).items()}
    )


class Hindsight:
    """What happened, beside what was forecast. `foreseen` is the case as it was known beforehand:
    with the forecasts, and with no forced outage."""

    def __init__(self, case: Case, forecast: Case) -> None:
        require_plain(forecast, "the forecast")
        first = hours_between(forecast, case) / case.period_h
        if first % 1 == 0 and 0 <= first <= forecast.period_count - case.period_count:
            forecast = cut(forecast, slice(int(first), int(first) + case.period_count))
        # Only its series count: the state before period 1, and the rules, are the case's own.
        theirs, self._actual = places_in(forecast), case
        if list(map(str, forecast.period_labels)) != list(map(str, case.period_labels)):
            raise InputError("the forecasts cover other periods than the case; give the same ones")
        places = {
            k: at
            for k, at in places_in(case).items()
            if at.table != "limits" and at[::2] != ("units", "p_max_mw")
        }
        if missing := sorted(places.keys() - theirs.keys()):
            raise InputError(f"the forecasts have no {some_of(missing[:3])}; give the same plants")
        series = {at: theirs[key].series_in(forecast) for key, at in places.items()}
        self._places = [at for at, own in series.items() if own != at.series_in(case)]
        changes = {at: series[at] for at in self._places}
        for row, unit in enumerate(case.units):
            planned = [entry for entry in unit.availability if entry.status != "forced"]
            if len(planned) < len(unit.availability):
                changes[Place("units", row, "availability")] = planned
        if not changes:
            raise InputError(
                "the forecasts are the case's own series; give those that were forecast"
            )
        self.foreseen = with_series(case, changes)

    def failed_starts(self, plan: Result, span: slice, elapsed: int) -> dict[int, int]:
        """By unit's row: the period, from 1, of a trip that would cut short a run-up that the plan
        begins within its first `elapsed` periods. No schedule can hold half a run-up."""
        if plan.schedule is None or not any(unit.run_ups for unit in plan.case.units):
            return {}
        units, minutes = cut(self._actual, span).units, plan.case.period_minutes
        return {
            each.unit: entry.first_period
            for each in UnitAudit(plan.case, plan.schedule).profiles.passages
            for entry in units[each.unit].availability
            if each.is_up and 0 <= each.begins_minutes < elapsed * minutes
            if entry.status == "forced" and entry.is_outage
            if each.begins_minutes < (entry.first_period - 1) * minutes <= each.ends_minutes
        }

    def known(self, window: Case, span: slice, elapsed: int, failed: Mapping[int, int]) -> Case:
        """A window of `foreseen`, once so many of its periods have happened. Before any has, only
        the forced outages of its first instant are known. So are those of `failed_starts`."""
        actual, count = cut(self._actual, span), window.period_count
        changes: dict[Place, Any] = {}
        for at in self._places if elapsed else ():
            seen, foreseen = (
                np.resize(at.series_in(each), count).tolist() for each in (actual, window)
            )
            changes[at] = seen[:elapsed] + foreseen[elapsed:]
        for row, unit in enumerate(actual.units):
            if any(entry.status == "forced" for entry in unit.availability):
                changes[Place("units", row, "availability")] = [
                    entry
                    for entry in unit.availability
                    if entry.status != "forced"
                    or entry.first_period <= max(elapsed, failed.get(row, 1))
                ]
        return with_series(window, changes) if changes else window


def as_planned(window: Case, plan: Schedule) -> Schedule | None:
    """The planned output, as far as each resource has it. None if that breaks a rule."""
    limits_mw = (
        series_table(window.resources, f"p_{end}_mw", window.period_count) for end in ("min", "max")
    )
    tables = plan.tables() | {"resource_mw": plan.resource_mw.clip(*limits_mw)}
    # With another inflow, the same output leaves other levels.
    flows = {name: table for name, table in tables.items() if name != "level_mwh"}
    trials = (Schedule.of(window, **each) for each in (tables, flows))
    return next((each for each in trials if check(window, each).ok), None)


def with_planned_statuses(window: Case, plan: Schedule) -> Case:
    """But for quick_start units, and for any unit once it has tripped."""
    fleet = fleet_of(window)
    is_slow = np.array([not unit.quick_start for unit in window.units], dtype=bool)[:, np.newaxis]
    has_tripped = (fleet.trips & (np.arange(window.period_count) > 0)).cumsum(axis=1) > 0
    return with_statuses(window, plan.on, is_slow & ~has_tripped & ~fleet.must_be_off)
