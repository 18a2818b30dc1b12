"""The restricted master: an LP that mixes known schedules of each unit to meet the coupling rows.

Each unit has a base schedule, and a column holds another as its difference from the base, which
keeps it sparse. Units with no column take no room at all, and nor do resources at their minimum.
"""

from typing import NamedTuple

import numpy as np

from hotstart.lp.incremental import Entries, Model, new_model, solve_model
from hotstart.methods.exact.relaxation.dual import Dual, Holds
from hotstart.methods.exact.relaxation.master_rows import MasterRows, SlotEntries
from hotstart.methods.exact.relaxation.pricing import Schedules
from hotstart.methods.exact.relaxation.storage import StorageBlock, store_supplies
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.rows import OUTPUT, RESERVE, Rates

_NOISE_MW = 1e-9
_BROKEN_MW = 1e-7
_SOLVE_EFFORT, _PIVOT_EFFORT, _ENTRY_EFFORT = 3e-3, 3e-5, 1.2e-9
# New bounds and rows leave the basis dual feasible, and new columns leave it primal feasible.
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class Columns(NamedTuple):
    unit: Integers
    on: Flags
    supply_mw: Floats  # By quantity of the dual's, and period.
    cost: Floats

    def where(self, chosen: Flags | Integers | slice) -> "Columns":
        return Columns._make(table[chosen] for table in self)

    def values(self, rates: Rates) -> Floats:
        values = self.cost.copy()
        for place, table in enumerate(rates.values()):
            values -= np.einsum("ij,ij->i", self.supply_mw[:, place], table[self.unit])
        return values


def _keeps(holds: Holds, units: Integers, on: Flags) -> Flags:
    return np.where(on, holds.off[units], holds.on[units]).sum(axis=1) == 0


def columns_of(units: Integers, responses: Schedules, chosen: Flags | slice) -> Columns:
    supply_mw = np.stack([table[chosen] for table in responses.supplies.values()], axis=1)
    return Columns(units[chosen], responses.on[chosen], supply_mw, responses.cost[chosen])


class Mix(NamedTuple):
    """A solution of the master."""

    cost: float
    prices: Floats
    slack_mw: Floats  # What the box supplies in each row, for want of anything cheaper.
    resource_mw: Floats
    stored: Floats  # Charge, discharge, level, and room up and down.
    weights: Floats


class Master:
    def __init__(self, dual: Dual, base: Schedules) -> None:
        self._dual, system = dual, dual.system
        self.base = columns_of(dual.all_units, base, slice(None))
        self.columns = self.base.where(slice(0, 0))
        self._numbers = np.zeros(0, dtype=np.int64)
        self._base_allowed = np.ones(len(self.base.unit), dtype=bool)
        self._allowed = np.ones(0, dtype=bool)
        self._choice_row = np.full(len(self.base.unit), -1)
        # The resources' cells that have a column, as flat indices, and the numbers of those.
        self._cells, self._cell_numbers = np.zeros((2, 0), dtype=np.int64)
        self._spare_mw = system.resource_max_mw - system.resource_min_mw
        highs = new_model()
        self._storage = StorageBlock(highs, dual.problem.storage, dual.fleet.hours)
        self._model = Model(highs)
        self.rows = MasterRows(dual, self._model)
        floor_cost = (dual.resource_cost * system.resource_min_mw).sum()
        self._fixed_cost = self.base.cost.sum() + floor_cost + self._storage.fixed_cost

    def take_in(self, rows: Flags) -> None:
        """Hold these rows of the dual too."""
        dual, system = self._dual, self._dual.system
        left_mw = self._left_mw(self.base.supply_mw, system.resource_min_mw, self._storage.fixed)
        column, store, slot, sign = self._storage.supply()
        parts = (
            self._changes(self.columns, self._numbers, dual.rows.slots_of(rows)),
            self._cell_supply(self._cells, self._cell_numbers),
            SlotEntries(column, dual.resources.stop + store, slot, sign),
        )
        self.rows.take_in(rows, left_mw, SlotEntries._make(map(np.concatenate, zip(*parts))))
        self._model.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

    def take_in_broken(self, mix: Mix, screens: bool) -> bool:
        """Hold the known rows that the mix breaks; or, if it `screens`, any. Returns whether there
        were some."""
        dual = self._dual
        if dual.problem.network is None and dual.problem.rules is None:
            return False
        supply_mw = self._blended(mix, "supply_mw")
        if screens:
            dual.screen(
                np.vstack([supply_mw[:, 0], mix.resource_mw, mix.stored[1] - mix.stored[0]])
            )
        left_mw = self._left_mw(supply_mw, mix.resource_mw, mix.stored)
        broken = np.where(dual.rows.is_exact, np.abs(left_mw), left_mw) > _BROKEN_MW
        broken &= ~self.rows.held & (dual.rows.shortfall_cost > 0)
        if broken.any():
            self.take_in(broken)
        return bool(broken.any())

    def _left_mw(self, supply_mw: Floats, resource_mw: Floats, stored: Floats) -> Floats:
        """What is still needed in each row after this much of units, resources and stores."""
        dual = self._dual
        supplies = [(0, each, supply_mw[:, place]) for place, each in enumerate(dual.quantities)]
        supplies.append((dual.resources.start, OUTPUT, resource_mw))
        return dual.rows.need_mw - dual.rows.sums(
            supplies + store_supplies(dual.resources.stop, stored)
        )

    def add(self, new: Columns) -> None:
        """The new columns must keep the current holds."""
        count, model = len(new.unit), self._model
        if not count:
            return
        slots = self._dual.rows.slots_of(self.rows.held)
        fresh = np.unique(new.unit[self._choice_row[new.unit] < 0])
        self._choice_row[fresh] = model.add_rows(self._least_weight(fresh), np.ones(len(fresh)))
        numbers = model.add_columns(
            new.cost - self.base.cost[new.unit],
            np.ones(count),
            self.rows.entries(self._changes(new, np.arange(count), slots)),
            Entries(np.arange(count), self._choice_row[new.unit], np.ones(count)),
        )
        self.columns = Columns(*(np.concatenate(pair) for pair in zip(self.columns, new)))
        self._numbers = np.concatenate([self._numbers, numbers])
        self._allowed = np.concatenate([self._allowed, np.ones(count, dtype=bool)])

    def add_resources(self, rates: Rates, margin: float, most_per_period: int) -> bool:
        """Give a column to those that earn most, if they lose less than `margin` a MW."""
        dual = self._dual
        profit = (rates.energy[dual.resources] - dual.resource_cost + margin) * self._spare_mw
        if not (wanted := profit > 1e-9).any():
            return False
        if len(profit) > most_per_period:
            wanted &= profit >= np.partition(profit, -most_per_period, axis=0)[-most_per_period]
        cells = np.flatnonzero(wanted)
        numbers = self._model.add_columns(
            dual.resource_cost.flat[cells],
            self._spare_mw.flat[cells],
            self.rows.entries(self._cell_supply(cells, np.arange(len(cells)))),
        )
        self._spare_mw.flat[cells] = 0.0
        self._cells = np.concatenate([self._cells, cells])
        self._cell_numbers = np.concatenate([self._cell_numbers, numbers])
        return True

    def hold(self, holds: Holds, units: Integers) -> None:
        """Bar the schedules of these units that break the holds, and admit again the others."""
        self._storage.hold(holds.modes)
        self._model.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        allowed, base_allowed = self._allowed.copy(), self._base_allowed.copy()
        concerned = np.isin(self.columns.unit, units, kind="table")
        allowed[concerned] = _keeps(holds, self.columns.unit[concerned], self.columns.on[concerned])
        base_allowed[units] = _keeps(holds, units, self.base.on[units])
        changed = allowed != self._allowed
        self._model.set_upper(self._numbers[changed], 1.0 * allowed[changed])
        units = np.flatnonzero((base_allowed != self._base_allowed) & (self._choice_row >= 0))
        self._allowed, self._base_allowed = allowed, base_allowed
        self._model.set_limits(
            self._choice_row[units], self._least_weight(units), np.ones(len(units))
        )

    def least_values(self, rates: Rates) -> Floats:
        """By unit, the value of its best schedule here: a new one must beat it to be of use."""
        least = np.where(self._base_allowed, self.base.values(rates), np.inf)
        values = np.where(self._allowed, self.columns.values(rates), np.inf)
        np.minimum.at(least, self.columns.unit, values)
        return least

    def prune(self, mix: Mix, rates: Rates, most_unused: int, keep_count: int) -> None:
        """If too many columns are unused, keep only those that are nearest to being used."""
        if np.count_nonzero(mix.weights == 0) <= most_unused:
            return
        excess = self.columns.values(rates) - self.least_values(rates)[self.columns.unit]
        excess[~self._allowed] = np.inf
        in_use = (mix.weights > 0) | self._model.basis()[1][self._numbers]
        excess[in_use] = -np.inf
        kept = np.zeros(len(excess), dtype=bool)
        kept[np.argsort(excess, kind="stable")[: in_use.sum() + keep_count]] = True
        self._model.delete_columns(self._numbers[~kept])
        self.columns = self.columns.where(kept)
        self._numbers, self._allowed = self._numbers[kept], self._allowed[kept]

    def solve(self, seconds: float) -> Mix | None:
        """None if the stores cannot keep their modes: the box makes up for anything else."""
        highs, position = self._model.highs, self._model.columns.position
        highs.setOptionValue("time_limit", seconds + highs.getRunTime())
        if not solve_model(highs):
            return None
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        prices, slack_mw = self.rows.read(values, np.array(solution.row_dual))
        resource_mw = self._dual.system.resource_min_mw.copy()
        resource_mw.flat[self._cells] += values[position[self._cell_numbers]]
        return Mix(
            cost=highs.getObjectiveValue() + self._fixed_cost,
            prices=self._dual.allowed(prices),
            slack_mw=slack_mw,
            resource_mw=resource_mw,
            stored=self._storage.values(values),
            weights=values[position[self._numbers]],
        )

    @property
    def iterations(self) -> int:
        """Of the last solve."""
        return max(self._model.highs.getInfo().simplex_iteration_count, 0)

    @property
    def effort(self) -> float:
        """Of the last solve, in about the seconds that it takes, but the same on any machine."""
        return _SOLVE_EFFORT + self.iterations * (
            _PIVOT_EFFORT + _ENTRY_EFFORT * self._model.highs.getNumNz()
        )

    def blend(self, mix: Mix) -> tuple[Floats, Floats]:
        """By unit and period: the share of the mix that is on, and its output."""
        return self._blended(mix, "on"), self._blended(mix, "supply_mw")[:, 0]

    def _blended(self, mix: Mix, field: str) -> Floats:
        used = np.flatnonzero(mix.weights)
        units, table = self.columns.unit[used], getattr(self.base, field).astype(float)
        change = getattr(self.columns, field)[used] - table[units]
        np.add.at(table, units, (mix.weights[used] * change.T).T)
        return table

    def _changes(self, columns: Columns, numbers: Integers, slots: Integers) -> SlotEntries:
        """How the columns differ from their bases, in these slots."""
        dual = self._dual
        quantity, period = np.divmod(slots, dual.period_count)
        place = np.searchsorted(dual.quantities, quantity)
        base_mw = self.base.supply_mw[:, place, period]
        change_mw = columns.supply_mw[:, place, period] - base_mw[columns.unit]
        if dual.problem.rules is None and not dual.system.reserve_mw.any():
            change_mw[:, quantity == RESERVE] = 0.0
        cells = which, slot = np.nonzero(np.abs(change_mw) > _NOISE_MW)
        return SlotEntries(numbers[which], columns.unit[which], slots[slot], change_mw[cells])

    def _cell_supply(self, cells: Integers, numbers: Integers) -> SlotEntries:
        resource, period = np.divmod(cells, self._dual.period_count)
        return SlotEntries(
            numbers, self._dual.resources.start + resource, period, np.ones(len(cells))
        )

    def _least_weight(self, units: Integers) -> Floats:
        """A unit's columns add up to at most 1, and to exactly 1 when its base is barred."""
        return np.where(self._base_allowed[units], -np.inf, 1.0)
