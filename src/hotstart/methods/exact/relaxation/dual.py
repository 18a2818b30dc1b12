"""The Lagrangian dual: what the case costs at least, given a price on each coupling row.

Prices are per MW for the whole period. Rows are only ever appended, so prices from before some
were found still serve, with nothing for those.
"""

import copy
from collections.abc import Iterable
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.exact.relaxation.pricing import Pricer, Schedules
from hotstart.methods.exact.relaxation.storage import Responder, StorageResponse
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.balance import first_rows
from hotstart.problem.known_prices import KnownPrices
from hotstart.problem.line_limits import Limit, Watchlist
from hotstart.problem.outlets import outlets_of
from hotstart.problem.rows import OUTPUT, Rates
from hotstart.problem.whole import Problem

# Units times periods squared: the work on flips between two looks at the clock.
_FLIP_BATCH = 500_000
_FEW_LIMITS = 2  # To a period.


class Holds(NamedTuple):
    """By unit and period: where a unit is held on, and where off. By store and period: its mode."""

    on: Flags
    off: Flags
    modes: Integers


class Point(NamedTuple):
    """The dual at some prices. `bound` holds for all schedules that keep the holds it was for."""

    prices: Floats
    bound: float
    responses: Schedules
    shortage_mw: Floats  # What the responses leave unmet: the way in which prices should move.
    rates: Rates
    element_mw: Floats


class Dual:
    def __init__(
        self,
        problem: Problem,
        threads: int,
        limits: Iterable[Limit] = (),
        folds_outlets: bool = True,
        storage: Responder | None = None,
    ) -> None:
        self.problem = problem
        self.fleet, self.system = fleet, system = problem.fleet, problem.system
        self.period_count = len(fleet.hours)
        self.all_units = np.arange(len(fleet.p_max_mw))
        no_modes = np.zeros(problem.storage.kept_share.shape, dtype=np.int64)
        self.own_holds = Holds(fleet.must_be_on, fleet.must_be_off, no_modes)
        self.resource_cost = system.resource_price * fleet.hours
        self.resources = slice(len(self.all_units), len(self.all_units) + len(self.resource_cost))
        self.outlets, self._screened = outlets_of(problem) if folds_outlets else ([], problem)
        self._storage: Responder | None = None
        if no_modes.size:
            self._storage = storage or StorageResponse(problem.storage, fleet.hours)
        self.rows, self.watchlist = first_rows(problem), Watchlist(limits)
        # The standing rows come first, then the case's rules, and from here the limits of lines.
        self.standing_count, self.first_line_row = problem.standing_count, len(self.rows.need_mw)
        self.quantities = self.rows.quantities
        self.pricer = Pricer(problem, self.quantities, threads, self.outlets)
        self._catch_up()

    @property
    def is_congested(self) -> bool:
        """Whether so many limits have been broken that the master's rounds are slow."""
        return len(self.watchlist.limits) > _FEW_LIMITS * self.period_count

    def under(self, holds: Holds) -> "Dual":
        """A twin that takes these holds for the case's own."""
        twin = copy.copy(self)
        twin.own_holds, twin.watchlist = holds, Watchlist(self.watchlist.limits)
        return twin

    def screen(self, element_mw: Floats) -> bool:
        """Add the lazy rows that these outputs break. Returns whether there were any."""
        if found := self.watchlist.learn(self._screened, element_mw):
            self._catch_up()
        return found

    def watch(self, limits: Iterable[Limit]) -> None:
        """Add the rows of these limits, but for those that units have in their own problems."""
        own = set(chain.from_iterable(outlet.limits for outlet in self.outlets))
        self.watchlist.limits.update(dict.fromkeys(each for each in limits if each not in own))
        self._catch_up()

    def limits_for(self, units: Integers, prices: Floats) -> list[Limit]:
        """What a MILP of these units should start with: the priced limits, and their own lines'."""
        priced = compress(self.watchlist.limits, prices[self.first_line_row :])
        own = (outlet.limits for outlet in self.outlets if outlet.unit in units)
        return [*priced, *chain.from_iterable(own)]

    def known(self, prices: Floats) -> KnownPrices:
        """The prices to hand on to another day. If any rule spans periods, no rule's are kept."""
        prices = self.padded(prices) * self.problem.scale.price
        limits = np.array(list(self.watchlist.limits), dtype=np.int64).reshape(-1, 4)
        on_limits = prices[self.first_line_row :]
        by_period = prices[: self._by_period_count].reshape(-1, self.period_count)
        return KnownPrices(by_period, limits[on_limits > 0], on_limits[on_limits > 0])

    def prices_from(self, known: KnownPrices) -> Floats:
        """Another day's prices, by row. Their limits of lines are added to the rows first."""
        self.watch(known.line_limits)
        fits = known.by_period.size == self._by_period_count
        prices = np.zeros(len(self.rows.need_mw))
        count = self._by_period_count if fits else self.standing_count
        prices[:count] = known.by_period.flat[:count]
        by_limit = dict(zip(known.line_limits, known.on_limits))
        prices[self.first_line_row :] = [by_limit.get(each, 0.0) for each in self.watchlist.limits]
        return prices / self.problem.scale.price

    @property
    def _by_period_count(self) -> int:
        rules = self.problem.rules
        return self.first_line_row if rules and rules.is_by_period else self.standing_count

    def padded(self, by_row: Floats) -> Floats:
        missing = len(self.rows.need_mw) - len(by_row)
        return np.pad(by_row, (0, missing)) if missing else by_row

    def allowed(self, prices: Floats) -> Floats:
        """Rows that share a shortfall may together be priced at no more than it costs."""
        prices = np.clip(self.padded(prices), self.lowest_prices, self.highest_prices)
        total = np.bincount(self._shortfall, prices)[self._shortfall]
        over = total > self.highest_prices
        prices[over] *= self.highest_prices[over] / total[over]
        return prices

    def rates(self, prices: Floats) -> Rates:
        return self.rows.rates(self.padded(prices))

    def respond(self, rates: Rates, holds: Holds, units: Integers) -> Schedules:
        return self.pricer.best_schedules(rates, holds[:2], units)

    def flip_values(self, prices: Floats, enough: float, run: Run) -> Floats:
        """By unit, status (off, on) and period: how much holding that status raises the bound at
        these prices. From `enough` up, the figures may be too low."""
        rates, parts = self.rates(prices), []
        batches = 1 + self.own_holds.on.size * self.period_count // _FLIP_BATCH
        for units in np.array_split(self.all_units, batches):
            if run.should_stop():
                raise Finished
            parts.append(self.pricer.flip_values(rates, self.own_holds[:2], units, enough))
        return np.concatenate(parts)

    def evaluate(self, prices: Floats, holds: Holds) -> Point:
        prices = self.allowed(prices)
        rates = self.rates(prices)
        return self.point_of(prices, rates, self.respond(rates, holds, self.all_units), holds)

    def point_of(self, prices: Floats, rates: Rates, responses: Schedules, holds: Holds) -> Point:
        margin = self.resource_cost - rates.energy[self.resources]
        resource_mw = np.where(margin < 0, self.system.resource_max_mw, self.system.resource_min_mw)
        bound = responses.value.sum() + (margin * resource_mw).sum() + prices @ self.rows.need_mw
        supplies = [(0, quantity, table) for quantity, table in responses.supplies.items()]
        supplies.append((self.resources.start, OUTPUT, resource_mw))
        if self._storage is not None:
            value, stored = self._storage.respond(rates, self.resources.stop, holds.modes)
            bound, supplies = bound + value, supplies + stored
        element_mw = np.vstack([table for _, quantity, table in supplies if quantity == OUTPUT])
        shortage_mw = self.rows.need_mw - self.rows.sums(supplies)
        return Point(prices, float(bound), responses, shortage_mw, rates, element_mw)

    def _catch_up(self) -> None:
        known = len(self.rows.need_mw) - self.first_line_row
        if (more := self.watchlist.rows(self.problem, known)) is not None:
            self.rows = self.rows.joined(more)
        self.lowest_prices = np.where(self.rows.is_exact, -np.inf, 0.0)
        self.highest_prices = self.rows.shortfall_cost
        self._shortfall = np.unique(self.rows.shortfall_key, return_inverse=True)[1]
