"""One hour, as both stages see it. The paper solves each hour by itself; here each also inherits
ramps and minimum times from those before it."""

from typing import NamedTuple

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.costs import (
    loss_mw,
    running_cost_per_h,
    settle_period,
)
from hotstart.methods.evolutionary.heuristics.outputs import depth_in_zone_mw
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.methods.evolutionary.heuristics.rows import greater, total
from hotstart.methods.evolutionary.heuristics.scratch import Windows
from hotstart.model import Flags, Floats


class Hour(NamedTuple):
    now: int
    balance_penalty: float  # k1
    zone_penalty: float  # k2


class Committed(NamedTuple):
    """The units that are on in the hour, and how far each may move."""

    on: Flags
    windows: Windows


@inline_kernel
def units_in_zones(plant: Plant, on: Flags, output_mw: Floats) -> int:
    """Equation 13, summed."""
    count = 0
    for unit in range(len(on) if len(plant.zones.low_mw) else 0):
        count += on[unit] and depth_in_zone_mw(plant, unit, output_mw[unit]) > 0
    return count


@kernel
def assess(
    plant: Plant, hour: Hour, committed: Committed, output_mw: Floats
) -> tuple[float, float]:
    """The cost per hour with the penalty on zones, and the MW by which balance and reserve are
    missed: equation 12, but for the squaring."""
    on, windows = committed
    delivered_mw = total(output_mw) - loss_mw(plant, output_mw)
    held_mw = 0.0
    for unit in range(len(on) if plant.periods[hour.now].reserve_mw else 0):
        held_mw += plant.gives_reserve[unit] * greater(
            windows.reach_mw[unit] - output_mw[unit], 0.0
        )
    cost, missed_mw = settle_period(plant, hour.now, delivered_mw, held_mw)
    cost += running_cost_per_h(plant, hour.now, on, output_mw, windows.terms)
    return cost + hour.zone_penalty * units_in_zones(plant, on, output_mw), missed_mw


@inline_kernel
def fitness_of(plant: Plant, hour: Hour, committed: Committed, output_mw: Floats) -> float:
    """Equation 12."""
    cost, missed_mw = assess(plant, hour, committed, output_mw)
    return cost + hour.balance_penalty * missed_mw**2
