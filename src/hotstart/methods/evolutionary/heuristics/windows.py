"""How far each unit may move in one period, given its status and its output before."""

import math

from hotstart.kernels.compiler import inline_kernel
from hotstart.kernels.unit_programme.tables import Records
from hotstart.methods.evolutionary.heuristics.plant import Plant
from hotstart.methods.evolutionary.heuristics.rows import clip, greater, lesser, total
from hotstart.methods.evolutionary.heuristics.scratch import Windows
from hotstart.model import Flags, Floats


@inline_kernel
def was_on(unit: Records, on: Flags, now: int, index: int) -> bool:
    return on[now - 1, index] if now > 0 else unit.initially_on


@inline_kernel
def startup_limit_mw(unit: Records, now: int) -> float:
    return unit.startup_limit_mw if now > 0 else unit.first_startup_limit_mw


@inline_kernel
def ramp_limits_mw(
    plant: Plant, on: Flags, output_mw: Floats, now: int, index: int
) -> tuple[float, float]:
    """A running unit's least and most output, given its status and output in the period before."""
    unit = plant.units[index]
    lower_mw, upper_mw = plant.cells.lower_mw[now, index], plant.cells.upper_mw[now, index]
    if not was_on(unit, on, now, index):
        return lower_mw, lesser(upper_mw, startup_limit_mw(unit, now))
    before_mw = output_mw[now - 1, index] if now > 0 else unit.initial_mw
    if math.isnan(before_mw):
        return lower_mw, upper_mw
    return (
        greater(lower_mw, before_mw - unit.ramp_down_mw),
        lesser(upper_mw, before_mw + unit.ramp_up_mw),
    )


@inline_kernel
def most_before_stop_mw(unit: Records, on: Flags, now: int, index: int, sight: int) -> float:
    """The most from which a unit can ramp down to a stop that is at most `sight` periods away."""
    for ahead in range(min(sight, len(on) - now - 1)):
        if not on[now + ahead + 1, index]:
            return unit.shutdown_limit_mw + ahead * unit.ramp_down_mw
    return math.inf


@inline_kernel
def open_windows(
    plant: Plant, on: Flags, output_mw: Floats, now: int, look_ahead: bool, windows: Windows
) -> None:
    """With `look_ahead` a unit keeps low enough to ramp down in time for its next stop. Without it
    no stop is in sight."""
    cells = plant.cells
    for index in range(on.shape[1]):
        upper_mw = on[now, index] * cells.upper_mw[now, index]
        windows.lower_mw[index] = on[now, index] * cells.lower_mw[now, index]
        windows.upper_mw[index] = windows.reach_mw[index] = upper_mw
    for index in plant.slow_units:
        if not on[now, index]:
            continue
        unit = plant.units[index]
        lower_mw, upper_mw = ramp_limits_mw(plant, on, output_mw, now, index)
        if unit.deliverable or not plant.gives_reserve[index]:
            windows.reach_mw[index] = lesser(upper_mw, most_before_stop_mw(unit, on, now, index, 1))
        sight = unit.lag_periods if look_ahead else 0
        upper_mw = lesser(upper_mw, most_before_stop_mw(unit, on, now, index, sight))
        windows.lower_mw[index], windows.upper_mw[index] = lower_mw, greater(upper_mw, lower_mw)


@inline_kernel
def resource_floor_mw(plant: Plant, now: int, windows: Windows) -> float:
    """The least that resources must give, as far as they can, for the units to hold reserve."""
    period = plant.periods[now]
    if period.resource_min_mw == period.resource_max_mw:
        return period.resource_min_mw
    need_mw = period.demand_mw + (period.reserve_mw if period.shortfall_price == math.inf else 0.0)
    return clip(need_mw - total(windows.reach_mw), period.resource_min_mw, period.resource_max_mw)
