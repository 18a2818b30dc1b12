"""Reserve across the boundary between two plans.

Deliverable reserve depends on the period after: a stop caps it at the shut-down limit. So the
later plan may not stop whichever units it likes in its first period. What each stop would take
away is known, which makes the rule an ordinary limit on the units that are on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hotstart.checker.reserves import contest_of
from hotstart.checker.sharing import share_out
from hotstart.checker.units import UnitAudit
from hotstart.model import Case, Floats, Ledger, Limit, Member, Reserve, Schedule, by_period

_NAME = "reserve before the first period"
_NOISE_MW = 1e-6


def is_one(limit: Limit) -> bool:
    return limit.name.startswith(_NAME)


def held_by(case: Case) -> tuple[Limit, ...]:
    """Those that a case has already, as `limits_at` would give them."""
    own, first_h = filter(is_one, case.limits), case.counted_h[0]
    return tuple(each.replace(price=each.price and each.price * first_h) for each in own)


def limits_at(case: Case, schedule: Schedule, ledger: Ledger, elapsed: float) -> tuple[Limit, ...]:
    """For a plan that begins after so many periods. Their prices are for a MW, not for an hour."""
    if not elapsed:
        return held_by(case)
    has_limits = any(unit.shutdown_limit_mw is not None for unit in case.units)
    has_reserve = bool(case.reserves) or np.any(case.reserve_mw)
    if elapsed % 1 or not (case.reserve_rule == "deliverable" and has_limits and has_reserve):
        return ()
    return tuple(_limits(case, schedule, ledger, int(elapsed) - 1))


def for_case(limits: Sequence[Limit], case: Case) -> Iterator[Limit]:
    """Without the units that the case lacks, or that trip at once: a trip takes no reserve away."""
    staying = {
        unit.name
        for unit in case.units
        if not any(
            (e.first_period, e.status, e.is_outage) == (1, "forced", True)
            for e in unit.availability
        )
    }
    for limit in limits:
        kept = tuple(member for member in limit.of if member.name in staying)
        least = np.ravel(limit.min or 0.0)[0] - sum(
            weight for _, weight in set(limit.of) - set(kept)
        )
        if least > _NOISE_MW:
            price = limit.price and limit.price / case.counted_h[0]
            yield limit.replace(of=kept, min=least, price=price)


def as_holds(case: Case) -> Case:
    """For a method that knows no limits: enough of the units stay on for one more period."""
    held = set()
    for limit in filter(is_one, case.limits):
        missing_mw = np.ravel(limit.min or 0.0)[0]
        for name, weight in sorted(limit.of, key=lambda member: -member.weight):
            held |= {name} if missing_mw > _NOISE_MW else set()
            missing_mw -= weight
    stay = {"first_period": 1, "status": "on"}
    units = [
        unit.replace(availability=[*unit.availability, stay])
        if unit.name in held and not any(e.first_period == 1 for e in unit.availability)
        else unit
        for unit in case.units
    ]
    return case.replace(units=units, limits=[each for each in case.limits if not is_one(each)])


def _limits(case: Case, schedule: Schedule, ledger: Ledger, last: int) -> Iterator[Limit]:
    if not case.all_reserves:
        one = Reserve(
            name="all",
            spinning=True,
            requirement_mw=case.reserve_mw,
            shortfall_price=case.reserve_shortfall_price,
        )
        case = case.replace(reserve_mw=0.0, reserves=[one])
    levels = ledger.level_mwh, ledger.delivered_mw
    held_mw = share_out(contest_of(case, schedule, UnitAudit(case, schedule), *levels))[..., last]
    on = schedule.on.copy()
    on[:, last + 1 :] = on[:, last : last + 1]
    staying = replace(schedule, on=on)
    contest = contest_of(case, staying, UnitAudit(case, staying), *levels)
    is_up, room_mw = contest.sides[:, np.newaxis] == 0, contest.room_mw[0, :, last]
    limits_mw = [np.inf if u.shutdown_limit_mw is None else u.shutdown_limit_mw for u in case.units]
    left_mw = np.where(on[:, last], limits_mw - schedule.output_mw[:, last], np.inf)
    # A unit that is above its shut-down limit cannot stop at all.
    left_mw = np.where(left_mw < -1e-4, np.inf, left_mw.clip(0.0))
    left_mw = np.minimum(
        room_mw, np.pad(left_mw, (0, len(room_mw) - len(on)), constant_values=np.inf)
    )
    caps_mw = contest.caps_mw[:, :, last] * is_up
    most_mw, least_mw = (_shared(held_mw * is_up, caps_mw, mw) for mw in (room_mw, left_mw))
    needs, lost_mw = contest.needs, (most_mw - least_mw).clip(0.0)
    for number, (row, leg, counts, need_mw) in enumerate(zip(*needs[:3], needs.need_mw[:, last])):
        reserve = case.all_reserves[row]
        price = reserve.shortfall_price if reserve.price is None else reserve.price
        price = None if reserve.is_stated else price  # What the schedule sells must be held.
        # What the checker let pass, or what is paid for in any case, is not asked for again.
        wanted_mw = min(need_mw, (counts * (held_mw if price is None else most_mw)).sum())
        weights = (counts * lost_mw).sum(axis=0) * is_up[leg]
        members = {case.units[u].name: weights[u] for u in np.flatnonzero(weights > _NOISE_MW)}
        least = sum(members.values()) - ((counts * most_mw).sum() - wanted_mw) - _NOISE_MW / 10
        if members and least > _NOISE_MW:
            per_mw = by_period(price, case.period_count)[last] * case.counted_h[last]
            yield Limit(
                name=f"{_NAME} ({number + 1})" if len(needs.reserve) > 1 else _NAME,
                quantity="units_on",
                per="period",
                of=tuple(Member(*each) for each in members.items()),
                min=least,
                price=None if price is None else max(per_mw, 0.0),
                last_period=1,
            )


def _shared(held_mw: Floats, caps_mw: Floats, room_mw: Floats) -> Floats:
    """By leg and provider: a way to share out this room. It keeps to `held_mw` as far as the
    room goes, and gives away the rest too. With one reserve there is no other way."""
    held_mw = held_mw * (room_mw / held_mw.sum(axis=0).clip(1e-12)).clip(max=1.0)
    more_mw, spare_mw = (caps_mw - held_mw).clip(0.0), room_mw - held_mw.sum(axis=0)
    return held_mw + more_mw * (spare_mw / more_mw.sum(axis=0).clip(1e-12)).clip(0.0, 1.0)
