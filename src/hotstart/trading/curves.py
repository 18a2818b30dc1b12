"""A curve of offers for each period, from a schedule for each scenario of the price."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from hotstart.model import BareResult, Case, Floats, InputError
from hotstart.report.offers import Step
from hotstart.report.review import NOISE_MW, Review
from hotstart.trading.own_costs import OwnCosts

# Those of Europe's day-ahead auction, in euros.
_USUAL_FLOOR, _USUAL_CAP = -500.0, 4000.0
_DIGITS = 6


def price_range(case: Case, floor: float | None, cap: float | None) -> tuple[float, float]:
    """An end that is not given is the usual one, or twice the furthest price if that is beyond."""
    prices = np.array([each.market_price for each in case.scenario_cases or [case]])
    lowest, highest = float(prices.min()), float(prices.max())
    return (
        (_USUAL_FLOOR if lowest >= _USUAL_FLOOR else 2 * lowest) if floor is None else floor,
        (_USUAL_CAP if highest <= _USUAL_CAP else 2 * highest) if cap is None else cap,
    )


def steps_of(result: BareResult) -> list[Step]:
    if (review := Review.of(result)) is None:
        raise InputError(f"the result is {result.status}, so there are no offers")
    own, options = list(review.scenarios.values()) or [review], result.options
    floor, cap = price_range(result.case, options.get("price_floor"), options.get("price_cap"))
    prices, costs = np.array([each.case.market_price for each in own]), OwnCosts(own)
    sold_mw = np.array([each.ledger.traded_mw.sum(axis=0) for each in own])
    if lot_mw := result.case.lot_mw:
        sold_mw = np.rint(sold_mw / lot_mw) * lot_mw
    steps: list[Step] = []
    for period in range(result.case.period_count):
        points = _points(costs, period, prices[:, period], sold_mw[:, period])
        before_mw = None
        # Of several at one price, the last counts.
        for price, mw in {max(price, floor): mw for price, mw in points if price <= cap}.items():
            if before_mw is None or mw > before_mw + NOISE_MW:
                figures = (round(float(x), _DIGITS) + 0.0 for x in (mw, mw - (before_mw or 0.0)))
                steps.append(Step(period, float(price), *figures))
                before_mw = mw
    return steps


def _points(
    costs: OwnCosts, period: int, prices: Floats, sold_mw: Floats
) -> Iterator[tuple[float, float]]:
    """Prices in rising order, each with what is sold from there up."""
    order = sorted(range(len(prices)), key=lambda own: (prices[own], sold_mw[own]))
    below = costs.bands(order[0], period, -1)
    mw = float(sold_mw[order[0]]) - sum(band.mw for band in below)
    yield -np.inf, mw
    for band in reversed(below):
        yield band.price, (mw := mw + band.mw)
    for own, dearer in zip_longest(order, order[1:]):
        yield float(prices[own]), (mw := float(sold_mw[own]))
        next_price, next_mw = (
            (np.inf, np.inf) if dearer is None else (prices[dearer], sold_mw[dearer])
        )
        for band in costs.bands(own, period, 1) if next_mw > mw + NOISE_MW else ():
            if band.price >= next_price or mw + band.mw > next_mw + NOISE_MW:
                break
            yield band.price, (mw := mw + band.mw)


def cleared_mw(steps: Sequence[Step], price: Floats) -> Floats:
    """By period, what the curves sell at these prices."""
    sold_mw = np.full(len(price), np.nan)
    for step in steps:
        if step.price <= price[step.period] or np.isnan(sold_mw[step.period]):
            sold_mw[step.period] = step.mw
    return sold_mw
