"""Coupling rows in a linear programme."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from hotstart.methods.milp.program import ABSENT, Program
from hotstart.model import Floats, Integers
from hotstart.problem.rows import Rows, Shortfalls

# The first element, the quantity, columns by element and period, and what each column supplies.
Supply = tuple[int, int, Integers, ArrayLike]


class Coupling:
    """`rows` are all that were added, and `numbers` what the programme calls each of them."""

    def __init__(self, program: Program, supplies: Iterable[Supply], rows: Rows) -> None:
        self._program, parts = program, []
        for first, quantity, columns, amount_mw in supplies:
            amounts_mw = np.broadcast_to(amount_mw, columns.shape)
            cells = element, period = np.nonzero((columns != ABSENT) & (amounts_mw != 0))
            slot = quantity * rows.period_count + period
            parts.append((first + element, slot, columns[cells], amounts_mw[cells]))
        self._element, self._slot, self._column, self._amount_mw = map(np.concatenate, zip(*parts))
        self._shortfalls = Shortfalls(lambda cost: program.add_columns(cost < np.inf, cost=cost))
        self.rows, self.numbers = rows, self._write(rows)

    def add(self, rows: Rows) -> None:
        self.rows = self.rows.joined(rows)
        self.numbers = np.concatenate([self.numbers, self._write(rows)])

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
        return numbers
