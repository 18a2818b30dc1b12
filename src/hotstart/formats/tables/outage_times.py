"""Which periods each row of a table covers: of availability, or of limits."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import NamedTuple

from hotstart.formats.building import Fields
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import Cell, is_blank, text_of
from hotstart.formats.tables.headers import words_of
from hotstart.formats.tables.numbers import clear_value
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.times import stamps
from hotstart.formats.tables.times.stamps import Stamp
from hotstart.formats.tables.unread import missing_column
from hotstart.formats.tables.values import NOTHING, Unreadable
from hotstart.model import Calendar, Fault, InputError, note, warn
from hotstart.model.calendar import NO_DAY
from hotstart.model.clocks import DAY, HOUR

_OPEN_ENDS = {"", "open", "ongoing", "tbc", "tbd", "ufn", "unknown", *NOTHING}

# A period's number, counted from 1; a time; or nothing.
Edge = int | Stamp | None


class Periods(NamedTuple):
    """Counted from 0, up to but not including `stop`. It is false if it holds none.

    The row itself may have `begun` before the first period, or `runs_on` beyond the last.
    """

    first: int = 0
    stop: int = 0
    has_last: bool = True
    begun: bool = False
    runs_on: bool = False

    def __bool__(self) -> bool:
        return self.stop > self.first

    def fields(self) -> Fields:
        is_short = not self.has_last and self.stop == self.first + 1
        return {"first_period": self.first + 1} | ({} if is_short else {"last_period": self.stop})


def take_times(choice: Choice) -> "OutageTimes":
    """Each edge may have two columns: a date, and a time."""
    table = choice.table

    def filled(*keys: str) -> list[int]:
        return [p for p in choice.positions_of(*keys) if not is_blank(table.columns[p])]

    days, starts, ends = filled("date"), filled("first_period", "from"), filled("last_period", "to")
    names_periods = bool(filled("last_period")) or (bool(filled("first_period")) and not ends)
    has_open_ends = bool(choice.positions_of("to") or filled("from")) and not names_periods
    choice.take(choice.positions_of("date", "first_period", "from", "last_period", "to"))
    if not starts and not days:
        table.refuse_header(missing_column("from"), "from")
    return OutageTimes(
        table, starts or days, ends, days if starts else [], names_periods, has_open_ends
    )


@dataclass
class OutageTimes:
    """With `names_periods` an end is the last period covered; otherwise the moment of return."""

    table: Table
    starts: list[int]
    ends: list[int]
    days: list[int]
    names_periods: bool
    has_open_ends: bool
    has_open_starts: bool = False

    @property
    def first_column(self) -> int:
        return (self.starts or self.ends)[0]

    def periods(
        self, draft: Draft, durations_h: Sequence[float | None], dropped: Collection[int]
    ) -> list[Periods] | None:
        """None if the periods themselves, or this table's headers, are at fault."""
        table, timeline = self.table, draft.timeline
        if table.has_bad_headers or (timeline is None and "periods" in draft.tables):
            return None
        calendars: dict[str, Calendar | None] = dict.fromkeys(stamps.ORDERS)
        calendars = dict(timeline.calendars) if timeline and timeline.calendars else calendars
        if order := draft.settings.fields.get("date_order"):
            calendars = {order: calendars.get(order)}
        labels = [str(label) for label in draft.fields.get("periods", ())]
        if (
            labels
            and labels[0] != "1"
            and labels[0].isdigit()
            and not (timeline and timeline.skipped)
        ):
            message = (
                f"counts from 1 at the first row of periods, though that is called {labels[0]}"
            )
            warn(table.problem(message, None, self.first_column))
        numbers = {label: number for number, label in enumerate(labels, start=1)}
        outcomes = {}
        for order, calendar in calendars.items():
            finder = _Finder(self, order, calendar, numbers, draft)
            outcomes[order] = [
                Periods() if index in dropped else finder.periods(index, hours)
                for index, hours in enumerate(durations_h)
            ]
        return self._likeliest(outcomes, draft)

    def _likeliest(
        self, outcomes: dict[str, list[Periods | Unreadable]], draft: Draft
    ) -> list[Periods]:
        """Day and month are in an order that reads every row, and then touches the case."""

        def misfit(order: str) -> tuple[int, bool]:
            found = outcomes[order]
            faults = sum(isinstance(each, Unreadable) for each in found)
            return faults, not any(each for each in found if isinstance(each, Periods))

        table = self.table
        order, *others = sorted(outcomes, key=misfit)
        found = outcomes[order]
        for other in (other for other in others if misfit(other)[0] == misfit(order)[0] == 0):
            differing = [
                i
                for i, (one, two) in enumerate(zip(found, outcomes[other]))
                if (one or two) and _periods_of(one) != _periods_of(two)
            ]
            doubt = "is ambiguous: day and month could be swapped"
            cure = (
                f'write dates as 2025-01-31, or give the case date_order = "{order}" or "{other}"'
            )
            are_apart = (
                len({each.starts[0] for each in draft.timeline.calendars.values()}) > 1
                if draft.timeline
                else False
            )
            if differing and (misfit(other) == misfit(order) or are_apart):
                table.refuse(f"{doubt}; {cure}", differing[0], self.first_column)
            elif differing:
                message = f"{doubt}, and it was read {order}; to be sure, {cure}"
                warn(table.problem(message, differing[0], self.first_column))
        for index, each in enumerate(found):
            if isinstance(each, Unreadable):
                table.refuse(each.args[0], index, each.args[1])
        return [each if isinstance(each, Periods) else Periods() for each in found]


@dataclass
class _Finder:
    """Reads the rows under one order of day and month."""

    times: OutageTimes
    order: str
    calendar: Calendar | None
    numbers: dict[str, int]
    draft: Draft

    def periods(self, index: int, duration_h: float | None) -> Periods | Unreadable:
        times, count = self.times, self.draft.period_count
        position = times.first_column
        try:
            start, own_end = self._edge(index, [*times.starts, *times.days])
            if start is None and not times.has_open_starts:
                raise Unreadable("is empty; say when it begins")
            first = -math.inf if start is None else self._position(start)
            position = (times.ends or times.starts)[0]
            end = self._edge(index, times.ends)[0] or own_end
            stop = self._stop(start, first, end, duration_h)
            is_reversed = stop < first or (stop == first and isinstance(end, int))
            if is_reversed:
                raise Unreadable("lies before the beginning; swap the two")
        except (Unreadable, InputError, OverflowError) as fault:
            return Unreadable(str(fault), position)
        beyond = -math.inf < first < 0, count < stop < math.inf
        first, stop = (min(max(edge, 0), count) for edge in (first, stop))
        return Periods(math.floor(first + 1e-9), math.ceil(stop - 1e-9), end is not None, *beyond)

    def _edge(self, index: int, positions: Sequence[int]) -> tuple[Edge, Edge]:
        """What these cells of a row say together; and the end, if one of them is a range."""
        table, edge, end = self.times.table, None, None
        for position in positions:
            cell = table.columns[position][index]
            if text_of(cell).casefold() in _OPEN_ENDS:
                continue
            part, end_part = self._part(
                cell, is_hour=len(positions) > 1, header=table.headers[position]
            )
            end = end or end_part
            if isinstance(edge, Stamp) and isinstance(part, Stamp):
                day, time = (edge, part) if edge.day else (part, edge)
                edge = time._replace(day=day.day) if time.clock is not None else day
            elif edge is None:
                edge = part
        return edge, end

    def _part(self, cell: Cell, is_hour: bool, header: str) -> tuple[Edge, Edge]:
        text, number, epoch_days = (
            text_of(cell),
            clear_value(cell),
            self.times.table.grid.epoch_days,
        )
        if (
            number is not None
            and self.calendar
            and (held := stamps.from_number(number, epoch_days))
        ):
            cell = held if number > self.draft.period_count else cell
        if number is not None and not isinstance(cell, date):
            if is_hour and self.calendar and 0 <= number <= 24:
                if "period" in words_of(header) or "hour" in words_of(header):
                    raise Unreadable(
                        f"{text} could be a time or a count; write it as {number:02.0f}:00"
                    )
                return Stamp(clock=number * (DAY if number < 1 else HOUR)), None
            if not float(number).is_integer() or number < 1:
                raise Unreadable(f"{text} is no period; they count from 1")
            return int(number) - (self.draft.timeline.skipped if self.draft.timeline else 0), None
        span = stamps.span_of(cell, self.order)
        if text in self.numbers and not (span and self.calendar):
            return self.numbers[text], None
        if span is None or isinstance(span.start.day, str):
            example = self.calendar.labels[0] if self.calendar else next(iter(self.numbers), "1")
            raise Unreadable(f"{text[:40]!r} is no time or period; write it like {example}")
        if self.calendar is None or (span.start.day and not self.calendar.has_dates):
            raise Unreadable(f"{text[:40]!r} is a date, but the periods have none; give them dates")
        offset = span.start.offset or stamps.offset_in_header(header)
        if offset is None and self.calendar.starts[0].tzinfo == UTC and not self.calendar.zone:
            message = (
                "its times were taken to be in UTC, like those of the periods; head them (UTC)"
            )
            warn(Fault(message, file=self.times.table.file))
        return span.start._replace(offset=offset), span.end and span.end._replace(offset=offset)

    def _moment(self, stamp: Stamp) -> datetime:
        """A time with no date is on the day on which the periods reach it."""
        assert self.calendar is not None
        if stamp.day is None:
            first = self.calendar.starts[0]
            if len(self.calendar.starts) * self.calendar.step > DAY + HOUR:
                raise Unreadable("has no date, but the periods span several days; add one")
            stamp = stamp._replace(day=first.date() if self.calendar.has_dates else NO_DAY)
            later = stamp.moment + DAY
            if (
                self.calendar.position(later) < len(self.calendar.starts)
                and self.calendar.position(stamp.moment) < 0
            ):
                return later
        return stamp.moment

    def _position(self, edge: int | Stamp) -> float:
        if isinstance(edge, int):
            return edge - 1
        assert self.calendar is not None
        return self.calendar.position(self._moment(edge))

    def _stop(self, start: Edge, first: float, end: Edge, duration_h: float | None) -> float:
        if isinstance(end, int):
            return end
        if end is None and duration_h is not None and duration_h == duration_h:
            return first + duration_h / self.draft.period_h
        if end is None and self.times.has_open_ends:
            note(Fault("a row with no end lasts to the last period", file=self.times.table.file))
            return math.inf
        if end is None and not (isinstance(start, Stamp) and start.clock is None):
            return math.floor(first) + 1
        end, calendar = end or start, self.calendar
        assert isinstance(end, Stamp) and calendar is not None
        if end.day is None and isinstance(start, Stamp):
            began = self._moment(start)
            moment = end._replace(day=began.date()).moment
            moment += DAY * (moment.replace(tzinfo=None) < began.replace(tzinfo=None))
        else:
            moment = self._moment(end)
        # A spreadsheet may show a date as its midnight, but nothing is out for no time at all.
        if end.clock is None or (end == start and not end.clock and not self.times.names_periods):
            return calendar.position(moment + DAY)
        if self.times.names_periods:
            return math.floor(calendar.position(moment, late=True)) + 1
        return calendar.position(moment)


def _periods_of(outcome: object) -> object:
    return outcome[:3] if isinstance(outcome, Periods) else outcome
