"""What a result says of its position, its products and its stores' cycles."""

from typing import Any

import numpy as np

from hotstart.formats import period_rows
from hotstart.formats.result_tables import period_cells
from hotstart.model import by_period, trades
from hotstart.model.trade_terms import trading_fields_of
from hotstart.report.headlines import COST_NAMES
from hotstart.report.review import Review
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.text import money
from hotstart.report.time_axis import TimeAxis
from hotstart.report.web import COLOURS, GREY, INK, Figure


def position_figure(review: Review, time: TimeAxis) -> Figure | None:
    if not review.is_trade:
        return None
    case, series = review.case, trades.position_series(review.case, review.ledger)
    traces = time.areas("To sell", series["sold_mw"], COLOURS[0])
    traces += time.areas("To buy", -series["bought_mw"], COLOURS[1])
    caption = "All assets together."
    if series["position_mw"].any():
        traces.append(time.line("Already sold", series["position_mw"], GREY, dash="dot"))
        traces.append(time.line("Delivered", series["delivered_mw"], INK))
        caption = "What is left to trade: what the assets deliver, less what is already sold."
    for name, sign, limit in (
        ("Export", 1, case.export_max_mw),
        ("Import", -1, case.import_max_mw),
    ):
        if limit is not None:
            limit_mw = sign * by_period(limit, case.period_count)
            traces.append(time.line(f"{name} limit", limit_mw, COLOURS[2], dash="dash"))
    return time.figure("Net position", caption, traces, "MW", height=280)


def product_table(review: Review) -> Sheet:
    """Only for a case that has more than one price of energy to show."""
    case, ledger, headers = review.case, review.ledger, ["Product", "MWh", "Mean price", "Amount"]
    if not (review.is_trade and (trading_fields_of(case) or ledger.sold_mw.any())):
        return Sheet("Profit by product", headers, [], 1)
    names = {"price": "Energy sold", "buy_price": "Energy bought"}
    lines = [
        (names.get(x.name, f"{x.name}, {'sold' if x.sign > 0 else 'bought'}"), mw, revenue)
        for x, mw, revenue in zip(case.all_markets, ledger.traded_mw, ledger.trade_revenue)
    ]
    for row, each in enumerate(case.all_reserves):
        lines.append((f"{each.name}, held", ledger.sold_mw[row], ledger.reserve_revenue[row]))
        called_mw = each.called_share * ledger.sold_mw[row]
        lines.append((f"{each.name}, called", called_mw, ledger.called_revenue[row]))
    rows = [
        [name, f"{abs(mwh):,.1f}", money(revenue.sum() / mwh), money(revenue.sum())]
        for name, mw, revenue in lines
        if abs(mwh := float(review.mwh(mw))) > 1e-6
    ]
    costs = review.verdict.costs
    rows += [
        [label, BLANK, BLANK, money(-x)]
        for key, label in COST_NAMES.items()
        if (x := getattr(costs, key))
    ]
    rows.append(["Profit", BLANK, BLANK, money(costs.revenue - costs.total)])
    caption = "Reserve that is held is counted in MW times hours." * bool(ledger.sold_mw.any())
    caption += " What the position was sold for is left out." * bool(np.any(case.position_mw))
    return Sheet("Profit by product", headers, rows, 1, caption.strip())


def cycle_table(review: Review) -> Sheet:
    stores, (_, cycles) = review.case.storage, trades.daily_cycles(review.case, review.schedule)
    rows = [
        [
            store.name,
            f"{own.sum():,.2f}",
            f"{own.max():,.2f}",
            BLANK if most is None else f"{most:g}",
        ]
        for store, own in zip(stores, cycles)
        if (most := store.max_cycles_per_day) is not None or (review.is_trade and own.any())
    ]
    headers = ["Store", "Cycles", "Most in a day", "Daily limit"]
    return Sheet("Cycles", headers, rows, 1, "A cycle is a discharge of all its usable energy.")


def trade_sheets(review: Review) -> dict[str, list[list[Any]]]:
    case, ledger, sheets = review.case, review.ledger, {}
    if review.is_trade:
        series = trades.position_series(case, ledger)
        sheets["position"] = period_rows(case, series, series.values())
        series = trades.profit_series(case, ledger)
        series["profit"] = np.sum(list(series.values()), axis=0)
        sheets["profit by product"] = period_rows(case, series, series.values())
    if case.storage:
        (firsts, cycles), times = trades.daily_cycles(case, review.schedule), period_cells(case)
        rows = ([times[first], *own] for first, own in zip(firsts, cycles.T.tolist()))
        sheets["cycles"] = [["day from", *review.schedule.storage_names], *rows]
    return sheets
