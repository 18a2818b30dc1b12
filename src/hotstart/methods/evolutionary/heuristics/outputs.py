"""Outputs that a search has chosen freely: how far they break their limits, and how to mend them.

Nothing here looks at a cost, so the quality of a dispatch stays the search's own.
"""

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.costs import loss_mw
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.methods.evolutionary.heuristics.rows import clip, greater, lesser, total
from hotstart.methods.evolutionary.heuristics.scratch import Windows
from hotstart.methods.evolutionary.heuristics.windows import resource_floor_mw
from hotstart.model import Flags, Floats

_MOST_STEPS = 100


@inline_kernel
def depth_in_zone_mw(plant: Plant, unit: int, output_mw: float) -> float:
    """The distance to the nearer edge of the prohibited zone that a running unit is in, or 0."""
    zones = plant.zones
    for zone in range(zones.first[unit], zones.first[unit + 1]):
        depth_mw = lesser(output_mw - zones.low_mw[zone], zones.high_mw[zone] - output_mw)
        if depth_mw > NOISE_MW:
            return depth_mw
    return 0.0


@kernel
def outside_limits_mw(plant: Plant, on: Flags, output_mw: Floats) -> float:
    """The MW by which a schedule's units are below their minima, above their maxima or in zones."""
    cells, total_mw = plant.cells, 0.0
    for now in range(len(on)):
        for unit in range(on.shape[1]):
            own_mw, state = output_mw[now, unit], on[now, unit]
            outside_mw = greater(
                state * cells.lower_mw[now, unit] - own_mw,
                own_mw - state * cells.upper_mw[now, unit],
            )
            total_mw += outside_mw if outside_mw > NOISE_MW else 0.0
            total_mw += state * depth_in_zone_mw(plant, unit, own_mw)
    return total_mw


@kernel
def narrow_to_stretches(plant: Plant, on: Flags, output_mw: Floats, windows: Windows) -> None:
    """Cut each unit's window at its nearest zones. One inside a zone goes to the nearer edge."""
    zones, lower_mw, upper_mw = plant.zones, windows.lower_mw, windows.upper_mw
    for unit in range(len(on)):
        for zone in range(zones.first[unit], zones.first[unit + 1] * on[unit]):
            low_mw, high_mw = zones.low_mw[zone], zones.high_mw[zone]
            is_nearer_top = output_mw[unit] > (low_mw + high_mw) / 2
            if low_mw < lower_mw[unit] or (is_nearer_top and high_mw <= upper_mw[unit]):
                lower_mw[unit] = greater(lower_mw[unit], high_mw)
            else:
                upper_mw[unit] = lesser(upper_mw[unit], low_mw)


@kernel
def close_balance(plant: Plant, now: int, on: Flags, output_mw: Floats, windows: Windows) -> None:
    """Bring one period's outputs within their windows and out of zones, and share among the units
    what is then short of demand and losses, or over. The windows are narrowed.

    Units between their limits take it first, in proportion to their distance from the nearer one,
    so that a unit that the search has put at a limit stays there if it can.
    """
    narrow_to_stretches(plant, on, output_mw, windows)
    lower_mw, upper_mw, moves_mw = windows.lower_mw, windows.upper_mw, windows.terms
    for unit in range(len(on)):
        output_mw[unit] = clip(output_mw[unit], lower_mw[unit], upper_mw[unit])
    period, floor_mw = plant.periods[now], resource_floor_mw(plant, now, windows)
    for _ in range(_MOST_STEPS):  # A move changes the losses, and so the mismatch, by a little.
        left_mw = period.demand_mw + loss_mw(plant, output_mw) - total(output_mw)
        short_mw = left_mw - clip(left_mw, floor_mw, period.resource_max_mw)
        if abs(short_mw) < NOISE_MW / 100:
            return
        for unit in range(len(on)):
            own_mw = output_mw[unit]
            moves_mw[unit] = lesser(upper_mw[unit] - own_mw, own_mw - lower_mw[unit])
        for unit in range(len(on) if total(moves_mw) <= NOISE_MW else 0):
            limit_mw = upper_mw[unit] if short_mw > 0 else lower_mw[unit]
            moves_mw[unit] = abs(limit_mw - output_mw[unit])
        if total(moves_mw) <= 0:
            return
        share = clip(short_mw / total(moves_mw), -1.0, 1.0)
        for unit in range(len(on)):
            output_mw[unit] += share * moves_mw[unit]
