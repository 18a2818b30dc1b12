"""The times that a pandas Series brings with it."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from hotstart.model.errors import Fault, InputError

_KEY = "_times"


class Times(NamedTuple):
    """Of one field. `starts` are in order, with fixed offsets if the index has a zone."""

    field: str
    starts: tuple[datetime, ...]
    zone: str | None

    @property
    def minutes(self) -> float | None:
        """None unless they are evenly spaced. A day is a day, even of 23 hours."""
        clocks = [start.replace(tzinfo=None) for start in self.starts]
        for moments in (self.starts, clocks):
            steps = {later - earlier for earlier, later in pairwise(moments)}
            if len(steps) == 1 and min(steps):
                return steps.pop() / timedelta(minutes=1)
        return None


def has_time_index(value: Any) -> bool:
    return hasattr(value, "iloc") and type(value.index).__name__ in ("DatetimeIndex", "PeriodIndex")


def remember_times(record: Any, fields: Mapping[str, Any], earlier: Any = None) -> None:
    """An element's series become tuples at once, so it keeps their times for its case."""
    if not record.noun:
        return
    kept = [each for each in times_of(earlier) if each.field not in fields]
    if found := [*kept, *times_in(fields, deeply=False)]:
        vars(record)[_KEY] = tuple(found)


def times_in(fields: Mapping[str, Any], deeply: bool = True) -> Iterator[Times]:
    for field, value in fields.items():
        if type(value) in (float, int, str):
            continue
        if has_time_index(value) and len(value):
            index = value.index.to_timestamp() if hasattr(value.index, "qyear") else value.index
            if index.hasnans:
                raise InputError(Fault("has a value with no time; drop it", (field,)))
            starts = (datetime.fromisoformat(each.isoformat()) for each in index.sort_values())
            zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
            yield Times(field, tuple(starts), zone)
        elif isinstance(value, dict):
            yield from times_in(value, deeply)
        elif deeply and isinstance(value, list | tuple) and value and not _is_plain(value[0]):
            for each in value:
                yield from times_in(each) if isinstance(each, dict) else times_of(each)


def _is_plain(item: Any) -> bool:
    return not (isinstance(item, dict) or hasattr(item, "noun"))


def times_of(element: Any) -> tuple[Times, ...]:
    return getattr(element, "__dict__", {}).get(_KEY, ())
