"""A whole case as arrays, a solution of it, and what that truly costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from hotstart.kernels.fleet import Fleet, fleet_of
from hotstart.kernels.network import Network, loading_of, network_of
from hotstart.kernels.scale import Scale, scale_of
from hotstart.kernels.storage import Stores, stores_of
from hotstart.kernels.system import System, schedule_of, system_of
from hotstart.methods.milp.program import shifted
from hotstart.methods.milp.scaling import scaled
from hotstart.model import Case, Feature, Flags, Floats, Schedule, Unit, features_of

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

    def schedule(self, solution: "Solution", case: Case) -> Schedule:
        power_mw = (self.scale.power_mw * table for table in solution[2:])
        return schedule_of(case, solution.on, *power_mw)

    def point_of(self, schedule: Schedule) -> "Solution":
        """Enough of a solution to start from: resources are dispatched afresh."""
        resource_mw = np.zeros_like(self.system.resource_price)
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


def bent_curves(fleet: Fleet) -> Flags:
    """The units whose piecewise-linear curve is not convex."""
    owner = np.repeat(np.arange(len(fleet.p_min_mw)), np.diff(fleet.curve_first))
    inner = np.flatnonzero(owner[:-2] == owner[2:]) + 1
    mw, cost = fleet.curve_mw, fleet.curve_cost
    share = (mw[inner] - mw[inner - 1]) / (mw[inner + 1] - mw[inner - 1])
    chord = cost[inner - 1] + share * (cost[inner + 1] - cost[inner - 1])
    above = cost[inner] > chord + 1e-12 * np.abs(chord)
    return np.bincount(owner[inner[above]], minlength=len(fleet.p_min_mw)) > 0


def cost_of(problem: Problem, solution: Solution) -> float:
    """The true cost, whatever its `cost` says. Infinity if it passes a hard limit on a line."""
    fleet, system, stores = problem.fleet, problem.system, problem.storage
    short_mw = system.reserve_mw - _reserve_mw(fleet, solution.on, solution.output_mw)
    price = system.reserve_shortfall_price
    per_h = (
        (running_cost_per_h(fleet, solution.output_mw) * solution.on).sum(axis=0)
        + (system.resource_price * solution.resource_mw).sum(axis=0)
        + (stores.charge_cost * solution.charge_mw).sum(axis=0)
        + (stores.discharge_cost * solution.discharge_mw).sum(axis=0)
        + np.where(np.isfinite(price) & (short_mw > 0), price, 0.0) * short_mw
    )
    if problem.network is not None:
        excess_mw = loading_of(problem.network, injection_mw(problem, solution)).excess_mw
        hard = np.isinf(problem.network.overload_price)
        if np.any(excess_mw[hard] > 10 * NOISE_MW):
            return math.inf
        overload_price = np.where(hard, 0.0, problem.network.overload_price)
        per_h += (overload_price * np.maximum(excess_mw, 0.0)).sum(axis=0)
    return float(per_h @ fleet.hours) + _switching_cost(fleet, solution.on)


def running_cost_per_h(fleet: Fleet, output_mw: Floats) -> Floats:
    """By unit and period, as if every unit were on."""
    by_unit = output_mw.T
    angle = fleet.valve_frequency * (by_unit - fleet.p_min_mw)
    cost = (
        fleet.cost_constant
        + (fleet.cost_linear.T + fleet.cost_quadratic * by_unit) * by_unit
        + fleet.valve_amplitude * np.abs(np.sin(angle))
    )
    first, last = fleet.curve_first[:-1], fleet.curve_first[1:] - 1
    cost += fleet.curve_cost[first]
    for step in range((last - first).max(initial=0)):
        units = np.flatnonzero(first + step < last)
        left = first[units] + step
        width_mw = fleet.curve_mw[left + 1] - fleet.curve_mw[left]
        filled = ((by_unit[:, units] - fleet.curve_mw[left]) / width_mw).clip(0.0, 1.0)
        cost[:, units] += filled * (fleet.curve_cost[left + 1] - fleet.curve_cost[left])
    return cost.T


def injection_mw(problem: Problem, solution: Solution) -> Floats:
    """What each bus of the network feeds in, before its demand."""
    assert problem.network is not None
    total_mw = np.zeros_like(problem.network.demand_mw)
    np.add.at(total_mw, problem.network.unit_bus, solution.output_mw)
    np.add.at(total_mw, problem.system.resource_bus, solution.resource_mw)
    np.add.at(total_mw, problem.storage.bus, solution.discharge_mw - solution.charge_mw)
    return total_mw


def _reserve_mw(fleet: Fleet, on: Flags, output_mw: Floats) -> Floats:
    reach_mw = fleet.upper_mw
    if fleet.deliverable:
        was_on = shifted(on, 1, fleet.initially_on[:, np.newaxis])
        before_mw = shifted(output_mw, 1, fleet.initial_mw[:, np.newaxis])
        ramped_mw = before_mw + fleet.ramp_up_mw[:, np.newaxis]
        entry_mw = np.where(was_on, ramped_mw, fleet.startup_limits_mw)
        exit_mw = np.where(shifted(on, -1, True), np.inf, fleet.shutdown_limit_mw[:, np.newaxis])
        reach_mw = np.fmin(reach_mw, np.fmin(entry_mw, exit_mw))
    return (np.maximum(reach_mw - output_mw, 0.0) * on)[fleet.gives_reserve].sum(axis=0)


def _switching_cost(fleet: Fleet, on: Flags) -> float:
    was_on = shifted(on, 1, fleet.initially_on[:, np.newaxis])
    stops = was_on & ~on
    last_stop = np.maximum.accumulate(np.where(stops, np.arange(on.shape[1]), -1), axis=1)
    unit, period = np.nonzero(on & ~was_on)
    stop = last_stop[unit, period]
    start_cost = np.where(
        stop < 0, fleet.first_start_cost[unit, period], fleet.start_cost[unit, period - stop]
    )
    return float(start_cost.sum() + fleet.shutdown_cost @ stops.sum(axis=1))
