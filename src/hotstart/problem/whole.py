"""A whole case as arrays, and a solution of it."""

import math
from collections.abc import Hashable
from typing import Annotated, NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, Schedule
from hotstart.problem.axes import By
from hotstart.problem.blocks import Block
from hotstart.problem.fleet import Fleet
from hotstart.problem.network import Network
from hotstart.problem.rules import Rules, Tier
from hotstart.problem.scale import Scale
from hotstart.problem.storage import Stores
from hotstart.problem.system import System, link_rows, schedule_of

# A shortfall or an overload this small is rounding.
NOISE_MW = 1e-6


class LossFormula(NamedTuple):
    """Loss is p'Bp + linear'p. The constant is in the system's demand."""

    matrix: Annotated[Floats, By("unit unit", (-1, 0))]  # Symmetric.
    linear: Annotated[Floats, By("unit")]


class Problem(NamedTuple):
    """All power and money, in it and in its solutions, are in the units of `scale`."""

    fleet: Fleet
    system: System
    storage: Stores
    network: Network | None = None
    losses: LossFormula | None = None
    scale: Scale = Scale()
    rules: Rules | None = None
    blocks: tuple[Block, ...] = ()

    @property
    def element_bus(self) -> Integers:
        """Of the units, the resources and the stores, in that order."""
        one_bus = np.zeros(len(self.fleet.p_max_mw), dtype=np.int64)
        unit_bus = one_bus if self.network is None else self.network.unit_bus
        return np.concatenate([unit_bus, self.system.resource_bus, self.storage.bus])

    @property
    def feeds_power(self) -> Flags:
        """By element. A resource that gives heat is marked by its gain instead."""
        resources = np.ones(len(self.system.resource_bus), dtype=bool)
        return np.concatenate([self.fleet.feeds_power, resources, self.storage.feeds_power])

    @property
    def variables(self) -> dict[Hashable, int]:
        """The element of each of the blocks' variables, unless resources were pooled or chosen."""
        keys = [key for block in self.blocks for key in block.variables]
        end = len(self.fleet.p_max_mw) + len(self.system.resource_bus)
        return dict(zip(keys, range(end - len(keys), end)))

    @property
    def bus_count(self) -> int:
        return 1 if self.network is None else len(self.network.island)

    @property
    def standing_count(self) -> int:
        """How many rows come before the rules: balance by island and period, and `reserve_mw`."""
        islands = 1 if self.network is None else int(self.network.island.max()) + 1
        return (islands + 1) * len(self.fleet.hours)

    @property
    def tiers(self) -> tuple[Tier, ...]:
        return () if self.rules is None else self.rules.tiers

    @property
    def weights_in_rules(self) -> Floats:
        """A row for each element. Those whose rows differ cannot stand in for one another."""
        if self.rules is None:
            return np.zeros((len(self.element_bus), 0))
        return self.rules.rows.patterns.by_element.T

    def at_elements(self, by_bus: Floats) -> Floats:
        """Rows of weights on what buses feed in, as weights on the elements' output."""
        system, first = self.system, len(self.fleet.p_max_mw)
        by_element = by_bus[:, self.element_bus] * self.feeds_power
        odd = np.flatnonzero(~system.is_supply)
        source = system.resource_source_bus[odd]
        by_element[:, first + odd] *= system.resource_gain[odd]
        by_element[:, first + odd] -= by_bus[:, source] * (source >= 0)
        return by_element

    def by_element(self, case: Case, by_plant: Floats | Flags) -> Floats:
        """Weights on the case's units, resources and stores, for their output. Of our own
        resources, only those that are a part of a unit's output get any."""
        added = np.zeros(len(self.system.resource_price) - len(case.resources))
        own, stores = np.split(
            np.asarray(by_plant, dtype=np.float64), [len(case.units) + len(case.resources)]
        )
        weights: Floats = np.concatenate([own, added, stores])
        for key, variable in (pair for block in self.blocks for pair in block.variables.items()):
            if variable.output_of is not None:
                weights[self.variables[key]] = weights[variable.output_of]
        return weights

    def during(self, span: slice) -> "Problem":
        """These periods, from the same state before the first of them."""
        return self._replace(
            fleet=self.fleet.during(span),
            system=self.system.during(span),
            storage=self.storage.during(span),
            network=self.network and self.network.during(span),
            rules=self.rules and self.rules.during(span),
        )

    def with_rules_for(
        self, units: Integers | None = None, resources: Integers | None = None
    ) -> "Problem":
        """The rules for these units and resources alone. The rest of the problem is as it was."""
        if self.rules is None:
            return self
        counts = np.cumsum([len(self.fleet.p_max_mw), len(self.system.resource_bus)])
        own_units, own_resources, stores = np.split(np.arange(len(self.element_bus)), counts)
        kept = (
            own_units if units is None else units,
            own_resources if resources is None else own_resources[resources],
        )
        return self._replace(rules=self.rules.for_elements(np.concatenate([*kept, stores])))

    def schedule(self, solution: "Solution", case: Case) -> Schedule:
        power_mw = (self.scale.power_mw * table for table in solution[2:])
        profile_mw = self.scale.power_mw * self.fleet.profile_mw(solution.on)
        return schedule_of(case, solution.on, *power_mw, profile_mw=profile_mw, blocks=self.blocks)

    def point_of(self, schedule: Schedule, case: Case) -> "Solution":
        """Enough of a solution to start from: it lacks sales, shortfalls and levels."""
        resource_mw = np.zeros_like(self.system.resource_price)
        resource_mw[: len(case.resources)] = schedule.resource_mw
        if self.system.is_shedding.any() and case.power_buses:
            resource_mw[self.system.is_shedding] = schedule.unserved_mw
        resource_mw[link_rows(case)] = np.maximum([schedule.link_mw, -schedule.link_mw], 0.0)
        stored = schedule.charge_mw, schedule.discharge_mw, np.zeros_like(schedule.charge_mw)
        output_mw = schedule.output_mw
        if schedule.heat_mw is not None:
            output_mw = output_mw + schedule.heat_mw * [[u.power_loss or 0.0] for u in case.units]
        tables = output_mw, resource_mw, *stored
        return Solution(math.inf, schedule.on, *(table / self.scale.power_mw for table in tables))


class Solution(NamedTuple):
    """`resource_mw` has a row for each resource of the System. A unit that is not on has the output
    of its profile."""

    cost: float  # On the true curves.
    on: Flags
    output_mw: Floats
    resource_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    level_mwh: Floats

    @property
    def element_mw(self) -> Floats:
        return np.vstack([self.output_mw, self.resource_mw, self.discharge_mw - self.charge_mw])
