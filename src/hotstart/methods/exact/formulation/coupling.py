"""Coupling rows in a linear programme."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hotstart.lp.program import ABSENT, Program
from hotstart.model import Floats, Integers
from hotstart.problem.rows import Rows, Shortfalls


class Supply(NamedTuple):
    """What some columns give of a quantity. The arrays are broadcast together."""

    quantity: int
    element: Integers
    period: Integers
    column: Integers
    amount: ArrayLike


def supply(first: int, quantity: int, columns: Integers, amount: ArrayLike = 1.0) -> Supply:
    """Of columns by element, from the `first` on, and period."""
    element, period = np.arange(len(columns))[:, np.newaxis], np.arange(columns.shape[1])
    return Supply(quantity, first + element, period, columns, amount)


class Coupling:
    """`rows` are all that were added, and `numbers` what the programme calls each of them."""

    def __init__(self, program: Program, supplies: Iterable[Supply], rows: Rows) -> None:
        self._program, weighed = program, rows.quantities
        parts: list[tuple[np.ndarray, ...]] = []
        for each in supplies:
            if (quantity := each.quantity) in weighed:
                element, period, column, amount = np.broadcast_arrays(*each[1:])
                kept = (column != ABSENT) & (amount != 0)
                slot = quantity * rows.period_count + period[kept]
                parts.append((element[kept], slot, column[kept], amount[kept]))
        self._element, self._slot, self._column, self._amount_mw = map(np.concatenate, zip(*parts))
        self._shortfalls = Shortfalls(lambda cost: program.add_columns(cost < np.inf, cost=cost))
        self.shortfall_columns = np.zeros(0, dtype=np.int64)  # By row.
        self.rows, self.numbers = rows, self._write(rows)

    def add(self, rows: Rows) -> None:
        self.rows = self.rows.joined(rows)
        self.numbers = np.concatenate([self.numbers, self._write(rows)])

    def pay(self, rates: Mapping[int, Floats]) -> None:
        """Let what the elements supply earn these rates, by quantity, element and period."""
        quantities, period = np.divmod(self._slot, self.rows.period_count)
        for quantity, table in rates.items():
            own = quantities == quantity
            earned = table[self._element[own], period[own]] * self._amount_mw[own]
            self._program.add_cost(self._column[own], -earned)

    def by_period(self, values: Floats, chosen: Integers) -> Floats:
        """What a solution adds to each of these rows, in each period."""
        rows = self.rows
        is_chosen = np.isin(np.arange(len(rows.need_mw)), chosen)
        which, row, weight = rows.entries(self._element, self._slot, is_chosen)
        table = np.zeros((len(chosen), rows.period_count))
        cells = np.searchsorted(chosen, row), self._slot[which] % rows.period_count
        np.add.at(table, cells, weight * self._amount_mw[which] * values[self._column[which]])
        return table

    def _write(self, rows: Rows) -> Integers:
        program = self._program
        most_mw: Floats = np.where(rows.is_exact, rows.need_mw, np.inf)
        numbers = program.add_rows(
            rows.shortfall_cost > 0, lower=rows.need_mw, upper=most_mw, priced=True
        )
        which, row, weight = rows.entries(self._element, self._slot)
        program.add_entries(numbers[row], self._column[which], weight * self._amount_mw[which])
        present = np.flatnonzero(numbers != ABSENT)
        priced, shortfalls = self._shortfalls.of(rows, present)
        program.add_entries(numbers[present[priced]], shortfalls, 1.0)
        by_row = np.full(len(numbers), ABSENT)
        by_row[present[priced]] = shortfalls
        self.shortfall_columns = np.append(self.shortfall_columns, by_row)
        return numbers
