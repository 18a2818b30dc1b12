"""Storage as an LP: in the master, and by itself at given prices."""

from typing import Any, Protocol

import numpy as np

from hotstart.lp.incremental import new_model, solve_model
from hotstart.lp.program import Program
from hotstart.lp.solver import load
from hotstart.methods.exact.formulation.storage import add_storage
from hotstart.model import Floats, Integers
from hotstart.problem.rows import DISCHARGE, FOOTROOM, OUTPUT, RESERVE, Rates
from hotstart.problem.storage import Stores, modes_of

# A store's mode in a period is a sum of these. With none it may mix charging and discharging.
FIXED, CHARGES, DISCHARGES = 1, 2, 4

# A store's columns are its charge, discharge, level, and room up and down.
_KIND_COUNT = 5
# Each kind of column supplies these quantities, with these signs.
_KINDS = np.array([0, 1, 3, 4, 1])
_QUANTITIES = np.array([OUTPUT, OUTPUT, RESERVE, FOOTROOM, DISCHARGE])
_SIGNS = np.array([-1.0, 1.0, 1.0, 1.0, 1.0])


def store_supplies(first_store: int, values: Floats) -> list[tuple[int, int, Floats]]:
    charge_mw, discharge_mw, _, up_mw, down_mw = values
    tables = (OUTPUT, discharge_mw - charge_mw), (RESERVE, up_mw), (FOOTROOM, down_mw)
    return [(first_store, *each) for each in (*tables, (DISCHARGE, discharge_mw))]


def nearest_modes(stores: Stores, power_mw: Floats) -> Integers:
    """Fixed modes for the periods in which this charge and discharge break a rule; else 0."""
    charges, discharges = modes_of(stores, *power_mw)
    modes = FIXED + CHARGES * charges + DISCHARGES * discharges
    least_mw, most_mw = _power_limits_mw(stores, modes)
    return modes * (np.maximum(least_mw - power_mw, power_mw - most_mw) > 1e-6).any(axis=0)


def _power_limits_mw(stores: Stores, modes: Integers) -> tuple[Floats, Floats]:
    works = np.array([modes & CHARGES, modes & DISCHARGES]) > 0
    least_mw = np.array([stores.charge_min_mw, stores.discharge_min_mw]) * works
    most_mw = np.array([stores.charge_max_mw, stores.discharge_max_mw]) * (works | (modes == 0))
    return least_mw, most_mw


class StorageBlock:
    """The stores in a HiGHS model. Values are by kind of column, store and period."""

    def __init__(self, highs: Any, stores: Stores, hours: Floats) -> None:
        # Start costs are left out, which can only lower a bound.
        self._highs, self._stores = (
            highs,
            (stores := stores._replace(start_cost=0 * stores.start_cost)),
        )
        program, first_column = Program(), highs.getNumCol()
        columns = np.array(add_storage(program, stores, hours)[:_KIND_COUNT])
        load(highs, program, program.take(), first_column)
        self.infeasible = program.infeasible
        # The programme leaves out the columns that its limits fix.
        positions = program.column_position[columns]
        self._free = positions >= 0
        self._positions = (first_column + positions[self._free]).astype(np.int32)
        self._lower, self._upper = program.lower[columns], program.upper[columns]
        self.fixed = np.where(self._free, 0.0, self._lower)
        self._cost = program.cost[columns]
        self.fixed_cost = float((self._cost * self.fixed).sum())
        self._modes = np.zeros(columns.shape[1:], dtype=np.int64)

    def supply(self) -> tuple[Integers, Integers, Integers, Floats]:
        """Of each supply: the position of its column, its store, its slot, and its sign."""
        which, store, period = np.nonzero(self._free[_KINDS])
        places = self._free.cumsum().reshape(self._free.shape) - 1
        slots = _QUANTITIES[which] * self._free.shape[2] + period
        return self._positions[places[_KINDS[which], store, period]], store, slots, _SIGNS[which]

    def set_prices(self, rates: Rates, first_store: int) -> Floats:
        costs = self._cost.copy()
        for kind, quantity, sign in zip(_KINDS, _QUANTITIES.tolist(), _SIGNS):
            costs[kind] -= sign * rates[quantity][first_store:] if quantity in rates else 0.0
        self._highs.changeColsCost(len(self._positions), self._positions, costs[self._free])
        return costs

    def hold(self, modes: Integers) -> None:
        if np.array_equal(modes, self._modes):
            return
        lower, upper = self._lower.copy(), self._upper.copy()
        least_mw, most_mw = _power_limits_mw(self._stores, modes)
        lower[:2], upper[:2] = np.maximum(least_mw, lower[:2]), np.minimum(most_mw, upper[:2])
        positions, free = self._positions, self._free
        self._highs.changeColsBounds(len(positions), positions, lower[free], upper[free])
        self._modes = modes

    def values(self, solved: Floats) -> Floats:
        values = self.fixed.copy()
        values[self._free] = solved[self._positions]
        return values


class Responder(Protocol):
    def respond(
        self, rates: Rates, first_store: int, modes: Integers
    ) -> tuple[float, list[tuple[int, int, Floats]]]:
        """The stores' least cost less earnings (infinity if they have no schedule), and what they
        then supply."""


class StorageResponse:
    """By one LP. `tables` are the values of the last response."""

    def __init__(self, stores: Stores, hours: Floats) -> None:
        self._highs = new_model()
        self._block = StorageBlock(self._highs, stores, hours)

    def respond(
        self, rates: Rates, first_store: int, modes: Integers
    ) -> tuple[float, list[tuple[int, int, Floats]]]:
        self._block.hold(modes)
        costs = self._block.set_prices(rates, first_store)
        if self._block.infeasible or not solve_model(self._highs):
            self.tables = 0 * costs
            return np.inf, store_supplies(first_store, self.tables)
        self.tables = self._block.values(np.array(self._highs.getSolution().col_value))
        return float((costs * self.tables).sum()), store_supplies(first_store, self.tables)
