"""Dates and times in their common spellings."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

from hotstart.formats.tables.grid import Cell, text_of

# The day given to a time that has none.
NO_DAY = date(1900, 1, 1)
ORDERS = ("day first", "month first")

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})(?=[:h]\d\d|\s*[ap]\.?m)(?:[:h](?P<minute>\d\d))?"
    r"(?::(?P<second>\d\d)(?:[.,]\d+)?)?\s*(?:(?P<half>[ap])\.?m\b\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|[a-z]{1,4})?$"
)
_RANGE = re.compile(r"(?<=\d)(?:\s+(?:-|–|to)\s+|–)(?=.*\d:\d\d)|(?<=^\d\d:\d\d)-|(?<=^\d:\d\d)-")


def moments(cell: Cell) -> dict[str, datetime]:
    """The moment under each of `ORDERS` for which the cell is one. A range gives its start."""
    if isinstance(cell, timedelta):
        cell = datetime.combine(NO_DAY, time()) + cell
    elif isinstance(cell, time):
        cell = datetime.combine(NO_DAY, cell)
    if isinstance(cell, datetime):
        return dict.fromkeys(ORDERS, _to_the_second(cell))
    text = text_of(cell)[:100].lstrip("'")
    try:
        return dict.fromkeys(ORDERS, _to_the_second(datetime.fromisoformat(text)))
    except (ValueError, OverflowError):
        pass
    try:
        return _spelled(" ".join(text.casefold().split()))
    except (ValueError, OverflowError):
        return {}


def from_serial(days: float) -> datetime:
    """A spreadsheet's own count of days, which shows when a cell loses its format."""
    return datetime(1899, 12, 30) + timedelta(minutes=round(days * 24 * 60))


def label_of(moment: datetime) -> str:
    precision = "seconds" if moment.second else "minutes"
    if moment.year == NO_DAY.year:
        return moment.timetz().isoformat(precision)
    return moment.isoformat(" ", precision)


def _to_the_second(moment: datetime) -> datetime:
    """Times that a spreadsheet made by adding fall just short, as in 02:59:59.999."""
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _spelled(text: str) -> dict[str, datetime]:
    start = _RANGE.split(text)[0]
    text = start if ":" in start else text
    clock = _CLOCK.search(text)
    if clock is None:
        return {order: datetime.combine(day, time()) for order, day in _days(text).items()}
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if hour > (12 if clock["half"] else 24) or max(minute, second) > 59:
        return {}
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    before = re.sub(r"(\bat|(?<=\d)t)$", "", text[: clock.start()].strip(" ,-_"))
    days = _days(before) if before else dict.fromkeys(ORDERS, NO_DAY)
    midnight = time(tzinfo=_zone(clock["zone"] or ""))
    return {order: datetime.combine(day, midnight) + elapsed for order, day in days.items()}


def _zone(text: str) -> tzinfo | None:
    """A named zone such as CET counts as local time, in which clocks may change."""
    if offset := re.search(r"([-+])(\d\d?)(?::?(\d\d))?$", text):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    return UTC if text in ("z", "utc", "gmt") else None


@lru_cache(maxsize=64)
def _days(text: str) -> dict[str, date]:
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", _WEEKDAY.sub("", text))
    parts = re.findall(r"[0-9]+|[a-z]+", bare)
    figures = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(figures) < 2:
        return {}
    year = figures.pop(0 if len(figures[0]) == 4 else -1)
    if len(figures) == 1:
        word = next(part for part in parts if not part.isdigit())
        named = (n for n, month in enumerate(_MONTHS.split(), 1) if month.startswith(word))
        options = dict.fromkeys(ORDERS, (next(named, 0) if word[2:] else 0, int(figures[0])))
    else:
        first, second = map(int, figures)
        options = dict(zip(ORDERS, ((second, first), (first, second))))
        if parts[0] == year and len(year) == 4:
            options = dict.fromkeys(ORDERS, (first, second))
        elif "." in bare:  # No country puts the month first with points.
            options = dict.fromkeys(ORDERS, (second, first))
    full_year = {2: 2000 + int(year), 4: int(year)}.get(len(year), 0)
    days = {order: _day(full_year, *month_and_day) for order, month_and_day in options.items()}
    return {order: day for order, day in days.items() if day}


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None
