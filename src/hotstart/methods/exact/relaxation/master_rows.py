"""The coupling rows that the master holds, each with a box on its price."""

from typing import NamedTuple

import numpy as np

from hotstart.lp.incremental import Entries, Model
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.rows import Shortfalls

_OUT = -1


class SlotEntries(NamedTuple):
    """What columns give, entry by entry: so many MW in this slot of this element."""

    column: Integers
    element: Integers
    slot: Integers
    amount_mw: Floats


class MasterRows:
    """Arrays are by row of the dual. A lazy row is held only while it is of use."""

    def __init__(self, dual: Dual, model: Model) -> None:
        self._dual, self._model = dual, model
        # The row's number in the model, and those of the columns that supply it and take from it.
        self._numbers = np.zeros((3, 0), dtype=np.int64)
        self._idle_solves = np.zeros(0, dtype=np.int64)
        self._shortfalls = Shortfalls(lambda cost: model.add_columns(cost, cost + np.inf))

    @property
    def held(self) -> Flags:
        if missing := len(self._dual.rows.need_mw) - len(self._idle_solves):
            self._numbers = np.pad(self._numbers, ((0, 0), (0, missing)), constant_values=_OUT)
            self._idle_solves = np.pad(self._idle_solves, (0, missing))
        return self._numbers[0] != _OUT

    def entries(self, supply: SlotEntries) -> Entries:
        """Of new columns, which `supply` counts from 0."""
        which, row, weight = self._dual.rows.entries(supply.element, supply.slot, self.held)
        return Entries(
            supply.column[which], self._numbers[0, row], weight * supply.amount_mw[which]
        )

    def take_in(self, chosen: Flags, left_mw: Floats, supply: SlotEntries) -> None:
        """`left_mw` is what the columns of `supply` must bring to each row."""
        rows, model = self._dual.rows, self._model
        new = np.flatnonzero(chosen := chosen & ~self.held)
        which, row, weight = rows.entries(supply.element, supply.slot, chosen)
        given = Entries(
            np.searchsorted(new, row), supply.column[which], weight * supply.amount_mw[which]
        )
        most_mw = np.where(rows.is_exact, left_mw, np.inf)
        priced, shortfalls = self._shortfalls.of(rows, new)
        short = Entries(priced, shortfalls, np.ones(len(priced)))
        numbers = model.add_rows(left_mw[new], most_mw[new], given, short)
        signs = np.repeat([1.0, -1.0], len(new))
        box = Entries(np.arange(len(signs)), np.tile(numbers, 2), signs)
        columns = model.add_columns(0 * signs, np.full(len(signs), np.inf), box)
        self._numbers[:, new], self._idle_solves[new] = [numbers, *columns.reshape(2, -1)], 0

    def drop_idle(self, solves: int, centre: Floats) -> None:
        idle = self.held & (self._idle_solves >= solves) & (self._dual.padded(centre) == 0)
        idle[: self._dual.standing_count] = False
        if idle.any():
            idle &= self._model.basis()[0][self._numbers[0]]
            self._model.delete_columns(self._numbers[1:, idle].ravel())
            self._model.delete_rows(self._numbers[0, idle])
            self._numbers[:, idle] = _OUT

    def set_box(self, lowest: Floats, highest: Floats) -> None:
        held = self.held
        costs = np.concatenate([highest[held], -lowest[held]])
        self._model.set_costs(self._numbers[1:, held].ravel(), costs)

    def read(self, values: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """From a solution by position: the rows' prices, and what the box supplies to each."""
        held, model = self.held, self._model
        prices = np.where(held, duals[model.rows.position[self._numbers[0]]], 0.0)
        given_mw, taken_mw = values[model.columns.position[self._numbers[1:]]]
        self._idle_solves = (self._idle_solves + 1) * (prices == 0)
        return prices, (given_mw - taken_mw) * held
