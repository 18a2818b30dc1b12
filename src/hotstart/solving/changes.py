"""What-ifs: a case with other demand or prices, or with a plant out."""

import math
import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hotstart.formats.part import Part, Time
from hotstart.formats.tables.headers import Names
from hotstart.model import Case, InputError, by_period
from hotstart.model.holding import with_statuses
from hotstart.model.joining import in_each_scenario
from hotstart.model.references import some_of
from hotstart.model.reserve import PROVIDER_TABLES
from hotstart.model.scaling import changed, repriced, scaled

Change = str | float
Outage = str | tuple[str, Time, Time]

_POWERS = {
    "resources": ("p_min_mw", "p_max_mw"),
    "storage": ("charge_min_mw", "charge_max_mw", "discharge_min_mw", "discharge_max_mw"),
}


class _Step(NamedTuple):
    factor: float
    added: float


def what_if(
    case: Case,
    *,
    demand: str | None = None,
    price: Change | None = None,
    fuel_price: Change | Mapping[str, Change] | None = None,
    co2_price: Change | None = None,
    outage: Outage | list[Outage] | None = None,
    trip: Outage | list[Outage] | None = None,
    on: Outage | list[Outage] | None = None,
    off: Outage | list[Outage] | None = None,
) -> Case:
    """A copy of the case with these changes.

    A change is "+5%" or "-5%", "+10" or "-10", or a new value such as 90; demand takes only shares.
    `price` moves `buy_price` and the markets too.
    `fuel_price` is one change for every fuel, or changes by fuel. An outage is the name of a plant
    or a group, or (name, start, stop) with times as for `read`. A trip is an outage that is forced.
    `on` and `off` are written like outages, and pin a unit's status.
    """
    if not isinstance(case, Case):
        raise InputError("what_if takes a Case; a result has one as .case")
    if case.scenarios:
        changes: dict[str, Any] = {"demand": demand, "price": price, "fuel_price": fuel_price}
        changes |= {"on": on, "off": off}
        return in_each_scenario(
            case, partial(what_if, **changes, co2_price=co2_price, outage=outage, trip=trip)
        )
    if demand is not None:
        step = _step("demand", demand)
        if step.added or not str(demand).strip().endswith("%"):
            raise InputError(f"demand changes by a share; write +5% or -5%, not {demand}")
        _require(case.demand_mw is not None or case.power_buses, "demand")
        case = scaled(case, demand=step.factor)
    if price is not None:
        _require(case.price is not None or case.all_markets, "market price")
        case = repriced(case, *_step("the market price", price))
    if co2_price is not None:
        _require(case.co2_t_per_mwh.any() or any(fuel.co2_t for fuel in case.fuels), "carbon rates")
        step = _step("the carbon price", co2_price)
        _require(step.added or not step.factor or np.any(case.co2_price), "carbon price to scale")
        case = case.replace(co2_price=changed(case.co2_price, *step))
    if fuel_price is not None:
        by_fuel = fuel_price if isinstance(fuel_price, Mapping) else {"": fuel_price}
        for name, change in by_fuel.items():
            case = _with_fuel_price(case, name, _step("a fuel's price", change))
    for status, given in (("off", outage), ("forced", trip), ("on", on), ("stopped", off)):
        for each in given if isinstance(given, list) else [given] if given else []:
            whom, start, stop = (each, None, None) if isinstance(each, str) else each
            apply = _with_outage if status in ("off", "forced") else _with_pin
            case = apply(case, whom, Part(start, stop), status)
    return case


def _require(held: object, what: str) -> None:
    if not held:
        raise InputError(f"the case has no {what}, so this would change nothing; give it some")


def _step(what: str, change: Change) -> _Step:
    if isinstance(change, int | float) and math.isfinite(change):
        return _Step(0.0, change)
    text = str(change).strip().replace("−", "-")
    parts = re.fullmatch(r"([-+]?)\s*(\d+\.?\d*|\.\d+)\s*(%?)", text)
    if not parts or (parts[3] and not parts[1]):
        cure = "write +5% or -5%, +10 or -10, or the new value"
        raise InputError(f"{text[:40]} does not say how {what} changes; {cure}")
    amount = float(parts[1] + parts[2])
    if parts[3] and amount < -100:
        raise InputError(f"{what} cannot fall by more than 100%; write {text} as a smaller share")
    return _Step(1 + amount / 100, 0.0) if parts[3] else _Step(float(bool(parts[1])), amount)


def _found(noun: str, name: str, known: list[str]) -> str:
    if (found := Names(known).find(name)) is None:
        raise InputError(f"there is no {noun} {name}; choose from {some_of(known)}")
    return found


def _with_fuel_price(case: Case, name: str, step: _Step) -> Case:
    """No name means every fuel. A unit's own price for the fuel changes too."""
    _require(any(unit.burns_fuel for unit in case.units), "heat rates")
    if name:
        burnt = dict.fromkeys(
            fuel for u in case.units if u.burns_fuel for fuel in (u.fuel, u.second_fuel)
        )
        _require(any(burnt), "named fuels")
        name = _found("fuel", name, [each for each in burnt if each])
    return case.replace(
        fuels=[
            fuel.replace(price=changed(fuel.price, *step)) if name in ("", fuel.name) else fuel
            for fuel in case.fuels
        ],
        units=[
            unit.replace(fuel_price=changed(unit.fuel_price, *step))
            if unit.fuel_price is not None and name in ("", unit.fuel)
            else unit
            for unit in case.units
        ],
    )


def _with_pin(case: Case, name: str, part: Part, status: str) -> Case:
    names = [unit.name for unit in case.units]
    binds = np.zeros((len(names), case.period_count), dtype=bool)
    binds[names.index(_found("unit", name, names)), part.touched_in(case)] = True
    return with_statuses(case, binds & (status == "on"), binds)


def _with_outage(case: Case, name: str, part: Part, status: str) -> Case:
    roster = case.roster(PROVIDER_TABLES)
    rows = roster.meanings(_found("plant or group", name, list(dict.fromkeys(roster.names))))[0]
    _require(rows, f"unit in {name}")
    try:
        span = part.touched_in(case)
    except InputError as error:
        message = (
            error.problems[0].message.replace("--from", "its start").replace("--to", "its end")
        )
        raise InputError(f"the outage of {name}: {message}") from None
    is_left = np.ones(case.period_count)
    is_left[span] = 0
    entry = {"first_period": span.start + 1, "last_period": span.stop, "status": status}
    out = {id(roster.elements[row]) for row in rows}

    def taken_out(table: str, plant: Any) -> Any:
        if table == "units":
            return plant.replace(availability=[*plant.availability, entry])
        limits = {key: by_period(getattr(plant, key), len(is_left)) for key in _POWERS[table]}
        return plant.replace(**{key: mw * is_left for key, mw in limits.items()})

    return case.replace(
        **{
            table: [taken_out(table, p) if id(p) in out else p for p in getattr(case, table)]
            for table in PROVIDER_TABLES
        }
    )
