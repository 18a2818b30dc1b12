"""Assets that nothing ties together, because a market takes whatever they give.

The market's price is then the dual's, and each asset's own best answer to it is optimal. A budget,
such as a cap on starts, is one more price, which is found by bisection. No LP is needed, and the
time is in proportion to the horizon.
"""

from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.incumbent import Incumbent
from hotstart.methods.exact.relaxation.dual import Dual, Holds, Point
from hotstart.methods.exact.relaxation.pricing import can_price
from hotstart.methods.exact.relaxation.subgradient import price_scale
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.balance import first_rows
from hotstart.problem.blocks.trading import Trading
from hotstart.problem.cost import cost_of
from hotstart.problem.rows import OUTPUT
from hotstart.problem.start_caps import Cap, start_caps
from hotstart.problem.whole import NOISE_MW, Problem, Solution

_SHORTEST_BUDGET = 4  # In periods, on average. Rows for each period tie the assets together.
_MOST_STEPS, _MOST_DIVES = 40, 4
_FEW_STARTS, _MOST_PASS_PERIODS = 12, 4_000_000
_GROWTH, _NARROWEST, _LEAST_SHARE = 4.0, 1e-5, 0.25


class Markets(NamedTuple):
    """By market: a row, and the resource in that period that takes up whatever is left of it."""

    row: Integers
    resource: Integers
    period: Integers
    weight: Floats
    budgets: Integers  # The other rows that apply.


def markets_of(problem: Problem) -> Markets | None:
    """None if the assets are tied together."""
    system, fleet, stores = problem.system, problem.fleet, problem.storage
    if problem.network is not None or not system.is_supply.any() or not can_price(problem):
        return None
    if problem.rules is not None and problem.rules.rows.is_exact.any():
        return None
    if system.resource_step_mw.any() or any(isinstance(each, Trading) for each in problem.blocks):
        return None
    least_mw, most_mw = system.resource_min_mw, system.resource_max_mw
    periods, room_mw = np.arange(len(fleet.hours)), most_mw - least_mw
    widest = (room_mw * system.is_supply[:, np.newaxis]).argmax(axis=0), periods
    others_least_mw = system.is_supply @ least_mw - least_mw[widest] - stores.charge_max_mw.sum(0)
    others_most_mw = system.is_supply @ most_mw - most_mw[widest] + stores.discharge_max_mw.sum(0)
    others_most_mw += fleet.upper_mw.sum(axis=0)
    short_mw = system.demand_mw - others_least_mw - most_mw[widest]
    if max(short_mw.max(), (others_most_mw + least_mw[widest] - system.demand_mw).max()) > NOISE_MW:
        return None
    rows, (resource, period) = first_rows(problem), np.nonzero(room_mw > 0)
    applies = rows.shortfall_cost > 0
    slots = OUTPUT * len(periods) + period
    which, row, weight = rows.entries(len(fleet.p_max_mw) + resource, slots, applies)
    # Of the resources that count in one row alone, each row takes its widest.
    order = np.argsort(-room_mw[resource, period][which], kind="stable")
    order = order[np.bincount(which)[which[order]] == 1]
    chosen = order[np.unique(row[order], return_index=True)[1]]
    applies[row[chosen]] = False
    budgets, cells = np.flatnonzero(applies), which[chosen]
    if rows.is_exact[budgets].any() or _SHORTEST_BUDGET * len(budgets) > len(periods):
        return None
    return Markets(row[chosen], resource[cells], period[cells], weight[chosen], budgets)


class _Answer(NamedTuple):
    point: Point
    stored: Floats  # The stores' tables.
    excess: Floats  # By budget: its overrun, or minus what is spare; 0 where its price is right.
    cost: float  # Infinity if it passes a hard budget.


class _Brackets:
    """By budget: a price at which it is overrun, and one at which some is spare."""

    def __init__(self, steps: Floats) -> None:
        self._steps = steps
        self.low, self.high = np.zeros_like(steps), np.full_like(steps, np.inf)
        self._over, self._spare = np.zeros((2, len(steps)))

    def next_prices(self, prices: Floats, excess: Floats) -> Floats:
        """One budget's price moves another's use, so an end that proves wrong is given up."""
        self.high[(excess > 0) & (prices >= self.high)] = np.inf
        self.low[(excess < 0) & (prices <= self.low)] = 0.0
        self.low[excess > 0], self._over[excess > 0] = prices[excess > 0], excess[excess > 0]
        self.high[excess < 0], self._spare[excess < 0] = prices[excess < 0], -excess[excess < 0]
        is_open = np.isinf(self.high)
        self._steps = self._steps * np.where(is_open & (excess > 0), _GROWTH, 1.0)
        width = np.where(is_open, self._steps, self.high - self.low)
        share = self._over / (self._over + self._spare).clip(1e-300)
        moved = self.low + width * share.clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
        moved = np.where(~is_open & (width <= _NARROWEST * self.high), self.high, moved)
        return np.where(excess == 0, prices, moved)


class PriceTaker:
    def __init__(self, incumbent: Incumbent, markets: Markets) -> None:
        from hotstart.methods.exact.relaxation.lone_store import LoneStores

        self._incumbent, self._markets = incumbent, markets
        problem = self._problem = incumbent.scenarios.problems[0]
        self._stores = LoneStores(problem.storage, problem.fleet.hours)
        self._dual = dual = Dual(problem, incumbent.run.threads, storage=self._stores)
        self._prices = np.zeros(len(dual.rows.need_mw))
        cost = dual.resource_cost[markets.resource, markets.period]
        self._prices[markets.row] = cost / markets.weight
        self._best: _Answer | None = None
        self._caps: dict[int, Cap] = {}

    def solve(self) -> None:
        """To keep a cap on starts exactly takes a pass for each start. A price takes about ten, but
        may leave a gap. So a large cap is kept exactly only if its price has left one."""
        dual, budgets = self._dual, self._markets.budgets
        self._caps, few = start_caps(dual.rows, budgets, _FEW_STARTS)
        self._dive()
        self._caps, more = start_caps(dual.rows, budgets, _MOST_PASS_PERIODS // dual.period_count)
        if more != few:
            self._dive()

    def _dive(self) -> None:
        """Where no price meets a budget just so, the statuses in dispute are held, and the others
        get a price again."""
        holds, prices = self._dual.own_holds, np.zeros(len(self._markets.budgets))
        for _ in range(_MOST_DIVES):
            over, within = self._bisect(prices, holds)
            if over is not None and within is not None:
                holds = self._splice(over, within, holds)
                prices = within.point.prices[self._markets.budgets]
            self._offer()
            if over is None or within is None or holds is self._dual.own_holds:
                return

    def _bisect(self, prices: Floats, holds: Holds) -> tuple[_Answer | None, _Answer | None]:
        """The last answer that overruns a budget, and the last that does not."""
        over = within = brackets = None
        for step in range(_MOST_STEPS):
            if (answer := self._answer(prices, holds)) is None:
                break
            if not answer.excess.any():
                return None, answer
            over, within = (answer, within) if answer.excess.max() > 0 else (over, answer)
            budgets = self._markets.budgets
            brackets = brackets or _Brackets(price_scale(self._dual, self._prices)[budgets])
            before, prices = prices, brackets.next_prices(prices, answer.excess)
            if 4 * step >= 3 * _MOST_STEPS:  # Those still in dispute settle on the safe side.
                prices = np.where(np.isfinite(brackets.high), brackets.high, prices)
            if np.array_equal(before, prices):
                break
        return over, within

    def _splice(self, over: _Answer, within: _Answer, holds: Holds) -> Holds:
        """Follow the first answer for as long as the budgets allow, and then the second. With
        prices that repeat, many days are worth just the same, and no price can choose."""
        first_on, then_on = over.point.responses.on, within.point.responses.on
        disputed, prices = first_on != then_on, within.point.prices[self._markets.budgets]
        cuts = np.flatnonzero(np.diff(disputed.any(axis=0).astype(int), prepend=0) > 0)

        def held_until(cut: int) -> Holds:
            on: Flags = np.hstack([first_on[:, :cut], then_on[:, cut:]])
            return Holds(holds.on | (disputed & on), holds.off | (disputed & ~on), holds.modes)

        while len(cuts) > 1:
            half = len(cuts) // 2
            answer = self._answer(prices, held_until(cuts[half]))
            cuts = cuts[half:] if answer is not None and answer.cost < np.inf else cuts[:half]
        return held_until(cuts[0]) if len(cuts) else holds

    def _answer(self, prices: Floats, holds: Holds) -> _Answer | None:
        """None if some asset has no schedule."""
        dual, budgets, run = self._dual, self._markets.budgets, self._incumbent.run
        self._prices[budgets] = prices
        on, off = holds.on.copy(), holds.off.copy()
        for unit, cap in self._caps.items():
            rates = dual.rates(dual.allowed(self._prices))
            if (best := dual.pricer.capped_commitment(rates, holds[:2], unit, cap)) is None:
                return None
            on[unit], off[unit] = best, ~best
        if (point := dual.evaluate(self._prices, Holds(on, off, holds.modes))).bound == np.inf:
            return None
        if holds is dual.own_holds:
            self._incumbent.prove(point.bound)
        prices, highest = point.prices[budgets], dual.highest_prices[budgets]
        excess = point.shortage_mw[budgets] * (np.abs(point.shortage_mw[budgets]) > NOISE_MW)
        cost = point.bound + float((np.where(excess > 0, highest, 0.0) - prices) @ excess)
        excess[np.where(excess > 0, prices >= highest, prices <= 0)] = 0.0
        answer = _Answer(point, self._stores.tables, excess, cost)
        if cost < min(self._incumbent.cost, self._best.cost if self._best else np.inf):
            self._best = answer
        # To check a year's schedule takes as long as an answer, so only the last is offered.
        money = self._problem.scale.money * (self._best.cost if self._best else np.inf)
        if money - run.lower_bound <= run.gap * abs(run.lower_bound) or run.should_stop():
            self._offer()
        return answer

    def _offer(self) -> None:
        best, self._best = self._best, None
        if best is not None:
            point, markets, system = best.point, self._markets, self._problem.system
            resource_mw = point.element_mw[self._dual.resources].copy()
            cells = markets.resource, markets.period
            resource_mw[cells] += point.shortage_mw[markets.row] / markets.weight
            resource_mw = resource_mw.clip(system.resource_min_mw, system.resource_max_mw)
            units = point.responses.on, point.responses.output_mw
            solution = Solution(np.inf, *units, resource_mw, *best.stored[:3])
            self._incumbent.offer([solution._replace(cost=cost_of(self._problem, solution))])
        self._incumbent.finish_if_done()
