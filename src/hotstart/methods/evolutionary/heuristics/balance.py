"""Meets demand by moving units one at a time, in a given order."""

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.heuristics.dispatch import open_windows, resource_floor_mw
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.methods.evolutionary.heuristics.repair import Scratch
from hotstart.model import Flags, Floats, Integers


@kernel
def repair_balance(
    plant: Plant, on: Flags, output_mw: Floats, order: Integers, work: Scratch
) -> None:
    """Bring each output within its limits and ramps. Then make up a shortage from the front of
    `order`, or take a surplus from its back.

    A unit gives way to the resources that are cheaper than it is.
    """
    windows, place = work.windows, work.places
    for now in range(len(on)):
        count = open_windows(plant, on, output_mw, now, True, windows)
        units_mw = 0.0
        for position in range(count):
            window = windows[position]
            own_mw = max(min(output_mw[now, window.unit], window.upper_mw), window.lower_mw)
            output_mw[now, window.unit], place[window.unit] = own_mw, position
            units_mw += own_mw
        period = plant.periods[now]
        most_mw = period.demand_mw - resource_floor_mw(plant, now, windows[:count])
        for step in range(len(order)):
            if units_mw >= min(period.most_need_mw - period.reserve_mw, most_mw):
                break
            index = order[step]
            wanted_mw = min(plant.cells[now, index].need_mw - period.reserve_mw, most_mw)
            if on[now, index] and units_mw < wanted_mw:
                room_mw = windows[place[index]].upper_mw - output_mw[now, index]
                output_mw[now, index] += min(room_mw, wanted_mw - units_mw)
                units_mw += min(room_mw, wanted_mw - units_mw)
        for step in range(len(order) - 1, -1, -1):
            if units_mw <= min(period.least_need_mw - period.reserve_mw, most_mw):
                break
            index = order[step]
            wanted_mw = min(plant.cells[now, index].need_mw - period.reserve_mw, most_mw)
            if on[now, index] and units_mw > wanted_mw:
                room_mw = output_mw[now, index] - windows[place[index]].lower_mw
                output_mw[now, index] -= min(room_mw, units_mw - wanted_mw)
                units_mw -= min(room_mw, units_mw - wanted_mw)
