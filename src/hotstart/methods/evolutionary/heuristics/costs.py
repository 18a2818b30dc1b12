"""What a schedule costs, and by how much it misses the rules."""

import math

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.marks import Marks, list_switching
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Batch, Plant
from hotstart.methods.evolutionary.heuristics.rows import clip, greater, lesser, total
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.evolutionary.heuristics.windows import most_before_stop_mw, ramp_limits_mw
from hotstart.model import Flags, Floats


@inline_kernel
def running_cost_per_h(
    plant: Plant, now: int, on: Flags, output_mw: Floats, costs: Floats
) -> float:
    """Of one period's units together. `costs` is working room."""
    curves = plant.curves
    for segment in range(len(curves.end_mw)):
        intercept, slope = curves.intercept[now, segment], curves.slope[now, segment]
        for index in range(len(on)):
            own_mw = output_mw[index]
            cost = intercept[index] + own_mw * (slope[index] + curves.quadratic[index] * own_mw)
            costs[index] = on[index] * (greater(cost, costs[index]) if segment else cost)
    for index in plant.valve_units:
        unit = plant.units[index]
        angle = unit.valve_frequency * (unit.p_min_mw - output_mw[index])
        costs[index] += on[index] * abs(unit.valve_amplitude * math.sin(angle))
    return total(costs)


@inline_kernel
def loss_mw(plant: Plant, output_mw: Floats) -> float:
    matrix, linear = plant.losses
    total_mw = 0.0
    for row in range(len(matrix)):
        per_mw = linear[row]
        for column in range(len(matrix)):
            per_mw += matrix[row, column] * output_mw[column]
        total_mw += per_mw * output_mw[row]
    return total_mw


@inline_kernel
def reserve_and_overreach_mw(
    plant: Plant, on: Flags, output_mw: Floats, now: int, rooms_mw: Floats
) -> tuple[float, float]:
    """The reserve that the units hold, and the MW by which they break their ramps. No dispatch
    breaks any other limit on output. `rooms_mw` is working room."""
    states, own_mw, top_mw = on[now], output_mw[now], plant.cells.upper_mw[now]
    for index in range(len(states)):
        gives = states[index] & plant.gives_reserve[index]
        rooms_mw[index] = gives * (top_mw[index] - own_mw[index])
    overreach_mw = 0.0
    for index in plant.slow_units:
        if not states[index]:
            continue
        unit = plant.units[index]
        lower_mw, upper_mw = ramp_limits_mw(plant, on, output_mw, now, index)
        upper_mw = lesser(upper_mw, most_before_stop_mw(unit, on, now, index, 1))
        outside_mw = greater(lower_mw - own_mw[index], own_mw[index] - upper_mw)
        overreach_mw += outside_mw if outside_mw > NOISE_MW else 0.0
        if unit.deliverable:
            rooms_mw[index] = clip(upper_mw - own_mw[index], 0.0, rooms_mw[index])
    return total(rooms_mw), overreach_mw


@inline_kernel
def settle_period(plant: Plant, now: int, units_mw: float, held_mw: float) -> tuple[float, float]:
    """Resources make up the rest of demand. Returns their cost per hour, with any priced shortfall
    of reserve, and the MW by which balance and reserve are missed."""
    period = plant.periods[now]
    left_mw = period.demand_mw - units_mw - period.resource_min_mw
    cost = period.resource_cost
    for index in range(plant.blocks.shape[1]):
        block = plant.blocks[now, index]
        taken_mw = clip(left_mw, 0.0, block.width_mw)
        cost += taken_mw * block.price
        left_mw -= taken_mw
    fault_mw = abs(left_mw) if abs(left_mw) > NOISE_MW else 0.0
    short_mw = period.reserve_mw - held_mw
    if short_mw > NOISE_MW and period.shortfall_price < math.inf:
        cost += short_mw * period.shortfall_price
    elif short_mw > NOISE_MW:
        fault_mw += short_mw
    return cost, fault_mw


@kernel
def switching_cost(plant: Plant, on: Flags, marks: Marks) -> tuple[float, float]:
    """The cost of starts and stops, and the periods by which minimum times are missed.

    What the state before period 1 demands is in the cells' holds, which `impose_holds` sets.
    """
    cost = fault = 0.0
    starts, switched_at = plant.starts, marks.switched_at
    switched_at[:] = -1
    for now in range(len(on)):
        for index in marks.units[: list_switching(plant, on, now, marks)]:
            stops, held = not on[now, index], now - switched_at[index]
            if switched_at[index] >= 0:
                least = plant.min_up_periods[index] if stops else plant.min_down_periods[index]
                fault += max(least - held, 0)
            if stops:
                cost += plant.units[index].shutdown_cost
            elif switched_at[index] < 0:
                cost += starts.first_cost[index, now]
            else:
                cost += starts.restart_cost[index, held] + starts.extra_cost[index, now]
                cost += starts.restart_fuel[index, held] * starts.fuel_cost[index, now]
            switched_at[index] = now
    return cost, fault


@kernel
def score(plant: Plant, batch: Batch, row: int, work: Scratch) -> None:
    """Fill in the cost and the faults of one dispatched schedule of the batch."""
    on, output_mw, terms = batch.on[row], batch.output_mw[row], work.windows.terms
    cost, batch.time_fault[row] = switching_cost(plant, on, work.marks)
    fault_mw = 0.0
    for now in range(len(on)):
        held_mw, overreach_mw = reserve_and_overreach_mw(plant, on, output_mw, now, terms)
        delivered_mw = total(output_mw[now]) - loss_mw(plant, output_mw[now])
        per_h, missed_mw = settle_period(plant, now, delivered_mw, held_mw)
        per_h += running_cost_per_h(plant, now, on[now], output_mw[now], terms)
        cost += plant.periods[now].hours * per_h
        fault_mw += missed_mw + overreach_mw
    batch.cost[row], batch.power_fault_mw[row] = cost, fault_mw
