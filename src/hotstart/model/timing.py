"""The periods of a case whose series are pandas Series with times."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from hotstart.model.bare_case import TABLES, BareCase, all_series, elements
from hotstart.model.calendar import moments_of
from hotstart.model.errors import Fault, InputError
from hotstart.model.time_index import Times, times_in, times_of

_BY_POSITION = "values were matched by their position; reindex one side if that is not meant"


def timing_of(
    fields: Mapping[str, Any], earlier: BareCase | None = None
) -> tuple[dict[str, Any], list[Fault]]:
    """The settings that the series in `fields` call for, and any doubts about them. `earlier` is
    the case that they are put into; the times of its own elements are in its periods already."""
    found = list(times_in(fields))
    if found and earlier is not None:
        held = (*(each for _, _, each in elements(earlier, *TABLES)), *earlier.scenarios)
        known = {id(times) for each in held for times in times_of(each)}
        found = [each for each in found if id(each) not in known]
    if not found:
        return {}, []
    first = found[0]
    timing, doubts = _length_of(found, fields.get("period_minutes"))

    def doubt(times: Times, than: str) -> None:
        doubts.append(Fault(f"has other times than {than}, and {_BY_POSITION}", (times.field,)))

    for each in (each for each in found if not _are_same(each.starts, first.starts)):
        doubt(each, first.field)
    if "periods" in fields:
        given = moments_of([str(label) for label in fields["periods"]])
        if given and not _are_same(given, first.starts):
            doubt(first, "periods")
        return timing, doubts
    if earlier is not None:
        before = moments_of(earlier.periods)
        if before and _are_same(before, first.starts):
            return {}, doubts
        is_moved = before or first.minutes not in (None, earlier.period_minutes)
        if is_moved and any(path[0] not in fields for path, _, _ in all_series(earlier)):
            doubt(first, "the case's other series had")
    precision = "seconds" if any(start.second for start in first.starts) else "minutes"
    timing["periods"] = tuple(start.isoformat(" ", precision) for start in first.starts)
    if first.zone and not fields.get("time_zone"):
        timing["time_zone"] = first.zone
    return timing, doubts


def _length_of(found: Sequence[Times], given: Any) -> tuple[dict[str, Any], list[Fault]]:
    minutes = found[0].minutes if given is None else given
    for each in found:
        if None not in (each.minutes, minutes) and each.minutes != minutes:
            lengths = f"{each.minutes:g} minutes apart, but the periods last {minutes}"
            raise InputError(Fault(f"has times {lengths}; resample it", (each.field,)))
    if minutes is not None or not found[0].starts[1:]:
        return {} if minutes is None else {"period_minutes": minutes}, []
    message = "has times that are not evenly spaced; fill the gaps, or give period_minutes"
    return {}, [Fault(message, (found[0].field,))]


def _are_same(ours: tuple[datetime, ...], theirs: tuple[datetime, ...]) -> bool:
    """If only one side has offsets, the clocks are compared."""
    if (ours[0].tzinfo is None) == (theirs[0].tzinfo is None):
        return ours == theirs
    return [t.replace(tzinfo=None) for t in ours] == [t.replace(tzinfo=None) for t in theirs]
