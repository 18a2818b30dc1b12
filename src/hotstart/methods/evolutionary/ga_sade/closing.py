"""Mends the balance, which a squared penalty never meets. The paper leaves the mismatch.

Nothing here looks at a cost, so the quality of a dispatch is SADE's own.
"""

import numpy as np

from hotstart.methods.evolutionary.ga_sade.hour import Committed, Hour, assess, loss_mw
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.model import Floats

_MOST_STEPS = 100


def close_balance(plant: Plant, hour: Hour, committed: Committed, output_mw: Floats) -> bool:
    """Share the mismatch among the units. Returns whether every rule of the hour then holds.

    Those between their limits take it first, in proportion to their distance from the nearer one,
    so that a unit that SADE has put at a limit stays there if it can.
    """
    lower_mw, upper_mw = stretches_between_zones(hour, committed, output_mw)
    np.clip(output_mw, lower_mw, upper_mw, out=output_mw)
    period = plant.periods[hour.now]
    # Resources give at least what leaves the units room for a reserve that must be held.
    floor_mw = period["resource_min_mw"]
    if np.isinf(period["shortfall_price"]):
        need_mw = period["demand_mw"] + period["reserve_mw"] - committed.windows.reach_mw.sum()
        floor_mw = np.clip(need_mw, floor_mw, period["resource_max_mw"])
    for _ in range(_MOST_STEPS):  # A move changes the losses, and so the mismatch, by a little.
        left_mw = period["demand_mw"] + loss_mw(hour, output_mw) - output_mw.sum()
        short_mw = left_mw - min(max(left_mw, floor_mw), period["resource_max_mw"])
        room_mw = upper_mw - output_mw if short_mw > 0 else output_mw - lower_mw
        inside_mw = np.minimum(upper_mw - output_mw, output_mw - lower_mw)
        moves_mw = inside_mw if inside_mw.sum() > NOISE_MW else room_mw
        if abs(short_mw) < NOISE_MW / 100 or moves_mw.sum() <= 0:
            break
        output_mw += moves_mw * np.clip(short_mw / moves_mw.sum(), -1.0, 1.0)
    return assess(plant, hour, committed, output_mw)[1] == 0 and bool((lower_mw <= upper_mw).all())


def stretches_between_zones(
    hour: Hour, committed: Committed, output_mw: Floats
) -> tuple[Floats, Floats]:
    """Each unit's window, cut at its nearest zones. One inside a zone goes to the nearer edge."""
    lower_mw, upper_mw = committed.windows.lower_mw.copy(), committed.windows.upper_mw.copy()
    owners = np.repeat(np.arange(len(output_mw)), np.diff(hour.zone_first))
    for unit, low_mw, high_mw in zip(owners, hour.zone_low_mw, hour.zone_high_mw):
        if not committed.on[unit]:
            continue
        is_nearer_top = output_mw[unit] > (low_mw + high_mw) / 2
        if low_mw < lower_mw[unit] or (is_nearer_top and high_mw <= upper_mw[unit]):
            lower_mw[unit] = max(lower_mw[unit], high_mw)
        else:
            upper_mw[unit] = min(upper_mw[unit], low_mw)
    return lower_mw, upper_mw
