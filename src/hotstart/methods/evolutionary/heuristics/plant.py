"""A case as the records that the heuristic kernels read."""

from typing import NamedTuple

import numpy as np

from hotstart.kernels.unit_programme.tables import Records, record_type, segments_of
from hotstart.model import Case, Flags, Floats, Integers
from hotstart.problem.fleet import Fleet, fleet_of
from hotstart.problem.system import System, system_of

# Under this, a miss is the rounding of a sum.
NOISE_MW = 1e-6

# A slow unit has a ramp, or a start-up or shut-down limit, that can bind. It reaches its maximum
# `lead_periods` after a start, and must leave it `lag_periods` before its last period on.
UNIT = record_type(
    "p_min_mw p_max_mw cost_quadratic valve_amplitude valve_frequency shutdown_cost ramp_up_mw"
    " ramp_down_mw startup_limit_mw shutdown_limit_mw initial_mw",
    "min_up_periods min_down_periods first_segment end_segment lead_periods lag_periods",
    "initially_on gives_reserve deliverable is_slow",
)
# `need_mw` is the capacity to commit if resources dearer than this unit are not to be used.
CELL = record_type("lower_mw upper_mw cost_linear need_mw", flags="must_be_on must_be_off")
# `resource_cost` is per hour, with every resource at its minimum. The needs of the period's cells
# lie between `least_need_mw` and `most_need_mw`, which lets a pass over the units end early.
PERIOD = record_type(
    "hours demand_mw reserve_mw shortfall_price resource_min_mw resource_max_mw resource_cost"
    " least_need_mw most_need_mw"
)
BLOCK = record_type("price width_mw")


class Plant(NamedTuple):
    units: Records
    segments: Records
    cells: Records  # By period and unit.
    periods: Records
    blocks: Records  # By period: the resources above their minima, cheapest first.
    kinks: Floats  # By period: the marginal costs at which supply bends or jumps, in order.
    # By unit: start costs by periods off, and then by period for a unit that was off all along.
    start_costs: Floats


class Batch(NamedTuple):
    """Schedules and their scores. One is feasible if it has neither kind of fault."""

    on: Flags  # By individual, period and unit.
    output_mw: Floats
    cost: Floats
    power_fault_mw: Floats  # Balance, reserve and ramps.
    time_fault: Floats  # Periods by which minimum times are missed.


def empty_batch(plant: Plant, size: int) -> Batch:
    shape = (size, *plant.cells.shape)
    return Batch(np.zeros(shape, bool), np.zeros(shape), *(np.full(size, np.inf) for _ in range(3)))


def average_cost(fleet: Fleet, output_mw: Floats) -> Floats:
    """By unit: the cost of a MWh at this output, without valve points."""
    curves = zip(fleet.curve_first, fleet.curve_first[1:], output_mw)
    curve = [np.interp(mw, fleet.curve_mw[a:b], fleet.curve_cost[a:b]) for a, b, mw in curves]
    fixed = (fleet.cost_constant + curve) / np.maximum(output_mw, 1e-9)
    return fixed + fleet.cost_linear.mean(axis=1) + fleet.cost_quadratic * output_mw


def priority_list(fleet: Fleet, output_mw: Floats) -> Integers:
    """The units in order of their average cost at this output."""
    return np.argsort(average_cost(fleet, output_mw), kind="stable")


def plant_of(case: Case) -> Plant:
    fleet, system = fleet_of(case), system_of(case)
    segments, first_segment = segments_of(fleet)
    blocks = np.zeros(system.resource_price.T.shape, BLOCK)
    order = np.argsort(system.resource_price.T, axis=1, kind="stable")
    blocks["price"] = np.take_along_axis(system.resource_price.T, order, axis=1)
    widths_mw = (system.resource_max_mw - system.resource_min_mw).T
    blocks["width_mw"] = np.take_along_axis(widths_mw, order, axis=1)

    periods = np.zeros(len(fleet.hours), PERIOD)
    periods["hours"], periods["shortfall_price"] = fleet.hours, system.reserve_shortfall_price
    periods["demand_mw"], periods["reserve_mw"] = system.demand_mw, system.reserve_mw
    periods["resource_min_mw"] = system.resource_min_mw.sum(axis=0)
    periods["resource_max_mw"] = system.resource_max_mw.sum(axis=0)
    periods["resource_cost"] = (system.resource_price * system.resource_min_mw).sum(axis=0)
    cells = _cells(fleet, system)
    periods["least_need_mw"] = cells["need_mw"].min(axis=1, initial=np.inf)
    periods["most_need_mw"] = cells["need_mw"].max(axis=1, initial=-np.inf)

    owner = np.repeat(np.arange(len(fleet.p_max_mw)), np.diff(first_segment))
    kinks = [blocks["price"]]
    for end in ("start_mw", "end_mw"):
        marginal = segments["slope"] + 2 * fleet.cost_quadratic[owner] * segments[end]
        kinks.append(marginal + fleet.cost_linear[owner].T)
    # Identical units bend together, and a shorter list is a shorter search.
    distinct = np.sort(np.unique(np.hstack(kinks), axis=1), axis=1)
    return Plant(
        _units(fleet, first_segment),
        segments,
        cells,
        periods,
        blocks,
        np.ascontiguousarray(distinct),
        np.hstack([fleet.start_cost, fleet.first_start_cost]),
    )


def _units(fleet: Fleet, first_segment: Integers) -> Records:
    units = np.zeros(len(fleet.p_max_mw), UNIT)
    for name in set(UNIT.names or ()) & set(Fleet._fields):
        units[name] = getattr(fleet, name)
    units["first_segment"], units["end_segment"] = first_segment[:-1], first_segment[1:]
    for name, limit_mw, ramp_mw in (
        ("lead_periods", fleet.startup_limit_mw, fleet.ramp_up_mw),
        ("lag_periods", fleet.shutdown_limit_mw, fleet.ramp_down_mw),
    ):
        steps = np.ceil((fleet.p_max_mw - limit_mw) / np.maximum(ramp_mw, 1e-9))
        units[name] = np.minimum(steps, len(fleet.hours))
        span_mw = fleet.p_max_mw - np.fmin(fleet.p_min_mw, fleet.initial_mw)
        units["is_slow"] |= (steps > 0) | (ramp_mw < span_mw)
    return units


def _cells(fleet: Fleet, system: System) -> Records:
    cells = np.zeros(fleet.lower_mw.T.shape, CELL)
    for name in set(CELL.names or ()) & set(Fleet._fields):
        cells[name] = getattr(fleet, name).T
    cost = average_cost(fleet, fleet.p_max_mw)
    need_mw = system.demand_mw + system.reserve_mw - system.resource_min_mw.sum(axis=0)
    cells["need_mw"] = need_mw[:, np.newaxis]
    for price, width_mw in zip(
        system.resource_price, system.resource_max_mw - system.resource_min_mw
    ):
        cells["need_mw"] -= width_mw[:, np.newaxis] * (price[:, np.newaxis] <= cost)
    return cells
