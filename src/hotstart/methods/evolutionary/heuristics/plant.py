"""A case as the tables that the heuristic kernels read."""

from typing import NamedTuple

import numpy as np

from hotstart.kernels.unit_programme.tables import Records, record_type, segments_of
from hotstart.model import Case, Flags, Floats, Integers
from hotstart.problem.fleet import Fleet, fleet_of
from hotstart.problem.system import System, system_of

# Under this, a miss is the rounding of a sum.
NOISE_MW = 1e-6
# For lists of units. With no sign, compiled code need not test for counting from the end.
INDEX = np.uint32

# A slow unit has a ramp, or a start-up or shut-down limit, that can bind. It reaches its maximum
# `lead_periods` after a start, and must leave it `lag_periods` before its last period on.
UNIT = record_type(
    "p_min_mw p_max_mw valve_amplitude valve_frequency shutdown_cost ramp_up_mw ramp_down_mw"
    " startup_limit_mw first_startup_limit_mw shutdown_limit_mw initial_mw",
    "lead_periods lag_periods",
    "initially_on deliverable is_slow",
)
# `resource_cost` is per hour, with every resource at its minimum. The rest let a pass over the
# units end early: the needs of the period's cells lie between `least_need_mw` and `most_need_mw`,
# and no running unit counts for less than `least_capacity_mw`.
PERIOD = record_type(
    "hours demand_mw reserve_mw shortfall_price resource_min_mw resource_max_mw resource_cost"
    " least_need_mw most_need_mw least_capacity_mw"
)
BLOCK = record_type("price width_mw")

# Stands for the MW that a unit with no quadratic cost adds per unit of price: all that it has.
_UNBENT_MW_PER_PRICE = 1e100


class Cells(NamedTuple):
    """By period and unit."""

    lower_mw: Floats
    upper_mw: Floats
    need_mw: Floats  # The capacity to commit if resources dearer than this unit are not to be used.
    must_be_on: Flags
    must_be_off: Flags


class Curves(NamedTuple):
    """A unit's cost per hour is the highest of its segments' lines, plus its quadratic term. One
    with fewer segments than the others repeats its last."""

    intercept: Floats  # By period, segment and unit.
    slope: Floats
    end_mw: Floats  # By segment and unit.
    quadratic: Floats  # By unit.
    mw_per_price: Floats


class Starts(NamedTuple):
    """By unit, and then by periods off or by period."""

    restart_cost: Floats
    restart_fuel: Floats
    fuel_cost: Floats
    extra_cost: Floats
    first_cost: Floats  # The whole cost, for a unit that has been off all along.


class Losses(NamedTuple):
    """Kron's formula, without its constant, which is part of demand. Empty if there are none."""

    matrix: Floats
    linear: Floats


class Zones(NamedTuple):
    """Prohibited zones. A unit's are those from its entry in `first` up to the next unit's."""

    first: Integers
    low_mw: Floats
    high_mw: Floats


class Plant(NamedTuple):
    units: Records
    initially_on: Flags
    gives_reserve: Flags
    min_up_periods: Integers
    min_down_periods: Integers
    stays_off: Flags  # Whether a stop lasts more than one period.
    slow_units: Integers
    valve_units: Integers
    cells: Cells
    curves: Curves
    periods: Records
    blocks: Records  # By period: the resources above their minima, cheapest first.
    kinks: Floats  # By period: the marginal costs at which supply bends or jumps, in order.
    starts: Starts
    losses: Losses
    zones: Zones

    @property
    def shape(self) -> tuple[int, ...]:
        """Periods and units."""
        return self.cells.lower_mw.shape


class Batch(NamedTuple):
    """Schedules and their scores. One is feasible if it has neither kind of fault."""

    on: Flags  # By individual, period and unit.
    output_mw: Floats
    cost: Floats
    power_fault_mw: Floats  # Balance, reserve and ramps.
    time_fault: Floats  # Periods by which minimum times are missed.


def empty_batch(plant: Plant, size: int) -> Batch:
    shape = (size, *plant.shape)
    return Batch(np.zeros(shape, bool), np.zeros(shape), *(np.full(size, np.inf) for _ in range(3)))


def average_cost(fleet: Fleet, output_mw: Floats) -> Floats:
    """By unit: the cost of a MWh at this output, without valve points."""
    curves = zip(fleet.curve_first, fleet.curve_first[1:], output_mw)
    costs = fleet.curve_cost + fleet.curve_fuel * fleet.by_point(fleet.fuel_cost.mean(axis=1))
    curve = [np.interp(mw, fleet.curve_mw[a:b], costs[a:b]) for a, b, mw in curves]
    fixed = (fleet.cost_constant + curve) / np.maximum(output_mw, 1e-9)
    return fixed + fleet.cost_linear.mean(axis=1) + fleet.cost_quadratic * output_mw


def priority_list(fleet: Fleet, output_mw: Floats) -> Integers:
    """The units in order of their average cost at this output."""
    return np.argsort(average_cost(fleet, output_mw), kind="stable").astype(INDEX)


def plant_of(case: Case) -> Plant:
    fleet, system = fleet_of(case), system_of(case)
    blocks = np.zeros(system.resource_price.T.shape, BLOCK)
    order = np.argsort(system.resource_price.T, axis=1, kind="stable")
    blocks["price"] = np.take_along_axis(system.resource_price.T, order, axis=1)
    widths_mw = (system.resource_max_mw - system.resource_min_mw).T
    blocks["width_mw"] = np.take_along_axis(widths_mw, order, axis=1)
    units, cells, curves = _units(fleet), _cells(fleet, system), _curves(fleet)
    return Plant(
        units=units,
        initially_on=units["initially_on"].copy(),
        gives_reserve=fleet.gives_reserve,
        min_up_periods=fleet.min_up_periods,
        min_down_periods=fleet.min_down_periods,
        stays_off=fleet.min_down_periods > 1,
        slow_units=np.flatnonzero(units["is_slow"]).astype(INDEX),
        valve_units=np.flatnonzero(units["valve_amplitude"]),
        cells=cells,
        curves=curves,
        periods=_periods(fleet, system, cells, units["is_slow"]),
        blocks=blocks,
        kinks=_kinks(fleet, curves, blocks["price"]),
        starts=Starts(
            fleet.start_cost,
            fleet.start_fuel,
            fleet.fuel_cost,
            fleet.start_extra_cost,
            fleet.first_start_costs,
        ),
        losses=_losses(case),
        zones=Zones(fleet.zone_first, fleet.zone_low_mw, fleet.zone_high_mw),
    )


def _losses(case: Case) -> Losses:
    matrix = np.array(case.losses.matrix, dtype=float) if case.losses else np.zeros((0, 0))
    linear = (case.losses and case.losses.linear) or np.zeros(len(matrix))
    return Losses(matrix, np.array(linear, dtype=float))


def _units(fleet: Fleet) -> Records:
    units = np.zeros(len(fleet.p_max_mw), UNIT)
    for name in set(UNIT.names or ()) & set(Fleet._fields):
        units[name] = getattr(fleet, name)
    for name, limit_mw, ramp_mw in (
        ("lead_periods", fleet.startup_limit_mw, fleet.ramp_up_mw),
        ("lag_periods", fleet.shutdown_limit_mw, fleet.ramp_down_mw),
    ):
        steps = np.ceil((fleet.p_max_mw - limit_mw) / np.maximum(ramp_mw, 1e-9))
        units[name] = np.minimum(steps, len(fleet.hours))
        span_mw = fleet.p_max_mw - np.fmin(fleet.p_min_mw, fleet.initial_mw)
        units["is_slow"] |= (steps > 0) | (ramp_mw < span_mw)
    return units


def _cells(fleet: Fleet, system: System) -> Cells:
    cost = average_cost(fleet, fleet.p_max_mw)[:, np.newaxis]
    need_mw = system.demand_mw + system.reserve_mw - system.resource_min_mw.sum(axis=0)
    need_mw = np.tile(need_mw, (len(cost), 1))
    widths_mw = system.resource_max_mw - system.resource_min_mw
    for price, width_mw in zip(system.resource_price, widths_mw):
        need_mw -= width_mw * (price <= cost)
    tables = fleet.lower_mw, fleet.upper_mw, need_mw, fleet.must_be_on, fleet.must_be_off
    return Cells._make(table.T.copy() for table in tables)


def _curves(fleet: Fleet) -> Curves:
    segments, first = segments_of(fleet)
    ranks = np.arange(np.diff(first).max(initial=1))[:, np.newaxis]
    segments = segments[np.minimum(first[:-1] + ranks, first[1:] - 1)]
    fuel_cost = fleet.fuel_cost.T[:, np.newaxis]
    slope = segments["slope"] + fuel_cost * segments["heat_rate"]
    intercept = segments["cost"] + fuel_cost * segments["fuel"] - slope * segments["start_mw"]
    return Curves(
        intercept=np.ascontiguousarray(intercept),
        slope=np.ascontiguousarray(slope + fleet.cost_linear.T[:, np.newaxis]),
        end_mw=segments["end_mw"].copy(),
        quadratic=fleet.cost_quadratic,
        mw_per_price=1 / np.maximum(2 * fleet.cost_quadratic, 1 / _UNBENT_MW_PER_PRICE),
    )


def _periods(fleet: Fleet, system: System, cells: Cells, is_slow: Flags) -> Records:
    periods = np.zeros(len(fleet.hours), PERIOD)
    periods["hours"], periods["shortfall_price"] = fleet.hours, system.reserve_shortfall_price
    periods["demand_mw"], periods["reserve_mw"] = system.demand_mw, system.reserve_mw
    periods["resource_min_mw"] = system.resource_min_mw.sum(axis=0)
    periods["resource_max_mw"] = system.resource_max_mw.sum(axis=0)
    periods["resource_cost"] = (system.resource_price * system.resource_min_mw).sum(axis=0)
    periods["least_need_mw"] = cells.need_mw.min(axis=1, initial=np.inf)
    periods["most_need_mw"] = cells.need_mw.max(axis=1, initial=-np.inf)
    periods["least_capacity_mw"] = (cells.upper_mw * ~is_slow).min(axis=1, initial=np.inf)
    return periods


def _kinks(fleet: Fleet, curves: Curves, resource_prices: Floats) -> Floats:
    start_mw = np.vstack([fleet.p_min_mw, curves.end_mw[:-1]])
    kinks = [resource_prices]
    for output_mw in (start_mw, curves.end_mw):
        marginal = curves.slope + 2 * curves.quadratic * output_mw
        kinks.append(marginal.reshape(len(marginal), -1))
    # Identical units bend together, and a shorter list is a shorter search.
    return np.ascontiguousarray(np.sort(np.unique(np.hstack(kinks), axis=1), axis=1))
