"""Rows that carry a number or a name: by themselves, or within a day."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time
from itertools import pairwise
from typing import cast

from hotstart.formats.tables.grid import text_of
from hotstart.formats.tables.times import clocked
from hotstart.formats.tables.times.findings import Findings
from hotstart.formats.tables.times.placing import Reading
from hotstart.formats.tables.times.rows import Rows
from hotstart.formats.tables.times.stamps import Stamp
from hotstart.model.clocks import DAY, HOUR, zones_changing_on

# The rows in order, their labels, and the length of a period where it is known.
Ordered = tuple[list[int], tuple[str, ...], float | None]

UNSTATED = "of no stated length"  # In the one warning that our own files do not need.
_DAY_MINUTES = 24 * 60
_USUAL_MINUTES = (60, 30, 15, 10, 5, 1)
_SETTLEMENT = re.compile(r"\b(settlement|sp)\b")
_SHORT = re.compile(r"block|slot|interval|\b(ptu|mtu|isp)\b")


def readings(rows: Rows, minutes: float | None, findings: Findings) -> list[Reading]:
    """Numbers within dates. When clocks change, they count the periods or follow the clock."""
    days, numbers = cast(list[date], rows.days), cast(list[float], rows.numbers)
    in_order = [number for _, number in sorted(zip(days, numbers))]
    runs_on = all(later == earlier + 1 for earlier, later in pairwise(in_order))
    if runs_on and len(set(days)) == len(days) > 1:
        return clocked.readings(replace(rows, clocks=[Stamp()] * len(days)), minutes, findings)
    if runs_on and (len(set(days)) > 1 or in_order[0] > 300):
        numbers = _ranks_within_days(days, numbers, minutes or rows.minutes)
    elif 0 in numbers or re.search(r"\b(beginning|start|starting|hb)\b", rows.words):
        numbers = (
            [number + 1 for number in numbers] if 0 in numbers or max(numbers) < 24 else numbers
        )
    elif rows.words == "hour" and 1 < min(numbers) <= max(numbers) < 24:
        first = min(numbers)
        findings.note(
            f"hour {first:g} was taken to end at {first:02g}:00, as hour 1 begins the day"
        )
    if max(map(abs, numbers)) > 1e6:
        findings.refuse("is too large for the number of a period within a day; count from 1")
        findings.stop_if_refused()
    step = (minutes or rows.minutes or _minutes_for(rows, numbers, findings)) * HOUR / 60
    after = [(number - 1) * step for number in numbers]
    midnights = [datetime.combine(day, time()) for day in days]
    counting = Reading(midnights, step, rows.marks, after, not rows.has_one_date)
    if max(after) >= DAY:
        return [counting]
    if rows.numbers and 0 in rows.numbers:
        after = clocked.past_midnight(days, after, findings)
    by_clock = [midnight + clock for midnight, clock in zip(midnights, after)]
    return [Reading(by_clock, step, rows.marks), counting]


def _ranks_within_days(
    days: list[date], numbers: list[float], minutes: float | None
) -> list[float]:
    """From a count that runs on over all the days. A short first day is the end of that day."""
    first: dict[date, float] = {}
    for day, number in zip(days, numbers):
        first[day] = min(first.get(day, number), number)
    counts, opening = Counter(days), min(days)
    per_hour = 60 / (minutes or _longest_that_fits(max(counts.values())))
    missing = round(24 * per_hour) - counts[opening]
    if len(counts) > 1 and missing > 0 and not (missing == per_hour and zones_changing_on(opening)):
        first[opening] -= missing
    return [number - first[day] + 1 for day, number in zip(days, numbers)]


def _longest_that_fits(count: float) -> int:
    return next((size for size in _USUAL_MINUTES if count * size <= _DAY_MINUTES + 60), 1)


def _minutes_for(rows: Rows, numbers: Sequence[float], findings: Findings) -> float:
    """The length of a period, from how many of them a day holds."""
    count = max(numbers)
    minutes = _longest_that_fits(count)
    if abs(count * minutes - _DAY_MINUTES) > 60:
        minutes = min(minutes, 30) if _SETTLEMENT.search(rows.words) else minutes
        if minutes != 60 or rows.words not in ("period", ""):
            findings.note(
                f"fills no whole day, and its periods were taken to last {minutes} minutes; if "
                "they do not, give the case period_minutes"
            )
    return minutes


def has_days_apart(rows: Rows) -> bool:
    days = sorted(set(cast(list[date], rows.days)))
    return any(later - earlier > DAY for earlier, later in pairwise(days))


def undated(rows: Rows, minutes: float | None, findings: Findings) -> Ordered:
    """Numbers by themselves, or within days that have no place in a calendar."""
    if rows.numbers is None:
        return named(rows, findings)
    numbers, days = rows.numbers, _day_keys(rows, findings)
    order = sorted(range(len(numbers)), key=lambda row: (days[row], numbers[row]))
    for earlier, later in pairwise(order):
        if days[earlier] != days[later]:
            continue
        if numbers[later] == numbers[earlier]:
            cure = "give each period one row, or add a column of dates"
            findings.refuse(f"{numbers[later]:g} is a duplicate; {cure}", later)
        elif numbers[later] != numbers[earlier] + 1:
            gap = f"{numbers[later]:g} follows {numbers[earlier]:g}"
            findings.refuse(f"{gap}; add the rows between", later)
    count = max(Counter(days).values())
    is_a_day = count in (48, 96, 288) and (rows.days or _SETTLEMENT.search(rows.words))
    if minutes is None and rows.minutes is None and is_a_day:
        minutes = _DAY_MINUTES / count
    elif minutes is None and rows.minutes is None:
        minutes = minutes_if_a_day(count, rows.words, findings)
    if rows.days is not None:
        labels = tuple(f"{rows.days[row]} #{numbers[row]:g}" for row in order)
    elif not rows.texts[0][0].isdigit():
        labels = tuple(rows.texts[row] for row in order)
    else:
        labels = tuple(text_of(numbers[row]) for row in order) if min(numbers) != 1 else ()
    return order, labels, minutes or (None if rows.minutes == 60 else rows.minutes)


def minutes_if_a_day(count: int, words: str, findings: Findings) -> float | None:
    """So many periods of no stated length may be hours, or may fill one day."""
    if count not in (48, 96, 288):
        return None
    minutes = _DAY_MINUTES // count if count > 48 and _SHORT.search(words) else 60
    findings.note(
        f"has {count} periods {UNSTATED}, which were taken to last {minutes} minutes; to "
        f"say how long, give the case period_minutes = {_DAY_MINUTES // count} or 60"
    )
    return None if minutes == 60 else minutes


def _day_keys(rows: Rows, findings: Findings) -> list[int]:
    if rows.days is None:
        return [0] * len(rows.texts)
    if isinstance(rows.days[0], date):
        return [day.toordinal() for day in rows.days]
    keys = clocked.day_numbers(rows.days, findings)
    for earlier, later in pairwise(sorted(set(keys))):
        if later > earlier + 1:
            days = [rows.days[keys.index(key)] for key in (later, earlier)]
            findings.refuse(
                "day {} follows {}; add the days between".format(*days), keys.index(later)
            )
    return keys


def named(rows: Rows, findings: Findings) -> Ordered:
    """Names keep their order, within days that are put in theirs."""
    days, seen = _day_keys(rows, findings), set()
    for row, text in enumerate(rows.texts):
        if not text:
            findings.refuse("is empty; give every row its period, or remove the row", row)
        elif text in seen:
            findings.refuse(f"{text[:40]!r} is a duplicate; give each period its own name", row)
        seen.add(text)
    if re.search(r"\d[:/]\d", (rows.names or [""])[0]):
        findings.refuse(
            f"{rows.texts[0][:40]!r} was not understood as a time; write it as 2025-01-31 13:00, "
            "or head the column label and give the case period_minutes",
            0,
        )
    order = sorted(range(len(days)), key=days.__getitem__)
    return order, tuple(rows.texts[row] for row in order), None
