"""Meets demand by moving units one at a time, in a given order."""

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.methods.evolutionary.heuristics.rows import clip, lesser, total
from hotstart.methods.evolutionary.heuristics.scratch import Windows
from hotstart.methods.evolutionary.heuristics.windows import (
    open_windows,
    resource_floor_mw,
)
from hotstart.model import Flags, Floats, Integers

_MET_MW = NOISE_MW / 1000


@inline_kernel
def balance_in_order(
    plant: Plant, now: int, windows: Windows, order: Integers, output_mw: Floats
) -> None:
    """Bring each output within its window. Then make up a shortage from the front of `order`, or
    take a surplus from its back. A unit gives way to the resources that are cheaper than it is."""
    for index in range(len(output_mw)):
        output_mw[index] = clip(output_mw[index], windows.lower_mw[index], windows.upper_mw[index])
    period, need_mw, units_mw = plant.periods[now], plant.cells.need_mw[now], total(output_mw)
    most_mw = period.demand_mw - resource_floor_mw(plant, now, windows)
    enough_mw = lesser(period.most_need_mw - period.reserve_mw, most_mw) - _MET_MW
    for index in order:
        if units_mw >= enough_mw:
            break
        room_mw = windows.upper_mw[index] - output_mw[index]
        short_mw = lesser(need_mw[index] - period.reserve_mw, most_mw) - units_mw
        if room_mw <= short_mw:
            output_mw[index], units_mw = windows.upper_mw[index], units_mw + room_mw
        elif short_mw > 0:
            output_mw[index], units_mw = output_mw[index] + short_mw, units_mw + short_mw
    enough_mw = lesser(period.least_need_mw - period.reserve_mw, most_mw) + _MET_MW
    for index in order[::-1]:
        if units_mw <= enough_mw:
            break
        room_mw = output_mw[index] - windows.lower_mw[index]
        over_mw = units_mw - lesser(need_mw[index] - period.reserve_mw, most_mw)
        if room_mw <= over_mw:
            output_mw[index], units_mw = windows.lower_mw[index], units_mw - room_mw
        elif over_mw > 0:
            output_mw[index], units_mw = output_mw[index] - over_mw, units_mw - over_mw


@kernel
def repair_balance(
    plant: Plant, on: Flags, output_mw: Floats, order: Integers, windows: Windows
) -> None:
    for now in range(len(on)):
        open_windows(plant, on, output_mw, now, True, windows)
        balance_in_order(plant, now, windows, order, output_mw[now])
