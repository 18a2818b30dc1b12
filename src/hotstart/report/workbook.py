"""The sheets of a result's workbook, beyond its schedule."""

from typing import Any

from hotstart.formats import period_rows
from hotstart.formats.result_tables import period_cells
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.workbooks.writing import Formatted
from hotstart.report import headlines
from hotstart.report.plants import plant_sheets
from hotstart.report.review import Review
from hotstart.report.scenarios import scenario_rows
from hotstart.report.sources import sources
from hotstart.report.switches import Switch, horizon_notes, switches
from hotstart.report.web import INK

_CHARTED = "by source"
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
        *(["note", line] for line in horizon_notes(review)),
    ]


def switch_rows(review: Review) -> list[list[Cell]]:
    times = period_cells(review.case)
    return [list(Switch._fields), *([times[each.period], *each[1:]] for each in switches(review))]


def result_sheets(review: Review) -> dict[str, list[list[Cell]]]:
    case, ledger, prices = review.case, review.ledger, review.prices
    used = sources(review)
    sheets = {
        **({"scenarios": scenario_rows(review)} if review.scenarios else {}),
        "starts and stops": switch_rows(review),
        _CHARTED: period_rows(
            case,
            [*(each.name for each in used), "Net position" if review.is_trade else "Demand"],
            [*(each.power_mw for each in used), review.load_mw],
        ),
        **plant_sheets(case, review.schedule, ledger, prices),
    }
    if case.lines:
        sheets["flows"] = period_rows(case, [line.name for line in case.lines], ledger.flow_mw)
    if prices is not None:
        if len(case.buses) > 1:
            sheets["bus prices"] = period_rows(case, prices.energy, prices.energy.to_numpy().T)
        accounts = prices.accounts.reset_index()
        sheets["accounts"] = [list(accounts), *accounts.to_numpy().tolist()]
    return sheets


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
