"""A profit case's results by period and by product. Its money adds up to the profit."""

import dataclasses

import numpy as np

from hotstart.model.case import Case
from hotstart.model.limit import Limit
from hotstart.model.market import OWN_MARKETS
from hotstart.model.record import Floats, by_period
from hotstart.model.schedule import Schedule
from hotstart.model.verdict import Costs, Ledger


def position_series(case: Case, ledger: Ledger) -> dict[str, Floats]:
    """`delivered_mw` is the position, plus what is sold or called, less what is bought."""
    sells = np.array([each.side == "sell" for each in case.all_markets], dtype=bool)
    series = {
        "delivered_mw": ledger.delivered_mw,
        "position_mw": by_period(case.position_mw, case.period_count),
        "sold_mw": ledger.traded_mw[sells].sum(axis=0),
        "bought_mw": 0.0 - ledger.traded_mw[~sells].sum(axis=0),
    }
    if any(gains := [each.called_gain for each in case.all_reserves]):
        series["called_mw"] = np.dot(gains, ledger.sold_mw)
    for market, traded_mw in zip(case.all_markets, ledger.traded_mw) if case.markets else ():
        series[f"{market.name}.{'sold' if market.sign > 0 else 'bought'}_mw"] = np.abs(traded_mw)
    return series


def revenue_series(case: Case, ledger: Ledger) -> dict[str, Floats]:
    """By product. What is bought counts as negative."""
    names = dict(zip(OWN_MARKETS, ("energy_sold", "energy_bought")))
    series = {
        names.get(each.name, f"{each.name}.energy"): revenue + 0.0
        for each, revenue in zip(case.all_markets, ledger.trade_revenue)
    }
    for each, held, called in zip(case.all_reserves, ledger.reserve_revenue, ledger.called_revenue):
        series |= {f"{each.name}.reserve": held} if each.price is not None else {}
        series |= {f"{each.name}.called": called + 0.0} if each.called_share else {}
    return series


def profit_series(case: Case, ledger: Ledger) -> dict[str, Floats]:
    """The revenues, and then as negative figures the costs that there are."""
    parts = zip((each.name for each in dataclasses.fields(Costs)), ledger.cost_parts)
    costs = {name: 0.0 - row for name, row in parts if name != "revenue" and row.any()}
    return revenue_series(case, ledger) | costs


def daily_cycles(case: Case, schedule: Schedule) -> tuple[list[int], Floats]:
    """The first period of each day; and the cycles by store and day."""
    days = Limit(name="days", quantity="discharge_mwh", per="day", min=0).spans(case)
    firsts = [day.start for day in days]
    given_mwh = np.add.reduceat(schedule.discharge_mw * case.counted_h, firsts, axis=1)
    cycle_mwh = np.array([store.cycle_mwh or np.inf for store in case.storage])
    return firsts, given_mwh / cycle_mwh[:, np.newaxis]
