"""A case with more or less demand, reserve or price."""

from functools import partial
from typing import Any

import numpy as np

from hotstart.model.case import Case
from hotstart.model.errors import InputError
from hotstart.model.joining import in_each_scenario

SCALED_SERIES = ("demand_mw", "reserve_mw", "price")


def scaled(case: Case, *, demand: float = 1.0, reserve: float = 1.0, price: float = 1.0) -> Case:
    if case.scenarios:
        return in_each_scenario(case, partial(scaled, demand=demand, reserve=reserve, price=price))
    changes: dict[str, Any] = {}
    if price != 1 and not (case.price or case.all_markets):
        raise InputError(f"price_scale would change nothing: {case.name} has no price")
    case = case if price == 1 else repriced(case, price)
    for field, factor in zip(SCALED_SERIES, (demand, reserve)):
        if factor == 1:
            continue
        at_buses = field == "demand_mw" and bool(case.power_buses)
        in_table = field == "reserve_mw" and bool(case.reserves)
        if not (getattr(case, field) or at_buses or in_table):
            name = field.removesuffix("_mw")
            raise InputError(f"{name}_scale would change nothing: {case.name} has no {field}")
        changes[field] = changed(getattr(case, field), factor)
        if at_buses:
            changes["buses"] = [
                b.replace(demand_mw=changed(b.demand_mw, factor)) if b.carrier == "power" else b
                for b in case.buses
            ]
        if in_table:
            changes["reserves"] = [
                r.replace(requirement_mw=changed(r.requirement_mw, factor)) for r in case.reserves
            ]
    return case.replace(**changes) if changes else case


def repriced(case: Case, factor: float, added: float = 0.0) -> Case:
    """With every price of energy changed. A new value, which has a factor of 0, takes the place of
    the market price, and the others keep their distance from it."""
    shift = added - (0.0 if factor or case.has_one_price else case.market_price)

    def moved(series: Any) -> Any:
        if series is None or not isinstance(shift, np.ndarray):
            return changed(series, factor, added)
        return np.add(series, shift).round(9)

    markets = [each.replace(price=moved(each.price)) for each in case.markets]
    return case.replace(price=moved(case.price), buy_price=moved(case.buy_price), markets=markets)


def changed(series: Any, factor: float, added: float = 0.0) -> Any:
    if isinstance(series, tuple):
        return [changed(value, factor, added) for value in series]
    # Rounded, so that 1,500 MW scaled by 1.1 is not a hair above a capacity of 1,650 MW.
    return None if series is None else round(series * factor + added, 9)
