"""A result as one HTML file that needs no network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hotstart.model import BareResult, Case, Ledger, Schedule, by_period
from hotstart.model.totals import unit_totals
from hotstart.report import headlines
from hotstart.report.figures import Figures
from hotstart.report.plants import plant_tables
from hotstart.report.sheet import Sheet
from hotstart.report.text import money
from hotstart.report.web import render

if TYPE_CHECKING:
    from hotstart.pricing import Prices

_MOST_ROWS = 2_000


def headline_values(result: BareResult, ledger: Ledger | None) -> dict[str, Any]:
    case = result.case
    return {
        "result": result,
        "title": case.name or "Schedule",
        "size": headlines.size_text(case),
        "status": headlines.status_text(result),
        "figures": headlines.headline_figures(result),
        "costs": headlines.cost_lines(case, result.costs) if result.costs else [],
        "shortfalls": headlines.shortfalls(case, ledger),
    }


def result_page(result: BareResult, ledger: Ledger | None, prices: Prices | None) -> str:
    charts, sheets = [], []
    if result.schedule is not None and ledger is not None:
        charts = list(Figures(result, result.schedule, ledger).all(prices))
        sheets = [
            *plant_tables(result.case, result.schedule, ledger, prices),
            _congestion(result.case, ledger),
            _units(result.case, result.schedule, ledger, prices),
        ]
    shown = [sheet for sheet in sheets if sheet.rows]
    return render("result.html", charts=charts, sheets=shown, **headline_values(result, ledger))


def _units(case: Case, schedule: Schedule, ledger: Ledger, prices: Prices | None) -> Sheet:
    totals = unit_totals(case, schedule, ledger)
    cost = totals["cost"]
    columns = {
        "Hours on": [f"{hours:,g}" for hours in totals["hours_on"]],
        "Starts": [f"{count:,}" for count in totals["starts"]],
    }
    for header, key in (("MWh", "energy_mwh"), ("Fuel burnt", "fuel"), ("CO₂, t", "co2_t")):
        if key == "energy_mwh" or totals[key].any():
            columns[header] = [f"{amount:,.1f}" for amount in totals[key]]
    columns["Cost"] = list(map(money, cost))
    caption = ""
    if prices is not None:
        for name in ("revenue", "profit", "uplift"):
            columns[name.capitalize()] = list(map(money, prices.accounts[name].iloc[: len(cost)]))
        caption = "Uplift is what a unit must be paid, beyond the prices, to follow the schedule."
    order = np.argsort(-cost, kind="stable")[:_MOST_ROWS]
    if len(order) < len(cost):
        caption += f" The {_MOST_ROWS:,} dearest units are shown; an .xlsx result has them all."
    rows = [[case.units[unit].name, *(cells[unit] for cells in columns.values())] for unit in order]
    return Sheet("Units", ["Unit", *columns], rows, 1, caption)


def _congestion(case: Case, ledger: Ledger) -> Sheet:
    rows = []
    for line, flow_mw, headroom_mw in zip(case.lines, ledger.flow_mw, ledger.headroom_mw):
        full = headroom_mw <= 1e-3
        if full.any():
            limit_mw = by_period(line.limit_mw, case.period_count, np.inf)
            intact = np.any(np.abs(flow_mw) >= limit_mw - 1e-3)
            figures = [full.sum(), np.abs(flow_mw).max(), max(-headroom_mw.min(), 0.0)]
            when = "as it stands" if intact else "after losing another line"
            rows.append(
                [
                    line.name,
                    line.from_bus,
                    line.to_bus,
                    when,
                    *(f"{round(x, 3):,g}" for x in figures),
                ]
            )
    headers = ["Line", "From", "To", "At its limit", "Periods", "Most flow, MW", "Overload, MW"]
    return Sheet("Congested lines", headers, rows[:_MOST_ROWS], 4)
