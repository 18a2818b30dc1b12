"""Stores that each answer prices alone: by the store programme where it can, and else by LP."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hotstart.kernels.store_programme import (
    MOVE,
    PERIOD,
    PIECE,
    Outlooks,
    go_forward,
    look_back,
)
from hotstart.methods.exact.relaxation.storage import StorageResponse, store_supplies
from hotstart.model import Floats, Integers
from hotstart.problem.axes import taken
from hotstart.problem.rows import DISCHARGE, Rates
from hotstart.problem.storage import Stores

# A function has about a piece for each period that the store takes to fill or empty. So that of a
# lake is too large, and the LP is quicker.
_MOST_PIECES, _MOST_PIECES_IN_ALL = 4_000, 6_000_000


class Plan(NamedTuple):
    bound: float  # On its cost less its earnings; infinity if it has no schedule.
    tables: Floats  # By period: charge, discharge, level, and room up and down.


class LoneStores:
    """`tables` are those of the last response, by kind and then store."""

    def __init__(self, stores: Stores, hours: Floats) -> None:
        count = len(stores.initial_mwh)
        self._each = [taken(stores, "store", [row]) for row in range(count)]
        self._hours, self._lps = hours, dict[int, StorageResponse]()
        self._last: dict[int, tuple[Floats, Plan]] = {}
        self.tables = np.zeros((5, count, len(hours)))

    def respond(
        self, rates: Rates, first_store: int, modes: Integers
    ) -> tuple[float, list[tuple[int, int, Floats]]]:
        plans = []
        for row in range(len(self._each)):
            own = Rates({each: table[[first_store + row]] for each, table in rates.items()})
            key = np.array(list(own.values()))
            if row not in self._last or not np.array_equal(self._last[row][0], key):
                self._last[row] = key, self._plan(row, own, modes[[row]])
            plans.append(self._last[row][1])
        self.tables = np.stack([plan.tables for plan in plans], axis=1)
        return sum(plan.bound for plan in plans), store_supplies(first_store, self.tables)

    def _plan(self, row: int, rates: Rates, modes: Integers) -> Plan:
        store = self._each[row]
        wear = store.discharge_cost - rates.get(DISCHARGE, 0.0) / self._hours
        priced = store._replace(discharge_cost=wear)
        if row not in self._lps and (plan := best_plan(priced, self._hours, rates.energy[0])):
            return plan
        if row not in self._lps:
            self._lps[row] = StorageResponse(store, self._hours)
        bound, _ = self._lps[row].respond(rates, 0, modes)
        return Plan(bound, self._lps[row].tables[:, 0])


def best_plan(store: Stores, hours: Floats, price: Floats) -> Plan | None:
    """Of one store, where a MW earns `price` in each period. None if the programme cannot."""
    has_minimum = store.charge_min_mw.any() or store.discharge_min_mw.any()
    if has_minimum or store.holds_reserve[0] or not (store.kept_share * store.stored_mwh).all():
        return None
    programme = _Programme(store, hours, price)
    ends_mwh = np.array([store.level_min_mwh[0, -1], store.level_max_mwh[0, -1]])
    bound, first_mwh = -np.inf, store.initial_mwh[0]
    if store.cyclic[0]:
        if (found := programme.cycle(ends_mwh)) is None:
            return None
        bound, first_mwh = found
        ends_mwh = np.full(2, first_mwh)
    if (before := programme.solve(np.full(2, first_mwh), ends_mwh, np.zeros(2))) is None:
        return None
    return Plan(bound if store.cyclic[0] else before[1][0], programme.tables(first_mwh))


class _Programme:
    def __init__(self, store: Stores, hours: Floats, price: Floats) -> None:
        self._store, count = store, len(hours)
        # Charge, discharge and spill: the most of each, what it adds to the level, and its cost.
        self._most = np.vstack([store.charge_max_mw, store.discharge_max_mw, store.inflow_mwh])
        self._gain_mwh = np.vstack([store.stored_mwh, -store.drawn_mwh, -np.ones(count)])
        costs = store.charge_cost * hours + price, store.discharge_cost * hours - price, 0 * price
        self._free, self._amounts = self._edges()
        self._moves = self._moves_of(np.vstack(costs))
        self._periods = periods = np.zeros(count, PERIOD)
        periods["kept_share"] = store.kept_share[0]
        periods["lowest_mwh"][1:] = store.level_min_mwh[0, :-1]
        periods["highest_mwh"][1:] = store.level_max_mwh[0, :-1]
        self._outlooks = Outlooks(
            np.empty(min(_MOST_PIECES * (count + 1), _MOST_PIECES_IN_ALL), PIECE),
            np.zeros(count + 2, dtype=np.int64),
            np.empty((3, 4 * _MOST_PIECES), PIECE),
        )

    def _edges(self) -> tuple[Integers, Floats]:
        """The cheapest way to a change of level has at most one of the three between its limits. By
        move: which that is; and by move, amount and period, what the others are."""
        both_ways, edges = self._store.simultaneous[0], []
        for free, *is_full in product(range(3), *[(False, True)] * 3):
            works = np.array(is_full) | (np.arange(3) == free)
            amounts = self._most * np.reshape(is_full, (3, 1))
            needs_both = works[0] and works[1]
            is_idle = works[2] and not self._most[2].any()
            if is_full[free] or is_idle or (needs_both and not both_ways.any()):
                continue
            if needs_both:  # Where it may not work both ways, this repeats another move.
                amounts[1 - free % 2] *= both_ways
            edges.append((free, amounts))
        return np.array([free for free, _ in edges]), np.array([amounts for _, amounts in edges])

    def _moves_of(self, costs: Floats) -> Any:
        free, amounts = self._free, self._amounts
        idle_mwh = (amounts * self._gain_mwh).sum(axis=1) + self._store.inflow_mwh
        span_mwh, slope = (self._most * self._gain_mwh)[free], (costs / self._gain_mwh)[free]
        moves = np.empty(idle_mwh.T.shape, MOVE)
        moves["least_mwh"] = (idle_mwh + span_mwh.clip(max=0.0)).T
        moves["most_mwh"] = (idle_mwh + span_mwh.clip(min=0.0)).T
        moves["cost"] = ((amounts * costs).sum(axis=1) + slope * span_mwh.clip(max=0.0)).T
        moves["slope"] = slope.T
        return moves

    def solve(
        self, first_mwh: Floats, last_mwh: Floats, last_cost: Floats
    ) -> tuple[Floats, Floats] | None:
        """The least cost by first level, within this range, given a cost of the last level. Each
        function is its bends and its values there. None if there is no schedule, or no room."""
        pieces, ends, _ = self._outlooks
        if last_mwh[0] > last_mwh[-1]:
            return None
        last, cost = pieces[: len(last_mwh)], last_cost - self._store.final_value[0] * last_mwh
        last["level_mwh"], last["value"], ends[-2] = last_mwh, cost - cost[0], len(last)
        last["slope"][:-1] = np.diff(cost) / np.diff(last_mwh).clip(1e-12)
        self._periods["lowest_mwh"][0], self._periods["highest_mwh"][0] = first_mwh
        if not np.isfinite(lift := look_back(self._periods, self._moves, self._outlooks)):
            return None
        first = pieces[ends[1] : ends[0]]
        return first["level_mwh"].copy(), first["value"] + lift + cost[0]

    def cycle(self, range_mwh: Floats) -> tuple[float, float] | None:
        """For a store that ends as it began: a bound, and the level to try.

        It may end elsewhere, if it pays for the difference by any function of the level. Over a
        long horizon the two ends do not bear on each other, and this one makes the bound exact.
        """
        if (worth := self.solve(range_mwh, range_mwh, np.zeros(2))) is None:
            return None
        if (paid := self.solve(worth[0][[0, -1]], *worth)) is None:
            return None
        bends_mwh = np.append(paid[0], worth[0].clip(paid[0][0], paid[0][-1]))
        costs = np.interp(bends_mwh, *paid) - np.interp(bends_mwh, *worth)
        return float(costs.min()), self.tables(bends_mwh[costs.argmin()])[2, -1]

    def tables(self, first_mwh: float) -> Floats:
        """Of the best schedule from this level, after `solve`."""
        count = len(self._periods)
        level_mwh, chosen = np.full(count + 1, first_mwh), np.zeros(count, dtype=np.int64)
        go_forward(self._periods, self._moves, self._outlooks, level_mwh, chosen)
        periods = np.arange(count)
        amounts, free = self._amounts[chosen, :, periods].T, (self._free[chosen], periods)
        change_mwh = level_mwh[1:] - self._periods["kept_share"] * level_mwh[:-1]
        left_mwh = change_mwh - self._store.inflow_mwh[0] - (amounts * self._gain_mwh).sum(axis=0)
        amounts[free] = (left_mwh / self._gain_mwh[free]).clip(0.0, self._most[free])
        amounts[amounts < 1e-9] = 0.0
        return np.vstack([amounts[:2], level_mwh[1:], np.zeros((2, count))])
