"""A long LP, solved a span of time at a time, on threads.

Few columns appear in the rows of two spans: in a battery's year, its level at each cut. A short LP
around each cut gives them a value and a price. With the prices, the spans' optima add up to a
Lagrangian bound, which holds however poor the prices are. With the values, the spans' solutions
join into one.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from hotstart.lp.control import Control
from hotstart.lp.highs import Status, new_highs, require, run_highs
from hotstart.lp.program import Program
from hotstart.model import Floats, Integers

Outcome = TypeVar("Outcome")

_MOST_SHARED = 20  # Columns at a cut. A budget over the whole horizon has far more.


class _Part:
    """Some rows, with the columns that they hold."""

    def __init__(self, whole: "SpanLp", rows: Integers) -> None:
        own = whole.matrix[rows]
        self.rows, self.columns = rows, np.unique(own.indices)
        self.highs, none = new_highs(), np.zeros(0, dtype=np.int32)
        given = (each[self.columns] for each in (whole.cost, whole.lower, whole.upper))
        require(self.highs.addCols(len(self.columns), *given, 0, none, none, none), "add columns")
        entries = own.nnz, own.indptr[:-1], np.searchsorted(self.columns, own.indices), own.data
        limits = whole.row_lower[rows], whole.row_upper[rows]
        require(self.highs.addRows(len(rows), *limits, *entries), "add rows")

    def solve(self, run: Control) -> Any:
        """None if it has no optimum, or the run stops."""
        self.highs.setOptionValue("time_limit", run.remaining_seconds + self.highs.getRunTime())
        is_solved = not run.should_stop() and run_highs(self.highs) == Status.kOptimal
        return self.highs.getSolution() if is_solved else None


class SpanLp:
    def __init__(self, program: Program, period_of: Integers, run: Control, threads: int) -> None:
        """`period_of` is by column of the programme, with -1 where that is not known."""
        self._program, self._run, self._threads = program, run, threads
        block = program.take()
        self.cost, self.lower, self.upper = (
            each[block.columns] for each in (program.cost, program.lower, program.upper)
        )
        self.row_lower, self.row_upper = block.row_lower, block.row_upper
        entries = block.entry_value, (block.entry_row, block.entry_column)
        self.matrix = sparse.csr_array(entries, shape=(len(self.row_lower), len(self.cost)))
        self._count = int(period_of.max()) + 1
        # A row lies in its latest period. One that closes a cycle lies in the first.
        periods = period_of[block.columns][block.entry_column]
        self._period = np.zeros(len(self.row_lower), dtype=np.int64)
        np.maximum.at(self._period, block.entry_row, periods)
        is_first = np.bincount(block.entry_row, periods == 0, len(self._period)) > 0
        self._period[is_first & (self._period == self._count - 1)] = 0
        self._parts: list[_Part] = []
        self._values = np.full(len(self.cost), np.nan)  # Of the columns that spans share.

    def bound(self, span_periods: int, reach_periods: int) -> float:
        """Minus infinity if there is none. The LP at a cut reaches so far to either side."""
        cuts = self._cuts(span_periods, reach_periods)
        span_of = np.searchsorted(cuts, self._period, side="right") - 1
        self._parts = self._each(
            lambda span: _Part(self, np.flatnonzero(span_of == span)), range(len(cuts))
        )
        costs = [self.cost[part.columns] for part in self._parts]
        uses = np.bincount(
            np.concatenate([part.columns for part in self._parts]), minlength=len(self.cost)
        )
        at_cuts = self._each(
            lambda span: self._at_cut(span, cuts[span], reach_periods), range(len(cuts))
        )
        if self._program.infeasible or uses.max(initial=0) > 2 or None in at_cuts:
            return -math.inf
        for span, (columns, values, prices) in enumerate(filter(None, at_cuts)):
            self._values[columns] = values
            for side, cost in ((span, prices), (span - 1, self.cost[columns] - prices)):
                costs[side][np.searchsorted(self._parts[side].columns, columns)] = cost
        if np.isnan(self._values[uses == 2]).any():
            return -math.inf
        for part, cost in zip(self._parts, costs):
            part.highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        if None in self._each(lambda part: part.solve(self._run), self._parts):
            return -math.inf
        idle = self._program.values_of(self._cheapest() * (uses == 0))
        return sum(part.highs.getObjectiveValue() for part in self._parts) + float(
            self._program.cost @ idle
        )

    def solve(self, fixed: tuple[Integers, Floats] | None = None) -> Floats | None:
        """After `bound`: the value of every column of the programme, with these held for good."""
        if fixed is not None:
            positions = self._program.column_position[fixed[0]]
            self._values[positions[positions >= 0]] = fixed[1][positions >= 0]

        def solved(part: _Part) -> Any:
            held = np.flatnonzero(~np.isnan(own := self._values[part.columns]))
            part.highs.changeColsBounds(len(held), held, own[held], own[held])
            return part.solve(self._run)

        values = np.where(np.isnan(self._values), self._cheapest(), self._values)
        for part, solution in zip(self._parts, self._each(solved, self._parts)):
            if solution is None:
                return None
            values[part.columns] = solution.col_value
        return self._program.values_of(values)

    def _cheapest(self) -> Floats:
        """The best value of each column, if it is in no row."""
        return np.where(self.cost < 0, self.upper, self.lower)

    def _cuts(self, span_periods: int, reach_periods: int) -> list[int]:
        """The first period of each span: near even marks, where the fewest columns are shared."""
        row, column = self.matrix.nonzero()
        first, last = np.full(len(self.cost), self._count), np.full(len(self.cost), -1)
        np.minimum.at(first, column, self._period[row])
        np.maximum.at(last, column, self._period[row])
        ends = (np.bincount(x[first < last] + 1, minlength=self._count + 1) for x in (first, last))
        shared = np.subtract(*ends).cumsum()
        marks = range(span_periods, self._count - span_periods // 2, span_periods)
        near = (mark + int(shared[mark : mark + reach_periods].argmin()) for mark in marks)
        return [0, *(cut for cut in near if shared[cut] <= _MOST_SHARED)]

    def _at_cut(self, span: int, cut: int, reach: int) -> tuple[Integers, Floats, Floats] | None:
        """The columns that a span shares with the one before, their values, and what they are
        worth to it. The first span follows the last, for the sake of a cycle."""
        before, after = self._parts[span - 1], self._parts[span]
        columns = np.intersect1d(before.columns, after.columns)
        if len(self._parts) == 1 or not columns.size:
            return columns[:0], np.zeros(0), np.zeros(0)
        distance = (self._period - cut + reach) % self._count
        near = _Part(self, np.flatnonzero(distance < 2 * reach))
        if (solution := near.solve(self._run)) is None:
            return None
        columns = np.intersect1d(columns, near.columns)
        duals = np.array(solution.row_dual) * (distance[near.rows] >= reach)
        values = np.array(solution.col_value)[np.searchsorted(near.columns, columns)]
        return columns, values, (duals @ self.matrix[near.rows])[columns]

    def _each(self, work: Callable[[Any], Outcome], items: Iterable[Any]) -> list[Outcome]:
        with ThreadPoolExecutor(self._threads) as threads:
            return list(threads.map(work, items))
