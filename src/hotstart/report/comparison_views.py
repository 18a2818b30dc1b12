"""A comparison on the terminal, as a page and as a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.json_text import json_text
from hotstart.formats.result_tables import period_cells
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.workbooks import writing
from hotstart.model.cutting import cut
from hotstart.report.bare_comparison import BareComparison
from hotstart.report.differences import MONEY, PRICES, Move
from hotstart.report.output import check_result_path
from hotstart.report.page import shortened
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.sources import colours_of, source_names
from hotstart.report.summary import print_some
from hotstart.report.text import printable, time_text
from hotstart.report.time_axis import TimeAxis
from hotstart.report.web import COLOURS, Figure, axis, label, render
from hotstart.report.workbook import label_axes

if TYPE_CHECKING:
    from rich.console import Console


ENDINGS = (".html", ".xlsx")


def print_comparison(console: Console, comparison: BareComparison) -> None:
    console.print(printable(comparison.dates), soft_wrap=True)
    for lines, style in (
        (comparison.alarms, "bold red"),
        (comparison.findings, "bold"),
        (comparison.warnings, "yellow"),
    ):
        for line in lines:
            console.print(printable(line), style=style, soft_wrap=True)
    for sheet in _total_tables(comparison):
        console.print()
        print_some(console, [sheet.title, *sheet.headers[1:]], sheet.rows)
    for sheet in _move_tables(comparison):
        console.print(printable(f"\n{sheet.title}"), style="bold")
        if sheet.rows:
            print_some(console, sheet.headers, sheet.rows, sheet.label_count)
        else:
            console.print(sheet.caption)


def comparison_html(comparison: BareComparison) -> str:
    lines = [*comparison.alarms, *comparison.findings, *comparison.warnings]
    return render("comparison_notebook.html", lines=lines, sheets=list(_total_tables(comparison)))


def comparison_json(comparison: BareComparison) -> str:
    lines = ("dates", "alarms", "findings", "warnings")
    totals = [
        {"section": section, "item": item, "figures": dict(zip(comparison.reviews, row))}
        for (section, item), row in comparison.total_rows.items()
    ]
    return json_text({key: getattr(comparison, key) for key in lines} | {"totals": totals})


def write_comparison(comparison: BareComparison, path: PathLike) -> None:
    check_result_path(path, ENDINGS)
    is_page = Path(path).suffix.lower() == ".html"
    page = render("comparison.html", **comparison_values(comparison)) if is_page else None
    write_atomically(path, page or _workbook(comparison))


def _changes(row: list[float | None]) -> list[float | None]:
    return [None if row[0] is None or each is None else each - row[0] for each in row[1:]]


def _change_headers(comparison: BareComparison) -> list[str]:
    names = list(comparison.others)
    return ["Change"] if len(names) == 1 else [f"Change: {name}" for name in names]


def _total_tables(comparison: BareComparison) -> Iterator[Sheet]:
    """Beside several results there is room only for the changes."""
    is_pair = len(comparison.others) == 1
    headers = ["", *comparison.reviews, *["Change"] * is_pair]
    for section, members in groupby(comparison.total_rows.items(), key=lambda each: each[0][0]):
        digits, rows = 2 * (section in (MONEY, PRICES)), []
        for (_, item), row in members:
            own = [BLANK if x is None else f"{x:z,.{digits}f}" for x in row[: 1 + is_pair]]
            changes = [
                f"{x:+,.{digits}f}" if x and round(x, digits) else BLANK for x in _changes(row)
            ]
            rows.append([item, *own, *changes])
        currency = comparison.base.case.currency
        title = f"{MONEY}, {currency}" if section == MONEY and currency else section
        yield Sheet(title, headers, rows, 1)


def _change_text(move: Move) -> str:
    if move.later_h is None:
        return "new" if move.before is None else "dropped"
    return f"{round(abs(move.later_h), 2):g} h {'later' if move.later_h > 0 else 'earlier'}"


def _move_tables(comparison: BareComparison) -> Iterator[Sheet]:
    for name, moves in comparison.move_rows.items() if comparison.base.case.units else ():
        cases = comparison.base.case, comparison.reviews[name].case
        rows = [
            [
                move.unit,
                move.event.capitalize(),
                _change_text(move),
                *(BLANK if at is None else time_text(c, at) for c, at in zip(cases, move[2:4])),
            ]
            for move in moves
        ]
        headers = ["Unit", "What", "Change", "Was", "Is"]
        caption = "" if rows else "None is moved, new or dropped."
        yield Sheet(f"Starts and stops: {name}", headers, rows, len(headers), caption)


def move_cells(comparison: BareComparison) -> list[list[Cell]]:
    rows: list[list[Cell]] = [["result", "unit", "event", "change", "before", "now", "later_h"]]
    for name, moves in comparison.move_rows.items():
        times = [period_cells(review.case) for review in (comparison.base, comparison.others[name])]
        for move in moves:
            when = [None if at is None else each[at] for each, at in zip(times, move[2:4])]
            rows.append([name, move.unit, move.event, _change_text(move), *when, move.later_h])
    return rows


def comparison_values(comparison: BareComparison) -> dict[str, Any]:
    money, *others = _total_tables(comparison)
    if len(comparison.others) > 1:
        money = money._replace(caption="Columns after the first show the change from it.")
    charts = [chart for chart in _charts(comparison) if chart.traces]
    moves = map(shortened, _move_tables(comparison))
    return {
        "title": f"Compared with {comparison.base_name}",
        "dates": comparison.dates,
        "alarms": comparison.alarms,
        "findings": comparison.findings,
        "warnings": comparison.warnings,
        "parts": [money, *charts[:1], *moves, *charts[1:], *others],
        "charts": bool(charts),
    }


def _charts(comparison: BareComparison) -> Iterator[Figure]:
    base = comparison.base
    colours = dict(zip(comparison.reviews, COLOURS * len(comparison.reviews)))
    yield _money_chart(comparison, colours)
    if comparison.shares is None:
        return
    shared = {name: np.flatnonzero(own) for name, own in zip(comparison.reviews, comparison.shares)}
    periods = shared[comparison.base_name]
    time = TimeAxis(cut(base.case, slice(periods[0], periods[-1] + 1)))
    alike = {
        name: review
        for name, review in comparison.reviews.items()
        if review.case.period_h == base.case.period_h and len(shared[name]) == len(periods)
    }
    for name in (name for name in comparison.others if name in alike):
        # Both are grouped as the first is, since bands of use depend on the schedule.
        groups = dict(zip((plant.name for plant in base.case.plants), source_names(base)))
        change_mw: dict[str, Any] = {}
        for review, own, sign in ((base, periods, -1), (alike[name], shared[name], 1)):
            power_mw = review.power_mw[:, own]
            for plant, group, mw in zip(review.case.plants, source_names(review), power_mw):
                source = groups.get(plant.name, group)
                change_mw[source] = change_mw.get(source, 0.0) + sign * mw
        shades = colours_of(change_mw)
        traces = [a for key, mw in change_mw.items() for a in time.areas(key, mw, shades[key])]
        caption = "Above zero is more output, and below it less."
        yield time.figure(f"Change in dispatch: {name}", caption, traces, "MW", height=320)
    prices = {name: r.price[shared[name]] for name, r in alike.items() if r.price is not None}
    traces = [time.line(name, row, colours[name]) for name, row in prices.items() if row.any()]
    yield time.figure("Price by period", "", traces, base.per("MWh"))


def _money_changes(comparison: BareComparison) -> dict[str, list[float]]:
    rows = {key[1]: _changes(row) for key, row in comparison.total_rows.items() if key[0] == MONEY}
    return {item: [round(x or 0.0, 2) for x in row] for item, row in rows.items()}


def _money_chart(comparison: BareComparison, colours: dict[str, str]) -> Figure:
    changes = {item: row for item, row in _money_changes(comparison).items() if any(row)}
    traces = [
        {"type": "bar", "orientation": "h", "name": label(name), "marker": {"color": colours[name]}}
        | {"y": list(changes), "x": column}
        for name, column in zip(comparison.others, zip(*changes.values()))
    ]
    layout = {
        "xaxis": axis(label(comparison.base.case.currency)),
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1},
        "height": 110 + len(changes) * (10 + 14 * len(traces)),
    }
    return Figure("Change by part", "", traces, layout)


def _workbook(comparison: BareComparison) -> bytes:
    lines = {
        "periods": [comparison.dates],
        "currency": filter(None, [comparison.base.case.currency]),
        "alarm": comparison.alarms,
        "finding": comparison.findings,
        "warning": comparison.warnings,
    }
    summary = [["item", "value"], *([item, x] for item, texts in lines.items() for x in texts)]
    totals: list[list[Cell]] = [["item", "section", *comparison.reviews]]
    totals[0] += _change_headers(comparison)
    for (section, item), row in comparison.total_rows.items():
        figures = [
            x if x is None else writing.Formatted(x, "#,##0.00") for x in row + _changes(row)
        ]
        totals.append([item, section, *figures])
    chart = partial(_money_bars, comparison) if comparison.others else None
    return writing.workbook_bytes(
        {
            "summary": writing.Sheet(summary, chart=chart),
            "totals": writing.Sheet(totals),
            "starts and stops": writing.Sheet(move_cells(comparison), is_report=True),
        }
    )


def _money_bars(comparison: BareComparison, book: Any) -> Any:
    from openpyxl.chart import BarChart, Reference

    page, bars = book["totals"], BarChart()
    first, last_row = 3 + len(comparison.reviews), 1 + len(_money_changes(comparison))
    changes = Reference(page, first, 1, first + len(comparison.others) - 1, last_row)
    bars.add_data(changes, titles_from_data=True)
    bars.set_categories(Reference(page, 1, 2, 1, last_row))
    for series in bars.series:
        series.invertIfNegative = False
    label_axes(bars, "Change by part")
    return bars
