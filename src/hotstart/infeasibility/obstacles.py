"""What stops each unit and store of a schedule from helping in one period.

Every unit is moved the helpful way at once, and the checker says which rule each then breaks.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hotstart.checker import TOLERANCE_MW, check
from hotstart.infeasibility.wording import RULE_WORDS, Part
from hotstart.model import Case, Floats, Reserve, Rule, Schedule, Unit
from hotstart.problem.fleet import fleet_of


def held_down(case: Case, schedule: Schedule, period: int, *, reserve: bool) -> Iterator[Part]:
    """The capacity that each unit does not give, as output or as output and reserve."""
    on, given_mw = schedule.on[:, period], schedule.output_mw[:, period]
    if reserve:
        given_mw = given_mw + check(case, schedule).ledger.unit_reserve_mw[:, period]
    upper_mw = fleet_of(case).upper_mw[:, period]
    causes = _first_broken(case, schedule, period, np.ones_like(on), upper_mw)
    for row, unit in enumerate(case.units):
        if unit.p_max_mw - given_mw[row] <= TOLERANCE_MW:
            continue
        if reserve and not unit.gives_reserve:
            cause = "barred by gives_reserve"
        elif not on[row]:
            cause = f"kept off by {causes.get(unit.name, 'a p_min_mw that would not fit')}"
        elif upper_mw[row] - given_mw[row] <= TOLERANCE_MW:
            cause = f"held back by {RULE_WORDS[Rule.P_MAX]}"
        else:
            cause = f"held back by {causes.get(unit.name) or _other_cause(unit, given_mw[row])}"
        yield Part(cause, unit.name, unit.p_max_mw - given_mw[row])


def held_up(case: Case, schedule: Schedule, period: int) -> Iterator[Part]:
    """The output that each unit still gives."""
    output_mw, lower_mw = schedule.output_mw[:, period], fleet_of(case).lower_mw[:, period]
    above = output_mw > lower_mw + TOLERANCE_MW
    causes = _first_broken(case, schedule, period, above, lower_mw * above)
    for row in np.flatnonzero(output_mw > TOLERANCE_MW):
        unit = case.units[row]
        if above[row]:
            cause = f"held up by {causes.get(unit.name) or _other_cause(unit, output_mw[row])}"
        elif not schedule.on[row, period]:
            cause = "on its run-up or run-down"
        elif unit.name in causes:
            cause = f"held on by {causes[unit.name]}"
        else:
            cause = "at p_min_mw, and needed for demand or reserve"
        yield Part(cause, unit.name, output_mw[row])


def not_held(case: Case, schedule: Schedule, period: int, reserve: Reserve) -> Iterator[Part]:
    """The range of each unit that does not go to this reserve."""
    held_mw = check(case, schedule).ledger.held_mw[:, :, period]
    own_mw = held_mw[case.reserves.index(reserve)]
    way = "down" if reserve.direction == "down" else "up"
    rivals = [each.direction in (way, "both") for each in case.all_reserves]
    others_mw, ramp = held_mw[rivals].sum(axis=0) - own_mw, f"ramp_{way}_mw_per_h"
    for row, (unit, provides) in enumerate(zip(case.units, case.providers_of(reserve))):
        unused_mw = unit.p_max_mw - unit.p_min_mw - own_mw[row]
        reach_mw = (getattr(unit, ramp) or np.inf) * (reserve.response_minutes or np.inf) / 60
        if unused_mw <= TOLERANCE_MW:
            continue
        if not provides:
            cause = "not among its providers"
        elif own_mw[row] >= reach_mw - TOLERANCE_MW:
            cause = f"held back by {ramp} over response_minutes"
        elif others_mw[row] > TOLERANCE_MW:
            cause = "holding another reserve"
        else:
            cause = "without room, at the output needed" if schedule.on[row, period] else "off"
        yield Part(cause, unit.name, unused_mw)


def idle_storage(case: Case, schedule: Schedule, period: int, way: str) -> Iterator[Part]:
    """The power to charge, or to discharge, that each store leaves unused."""
    net_mw = schedule.discharge_mw[:, period] - schedule.charge_mw[:, period]
    for store, given_mw in zip(case.storage, net_mw if way == "discharge" else -net_mw):
        most_mw = np.broadcast_to(getattr(store, f"{way}_max_mw"), case.period_count)[period]
        if most_mw - given_mw > TOLERANCE_MW:
            yield Part(f"no more {way} within the storage's limits", store.name, most_mw - given_mw)


def _first_broken(
    case: Case, schedule: Schedule, period: int, on: np.ndarray, output_mw: Floats
) -> dict[str | None, str]:
    moved = replace(schedule, on=schedule.on.copy(), output_mw=schedule.output_mw.copy())
    moved.on[:, period], moved.output_mw[:, period] = on, output_mw
    broken = {(found.rule, found.unit) for found in check(case, moved).violations}
    return {
        unit.name: words
        for rule, words in reversed(RULE_WORDS.items())
        for unit in case.units
        if (rule, unit.name) in broken or (unit.plant and (rule, unit.plant) in broken)
    }


def _other_cause(unit: Unit, output_mw: float) -> str:
    at_edge = any(abs(edge - output_mw) <= TOLERANCE_MW for zone in unit.zones for edge in zone)
    return RULE_WORDS[Rule.ZONE] if at_edge else "the network or the reserve"
