"""The order of a table's rows in time, what each is called, and how long each lasts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, tzinfo
from itertools import pairwise
from typing import NamedTuple

from hotstart.formats.part import Part
from hotstart.formats.tables.times import clocked, counted
from hotstart.formats.tables.times.columns import Source, Sources
from hotstart.formats.tables.times.findings import Finding, Findings, Refused
from hotstart.formats.tables.times.placing import Placed, Reading, place
from hotstart.formats.tables.times.rows import Rows, rows_by_order
from hotstart.formats.tables.times.stamps import ORDERS
from hotstart.model import Calendar
from hotstart.model.calendar import calendar_of
from hotstart.model.clocks import DAY, HOUR


class Given(NamedTuple):
    """What the case says of its periods elsewhere. A `blank` row has no figures.

    `labels` are the user's own, by row; an empty one leaves the row its number or time. In a table
    that `has_gaps`, a row holds until the next.
    """

    minutes: float | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    blank: Collection[int] = ()
    is_weighted: bool = False
    labels: Sequence[str] = ()
    part: Part = Part()
    has_gaps: bool = False


@dataclass
class Timeline:
    """No labels means 1, 2, 3. `skipped` periods lie before the part that was asked for.

    `calendars` is by the order of day and month; it holds two while they could be swapped.
    """

    rows: Sequence[int]
    labels: tuple[str, ...] = ()
    minutes: float | None = None
    calendars: dict[str, Calendar] = field(default_factory=dict)
    skipped: int = 0
    used: Collection[int] = ()
    faults: Sequence[Finding] = ()
    notes: Sequence[Finding] = ()


def read_timeline(columns: Sequence[Source], row_count: int, given: Given) -> Timeline:
    sources, findings = Sources(columns), Findings()
    try:
        timeline = _timeline(sources, row_count, given, findings)
    except Refused:
        timeline = Timeline(range(row_count))
    timeline.used, timeline.faults, timeline.notes = sources.used, findings.faults, findings.notes
    return timeline


def _timeline(sources: Sources, row_count: int, given: Given, findings: Findings) -> Timeline:
    by_order = rows_by_order(sources, given.date_order, findings)
    if not by_order:
        if given.minutes is None:
            counted.minutes_if_a_day(row_count, "", findings)
        return _part_of(Timeline(range(row_count)), given)
    rows = next(iter(by_order.values()))
    is_dated = rows.days is not None and isinstance(rows.days[0], date)
    if rows.clocks is None and not is_dated:
        return _part_of(Timeline(*counted.undated(rows, given.minutes, findings)), given)
    if rows.names is not None:
        return _part_of(Timeline(*counted.named(rows, findings)), given)
    if rows.clocks is None and given.is_weighted and counted.has_days_apart(rows):
        findings.note("has days missing; as periods have weights, they stand for the others")
        return _part_of(Timeline(*counted.undated(rows, given.minutes, findings)), given)
    return _timed(by_order, given, findings)


def _timed(by_order: dict[str, Rows], given: Given, findings: Findings) -> Timeline:
    outcomes: dict[int, tuple[Placed, Findings]] = {}
    for rows in by_order.values():
        if id(rows) not in outcomes:
            own = Findings(findings.position)
            outcomes[id(rows)] = _placed(rows, given, own), own

    def misfit(order: str) -> tuple[int, bool]:
        placed = outcomes[id(by_order[order])][0]
        # Read the wrong way round, a series that passes midnight leaps by a month.
        return (0, False) if given.has_gaps else (len(placed.faults), placed.calendar.step > DAY)

    orders = [order for order in by_order if misfit(order) == min(map(misfit, by_order))]
    calendars = {
        order: replace(outcomes[id(by_order[order])][0].calendar, zone=given.zone)
        for order in orders
    }
    rows = by_order[orders[0]]
    placed, own = outcomes[id(rows)]
    findings.notes += own.notes
    calendar = placed.calendar
    if len({each.starts[0] for each in calendars.values()}) > 1:
        first, other = (f"{each.starts[0]:%Y-%m-%d}" for each in calendars.values())
        findings.note(
            f"is ambiguous: day and month could be swapped, and it was read as {first}, not "
            f'{other}; to say which, give the case date_order = "{orders[-1]}" or "{orders[0]}"'
        )
    has_named_days = rows.days is not None and not isinstance(rows.days[0], date)
    labels = tuple(rows.texts[row] for row in placed.rows) if has_named_days else calendar.labels
    span = given.part.span(labels, {} if has_named_days else calendars)
    for index, message in sorted(placed.faults.items()):
        # A gap or a duplicate is found at the row after it.
        is_allowed = given.has_gaps and " follows " in message
        if not is_allowed and (span.start < index < span.stop or index == span.start == 0):
            findings.refuse(message, placed.rows[index])
    if placed.assumed_zone is not None:
        _tell_of_clock_changes(placed, span, findings)
    is_timed = len(placed.rows) > 1 or rows.ends is not None or rows.clocks is None
    return Timeline(
        placed.rows[span],
        _relabelled(labels, placed.rows, given)[span],
        calendar.step / (HOUR / 60) if is_timed else None,
        {
            order: replace(each, starts=each.starts[span])
            for order, each in calendars.items()
            if not has_named_days
        },
        span.start,
    )


def _placed(rows: Rows, given: Given, findings: Findings) -> Placed:
    readings: list[Reading]
    if rows.clocks is None:
        readings = counted.readings(rows, given.minutes, findings)
    else:
        readings = clocked.readings(rows, given.minutes, findings)
    is_dated = rows.days is not None and isinstance(rows.days[0], date)
    placed = place(readings, given.zone if is_dated else None, given.blank)
    if rows.ends is not None:
        placed.faults.update(clocked.wrong_lengths(rows, placed))
    return placed


def _tell_of_clock_changes(placed: Placed, span: slice, findings: Findings) -> None:
    starts, step = placed.calendar.starts[span], placed.calendar.step
    changes = [
        f"{'forward' if later - earlier > step else 'back'} on {earlier:%Y-%m-%d} "
        f"({earlier:%H:%M} is followed by {later:%H:%M})"
        for earlier, later in pairwise(starts)
        if later - earlier != step
    ]
    if changes:
        findings.note(
            f"the clocks were taken to go {' and '.join(changes)}, as in {placed.assumed_zone}; "
            "to be sure, give the case a time_zone"
        )


def _relabelled(labels: Sequence[str], rows: Sequence[int], given: Given) -> tuple[str, ...]:
    if not any(given.labels):
        return tuple(labels)
    return tuple(given.labels[row] or label for row, label in zip(rows, labels))


def _part_of(timeline: Timeline, given: Given) -> Timeline:
    """Of periods whose time columns make no calendar. Their labels still may."""
    if given.part == Part() and not any(given.labels):
        return timeline
    rows, minutes = timeline.rows, timeline.minutes
    labels = _relabelled(timeline.labels or [str(n + 1) for n in range(len(rows))], rows, given)

    def calendars(labels: Sequence[str]) -> dict[str, Calendar]:
        calendar = calendar_of(labels, given.minutes or minutes or 60, given.zone)
        return dict.fromkeys(ORDERS, calendar) if calendar else {}

    span = given.part.span(labels, calendars(labels))
    return Timeline(rows[span], labels[span], minutes, calendars(labels[span]), span.start)
