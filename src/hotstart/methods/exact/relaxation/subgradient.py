"""Kinds of subgradient step on the prices, and the merit order from which they start."""

from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING

import numpy as np

from hotstart.methods.exact.relaxation.dual import Dual, Point
from hotstart.model import Floats
from hotstart.problem.rows import Terms

if TYPE_CHECKING:
    from hotstart.methods.exact.relaxation.plants import Plants

# A line passes on only part of what a unit feeds in, so its price moves further to the same end.
_LAZY_SCALE = 4
_GROWTH = 1.15
_SHRINKAGE = 0.6
_MEMORY, _LONG_MEMORY = 0.9, 0.95
_MARGIN_SHARE, _STEADYING = 0.15, 0.2
_LAST_SHARE = 0.002
_MEMORY_WITH_SPIKES, _FALL_WITH_SPIKES = 0.5, 60
_LEAP_GROWTH, _LEAP_SHRINKAGE = 1.3, 0.3
_FRESH_SHARE = 0.2
_APART = 0.3  # Of a step: how far linked zones' prices move from one another.
_STEPS_PER_SCREENING, _SCREENED_SHARE = 10, 0.8

# Each yields prices, and is sent the dual's point at them.
Steps = Generator[Floats, Point]


def points_along(dual: Dual, steps: Steps, count: int) -> Iterator[Point]:
    prices = next(steps)
    for _ in range(count):
        yield (point := dual.evaluate(prices, dual.own_holds))
        prices = steps.send(point)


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
    sizes_mw = np.vstack(
        [fleet.upper_mw * ~fleet.must_be_off * fleet.feeds_power[:, np.newaxis], spare_mw]
    )
    order = np.argsort(prices, axis=0)
    stacked_mw = np.take_along_axis(sizes_mw, order, axis=0).cumsum(axis=0)
    wanted_mw = system.demand_mw - system.is_supply @ system.resource_min_mw
    marginal = np.minimum((stacked_mw < wanted_mw).sum(axis=0), len(order) - 1)
    periods = np.arange(dual.period_count)
    islands = dual.standing_count // len(periods) - 1
    last = prices[order[marginal, periods], periods]
    # At just its own price, rounding would decide whether that unit runs.
    return dual.padded(np.tile(last + 1e-7 * np.abs(last), islands))


class _Tilt:
    """How much of each rule comes with one more MW of demand, from the units at the margin.

    A price on carbon or reserve raises that of energy by so much. Steps that moved each price by
    itself would have to zigzag along that valley.
    """

    def __init__(self, dual: Dual, prices: Floats, plants: "Plants | None") -> None:
        rows, count = dual.rows, dual.period_count
        self._balances, self._count = slice(dual.standing_count - count), count
        is_rule = (rows.terms.row >= dual.standing_count) & (rows.terms.row < dual.first_line_row)
        if plants is not None:
            is_rule[is_rule] = ~plants.is_own[rows.terms.row[is_rule]]
        self._row, slot, pattern, factor = Terms._make(part[is_rule] for part in rows.terms)
        quantity, self._period = np.divmod(slot, count)
        self._amount = np.zeros(len(slot))
        if not is_rule.any():
            return
        step = _MARGIN_SHARE * price_scale(dual, prices) * rows.is_exact
        more, less = (
            plants.evaluate(each) if plants else dual.evaluate(each, dual.own_holds)
            for each in (prices + step, prices - step)
        )
        weights = rows.patterns.by_element[:, dual.all_units]
        rise_mw = _steadied((more.responses.output_mw - less.responses.output_mw).sum(axis=0))
        for each, table in more.responses.supplies.items():
            per_mw = _steadied(weights @ (table - less.responses.supplies[each])) / rise_mw.clip(
                1e-9
            )
            self._amount += (quantity == each) * factor * per_mw[pattern, self._period]

    def slopes(self, shortage_mw: Floats) -> Floats:
        energy_mw = shortage_mw[self._balances].reshape(-1, self._count).sum(axis=0)
        given = np.bincount(self._row, self._amount * energy_mw[self._period], len(shortage_mw))
        return shortage_mw - given

    def moved(self, prices: Floats, change: Floats) -> Floats:
        moved = prices + change
        earned = np.bincount(self._period, self._amount * change[self._row], self._count)
        moved[self._balances] -= np.resize(earned, self._balances.stop)
        return moved


def _steadied(by_period: Floats) -> Floats:
    """Add a share of the mean, since in some periods no unit is at the margin."""
    return by_period + _STEADYING * by_period.mean(axis=-1, keepdims=True)


def sign_steps(
    dual: Dual, prices: Floats, first_share: float, plants: "Plants | None" = None
) -> Steps:
    """Rprop (Riedmiller and Braun, 1993): move each price towards its shortage, by a step that
    grows until its sign flips."""
    steps, tilt = first_share * price_scale(dual, prices), _Tilt(dual, prices, plants)
    last_signs = np.zeros(len(prices))
    while True:
        point = yield prices
        signs = np.sign(tilt.slopes(point.shortage_mw))
        # A price that is pressed against its limit is not moving, so its step must not grow.
        signs *= dual.allowed(point.prices + signs * steps) != point.prices
        steps *= np.select(
            [signs * last_signs > 0, signs * last_signs < 0], [_GROWTH, _SHRINKAGE], 1
        )
        change = dual.allowed(point.prices + signs * steps) - point.prices
        prices, last_signs = tilt.moved(point.prices, change), signs


class _Adam:
    """The way in which to move, by Kingma and Ba (2015): about 1 in size where slopes agree."""

    def __init__(self, memory: float) -> None:
        self._memory, self._state = memory, np.zeros((3, 0))

    def way(self, slope: Floats) -> Floats:
        """Rows that are new since the last step begin with no memory."""
        memory, missing = self._memory, len(slope) - self._state.shape[1]
        age, mean, square = np.pad(self._state, ((0, 0), (0, missing))) if missing else self._state
        age = age + 1
        mean = memory * mean + (1 - memory) * slope
        square = _LONG_MEMORY * square + (1 - _LONG_MEMORY) * slope**2
        self._state = np.array([age, mean, square])
        return mean / (1 - memory**age) / (np.sqrt(square / (1 - _LONG_MEMORY**age)) + 1e-9)


def momentum_steps(
    dual: Dual, start: Point, count: int, first_share: float, kind: str = "momentum"
) -> Steps:
    """Adam, with lazy rows added as the mean response breaks them.

    Neighbouring lines' prices trade off along narrow valleys, in which sign steps stall. Where
    prices have `spikes`, each moves by a share of itself once it is above the usual. In `leaps`,
    too, a price that keeps moving one way keeps its first step, since it is still far off.
    """
    spikes, last_move = kind != "momentum", np.zeros(0)
    prices, mean_mw = start.prices, start.element_mw
    memory = _MEMORY_WITH_SPIKES if spikes else _MEMORY
    last_share = first_share / _FALL_WITH_SPIKES if spikes else min(_LAST_SHARE, first_share / 10)
    by_row, by_period = _Adam(memory), _Adam(memory)
    balance_count = dual.standing_count - dual.period_count
    is_linked = balance_count > dual.period_count and (dual.system.resource_source_bus >= 0).any()
    for step in range(count + 1):
        if step % _STEPS_PER_SCREENING == 0 and step < _SCREENED_SHARE * count:
            dual.screen(mean_mw)
            scale = price_scale(dual, start.prices)
        point = yield prices
        slope = point.shortage_mw * ((point.prices > dual.lowest_prices) | (point.shortage_mw > 0))
        way = by_row.way(slope)
        if is_linked:
            # A link swings from full one way to full the other, which drowns each zone's own
            # shortage. It cancels in their sum, so the zones' prices also move together by that.
            together = by_period.way(
                slope[:balance_count].reshape(-1, dual.period_count).sum(axis=0)
            )
            way[:balance_count] = _APART * way[:balance_count] + np.resize(together, balance_count)
        share = first_share * (last_share / first_share) ** (step / count)
        if kind == "leaps":
            last = dual.padded(last_move)
            kept = np.abs(last) * np.where(last * way > 0, _LEAP_GROWTH, _LEAP_SHRINKAGE)
            share = kept.clip(share, first_share)
            last_move = share * np.sign(way)
        prices = point.prices + share * np.maximum(scale, spikes * np.abs(point.prices)) * way
        mean_mw = mean_mw + _FRESH_SHARE * (point.element_mw - mean_mw)
