"""The part of a long series that --from and --to ask for."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from hotstart.formats.tables.times import stamps
from hotstart.model import Calendar, Case, InputError
from hotstart.model.clocks import DAY, HOUR, zones_changing_on
from hotstart.model.cutting import cut

Time = str | date | int | None

_SECOND = timedelta(seconds=1)


class Part(NamedTuple):
    """Each is a time, or else a period's label or number. `stop` is the first that is left out."""

    start: Time = None
    stop: Time = None

    def of(self, case: Case) -> Case:
        return case if self == Part() else cut(case, self.span_in(case))

    def span_in(self, case: Case) -> slice:
        calendars = dict.fromkeys(stamps.ORDERS, case.calendar) if case.calendar else {}
        return self.span([str(label) for label in case.period_labels], calendars)

    def touched_in(self, case: Case) -> slice:
        """The periods that it touches. Its times may lie within a period, or outside the case."""
        calendar, count = case.calendar, case.period_count
        first, stop = (
            None if calendar is None else _position(time, calendar, is_end)
            for time, is_end in zip(self, (False, True))
        )
        first = Part(self.start).span_in(case).start if first is None else first
        stop = Part(None, self.stop).span_in(case).stop if stop is None else stop
        if max(first, 0) >= min(stop, count):
            labels = case.period_labels
            raise InputError(
                f"no period begins or runs between {self.start or labels[0]} and "
                f"{self.stop or 'the end'}; the periods run from {labels[0]} to {labels[-1]}"
            )
        return slice(max(math.floor(first + 1e-9), 0), min(math.ceil(stop - 1e-9), count))

    def span(self, labels: Sequence[str], calendars: Mapping[str, Calendar]) -> slice:
        """`calendars` is by each order of day and month in which the periods may be written."""
        first = 0 if self.start is None else _index("--from", self.start, labels, calendars)
        stop = len(labels) if self.stop is None else _index("--to", self.stop, labels, calendars)
        if first >= stop:
            last = labels[-1] if self.stop is None else self.stop
            raise InputError(
                f"no period lies from {self.start or labels[0]} to {last}; --to is exclusive"
            )
        return slice(first, stop)


def period_at(case: Case, time: Time) -> int:
    """The one in which this time lies, or that has this label or number."""
    position = _position(time, case.calendar, False) if case.calendar else None
    labels = list(map(str, case.period_labels))
    period = _index("--at", time, labels, {}) if position is None else math.floor(position + 1e-9)
    if not 0 <= period < len(labels):
        raise InputError(f"--at {time}: the periods run from {labels[0]} to {labels[-1]}")
    return period


def _index(flag: str, time: Time, labels: Sequence[str], calendars: Mapping[str, Calendar]) -> int:
    text, extent = str(time).strip(), f"the periods run from {labels[0]} to {labels[-1]}"
    if calendars and not text.isdecimal():
        found = {_boundary(time, o, each, flag == "--to") for o, each in calendars.items()} - {None}
        if len(found) > 1:
            raise InputError(
                f"{flag} {text}: day and month could be swapped; write it as {labels[0]}"
            )
        if not found:
            verb = "ends" if flag == "--to" else "begins"
            raise InputError(f"{flag} {text}: no period {verb} then; {extent}")
        return found.pop() or 0
    if text in labels:
        return labels.index(text)
    is_numbered = labels[-1].isdecimal()
    if text.isdecimal() and len(text) < 10:
        if is_numbered and int(text) == int(labels[-1]) + 1:
            return len(labels)
        if not is_numbered and 1 <= int(text) <= len(labels) + 1:
            return int(text) - 1
    raise InputError(f"{flag} {text[:40]}: there is no such period; {extent}")


def _position(time: Time, calendar: Calendar, is_end: bool) -> float | None:
    """None for what is no time, or could be either of two."""
    if time is None or str(time).strip().isdecimal():
        return None
    moments = (_moment(time, order, calendar, is_end) for order in stamps.ORDERS)
    found = {calendar.position(moment) for moment in moments if moment}
    return found.pop() if len(found) == 1 else None


def _moment(time: Time, order: str, calendar: Calendar, is_end: bool) -> datetime | None:
    span = stamps.span_of(time, order)
    if span is None or isinstance(span.start.day, str):
        return None
    stamp = span.start
    if stamp.day is None:
        stamp = stamp._replace(day=calendar.starts[0].date())
        if calendar.position(stamp.moment) < is_end:
            stamp = stamp._replace(day=calendar.starts[0].date() + DAY)
    return stamp.moment


def _boundary(time: Time, order: str, calendar: Calendar, is_end: bool) -> int | None:
    """The position of the period that begins, or after the one that ends, at just this time."""
    if (moment := _moment(time, order, calendar, is_end)) is None:
        return None
    position = calendar.position(moment)
    # Inside a gap, neighbouring moments have one position.
    nearby = [-_SECOND] if is_end else [_SECOND]
    nearby += [-HOUR - _SECOND] * (is_end and bool(zones_changing_on(moment.date())))
    is_edge = any(calendar.position(moment + shift) % 1 for shift in nearby)
    is_inside = is_end <= position < len(calendar.starts) + is_end
    return int(position) if is_inside and is_edge and not position % 1 else None
