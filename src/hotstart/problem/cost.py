"""What a solution truly costs."""

import math

import numpy as np

from hotstart.model import Flags, Floats
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet
from hotstart.problem.network import loading_of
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
        excess_mw = loading_of(
            problem.network, injection_mw(problem, solution.element_mw)
        ).excess_mw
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


def injection_mw(problem: Problem, element_mw: Floats) -> Floats:
    """What each bus of the network feeds in, before its demand."""
    assert problem.network is not None
    total_mw = np.zeros_like(problem.network.demand_mw)
    np.add.at(total_mw, problem.element_bus, element_mw)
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
