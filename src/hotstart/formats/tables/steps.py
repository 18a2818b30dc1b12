"""The time of a table of series; and further tables, whose rows come at their own step."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import is_blank, text_of
from hotstart.formats.tables.headers import Match, Rank
from hotstart.formats.tables.layout import PERIODS
from hotstart.formats.tables.measures import conversion
from hotstart.formats.tables.table import SHOWN, Table
from hotstart.formats.tables.times.columns import ROLES, Source
from hotstart.formats.tables.times.counted import UNSTATED
from hotstart.formats.tables.times.stamps import month_named
from hotstart.formats.tables.times.timeline import Given, Timeline, read_timeline
from hotstart.model import Calendar, InputError, warn
from hotstart.model.calendar import calendar_of
from hotstart.model.clocks import DAY, HOUR

# The rows in the order of time, and where each begins, in periods of the case.
Starts = tuple[Sequence[int], Sequence[float]]


def date_order(draft: Draft, table: str) -> str | None:
    given = None if draft.settings.problems else draft.settings.fields.get("date_order")
    return given or draft.instructions.saved.table(table).date_order


def timeline_of(choice: Choice, given: Given, is_ours: bool = False) -> Timeline:
    """In a file that `is_ours`, periods of no stated length are hours beyond doubt."""
    table, found = choice.table, choice.found
    if 0 in found and not table.headers[0] and not choice.positions_of("period", "hour"):
        found[0] = Match("period", PERIODS.columns["period"])  # The index of a data frame.
    sources = [
        Source(p, table.headers[p], table.columns[p], *role, table.grid.epoch_days)
        for p, match in found.items()
        if match is None or match.key in ROLES
        for role in [(match.key, match.rank is Rank.ORDERED) if match else ("", False)]
    ]
    timeline = read_timeline(sources, len(table), given)
    table.problems += [table.problem(*fault) for fault in timeline.faults]
    for finding in timeline.notes:
        if not (is_ours and timeline.minutes is None and UNSTATED in finding.message):
            warn(table.problem(*finding))
    choice.take(timeline.used, "time")
    labels = timeline.labels[:SHOWN] or [str(n + 1) for n in range(len(timeline.rows))[:SHOWN]]
    table.shown |= dict.fromkeys(timeline.used, labels)
    firsts = {each.starts[0] for each in timeline.calendars.values()}
    if timeline.calendars and (len(timeline.calendars) == 1 or len(firsts) > 1):
        table.date_order = next(iter(timeline.calendars))
    return timeline


def place_rows(draft: Draft, choice: Choice, name: str) -> bool:
    """A value holds until the next. Returns False if the table cannot be laid over the periods."""
    table, count = choice.table, draft.period_count
    if draft.timeline is None:
        return False
    calendar = next(iter(draft.timeline.calendars.values()), None)
    try:
        starts = _by_month(choice, calendar) or _by_number(draft, choice, calendar)
        rows, edges = starts or _by_time(draft, choice, calendar, name)
    except InputError as error:
        table.problems += [table.problem(each.message) for each in error.problems]
        return False
    if table.problems:
        return False
    if edges[0] > 0:
        table.refuse("begins after the first period; add a row that holds from then", rows[0])
        return False
    steps = np.diff(edges)
    if steps.size and edges[-1] + 1.2 * steps.max() < count:
        warn(
            table.problem(
                "is the last row, and was held to the end of the case; add more", rows[-1]
            )
        )
    table.select(rows)
    table.columns = [
        list(accumulate(cells, lambda above, own: above if own == "" else own))
        for cells in table.columns
    ]
    kept = range(np.searchsorted(edges, 0, "right") - 1, np.searchsorted(edges, count))
    table.select(kept)
    table.edges = np.array([0, *edges[kept.start + 1 : kept.stop], count], dtype=float)
    table.period_h = draft.period_h * (float(np.median(steps)) if steps.size else count)
    for position, match in (
        choice.found.items() if steps.size and np.ptp(steps) > steps.min() / 10 else ()
    ):
        if match and conversion(match.measure, match.column.measured) != conversion(
            match.measure, match.column.measured, 2.0
        ):
            table.refuse("is an amount in rows of unequal length; give it in MW", None, position)
    return True


def _only_column(choice: Choice, *roles: str) -> tuple[int, str] | None:
    """The one column that has a time, if it has one of these roles."""
    found = [(p, m.key) for p, m in choice.found.items() if m and m.key in ROLES]
    found = [each for each in found if not is_blank(choice.table.columns[each[0]])]
    return found[0] if len(found) == 1 and found[0][1] in roles else None


def _by_month(choice: Choice, calendar: Calendar | None) -> Starts | None:
    """From "2027-01", "Jan 2027", a year and a month, or a month that holds in every year."""
    table, positions = choice.table, choice.positions_of(*ROLES)
    months = []
    for cells in zip(*(table.columns[position] for position in positions)):
        parts = re.findall(r"\d+|[^\W\d_]{3,}", " ".join(map(text_of, cells)).casefold())
        years = [int(part) for part in parts if part.isdigit() and len(part) == 4]
        others = [
            int(p) if p.isdigit() else month_named(p)
            for p in parts
            if not re.fullmatch(r"\d{4}", p)
        ]
        is_named = years or choice.positions_of("month") or not all(map(str.isdigit, parts))
        if len(others) != 1 or not 1 <= others[0] <= 12 or years[1:] or not is_named:
            return None
        months.append((years, others[0]))
    if not months:
        return None
    if calendar is None or not calendar.has_dates:
        raise InputError("has months, but the periods have no dates; give them dates")
    every_year = range(calendar.starts[0].year - 1, calendar.starts[-1].year + 1)
    firsts = sorted(
        (datetime(year, month, 1), row)
        for row, (years, month) in enumerate(months)
        for year in years or every_year
    )
    choice.take(positions, "month")
    return _in_order(
        table, [row for _, row in firsts], [calendar.position(day) for day, _ in firsts]
    )


def _by_number(draft: Draft, choice: Choice, calendar: Calendar | None) -> Starts | None:
    """Periods, hours or days that count from 1 at the start of the case."""
    table, column = choice.table, _only_column(choice, "period", "hour", "date")
    texts = list(map(text_of, table.columns[column[0]])) if column else []
    if not (column and draft.timeline and all(t.isdecimal() and len(t) < 5 for t in texts)):
        return None
    if calendar is not None and calendar.has_dates and column[1] != "period":
        raise InputError("has only numbers, but the periods have dates; give it dates too")
    size = {"period": 1, "hour": 1 / draft.period_h, "date": 24 / draft.period_h}[column[1]]
    numbers, first = list(map(int, texts)), min(1, *map(int, texts))
    choice.take(column[:1], "time")
    rows = sorted(range(len(numbers)), key=numbers.__getitem__)
    return _in_order(
        table, rows, [(numbers[row] - first) * size - draft.timeline.skipped for row in rows]
    )


def _in_order(table: Table, rows: list[int], edges: list[float]) -> Starts:
    for row, (earlier, later) in zip(rows[1:], pairwise(edges)):
        if earlier == later:
            table.refuse("is a duplicate; give each time one row", row)
    return rows, edges


def _by_time(draft: Draft, choice: Choice, calendar: Calendar | None, name: str) -> Starts:
    zone = calendar.zone if calendar else None
    timeline = timeline_of(choice, Given(None, zone, date_order(draft, name), has_gaps=True))
    if timeline.faults:
        return [], []
    own = next(iter(timeline.calendars.values()), None)
    if own is None or calendar is None or own.has_dates != calendar.has_dates:
        raise InputError(
            "needs times of the same kind as those of periods; give both of them dates"
        )
    if own.step >= DAY or calendar_of(own.labels, own.step / (HOUR / 60), zone) is None:
        return timeline.rows, [calendar.position(start) for start in own.starts]
    # Even steps are counted from near the start, since the clocks may change on either side of it.
    first = calendar.starts[0] if own.starts[0].tzinfo else calendar.starts[0].replace(tzinfo=None)
    near = int(np.clip(own.position(first), 0, len(own.starts) - 1))
    ahead = (np.arange(len(own.starts)) - near) * (own.step / calendar.step)
    return timeline.rows, (calendar.position(own.starts[near]) + ahead).round(9).tolist()


def by_period(table: Table, values: list[Any], count: int) -> tuple[list[Any], Sequence[int]]:
    """A value for each period, and the row that it begins in. Rows within a period are averaged."""
    if table.edges is None:
        return values, range(len(table))
    rows = (np.searchsorted(table.edges, np.arange(count), "right") - 1).tolist()
    if not np.any(table.edges % 1) or None in values or isinstance(values[0], bool):
        return [values[row] for row in rows], rows
    totals = np.cumsum([0, *(np.array(values) * np.diff(table.edges))])
    means = np.diff(np.interp(np.arange(count + 1), table.edges, totals))
    return [type(values[0])(f"{mean:.12g}") for mean in means], rows
