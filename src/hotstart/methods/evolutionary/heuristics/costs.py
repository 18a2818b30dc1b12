"""What a schedule costs, and by how much it misses the rules."""

import math

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.tables import Records
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Batch, Plant
from hotstart.model import Flags, Floats


@inline_kernel
def running_cost_per_h(unit: Records, segments: Records, cell: Records, output_mw: float) -> float:
    index = unit.end_segment - 1
    while index > unit.first_segment and output_mw < segments[index].start_mw:
        index -= 1
    segment = segments[index]
    cost = segment.cost + segment.slope * (output_mw - segment.start_mw)
    if unit.valve_amplitude:
        angle = unit.valve_frequency * (unit.p_min_mw - output_mw)
        cost += abs(unit.valve_amplitude * math.sin(angle))
    return cost + output_mw * (cell.cost_linear + unit.cost_quadratic * output_mw)


@kernel
def settle_period(
    plant: Plant, now: int, units_mw: float, reserve_mw: float
) -> tuple[float, float]:
    """Resources make up the rest of demand. Returns their cost per hour, with any priced shortfall
    of reserve, and the MW by which balance and reserve are missed."""
    period = plant.periods[now]
    left_mw = period.demand_mw - units_mw - period.resource_min_mw
    cost = period.resource_cost
    for index in range(plant.blocks.shape[1]):
        block = plant.blocks[now, index]
        taken_mw = min(max(left_mw, 0.0), block.width_mw)
        cost += taken_mw * block.price
        left_mw -= taken_mw
    fault_mw = abs(left_mw) if abs(left_mw) > NOISE_MW else 0.0
    short_mw = period.reserve_mw - reserve_mw
    if short_mw > NOISE_MW and period.shortfall_price < math.inf:
        cost += short_mw * period.shortfall_price
    elif short_mw > NOISE_MW:
        fault_mw += short_mw
    return cost, fault_mw


@inline_kernel
def was_on(unit: Records, on: Flags, now: int, index: int) -> bool:
    return on[now - 1, index] if now > 0 else unit.initially_on


@inline_kernel
def limits_mw(
    unit: Records, cell: Records, on: Flags, output_mw: Floats, now: int, index: int
) -> tuple[float, float]:
    """A running unit's least and most output, given its output before and its status after."""
    lower_mw, upper_mw = cell.lower_mw, cell.upper_mw
    if not unit.is_slow:
        return lower_mw, upper_mw
    if now + 1 < len(on) and not on[now + 1, index]:
        upper_mw = min(upper_mw, unit.shutdown_limit_mw)
    if not was_on(unit, on, now, index):
        return lower_mw, min(upper_mw, unit.startup_limit_mw)
    before_mw = output_mw[now - 1, index] if now > 0 else unit.initial_mw
    if math.isnan(before_mw):
        return lower_mw, upper_mw
    return max(lower_mw, before_mw - unit.ramp_down_mw), min(upper_mw, before_mw + unit.ramp_up_mw)


@kernel
def switching_cost(plant: Plant, on: Flags) -> tuple[float, float]:
    """The cost of starts and stops, and the periods by which minimum times are missed.

    What the state before period 1 demands is in the cells' holds, which `impose_holds` sets.
    """
    cost = fault = 0.0
    count = len(on)
    for index in range(on.shape[1]):
        unit = plant.units[index]
        state, switched_at = unit.initially_on, -1
        for now in range(count):
            if on[now, index] == state:
                continue
            held = now - switched_at
            if switched_at >= 0:
                fault += max((unit.min_up_periods if state else unit.min_down_periods) - held, 0)
            if state:
                cost += unit.shutdown_cost
            else:
                cost += plant.start_costs[index, held if switched_at >= 0 else count + 1 + now]
            state, switched_at = not state, now
    return cost, fault


@kernel
def score(plant: Plant, batch: Batch, row: int) -> None:
    """Fill in the cost and the faults of one schedule of the batch."""
    on, output_mw = batch.on[row], batch.output_mw[row]
    cost, batch.time_fault[row] = switching_cost(plant, on)
    fault_mw = 0.0
    for now in range(len(on)):
        per_h = units_mw = reserve_mw = 0.0
        for index in range(on.shape[1]):
            if not on[now, index]:
                continue
            unit, cell, own_mw = plant.units[index], plant.cells[now, index], output_mw[now, index]
            lower_mw, upper_mw = limits_mw(unit, cell, on, output_mw, now, index)
            outside_mw = max(lower_mw - own_mw, own_mw - upper_mw)
            if outside_mw > NOISE_MW:
                fault_mw += outside_mw
            if unit.gives_reserve:
                reserve_mw += max((upper_mw if unit.deliverable else cell.upper_mw) - own_mw, 0.0)
            per_h += running_cost_per_h(unit, plant.segments, cell, own_mw)
            units_mw += own_mw
        others_per_h, missed_mw = settle_period(plant, now, units_mw, reserve_mw)
        cost += plant.periods[now].hours * (per_h + others_per_h)
        fault_mw += missed_mw
    batch.cost[row], batch.power_fault_mw[row] = cost, fault_mw
