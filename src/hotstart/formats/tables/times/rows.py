"""Joins the time columns into a day, and a time of day or a number within it, for each row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta, timezone
from itertools import groupby
from typing import Any, cast

from hotstart.formats.tables.times import stamps
from hotstart.formats.tables.times.columns import Source, Sources, is_regular, usual_step
from hotstart.formats.tables.times.findings import Findings
from hotstart.formats.tables.times.stamps import ORDERS, Span, Stamp
from hotstart.model import quoted
from hotstart.model.clocks import DAY, HOUR

Days = list[date] | list[str]

_MINUTES_BY_HEADER = {r"\bhalf|\bhh\b|\b30 ?min": 30, r"\bquarter|\bqh\b|\b15 ?min": 15}


@dataclass(frozen=True)
class Rows:
    """Within its day, if it has one, a row has a clock, a number or a name.

    `texts` are the rows as typed. `minutes` is the length of a numbered period, where the columns
    tell it; `words` is the header of the numbers.
    """

    texts: list[str]
    days: Days | None = None
    clocks: list[Stamp] | None = None
    ends: list[Stamp] | None = None
    are_ends: bool = False
    numbers: list[float] | None = None
    marks: Sequence[str] = ()
    minutes: float | None = None
    words: str = ""
    has_one_date: bool = False
    names: list[str] | None = None


def rows_by_order(sources: Sources, order: str | None, findings: Findings) -> dict[str, Rows]:
    """Under each order of day and month that can be; none if no column holds the time."""
    if moments := sources.of_kind("moment"):
        return _from_moments(sources, moments, order, findings)
    days, day_source = _days(sources, order, findings)
    within = _within_days(sources, next(iter(days.values()), None), findings)
    if day_source is None:
        return dict.fromkeys(ORDERS, within) if within else {}
    if within is None:
        findings.position = day_source.position
    shared: dict[int, Rows] = {}
    for each in days.values():
        rows = within or _days_alone(each, findings if not shared else Findings())
        texts = [f"{day} {text}".strip() for day, text in zip(each, rows.texts)]
        is_once = len(each) > 1 and not any(day_source.texts[1:])
        shared.setdefault(id(each), replace(rows, days=each, texts=texts, has_one_date=is_once))
    return {name: shared[id(each)] for name, each in days.items()}


def _spans(
    source: Source, order: str | None, findings: Findings, fill_down: bool = False
) -> dict[str, list[Span]]:
    """A column in which every cell is a time of one kind."""
    by_order = source.spans
    if order is not None and order not in by_order:
        findings.refuse(f"is not {order}, as date_order says; change one", None, source.position)
    elif order is not None:
        by_order = {order: by_order[order]}
    spans = next(iter(by_order.values()))
    kinds = [span and (type(span.start.day), span.start.offset is None) for span in spans]
    usual = max(set(filter(None, kinds)), key=lambda kind: (kinds.count(kind), kind[0] is date))
    for row, (kind, text) in enumerate(zip(kinds, source.texts)):
        if not text and not (fill_down and row):
            findings.refuse("is empty; give every row its time, or remove it", row, source.position)
        elif text and kind != usual:
            message = "is not a timestamp like the others; write them as 2025-01-31 13:00"
            findings.refuse(f"{text[:40]!r} {message}", row, source.position)
    findings.stop_if_refused()
    filled = {id(each): _filled_down(each) for each in by_order.values()}
    return {name: filled[id(each)] for name, each in by_order.items()}


def _filled_down(values: Sequence[Any]) -> list[Any]:
    """A date is often written only on the first row of its day."""
    filled: list[Any] = []
    for value in values:
        filled.append(value or (filled[-1] if filled else ""))
    return filled


def _start_and_others(columns: list[Source]) -> tuple[Source, list[Source]]:
    """The start is on the local clock, where both that and UTC are given. Times that fall between
    the five-minute marks are more likely to say when a row was written."""

    def precedence(source: Source) -> tuple[bool, ...]:
        is_universal = source.offset == UTC or source.starts[0].offset == UTC
        is_odd = any((each.clock or DAY) % (HOUR / 12) for each in source.starts[:50])
        return not source.is_ordered, is_odd, source.is_end, is_universal

    start, *others = sorted(columns, key=precedence)
    return start, others


def _from_moments(
    sources: Sources, columns: list[Source], order: str | None, findings: Findings
) -> dict[str, Rows]:
    source, others = _start_and_others(columns)
    findings.position = sources.take(source).position
    by_order = _spans(source, order, findings)
    made: dict[int, Rows] = {}
    for name, spans in by_order.items():
        if id(spans) not in made:
            rows = _clocked(sources, source, spans)
            rows = replace(rows, days=cast(Days, [span.start.day for span in spans]))
            for other in [] if source.is_ordered else others:
                rows = _beside(rows, sources, source, other, name, findings)
            made[id(spans)] = rows
    findings.stop_if_refused()
    return {name: made[id(spans)] for name, spans in by_order.items()}


def _clocked(sources: Sources, source: Source, spans: list[Span]) -> Rows:
    clocks = [span.start for span in spans]
    for zones in sources.of_kind("zone")[:1]:
        texts = [text.casefold() for text in sources.take(zones).texts]
        if all(texts) and clocks[0].offset is None:
            clocks = [c._replace(offset=stamps.offset_of(t), mark=t) for c, t in zip(clocks, texts)]
    offset = UTC if all(clock.mark == "gmt" for clock in clocks) else source.offset
    if offset is not None and clocks[0].offset is None:
        clocks = [clock._replace(offset=offset) for clock in clocks]
    ends = [span.end for span in spans if span.end]
    has_ends = len(ends) == len(spans)
    are_ends = source.is_end and not has_ends
    return Rows(source.texts, clocks=clocks, ends=ends if has_ends else None, are_ends=are_ends)


def _beside(
    rows: Rows, sources: Sources, source: Source, other: Source, order: str, findings: Findings
) -> Rows:
    """A second column of times may give the ends, or the offsets from UTC."""
    assert rows.clocks is not None
    theirs = [span.start for span in other.spans.get(order, ()) if span]
    if len(theirs) < len(rows.clocks):
        return rows
    moments = [stamp.moment.replace(tzinfo=None) for stamp in theirs]
    leads = [own.moment.replace(tzinfo=None) - each for own, each in zip(rows.clocks, moments)]
    if other.offset == UTC or theirs[0].offset == UTC:
        fits = all(abs(lead) <= 14 * HOUR and not lead % (HOUR / 4) for lead in set(leads))
        # Times that do not say what they are, at a zone's distance from the ends, are ends too.
        is_unsaid = other.is_end and not (rows.are_ends or rows.ends or source.is_start)
        are_ends = rows.are_ends or (is_unsaid and not any(lead % HOUR for lead in set(leads)))
        if fits and other.is_end == are_ends and rows.clocks[0].offset is None:
            sources.take(other)
            if are_ends != rows.are_ends:
                findings.note(
                    f"was taken for the ends of the periods, as {other.header[:60]} is; if it "
                    "holds their starts, head it start"
                )
            clocks = [c._replace(offset=timezone(lead)) for c, lead in zip(rows.clocks, leads)]
            return replace(rows, clocks=clocks, are_ends=are_ends)
        if rows.clocks[0].offset != UTC:
            return rows
    if other.is_end and rows.ends is None and not rows.are_ends:
        sources.take(other)
        return replace(rows, ends=theirs)
    if len({lead % DAY for lead in leads}) > 3 and is_regular(moments, share=0.9):
        message = (
            "holds other times than the column before it; say which are the periods' with "
            '--column "HEADER=period", or leave one out with --ignore'
        )
        findings.refuse(message, None, other.position)
    elif (
        any(leads) and bool(source.role) == bool(other.role) and not (other.is_end or other.offset)
    ):
        cure = quoted(f"{source.header}=period")
        findings.note(
            f"was taken for the time, not {other.header[:60]}; if so, give --column {cure}"
        )
    return rows


def _days(
    sources: Sources, order: str | None, findings: Findings
) -> tuple[dict[str, Days], Source | None]:
    if dates := sources.of_kind("date"):
        source = sources.take(_start_and_others(dates)[0])
        by_order = _spans(source, order, findings, fill_down=True)
        days = {id(each): [span.start.day for span in each] for each in by_order.values()}
        return {name: cast(Days, days[id(each)]) for name, each in by_order.items()}, source
    parts = [sources.by_role(role) for role in ("year", "month", "date")]
    year, month, day = parts
    if day is None:
        return {}, None
    parts = [sources.take(part) for part in (parts if month else [day]) if part]
    typed = list(zip(*(_filled_down(part.texts) for part in parts if part)))
    if not (year and month):
        named = [f"{each[-1]} {_month_name(each[0])}" if month else each[0] for each in typed]
        return dict.fromkeys(ORDERS, named), day
    dated = [stamps.day_of("-".join(each).casefold(), ORDERS[1]) for each in typed]
    for row in (row for row, each in enumerate(dated) if each is None):
        message = f"{'-'.join(typed[row])[:40]} is no date; give year, month and day as 2025, 1, 31"
        findings.refuse(message, row, day.position)
    findings.stop_if_refused()
    return dict.fromkeys(ORDERS, cast(Days, dated)), day


def _month_name(text: str) -> str:
    return f"{date(2000, int(text), 1):%b}" if re.fullmatch("0?[1-9]|1[0-2]", text) else text


def _days_alone(days: Days, findings: Findings) -> Rows:
    """A row for each day; or else the rows of each day, which have only their order to go by."""
    blank = [""] * len(days)
    if not isinstance(days[0], date):
        return Rows(blank, names=blank)
    if 2 * len(set(days)) > len(days):
        return Rows(blank, clocks=[Stamp(clock=timedelta())] * len(days))
    findings.note("gives no time of day, so each date's rows were taken in their order")
    runs = [len(list(run)) for _, run in groupby(days)]
    if list(days) != sorted(days):
        findings.refuse("has dates that repeat and are out of order; add a column of hours")
        findings.stop_if_refused()
    return Rows(blank, numbers=[float(n + 1) for run in runs for n in range(run)], marks=blank)


def _within_days(sources: Sources, days: Days | None, findings: Findings) -> Rows | None:
    if clocks := sources.of_kind("clock"):
        source, others = _start_and_others(clocks)
        findings.position = sources.take(source).position
        rows = _clocked(sources, source, _spans(source, None, findings)[ORDERS[0]])
        for other in others:
            rows = _beside(rows, sources, source, other, ORDERS[0], findings)
        findings.stop_if_refused()
        return rows
    hour = sources.by_role("hour", kinds=["number"])
    period = sources.by_role("period", "minute", kinds=["number"]) or _unheaded(sources, days, hour)
    if hour and period and not period.is_ordered:
        return _hour_and_more(sources, hour, sources.by_role("minute") or period, days, findings)
    if counter := period or hour:
        return _numbered(sources.take(counter), findings)
    if named := sources.by_role("period", "hour", kinds=["text"]):
        findings.position = sources.take(named).position
        return Rows(named.texts, names=named.texts)
    return None


def _unheaded(sources: Sources, days: Days | None, hour: Source | None) -> Source | None:
    """A column under any header that counts the rows of each day; with no days, only the first."""
    for source in sources.of_kind("number"):
        if source.role or None in source.numbers or (days is None and source.position > 0):
            continue
        numbers = sorted(set(cast(list[float], source.numbers)))
        if numbers[0] in (0, 1) and numbers == [numbers[0] + n for n in range(len(numbers))]:
            count = len(source.numbers)
            keys = [days or [0] * count, hour.numbers if hour else [0] * count]
            alone, joined = len(set(zip(*keys))), len(set(zip(*keys, source.numbers)))
            if joined > 0.95 * count and joined > 1.5 * alone:
                return source
    return None


def _numbered(source: Source, findings: Findings) -> Rows:
    findings.position = source.position
    for row, (number, text) in enumerate(zip(source.numbers, source.texts)):
        if number is None:
            fault = f"{text[:40]!r} is not a number" if text else "is empty"
            findings.refuse(f"{fault}; give every row its period, or remove the row", row)
    findings.stop_if_refused()
    numbers = cast(list[float], source.numbers)
    words = source.words
    said = (size for pattern, size in _MINUTES_BY_HEADER.items() if re.search(pattern, words))
    minutes = next(said, 60 if source.role == "hour" else None)
    rows = Rows(source.texts, numbers=numbers, marks=source.marks, minutes=minutes, words=words)
    step = usual_step(numbers) or 1
    if source.role == "minute" or (re.search(r"\bmin(ute)?s?\b", words) and step > 1):
        clocks = [number * HOUR / 60 for number in numbers]
    elif step < 1 and (minutes == 60 or re.search(r"\b(h|time)\b", words)):
        clocks = [round(number * 60) * HOUR / 60 for number in numbers]
    elif step >= 5 and max(numbers) <= 2400 and all(number % 100 < 60 for number in numbers):
        if source.role != "hour" and not re.search(r"\b(time|hhmm)\b", words):
            return rows
        clocks = [timedelta(hours=number // 100, minutes=number % 100) for number in numbers]
    else:
        return rows
    return Rows(source.texts, clocks=[Stamp(clock=each) for each in clocks], are_ends=source.is_end)


def _hour_and_more(
    sources: Sources, hour: Source, more: Source, days: Days | None, findings: Findings
) -> Rows:
    """Hours beside their minutes or quarters, or beside another count of the same rows."""
    parts = _numbered(sources.take(more), findings)
    hours = _numbered(sources.take(hour), findings)
    figures, keys = cast(list[float], more.numbers), days or [0] * len(hours.texts)
    step = usual_step(figures) or (60 if more.role == "minute" else 1)
    per_hour = round(60 / step) if more.role == "minute" else round(max(figures) - min(figures)) + 1
    is_part = more.role == "minute" or (per_hour in (2, 4, 12) and len(set(figures)) < len(figures))
    repeats = len(figures) / len(set(zip(keys, hour.numbers)))
    if hours.numbers is None or per_hour < 1:
        return hours
    if not is_part or (repeats == 1 and more.role != "minute"):
        if repeats < 1.5 and (days or len(set(figures)) < len(figures)):
            return hours
        findings.position = more.position
        runs = max(
            len(list(run)) for _, run in groupby(sorted(zip(figures, hour.numbers)), lambda p: p[1])
        )
        return replace(parts, minutes=60 / runs) if days is None and runs in (2, 4, 12) else parts
    is_clock = 0 in hours.numbers or (more.role == "minute" and 24 not in hours.numbers)
    first = (
        min(figures)
        if per_hour == 1
        else 0
        if more.role == "minute" and 60 not in figures
        else step
    )
    first = min(first, min(figures))
    numbers = [
        (whole - (not is_clock)) * per_hour + (part - first) // step + 1
        for whole, part in zip(hours.numbers, figures)
    ]
    texts = [f"{whole}/{part}" for whole, part in zip(hours.texts, parts.texts)]
    return replace(hours, texts=texts, numbers=numbers, minutes=60 / per_hour, words="")
