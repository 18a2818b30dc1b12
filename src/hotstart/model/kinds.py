"""Whether heat, rivers, configurations, profiles and second fuels agree with the rest of a case."""

import difflib
from collections.abc import Iterable, Iterator

import numpy as np

from hotstart.model.bare_case import BareCase
from hotstart.model.errors import Fault, FieldPath
from hotstart.model.references import some_of
from hotstart.model.transition import OFF
from hotstart.model.unit import Unit


def problems(case: BareCase) -> Iterator[Fault]:
    yield from _heat_problems(case)
    yield from _river_problems(case)
    yield from _configuration_problems(case)
    priced = [fuel.name for fuel in case.fuels if fuel.price is not None]
    for path, subject, unit in _units(case):
        if unit.second_fuel is not None and unit.second_fuel not in priced:
            message = _unknown("price for the fuel", unit.second_fuel, priced, "the fuels")
            yield Fault(message, (*path, "second_fuel"), subject)
        is_slow = unit.has_profiles or unit.plant
        if unit.quick_start and is_slow and any(not each.spinning for each in case.reserves):
            message = (
                "would count as reserve while the unit is off, which a run-up, notice or another "
                "configuration rules out; clear it"
            )
            yield Fault(message, (*path, "quick_start"), subject)
    if case.losses and (case.heat_networks or any(unit.has_profiles for unit in case.units)):
        yield Fault("a loss formula cannot go with heat or with profiles; remove it", ("losses",))


def doubts(case: BareCase) -> Iterator[Fault]:
    moving = {each.plant for each in case.transitions}
    fed = {unit.reservoir for unit in case.units}
    for fault, names in {
        "each move into {} pays its start cost as well as the cost of the transition; give the "
        "cost in one of the two": [
            unit.name
            for unit in case.units
            if unit.plant in moving and np.any(unit.start_cost)
            if any(each.cost and each.ends[1] == unit.name for each in case.transitions)
        ],
        "{} can start after less time off than any start profile is for, and then has no run-up; "
        "give the hottest an off_h of 0": [
            unit.name
            for unit in case.units
            if unit.run_ups and unit.run_ups[0].off_h > max(unit.min_down_h, case.period_h)
        ],
        "after its run-up, {} may leap to full output; give startup_limit_mw, often as p_min_mw": [
            unit.name
            for unit in case.units
            if unit.run_ups and unit.startup_limit_mw is None and unit.ramp_up_mw_per_h
        ],
        "with no least power, {} can idle without stopping, and so pays for a start only after it "
        "has worked the other way; give charge_min_mw and discharge_min_mw": [
            store.name
            for store in case.storage
            if (store.charge_start_cost and not np.any(store.charge_min_mw))
            or (store.discharge_start_cost and not np.any(store.discharge_min_mw))
        ],
        "no unit takes its water from {}, and it feeds no other; give its turbines a reservoir": [
            each.name for each in case.reservoirs if each.name not in fed and not each.downstream
        ],
    }.items():
        if names:
            yield Fault(fault.format(some_of(names)))
    for plant in sorted(moving):
        ends = [each.ends for each in case.transitions if each.plant == plant]
        states = [OFF, *(case.units[row].name for row in case.configurations[plant])]
        if stuck := [state for state in states if all(state != source for source, _ in ends)]:
            yield Fault(f"plant {plant} has no transition from {some_of(stuck)}, so it stays there")


def _units(case: BareCase) -> Iterator[tuple[FieldPath, str, Unit]]:
    return ((("units", row), f"unit {unit.name}", unit) for row, unit in enumerate(case.units))


def _unknown(what: str, name: str, known: Iterable[str], table: str) -> str:
    close = difflib.get_close_matches(name, list(known), n=1)
    return f"there is no {what} {name}; " + (
        f"did you mean {close[0]}?" if close else f"add it to {table}"
    )


def _heat_problems(case: BareCase) -> Iterator[Fault]:
    heated = [bus.name for bus in case.heat_buses]
    for table in ("units", "resources", "storage"):
        for row, plant in enumerate(getattr(case, table)):
            if fault := _heat_fault(case, plant, heated):
                yield Fault(fault[1], (table, row, fault[0]), f"{plant.noun} {plant.name}")
    for row, line in enumerate(case.lines):
        for field in (each for each in ("from_bus", "to_bus") if getattr(line, each) in heated):
            message = "is a heat bus; join heat networks by a link"
            yield Fault(message, ("lines", row, field), f"line {line.name}")
    for row, link in enumerate(case.links):
        if (link.from_bus in heated) != (link.to_bus in heated):
            message = "joins power to heat; make it a unit with the carrier heat and a cop"
            yield Fault(message, ("links", row, "to_bus"), f"link {link.name}")
    shares = sum(bus.demand_share for bus in case.heat_buses)
    if np.any(case.heat_demand_mw or 0.0) and heated[1:] and abs(shares - 1) > 1e-6:
        message = f"the heat buses' shares add up to {shares:g}; make that 1, or give each its own"
        yield Fault(message, ("heat_demand_mw",))
    has_demand = case.heat_demand_mw is not None or heated
    if case.heat_networks and not has_demand:
        yield Fault(
            "is needed where plants give heat; give it for each period", ("heat_demand_mw",)
        )
    if np.any(case.heat_demand_mw or 0.0) and not any(each.gives_heat for each in case.plants):
        message = "nothing gives heat; give a unit the carrier heat, or a power_to_heat"
        yield Fault(message, ("heat_demand_mw",))


def _heat_fault(case: BareCase, plant: Unit, heated: list[str]) -> tuple[str, str] | None:
    """The field and the message, for a unit, a resource or a store."""
    heat_bus, has_power = getattr(plant, "heat_bus", None), plant.carrier == "power"
    if plant.bus in heated and has_power:
        return "bus", "is a heat bus; set carrier to heat, or give it as heat_bus"
    if not plant.gives_heat:
        return None
    if heat_bus is not None and heat_bus not in heated:
        return "heat_bus", _unknown("heat bus", heat_bus, heated, "the buses, with carrier heat")
    draws = getattr(plant, "cop", None) is not None
    if not (has_power or draws) and plant.bus is not None and plant.bus not in heated:
        return "bus", _unknown("heat bus", plant.bus, heated, "the buses, with carrier heat")
    if draws and case.power_buses[1:] and plant.bus in (None, *heated):
        return "bus", "must be the bus from which it draws power; give the other as heat_bus"
    if heated[1:] and heat_bus is None and plant.bus not in heated:
        return "heat_bus" if has_power or draws else "bus", "is needed with several heat buses"
    return None


def _river_problems(case: BareCase) -> Iterator[Fault]:
    below = {each.name: each.downstream for each in case.reservoirs}
    for path, subject, unit in _units(case):
        if unit.reservoir is not None and unit.reservoir not in below:
            message = _unknown("reservoir", unit.reservoir, below, "the reservoirs")
            yield Fault(message, (*path, "reservoir"), subject)
    for row, each in enumerate(case.reservoirs):
        path, subject, onward = (
            ("reservoirs", row, "downstream"),
            f"reservoir {each.name}",
            each.name,
        )
        if each.downstream is not None and each.downstream not in below:
            yield Fault(_unknown("reservoir", each.downstream, below, "them"), path, subject)
        elif any((onward := below.get(onward) or "") == each.name for _ in below):
            yield Fault("leads back to this reservoir; water only runs downhill", path, subject)


def _configuration_problems(case: BareCase) -> Iterator[Fault]:
    for plant, rows in case.configurations.items():
        running = [row for row in rows if case.units[row].initially_on]
        for row in running[1:]:
            first = case.units[running[0]].name
            message = f"{first} is on before period 1 too, but {plant} is in only one configuration"
            subject = f"unit {case.units[row].name}"
            yield Fault(
                f"{message}; give the others hours off", ("units", row, "initial_h"), subject
            )
    seen = set()
    for row, each in enumerate(case.transitions):
        if (rows := case.configurations.get(each.plant, [])) == []:
            message = _unknown(
                "plant", each.plant, case.configurations, "units, in the column plant"
            )
            yield Fault(message, ("transitions", row, "plant"))
        states = [OFF, *(case.units[unit].name for unit in rows)]
        for field, name in zip(("from", "to"), each.ends):
            if rows and name not in states:
                message = (
                    f"{name} is no configuration of {each.plant}; choose from {some_of(states)}"
                )
                yield Fault(message, ("transitions", row, field))
        if each.ends in seen:
            yield Fault("is a duplicate; give each move one row", ("transitions", row, "to"))
        seen.add(each.ends)
