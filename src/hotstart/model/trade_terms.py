"""What a profit case's terms of trade allow, and whether they can be meant."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from hotstart.model.bare_case import BareCase
from hotstart.model.errors import Fault
from hotstart.model.market import OWN_MARKETS, TRADING_FIELDS
from hotstart.model.record import Floats, by_period


def trading_fields_of(case: BareCase) -> list[str]:
    """Those that it uses. A limit of 0 counts, and a position or a fee of 0 does not."""
    defaults = type(case).model_fields
    return [
        field
        for field in TRADING_FIELDS
        if (value := getattr(case, field)) != defaults[field].default
        and (defaults[field].default != 0 or any(np.ravel(value)))
    ]


def delivery_limits_mw(case: BareCase) -> tuple[Floats, Floats]:
    """By period, the least and the most that the connection and the markets' depth allow."""
    count, depth_mw = case.period_count, {"buy": np.zeros(1), "sell": np.zeros(1)}
    for each in case.all_markets:
        depth_mw[each.side] = depth_mw[each.side] + by_period(each.max_mw, count, np.inf)
    position_mw = by_period(case.position_mw, count)
    most_mw = np.minimum(case.bus_demand_mw[0], by_period(case.export_max_mw, count, np.inf))
    return (
        np.maximum(position_mw - depth_mw["buy"], -by_period(case.import_max_mw, count, np.inf)),
        np.minimum(position_mw + depth_mw["sell"], most_mw),
    )


def problems(case: BareCase) -> Iterator[Fault]:
    """Of a case whose series are all of the right length."""
    if case.objective != "profit":
        for field in trading_fields_of(case):
            yield Fault("is for a profit case; set objective to profit", (field,))
        return
    for index, market in enumerate(case.markets):
        if market.name in OWN_MARKETS:
            message = "is the name of the periods' own price; rename it"
            yield Fault(message, ("markets", index, "name"), f"market {market.name}")
    if case.bidding and (case.markets or case.buy_price is not None):
        field = "markets" if case.markets else "buy_price"
        cure = "drop it, and give any fee as import_fee or export_fee"
        yield Fault(f"cannot go with bids, since an auction has one price; {cure}", (field,))
    yield from _endless_gains(case)
    least_mw, most_mw = delivery_limits_mw(case)
    if case.all_markets and (stuck := np.flatnonzero(least_mw > most_mw + 1e-9)).size:
        message = (
            f"can be neither delivered nor traded away in period {stuck[0] + 1}; add a market, or "
            "widen the connection"
        )
        yield Fault(
            message, ("position_mw", *[int(stuck[0])] * isinstance(case.position_mw, tuple))
        )
    for index, reserve in enumerate(case.reserves):
        if (reserve.covers or reserve.covers_largest_unit) and case.export_max_mw is not None:
            field = "covers" if reserve.covers else "covers_largest_unit"
            message = "cannot go with export_max_mw; give its MW as requirement_mw"
            yield Fault(message, ("reserves", index, field), f"reserve {reserve.name}")


def _endless_gains(case: BareCase) -> Iterator[Fault]:
    """The case's own two prices are for its net position, so they may cross."""
    endless = [each for each in case.all_markets if each.max_mw is None]
    for sale, purchase in product(endless, repeat=2):
        listed = [each for each in (sale, purchase) if each.name not in OWN_MARKETS]
        if not listed or (sale.side, purchase.side) != ("sell", "buy"):
            continue
        if (gains := np.flatnonzero(np.greater(sale.price, purchase.price))).size:
            message = (
                f"is needed: in period {gains[0] + 1}, to buy at {purchase.name} and sell at "
                f"{sale.name} would earn without end"
            )
            path = "markets", case.markets.index(listed[0]), "max_mw"
            yield Fault(message, path, f"market {listed[0].name}")


def doubts(case: BareCase) -> Iterator[Fault]:
    if case.has_inverted_spread:
        yield Fault(
            "buy_price is below price in some periods, so each period there either buys or sells; "
            "if that is no subsidy on exports, swap the two"
        )
    count = case.period_count
    for sale, purchase in product(case.all_markets, repeat=2):
        is_listed = not {sale.name, purchase.name} <= set(OWN_MARKETS)
        if is_listed and (sale.side, purchase.side) == ("sell", "buy"):
            depth_mw = np.minimum(*(by_period(x.max_mw, count, np.inf) for x in (sale, purchase)))
            if (np.greater(sale.price, purchase.price) & (depth_mw > 0)).any():
                yield Fault(
                    f"{purchase.name} is at times cheaper than {sale.name} pays, so the profit "
                    "holds what buying in one and selling in the other earns; if that is not "
                    "meant, check each market's side"
                )
                return
