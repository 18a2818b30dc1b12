"""What one plan hands to the next of a river, and what a window must leave in its reservoirs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hotstart.checker.rivers import arrived_hm3
from hotstart.model import Case, Floats, Ledger, Reservoir, by_period
from hotstart.model.reservoir import HM3_PER_M3S_H

_ROUNDING_HM3 = 1e-6
# A reservoir may end a window this many hours of its turbines' full flow below its course.
_BAND_H = 24


class RiverState(NamedTuple):
    """Of one reservoir. By each of `hours` from now, `arrived_hm3` of the water that is on its way
    has reached it. They are None if that stays as its case has it."""

    volume_hm3: float
    hours: Floats | None = None
    arrived_hm3: Floats | None = None


def river_states(
    case: Case, ledger: Ledger, elapsed: float, before: Mapping[str, RiverState]
) -> dict[str, RiverState]:
    """After so many periods. `case` began in the states `before`."""
    if not case.reservoirs:
        return {}
    edges_h, now_h = np.arange(case.period_count + 1) * case.period_h, elapsed * case.period_h
    travels_h = [0.0, *(each.travel_h for each in case.reservoirs)]
    # What has arrived rises in a straight line between these times.
    hours = np.unique(np.add.outer(np.append(edges_h, now_h), travels_h).clip(now_h))
    arrived = arrived_hm3(case, ledger.release_m3s, hours, until_h=now_h)
    for each, own_hm3 in zip(case.reservoirs, arrived):
        _, earlier_h, earlier_hm3 = before.get(each.name, RiverState(0.0))
        if earlier_h is not None and earlier_hm3 is not None:
            # The case has no room for what arrives only after its end.
            own_hm3 += np.interp(hours.clip(edges_h[-1]), earlier_h, earlier_hm3)
    return {
        each.name: RiverState(
            float(np.interp(now_h, edges_h, [each.initial_hm3, *volume_hm3])),
            hours - now_h,
            own_hm3 - own_hm3[0],
        )
        for each, volume_hm3, own_hm3 in zip(case.reservoirs, ledger.volume_hm3, arrived)
    }


def reservoir_in(case: Case, reservoir: Reservoir, states: Mapping[str, RiverState]) -> Reservoir:
    if (state := states.get(reservoir.name)) is None:
        return reservoir
    least_hm3 = reservoir.volume_min_hm3
    is_at_least = abs(state.volume_hm3 - least_hm3) < _ROUNDING_HM3
    volume_hm3 = (
        least_hm3 if is_at_least else np.clip(state.volume_hm3, 0, reservoir.volume_max_hm3)
    )
    if state.hours is None or state.arrived_hm3 is None:
        return reservoir.replace(initial_hm3=volume_hm3)
    edges_h = np.arange(case.period_count + 1) * case.period_h
    arriving_hm3 = np.diff(np.interp(edges_h, state.hours, state.arrived_hm3)).clip(0.0)
    arriving_m3s = arriving_hm3 / HM3_PER_M3S_H / case.counted_h if arriving_hm3.any() else 0.0
    return reservoir.replace(
        initial_hm3=volume_hm3, initial_release_m3s=0.0, arriving_m3s=arriving_m3s
    )


def volumes_that_lead_on(case: Case) -> Floats:
    """By reservoir and period: the least volume from which its later limits can be kept, if all
    that flows into the river above it is passed on."""
    count, names = case.period_count, [each.name for each in case.reservoirs]
    gain_m3s = np.reshape(
        [-by_period(x.min_release_m3s, count) for x in case.reservoirs], (-1, count)
    )
    below = {each.name: each.downstream for each in case.reservoirs}
    for each in case.reservoirs:
        name: str | None = each.name
        while name is not None:
            gain_m3s[names.index(name)] += by_period(each.inflow_m3s, count)
            name = below[name]
    least_hm3 = np.zeros(gain_m3s.shape)
    for row, each in enumerate(case.reservoirs):
        gained_hm3 = HM3_PER_M3S_H * np.cumsum(gain_m3s[row] * case.counted_h)
        wanted_hm3 = np.full(count, each.volume_min_hm3)
        wanted_hm3[-1] = max(each.volume_min_hm3, each.final_min_hm3 or 0.0)
        later_hm3 = np.maximum.accumulate((wanted_hm3 - gained_hm3)[::-1])[::-1]
        least_hm3[row] = (later_hm3 + gained_hm3).clip(0.0, each.volume_max_hm3)
    return least_hm3


def steered(
    window: Case, row: int, least_hm3: float, course: tuple[float, float] | None, keeps_pace: bool
) -> Reservoir:
    """With what it must leave at the window's end. `course` is the volume that the outlook has
    then, and the value of water."""
    reservoir = window.reservoirs[row]
    # Water that is stored further up could still make up for a shortage.
    is_sure = all(each.downstream != reservoir.name for each in window.reservoirs)
    if course is None:
        return reservoir.replace(final_min_hm3=least_hm3 * (is_sure or keeps_pace))
    target_hm3 = float(np.clip(course[0], 0.0, reservoir.volume_max_hm3))
    turbines = [unit for unit in window.units if unit.reservoir == reservoir.name]
    band_hm3 = _BAND_H * HM3_PER_M3S_H * sum(u.p_max_mw / (u.mw_per_m3s or 1.0) for u in turbines)
    paced_hm3 = max(min(least_hm3, target_hm3), target_hm3 - band_hm3) * keeps_pace
    return reservoir.replace(
        final_min_hm3=max(paced_hm3, least_hm3 * is_sure),
        final_value_per_hm3=course[1],
        final_reference_hm3=target_hm3,
    )
