"""Coupling rows: the one form of every rule that ties elements together.

A row asks that a weighted sum of what elements supply be at least its need, or just that. The MILP
adds rows to its model, and the decomposition prices them.

*Elements* are the units, then the resources, then the stores. An element's supply has a *slot* for
each quantity and period: its output in each, then its reserve in each, and so on. A row is a sum of
*terms*, and a term weighs one slot of every element by a *pattern*. Rows share patterns, as a
line's limits in all periods share its shift factors, so sums and prices are small products of
matrices.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import ranges

# RESERVE is the room to rise, and FOOTROOM to fall. FUEL is what is burnt in the whole period.
# A store's OUTPUT is net of charging, and its DISCHARGE is not.
OUTPUT, RESERVE, ON, START, FUEL, FOOTROOM, DISCHARGE, FIRST_TIER = range(8)

_SPARSE = 6  # Sorting takes about so many times as long as looking at every pair.

# Tables by element and period, each with its first element and its quantity.
Supplies = Iterable[tuple[int, int, Floats]]


class Terms(NamedTuple):
    row: Integers
    slot: Integers
    pattern: Integers
    factor: Floats


class Patterns(NamedTuple):
    key: Integers  # Patterns with the same key are the same.
    by_element: Floats
    by_bus: Floats  # How much the need rises with each bus's demand.


class Rates(dict[int, Floats]):
    """By quantity, element and period: what one more earns. Output and reserve are always there."""

    @property
    def energy(self) -> Floats:
        return self[OUTPUT]


class _Part(NamedTuple):
    """The terms on one quantity. `cell` is the place of each in a table by pattern and period."""

    row: Integers
    cell: Integers
    factor: Floats
    weights: Floats  # Of the table's patterns, by element.
    used: Integers | slice  # Which of all the patterns those are.


class _Arrays(NamedTuple):
    need_mw: Floats
    is_exact: Flags
    shortfall_cost: Floats
    shortfall_key: Integers
    terms: Terms
    patterns: Patterns
    period_count: int


class Rows(_Arrays):
    """A row may fall short at `shortfall_cost` per MW. Those with the same `shortfall_key` pay
    once, for the worst of them."""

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

    @cached_property
    def _parts(self) -> dict[int, _Part]:
        terms, count, parts = self.terms, self.period_count, {}
        quantities, period = np.divmod(terms.slot, count)
        for quantity in sorted(
            {OUTPUT, RESERVE, *np.flatnonzero(np.bincount(quantities)).tolist()}
        ):
            own = quantities == quantity
            used, pattern = _renumbered(terms.pattern[own], len(self.patterns.key))
            cell, weights = pattern * count + period[own], self.patterns.by_element[used]
            parts[quantity] = _Part(terms.row[own], cell, terms.factor[own], weights, used)
        return parts

    @property
    def quantities(self) -> list[int]:
        """Those that it weighs, and output and reserve in any case."""
        return list(self._parts)

    @property
    def last_periods(self) -> Integers:
        """By row."""
        periods = np.zeros(len(self.need_mw), dtype=np.int64)
        np.maximum.at(periods, self.terms.row, self.terms.slot % self.period_count)
        return periods

    def touch(self, periods: Flags) -> Flags:
        """By row: whether it has a term in any of these periods."""
        inside = periods[self.terms.slot % self.period_count]
        return np.bincount(self.terms.row, inside, len(self.need_mw)) > 0

    def sums(self, supplies: Supplies) -> Floats:
        sums = np.zeros(len(self.need_mw))
        for first, quantity, table in supplies:
            if (part := self._parts.get(quantity)) is not None:
                by_cell = (part.weights[:, first : first + len(table)] @ table).ravel()
                sums += np.bincount(part.row, part.factor * by_cell[part.cell], len(sums))
        return sums

    def rates(self, prices: Floats) -> Rates:
        """What a price on each row comes to for each element."""
        parts = self._parts.items()
        return Rates({each: self._spread(prices, part, part.weights) for each, part in parts})

    def weighs(self, quantity: int) -> Flags:
        """By element and period: whether this quantity counts in any row that can bind."""
        if (part := self._parts.get(quantity)) is None:
            return np.zeros((self.patterns.by_element.shape[1], self.period_count), dtype=bool)
        sizes = part._replace(factor=np.abs(part.factor))
        return self._spread(np.sign(self.shortfall_cost), sizes, np.abs(part.weights)) > 0

    def bus_prices(self, prices: Floats) -> Floats:
        """By bus and period, the cost of one more MW of demand."""
        part = self._parts[OUTPUT]
        return self._spread(prices, part, self.patterns.by_bus[part.used])

    def slots_of(self, chosen: Flags) -> Integers:
        """Those that these rows weigh."""
        return np.unique(self.terms.slot[chosen[self.terms.row]])

    def entries(
        self, element: Integers, slot: Integers, chosen: Flags | None = None
    ) -> tuple[Integers, Integers, Floats]:
        """Where these slots of these elements stand in the rows, or in the chosen ones: which of
        them it is, the row, and its weight there."""
        terms = self.terms
        order = np.argsort(terms.slot, kind="stable")
        order = order if chosen is None else order[chosen[terms.row[order]]]
        sizes = np.bincount(terms.slot[order], minlength=slot.max(initial=0) + 1)
        firsts, sizes = (np.cumsum(sizes) - sizes)[slot], sizes[slot]
        counts = np.count_nonzero(self.patterns.by_element, axis=1)
        if _SPARSE * counts[terms.pattern[order]].sum() < sizes.sum():
            # Most terms weigh few elements, so each element meets only its own.
            pattern, member = terms.pattern[order], np.nonzero(self.patterns.by_element)[1]
            own, place = ranges((np.cumsum(counts) - counts)[pattern], counts[pattern])
            width = self.patterns.by_element.shape[1]
            keys, wanted = terms.slot[order[own]] * width + member[place], slot * width + element
            by_key = np.argsort(keys, kind="stable")
            order, firsts = order[own[by_key]], np.searchsorted(keys[by_key], wanted)
            sizes = np.searchsorted(keys[by_key], wanted, "right") - firsts
        which, position = ranges(firsts, sizes)
        term = order[position]
        weight = terms.factor[term] * self.patterns.by_element[terms.pattern[term], element[which]]
        present = np.flatnonzero(weight)
        return which[present], terms.row[term[present]], weight[present]

    def _spread(self, prices: Floats, part: _Part, weights: Floats) -> Floats:
        shape = len(weights), self.period_count
        each = prices[part.row] * part.factor
        by_period = np.bincount(part.cell, each, shape[0] * shape[1]).reshape(shape)
        priced = by_period.any(axis=1)
        return np.dot(weights[priced].T, by_period[priced])


def _renumbered(numbers: Integers, count: int) -> tuple[Integers | slice, Integers]:
    """Which of `count` things are among these, and each one's place among those. If most are, all
    are taken, which spares a copy."""
    used = np.flatnonzero(np.bincount(numbers))
    return (
        (slice(None), numbers) if 2 * len(used) > count else (used, np.searchsorted(used, numbers))
    )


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
