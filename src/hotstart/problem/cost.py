"""What a solution truly costs."""

import math

import numpy as np

from hotstart.model import Flags, Floats
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet
from hotstart.problem.modes import resources_keep_modes
from hotstart.problem.network import loading_of
from hotstart.problem.rows import DISCHARGE, FOOTROOM, OUTPUT, RESERVE, Supplies
from hotstart.problem.storage import start_costs_of
from hotstart.problem.supply import Doings, store_rooms_mw, unit_supply
from hotstart.problem.whole import NOISE_MW, Problem, Solution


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
    """The true cost, whatever its `cost` says. Infinity if it passes a hard limit or rule."""
    fleet, system, stores = problem.fleet, problem.system, problem.storage
    if not resources_keep_modes(problem, solution) or not _keeps_profiles(fleet, solution.on):
        return math.inf
    short_mw = system.reserve_mw - reserve_of(fleet, solution.on, solution.output_mw).sum(axis=0)
    price = system.reserve_shortfall_price
    per_h = (
        (running_cost_per_h(fleet, solution.output_mw) * solution.on).sum(axis=0)
        + (system.resource_price * solution.resource_mw).sum(axis=0)
        + (stores.charge_cost * solution.charge_mw).sum(axis=0)
        + (stores.discharge_cost * solution.discharge_mw).sum(axis=0)
        + np.where(np.isfinite(price) & (short_mw > 0), price, 0.0) * short_mw
    )
    if problem.network is not None:
        excess_mw = loading_of(
            problem.network, injection_mw(problem, solution.element_mw)
        ).excess_mw
        hard = np.isinf(problem.network.overload_price)
        if np.any(excess_mw[hard] > 10 * NOISE_MW):
            return math.inf
        overload_price = np.where(hard, 0.0, problem.network.overload_price)
        per_h += (overload_price * np.maximum(excess_mw, 0.0)).sum(axis=0)
    once = _switching(fleet, solution.on)[0].sum() - stores.final_value @ solution.level_mwh[:, -1]
    once += start_costs_of(stores, solution.charge_mw, solution.discharge_mw)
    return float(per_h @ fleet.hours + once) + _cost_of_rules(problem, solution)


def _keeps_profiles(fleet: Fleet, on: Flags) -> bool:
    if not (profiles := fleet.profiles).applies.any():
        return True
    stops = shifted(on, 1, fleet.initially_on[:, np.newaxis]) & ~on
    fit = profiles.starts(on, fleet.initially_on, np.arange(len(on)))[3]
    return bool(fit.all() and np.isfinite(profiles.run_down_periods[stops]).all())


def cost_by_unit(fleet: Fleet, on: Flags, output_mw: Floats) -> Floats:
    return (running_cost_per_h(fleet, output_mw) * on) @ fleet.hours + _switching(fleet, on)[0]


def _cost_of_rules(problem: Problem, solution: Solution) -> float:
    if problem.rules is None:
        return 0.0
    rows = problem.rules.rows
    short_mw = rows.need_mw - rows.sums(supplies_of(problem, solution))
    hard = np.isinf(rows.shortfall_cost)
    short_mw = np.where(rows.is_exact, np.abs(short_mw), short_mw)
    if np.any((short_mw > 10 * NOISE_MW + 1e-10 * np.abs(rows.need_mw)) & hard):
        return math.inf
    return float(rows.shortfall_cost[~hard] @ short_mw[~hard].clip(0.0))


def supplies_of(problem: Problem, solution: Solution) -> Supplies:
    """Of all that the problem's rules weigh."""
    net_mw = solution.discharge_mw - solution.charge_mw
    first_store = len(solution.on) + len(solution.resource_mw)
    up_mw, down_mw = store_rooms_mw(problem.storage, *solution[-3:])
    return [
        *unit_supplies(problem, solution.on, solution.output_mw),
        (len(solution.on), OUTPUT, np.vstack([solution.resource_mw, net_mw])),
        (first_store, RESERVE, up_mw),
        (first_store, FOOTROOM, down_mw),
        (first_store, DISCHARGE, solution.discharge_mw),
    ]


def unit_supplies(problem: Problem, on: Flags, output_mw: Floats) -> list[tuple[int, int, Floats]]:
    assert problem.rules is not None
    fleet = problem.fleet
    fuel = (
        _on_curves(fleet, fleet.curve_fuel, output_mw) * on * fleet.hours + _switching(fleet, on)[1]
    )
    doings = Doings(slice(None), on, output_mw, reserve_of(fleet, on, output_mw), fuel)
    return [
        (0, q, unit_supply(fleet, problem.tiers, doings, q)) for q in problem.rules.rows.quantities
    ]


def running_cost_per_h(fleet: Fleet, output_mw: Floats) -> Floats:
    """By unit and period, as if every unit were on."""
    by_unit = output_mw.T
    angle = fleet.valve_frequency * (by_unit - fleet.p_min_mw)
    cost = (
        fleet.cost_constant
        + (fleet.cost_linear.T + fleet.cost_quadratic * by_unit) * by_unit
        + fleet.valve_amplitude * np.abs(np.sin(angle))
    )
    cost = cost.T + _on_curves(fleet, fleet.curve_cost, output_mw)
    if fleet.curve_fuel.any():
        cost += fleet.fuel_cost * _on_curves(fleet, fleet.curve_fuel, output_mw)
    return cost


def _on_curves(fleet: Fleet, by_point: Floats, output_mw: Floats) -> Floats:
    first, last = fleet.curve_first[:-1], fleet.curve_first[1:] - 1
    by_unit, values = output_mw.T, np.tile(by_point[first], (output_mw.shape[1], 1))
    for step in range((last - first).max(initial=0)):
        units = np.flatnonzero(first + step < last)
        left = first[units] + step
        width_mw = fleet.curve_mw[left + 1] - fleet.curve_mw[left]
        filled = ((by_unit[:, units] - fleet.curve_mw[left]) / width_mw).clip(0.0, 1.0)
        values[:, units] += filled * (by_point[left + 1] - by_point[left])
    return values.T


def injection_mw(problem: Problem, element_mw: Floats) -> Floats:
    """What each bus of the network feeds in, before its demand."""
    assert problem.network is not None
    total_mw = np.zeros_like(problem.network.demand_mw)
    np.add.at(total_mw, problem.element_bus, element_mw * problem.feeds_power[:, np.newaxis])
    system = problem.system
    for row in np.flatnonzero(~system.is_supply):
        own_mw, source = (
            element_mw[len(problem.fleet.p_max_mw) + row],
            system.resource_source_bus[row],
        )
        total_mw[system.resource_bus[row]] += (system.resource_gain[row] - 1) * own_mw
        total_mw[source] -= own_mw * (source >= 0)
    return total_mw


def reserve_of(fleet: Fleet, on: Flags, output_mw: Floats) -> Floats:
    reach_mw = fleet.upper_mw
    if fleet.deliverable:
        was_on = shifted(on, 1, fleet.initially_on[:, np.newaxis])
        before_mw = shifted(output_mw, 1, fleet.initial_mw[:, np.newaxis])
        ramped_mw = before_mw + fleet.ramp_up_mw[:, np.newaxis]
        entry_mw = np.where(was_on, ramped_mw, fleet.startup_limits_mw)
        exit_mw = np.where(shifted(on, -1, True), np.inf, fleet.shutdown_limits_mw)
        reach_mw = np.fmin(reach_mw, np.fmin(entry_mw, exit_mw))
    return (np.maximum(reach_mw - output_mw, 0.0) * on) * fleet.gives_reserve[:, np.newaxis]


def _switching(fleet: Fleet, on: Flags) -> tuple[Floats, Floats]:
    """The cost of starts and stops by unit, and the fuel of starts by unit and period."""
    was_on = shifted(on, 1, fleet.initially_on[:, np.newaxis])
    stops = was_on & ~on
    last_stop = np.maximum.accumulate(np.where(stops, np.arange(on.shape[1]), -1), axis=1)
    unit, period = np.nonzero(on & ~was_on)
    stop = last_stop[unit, period]
    cells, restarts = (unit, period), (unit, np.minimum(period - stop, on.shape[1]))
    fuel = np.zeros(on.shape)
    fuel[cells] = np.where(stop < 0, fleet.first_start_fuel[cells], fleet.start_fuel[restarts])
    start_cost = np.where(stop < 0, fleet.first_start_cost[cells], fleet.start_cost[restarts])
    start_cost += fleet.start_extra_cost[cells] + fleet.fuel_cost[cells] * fuel[cells]
    return np.bincount(unit, start_cost, len(on)) + fleet.shutdown_cost * stops.sum(axis=1), fuel
