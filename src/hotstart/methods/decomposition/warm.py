"""Cheap first prices, so that column generation starts near its end."""

from collections.abc import Iterator

import numpy as np

from hotstart.methods.decomposition.dual import Dual, Point
from hotstart.model import Floats

# A line passes on only part of what a unit feeds in, so its price moves further to the same end.
_LAZY_SCALE = 4
_GROWTH = 1.15
_SHRINKAGE = 0.6
_MEMORY, _LONG_MEMORY = 0.9, 0.95
_LAST_SHARE = 0.002
_FRESH_SHARE = 0.2
_STEPS_PER_SCREENING, _SCREENED_SHARE = 10, 0.8


def _full_load_prices(dual: Dual) -> Floats:
    """By unit and period: the cost of a MW for the period, on average at full output."""
    fleet = dual.fleet
    p_max_mw = np.maximum(fleet.p_max_mw, 1e-9)
    last = fleet.curve_first[1:] - 1
    per_mwh = (
        fleet.cost_constant + fleet.curve_cost[last]
    ) / p_max_mw + fleet.cost_quadratic * p_max_mw
    fuel_per_mwh = (fleet.curve_fuel[last] / p_max_mw)[:, np.newaxis]
    return (
        per_mwh[:, np.newaxis] + fleet.cost_linear + fuel_per_mwh * fleet.fuel_cost
    ) * fleet.hours


def price_scale(dual: Dual, prices: Floats) -> Floats:
    """By row, the size of a usual price: steps and boxes are shares of it."""
    hours, terms = dual.fleet.hours, dual.rows.terms
    per_mwh = np.median(np.abs(prices[: dual.period_count]) / hours)
    if dual.all_units.size:
        # Where free resources set most prices, the cheaper units say what one would be.
        per_mwh = max(per_mwh, np.quantile(np.abs(_full_load_prices(dual)) / hours, 0.1))
    scale = np.full(len(dual.rows.need_mw), hours.mean() * (per_mwh or 1.0))
    scale[terms.row] = hours[terms.slot % len(hours)] * (per_mwh or 1.0)
    scale[dual.first_line_row :] *= _LAZY_SCALE
    return scale


def merit_order_prices(dual: Dual) -> Floats:
    """In each period, the full-load price of whatever meets the last MW of demand."""
    fleet, system = dual.fleet, dual.system
    prices = np.vstack([_full_load_prices(dual), dual.resource_cost])
    spare_mw = (system.resource_max_mw - system.resource_min_mw) * system.is_supply[:, np.newaxis]
    sizes_mw = np.vstack([fleet.upper_mw * ~fleet.must_be_off, spare_mw])
    order = np.argsort(prices, axis=0)
    stacked_mw = np.take_along_axis(sizes_mw, order, axis=0).cumsum(axis=0)
    wanted_mw = system.demand_mw - system.is_supply @ system.resource_min_mw
    marginal = np.minimum((stacked_mw < wanted_mw).sum(axis=0), len(order) - 1)
    periods = np.arange(dual.period_count)
    islands = dual.standing_count // len(periods) - 1
    return dual.padded(np.tile(prices[order[marginal, periods], periods], islands))


def sign_steps(dual: Dual, prices: Floats, first_share: float) -> Iterator[Point]:
    """Move each price towards its shortage, by a step that grows until its sign flips."""
    steps = first_share * price_scale(dual, prices)
    last_signs = np.zeros(len(prices))
    while True:
        point = dual.evaluate(prices, dual.own_holds)
        yield point
        signs = np.sign(point.shortage_mw)
        # A price that is pressed against its limit is not moving, so its step must not grow.
        signs *= dual.allowed(point.prices + signs * steps) != point.prices
        steps *= np.select(
            [signs * last_signs > 0, signs * last_signs < 0], [_GROWTH, _SHRINKAGE], 1
        )
        prices, last_signs = point.prices + signs * steps, signs


def momentum_steps(dual: Dual, start: Point, count: int, first_share: float) -> Iterator[Point]:
    """Adam (Kingma and Ba, 2015), with lazy rows added as the mean response breaks them.

    Neighbouring lines' prices trade off along narrow valleys, in which sign steps stall.
    """
    prices, mean_mw = start.prices, start.element_mw
    mean = square = age = np.zeros(len(prices))
    for step in range(count):
        if step % _STEPS_PER_SCREENING == 0 and step < _SCREENED_SHARE * count:
            dual.screen(mean_mw)
            scale = price_scale(dual, start.prices)
        point = dual.evaluate(prices, dual.own_holds)
        yield point
        slope = point.shortage_mw * ((point.prices > dual.lowest_prices) | (point.shortage_mw > 0))
        age = dual.padded(age) + 1
        mean = _MEMORY * dual.padded(mean) + (1 - _MEMORY) * slope
        square = _LONG_MEMORY * dual.padded(square) + (1 - _LONG_MEMORY) * slope**2
        way = mean / (1 - _MEMORY**age) / (np.sqrt(square / (1 - _LONG_MEMORY**age)) + 1e-9)
        share = first_share * (_LAST_SHARE / first_share) ** (step / count)
        prices = point.prices + share * scale * way
        mean_mw = mean_mw + _FRESH_SHARE * (point.element_mw - mean_mw)
