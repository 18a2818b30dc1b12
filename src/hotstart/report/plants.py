"""What a result says of fuels, reserves and limits: as figures for a workbook, and as text."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from hotstart.formats import period_rows
from hotstart.formats.result_tables import period_cells
from hotstart.model import Case, Ledger, LimitUse, Schedule
from hotstart.model.references import some_of
from hotstart.model.totals import fuel_totals, unit_totals
from hotstart.report.reasons import units_held_on
from hotstart.report.review import Review
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.text import money

if TYPE_CHECKING:
    from hotstart.pricing import Prices

_FUEL_COLUMNS = {
    "energy_mwh": "MWh",
    "fuel": "Fuel burnt",
    "co2_t": "CO₂, t",
    "fuel_cost": "Fuel cost",
    "carbon_cost": "Carbon cost",
    "cost": "All costs",
}


def plant_sheets(
    case: Case, schedule: Schedule, ledger: Ledger, prices: Prices | None
) -> dict[str, list[list[Any]]]:
    """By the name of each sheet of a workbook, its header and rows."""
    sheets: dict[str, list[list[Any]]] = {}
    if case.units:
        columns = {key: each.tolist() for key, each in unit_totals(case, schedule, ledger).items()}
        rows = map(list, zip(schedule.unit_names, *columns.values()))
        sheets["by unit"] = [["name", *columns], *rows]
    if fuels := fuel_totals(case, schedule, ledger):
        sheets["by fuel"] = [list(fuels[0]), *(list(row.values()) for row in fuels)]
    if case.all_reserves:
        tables = {"held_mw": ledger.held_mw.sum(axis=1), "required_mw": ledger.required_mw}
        tables |= {"short_mw": ledger.short_mw, "sold_mw": ledger.sold_mw}
        tables |= {} if prices is None else {"price": prices.reserves.to_numpy().T}
        series = {
            f"{reserve.name}.{key}": table[row]
            for row, reserve in enumerate(case.all_reserves)
            for key, table in tables.items()
            if key in ("held_mw", "price") or table[row].any()
        }
        sheets["reserves held"] = period_rows(case, series, series.values())
    if ledger.limits:
        labels = period_cells(case)
        sheets["limits used"] = [[*LimitUse._fields, "worth"]] + [
            [*use[:2], labels[use.first_period - 1], labels[use.last_period - 1], *use[4:], worth]
            for use, worth in zip(ledger.limits, _worths(ledger, prices))
        ]
    return sheets


def plant_tables(review: Review) -> list[Sheet]:
    """Those that have anything to say."""
    case, schedule, ledger, prices = review.case, review.schedule, review.ledger, review.prices
    fuels = [
        [row["name"], *(f"{row[key]:z,.0f}" for key in _FUEL_COLUMNS)]
        for row in fuel_totals(case, schedule, ledger)
    ]
    sheets = [
        Sheet("Fuels", ["Fuel", *_FUEL_COLUMNS.values()], fuels if ledger.fuel.any() else [], 1),
        _reserves(case, ledger, prices),
        _limits(review),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def _worths(ledger: Ledger, prices: Prices | None) -> list[float | None]:
    if prices is None:
        return [None] * len(ledger.limits)
    return [None if np.isnan(worth) else worth for worth in prices.limits["worth"].tolist()]


def _reserves(case: Case, ledger: Ledger, prices: Prices | None) -> Sheet:
    rows = []
    for row, reserve in enumerate(case.all_reserves):
        wanted_mw = ledger.required_mw[row] + ledger.sold_mw[row]
        figures = [f"{wanted_mw.mean():,.1f}", f"{ledger.short_mw[row].max():,.1f}"]
        price = BLANK if prices is None else money(prices.reserves.iloc[:, row].mean())
        price = price if reserve.price is None else money(float(np.mean(reserve.price)))
        rows.append([reserve.name, reserve.direction, *figures, price])
    headers = ["Reserve", "Direction", "Mean MW", "Most short, MW", "Mean price"]
    return Sheet(
        "Reserves", headers, rows, 2, "What is required or sold. Prices are per MW and hour."
    )


def _limits(review: Review) -> Sheet:
    """A row for each limit, at the time when it matters most. Those that bind come first."""
    case, ledger, prices = review.case, review.ledger, review.prices
    by_name, held_on = defaultdict(list), units_held_on(review)
    for use, worth in zip(ledger.limits, _worths(ledger, prices)):
        by_name[use.name].append((use, worth))
    rows, labels = [], case.period_labels
    for name, uses in sorted(
        by_name.items(), key=lambda each: not any(u.binds for u, _ in each[1])
    ):
        use, worth = max(uses, key=lambda each: (each[0].excess, each[1] or 0, -_room(each[0])))
        count = sum(each.binds for each, _ in uses)
        binds = (
            f"{count:,} of {len(uses):,}" if len(uses) > 1 and count else "yes" if count else "no"
        )
        if name in held_on:
            binds = f"{binds if count else 'yes'}; keeps {some_of(held_on[name][:3])} on"
        when = dict.fromkeys(str(labels[end - 1]) for end in (use.first_period, use.last_period))
        figures = [
            BLANK if x is None else f"{round(x, 3):z,.12g}" for x in (use.amount, use.min, use.max)
        ]
        rows.append([name, use.quantity, binds, " to ".join(when), *figures, money(worth)])
    headers = ["Limit", "On", "Binds", "Tightest in", "Amount", "Min", "Max", "Worth"]
    caption = "Worth is what it would save to ease the limit by one MWh, tonne, start or the like."
    if prices is None:
        return Sheet("Limits", headers[:-1], [row[:-1] for row in rows], 4)
    return Sheet("Limits", headers, rows, 4, caption)


def _room(use: LimitUse) -> float:
    return min(abs(use.amount - bound) for bound in (use.min, use.max) if bound is not None)
