"""Several reserves: each provider's room, and the best way to share it out among them.

A schedule does not say who holds which reserve. It keeps the rules if some way of sharing does.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.resources import table
from hotstart.checker.sharing import Contest, Needs, share_out
from hotstart.checker.units import UnitAudit
from hotstart.model import Case, Floats, Integers, Reserve, Rule, Schedule
from hotstart.model.reserve import Leg, legs_of
from hotstart.model.spans import block_starts

_NOISE_MW = 1e-7
# A MW that must be held comes before this many of the dearest that may be paid for instead.
_HARD_FACTOR = 1e3


class Holdings(NamedTuple):
    """As in the ledger."""

    held_mw: Floats
    required_mw: Floats
    short_mw: Floats
    sold_mw: Floats
    reserve_revenue: Floats
    called_revenue: Floats


def check_reserves(
    case: Case,
    schedule: Schedule,
    units: UnitAudit,
    level_mwh: Floats,
    delivered_mw: Floats,
    findings: Findings,
) -> Holdings:
    reserves, count = case.all_reserves, case.period_count
    if not reserves:
        return Holdings(np.zeros((0, 0, count)), *np.zeros((5, 0, count)))
    contest = contest_of(case, schedule, units, level_mwh, delivered_mw)
    if case.stated_reserves and schedule.sold_mw is None:
        schedule = replace(schedule, sold_mw=_sales_with_room(case, contest))
        contest = contest_of(case, schedule, units, level_mwh, delivered_mw)
    is_stated = np.array([[each.is_stated] for each in reserves])
    is_sold = np.array([[each.price is not None] for each in reserves])
    is_hard = np.array([[x.shortfall_price is None and x.price is None] for x in reserves])
    by_leg_mw, wanted_mw = share_out(contest), contest.wanted_mw
    met_mw = contest.met_mw(by_leg_mw)
    missing_mw, names = wanted_mw - met_mw, [reserve.name for reserve in reserves]
    findings.add(Rule.RESERVE, names, missing_mw * (is_hard | is_stated), "short")
    short_mw = missing_mw * (missing_mw > _NOISE_MW) * ~(is_hard | is_sold)
    sold_mw = np.where(is_stated, wanted_mw, met_mw * is_sold * (contest.worth > 0))
    for reserve, own_mw in zip(
        case.stated_reserves, () if schedule.sold_mw is None else schedule.sold_mw
    ):
        _check_sales(case, reserve, own_mw, findings)
    held_mw = np.zeros((len(reserves), *by_leg_mw.shape[1:]))
    for leg, own_mw in zip(legs_of(reserves), by_leg_mw):
        held_mw[leg.row] += own_mw / (1 + (reserves[leg.row].direction == "both"))
    sold_mwh, called = sold_mw * case.counted_h, table(case, reserves, "called_share")
    revenues = table(case, reserves, "price"), table(case, reserves, "called_price") * called
    return Holdings(held_mw, wanted_mw * ~is_sold, short_mw, sold_mw, *(sold_mwh * revenues))


def _block_numbers(case: Case, reserve: Reserve) -> Integers:
    """By period. That of a block which began before period 1 is 0."""
    if reserve.block_h is None:
        return 1 + np.arange(case.period_count)
    return block_starts(case, reserve.block_h).cumsum()


def _check_sales(case: Case, reserve: Reserve, sold_mw: Floats, findings: Findings) -> None:
    blocks, most_mw = (
        _block_numbers(case, reserve),
        table(case, [reserve], "requirement_mw", np.inf),
    )
    block_mw = sold_mw[np.searchsorted(blocks, blocks)]
    if reserve.initial_mw is not None:
        block_mw[blocks == 0], most_mw[0, blocks == 0] = reserve.initial_mw, np.inf
    steps_mw = np.rint(sold_mw / reserve.step_mw) * reserve.step_mw if reserve.step_mw else sold_mw
    for excess_mw, detail in (
        (-sold_mw, "below zero"),
        (sold_mw - most_mw[0], "more than can be sold"),
        (np.abs(sold_mw - block_mw), "from what is sold for its block"),
        (np.abs(sold_mw - steps_mw), "from a whole number of steps"),
    ):
        findings.add(Rule.RESERVE_SALE, [reserve.name], excess_mw, detail)


def _sales_with_room(case: Case, contest: Contest) -> Floats:
    """For a schedule that does not say what it sells: what each block has room for throughout."""
    sales_mw = []
    for reserve, room_mw in zip(case.all_reserves, contest.met_mw(share_out(contest))):
        if reserve.is_stated:
            blocks = _block_numbers(case, reserve)
            least_mw = np.full(blocks[-1] + 1, np.inf)
            np.minimum.at(least_mw, blocks, room_mw.clip(0.0))
            if step_mw := reserve.step_mw:
                least_mw = np.floor(least_mw / step_mw + 1e-6) * step_mw
            least_mw[0] = least_mw[0] if reserve.initial_mw is None else reserve.initial_mw
            sales_mw.append(least_mw[blocks])
    return np.array(sales_mw)


def contest_of(
    case: Case, schedule: Schedule, units: UnitAudit, level_mwh: Floats, delivered_mw: Floats
) -> Contest:
    reserves, legs = case.all_reserves, list(legs_of(case.all_reserves))
    room_mw = _room_mw(case, schedule, units, level_mwh)
    limits_mw = (table(case, [case], f"{way}_max_mw", np.inf)[0] for way in ("export", "import"))
    through_mw = (np.array(list(limits_mw)) - [delivered_mw, -delivered_mw]).clip(0.0)
    sides = np.array([leg.direction == "down" for leg in legs], dtype=int)
    caps_mw = np.array([_cap_mw(case, leg, units, room_mw[side]) for leg, side in zip(legs, sides)])
    stated = {} if schedule.sold_mw is None else dict(zip(schedule.reserve_names, schedule.sold_mw))
    is_hard = [
        [(r.shortfall_price is None and r.price is None) or r.name in stated] for r in reserves
    ]
    worth = table(case, reserves, "price") + table(case, reserves, "shortfall_price")
    worth = np.where(is_hard, _HARD_FACTOR * (worth.clip(0).sum(axis=0) + 1e-9), worth)
    net_mw = schedule.discharge_mw - schedule.charge_mw
    power_mw = np.vstack([units.output_mw, schedule.resource_mw, net_mw])
    rows, providers, needs = [leg.row for leg in legs], np.arange(len(power_mw)), []
    helps = counts_of(reserves)[np.ix_(rows, rows)] * (sides == sides[:, np.newaxis])
    reach_mw = np.minimum(helps @ caps_mw.sum(axis=1), through_mw[sides])
    for number, (leg, counts) in enumerate(zip(legs, helps[..., np.newaxis])):
        reserve = reserves[leg.row]
        if reserve.name in stated:
            wanted_mw = stated[reserve.name].clip(0.0)
        else:
            most_mw = reach_mw[np.equal(rows, leg.row)].min(axis=0) * (not reserve.called_share)
            wanted_mw = _wanted_mw(case, reserve, units, most_mw) * (worth[leg.row] >= 0)
        needs.append((leg.row, number, counts * (providers >= 0) / leg.share, wanted_mw))
        for lost in np.flatnonzero(case.losses_covered_by(reserve)):
            needs.append((leg.row, number, counts * (providers != lost), power_mw[lost]))
    all_needs = Needs._make(map(np.array, zip(*needs)))
    return Contest(room_mw, through_mw, sides, caps_mw, all_needs, worth)


def _room_mw(case: Case, schedule: Schedule, units: UnitAudit, level_mwh: Floats) -> Floats:
    """Up and then down, by provider and period."""
    store_up_mw, store_down_mw = _store_room_mw(case, schedule, level_mwh)
    up_mw = [
        units.reserve_mw() + units.standby_mw(),
        table(case, case.resources, "p_max_mw") - schedule.resource_mw,
        store_up_mw,
    ]
    down_mw = [
        units.footroom_mw(),
        schedule.resource_mw - table(case, case.resources, "p_min_mw"),
        store_down_mw,
    ]
    return np.array([np.vstack(up_mw), np.vstack(down_mw)]).clip(0.0)


def _store_room_mw(case: Case, schedule: Schedule, level_mwh: Floats) -> Floats:
    """Its level must back it at both ends of a period. As the period begins it can also stop what
    it is doing, which takes no energy."""

    def stores(field: str) -> Floats:
        return table(case, case.storage, field)

    def before(by_period: Floats) -> Floats:
        first = np.where(stores("cyclic")[:, 0], by_period[:, -1], stores("initial_mwh")[:, 0])
        return np.column_stack([first, by_period[:, :-1]])

    def backed_mw(level: Floats, floor: Floats, top: Floats) -> Floats:
        to_give_mwh = (level - floor) * stores("discharge_efficiency")
        to_take_mwh = (top - level) / stores("charge_efficiency")
        return np.where(hours > 0, [to_give_mwh, to_take_mwh] / hours.clip(1e-12), np.inf)

    net_mw, hours = schedule.discharge_mw - schedule.charge_mw, stores("reserve_minutes") / 60
    floor, top = stores("energy_min_mwh"), stores("energy_max_mwh")
    first_mw = backed_mw(
        before(level_mwh), np.minimum(floor, before(floor)), np.maximum(top, before(top))
    )
    first_mw += [schedule.charge_mw, schedule.discharge_mw]
    spare_mw = np.array([stores("discharge_max_mw") - net_mw, stores("charge_max_mw") + net_mw])
    return np.min([spare_mw, first_mw, backed_mw(level_mwh, floor, top)], axis=0)


def _cap_mw(case: Case, leg: Leg, units: UnitAudit, room_mw: Floats) -> Floats:
    """By provider and period: the most that each could give if this were the only reserve."""
    reserve = case.all_reserves[leg.row]
    cap_mw = room_mw * case.providers_of(reserve)[:, np.newaxis]
    own_mw = cap_mw[: len(case.units)]
    if reserve.spinning:
        own_mw *= units.on
    if leg.response_minutes is not None:
        ramp = table(case, case.units, f"ramp_{leg.direction}_mw_per_h", np.inf)
        np.minimum(own_mw, ramp * leg.response_minutes / 60, out=own_mw)
    return cap_mw


def _wanted_mw(case: Case, reserve: Reserve, units: UnitAudit, most_mw: Floats) -> Floats:
    """What is required, or the most that can be sold."""
    if reserve.price is not None:
        return np.minimum(table(case, [reserve], "requirement_mw", np.inf)[0], most_mw)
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
