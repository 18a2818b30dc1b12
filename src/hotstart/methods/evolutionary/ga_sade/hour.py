"""One hour, as both stages see it. The paper solves each hour by itself; here each also inherits
ramps and minimum times from those before it."""

import math
from typing import NamedTuple

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.tables import Records
from hotstart.methods.evolutionary.heuristics.costs import running_cost_per_h, settle_period
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.model import Floats, Integers


class Hour(NamedTuple):
    now: int
    loss_matrix: Floats  # Empty if there are no losses.
    loss_linear: Floats
    zone_first: Integers
    zone_low_mw: Floats
    zone_high_mw: Floats
    balance_penalty: float  # k1
    zone_penalty: float  # k2


@kernel
def loss_mw(hour: Hour, output_mw: Floats) -> float:
    total_mw = 0.0
    for row in range(len(hour.loss_matrix)):
        per_mw = hour.loss_linear[row]
        for column in range(len(hour.loss_matrix)):
            per_mw += hour.loss_matrix[row, column] * output_mw[column]
        total_mw += per_mw * output_mw[row]
    return total_mw


@kernel
def is_in_zone(hour: Hour, unit: int, output_mw: float) -> bool:
    """Equation 13."""
    for zone in range(hour.zone_first[unit], hour.zone_first[unit + 1]):
        if hour.zone_low_mw[zone] + NOISE_MW < output_mw < hour.zone_high_mw[zone] - NOISE_MW:
            return True
    return False


@kernel
def assess(
    plant: Plant, hour: Hour, windows: Records, output_mw: Floats
) -> tuple[float, float, int]:
    """The cost per hour, the MW by which balance and reserve are missed, and the units in zones."""
    cost = units_mw = reserve_mw = 0.0
    in_zones = 0
    for position in range(len(windows)):
        window = windows[position]
        unit, own_mw = plant.units[window.unit], output_mw[window.unit]
        cost += running_cost_per_h(unit, plant.segments, plant.cells[hour.now, window.unit], own_mw)
        units_mw += own_mw
        reserve_mw += unit.gives_reserve * (window.reach_mw - own_mw)
        in_zones += is_in_zone(hour, window.unit, own_mw)
    others, missed_mw = settle_period(
        plant, hour.now, units_mw - loss_mw(hour, output_mw), reserve_mw
    )
    return cost + others, missed_mw, in_zones


@kernel
def fitness_of(plant: Plant, hour: Hour, windows: Records, output_mw: Floats) -> float:
    """Equation 12."""
    cost, missed_mw, in_zones = assess(plant, hour, windows, output_mw)
    return cost + hour.balance_penalty * missed_mw**2 + hour.zone_penalty * in_zones


@kernel
def _shortage_mw(plant: Plant, hour: Hour, output_mw: Floats) -> float:
    """What resources cannot make up; negative for a surplus."""
    period = plant.periods[hour.now]
    left_mw = period.demand_mw + loss_mw(hour, output_mw)
    for own_mw in output_mw:
        left_mw -= own_mw
    return left_mw - min(max(left_mw, period.resource_min_mw), period.resource_max_mw)


@kernel
def close_balance(
    plant: Plant, hour: Hour, windows: Records, first: int, output_mw: Floats
) -> float:
    """Let units make up the mismatch in turn, from the one at `first`, keeping out of their zones.

    Returns the cost per hour, or infinity if a rule is still broken.
    """
    for step in range(len(windows)):
        window = windows[(first + step) % len(windows)]
        before_mw = output_mw[window.unit]
        for _ in range(40):  # A move changes the losses, and so the mismatch, by a little.
            own_mw = output_mw[window.unit]
            moved_mw = own_mw + _shortage_mw(plant, hour, output_mw)
            output_mw[window.unit] = min(max(moved_mw, window.lower_mw), window.upper_mw)
            if abs(output_mw[window.unit] - own_mw) < NOISE_MW / 100:
                break
        if is_in_zone(hour, window.unit, output_mw[window.unit]):
            output_mw[window.unit] = before_mw
    cost, missed_mw, in_zones = assess(plant, hour, windows, output_mw)
    return math.inf if missed_mw or in_zones else cost
