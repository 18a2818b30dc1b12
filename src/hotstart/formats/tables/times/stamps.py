"""What one cell says about time, in the common spellings."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import words_of
from hotstart.model.calendar import NO_DAY
from hotstart.model.clocks import DAY

ORDERS = ("day first", "month first")

_MONTHS = (
    "january januar janvier enero, february februar février febrero, march märz mrz mars marzo, "
    "april avril abril, may mai mayo, june juni juin junio, july juli juillet julio, "
    "august août agosto, september septembre septiembre, october oktober octobre octubre, "
    "november novembre noviembre, december dezember décembre diciembre"
)
_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?")
_ZONE = r"(?:z|utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|[a-z]{1,4}|\*"
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})(?=[:h]\d\d|\s*[ap]\.?m)[ab]?(?:[:h](?P<minute>\d\d))?"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\b\.?)?"
    rf"\s*\(?(?P<zone>{_ZONE})?\)?$"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?")
# After a date, 13.30 and a bare 13 are times too.
_BARE_CLOCK = re.compile(
    r"(\d+[-./]\d+[-./]\d+)[ t](\d\d?)(?:\.(\d\d)(?:\.00)?)?(z|[-+]\d\d:?\d\d)?"
)
_RANGE = re.compile(r"\s+(?:-|to)\s+|\s*[–—]\s*|(?<=[z\d])/(?=\d{4}-)|(?<=[ap]m)-")
_DASHED = re.compile(r"(\d\d?:\d\d)-(\d\d?:\d\d)$")
# Zones' names in summer and in winter, and the marks that exchanges put on the hour that repeats.
_FIRST_TIME = re.compile(r"[cew]est|mesz|bst|(?!dst)\w+dt|a")
_SECOND_TIME = re.compile(r"[cew]et|mez|gmt|(?:[ecmpa]|a[ec]|nz)st|[b*x]")
_SERIAL_DAYS = (20_000, 80_000)  # The years 1954 to 2119.


class Stamp(NamedTuple):
    """`day` is text where it is no date, such as "Mon". `mark` is a zone's name or the like."""

    day: date | str | None = None
    clock: timedelta | None = None
    offset: timezone | None = None
    mark: str = ""

    @property
    def moment(self) -> datetime:
        day = self.day if isinstance(self.day, date) else NO_DAY
        return datetime.combine(day, time(), self.offset) + (self.clock or timedelta())


class Span(NamedTuple):
    """`end` is given only by a range."""

    start: Stamp
    end: Stamp | None = None


def is_second_time(mark: str) -> bool | None:
    """Of the hour that comes twice, which one a mark names; None if it does not say."""
    return False if _FIRST_TIME.fullmatch(mark) else True if _SECOND_TIME.fullmatch(mark) else None


def spans_by_order(cells: Sequence[Cell]) -> dict[str, list[Span | None]]:
    """A column under each order of day and month that reads the most of it. Where the order makes
    no difference, both hold the same list."""
    texts = _with_clear_ranges(
        [c if isinstance(c, date | time | timedelta) else text_of(c) for c in cells]
    )
    first = [span_of(cell, ORDERS[0]) for cell in texts]
    if not any(
        isinstance(text, str) and re.search(r"(?<![\d-])\d\d?[/ -]\d\d?[/ -]\d", text)
        for text in texts
    ):
        return dict.fromkeys(ORDERS, first)
    second = [span_of(cell, ORDERS[1]) for cell in texts]
    found = dict(zip(ORDERS, (first, first if first == second else second)))
    dated = {
        order: sum(isinstance(stamp.day, date) for span in spans if span for stamp in span if stamp)
        for order, spans in found.items()
    }
    return {order: found[order] for order in ORDERS if dated[order] == max(dated.values())}


def _with_clear_ranges(cells: list[Cell]) -> list[Cell]:
    """After a date, 00:00-05:00 may be a range or an offset. An offset stays put."""
    found = [_DASHED.search(cell) for cell in cells if isinstance(cell, str)]
    heads, tails = ({each[part] for each in found if each} for part in (1, 2))
    if len(tails) > 2 or (len(tails) == len(cells) == 2 and heads & tails):
        return [_DASHED.sub(r"\1 - \2", cell) if isinstance(cell, str) else cell for cell in cells]
    return cells


def span_of(cell: Cell, order: str) -> Span | None:
    try:
        if isinstance(cell, date | time | timedelta):
            return Span(_of_cell(cell))
        text = " ".join(text_of(cell)[:100].lstrip("'").casefold().split())
        text = re.sub(r" ?\([a-z]+/[a-z]+\)$", "", text)  # "(CET/CEST)" says only that it is local.
        if hours := re.fullmatch(
            r"(\d\d?)(?::(\d\d))? ?[-–] ?(\d\d?)(?::(\d\d))?(?: ?h| uhr)?", text
        ):
            text = f"{hours[1]}:{hours[2] or '00'} - {hours[3]}:{hours[4] or '00'}"
        if (gap := _RANGE.search(text)) and (start := _stamp(text[: gap.start()], order)):
            end = _stamp(text[gap.end() :], order)
            if end and (start.clock is None) == (end.clock is None):
                return Span(start, end)
        stamp = _stamp(text, order)
    except (ValueError, OverflowError):
        return None
    return stamp and Span(stamp)


def _of_cell(cell: date | time | timedelta) -> Stamp:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
    elif isinstance(cell, datetime) and cell.year <= NO_DAY.year:
        # A spreadsheet holds 24:00 as the first day of its calendar.
        cell = (cell - datetime(1899, 12, 31, tzinfo=cell.tzinfo)) % (2 * DAY)
    if isinstance(cell, timedelta):
        return Stamp(None, _rounded(cell.total_seconds()))
    if not isinstance(cell, datetime):
        return Stamp(cell)
    midnight = datetime.combine(cell.date(), time(), cell.tzinfo)
    offset = cell.utcoffset()
    zone = None if offset is None else timezone(offset)
    days, clock = divmod(_rounded((cell - midnight).total_seconds()), DAY)
    return Stamp(cell.date() + days * DAY, clock, zone)


def _rounded(seconds: float) -> timedelta:
    """Times that a spreadsheet made by adding drift, as in 02:59:59.999."""
    minutes = round(seconds / 60)
    return timedelta(seconds=60 * minutes if abs(seconds - 60 * minutes) < 0.9 else round(seconds))


def _stamp(text: str, order: str) -> Stamp | None:
    if compact := _COMPACT.match(text):
        text = compact.expand(r"\1-\2-\3 \4:\5") + text[compact.end() :]
    elif bare := _BARE_CLOCK.fullmatch(text):
        text = f"{bare[1]} {bare[2]}:{bare[3] or '00'}{bare[4] or ''}"
    found = _CLOCK.search(text)
    if found is None:
        day = day_of(text, order)
        return Stamp(day) if day else None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if hour > (12 if found["half"] else 48) or max(minute, second) >= 60:
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    before = re.sub(r"(\bat|(?<=\d)t)$", "", text[: found.start()].strip(" ,-_:")).strip()
    zone = found["zone"] or ""
    clock = _rounded(3600 * hour + 60 * minute + second)
    return Stamp(day_of(before, order) or before or None, clock, offset_of(zone), zone)


@lru_cache(maxsize=256)
def offset_of(text: str) -> timezone | None:
    """A name such as CET gives none: it is often written all year. So is GMT beside BST."""
    if offset := re.search(r"([-+])(\d\d?)(?::?(\d\d))?$", text):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    return UTC if text in ("z", "utc") else None


def offset_in_header(header: str) -> timezone | None:
    """Where a header says that its times are in UTC, or at a fixed offset from it."""
    if fixed := re.search(r"(utc|gmt) ?([-+][01]?\d(:?[0-5]\d)?)\b(?! ?/)", header.casefold()):
        return offset_of(fixed[2])
    words = words_of(header)
    is_local = re.search(r"\b(bst|local|[cew]es?t)\b|utc \d", words)
    return UTC if re.search(r"\b(utc|gmt)\b", words) and not is_local else None


def is_zone(text: str) -> bool:
    """Whether a cell by itself names a zone or an offset."""
    is_offset = re.fullmatch(r"(utc|gmt)?[-+][01]\d:\d\d|(utc|gmt)([-+]1?\d)?", text)
    return bool(is_offset) or (len(text) > 2 and is_second_time(text) is not None)


@lru_cache(maxsize=4096)
def day_of(text: str, order: str) -> date | None:
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", _WEEKDAY.sub("", text))
    parts = re.findall(r"[0-9]+|[^\W\d_]+", bare)
    figures = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(figures) < 2:
        return None
    year = figures.pop(0 if len(figures[0]) == 4 else -1)
    if len(figures) == 1:
        month, day = month_named(next(p for p in parts if not p.isdigit())), int(figures[0])
    else:
        month, day = map(int, figures)
        # No country puts the month first with points, nor the day first after the year.
        if not (parts[0] == year and len(year) == 4) and (order == ORDERS[0] or "." in bare):
            month, day = day, month
    try:
        return date({2: 2000 + int(year), 4: int(year)}.get(len(year), 0), month, day)
    except ValueError:
        return None


def month_named(word: str) -> int:
    """0 if it is none."""
    months = enumerate(_MONTHS.split(", "), start=1)
    return next((n for n, names in months if word[2:] and f" {word}" in f" {names}"), 0)


def from_number(number: float, epoch_days: int = 0) -> date | None:
    """A time that is held as a number: a spreadsheet's own count of days, which shows when a cell
    loses its format; 20250131 with or without hour and minute; or seconds since 1970."""
    try:
        if _SERIAL_DAYS[0] < number < _SERIAL_DAYS[1]:
            moment = datetime(1899, 12, 30) + timedelta(epoch_days, minutes=round(number * 24 * 60))
            return moment if number % 1 else moment.date()
        digits = f"{number:.0f}"
        if found := re.fullmatch(r"(19[89]\d|20\d\d)([01]\d)([0-3]\d)(\d\d)?(\d\d)?(00)?", digits):
            day = date(*map(int, found.groups()[:3]))
            clock = timedelta(hours=int(found[4] or 0), minutes=int(found[5] or 0))
            return datetime.combine(day, time()) + clock if found[4] else day
        seconds = number / 1000 if number > 1e11 else number
        return datetime.fromtimestamp(seconds, UTC) if 6e8 < seconds < 4e9 else None
    except (ValueError, OverflowError):
        return None
