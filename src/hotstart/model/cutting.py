"""Some periods of a case, as a case of their own."""

from typing import Any, TypeVar

from hotstart.model.bare_case import TABLES
from hotstart.model.case import Case
from hotstart.model.joining import in_each_scenario
from hotstart.model.limit import Limit
from hotstart.model.record import Record
from hotstart.model.unit import Unit

_Element = TypeVar("_Element", bound=Record)


def cut(case: Case, span: slice, **changes: Any) -> Case:
    """These periods under their own labels. The initial state now holds before the first of them,
    and final levels after the last. `changes` may give tables that are already cut."""
    if case.scenarios:
        return in_each_scenario(case, lambda each: cut(each, span))
    fields: dict[str, Any] = {"periods": case.period_labels[span]}
    if (case.all_limits or any(each.block_h for each in case.reserves)) and span.start:
        fields["elapsed_h"] = case.elapsed_h + span.start * case.period_h
    if "units" not in changes:
        fields["units"] = [cut_unit(unit, span) for unit in case.units]
    if "limits" not in changes:
        fields["limits"] = [part for limit in case.limits for part in cut_limit(limit, span)]
    for table in set(TABLES) - {"units", "limits"} - changes.keys():
        fields[table] = [cut_series(element, span) for element in getattr(case, table)]
    return cut_series(case, span, **(fields | changes))


def cut_unit(unit: Unit, span: slice, **changes: Any) -> Unit:
    if span.start and unit.first_startup_limit_mw is not None:
        changes["first_startup_limit_mw"] = None
    if unit.availability:
        changes["availability"] = [
            entry.replace(
                first_period=max(entry.periods.start - span.start, 0) + 1,
                last_period=min(entry.periods.stop, span.stop) - span.start,
            )
            for entry in unit.availability
            if entry.first_period <= span.stop
            and (entry.last_period or entry.first_period) > span.start
        ]
    return cut_series(unit, span, **changes)


def cut_limit(limit: Limit, span: slice) -> list[Limit]:
    """None if it does not apply in these periods."""
    first = max(limit.first_period - span.start, 1)
    last = limit.last_period and min(limit.last_period, span.stop) - span.start
    if limit.first_period > span.stop or (last is not None and last < 1):
        return []
    return [cut_series(limit, span, first_period=first, last_period=last)]


def cut_series(record: _Element, span: slice, **changes: Any) -> _Element:
    for field in record.series_fields:
        if isinstance(series := getattr(record, field), tuple):
            changes[field] = series[span]
    return record.replace(**changes) if changes else record
