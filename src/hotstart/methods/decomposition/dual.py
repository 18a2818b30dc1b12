"""The Lagrangian dual: what the case costs at least, given prices on balance and reserve.

Prices are one vector: energy for each period, then reserve for each period, each per MW for the
whole period. A schedule's *supply* is laid out alike: its output, then its reserve.
"""

from typing import NamedTuple

import numpy as np

from hotstart.kernels.unit_programme.tables import Offers, Responses
from hotstart.methods.decomposition.pricing import Pricer
from hotstart.methods.decomposition.storage import StorageResponse
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.whole import Problem

# Units times periods squared: the work on flips between two looks at the clock.
_FLIP_BATCH = 500_000


class Finished(Exception):
    """The run is stopped, or has its answer."""


class Holds(NamedTuple):
    """By unit and period: where a unit is held on, and where off. By store and period: its mode."""

    on: Flags
    off: Flags
    modes: Integers


class Point(NamedTuple):
    """The dual at some prices. `bound` holds for all schedules that keep the holds it was for."""

    prices: Floats
    bound: float
    responses: Responses
    shortage_mw: Floats  # What the responses leave unmet: the way in which prices should move.


class Dual:
    def __init__(self, problem: Problem, threads: int) -> None:
        self.problem = problem
        self.fleet, self.system = fleet, system = problem.fleet, problem.system
        self.period_count = len(fleet.hours)
        self.all_units = np.arange(len(fleet.p_max_mw))
        no_modes = np.zeros(problem.storage.kept_share.shape, dtype=np.int64)
        self.own_holds = Holds(fleet.must_be_on, fleet.must_be_off, no_modes)
        self.need_mw = np.concatenate([system.demand_mw, system.reserve_mw])
        self.resource_cost = system.resource_price * fleet.hours
        reserve_cap = np.where(system.reserve_mw > 0, system.reserve_shortfall_price, 0.0)
        unlimited = np.full(self.period_count, np.inf)
        self.lowest_prices = np.concatenate([-unlimited, np.zeros(self.period_count)])
        self.highest_prices = np.concatenate([unlimited, reserve_cap * fleet.hours])
        self._pricer = Pricer(fleet, threads)
        self._storage = StorageResponse(problem.storage, fleet.hours) if no_modes.size else None

    def allowed(self, prices: Floats) -> Floats:
        return np.clip(prices, self.lowest_prices, self.highest_prices)

    def respond(self, prices: Floats, holds: Holds, units: Integers) -> Responses:
        return self._pricer.best_schedules(self._offers(prices, holds), units)

    def flip_values(self, prices: Floats, enough: float, run: Run) -> Floats:
        """By unit, status (off, on) and period: how much holding that status raises the bound at
        these prices. From `enough` up, the figures may be too low."""
        offers, parts = self._offers(prices, self.own_holds), []
        batches = 1 + self.own_holds.on.size * self.period_count // _FLIP_BATCH
        for units in np.array_split(self.all_units, batches):
            if run.should_stop():
                raise Finished
            parts.append(self._pricer.flip_values(offers, units, enough))
        return np.concatenate(parts)

    def evaluate(self, prices: Floats, holds: Holds) -> Point:
        prices = self.allowed(prices)
        responses = self.respond(prices, holds, self.all_units)
        margin = self.resource_cost - prices[: self.period_count]
        resource_mw = np.where(margin < 0, self.system.resource_max_mw, self.system.resource_min_mw)
        bound = responses.value.sum() + (margin * resource_mw).sum() + prices @ self.need_mw
        energy_mw = responses.output_mw.sum(axis=0) + resource_mw.sum(axis=0)
        if self._storage is not None:
            value, net_mw = self._storage.respond(prices[: self.period_count], holds.modes)
            bound, energy_mw = bound + value, energy_mw + net_mw
        supply_mw = np.concatenate([energy_mw, responses.reserve_mw.sum(axis=0)])
        return Point(prices, float(bound), responses, self.need_mw - supply_mw)

    def _offers(self, prices: Floats, holds: Holds) -> Offers:
        return Offers(prices[: self.period_count], prices[self.period_count :], holds.on, holds.off)
