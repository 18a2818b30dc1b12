"""The least and the most that can be fed in, and taken out, in a part of the system."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.infeasibility.storage import StorageLimits
from hotstart.infeasibility.units import UnitLimits
from hotstart.infeasibility.wording import island_place
from hotstart.model import Case, Floats, Integers
from hotstart.problem.network import network_of
from hotstart.problem.system import system_of


class Range(NamedTuple):
    least_mw: Floats
    most_mw: Floats

    def summed(self, rows: Integers | slice = slice(None)) -> "Range":
        return Range(self.least_mw[rows].sum(axis=0), self.most_mw[rows].sum(axis=0))


class Region(NamedTuple):
    """An island, or one bus with the lines that join it to the rest. Figures are by period."""

    place: str
    buses: Integers
    supply: Range
    demand: Range  # A range where demand may go unserved, or is only a cap on sales.
    lines: Integers
    transfer_mw: Floats


class SupplyRange:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.units, self.storage = UnitLimits(case), StorageLimits(case)
        self.system = system = system_of(case)
        self.network = network = network_of(case)
        self.unit_bus = np.zeros(len(case.units), np.int64) if network is None else network.unit_bus
        demand_mw = system.demand_mw[np.newaxis] if network is None else network.demand_mw

        def by_bus(buses: Integers, least_mw: Floats, most_mw: Floats) -> Floats:
            totals_mw = np.zeros((2, *demand_mw.shape))
            for total_mw, power_mw in zip(totals_mw, (least_mw, most_mw)):
                np.add.at(total_mw, buses, power_mw)
            return totals_mw

        # The system adds resources for unserved demand and for the market.
        is_own = np.arange(len(system.resource_bus)) < len(case.resources)
        own, added = (
            by_bus(
                system.resource_bus[rows],
                system.resource_min_mw[rows],
                system.resource_max_mw[rows],
            )
            for rows in (is_own, (system.is_supply | system.is_part_of_unit) & ~is_own)
        )
        for row in np.flatnonzero(system.resource_source_bus >= 0):
            sent_mw = np.array([system.resource_min_mw[row], system.resource_max_mw[row]])
            own[:, system.resource_bus[row]] += system.resource_gain[row] * sent_mw
            own[:, system.resource_source_bus[row]] -= sent_mw[::-1]
        others = own + by_bus(self.storage.stores.bus, self.storage.least_mw, self.storage.most_mw)
        # Each by bus and period.
        self.others = Range(*others)
        self.total = Range(*others + by_bus(self.unit_bus, self.units.least_mw, self.units.most_mw))
        self.demand = Range(*demand_mw - added[::-1])

    def islands(self) -> Iterator[Region]:
        island = np.zeros(1, np.int64) if self.network is None else self.network.island
        no_lines, no_transfer_mw = np.zeros(0, np.int64), np.zeros(self.case.period_count)
        for index in range(island.max() + 1):
            buses = np.flatnonzero(island == index)
            supply, demand = self._less_losses(self.total.summed(buses)), self.demand.summed(buses)
            place = island_place(self.case, buses)
            yield Region(place, buses, supply, demand, no_lines, no_transfer_mw)

    def cut_off_buses(self) -> Iterator[Region]:
        """The buses whose own lines are too weak, even all at their limits."""
        if self.network is None or not self.case.lines:
            return
        position = {bus.name: index for index, bus in enumerate(self.case.power_buses)}
        ends = np.array([(position[x.from_bus], position[x.to_bus]) for x in self.case.lines])
        either_way_mw = np.maximum(self.network.flow_max_mw, -self.network.flow_min_mw)
        limit_mw = np.where(np.isinf(self.network.overload_price), either_way_mw, np.inf)
        transfer_mw = np.zeros_like(self.demand.least_mw)
        np.add.at(transfer_mw, ends, limit_mw[:, np.newaxis])
        needed_mw = np.maximum(
            self.demand.least_mw - self.total.most_mw, self.total.least_mw - self.demand.most_mw
        )
        for bus in np.flatnonzero((needed_mw > transfer_mw + TOLERANCE_MW).any(axis=1)):
            buses, lines = np.array([bus]), np.flatnonzero((ends == bus).any(axis=1))
            supply, demand = self.total.summed(buses), self.demand.summed(buses)
            place = f" at bus {self.case.power_buses[bus].name}"
            yield Region(place, buses, supply, demand, lines, transfer_mw[bus])

    def _less_losses(self, supply: Range) -> Range:
        losses = self.case.losses
        if losses is None or not self.case.units:
            return supply
        matrix = np.array(losses.matrix)
        linear = np.array(losses.linear or np.zeros(len(matrix)))
        # The ends of the range stay its ends only if more output always delivers more.
        if np.any(linear + (matrix + matrix.T).clip(0) @ self.units.fleet.p_max_mw > 1):
            return Range(supply.least_mw - np.inf, supply.most_mw + np.inf)
        least_loss_mw, most_loss_mw = (
            (output_mw * (matrix @ output_mw)).sum(axis=0) + linear @ output_mw
            for output_mw in (self.units.least_mw, self.units.most_mw)
        )
        return Range(supply.least_mw - least_loss_mw, supply.most_mw - most_loss_mw)
