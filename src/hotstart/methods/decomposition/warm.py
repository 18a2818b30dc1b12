"""Cheap first prices, so that column generation starts near its end."""

from collections.abc import Iterator

import numpy as np

from hotstart.methods.decomposition.dual import Dual, Point
from hotstart.model import Floats

_GROWTH = 1.15
_SHRINKAGE = 0.6


def _full_load_prices(dual: Dual) -> Floats:
    """By unit and period: the cost of a MW for the period, on average at full output."""
    fleet = dual.fleet
    p_max_mw = np.maximum(fleet.p_max_mw, 1e-9)
    fixed = fleet.cost_constant + fleet.curve_cost[fleet.curve_first[1:] - 1]
    per_mwh = fixed / p_max_mw + fleet.cost_quadratic * p_max_mw
    return (per_mwh[:, np.newaxis] + fleet.cost_linear) * fleet.hours


def price_scale(dual: Dual, prices: Floats) -> Floats:
    """The size of a usual price, laid out as prices are: steps and boxes are shares of it."""
    hours = dual.fleet.hours
    per_mwh = np.median(np.abs(prices[: dual.period_count]) / hours)
    if dual.all_units.size:
        # Where free resources set most prices, the cheaper units say what one would be.
        per_mwh = max(per_mwh, np.quantile(np.abs(_full_load_prices(dual)) / hours, 0.1))
    return np.tile(hours, 2) * (per_mwh or 1.0)


def merit_order_prices(dual: Dual) -> Floats:
    """In each period, the full-load price of whatever meets the last MW of demand."""
    fleet, system = dual.fleet, dual.system
    prices = np.vstack([_full_load_prices(dual), dual.resource_cost])
    sizes_mw = np.vstack(
        [fleet.upper_mw * ~fleet.must_be_off, system.resource_max_mw - system.resource_min_mw]
    )
    order = np.argsort(prices, axis=0)
    stacked_mw = np.take_along_axis(sizes_mw, order, axis=0).cumsum(axis=0)
    wanted_mw = system.demand_mw - system.resource_min_mw.sum(axis=0)
    marginal = np.minimum((stacked_mw < wanted_mw).sum(axis=0), len(order) - 1)
    periods = np.arange(dual.period_count)
    return np.concatenate([prices[order[marginal, periods], periods], np.zeros(len(periods))])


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
