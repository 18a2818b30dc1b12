"""The period column: what each row is called, their order, and how long each lasts."""

import re
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from hotstart.formats.tables import timestamps
from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.numbers import clear_value
from hotstart.formats.tables.table import Table

_HOUR = timedelta(hours=1)
_SERIAL_DAYS = (20_000, 80_000)  # The years 1954 to 2119.
_RENUMBER = "number the rows 1, 2, 3 and so on, even on a day when clocks change"


class Timeline(NamedTuple):
    """No labels means 1, 2, 3. `minutes` is known only from timestamps."""

    labels: tuple[str, ...] = ()
    minutes: float | None = None


def read_timeline(table: Table) -> Timeline:
    """It also puts the rows in the order of time."""
    if not table:
        table.refuse("has no rows; add one for each period")
        return Timeline()
    cells, dates = table.cells("period"), table.cells("date")
    key = "period" if any(cell != "" for cell in cells) else "date"
    if key == "date":
        cells, dates = dates, [""] * len(table)
    gaps = [index for index, cell in enumerate(cells) if cell == ""]
    if gaps:
        for index in gaps if len(gaps) < len(cells) else ():
            table.refuse("is empty; give every row its period, or remove the row", index, key)
        return Timeline()
    figures = [_figure(cell) for cell in cells]
    numbers = [figure for figure in figures if figure is not None]
    if any(dates):
        days = _filled_down(dates)
        if len(numbers) == len(cells):
            return _numbered_within_days(table, days, numbers)
        cells = [f"{day} {_clock_text(cell)}" for day, cell in zip(days, cells)]
    elif len(numbers) == len(cells):
        if not _are_serial_dates(numbers):
            return _numbered(table, key, numbers)
        cells = [timestamps.from_serial(number) for number in numbers]
    elif len(numbers) > len(cells) / 2:
        for index in (index for index, figure in enumerate(figures) if figure is None):
            table.refuse(f"{text_of(cells[index])[:40]!r} is not a number; {_RENUMBER}", index, key)
        return Timeline()
    return _timed(table, key, cells)


def _figure(cell: Cell) -> float | None:
    if isinstance(cell, str) and not re.fullmatch(r"[-\d.,'\s]+([eE][-+]?\d+)?", cell):
        return None
    # No one counts periods in thousandths, so 1,234 is not in doubt here.
    return clear_value(re.sub(r"^(\d{1,3})[.,](\d{3})$", r"\1\2", text_of(cell)))


def _clock_text(cell: Cell) -> str:
    found = timestamps.moments(cell) if not isinstance(cell, str) else {}
    return next((moment.timetz().isoformat() for moment in found.values()), text_of(cell))


def _filled_down(dates: list[Cell]) -> list[str]:
    """A date is often written only on the first row of its day."""
    days: list[str] = []
    for cell in dates:
        days.append(text_of(cell).removesuffix(" 00:00:00") or (days[-1] if days else ""))
    return days


def _are_serial_dates(numbers: list[float]) -> bool:
    low, high = _SERIAL_DAYS
    return low < min(numbers) and max(numbers) < high and any(number % 1 for number in numbers)


def _numbered(table: Table, key: str, numbers: list[float]) -> Timeline:
    order = sorted(range(len(numbers)), key=numbers.__getitem__)
    table.reorder(order)
    numbers = sorted(numbers)
    for index, (earlier, later) in enumerate(pairwise(numbers), start=1):
        if later == earlier:
            table.refuse(f"{later:g} is a duplicate; {_RENUMBER}", index, key)
        elif later != earlier + 1:
            table.refuse(
                f"{later:g} follows {earlier:g}; add what is missing, or {_RENUMBER}", index, key
            )
    return Timeline(tuple(map(text_of, numbers)) if numbers[0] != 1 else ())


def _numbered_within_days(table: Table, days: list[str], numbers: list[float]) -> Timeline:
    labels = [f"{day} #{number:g}" for day, number in zip(days, numbers)]
    for index in range(1, len(days)):
        if days[index] == days[index - 1] and numbers[index] != numbers[index - 1] + 1:
            message = (
                f"{numbers[index]:g} follows {numbers[index - 1]:g}; within a day, {_RENUMBER}"
            )
            table.refuse(message, index, "period")
    return Timeline(tuple(labels)) if table.problems else _named(table, "period", labels)


def _named(table: Table, key: str, labels: list[str]) -> Timeline:
    seen = set()
    for index, label in enumerate(labels):
        if label in seen:
            table.refuse(f"{label!r} is a duplicate; give each period its own name", index, key)
        seen.add(label)
    return Timeline(tuple(labels))


def _timed(table: Table, key: str, cells: list[Cell]) -> Timeline:
    found = [timestamps.moments(cell) for cell in cells]
    if not any(found):
        if re.search(r"\d[:/]\d", text_of(cells[0])):
            message = "was not understood as times, so only period_minutes sets a period's length"
            table.warn(table.problem(message, None, key))
        return _named(table, key, [text_of(cell) for cell in cells])
    order = max(timestamps.ORDERS, key=lambda order: sum(order in each for each in found))
    kinds = [order in each and (each[order].tzinfo is None,) for each in found]
    usual = Counter(filter(None, kinds)).most_common(1)[0][0]
    odd = [index for index, kind in enumerate(kinds) if kind != usual]
    for index in odd:
        shown = text_of(cells[index])[:40]
        message = f"{shown!r} is not a timestamp like the others; write them as 2025-01-31 13:00"
        table.refuse(message, index, key)
    if odd:
        return Timeline()
    options = [[each[o] for each in found] for o in timestamps.ORDERS if all(o in e for e in found)]
    if options[0] != options[-1]:
        # Read the wrong way round, a series that passes midnight leaps by a month.
        options = [moments for moments in options if _is_steady(sorted(moments))] or options
    if options[0] != options[-1]:
        index = next(i for i, (one, other) in enumerate(zip(*options)) if one != other)
        spellings = " or ".join(f"{moments[index]:%Y-%m-%d}" for moments in options)
        message = f"{text_of(cells[index])!r} is ambiguous: day and month could be swapped"
        table.refuse(f"{message}; write {spellings}", index, key)
        return Timeline()
    return _evenly_spaced(table, key, options[0])


def _evenly_spaced(table: Table, key: str, moments: list[datetime]) -> Timeline:
    if moments[0].year == timestamps.NO_DAY.year:
        moments = _across_midnights(moments)
    elif _uneven(moments):
        order = sorted(range(len(moments)), key=moments.__getitem__)
        if not _uneven(sorted(moments)):
            table.reorder(order)
            moments = sorted(moments)
    labels, step = tuple(map(timestamps.label_of, moments)), _step(moments)
    for index in _uneven(moments):
        if moments[index] == moments[index - 1]:
            message = f"{labels[index]} is a duplicate; give each period one row"
        else:
            message = f"{labels[index]} follows {labels[index - 1]}; periods must be evenly spaced"
        cure = "if clocks changed here, give dates with offsets (+01:00), or number the rows"
        table.refuse(f"{message} ({cure})", index, key)
    return Timeline(labels, step.total_seconds() / 60 if step else None)


def _across_midnights(times: list[datetime]) -> list[datetime]:
    moments = times[:1]
    for earlier, later in pairwise(times):
        moments.append(moments[-1] + (later - earlier) % timedelta(days=1))
    return moments


def _step(moments: list[datetime]) -> timedelta | None:
    steps = Counter(later - earlier for earlier, later in pairwise(moments) if later > earlier)
    return min(steps, key=lambda step: (-steps[step], step), default=None)


def _uneven(moments: list[datetime]) -> list[int]:
    """The positions that do not follow the one before by the usual step."""
    step, uneven, changed_on = _step(moments), [], None
    for index, (earlier, later) in enumerate(pairwise(moments), start=1):
        if later - earlier == step:
            continue
        slipped = step is not None and abs(later - earlier - step) == _HOUR
        if slipped and _clocks_may_change(later) and later.date() != changed_on:
            changed_on = later.date()
        else:
            uneven.append(index)
    return uneven


def _is_steady(moments: list[datetime]) -> bool:
    return not _uneven(moments) and (_step(moments) or _HOUR) <= 24 * _HOUR


def _clocks_may_change(moment: datetime) -> bool:
    """Everywhere, they change at night, at the end of a week, in spring or autumn."""
    at_night = moment.hour <= 4 or moment.hour == 23
    in_season = moment.month in (3, 4, 9, 10, 11) and moment.weekday() >= 4
    return moment.tzinfo is None and at_night and in_season
