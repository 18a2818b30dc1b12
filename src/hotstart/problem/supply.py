"""What units and stores supply of each quantity that the rows weigh."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet
from hotstart.problem.rows import DISCHARGE, FIRST_TIER, FOOTROOM, FUEL, ON, OUTPUT, RESERVE, START
from hotstart.problem.rules import DOWN, STANDBY, UP, Tier
from hotstart.problem.storage import Stores, backings_of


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
    if quantity == DISCHARGE:
        return np.zeros(on.shape)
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


def store_rooms_mw(
    stores: Stores, charge_mw: Floats, discharge_mw: Floats, level_mwh: Floats
) -> list[Floats]:
    """Up and down: the power that is spare, as far as the level can keep it up."""
    rooms_mw, before_mwh = [], stores.before(level_mwh)
    for side, stopped_mw in zip(backings_of(stores), (charge_mw, discharge_mw)):
        ends_mwh = side.sign * np.array([before_mwh - side.first_mwh, level_mwh - side.last_mwh])
        first_mw, last_mw = np.where(side.hours > 0, ends_mwh / side.hours.clip(1e-12), np.inf)
        spare_mw = side.most_mw - side.sign * (discharge_mw - charge_mw)
        rooms_mw.append(np.min([spare_mw, first_mw + stopped_mw, last_mw], axis=0).clip(0.0))
    return rooms_mw
