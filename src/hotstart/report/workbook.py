"""The sheets of a result's workbook, beyond its schedule."""

from datetime import datetime, timedelta
from itertools import product
from typing import Any

from hotstart.formats import period_rows
from hotstart.formats.result_tables import period_cells
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.workbooks.writing import Formatted
from hotstart.model.totals import (
    fuel_names,
    fuel_tables,
    held_reserves,
    spans_of,
    system_series,
    totals_by,
    unit_tables,
)
from hotstart.report import headlines
from hotstart.report.plants import plant_sheets
from hotstart.report.reasons import loss_rows
from hotstart.report.review import Review
from hotstart.report.scenarios import scenario_rows
from hotstart.report.sources import sources
from hotstart.report.switches import grid_time, horizon_notes, switch_fields, switches
from hotstart.report.trades import trade_sheets
from hotstart.report.web import INK

_CHARTED = "by source"
_BY_UNIT = {"fuel": "fuel", "co2_t": "carbon", "cost": "cost"}
_EXPECTED = "Sheets with no column of scenarios, and the costs here, hold expected values"


def summary_facts(review: Review) -> list[list[Cell]]:
    case, ledger = review.case, review.ledger
    amounts = {
        "energy_mwh": review.mwh(review.load_mw),
        "peak_mw": review.load_mw.max(),
        "starts": ledger.starts.sum(),
        "co2_t": ledger.co2_t.sum(),
    }
    return [
        *(["shortfall", line] for line in headlines.shortfalls(review.result.case, review.verdict)),
        ["periods", headlines.dates_text(case)],
        *[["note", _EXPECTED]] * bool(review.scenarios),
        *[["currency", case.currency]] * bool(case.currency),
        *([name, Formatted(amount, "#,##0")] for name, amount in amounts.items() if amount),
        *(["note", line] for line in headlines.forecast_lines(review.result)),
        *(["note", line] for line in horizon_notes(review)),
    ]


def switch_rows(review: Review) -> list[list[Cell]]:
    case, fields, rows = review.case, switch_fields(review.case), []
    times, more = period_cells(case), ["on_or_off_the_grid"] * ("grid_minutes" in fields)
    for each in switches(review):
        at = times[each.period]
        on_grid: datetime | str | None = grid_time(case, each)
        if isinstance(at, datetime) and each.grid_minutes is not None:
            on_grid = at + timedelta(minutes=each.grid_minutes)
        rows.append([at, *each[1 : len(fields)], *[on_grid] * len(more)])
    return [[*fields, *more], *rows]


def result_sheets(review: Review) -> dict[str, list[list[Cell]]]:
    case, ledger, prices = review.case, review.ledger, review.prices
    used = sources(review)
    sheets = {
        **({"scenarios": scenario_rows(review)} if review.scenarios else {}),
        "starts and stops": switch_rows(review),
        _CHARTED: period_rows(
            case,
            [*(each.name for each in used), "Delivered" if review.is_trade else "Demand"],
            [*(each.power_mw for each in used), review.load_mw],
        ),
        **trade_sheets(review),
        **plant_sheets(case, review.schedule, ledger, prices),
        **_budget_sheets(review),
    }
    if losses := loss_rows(review):
        times = period_cells(case)
        rows = ([name, times[first], *rest] for name, first, *rest in losses)
        sheets["runs at a loss"] = [["name", "from", "reason", "hours", "loss"], *rows]
    if case.lines:
        sheets["flows"] = period_rows(case, [line.name for line in case.lines], ledger.flow_mw)
    if prices is not None:
        if len(case.power_buses) > 1:
            sheets["bus prices"] = period_rows(case, prices.energy, prices.energy.to_numpy().T)
        accounts = prices.accounts.reset_index()
        sheets["accounts"] = [list(accounts), *accounts.to_numpy().tolist()]
    return sheets


def _budget_sheets(review: Review) -> dict[str, list[list[Cell]]]:
    """By month and by period: for the whole system, by unit, and by fuel."""
    case, working = review.case, (review.case, review.schedule, review.ledger)
    sheets: dict[str, list[list[Cell]]] = {}
    if case.calendar and case.calendar.has_dates:
        months, firsts = spans_of(case, "month")
        for by in (None, "unit", "fuel") if months[1:] else (None,):
            names, columns = totals_by(*working, firsts, by)
            labels = product(months, names) if by else zip(months)
            rows = zip(labels, *(column.tolist() for column in columns.values()))
            sheets["by month" + f" and {by}" * bool(by)] = [
                ["month", *["name"] * bool(by), *columns],
                *([*own, *figures] for own, *figures in rows),
            ]
    series, fuels = system_series(*working), fuel_tables(*working)
    for row, name in enumerate(dict.fromkeys(fuel_names(case))):
        series |= {f"{name}.{key}": fuels[key][row] for key in ("energy_mwh", "starts", *_BY_UNIT)}
    sheets["by period"] = period_rows(case, series, series.values())
    for key, table in unit_tables(*working).items():
        if key in _BY_UNIT and table.any():
            sheets[f"{_BY_UNIT[key]} by unit"] = period_rows(
                case, review.schedule.unit_names, table
            )
    if held := held_reserves(case, review.ledger):
        headers = (f"{plant}.{reserve}" for reserve, plant in held)
        sheets["reserve by unit"] = period_rows(case, headers, held.values())
    return {title: rows for title, rows in sheets.items() if rows[1:]}


def dispatch_chart(review: Review, book: Any) -> Any:
    """One of the spreadsheet's own, so that it can be restyled and pasted elsewhere."""
    from openpyxl.chart import BarChart, LineChart, Reference

    used, page, count = sources(review), book[_CHARTED], review.case.period_count
    bars, line = BarChart(grouping="stacked", overlap=100, gapWidth=0), LineChart()
    for column, colour in enumerate([*(each.colour for each in used), INK], start=2):
        chart = line if column == len(used) + 2 else bars
        chart.add_data(Reference(page, column, 1, column, count + 1), titles_from_data=True)
        series = chart.series[-1]
        if chart is line:
            series.graphicalProperties.line.solidFill, series.smooth = colour[1:], False
            series.graphicalProperties.line.width = 19050  # 1.5 points.
        else:
            series.graphicalProperties.solidFill, series.invertIfNegative = colour[1:], False
            series.graphicalProperties.line.noFill = True
    for chart in (bars, line):
        chart.set_categories(Reference(page, 1, 2, 1, count + 1))
    label_axes(bars, "Dispatch, MW")
    bars.x_axis.tickLblSkip = bars.x_axis.tickMarkSkip = max(count // 8, 1)
    bars.x_axis.number_format = "ddd hh:mm" if review.case.calendar else "General"
    bars.x_axis.numFmt.sourceLinked = False
    bars += line
    return bars


def label_axes(chart: Any, title: str) -> None:
    chart.title, chart.width, chart.height = title, 24, 11
    chart.title.overlay, chart.roundedCorners = False, False
    chart.legend.position = "b"
    chart.x_axis.delete = chart.y_axis.delete = False
    chart.x_axis.tickLblPos, chart.y_axis.number_format = "low", "#,##0"
