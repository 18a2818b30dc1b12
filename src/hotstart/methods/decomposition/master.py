"""The restricted master: an LP that mixes known schedules of each unit to meet demand and reserve.

Each unit has a base schedule, and a column holds another as its difference from the base, which
keeps it sparse. Units with no column take no room at all.
"""

from typing import NamedTuple

import numpy as np

from hotstart.kernels.unit_programme.tables import Responses
from hotstart.methods.decomposition.dual import Dual, Holds
from hotstart.methods.decomposition.linear import new_model, solve_model
from hotstart.methods.decomposition.storage import StorageBlock
from hotstart.model import Flags, Floats, Integers

_NOISE_MW = 1e-9
# New bounds leave the basis dual feasible, and new columns leave it primal feasible.
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class Columns(NamedTuple):
    unit: Integers
    on: Flags
    supply_mw: Floats
    cost: Floats

    def where(self, chosen: Flags | Integers | slice) -> "Columns":
        return Columns._make(table[chosen] for table in self)

    def values(self, prices: Floats) -> Floats:
        return self.cost - self.supply_mw @ prices


def _keeps(holds: Holds, units: Integers, on: Flags) -> Flags:
    return np.where(on, holds.off[units], holds.on[units]).sum(axis=1) == 0


def columns_of(units: Integers, responses: Responses, chosen: Flags | slice) -> Columns:
    supply_mw = np.hstack([responses.output_mw[chosen], responses.reserve_mw[chosen]])
    return Columns(units[chosen], responses.on[chosen], supply_mw, responses.cost[chosen])


class Mix(NamedTuple):
    """A solution of the master."""

    cost: float
    prices: Floats
    slack_mw: Floats  # What the box supplies in each row, for want of anything cheaper.
    resource_mw: Floats
    storage_mw: Floats  # Charge, then discharge.
    weights: Floats


class Master:
    def __init__(self, dual: Dual, base: Responses) -> None:
        self._dual = dual
        self.base = columns_of(dual.all_units, base, slice(None))
        self.columns = self.base.where(slice(0, 0))
        self._base_allowed = np.ones(len(self.base.unit), dtype=bool)
        self._allowed = np.ones(0, dtype=bool)
        self._row_count = count = len(dual.need_mw)
        self._choice_row = np.full(len(self.base.unit), -1, dtype=np.int32)
        self._highs = new_model()

        self._add_rows(np.zeros(count), np.zeros(count))
        # The box on prices: a column that supplies each row, and one that takes from it.
        rows, zeros = np.tile(np.arange(count), 2), np.zeros(2 * count)
        self._add_unit_vectors(rows, np.repeat([1.0, -1.0], count), zeros, zeros, zeros + np.inf)
        system = dual.system
        rows = np.tile(np.arange(dual.period_count), len(system.resource_price))
        limits_mw = system.resource_min_mw.ravel(), system.resource_max_mw.ravel()
        self._add_unit_vectors(rows, np.ones(len(rows)), dual.resource_cost.ravel(), *limits_mw)
        self._resources = slice(2 * count, self._highs.getNumCol())
        self._storage = StorageBlock(self._highs, dual.problem.storage, dual.fleet.hours)
        self._storage.join_balance()
        self._first_column = self._highs.getNumCol()

        charge_mw, discharge_mw = self._storage.fixed_mw.sum(axis=1)
        left_mw = dual.need_mw - self.base.supply_mw.sum(axis=0)
        left_mw[: dual.period_count] += charge_mw - discharge_mw
        most_mw = np.where(np.arange(count) < dual.period_count, left_mw, np.inf)
        self._highs.changeRowsBounds(count, np.arange(count, dtype=np.int32), left_mw, most_mw)

    def set_box(self, lowest: Floats, highest: Floats) -> None:
        costs = np.concatenate([highest, -lowest])
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def add(self, new: Columns) -> None:
        """The new columns must keep the current holds."""
        count = len(new.unit)
        if not count:
            return
        fresh = np.unique(new.unit[self._choice_row[new.unit] < 0])
        self._choice_row[fresh] = self._highs.getNumRow() + np.arange(len(fresh))
        self._add_rows(self._least_weight(fresh), np.ones(len(fresh)))
        change_mw = new.supply_mw - self.base.supply_mw[new.unit]
        if not self._dual.system.reserve_mw.any():
            change_mw[:, self._dual.period_count :] = 0.0
        entries = np.hstack([change_mw, np.ones((count, 1))])
        column, row = np.nonzero(np.abs(entries) > _NOISE_MW)
        rows = np.where(row < self._row_count, row, self._choice_row[new.unit[column]])
        self._highs.addCols(
            count,
            new.cost - self.base.cost[new.unit],
            np.zeros(count),
            np.ones(count),
            len(rows),
            np.searchsorted(column, np.arange(count)).astype(np.int32),
            rows.astype(np.int32),
            entries[column, row],
        )
        self.columns = Columns(*(np.concatenate(pair) for pair in zip(self.columns, new)))
        self._allowed = np.concatenate([self._allowed, np.ones(count, dtype=bool)])

    def hold(self, holds: Holds, units: Integers) -> None:
        """Bar the schedules of these units that break the holds, and admit again the others."""
        self._storage.hold(holds.modes)
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        allowed, base_allowed = self._allowed.copy(), self._base_allowed.copy()
        concerned = np.isin(self.columns.unit, units, kind="table")
        allowed[concerned] = _keeps(holds, self.columns.unit[concerned], self.columns.on[concerned])
        base_allowed[units] = _keeps(holds, units, self.base.on[units])
        changed = np.flatnonzero(allowed != self._allowed)
        positions = (self._first_column + changed).astype(np.int32)
        self._highs.changeColsBounds(len(changed), positions, 0.0 * changed, 1.0 * allowed[changed])
        units = np.flatnonzero((base_allowed != self._base_allowed) & (self._choice_row >= 0))
        self._allowed, self._base_allowed = allowed, base_allowed
        self._highs.changeRowsBounds(
            len(units), self._choice_row[units], self._least_weight(units), np.ones(len(units))
        )

    def least_values(self, prices: Floats) -> Floats:
        """By unit, the value of its best schedule here: a new one must beat it to be of use."""
        least = np.where(self._base_allowed, self.base.values(prices), np.inf)
        values = np.where(self._allowed, self.columns.values(prices), np.inf)
        np.minimum.at(least, self.columns.unit, values)
        return least

    def prune(self, mix: Mix, most_unused: int, keep_count: int) -> None:
        """If too many columns are unused, keep only those that are nearest to being used."""
        if np.count_nonzero(mix.weights == 0) <= most_unused:
            return
        excess = self.columns.values(mix.prices) - self.least_values(mix.prices)[self.columns.unit]
        excess[~self._allowed] = np.inf
        basic = self._highs.getBasicVariables()[1] - self._first_column
        in_use = mix.weights > 0
        in_use[basic[basic >= 0]] = True
        excess[in_use] = -np.inf
        dropped = np.sort(np.argsort(excess, kind="stable")[in_use.sum() + keep_count :])
        self._highs.deleteCols(len(dropped), (self._first_column + dropped).astype(np.int32))
        kept = np.setdiff1d(np.arange(len(excess)), dropped)
        self.columns, self._allowed = self.columns.where(kept), self._allowed[kept]

    def solve(self) -> Mix | None:
        """None if the stores cannot keep their modes: the box makes up for anything else."""
        highs = self._highs
        if not solve_model(highs):
            return None
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution, count = highs.getSolution(), self._row_count
        values = np.array(solution.col_value)
        return Mix(
            cost=highs.getObjectiveValue() + self.base.cost.sum() + self._storage.fixed_cost,
            prices=self._dual.allowed(np.array(solution.row_dual[:count])),
            slack_mw=values[:count] - values[count : 2 * count],
            resource_mw=values[self._resources].reshape(-1, self._dual.period_count),
            storage_mw=self._storage.power_mw(values),
            weights=values[self._first_column :],
        )

    def blend(self, mix: Mix) -> tuple[Floats, Floats]:
        """By unit and period: the share of the mix that is on, and its output."""
        used = np.flatnonzero(mix.weights)
        columns, weights = self.columns.where(used), mix.weights[used, np.newaxis]
        count = self._dual.period_count
        share, output_mw = self.base.on.astype(float), self.base.supply_mw[:, :count].copy()
        np.add.at(share, columns.unit, weights * (columns.on - share[columns.unit]))
        change_mw = columns.supply_mw[:, :count] - output_mw[columns.unit]
        np.add.at(output_mw, columns.unit, weights * change_mw)
        return share, output_mw

    def _least_weight(self, units: Integers) -> Floats:
        """A unit's columns add up to at most 1, and to exactly 1 when its base is barred."""
        return np.where(self._base_allowed[units], -np.inf, 1.0)

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts = np.zeros(len(lower), dtype=np.int32)
        self._highs.addRows(len(lower), lower, upper, 0, starts, starts[:0], lower[:0])

    def _add_unit_vectors(
        self, rows: Integers, signs: Floats, costs: Floats, lower: Floats, upper: Floats
    ) -> None:
        count = len(rows)
        starts = np.arange(count, dtype=np.int32)
        self._highs.addCols(count, costs, lower, upper, count, starts, rows.astype(np.int32), signs)
