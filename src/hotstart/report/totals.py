"""The page's tables of totals: by asset, by unit, and by day or month."""

from itertools import groupby
from typing import Any

import numpy as np

from hotstart.model import Case
from hotstart.model.totals import fuel_names, fuel_tables, unit_totals
from hotstart.model.trade_terms import trading_fields_of
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.text import money, whole

_LONGEST_UNDIVIDED_H = 48
_MOST_DAYS = 62


def profit_by_asset(review: Review) -> Sheet:
    from hotstart.pricing.books import Books

    headers = ["Asset", "Profit", "Revenue", "Cost", "MWh"]
    if not (review.is_trade and review.verdict.ok):
        return Sheet("Profit by asset", headers, [], 1)
    columns = ["profit", "revenue", "cost", "energy_mwh"]
    own = review.scenarios.values() or [review]
    chances = review.result.case.probabilities if review.scenarios else [1.0]
    accounts: Any = sum(
        p * Books(each.case, each.schedule).accounts()[columns] for p, each in zip(chances, own)
    )
    figures = accounts.sort_values("profit")[::-1]
    lines = [(str(name), row) for name, row in zip(figures.index, figures.to_numpy()) if row.any()]
    costs = review.verdict.costs
    total = np.array(
        [review.verdict.objective, costs.revenue, costs.total, review.mwh(review.load_mw)]
    )
    if np.abs(rest := total - figures.to_numpy().sum(axis=0)).max() >= 0.005:
        name = (
            "Position, spreads and fees"
            if trading_fields_of(review.case)
            else "Losses and penalties"
        )
        lines.append((name + ", and water left" * bool(review.case.reservoirs), rest))
    rows = [
        [name, *map(money, row[:3]), f"{row[3]:z,.1f}"] for name, row in [*lines, ("Total", total)]
    ]
    caption = (
        "At the market price, with reserve that is sold. A store's figures are net of charging."
    )
    caption += " Heat earns nothing here, since it must be met." * bool(review.case.heat_networks)
    return Sheet("Profit by asset", headers, rows, 1, caption)


def by_unit(review: Review) -> Sheet:
    case, prices = review.case, None if review.is_trade else review.prices
    totals = unit_totals(case, review.schedule, review.ledger)
    cost = totals["cost"]
    columns = {
        "Hours on": [f"{round(hours, 2):,g}" for hours in totals["hours_on"]],
        "Starts": [f"{round(count, 2):,g}" for count in totals["starts"]],
    }
    headers = {
        "energy_mwh": "MWh",
        "heat_mwh": "Heat, MWh",
        "fuel": "Fuel burnt",
        "co2_t": "CO₂, t",
    }
    for key, header in headers.items():
        if key == "energy_mwh" or np.any(totals.get(key)):
            columns[header] = [f"{amount:,.1f}" for amount in totals[key]]
    columns["Cost"] = list(map(money, cost))
    caption = ""
    if prices is not None:
        for name in ("revenue", "profit", "uplift"):
            columns[name.capitalize()] = list(map(money, prices.accounts[name].iloc[: len(cost)]))
        caption = "Uplift is what a unit must be paid, beyond the prices, to follow the schedule."
    order = [u for u in np.argsort(-cost, kind="stable") if totals["hours_on"][u] or cost[u]]
    if idle := len(cost) - len(order):
        caption += f" Units that never run are left out: {idle:,}."
    rows = [[case.units[unit].name, *(cells[unit] for cells in columns.values())] for unit in order]
    return Sheet("Units", ["Unit", *columns], rows, 1, caption)


def by_resource(review: Review) -> Sheet:
    """With the stores."""
    schedule, rows = review.schedule, []
    given_mw = np.vstack([schedule.resource_mw.clip(min=0.0), schedule.discharge_mw])
    drawn_mw = np.vstack([-schedule.resource_mw.clip(max=0.0), schedule.charge_mw])
    curtailed_mwh = [*review.mwh(review.curtailed_mw), *[0.0] * len(schedule.storage_names)]
    others = review.case.plants[len(review.case.units) :]
    names = [each.name + " (heat)" * each.gives_heat for each in others]
    for name, *mwh in zip(names, review.mwh(given_mw), review.mwh(drawn_mw), curtailed_mwh):
        if max(mwh) > NOISE_MW:
            share = f"{mwh[2] / (mwh[0] + mwh[2]):.1%}" if mwh[2] else BLANK
            rows.append([name, *(f"{x:,.1f}" if x > NOISE_MW else BLANK for x in mwh), share])
    headers = ["Name", "Given, MWh", "Drawn, MWh", "Curtailed, MWh", "Share curtailed"]
    return Sheet("Renewables, trade and storage", headers, rows, 1)


def by_day_or_month(review: Review) -> Sheet:
    case, ledger, price = review.case, review.ledger, review.price
    (noun, names), (revenue, cost) = spans_in(case), ledger.revenue_and_cost
    amounts = {
        "MWh": review.load_mw * case.counted_h,
        "Starts": ledger.starts.sum(axis=0),
        "CO₂, t": ledger.co2_t.sum(axis=0),
        "Curtailed, MWh": review.curtailed_mw.sum(axis=0) * case.counted_h,
        "Unserved, MWh": ledger.unserved_mw * case.counted_h,
        "Revenue": revenue,
        "Cost": cost,
        "Profit": (revenue - cost) * review.is_trade,
    }
    amounts = {header: row for header, row in amounts.items() if row.any()}
    rows = []
    for name, members in groupby(range(len(names)), key=names.__getitem__):
        span = list(members)
        sums = [whole(row[span].sum()) for row in amounts.values()]
        mean = [] if price is None else [money(price[span].mean())]
        rows.append([name, whole(review.load_mw[span].max()), *sums, *mean])
    headers = [noun.capitalize(), "Peak, MW", *amounts, *["Mean price"] * (price is not None)]
    return Sheet(f"By {noun}", headers, rows, 1)


def fuel_by_month(review: Review) -> Sheet:
    case, (noun, names) = review.case, spans_in(review.case)
    burnt = zip(
        dict.fromkeys(fuel_names(case)), fuel_tables(case, review.schedule, review.ledger)["fuel"]
    )
    fuels = {name: row for name, row in burnt if row.any() and is_long(case)}
    spans = ((name, list(own)) for name, own in groupby(range(len(names)), key=names.__getitem__))
    rows = [[name, *(whole(row[span].sum()) for row in fuels.values())] for name, span in spans]
    return Sheet(f"Fuel burnt by {noun}", [noun.capitalize(), *fuels], rows * bool(fuels), 1)


def is_long(case: Case) -> bool:
    """Whether it is too long to be read day by day."""
    return case.period_count * case.period_h > 24 * _MOST_DAYS


def spans_in(case: Case) -> tuple[str, list[str]]:
    """What they are, and the one that each period is in. A short horizon has none."""
    hours = case.period_count * case.period_h
    if hours <= _LONGEST_UNDIVIDED_H:
        return "day", []
    is_daily = not is_long(case)
    if case.calendar and case.calendar.has_dates:
        starts = case.calendar.starts
        if is_daily:
            return "day", [f"{start:%a} {start.day} {start:%b}" for start in starts]
        return "month", [f"{start:%B %Y}" for start in starts]
    numbers = np.arange(case.period_count) * case.period_h / (24 if is_daily else 168) + 1e-9
    return "day" if is_daily else "week", [str(int(number) + 1) for number in numbers]
