"""A profit case's trades: what it delivers beyond its position, at the best prices to be had."""

from typing import NamedTuple

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.resources import table
from hotstart.model import Case, Floats, Rule, by_period


class Trades(NamedTuple):
    """As in the ledger; and the connection's fees by period."""

    traded_mw: Floats
    trade_revenue: Floats
    fees: Floats


def check_trades(case: Case, delivered_mw: Floats, findings: Findings) -> Trades:
    """`delivered_mw` leaves out the reserve that is called."""
    count, markets = case.period_count, case.all_markets
    if not markets:
        return Trades(np.zeros((0, count)), np.zeros((0, count)), np.zeros(count))
    findings.add(Rule.BALANCE, [None], delivered_mw - case.bus_demand_mw[0], "over")
    fees = np.zeros(count)
    for way, through_mw in (("export", delivered_mw), ("import", -delivered_mw)):
        over_mw = through_mw - by_period(getattr(case, f"{way}_max_mw"), count, np.inf)
        findings.add(Rule.CONNECTION, [None], over_mw, f"above {way}_max_mw")
        fees += through_mw.clip(0.0) * by_period(getattr(case, f"{way}_fee"), count)
    net_mw = delivered_mw - by_period(case.position_mw, count)
    if case.lot_mw:
        odd_mw = np.abs(net_mw - np.rint(net_mw / case.lot_mw) * case.lot_mw)
        findings.add(Rule.LOT, [None], odd_mw, "from a whole number of lots")

    prices, depth_mw = table(case, markets, "price"), table(case, markets, "max_mw", np.inf)
    sells = np.array([each.side == "sell" for each in markets])
    findings.add(Rule.BALANCE, [None], net_mw - depth_mw[sells].sum(axis=0), "over")
    findings.add(Rule.BALANCE, [None], -net_mw - depth_mw[~sells].sum(axis=0), "short")
    if case.has_inverted_spread:
        # The first two are the case's own prices, of which a period uses only one.
        rows = np.arange(len(markets))[:, np.newaxis]
        ways = [_best(net_mw, sells, prices, np.where(rows == n, 0.0, depth_mw)) for n in (1, 0)]
        selling, buying = (
            np.where(np.abs(mw.sum(axis=0) - net_mw) < 1e-6, (mw * prices).sum(axis=0), -np.inf)
            for mw in ways
        )
        traded_mw = np.where(selling >= buying, *ways)
    else:
        traded_mw = _best(net_mw, sells, prices, depth_mw)
    return Trades(traded_mw, traded_mw * prices * case.counted_h, fees * case.counted_h)


def _best(net_mw: Floats, sells: np.ndarray, prices: Floats, depth_mw: Floats) -> Floats:
    """Sell all that every buyer takes. Then make up what is missing in the cheapest ways: by
    selling less, which comes first at the same price, or by buying."""
    is_endless = np.isinf(depth_mw)
    ample_mw = np.abs(net_mw) + np.where(is_endless, 0.0, depth_mw).sum(axis=0)
    depth_mw, sells = np.where(is_endless, ample_mw, depth_mw), sells[:, np.newaxis]
    order = np.lexsort((np.broadcast_to(~sells, prices.shape), prices), axis=0)
    sizes_mw = np.take_along_axis(depth_mw, order, axis=0)
    missing_mw = (depth_mw * sells).sum(axis=0) - net_mw - (sizes_mw.cumsum(axis=0) - sizes_mw)
    taken_mw = np.empty_like(sizes_mw)
    np.put_along_axis(taken_mw, order, missing_mw.clip(0.0, sizes_mw), axis=0)
    return depth_mw * sells - taken_mw
