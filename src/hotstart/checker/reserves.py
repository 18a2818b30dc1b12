"""Several reserves: each provider's room, and the best way to share it out among them.

A schedule does not say who holds which reserve. It keeps the rules if some way of sharing does.
"""

from typing import NamedTuple

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.resources import table
from hotstart.checker.sharing import Market, Needs, share_out
from hotstart.checker.units import UnitAudit
from hotstart.model import Case, Floats, Reserve, Rule, Schedule

_NOISE_MW = 1e-7
# A MW that must be held comes before this many of the dearest that may be paid for instead.
_HARD_FACTOR = 1e3


class Holdings(NamedTuple):
    """As in the ledger."""

    held_mw: Floats
    required_mw: Floats
    short_mw: Floats
    sold_mw: Floats


def check_reserves(
    case: Case, schedule: Schedule, units: UnitAudit, level_mwh: Floats, findings: Findings
) -> Holdings:
    reserves, count = case.all_reserves, case.period_count
    if not reserves:
        return Holdings(np.zeros((0, 0, count)), *np.zeros((3, 0, count)))
    market = market_of(case, schedule, units, level_mwh)
    is_sold = np.array([[reserve.price is not None] for reserve in reserves])
    is_hard = np.array([[reserve.shortfall_price is None] for reserve in reserves]) & ~is_sold
    held_mw, wanted_mw, worth = share_out(market), market.wanted_mw, market.worth
    met_mw = market.met_mw(held_mw)
    missing_mw = (wanted_mw - met_mw) * ~is_sold
    findings.add(
        Rule.RESERVE, [reserve.name for reserve in reserves], missing_mw * is_hard, "short"
    )
    short_mw = missing_mw * (missing_mw > _NOISE_MW) * ~is_hard
    return Holdings(held_mw, wanted_mw * ~is_sold, short_mw, met_mw * is_sold * (worth > 0))


def market_of(case: Case, schedule: Schedule, units: UnitAudit, level_mwh: Floats) -> Market:
    reserves = case.all_reserves
    room_mw = _room_mw(case, schedule, units, level_mwh)
    sides = np.array([reserve.direction == "down" for reserve in reserves], dtype=int)
    caps_mw = np.array([_cap_mw(case, r, units, room_mw[side]) for r, side in zip(reserves, sides)])
    is_hard = np.array([[r.shortfall_price is None and r.price is None] for r in reserves])
    worth = table(case, reserves, "price") + table(case, reserves, "shortfall_price")
    worth = np.where(is_hard, _HARD_FACTOR * (worth.clip(0).sum(axis=0) + 1e-9), worth)
    net_mw = schedule.discharge_mw - schedule.charge_mw
    power_mw = np.vstack([units.output_mw, schedule.resource_mw, net_mw])
    providers, needs = np.arange(len(power_mw)), []
    for row, (reserve, counts) in enumerate(zip(reserves, counts_of(reserves)[..., np.newaxis])):
        wanted_mw = _wanted_mw(case, reserve, units, room_mw) * (worth[row] >= 0)
        needs.append((row, counts * (providers >= 0), wanted_mw))
        for lost in np.flatnonzero(case.losses_covered_by(reserve)):
            needs.append((row, counts * (providers != lost), power_mw[lost]))
    return Market(room_mw, sides, caps_mw, Needs._make(map(np.array, zip(*needs))), worth)


def _room_mw(case: Case, schedule: Schedule, units: UnitAudit, level_mwh: Floats) -> Floats:
    """Up and then down, by provider and period."""

    def stores(field: str) -> Floats:
        return table(case, case.storage, field)

    net_mw, backing_h = schedule.discharge_mw - schedule.charge_mw, stores("reserve_minutes") / 60
    to_give_mwh = (level_mwh - stores("energy_min_mwh")) * stores("discharge_efficiency")
    to_take_mwh = (stores("energy_max_mwh") - level_mwh) / stores("charge_efficiency")
    backed_mw = np.where(backing_h > 0, [to_give_mwh, to_take_mwh] / backing_h.clip(1e-12), np.inf)
    up_mw = [
        units.reserve_mw() + units.standby_mw(),
        table(case, case.resources, "p_max_mw") - schedule.resource_mw,
        np.minimum(stores("discharge_max_mw") - net_mw, backed_mw[0]),
    ]
    down_mw = [
        units.footroom_mw(),
        schedule.resource_mw - table(case, case.resources, "p_min_mw"),
        np.minimum(stores("charge_max_mw") + net_mw, backed_mw[1]),
    ]
    return np.array([np.vstack(up_mw), np.vstack(down_mw)]).clip(0.0)


def _cap_mw(case: Case, reserve: Reserve, units: UnitAudit, room_mw: Floats) -> Floats:
    """By provider and period: the most that each could give if this were the only reserve."""
    cap_mw = room_mw * case.providers_of(reserve)[:, np.newaxis]
    own_mw = cap_mw[: len(case.units)]
    if reserve.spinning:
        own_mw *= units.on
    if reserve.response_minutes is not None:
        ramp = table(case, case.units, f"ramp_{reserve.direction}_mw_per_h", np.inf)
        np.minimum(own_mw, ramp * reserve.response_minutes / 60, out=own_mw)
    return cap_mw


def _wanted_mw(case: Case, reserve: Reserve, units: UnitAudit, room_mw: Floats) -> Floats:
    """What is required, or the most that can be sold."""
    all_mw = room_mw.sum(axis=(0, 1))
    if reserve.price is not None:
        return np.minimum(table(case, [reserve], "requirement_mw", np.inf)[0], all_mw)
    required_mw = table(case, [reserve], "requirement_mw")[0]
    if not reserve.covers_largest_unit:
        return required_mw
    covered = case.covered_by(reserve)[:, np.newaxis] & units.on
    return np.maximum(required_mw, (units.upper_mw * covered).max(axis=0, initial=0.0))


def counts_of(reserves: tuple[Reserve, ...]) -> Floats:
    """Whether the requirement of a row counts what is held for the reserve of a column."""
    names = [reserve.name for reserve in reserves]
    counts = np.eye(len(names))
    for column, reserve in enumerate(reserves):
        while reserve.counts_towards:
            row = names.index(reserve.counts_towards)
            counts[row, column], reserve = 1.0, reserves[row]
    return counts
