"""The rows that a case's own limits and reserves add, and the means to write them down."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers
from hotstart.problem.rows import FIRST_TIER, Patterns, Rows, Supplies, Terms

UP, DOWN, STANDBY = range(3)
_FIRST_KEY = -(10**9)  # Below those of balance.


class Tier(NamedTuple):
    """A quantity: the room of a unit on one side, as far as its ramp reaches in this time."""

    side: int
    hours: float


class Rules(NamedTuple):
    """Tier k is the quantity `FIRST_TIER` + k."""

    rows: Rows
    tiers: tuple[Tier, ...]
    use: Integers  # By row: its place among the ledger's uses of limits, or -1.
    size: Floats  # By row: how much of the limit's own quantity one of its MW stands for.
    is_by_period: (
        bool  # Whether the rows come in blocks, of one for each period, that look no further.
    )
    names: tuple[tuple[str, str, int], ...] = ()  # As in `RuleBook`.

    def rows_of(self, word: str) -> Integers:
        """Those of one kind of rule, by name and period."""
        firsts = np.cumsum([0, *(count for _, _, count in self.names)])
        own = [first for first, (each, _, _) in zip(firsts, self.names) if each == word]
        return np.add.outer(np.array(own, dtype=np.int64), np.arange(self.rows.period_count))

    def for_elements(self, elements: Integers) -> "Rules":
        patterns = self.rows.patterns
        patterns = patterns._replace(by_element=patterns.by_element[:, elements])
        return self._replace(rows=self.rows._replace(patterns=patterns))

    def less(self, supplies: Supplies) -> "Rules":
        """What is left for the other elements to meet."""
        need_mw = self.rows.need_mw - self.rows.sums(supplies)
        return self._replace(rows=self.rows._replace(need_mw=need_mw))

    def joined(self, more: "Rules") -> "Rules":
        """`more` may have no tiers. Each book counts its keys from the same one, so they move."""
        rows = more.rows
        patterns = rows.patterns._replace(key=rows.patterns.key - len(self.rows.patterns.key))
        rows = rows._replace(patterns=patterns, shortfall_key=rows.shortfall_key - len(self.use))
        use, size = np.append(self.use, more.use), np.append(self.size, more.size)
        is_by_period = self.is_by_period and more.is_by_period
        return Rules(self.rows.joined(rows), self.tiers, use, size, is_by_period)

    def during(self, span: slice) -> "Rules":
        assert self.is_by_period
        rows, count, length = self.rows, self.rows.period_count, span.stop - span.start
        inside = np.isin(np.arange(count), np.arange(span.start, span.stop))
        terms = Terms._make(part[inside[rows.terms.row % count]] for part in rows.terms)
        row, slot = (n // count * length + n % count - span.start for n in (terms.row, terms.slot))
        kept = np.resize(inside, len(rows.need_mw))
        by_row = (part[kept] for part in rows[:4])
        rows = Rows._make([*by_row, terms._replace(row=row, slot=slot), rows.patterns, length])
        return self._replace(rows=rows, use=self.use[kept], size=self.size[kept])


class RuleBook:
    """Gathers rows: `add_rows` opens some, and `add_terms` fills the latest.

    `names` has for each call of `add_rows` the `subject` at that time, and the number of rows.
    """

    def __init__(self, element_count: int, bus_count: int, period_count: int) -> None:
        self.element_count, self._bus_count, self._count = element_count, bus_count, period_count
        self._by_row: list[tuple[np.ndarray, ...]] = []
        self._terms: list[tuple[np.ndarray, ...]] = []
        self._patterns: dict[bytes, int] = {}
        self._tiers: dict[Tier, int] = {}
        self._row_count, self._row_of_period = 0, np.zeros(0, dtype=np.int64)
        self._is_by_period = True
        self.subject = "", ""  # A word for the kind of rule, and the user's name for it.
        self.names: list[tuple[str, str, int]] = []

    def quantity(self, tier: Tier) -> int:
        return FIRST_TIER + self._tiers.setdefault(tier, len(self._tiers))

    def add_rows(
        self,
        need_mw: Floats,
        shortfall_cost: Floats | float,
        applies: Flags | bool = True,
        *,
        row_of_period: Integers | None = None,
        use: Integers | int = -1,
        size: Floats | float = 1.0,
        is_exact: bool = False,
    ) -> None:
        """A row for each period; or else `row_of_period` says which of them each period counts in,
        with -1 for none. A row that does not apply may fall short for nothing."""
        self._is_by_period &= row_of_period is None
        rows = np.arange(self._count) if row_of_period is None else row_of_period
        self._row_of_period = np.where(rows < 0, -1, self._row_count + rows)
        self._row_count += len(need_mw)
        self.names.append((*self.subject, len(need_mw)))
        cost = np.where(applies, shortfall_cost, 0.0)
        self._by_row.append(tuple(np.broadcast_arrays(need_mw, cost, use, size, is_exact)))

    def add_terms(
        self,
        quantity: int,
        weights: Floats,
        factor: Floats | float = 1.0,
        by_bus: Floats | None = None,
        lag: int = 0,
    ) -> None:
        """`weights` are by element, from the first on, and `factor` is by period. Each term weighs
        the period that lies `lag` before its own, if there is one."""
        if not np.any(weights) and by_bus is None:
            return
        pattern = np.zeros(self.element_count + self._bus_count)
        pattern[: len(weights)], pattern[self.element_count :] = (
            weights,
            0 if by_bus is None else by_bus,
        )
        number = self._patterns.setdefault(pattern.tobytes(), len(self._patterns))
        period = np.flatnonzero(self._row_of_period >= 0)
        if lag:
            self._is_by_period = False
            is_inside = (period >= lag) & (period < self._count + lag)
            period = period[is_inside & (np.broadcast_to(factor, self._count)[period] != 0)]
        factors = np.broadcast_to(factor, self._count)[period].astype(float)
        slot = quantity * self._count + period - lag
        self._terms.append(
            (self._row_of_period[period], slot, np.full(len(period), number), factors)
        )

    def rules(self) -> Rules | None:
        if not self._row_count:
            return None
        need_mw, cost, use, size, is_exact = map(np.concatenate, zip(*self._by_row))
        none = np.zeros(0, dtype=np.int64)
        terms = Terms._make(map(np.concatenate, zip((none, none, none, np.zeros(0)), *self._terms)))
        table = np.frombuffer(b"".join(self._patterns)).reshape(
            -1, self.element_count + self._bus_count
        )
        by_element, by_bus = (part.copy() for part in np.hsplit(table, [self.element_count]))
        patterns = Patterns(_FIRST_KEY - np.arange(len(table)), by_element, by_bus)
        keys = _FIRST_KEY - np.arange(len(cost))
        rows = Rows(need_mw, is_exact, cost, keys, terms, patterns, self._count)
        return Rules(rows, tuple(self._tiers), use, size, self._is_by_period, tuple(self.names))
