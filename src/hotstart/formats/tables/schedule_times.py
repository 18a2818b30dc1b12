"""Matches the rows of a schedule to the periods of its case."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from hotstart.formats.tables.grid import cell_at, text_of
from hotstart.formats.tables.headers import match_header
from hotstart.formats.tables.layout import PERIODS
from hotstart.formats.tables.schedule_layout import Placement
from hotstart.formats.tables.times.columns import ROLES, Source
from hotstart.formats.tables.times.findings import Finding
from hotstart.formats.tables.times.timeline import Given, Timeline, read_timeline
from hotstart.model import Calendar, Case, Fault, InputError, warn


class Matched(NamedTuple):
    """The line of each period, the positions that hold the time, and any faults, by line."""

    lines: list[int]
    positions: Collection[int] = ()
    faults: Sequence[Finding] = ()


def lines_by_period(case: Case, placement: Placement, file: str) -> Matched:
    body, position = placement.body, placement.label_position
    if position < 0 or not body:
        return Matched(body)
    texts = [text_of(cell_at(placement.lines[line], position)) for line in body]
    labels = [str(label) for label in case.period_labels]
    if texts == labels:
        return Matched(body)
    lines = dict(zip(texts, body))
    is_one_each = len(lines) == len(body) and len(set(labels)) == len(labels)
    # Periods that merely count from 1 do not say which part of a longer schedule is meant.
    if is_one_each and lines.keys() >= set(labels) and (len(body) == len(labels) or case.periods):
        return Matched([lines[label] for label in labels])
    if _counts_each_day(texts) and min(placement.columns) == 1:
        return Matched(body)
    calendar = case.calendar
    given = Given(case.period_minutes, calendar.zone if calendar else None)
    timeline = read_timeline(_sources(placement), len(body), given)
    faults = [f._replace(row=None if f.row is None else body[f.row]) for f in timeline.faults]
    ordered = [body[row] for row in timeline.rows]
    if not faults and timeline.calendars:
        if timeline.minutes and abs(timeline.minutes - case.period_minutes) > 1e-6:
            lengths = f"{timeline.minutes:g} minutes, but the case's last {case.period_minutes:g}"
            raise InputError(f"the schedule's periods last {lengths}; change one")
        if calendar:
            ordered = ordered[_span(calendar, timeline, file)]
    return Matched(ordered, timeline.used, faults)


def _counts_each_day(texts: list[str]) -> bool:
    """Hours that start again each day have only their order to go by."""
    if not all(text.isdecimal() and len(text) < 8 for text in texts):
        return False
    numbers = list(map(int, texts))
    restarts = [later == min(numbers) < earlier for earlier, later in pairwise(numbers)]
    rises = [later == earlier + 1 for earlier, later in pairwise(numbers)]
    return any(restarts) and max(numbers) > 22 and all(map(max, restarts, rises))


def _sources(placement: Placement) -> list[Source]:
    """Whatever stands before the figures may hold the time."""
    lines, sources = placement.lines, []
    for position in range(min(placement.columns)):
        header = text_of(cell_at(lines[placement.header], position))
        match = match_header(header, PERIODS.known)
        role = match.key if match and match.key in ROLES else ""
        if role or position == placement.label_position or match is None:
            cells = [cell_at(lines[line], position) for line in placement.body]
            is_label = position == placement.label_position
            sources.append(Source(position, header, cells, role or "period" * is_label))
    return sources


def _span(wanted: Calendar, timeline: Timeline, file: str) -> slice:
    """Where the case's periods lie among the schedule's, which may reach further."""
    count = len(wanted.starts)
    for held in timeline.calendars.values():
        first = wanted.starts[0]
        if held.has_dates != wanted.has_dates:
            day = held.starts[0].date()
            first = first.replace(day.year, day.month, day.day, tzinfo=None)
        elif (first.tzinfo is None) != (held.starts[0].tzinfo is None) and held.zone is None:
            first = first.replace(tzinfo=held.starts[0].tzinfo)
        elif first.tzinfo is None and held.zone is not None and held.starts[0].tzinfo is not None:
            first = first.replace(tzinfo=held.zone)
        start = held.position(first)
        if start >= 0 and not start % 1 and start + count <= len(held.starts):
            if count < len(held.starts):
                warn(Fault("reaches beyond the case's periods; the rest was left out", file=file))
            return slice(int(start), int(start) + count)
    theirs, ours = timeline.labels, wanted.labels
    raise InputError(
        f"the schedule runs from {theirs[0]} to {theirs[-1]}, but the case from {ours[0]} to "
        f"{ours[-1]}; give it those periods, or cut the case with --from and --to"
    )
