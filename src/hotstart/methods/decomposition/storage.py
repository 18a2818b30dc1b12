"""Storage as an LP: in the master, and by itself at given prices."""

from typing import Any

import numpy as np

from hotstart.methods.decomposition.linear import new_model, solve_model
from hotstart.methods.milp.program import Program
from hotstart.methods.milp.solver import load
from hotstart.methods.milp.storage import add_storage
from hotstart.model import Floats, Integers
from hotstart.problem.storage import Stores, modes_of

# A store's mode in a period is a sum of these. With none it may mix charging and discharging.
FIXED, CHARGES, DISCHARGES = 1, 2, 4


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
    """The stores' columns and rows in a HiGHS model. Power is by way (charge, discharge), store
    and period."""

    def __init__(self, highs: Any, stores: Stores, hours: Floats) -> None:
        self._highs, self._stores = highs, stores
        program, first_column = Program(), highs.getNumCol()
        columns = add_storage(program, stores, hours)
        power = np.array([columns.charge, columns.discharge])
        load(highs, program, program.take(), first_column)
        self.infeasible = program.infeasible
        # The programme leaves out the columns that its limits fix.
        self._free = program.column_position[power] >= 0
        self._positions = (first_column + program.column_position[power][self._free]).astype(
            np.int32
        )
        self._lower_mw, self._upper_mw = program.lower[power], program.upper[power]
        self.fixed_mw = np.where(self._free, 0.0, self._lower_mw)
        self._cost = program.cost[power]
        self.fixed_cost = float((self._cost * self.fixed_mw).sum())
        self._signs = np.broadcast_to(np.reshape([-1.0, 1.0], (2, 1, 1)), power.shape)
        self._modes = np.zeros(power.shape[1:], dtype=np.int64)

    def supply(self) -> tuple[Integers, Integers, Integers, Floats]:
        """Of each column of power: its position, its store, its period, and the MW it gives."""
        _, store, period = np.nonzero(self._free)
        return self._positions, store, period, self._signs[self._free]

    def set_prices(self, energy: Floats) -> Floats:
        costs = self._cost - self._signs * energy
        self._highs.changeColsCost(len(self._positions), self._positions, costs[self._free])
        return costs

    def hold(self, modes: Integers) -> None:
        if np.array_equal(modes, self._modes):
            return
        least_mw, most_mw = _power_limits_mw(self._stores, modes)
        lower_mw = np.maximum(least_mw, self._lower_mw)[self._free]
        upper_mw = np.minimum(most_mw, self._upper_mw)[self._free]
        self._highs.changeColsBounds(len(self._positions), self._positions, lower_mw, upper_mw)
        self._modes = modes

    def power_mw(self, values: Floats) -> Floats:
        power_mw = self.fixed_mw.copy()
        power_mw[self._free] = values[self._positions]
        return power_mw


class StorageResponse:
    def __init__(self, stores: Stores, hours: Floats) -> None:
        self._highs = new_model()
        self._block = StorageBlock(self._highs, stores, hours)

    def respond(self, energy: Floats, modes: Integers) -> tuple[float, Floats]:
        """The stores' least cost less earnings (infinity if they have no schedule), and their
        net output. Both prices and output are by store and period."""
        self._block.hold(modes)
        costs = self._block.set_prices(energy)
        if self._block.infeasible or not solve_model(self._highs):
            return np.inf, np.zeros(energy.shape)
        power_mw = self._block.power_mw(np.array(self._highs.getSolution().col_value))
        return float((costs * power_mw).sum()), power_mw[1] - power_mw[0]
