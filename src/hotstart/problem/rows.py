"""Coupling rows: the one form of every rule that ties elements together.

A row asks that a weighted sum of what elements supply be at least its need, or just that. The MILP
adds rows to its model, and the decomposition prices them.

*Elements* are the units, then the resources, then the stores. An element's supply has a *slot* for
each quantity and period: its output in each, then its reserve in each. A row is a sum of *terms*,
and a term weighs one slot of every element by a *pattern*. Rows share patterns, as a line's limits
in all periods share its shift factors, so sums and prices are small products of matrices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import ranges

OUTPUT, RESERVE = 0, 1


class Terms(NamedTuple):
    row: Integers
    slot: Integers
    pattern: Integers
    factor: Floats


class Patterns(NamedTuple):
    key: Integers  # Patterns with the same key are the same.
    by_element: Floats
    by_bus: Floats  # How much the need rises with each bus's demand.


class Rates(NamedTuple):
    """What a MW earns in a whole period: of each element's output, and of each unit's reserve."""

    energy: Floats
    reserve: Floats


class Rows(NamedTuple):
    """A row may fall short at `shortfall_cost` per MW. Those with the same `shortfall_key` pay
    once, for the worst of them."""

    need_mw: Floats
    is_exact: Flags
    shortfall_cost: Floats
    shortfall_key: Integers
    terms: Terms
    patterns: Patterns
    period_count: int

    def joined(self, more: "Rows") -> "Rows":
        is_new = ~np.isin(more.patterns.key, self.patterns.key)
        patterns = self.patterns
        if is_new.any():
            pairs = zip(patterns, more.patterns)
            patterns = Patterns._make(np.concatenate([old, new[is_new]]) for old, new in pairs)
        order = np.argsort(patterns.key)
        position = order[np.searchsorted(patterns.key[order], more.patterns.key)]
        moved = more.terms._replace(
            row=more.terms.row + len(self.need_mw), pattern=position[more.terms.pattern]
        )
        by_row = (np.append(old, new) for old, new in zip(self[:4], more[:4]))
        terms = Terms._make(map(np.concatenate, zip(self.terms, moved)))
        return Rows._make([*by_row, terms, patterns, self.period_count])

    def sums(self, output_mw: Floats, reserve_mw: Floats) -> Floats:
        """By row, given each element's output and each unit's reserve."""
        terms, weights = self.terms, self.patterns.by_element
        by_slot = np.zeros((len(weights), 2, self.period_count))
        by_slot[:, OUTPUT] = weights @ output_mw
        weigh_reserve = np.unique(terms.pattern[terms.slot >= self.period_count])
        by_slot[weigh_reserve, RESERVE] = weights[weigh_reserve, : len(reserve_mw)] @ reserve_mw
        each_mw = terms.factor * by_slot.reshape(len(weights), -1)[terms.pattern, terms.slot]
        return np.bincount(terms.row, each_mw, len(self.need_mw)).astype(float)

    def rates(self, prices: Floats, unit_count: int) -> Rates:
        """What a price on each row comes to for each element."""
        weights = self.patterns.by_element
        return Rates(
            self._spread(prices, OUTPUT, weights),
            self._spread(prices, RESERVE, weights[:, :unit_count]),
        )

    def bus_prices(self, prices: Floats) -> Floats:
        """By bus and period, the cost of one more MW of demand."""
        return self._spread(prices, OUTPUT, self.patterns.by_bus)

    def entries(
        self, element: Integers, slot: Integers, chosen: Flags | None = None
    ) -> tuple[Integers, Integers, Floats]:
        """Where these slots of these elements stand in the rows, or in the chosen ones: which of
        them it is, the row, and its weight there."""
        terms = self.terms
        order = np.argsort(terms.slot, kind="stable")
        order = order if chosen is None else order[chosen[terms.row[order]]]
        sizes = np.bincount(terms.slot[order], minlength=2 * self.period_count)
        which, position = ranges((np.cumsum(sizes) - sizes)[slot], sizes[slot])
        term = order[position]
        weight = terms.factor[term] * self.patterns.by_element[terms.pattern[term], element[which]]
        present = np.flatnonzero(weight)
        return which[present], terms.row[term[present]], weight[present]

    def _spread(self, prices: Floats, quantity: int, weights: Floats) -> Floats:
        terms, count = self.terms, self.period_count
        each = prices[terms.row] * terms.factor * (terms.slot // count == quantity)
        priced = np.flatnonzero(each)
        used, pattern = np.unique(terms.pattern[priced], return_inverse=True)
        by_period = np.zeros((len(used), count))
        np.add.at(by_period, (pattern, terms.slot[priced] % count), each[priced])
        return np.dot(weights[used].T, by_period)


class Shortfalls:
    """A model's columns for falling short: one for all the rows that share a key."""

    def __init__(self, add_columns: Callable[[Floats], Integers]) -> None:
        """`add_columns` makes a column at each cost, and returns their numbers."""
        self._add_columns = add_columns
        self._columns: dict[int, int] = {}

    def of(self, rows: Rows, chosen: Integers) -> tuple[Integers, Integers]:
        """Which of the chosen rows may fall short, and the column of each."""
        priced = np.flatnonzero(np.isfinite(rows.shortfall_cost[chosen]))
        keys = rows.shortfall_key[chosen[priced]].tolist()
        costs = dict(zip(keys, rows.shortfall_cost[chosen[priced]]))
        new = [key for key in costs if key not in self._columns]
        self._columns.update(zip(new, self._add_columns(np.array([costs[key] for key in new]))))
        return priced, np.array([self._columns[key] for key in keys], dtype=np.int64)
