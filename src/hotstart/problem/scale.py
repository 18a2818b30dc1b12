"""The units of power and money in which solvers see a case.

Their tolerances are absolute, and mean nothing beside costs of 10¹² or loads of 10⁻³. Each unit is
a power of two, so that scaling changes no digit.
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Unit

# A usual plant's size, and the usual cost of one unit of power for a period, are left alone within
# the first two figures, and else brought to the third.
_SIZES = (8.0, 2048.0, 128.0)
_PRICES = (2.0**-6, 1024.0, 32.0)
_MOST_SAMPLED = 200


class Scale(NamedTuple):
    """One of the solver's units, in the case's own MW and money."""

    power_mw: float = 1.0
    money: float = 1.0

    @property
    def price(self) -> float:
        return self.money / self.power_mw


def scale_of(case: Case) -> Scale:
    """By medians, so that one vast or costly plant of last resort does not set the scale."""
    units = case.units[:: -(-len(case.units) // _MOST_SAMPLED) or 1]
    others = case.resources[:_MOST_SAMPLED]
    loads_mw = [case.demand_mw, *(bus.demand_mw for bus in case.power_buses)]
    peak_mw = sum(map(_largest, loads_mw)) if case.objective == "cost" else 0.0
    sizes_mw = [
        *(unit.p_max_mw for unit in units),
        *(max(_largest(each.p_min_mw), _largest(each.p_max_mw)) for each in others),
        *(_largest(store.discharge_max_mw) for store in case.storage[:_MOST_SAMPLED]),
    ]
    sizes_mw = [min(size_mw, peak_mw or math.inf) for size_mw in sizes_mw]
    size_mw = _usual(sizes_mw)
    power_mw = _unit(size_mw, *_SIZES)
    period_h = float(np.mean(case.counted_h))
    fuel_prices = {fuel.name: _largest(fuel.price) for fuel in case.fuels}
    running = [
        _cost_per_mwh(unit, size) + _fuel_per_mwh(unit, size, fuel_prices)
        for unit, size in zip(units, sizes_mw)
        if size
    ]
    penalties = [case.unserved_price, case.reserve_shortfall_price]
    prices = [each.price for each in others] + [each.price for each in case.all_markets[:1]]
    price = (
        _usual([*running, *map(_largest, prices)])
        or _usual([_largest(unit.start_cost) / period_h / (size_mw or 1.0) for unit in units])
        or _usual([*map(_largest, penalties), *(_largest(s.discharge_cost) for s in case.storage)])
    )
    return Scale(power_mw, _unit(price * period_h * power_mw, *_PRICES))


def _cost_per_mwh(unit: Unit, output_mw: float) -> float:
    fixed = abs(unit.cost_constant) + abs(unit.valve_amplitude)
    slope = abs(unit.cost_linear) + _largest(unit.extra_cost_per_mwh)
    if unit.cost_curve and (last := unit.cost_curve[-1]).output_mw:
        slope += abs(last.cost_per_h) / last.output_mw
    return fixed / output_mw + slope + abs(unit.cost_quadratic) * output_mw


def _fuel_per_mwh(unit: Unit, output_mw: float, prices: dict[str, float]) -> float:
    """What its fuel costs, without carbon."""
    price = (
        prices.get(unit.fuel or "", 0.0) if unit.fuel_price is None else _largest(unit.fuel_price)
    )
    per_h = unit.no_load_fuel_per_h + (unit.fuel_curve[-1].fuel_per_h if unit.fuel_curve else 0.0)
    return price * (unit.heat_rate + per_h / output_mw)


def _largest(series: float | tuple[float | None, ...] | None) -> float:
    if isinstance(series, tuple):
        return max(map(abs, filter(None, series)), default=0.0)
    return abs(series or 0.0)


def _usual(values: list[float]) -> float:
    return median([value for value in values if value] or [0.0])


def _unit(usual: float, least: float, most: float, aim: float) -> float:
    return 1.0 if not usual or least <= usual <= most else 2.0 ** round(math.log2(usual / aim))
