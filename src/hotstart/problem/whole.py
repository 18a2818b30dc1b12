"""A whole case as arrays, and a solution of it."""

import math
from typing import Any, NamedTuple

import numpy as np

from hotstart.model import Case, Feature, Flags, Floats, Integers, Schedule, Unit, features_of
from hotstart.problem.fleet import Fleet, fleet_of
from hotstart.problem.network import Network, network_of
from hotstart.problem.scale import Scale, scale_of
from hotstart.problem.scaling import scaled
from hotstart.problem.storage import Stores, stores_of
from hotstart.problem.system import System, schedule_of, system_of

# A shortfall or an overload this small is rounding.
NOISE_MW = 1e-6
# A limit is trimmed once it is this many times what could be of use.
_VAST = 8


class LossFormula(NamedTuple):
    """Loss is p'Bp + linear'p. The constant is in the system's demand."""

    matrix: Floats  # Symmetric.
    linear: Floats


class Problem(NamedTuple):
    """All power and money, in it and in its solutions, are in the units of `scale`."""

    fleet: Fleet
    system: System
    storage: Stores
    network: Network | None = None
    losses: LossFormula | None = None
    scale: Scale = Scale()

    @property
    def element_bus(self) -> Integers:
        """Of the units, the resources and the stores, in that order."""
        one_bus = np.zeros(len(self.fleet.p_max_mw), dtype=np.int64)
        unit_bus = one_bus if self.network is None else self.network.unit_bus
        return np.concatenate([unit_bus, self.system.resource_bus, self.storage.bus])

    @property
    def bus_count(self) -> int:
        return 1 if self.network is None else len(self.network.island)

    def schedule(self, solution: "Solution", case: Case) -> Schedule:
        power_mw = (self.scale.power_mw * table for table in solution[2:])
        return schedule_of(case, solution.on, *power_mw)

    def point_of(self, schedule: Schedule) -> "Solution":
        """Enough of a solution to start from: a market's sales are worked out afresh."""
        resource_mw = np.zeros_like(self.system.resource_price)
        given_mw = np.vstack([schedule.resource_mw, schedule.unserved_mw])[: len(resource_mw)]
        resource_mw[: len(given_mw)] = given_mw
        tables = schedule.output_mw, resource_mw, schedule.charge_mw, schedule.discharge_mw
        return Solution(math.inf, schedule.on, *(table / self.scale.power_mw for table in tables))


class Solution(NamedTuple):
    """`resource_mw` has a row for each resource of the System."""

    cost: float  # On the true curves.
    on: Flags
    output_mw: Floats
    resource_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats

    @property
    def element_mw(self) -> Floats:
        return np.vstack([self.output_mw, self.resource_mw, self.discharge_mw - self.charge_mw])


def problem_of(case: Case, *, trims: bool = True) -> Problem:
    """`trims` cuts down limits that no schedule comes near. That changes only the convex hull."""
    scale, losses = scale_of(case), None
    if case.losses and Feature.LOSSES in features_of(case):
        matrix = np.array(case.losses.matrix)
        linear = np.array(case.losses.linear or np.zeros(len(matrix)))
        losses = scaled(LossFormula((matrix + matrix.T) / 2, linear), scale)
    system, stores, network = system_of(case), stores_of(case), network_of(case)
    stores = _trimmed_stores(stores) if trims else stores
    fleet = fleet_of(case, _trimmed_units(case, system, stores) if trims else None)
    return Problem(
        scaled(fleet, scale),
        scaled(system, scale),
        scaled(stores, scale),
        network and scaled(network, scale),
        losses,
        scale,
    )


def _trimmed_units(case: Case, system: System, stores: Stores) -> list[Unit]:
    """With a maximum of 10⁹ MW, a status that a solver takes for 0 could give a hundred."""
    taken_mw = stores.charge_max_mw.sum(axis=0) - system.resource_min_mw.clip(max=0).sum(axis=0)
    useful_mw = float((np.abs(system.demand_mw) + system.reserve_mw + taken_mw).max())

    def trimmed(unit: Unit) -> Unit:
        floors_mw = [unit.initial_mw, unit.p_min_mw, *(each.p_min_mw for each in unit.availability)]
        most_mw = 2 * (useful_mw + max(filter(None, floors_mw), default=0.0))
        is_vast = unit.p_max_mw > _VAST * most_mw > 0
        return unit.model_copy(update={"p_max_mw": most_mw}) if is_vast else unit

    return [trimmed(unit) if unit.p_max_mw > useful_mw else unit for unit in case.units]


def _trimmed_stores(stores: Stores) -> Stores:
    """One that works one way at a time can at most fill or empty itself in a period."""
    full_mwh = np.maximum(stores.level_max_mwh.max(axis=1), stores.initial_mwh)[:, np.newaxis]
    changes: dict[str, Any] = {}
    for way, step_mwh in (("charge", stores.stored_mwh), ("discharge", stores.drawn_mwh)):
        given_mw, least_mw = getattr(stores, f"{way}_max_mw"), getattr(stores, f"{way}_min_mw")
        most_mw = 2 * (full_mwh / step_mwh + least_mw)
        is_vast = ~stores.simultaneous & (given_mw > _VAST * most_mw)
        changes[f"{way}_max_mw"] = np.where(is_vast, most_mw, given_mw)
    return stores._replace(**changes)
