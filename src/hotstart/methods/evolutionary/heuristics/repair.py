"""Repairs of a commitment: holds, reserve, minimum times, and units that are not needed.

Each marks what it changes in `touched`. The order of units runs from first choice to last.
"""

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.methods.evolutionary.heuristics.marks import list_switching
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.methods.evolutionary.heuristics.rows import total
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.evolutionary.heuristics.windows import (
    most_before_stop_mw,
    startup_limit_mw,
    was_on,
)
from hotstart.model import Flags, Integers


@kernel
def impose_holds(plant: Plant, on: Flags, touched: Flags) -> None:
    """Must-run, outages, and what the state before period 1 demands. This clears `touched`."""
    cells = plant.cells
    for now in range(len(on)):
        for index in range(on.shape[1]):
            wanted = on[now, index]
            state = (wanted | cells.must_be_on[now, index]) & (not cells.must_be_off[now, index])
            on[now, index], touched[now, index] = state, state != wanted


@inline_kernel
def _capacity_mw(plant: Plant, on: Flags, now: int, index: int) -> float:
    """A running unit's maximum, or less while it ramps up from a start or down to a stop."""
    unit, capacity_mw = plant.units[index], plant.cells.upper_mw[now, index]
    for age in range(min(unit.lead_periods, now + 1)):
        if not was_on(unit, on, now - age, index):
            capacity_mw = min(
                capacity_mw, startup_limit_mw(unit, now - age) + age * unit.ramp_up_mw
            )
            break
    return min(capacity_mw, most_before_stop_mw(unit, on, now, index, unit.lag_periods))


@kernel
def count_capacity(plant: Plant, on: Flags, work: Scratch) -> None:
    """The totals that the repairs begin from, and keep up to date."""
    tops_mw, rooms_mw = work.windows.upper_mw, work.windows.terms
    for now in range(len(on)):
        states, lower_mw, upper_mw = on[now], plant.cells.lower_mw[now], plant.cells.upper_mw[now]
        for index in range(len(states)):
            top_mw, span_mw = upper_mw[index], upper_mw[index] - lower_mw[index]
            gives = states[index] & plant.gives_reserve[index]
            tops_mw[index], rooms_mw[index] = states[index] * top_mw, gives * span_mw
        for index in plant.slow_units:
            if states[index]:
                tops_mw[index] = _capacity_mw(plant, on, now, index)
                rooms_mw[index] = plant.gives_reserve[index] * (tops_mw[index] - lower_mw[index])
        work.capacity_mw[now], work.headroom_mw[now] = total(tops_mw), total(rooms_mw)


@inline_kernel
def _count(
    plant: Plant, work: Scratch, now: int, index: int, capacity_mw: float, sign: int
) -> None:
    """Add a unit's capacity to a period's totals, or take it away."""
    headroom_mw = plant.gives_reserve[index] * (capacity_mw - plant.cells.lower_mw[now, index])
    work.capacity_mw[now] += sign * capacity_mw
    work.headroom_mw[now] += sign * headroom_mw


@inline_kernel
def _switch(plant: Plant, on: Flags, work: Scratch, now: int, index: int, state: bool) -> None:
    """Change a status, and with it the totals of each period in which that alters a capacity."""
    unit = plant.units[index]
    if not unit.is_slow:
        on[now, index] = state
        _count(plant, work, now, index, plant.cells.upper_mw[now, index], 1 if state else -1)
        return
    for sign in (-1, 1):
        for near in range(
            max(now - unit.lag_periods, 0), min(now + unit.lead_periods + 1, len(on))
        ):
            if on[near, index]:
                _count(plant, work, near, index, _capacity_mw(plant, on, near, index), sign)
        on[now, index] = state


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
    for now in range(len(on)):
        if not _is_short(plant, work, now, plant.periods[now].most_need_mw):
            continue
        states = on[now]
        for index in order:
            unit = plant.units[index]
            if states[index] and not unit.is_slow:
                continue
            if not _is_short(plant, work, now, plant.periods[now].most_need_mw):
                break
            if not _is_short(plant, work, now, plant.cells.need_mw[now, index]):
                continue
            end = min(now + unit.lag_periods + 1, len(on))
            for near in range(max(now - unit.lead_periods, 0), end):
                if not (on[near, index] or plant.cells.must_be_off[near, index]):
                    _switch(plant, on, work, near, index, True)
                    work.touched[near, index] = True


@kernel
def repair_minimum_times(plant: Plant, on: Flags, work: Scratch) -> None:
    """Keep a unit on where it would stop too soon, or would start again too soon after."""
    count, switched_at = len(on), work.marks.switched_at
    # The run before period 1 is held by the cells for as long as it must be.
    switched_at[:] = -count
    for now in range(count):
        for index in work.marks.units[: list_switching(plant, on, now, work.marks)]:
            stops = not on[now, index]
            stays = stops & (now - switched_at[index] < plant.min_up_periods[index])
            for later in range(now + 1, min(now + plant.min_down_periods[index], count) * stops):
                stays |= on[later, index]
            if stays and not plant.cells.must_be_off[now, index]:
                _switch(plant, on, work, now, index, True)
                work.touched[now, index] = True
            else:
                switched_at[index] = now


@inline_kernel
def _keeps_minimum_times_if_off(plant: Plant, on: Flags, now: int, index: int) -> bool:
    unit, min_up_periods = plant.units[index], plant.min_up_periods[index]
    on_before, on_after = was_on(unit, on, now, index), now + 1 < len(on) and on[now + 1, index]
    if on_before and on_after and plant.stays_off[index]:
        return False
    for earlier in range(max(now - min_up_periods + 1, 0) if on_before else now, now):
        if not was_on(unit, on, earlier, index):
            return False
    for later in range(now + 1, min(now + 1 + min_up_periods, len(on)) if on_after else 0):
        if not on[later, index]:
            return False
    return True


@inline_kernel
def _mark_those_that_might_stop(plant: Plant, on: Flags, now: int, marks: Flags) -> None:
    """A quick sieve: most running units are amid a run that their minimum down time keeps whole."""
    inside = 0 < now < len(on) - 1
    before, states, after = on[now - inside], on[now], on[now + inside]
    held = plant.cells.must_be_on[now]
    for index in range(len(marks)):
        is_amid = inside & before[index] & after[index] & plant.stays_off[index]
        marks[index] = states[index] & (not (is_amid | held[index]))


@kernel
def decommit_excess(plant: Plant, on: Flags, order: Integers, work: Scratch) -> None:
    """Turn off units, last choice first, where reserve and minimum times allow."""
    cells = plant.cells
    for now in range(len(on)):
        period = plant.periods[now]
        enough_mw = period.least_need_mw + period.least_capacity_mw - NOISE_MW
        if work.capacity_mw[now] < enough_mw:
            continue
        _mark_those_that_might_stop(plant, on, now, work.chosen)
        candidates, count = work.marks.units, 0
        for index in order[::-1]:  # Each is written, and overwritten unless chosen: no branch.
            candidates[count] = index
            count += work.chosen[index]
        for index in candidates[:count]:
            if work.capacity_mw[now] < enough_mw:
                break
            unit = plant.units[index]
            spare_mw = work.capacity_mw[now] - cells.need_mw[now, index] + NOISE_MW
            if cells.upper_mw[now, index] > spare_mw and not unit.is_slow:
                continue
            if not _keeps_minimum_times_if_off(plant, on, now, index):
                continue
            _switch(plant, on, work, now, index, False)
            needed, end = False, min(now + unit.lead_periods + 1, len(on))
            for near in range(max(now - unit.lag_periods, 0), end):
                needed |= _is_short(plant, work, near, cells.need_mw[near, index])
            if needed:
                _switch(plant, on, work, now, index, True)
            else:
                work.touched[now, index] = True


@kernel
def repair_commitment(plant: Plant, on: Flags, order: Integers, work: Scratch) -> None:
    impose_holds(plant, on, work.touched)
    count_capacity(plant, on, work)
    repair_reserve(plant, on, order, work)
    repair_minimum_times(plant, on, work)
    decommit_excess(plant, on, order, work)
