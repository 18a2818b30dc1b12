"""A HiGHS model that is changed a little and solved again, many times."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hotstart.lp.highs import Status, new_highs, require, run_highs
from hotstart.model import Flags, Floats, Integers
from hotstart.model.errors import SolverFailure

_NEGLIGIBLE = 1e-9  # HiGHS drops smaller entries too.
_SOLVED = (Status.kOptimal, Status.kModelEmpty)
# With HiGHS's usual scaling, a congested grid's master can take a hundred times the pivots.
_BY_LARGEST_ENTRY = 4


def new_model() -> Any:
    highs = new_highs()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_scale_strategy", _BY_LARGEST_ENTRY)
    return highs


def solve_model(highs: Any) -> bool:
    """Returns False if the model is infeasible."""
    if (status := run_highs(highs)) not in (*_SOLVED, Status.kTimeLimit):
        highs.clearSolver()  # A basis that is carried through many changes can go bad.
        status = run_highs(highs)
    if status not in (*_SOLVED, Status.kInfeasible):
        raise SolverFailure(f"HiGHS ended with {highs.modelStatusToString(status)}")
    return status in _SOLVED


class Entries(NamedTuple):
    """Of new rows or columns: which of them, where across it, and the value."""

    new: Integers
    across: Integers
    value: Floats


class Places:
    """Rows or columns keep their numbers while others are deleted, which moves them in HiGHS."""

    def __init__(self, count: int) -> None:
        self.position, self.count = np.arange(count, dtype=np.int32), count

    def add(self, count: int) -> Integers:
        positions = np.arange(self.count, self.count + count, dtype=np.int32)
        self.position, self.count = np.concatenate([self.position, positions]), self.count + count
        return np.arange(len(self.position) - count, len(self.position))

    def delete(self, numbers: Integers) -> np.ndarray:
        """Returns where they were, in order."""
        gone = np.sort(self.position[numbers])
        self.position -= np.searchsorted(gone, self.position).astype(np.int32)
        self.position[numbers], self.count = -1, self.count - len(gone)
        return gone


class Model:
    """Takes over a HiGHS model, whose rows and columns so far are numbered as they stand."""

    def __init__(self, highs: Any) -> None:
        self.highs = highs
        self.rows, self.columns = Places(highs.getNumRow()), Places(highs.getNumCol())

    def add_rows(self, lower: Floats, upper: Floats, *entries: Entries) -> Integers:
        packed = _packed(entries, len(lower), self.columns)
        require(self.highs.addRows(len(lower), lower, upper, *packed), "add rows")
        return self.rows.add(len(lower))

    def add_columns(self, cost: Floats, upper: Floats, *entries: Entries) -> Integers:
        packed = _packed(entries, len(cost), self.rows)
        lower = np.zeros(len(cost))
        require(self.highs.addCols(len(cost), cost, lower, upper, *packed), "add columns")
        return self.columns.add(len(cost))

    def delete_rows(self, numbers: Integers) -> None:
        self.highs.deleteRows(len(numbers), self.rows.delete(numbers))

    def delete_columns(self, numbers: Integers) -> None:
        self.highs.deleteCols(len(numbers), self.columns.delete(numbers))

    def set_costs(self, columns: Integers, costs: Floats) -> None:
        self.highs.changeColsCost(len(columns), self.columns.position[columns], costs)

    def set_upper(self, columns: Integers, upper: Floats) -> None:
        self.highs.changeColsBounds(len(columns), self.columns.position[columns], 0 * upper, upper)

    def set_limits(self, rows: Integers, lower: Floats, upper: Floats) -> None:
        self.highs.changeRowsBounds(len(rows), self.rows.position[rows], lower, upper)

    def basis(self) -> tuple[Flags, Flags]:
        """By number, the rows and the columns that are basic."""
        basic = self.highs.getBasicVariables()[1]
        rows, columns = -1 - basic[basic < 0], basic[basic >= 0]
        return (
            np.isin(self.rows.position, rows, kind="table"),
            np.isin(self.columns.position, columns, kind="table"),
        )


def _packed(
    entries: Sequence[Entries], count: int, across: Places
) -> tuple[int, Integers, Integers, Floats]:
    """In order, with those in the same place added up."""
    none = np.zeros(0, dtype=np.int64)
    new, numbers, value = map(np.concatenate, zip((none, none, np.zeros(0)), *entries))
    key = new * across.count + across.position[numbers]
    order = np.argsort(key, kind="stable")
    firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
    value = np.add.reduceat(value[order], firsts)
    kept = np.abs(value) > _NEGLIGIBLE
    new, position = np.divmod(key[order[firsts[kept]]], max(across.count, 1))
    starts = np.searchsorted(new, np.arange(count))
    return len(new), starts.astype(np.int32), position.astype(np.int32), value[kept]
