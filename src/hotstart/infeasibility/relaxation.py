"""Easier versions of a case, whose solutions show what stands in the way of the real one."""

from typing import Any, NamedTuple

import numpy as np

from hotstart.methods import registry
from hotstart.methods.run import Run
from hotstart.model import Case, Resource, Schedule, Storage, Unit
from hotstart.model.joining import in_each_scenario
from hotstart.model.record import Carrier
from hotstart.problem.system import system_of

_GAP = 1e-3
_LONG_H = 1e9

_COST_FIELDS = {field for field in Unit.model_fields if "cost" in field or "valve" in field} | {
    *("cold_after_h", "cooling_h", "start_steps", "fuel_price")
}
_FUEL_FIELDS = {"heat_rate", "no_load_fuel_per_h", "start_fuel", "fuel_curve", "start_fuel_steps"}
_FUEL_FIELDS |= {"second_fuel"}
_STORE_COSTS = [field for field in Storage.model_fields if "cost" in field or "value" in field]


class Penalties(NamedTuple):
    """For each MW, or unit of a limit. Reserve gives way before demand does, and lines and limits
    before either, so that a shortage behind a weak line is laid at the line's door."""

    imbalance: float = 1.0
    reserve: float = 0.3
    overload: float = 0.01
    limit: float = 0.005


def without_costs(case: Case) -> Case:
    """The same rules with nothing to pay, so that the first schedule found is a best one."""
    if case.scenarios:
        # The order of the prices is a rule of bids.
        return case if case.bidding else in_each_scenario(case, without_costs)

    def free(record: Any, *fields: str) -> dict[str, float]:
        return {field: 0.0 for field in fields if getattr(record, field) is not None}

    def freed(table: str, *fields: str) -> list[Any]:
        return [each.replace(**free(each, *fields)) for each in getattr(case, table)]

    counts_fuel = any(limit.quantity in ("fuel", "co2_t") for limit in case.limits)
    return case.replace(
        periods=case.period_labels,
        **free(case, "price", "unserved_price", "reserve_shortfall_price", "co2_price"),
        **free(case, "buy_price", "export_fee", "import_fee"),
        markets=freed("markets", "price"),
        units=[_rules_of(*each, counts_fuel) for each in zip(case.units, case.starts_free)],
        resources=freed("resources", "price"),
        storage=freed("storage", *_STORE_COSTS),
        fuels=freed("fuels", "price"),
        reservoirs=freed("reservoirs", "final_value_per_hm3"),
        transitions=freed("transitions", "cost"),
        lines=freed("lines", "overload_price"),
        links=freed("links", "price"),
        reserves=freed("reserves", "price", "shortfall_price", "called_price"),
        limits=freed("limits", "price"),
    )


def _rules_of(unit: Unit, starts_free: bool, counts_fuel: bool) -> Unit:
    dropped = _COST_FIELDS if counts_fuel else _COST_FIELDS | _FUEL_FIELDS
    kept = {field: getattr(unit, field) for field in unit.model_fields_set - dropped}
    # The state before period 1 is spelled out, so that it stays put when must_run is dropped.
    if unit.initial_h is None and unit.must_run and unit.max_up_h is None:
        kept["initial_h"] = _LONG_H
    elif unit.initial_h is None and not (unit.must_run or starts_free):
        kept["initial_h"] = -_LONG_H
    return Unit(**kept, fuel_price=0.0)


def with_penalties(case: Case, buses: list[str | None], penalties: Penalties) -> Case:
    """Balance (at these buses, and of heat), reserves, lines and limits give way, each at its own
    price or else at one of ours.

    The resources that stand for the imbalance come after the case's own.
    """
    system = system_of(case)
    ample_mw = 2 * (
        np.abs(system.demand_mw)
        + (np.abs(case.bus_demand_mw).sum(axis=0) if len(case.power_buses) > 1 else 0.0)
        + np.maximum(system.resource_max_mw, -system.resource_min_mw).sum(axis=0)
        + sum(unit.p_max_mw / min(unit.power_to_heat or 1.0, 1.0) for unit in case.units)
        + case.network_heat_demand_mw.sum(axis=0)
        + sum(
            np.max(store.charge_max_mw) + np.max(store.discharge_max_mw) for store in case.storage
        )
    ).max(initial=1.0)
    ways = [{"p_max_mw": ample_mw, "price": penalties.imbalance}]
    ways += [{"p_min_mw": -ample_mw, "p_max_mw": 0, "price": -penalties.imbalance}]
    heated = case.heat_networks if case.heat_buses else [None] * len(case.heat_networks)
    places: list[tuple[str | None, Carrier]] = [
        *((bus, "power") for bus in buses),
        *((bus, "heat") for bus in heated),
    ]
    imbalances = [
        # No name from a spreadsheet holds a null character.
        Resource(name=f"\0{index} {way['price']}", bus=bus, carrier=carrier, **way)
        for index, (bus, carrier) in enumerate(places)
        for way in ways
    ]

    def priced(record: Any, field: str, penalty: float) -> dict[str, float]:
        return {field: penalty} if getattr(record, field) is None else {}

    return case.with_limits_listed().replace(
        resources=[*case.resources, *imbalances],
        **priced(case, "reserve_shortfall_price", penalties.reserve),
        lines=[
            line.replace(**priced(line, "overload_price", penalties.overload))
            for line in case.lines
        ],
        reserves=[
            each.replace(**priced(each, "shortfall_price", penalties.reserve))
            if each.price is None
            else each
            for each in case.reserves
        ],
        limits=[each.replace(**priced(each, "price", penalties.limit)) for each in case.all_limits],
    )


def without_imbalance(case: Case, schedule: Schedule) -> Schedule:
    """From a schedule of the case `with_penalties`."""
    own = {"resource_mw": schedule.resource_mw[: len(case.resources)]}
    return Schedule.of(case, **schedule.tables() | own)


def attempt(case: Case, run: Run, seconds: float) -> Run:
    """Solve a case on the side, for at most so long."""
    side = run.side_run(case, gap=_GAP)
    side.time_limit = min(seconds, run.remaining_seconds)
    if not side.should_stop():
        schedule = registry.method("auto").solve(case, side)
        if schedule is not None:
            side.offer(schedule)
    return side
