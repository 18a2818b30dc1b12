"""A result as one HTML file that needs no network: what to do first, and the proof last."""

from collections.abc import Sequence
from typing import Any

from hotstart.model import BareResult
from hotstart.report import headlines, totals
from hotstart.report.figures import figures_of
from hotstart.report.grid import binding_lines
from hotstart.report.kinds import river_table
from hotstart.report.plants import plant_tables
from hotstart.report.proof import proof_sentence
from hotstart.report.reading import reading_sheets
from hotstart.report.reasons import loss_table
from hotstart.report.review import Review
from hotstart.report.scenarios import scenario_table, spread_lines
from hotstart.report.sheet import Sheet
from hotstart.report.switches import horizon_notes, switch_table
from hotstart.report.trades import cycle_table, product_table
from hotstart.report.web import Figure, render

_MOST_ROWS = 2_000


def headline_values(result: BareResult, review: Review | None) -> dict[str, Any]:
    case = result.case
    return {
        "result": result,
        "title": case.name or "Schedule",
        "dates": headlines.dates_text(case),
        "size": headlines.size_text(case),
        "status": headlines.status_text(result),
        "tiles": headlines.tiles(review) if review else [],
        "costs": headlines.cost_lines(case, result.costs) if result.costs else [],
        "spread": spread_lines(review) if review else [],
        "shortfalls": headlines.shortfalls(case, review.verdict if review else None),
        "findings": headlines.forecast_lines(result),
        "notes": horizon_notes(review) if review else [],
        "proof": proof_sentence(result),
        "solver": headlines.headline_figures(result)[result.objective is not None :],
    }


def result_page(
    result: BareResult, review: Review | None, first: Sequence[Figure | Sheet] = ()
) -> str:
    return render("result.html", **page_values(result, review, first))


def page_values(
    result: BareResult, review: Review | None, first: Sequence[Figure | Sheet] = ()
) -> dict[str, Any]:
    charts = figures_of(review) if review else {}
    plot = charts.pop("proof", None)
    return dict(
        parts=[*first, *_parts(review, charts)] if review else [],
        plot=plot,
        reading=reading_sheets(result.case.decisions),
        charts=bool(charts or plot),
        **headline_values(result, review),
    )


def _parts(review: Review, charts: dict[str, Figure]) -> list[Figure | Sheet]:
    case, switches = review.case, switch_table(review)
    if not switches.rows:
        switches = switches._replace(caption="No unit starts or stops.")
    heat = [name for name in charts if name.startswith("heat")]
    first = [charts.pop(name) for name in ("dispatch", "position", *heat) if name in charts]
    bands = [charts.pop(name) for name in list(charts) if name.endswith(("spread", "_bands"))]
    # Those that have no rows are left out, but for the two that then say so. A long horizon opens
    # with its months, and its lists come last.
    lists = [switches] * bool(case.units or switches.rows)
    spans = _filled(totals.by_day_or_month(review), totals.fuel_by_month(review))
    months = [*spans, *[charts.pop(name) for name in ["months"] if name in charts]]
    is_long = totals.is_long(case)
    parts: list[Figure | Sheet] = [
        *(months if is_long else lists),
        *bands,
        *([scenario_table(review)] if review.scenarios else []),
        *first,
        *_filled(product_table(review), totals.profit_by_asset(review), cycle_table(review)),
        *([] if is_long else [*spans, *_filled(loss_table(review))]),
        *([binding_lines(review)] if case.lines or case.links else []),
        *charts.values(),
        *plant_tables(review),
        *_filled(river_table(review), totals.by_unit(review), totals.by_resource(review)),
        *([*_filled(loss_table(review)), *lists] if is_long else []),
    ]
    return [shortened(part) if isinstance(part, Sheet) else part for part in parts]


def _filled(*sheets: Sheet) -> list[Sheet]:
    return [sheet for sheet in sheets if sheet.rows]


def shortened(sheet: Sheet) -> Sheet:
    """The last row stays, since it may be a total."""
    if (hidden := len(sheet.rows) - _MOST_ROWS) <= 0:
        return sheet
    note = f" {hidden:,} rows before the last are left out; a workbook has them all."
    rows = sheet.rows[: _MOST_ROWS - 1] + sheet.rows[-1:]
    return sheet._replace(rows=rows, caption=sheet.caption + note)
