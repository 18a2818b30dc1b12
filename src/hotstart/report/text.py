"""How figures and users' text are written, wherever they are shown."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from datetime import timedelta

    from rich.console import Console

    from hotstart.model import Case

BLANK = "-"

# Control characters, and those that reverse the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """Text that a terminal will show and not obey."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def money(amount: float | None) -> str:
    # Published costs often lie on a half cent, and the last bit of a sum must not round them down.
    return BLANK if amount is None else f"{amount * (1 + 1e-12):z,.2f}"


def whole(figure: float | None) -> str:
    return "–" if figure is None else f"{figure:z,.0f}"


def amount(figure: float, case: Case) -> str:
    """Money in the case's currency, with cents only where they matter."""
    return f"{whole(figure) if abs(figure) >= 1000 else money(figure)} {case.currency}".strip()


def time_text(case: Case, period: int) -> str:
    """When a period, counted from 0, begins."""
    if (calendar := case.calendar) is None or not calendar.has_dates:
        label = str(case.period_labels[period])
        return f"Period {label}" if label.isdecimal() else label
    start = calendar.starts[period]
    # Where the clocks go back, an hour comes twice.
    clocks = [each.replace(tzinfo=None) for each in calendar.starts[max(period - 60, 0) : period]]
    again = " (second time)" * (start.replace(tzinfo=None) in clocks)
    return f"{start:%a} {start.day} {start:%b} {start:%H:%M}{again}"


def moment_text(case: Case, minutes: float) -> str:
    """The time so many minutes into the case, which may lie outside it."""
    period, after = divmod(round(minutes, 6), case.period_minutes)
    is_inside = 0 <= period < case.period_count
    if case.calendar and case.calendar.has_dates and (after or not is_inside):
        nearest = int(min(max(period, 0), case.period_count - 1))
        at = case.calendar.starts[nearest] + timedelta(
            minutes=minutes - nearest * case.period_minutes
        )
        return f"{at:%a} {at.day} {at:%b} {at:%H:%M}"
    if not is_inside:
        return "before the first period" if period < 0 else "after the last period"
    return time_text(case, int(period)) + f" + {after:g} min" * bool(after)


def percent(share: float | None) -> str:
    if share is None:
        return BLANK
    return f"{share:.4%}" if 0 < share < 0.001 else f"{share:.2%}"


def print_table(
    console: Console, headers: Sequence[str], rows: Iterable[Sequence[object]], layout: str
) -> None:
    """`layout` has a letter for each column: l or r to align it, or w to wrap it.

    Other columns are never cut, even where that makes the table wider than the terminal.
    """
    from rich.cells import cell_len
    from rich.table import Table

    cells = [[printable(cell) for cell in row] for row in rows]
    table = Table(box=None, pad_edge=False, show_header=any(headers))
    least_width = 0
    for header, kind, *column in zip(headers, layout, *cells):
        least_width += 2 + (16 if kind == "w" else max(map(cell_len, [header, *column])))
        table.add_column(
            printable(header), justify="right" if kind == "r" else "left", no_wrap=kind != "w"
        )
    for row in cells:
        table.add_row(*row)
    if least_width > console.width:
        table.width = least_width
    console.print(table, crop=False)
