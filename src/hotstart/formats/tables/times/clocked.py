"""Rows that carry a time of day."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby, pairwise
from statistics import median_low
from typing import Any

from hotstart.formats.tables.times import stamps
from hotstart.formats.tables.times.columns import usual_step
from hotstart.formats.tables.times.findings import Findings
from hotstart.formats.tables.times.placing import Placed, Reading
from hotstart.formats.tables.times.rows import Rows
from hotstart.formats.tables.times.stamps import Stamp
from hotstart.model.calendar import NO_DAY, run_on
from hotstart.model.clocks import DAY, HOUR, zones_changing_on

_MINUTE = HOUR / 60


def readings(rows: Rows, minutes: float | None, findings: Findings) -> list[Reading]:
    assert rows.clocks is not None
    clocks = [stamp.clock or timedelta() for stamp in rows.clocks]
    marks = [stamp.mark for stamp in rows.clocks]
    days: Sequence[Any] = rows.days or [NO_DAY] * len(clocks)
    if not isinstance(days[0], date):
        days = [NO_DAY + number * DAY for number in day_numbers(days, findings)]
    is_dated = days[0] != NO_DAY and rows.days is not None and isinstance(rows.days[0], date)
    if rows.days is not None:
        clocks = past_midnight(days, clocks, findings)
    moments = [
        datetime.combine(day, time(), stamp.offset if is_dated else None) + clock
        for day, clock, stamp in zip(days, clocks, rows.clocks)
    ]
    if rows.ends is not None:
        step = median_low(map(_length, rows.clocks, rows.ends)) or usual_step(moments)
    elif rows.days is None and len(set(clocks)) > 1:
        step = usual_step([*clocks, min(clocks) + DAY])
    else:
        step = usual_step(moments)
    step = step or (minutes or 60) * _MINUTE
    # 01:00 to 24:00 are the ends of a day's hours.
    are_ends = rows.are_ends or (
        rows.ends is None and DAY in clocks and min(clocks) == step and max(clocks) == DAY
    )
    starts = [moment - step for moment in moments] if are_ends else moments
    if rows.days is None:
        return [Reading(way, step, marks) for way in _without_days(starts)]
    found = [Reading(starts, step, marks)]
    # At a clock change, an end is either the start plus the step or what the clock then shows.
    return found + [Reading(moments, step, marks, [-step] * len(moments))] * are_ends


def _without_days(moments: list[datetime]) -> Iterator[list[datetime]]:
    """Times alone run on past midnight, forward or backward; or else lie within one day."""
    midnight = datetime.combine(NO_DAY, time())
    times = [midnight + (moment - midnight) % DAY for moment in moments]
    if max(moments) >= midnight + DAY + HOUR:
        yield moments
    yield run_on(times)
    yield run_on(times[::-1])[::-1]
    yield times


def past_midnight(
    days: Sequence[date], clocks: Sequence[timedelta], findings: Findings
) -> list[timedelta]:
    """A trading day keeps its date past midnight: 06:00 to 05:00, or 01:00 to 00:00."""
    step = usual_step([*clocks, min(clocks) + DAY])
    carried = list(clocks)
    for day, run in groupby(range(len(days)), days.__getitem__):
        rows = list(run)
        turns = [b for a, b in pairwise(rows) if clocks[a] - clocks[b] >= HOUR]
        wraps = len(turns) == 1 and clocks[turns[0] - 1] - clocks[turns[0]] == DAY - step
        if wraps and step < DAY / 2 and clocks[rows[-1]] < clocks[rows[0]]:
            if (
                len(rows) * step < DAY - HOUR
                and len(rows) < len(days)
                and day not in (days[0], days[-1])
            ):
                return list(clocks)
            carried[turns[0] : rows[-1] + 1] = [
                clocks[row] + DAY for row in range(turns[0], rows[-1] + 1)
            ]
        elif turns:
            return list(clocks)  # The rows are in no order of time.
    if carried != list(clocks):
        findings.note("runs past midnight under one date; those rows were put on the next day")
    return carried


def day_numbers(days: Sequence[object], findings: Findings) -> list[int]:
    """Days that have no date, counted from 0: 1, 2, 3; 6 May, 7 May; or any names, in order."""
    names = [str(day).casefold() for day in days]
    distinct = list(dict.fromkeys(names))
    figures = [name.removeprefix("day").strip() for name in distinct]
    # 2001 stands in for any year that has no 29 February.
    for year in (2001, 2000):
        dated = [stamps.day_of(f"{name} {year}", stamps.ORDERS[0]) for name in distinct]
        if all(dated) and all(any(map(str.isalpha, name)) for name in distinct):
            figures = [str(day.timetuple().tm_yday) for day in dated if day]
            break
    numbers = list(range(len(distinct)))
    if all(figure.isdecimal() and len(figure) < 6 for figure in figures):
        typed = [int(figure) for figure in figures]
        # The count starts again with a month or a year.
        if not all(b == a + 1 or (b == 1 and a >= 28) for a, b in pairwise(typed)):
            numbers = [number - min(typed) for number in typed]
    elif any(character.isdigit() for character in distinct[0]) and distinct[1:]:
        findings.note(f"{days[0]!r} was not understood as a date, so days were taken in order")
    position = dict(zip(distinct, numbers))
    return [position[name] for name in names]


def _length(start: Stamp, end: Stamp) -> timedelta:
    if end.offset is None or start.offset is None:
        start, end = start._replace(offset=None), end._replace(offset=None)
    if start.clock is None:
        return end.moment - start.moment + DAY
    length = end.moment - start.moment
    if end.day is None or not isinstance(start.day, date):
        length = length % DAY or DAY
    # A range may stop just short of the next, as in 00:00 - 00:59.
    short = -length % (5 * _MINUTE)
    return length + short if short <= _MINUTE and length > 3 * _MINUTE else length


def wrong_lengths(rows: Rows, placed: Placed) -> Iterator[tuple[int, str]]:
    assert rows.clocks is not None and rows.ends is not None
    step = placed.calendar.step
    for index, row in enumerate(placed.rows):
        length = _length(rows.clocks[row], rows.ends[row])
        day = placed.calendar.starts[index].date()
        if length != step and not (
            (length - step) % DAY in (HOUR, DAY - HOUR) and zones_changing_on(day)
        ):
            lengths = f"{length / _MINUTE:g} minutes, but other periods last {step / _MINUTE:g}"
            yield index, f"{rows.texts[row][:60]} lasts {lengths}; split them into equal periods"
