"""Tests that need no solver. Each one that fails proves that the case has no schedule."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from hotstart.checker import TOLERANCE_MW
from hotstart.infeasibility import wording
from hotstart.infeasibility.rivers import dry_rivers
from hotstart.infeasibility.supply import Region, SupplyRange
from hotstart.infeasibility.wording import Part, by_cause, listed, mw, period_name
from hotstart.model import Case, Floats


def quick_reason(case: Case) -> str | None:
    """Why the case is infeasible, or None if these tests cannot tell."""
    if case.scenarios:
        reasons = zip(case.scenarios, map(quick_reason, case.scenario_cases))
        return next((f"In scenario {each.name}:\n{text}" for each, text in reasons if text), None)
    supply = SupplyRange(case)
    # Each stage relies on those before it finding nothing.
    stages = [
        chain(supply.units.contradictions(), supply.storage.contradictions(), dry_rivers(case))
    ]
    # The other tests take all output for power that is traded, and an idle unit's for none.
    is_called = any(each.called_share for each in case.reserves)
    if not (case.heat_networks or is_called or any(unit.has_profiles for unit in case.units)):
        stages += map(
            chain,
            (
                _imbalances(supply, supply.islands()),
                _imbalances(supply, supply.cut_off_buses()),
                _reserve_shortage(supply),
                _steep_steps(supply),
            ),
        )
    for stage in stages:
        if reason := wording.paragraphs(stage):
            return reason
    return None


def _imbalances(supply: SupplyRange, regions: Iterator[Region]) -> Iterator[str]:
    for region in regions:
        short_mw = region.demand.least_mw - region.supply.most_mw - region.transfer_mw
        if short_mw.max() > TOLERANCE_MW:
            yield _shortage(supply, region, short_mw)
        over_mw = region.supply.least_mw - region.demand.most_mw - region.transfer_mw
        if over_mw.max() > TOLERANCE_MW:
            yield _surplus(supply, region, over_mw)


def _shortage(supply: SupplyRange, region: Region, short_mw: Floats) -> str:
    case, period = supply.case, int(short_mw.argmax())
    when = wording.when_and_how_much(case, short_mw, TOLERANCE_MW)
    rows = np.flatnonzero(np.isin(supply.unit_bus, region.buses))
    parts = _held_down(supply, rows, period, supply.units.most_mw)
    wanted = "the position and the connection need" if case.all_markets else "demand is"
    stores = supply.storage.stores
    unused_mw = stores.discharge_max_mw[:, period] - supply.storage.most_mw[:, period]
    parts += [
        Part("short of stored energy", case.storage[row].name, unused_mw[row])
        for row in np.flatnonzero(np.isin(stores.bus, region.buses) & (unused_mw > TOLERANCE_MW))
    ]
    return "\n".join(
        [
            f"Supply falls short of demand{region.place} in {when}.",
            f"In {period_name(case, period)} {wanted} {mw(region.demand.least_mw[period])}"
            f"{_loss_note(case)}, but at most {mw(region.supply.most_mw[period])} can be supplied"
            f"{_transfer_note(case, region, period)}"
            + ("." if parts else ", with everything at its maximum."),
            *by_cause(parts),
            wording.LINE_CURE if region.lines.size else wording.shortage_cure(case),
        ]
    )


def _surplus(supply: SupplyRange, region: Region, over_mw: Floats) -> str:
    case, system, period = supply.case, supply.system, int(over_mw.argmax())
    when = wording.when_and_how_much(case, over_mw, TOLERANCE_MW)
    running = np.isin(supply.unit_bus, region.buses) & (supply.units.least_mw[:, period] > 0)
    parts = [supply.units.held_up(row, period) for row in np.flatnonzero(running).tolist()]
    parts += [
        Part("resources at p_min_mw", resource.name, least_mw)
        for resource, bus, least_mw in zip(
            case.resources, system.resource_bus, system.resource_min_mw[:, period]
        )
        if least_mw and bus in region.buses
    ]
    parts += [
        Part("storage taking all that it can", store.name, least_mw)
        for store, bus, least_mw in zip(
            case.storage, supply.storage.stores.bus, supply.storage.least_mw[:, period]
        )
        if bus in region.buses
    ]
    taken = "sales are capped at" if case.objective == "profit" else "demand is"
    return "\n".join(
        [
            f"Supply cannot come down to demand{region.place}: there is too much in {when}.",
            f"In {period_name(case, period)} at least {mw(region.supply.least_mw[period])} must be "
            f"supplied, but {taken} {mw(region.demand.most_mw[period])}{_loss_note(case)}"
            f"{_transfer_note(case, region, period)}.",
            *by_cause(parts),
            wording.LINE_CURE if region.lines.size else wording.surplus_cure(case),
        ]
    )


def _loss_note(case: Case) -> str:
    return " plus losses" if case.losses else " with losses" if case.loss_constant_mw else ""


def _transfer_note(case: Case, region: Region, period: int) -> str:
    if not region.lines.size:
        return ""
    names = listed([case.lines[line].name for line in region.lines])
    return f" there, and limit_mw lets {mw(region.transfer_mw[period])} through {names}"


def _held_down(supply: SupplyRange, rows: np.ndarray, period: int, most_mw: Floats) -> list[Part]:
    below = most_mw[rows, period] < supply.units.fleet.p_max_mw[rows] - TOLERANCE_MW
    return [supply.units.held_down(row, period, most_mw[row, period]) for row in rows[below]]


def _reserve_shortage(supply: SupplyRange) -> Iterator[str]:
    case, system, units = supply.case, supply.system, supply.units
    gives = units.fleet.gives_reserve[:, np.newaxis] & ~units.reach.held_off
    ceiling_mw = np.where(gives, units.reach.ceiling_mw, units.most_mw)
    above_minimum_mw = ((ceiling_mw - units.reach.least_mw).clip(0) * gives).sum(axis=0)
    demand_mw = supply.demand.summed().least_mw
    after_demand_mw = ceiling_mw.sum(axis=0) + supply.others.summed().most_mw - demand_mw
    most_mw = np.minimum(above_minimum_mw, np.inf if case.losses else after_demand_mw)
    short_mw = np.where(np.isinf(system.reserve_shortfall_price), system.reserve_mw - most_mw, 0.0)
    if short_mw.max() <= TOLERANCE_MW:
        return
    period = int(short_mw.argmax())
    parts = _held_down(supply, np.arange(len(case.units)), period, ceiling_mw)
    parts += [
        Part("barred by gives_reserve", unit.name, unit.p_max_mw - unit.p_min_mw)
        for unit in case.units
        if not unit.gives_reserve
    ]
    held_back = (
        "above the units' minimum outputs"
        if most_mw[period] == above_minimum_mw[period]
        else f"once the demand of {mw(demand_mw[period])} is met"
    )
    yield "\n".join(
        [
            f"Reserve falls short in {wording.when_and_how_much(case, short_mw, TOLERANCE_MW)}.",
            f"In {period_name(case, period)} reserve_mw is {mw(system.reserve_mw[period])}, but at "
            f"most {mw(most_mw[period])} is spare {held_back}.",
            *by_cause(parts),
            wording.RESERVE_CURE,
        ]
    )


def _steep_steps(supply: SupplyRange) -> Iterator[str]:
    """Demand that moves faster than everything together can follow."""
    case, fleet, reach = supply.case, supply.units.fleet, supply.units.reach
    if case.losses or case.period_count == 1:
        return
    demand, others = supply.demand.summed(), supply.others.summed()
    earlier, later = np.s_[..., :-1], np.s_[..., 1:]
    for verb, low, high, ramp_mw, switch_mw in (
        ("rise", earlier, later, fleet.ramp_up_mw[:, np.newaxis], fleet.startup_limits_mw[later]),
        ("fall", later, earlier, fleet.ramps_down_mw[later], fleet.shutdown_limits_mw[earlier]),
    ):
        most_mw = supply.units.most_mw[high]
        staying_mw = np.minimum(ramp_mw, most_mw - reach.least_mw[low]).clip(0)
        switching_mw = np.minimum(switch_mw, most_mw)
        unit_mw = np.maximum(staying_mw * ~reach.held_off[low], switching_mw * ~reach.held_on[low])
        possible_mw = unit_mw.sum(axis=0) + others.most_mw[high] - others.least_mw[low]
        asked_mw = demand.least_mw[high] - demand.most_mw[low]
        missed_mw = np.concatenate([[0.0], asked_mw - possible_mw])
        if missed_mw.max() > TOLERANCE_MW:
            step = int(missed_mw.argmax()) - 1
            yield _steep_step(case, verb, missed_mw, asked_mw[step], unit_mw[:, step])


def _steep_step(case: Case, verb: str, missed_mw: Floats, asked_mw: float, unit_mw: Floats) -> str:
    period = int(missed_mw.argmax())
    limits = "ramp_up_mw_per_h or startup" if verb == "rise" else "ramp_down_mw_per_h or shutdown"
    parts = [
        Part(f"the most that each can {verb}", unit.name, move_mw)
        for unit, move_mw in zip(case.units, unit_mw)
    ]
    return "\n".join(
        [
            f"Demand {verb}s faster than supply can follow into "
            f"{wording.when_and_how_much(case, missed_mw, TOLERANCE_MW)}.",
            f"From {period_name(case, period - 1)} to {period_name(case, period)} it {verb}s by "
            f"{mw(asked_mw)}, but supply can {verb} by at most {mw(asked_mw - missed_mw[period])}.",
            *by_cause(parts),
            f"Cure: raise {limits}_limit_mw, or set unserved_price to schedule anyway.",
        ]
    )
