"""What units and stores supply of each quantity that the rows weigh."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet
from hotstart.problem.rows import FIRST_TIER, FOOTROOM, FUEL, ON, OUTPUT, RESERVE, START
from hotstart.problem.rules import DOWN, STANDBY, UP, Tier
from hotstart.problem.storage import Stores


class Doings(NamedTuple):
    """What some units of the fleet do, a row for each. One may have several rows."""

    units: Integers | slice
    on: Flags
    output_mw: Floats
    reserve_mw: Floats
    fuel: Floats


def unit_supply(fleet: Fleet, tiers: tuple[Tier, ...], doings: Doings, quantity: int) -> Floats:
    units, on, output_mw, reserve_mw, fuel = doings
    if quantity in (OUTPUT, RESERVE, FUEL):
        return {OUTPUT: output_mw, RESERVE: reserve_mw, FUEL: fuel}[quantity]
    if quantity == ON:
        return on.astype(float)
    if quantity == START:
        was_on = (fleet.initially_on | fleet.starts_free)[units, np.newaxis]
        return (on & ~shifted(on, 1, was_on)).astype(float)
    tier = Tier(DOWN, np.inf) if quantity == FOOTROOM else tiers[quantity - FIRST_TIER]
    if tier.side == STANDBY:
        return standby_mw(fleet, tier)[units] * ~on
    room_mw = reserve_mw if tier.side == UP else (output_mw - fleet.lower_mw[units]).clip(0.0) * on
    return np.minimum(room_mw, tier_mw(fleet, tier)[units, np.newaxis])


def tier_mw(fleet: Fleet, tier: Tier) -> Floats:
    """By unit: how far its ramp reaches, or its whole capacity if that is less."""
    ramp = fleet.ramp_down_mw_per_h if tier.side == DOWN else fleet.ramp_up_mw_per_h
    return fleet.p_max_mw if np.isinf(tier.hours) else np.minimum(ramp * tier.hours, fleet.p_max_mw)


def standby_mw(fleet: Fleet, tier: Tier) -> Floats:
    """By unit and period: what it gives of this tier if it is off."""
    return np.minimum(fleet.standby_mw, tier_mw(fleet, tier)[:, np.newaxis])


def store_rooms_mw(stores: Stores, net_mw: Floats, level_mwh: Floats) -> tuple[Floats, Floats]:
    """Up and down: the power that is spare, as far as the level can keep it up."""
    rooms_mw = []
    for spare_mw, spare_mwh, backing_h in (
        (stores.discharge_max_mw - net_mw, level_mwh - stores.energy_min_mwh, stores.up_backing_h),
        (stores.charge_max_mw + net_mw, stores.energy_max_mwh - level_mwh, stores.down_backing_h),
    ):
        backed_mw = np.where(backing_h > 0, spare_mwh / backing_h.clip(1e-12), np.inf)
        rooms_mw.append(np.minimum(spare_mw, backed_mw).clip(0.0))
    return rooms_mw[0], rooms_mw[1]
