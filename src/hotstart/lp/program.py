"""A linear programme built from whole arrays of columns and rows at a time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hotstart.model import Flags, Floats, Integers

# The index of a column that is always zero, and of a row that holds nothing.
ABSENT = 0

_NEGLIGIBLE = 1e-9  # HiGHS drops smaller coefficients too.
_SLACK = 1e-6

# Columns and their coefficients.
Term = tuple[Integers, ArrayLike]


class Label(NamedTuple):
    """What columns or rows are called in a file. A plain word is for a table by unit and period.

    `element` says whose each row of the table is, if they are not all of that `kind` in order.
    """

    word: str
    kind: str = "unit"
    element: Integers | None = None
    period: Integers | None = None


class Block(NamedTuple):
    """What a solver has yet to be given: columns, and rows whose entries are sorted by row."""

    columns: Integers
    row_lower: Floats
    row_upper: Floats
    entry_row: Integers  # Counted within the block.
    entry_column: Integers  # Counted among all the columns that the solver has.
    entry_value: Floats


class _Entries(NamedTuple):
    row: Integers
    column: Integers
    value: Floats

    def only(self, kept: Flags | Integers) -> "_Entries":
        return _Entries(self.row[kept], self.column[kept], self.value[kept])


class Program:
    """Indices come in arrays of the shape of a mask, with ABSENT where it is false.

    Fixed columns, and rows that cannot bind, never reach the solver, so one formulation serves a
    free commitment, a fixed one, and anything between.
    """

    def __init__(self) -> None:
        self.lower, self.upper, self.cost = np.zeros(1), np.zeros(1), np.zeros(1)
        self.integer = np.zeros(1, dtype=bool)
        self.infeasible = False
        # Where each column and row is in the solver; -1 if it was left out.
        self.column_position = np.zeros(0, dtype=np.int64)
        self.row_position = np.zeros(0, dtype=np.int64)
        self._row_lower, self._row_upper = np.full(1, -np.inf), np.full(1, np.inf)
        self._priced = np.zeros(1, dtype=bool)
        self._entries: list[_Entries] = []

    def add_columns(
        self,
        where: Flags,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: ArrayLike = False,
        name: Label | str | None = None,
    ) -> Integers:
        columns = _numbered(where, len(self.lower))
        if name is not None:
            self._note(columns, name, are_rows=False)
        self.lower = _extended(self.lower, lower, where)
        self.upper = _extended(self.upper, upper, where)
        self.cost = _extended(self.cost, cost, where)
        self.integer = _extended(self.integer, integer, where)
        return columns

    def add_cost(self, columns: Integers, cost: ArrayLike) -> None:
        np.add.at(self.cost, columns.ravel(), np.broadcast_to(cost, columns.shape).ravel())

    def add_rows(
        self,
        where: Flags,
        terms: Iterable[Term] = (),
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        priced: bool = False,
        name: Label | str | None = None,
    ) -> Integers:
        """A term with more axes than `where` is summed over them. A priced row keeps its dual."""
        rows = _numbered(where, len(self._row_lower))
        if name is not None:
            self._note(rows, name, are_rows=True)
        if where.any():
            self._row_lower = _extended(self._row_lower, lower, where)
            self._row_upper = _extended(self._row_upper, upper, where)
            self._priced = _extended(self._priced, priced, where)
            for columns, coefficients in terms:
                self.add_entries(rows, columns, coefficients)
        return rows

    def _note(self, numbers: Integers, label: Label | str, are_rows: bool) -> None:
        """Only a programme that is meant for a file keeps names."""

    def add_entries(self, rows: Integers, columns: Integers, coefficients: ArrayLike) -> None:
        """The three are broadcast together. The rows must not have been taken yet."""
        kept = (rows != ABSENT) & (columns != ABSENT) & (np.abs(coefficients) > _NEGLIGIBLE)
        parts = (np.broadcast_to(part, kept.shape)[kept] for part in (rows, columns, coefficients))
        self._entries.append(_Entries(*parts))

    def drop_rows(self, rows: Integers) -> None:
        """They must not have been taken yet."""
        self._row_lower[rows], self._row_upper[rows], self._priced[rows] = -np.inf, np.inf, False

    @property
    def has_news(self) -> bool:
        """Whether there are rows that have not been taken."""
        return len(self._row_lower) > len(self.row_position)

    def take(self) -> Block:
        """All that was added since the last call. Sets `infeasible` if it plainly cannot hold."""
        first_column, first_row = len(self.column_position), len(self.row_position)
        lower, upper = self._row_lower[first_row:].copy(), self._row_upper[first_row:].copy()
        priced = self._priced[first_row:]
        entries = self._substitute(self._gathered(first_row), lower, upper)
        alone = (np.bincount(entries.row, minlength=len(lower)) == 1) & ~priced
        as_bound = alone[entries.row] & (entries.column >= first_column)
        self._tighten(entries.only(as_bound), lower, upper)
        lower[entries.row[as_bound]], upper[entries.row[as_bound]] = -np.inf, np.inf
        entries = self._substitute(entries.only(~as_bound), lower, upper)
        live = self._can_bind(entries, lower, upper) | priced
        entries = entries.only(live[entries.row])

        free = self.lower[first_column:] < self.upper[first_column:]
        self.column_position = _placed(self.column_position, free)
        self.row_position = _placed(self.row_position, live)
        return Block(
            columns=first_column + np.flatnonzero(free),
            row_lower=lower[live],
            row_upper=upper[live],
            entry_row=(np.cumsum(live) - 1)[entries.row],
            entry_column=self.column_position[entries.column],
            entry_value=entries.value,
        )

    def everything(self) -> tuple[Block, Integers]:
        """In place of `take`: all the columns, and the rows that have a limit, with their numbers.
        A row whose entries are all negative is turned round, as a person would write it."""
        entries, lower, upper = self._gathered(0), self._row_lower, self._row_upper
        is_empty = np.bincount(entries.row, minlength=len(lower)) == 0
        holds = np.isinf(lower) & np.isinf(upper)
        holds |= is_empty & (lower <= _SLACK) & (upper >= -_SLACK)
        is_turned = np.bincount(entries.row, entries.value > 0, len(lower)) == 0
        lower, upper = np.where(is_turned, [-upper, -lower], [lower, upper])[:, ~holds]
        row, column, value = entries.only(~holds[entries.row])
        place, value = (~holds).cumsum()[row] - 1, np.where(is_turned[row], -value, value)
        block = Block(np.arange(1, len(self.lower)), lower, upper, place, column - 1, value)
        return block, np.flatnonzero(~holds)

    def values_of(self, solved: ArrayLike) -> Floats:
        """The value of every column, from those of the columns that the solver has."""
        values = self.lower.copy()
        values[np.flatnonzero(self.column_position >= 0)] = solved
        return values

    def _gathered(self, first_row: int) -> _Entries:
        """The waiting entries in order, with those of the same row and column added up."""
        none = np.zeros(0, dtype=np.int64)
        row, column, value = map(np.concatenate, zip((none, none, np.zeros(0)), *self._entries))
        self._entries = []
        key = row * len(self.lower) + column
        order = np.argsort(key, kind="stable")
        firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
        value = np.add.reduceat(value[order], firsts)
        entries = _Entries(row[order[firsts]] - first_row, column[order[firsts]], value)
        return entries.only(np.abs(value) > _NEGLIGIBLE)

    def _substitute(self, entries: _Entries, lower: Floats, upper: Floats) -> _Entries:
        """Move the fixed columns into the rows' limits."""
        fixed = (self.lower >= self.upper)[entries.column]
        constants = entries.only(fixed)
        shift = np.bincount(
            constants.row, constants.value * self.lower[constants.column], len(lower)
        )
        lower -= shift
        upper -= shift
        return entries.only(~fixed)

    def _tighten(self, entries: _Entries, lower: Floats, upper: Floats) -> None:
        """Turn rows of one entry into bounds."""
        ends = np.array([lower[entries.row], upper[entries.row]]) / entries.value
        least, most = np.where(entries.value > 0, ends, ends[::-1])
        whole = self.integer[entries.column]
        np.maximum.at(self.lower, entries.column, np.where(whole, np.ceil(least - _SLACK), least))
        np.minimum.at(self.upper, entries.column, np.where(whole, np.floor(most + _SLACK), most))
        self.infeasible |= bool(np.any(self.lower > self.upper + _SLACK))

    def _can_bind(self, entries: _Entries, lower: Floats, upper: Floats) -> Flags:
        at_lower = entries.value * self.lower[entries.column]
        at_upper = entries.value * self.upper[entries.column]
        least = np.bincount(entries.row, np.minimum(at_lower, at_upper), len(lower))
        most = np.bincount(entries.row, np.maximum(at_lower, at_upper), len(lower))
        self.infeasible |= bool(np.any((least > upper + _SLACK) | (most < lower - _SLACK)))
        # A row with nothing left in it holds to within the slack, which is looser than a solver's.
        empty = np.bincount(entries.row, minlength=len(lower)) == 0
        lower[empty], upper[empty] = -np.inf, np.inf
        return (least < lower - _NEGLIGIBLE) | (most > upper + _NEGLIGIBLE)


def _numbered(where: Flags, first: int) -> Integers:
    indices = np.full(where.shape, ABSENT, dtype=np.int64)
    indices[where] = first + np.arange(np.count_nonzero(where))
    return indices


def _extended(array: np.ndarray, values: ArrayLike, where: Flags) -> np.ndarray:
    return np.concatenate([array, np.broadcast_to(values, where.shape)[where]])


def _placed(positions: Integers, kept: Flags) -> Integers:
    return np.concatenate(
        [positions, np.where(kept, positions.max(initial=-1) + kept.cumsum(), -1)]
    )
