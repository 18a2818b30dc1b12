"""Repairs of a commitment: holds, reserve, minimum times, and units that are not needed.

Each marks what it changes in `touched`. The order of units runs from first choice to last.
"""

from typing import NamedTuple

import numpy as np

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.tables import Records
from hotstart.methods.evolutionary.heuristics.costs import was_on
from hotstart.methods.evolutionary.heuristics.dispatch import WINDOW
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.model import Flags, Floats, Integers


class Scratch(NamedTuple):
    """One thread's working memory."""

    windows: Records
    touched: Flags
    capacity_mw: Floats  # By period: what the units that are on can give.
    headroom_mw: Floats  # By period: the reserve that they could hold at their minima.
    places: Integers  # By unit: where its window is.
    order: Integers


def scratch_of(plant: Plant) -> Scratch:
    period_count, unit_count = plant.cells.shape
    spare = 16  # At the end of each, so that no two threads write to one cache line.
    return Scratch(
        np.zeros(unit_count + spare, WINDOW)[:unit_count],
        np.zeros((period_count + spare, unit_count), dtype=bool)[:period_count],
        np.zeros(period_count + spare)[:period_count],
        np.zeros(period_count + spare)[:period_count],
        np.arange(unit_count + spare)[:unit_count],
        np.arange(unit_count + spare)[:unit_count],
    )


@kernel
def impose_holds(plant: Plant, on: Flags, touched: Flags) -> None:
    """Must-run, outages, and what the state before period 1 demands. This clears `touched`."""
    for now in range(len(on)):
        for index in range(on.shape[1]):
            cell, wanted = plant.cells[now, index], on[now, index]
            on[now, index] = (wanted | cell.must_be_on) & (not cell.must_be_off)
            touched[now, index] = on[now, index] != wanted


@inline_kernel
def _capacity_mw(unit: Records, cell: Records, on: Flags, now: int, index: int) -> float:
    """A running unit's maximum, or less while it ramps up from a start or down to a stop."""
    capacity_mw = cell.upper_mw
    for age in range(min(unit.lead_periods, now + 1)):
        if not was_on(unit, on, now - age, index):
            capacity_mw = min(capacity_mw, unit.startup_limit_mw + age * unit.ramp_up_mw)
            break
    for ahead in range(min(unit.lag_periods, len(on) - now - 1)):
        if not on[now + ahead + 1, index]:
            return min(capacity_mw, unit.shutdown_limit_mw + ahead * unit.ramp_down_mw)
    return capacity_mw


@inline_kernel
def _count(
    plant: Plant, on: Flags, work: Scratch, index: int, first: int, end: int, sign: float
) -> None:
    """Add a unit's capacity in some periods to the totals, or take it away."""
    unit = plant.units[index]
    for now in range(max(first, 0), min(end, len(on))):
        if on[now, index]:
            cell = plant.cells[now, index]
            capacity_mw = (
                _capacity_mw(unit, cell, on, now, index) if unit.is_slow else cell.upper_mw
            )
            work.capacity_mw[now] += sign * capacity_mw
            work.headroom_mw[now] += sign * unit.gives_reserve * (capacity_mw - cell.lower_mw)


@kernel
def _count_all(plant: Plant, on: Flags, work: Scratch) -> None:
    for now in range(len(on)):
        capacity_mw = headroom_mw = 0.0
        for index in range(on.shape[1]):
            unit, cell = plant.units[index], plant.cells[now, index]
            own_mw = _capacity_mw(unit, cell, on, now, index) if unit.is_slow else cell.upper_mw
            capacity_mw += on[now, index] * own_mw
            headroom_mw += (on[now, index] & unit.gives_reserve) * (own_mw - cell.lower_mw)
        work.capacity_mw[now], work.headroom_mw[now] = capacity_mw, headroom_mw


@inline_kernel
def _is_short(plant: Plant, work: Scratch, now: int, need_mw: float) -> bool:
    return (
        work.capacity_mw[now] < need_mw - NOISE_MW
        or work.headroom_mw[now] < plant.periods[now].reserve_mw - NOISE_MW
    )


@kernel
def repair_reserve(plant: Plant, on: Flags, order: Integers, work: Scratch) -> None:
    """Commit units, first choice first, until demand and reserve are covered in each period.

    A slow unit is started early enough, and kept on long enough, to give its maximum.
    """
    _count_all(plant, on, work)
    for now in range(len(on)):
        for index in order:
            if not _is_short(plant, work, now, plant.periods[now].most_need_mw):
                break
            unit, need_mw = plant.units[index], plant.cells[now, index].need_mw
            if (on[now, index] and not unit.is_slow) or not _is_short(plant, work, now, need_mw):
                continue
            first, end = now - unit.lead_periods, now + unit.lag_periods + 1
            _count(plant, on, work, index, first - unit.lag_periods, end + unit.lead_periods, -1.0)
            for period in range(max(first, 0), min(end, len(on))):
                if not (on[period, index] or plant.cells[period, index].must_be_off):
                    on[period, index] = work.touched[period, index] = True
            _count(plant, on, work, index, first - unit.lag_periods, end + unit.lead_periods, 1.0)


@kernel
def repair_minimum_times(plant: Plant, on: Flags, touched: Flags) -> None:
    """Keep a unit on where it would stop too soon, or would start again too soon after."""
    for index in range(on.shape[1]):
        unit = plant.units[index]
        # The run before period 1 is held by the cells for as long as it must be.
        age = unit.min_up_periods if unit.initially_on else 0
        for now in range(len(on)):
            if age and not on[now, index] and not plant.cells[now, index].must_be_off:
                stays = age < unit.min_up_periods
                for later in range(now + 1, min(now + unit.min_down_periods, len(on))):
                    stays |= on[later, index]
                if stays:
                    on[now, index] = touched[now, index] = True
            age = age + 1 if on[now, index] else 0


@inline_kernel
def _keeps_minimum_times_if_off(unit: Records, on: Flags, now: int, index: int) -> bool:
    on_before, on_after = was_on(unit, on, now, index), now + 1 < len(on) and on[now + 1, index]
    if on_before and on_after and unit.min_down_periods > 1:
        return False
    for earlier in range(max(now - unit.min_up_periods + 1, 0) if on_before else now, now):
        if not was_on(unit, on, earlier, index):
            return False
    for later in range(now + 1, min(now + 1 + unit.min_up_periods, len(on)) if on_after else 0):
        if not on[later, index]:
            return False
    return True


@kernel
def decommit_excess(plant: Plant, on: Flags, order: Integers, work: Scratch) -> None:
    """Turn off units, last choice first, where reserve and minimum times allow."""
    _count_all(plant, on, work)
    for now in range(len(on)):
        for position in range(len(order) - 1, -1, -1):
            index = order[position]
            unit, cell = plant.units[index], plant.cells[now, index]
            spare_mw = work.capacity_mw[now] - cell.need_mw + NOISE_MW
            if (not on[now, index]) | ((cell.upper_mw > spare_mw) & (not unit.is_slow)):
                continue
            if cell.must_be_on or not _keeps_minimum_times_if_off(unit, on, now, index):
                continue
            first, end = max(now - unit.lag_periods, 0), min(now + unit.lead_periods + 1, len(on))
            _switch(plant, on, work, now, index, False)
            needed = False
            for period in range(first, end):
                needed |= _is_short(plant, work, period, plant.cells[period, index].need_mw)
            if needed:
                _switch(plant, on, work, now, index, True)
            else:
                work.touched[now, index] = True


@kernel
def _switch(plant: Plant, on: Flags, work: Scratch, now: int, index: int, state: bool) -> None:
    unit = plant.units[index]
    first, end = now - unit.lag_periods, now + unit.lead_periods + 1
    _count(plant, on, work, index, first, end, -1.0)
    on[now, index] = state
    _count(plant, on, work, index, first, end, 1.0)


@kernel
def repair_commitment(plant: Plant, on: Flags, order: Integers, work: Scratch) -> None:
    impose_holds(plant, on, work.touched)
    repair_reserve(plant, on, order, work)
    repair_minimum_times(plant, on, work.touched)
    decommit_excess(plant, on, order, work)
