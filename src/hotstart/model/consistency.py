"""Whether the parts of a case agree with one another."""

import difflib
from collections.abc import Iterator
from itertools import chain, pairwise, repeat

import numpy as np

from hotstart.model import kinds, references, trade_terms
from hotstart.model.bare_case import TABLES, BareCase, all_series, elements
from hotstart.model.calendar import moments_of
from hotstart.model.clocks import nearest_zone, zone_named
from hotstart.model.errors import Fault
from hotstart.model.network import bridges
from hotstart.model.record import by_period
from hotstart.model.unit import MOST_UNITS

MOST_PERIODS = 600_000  # A year of minutes.
MOST_ELEMENT_PERIODS = 200_000_000
MOST_VALVE_POINTS = 10_000

# Real grids lose under a tenth of their output; B per unit on a 100 MVA base is 100 times too big.
_MOST_LOSS_SHARE = 0.5


def problems(case: BareCase) -> Iterator[Fault]:
    if too_large := list(_size_problems(case)):
        yield from too_large
        return
    yield from _name_problems(case)
    yield from (uneven := list(_period_problems(case)))
    yield from _objective_problems(case)
    yield from () if uneven else trade_terms.problems(case)
    yield from _availability_problems(case)
    yield from _bus_problems(case)
    yield from _loss_problems(case)
    yield from references.problems(case)
    yield from kinds.problems(case)


def doubts(case: BareCase) -> Iterator[Fault]:
    """What deserves a warning in a valid case."""
    free = [
        unit.name
        for unit in case.units
        if not (unit.cost_constant or unit.cost_linear or unit.cost_quadratic or unit.cost_curve)
        and not (np.any(unit.extra_cost_per_mwh) or unit.heat_rate or unit.fuel_curve)
        and not (unit.reservoir or unit.cop)
    ]
    if free:
        names = references.some_of(free)
        yield Fault(f"no running cost is given for {names}; add cost_linear unless it is free")
    yield from _switching_doubts(case)
    yield from references.doubts(case)
    yield from kinds.doubts(case)
    yield from trade_terms.doubts(case)
    if case.objective == "cost" and case.price is not None:
        yield Fault("a cost case has no use for its price; set objective to profit")
    if case.calendar is None and "period_minutes" not in case.model_fields_set:
        steps = {later - earlier for earlier, later in pairwise(moments_of(case.periods))}
        if len(steps) == 1 and np.all(np.equal(case.weight, 1)):
            minutes = steps.pop().total_seconds() / 60
            yield Fault(
                f"the periods' labels are {minutes:g} minutes apart, but each period lasts 60; "
                "give period_minutes"
            )
    if case.losses:
        matrix = np.array(case.losses.matrix)
        uneven = np.argwhere(~np.isclose(matrix, matrix.T, rtol=1e-6, atol=0))
        if uneven.size:
            row, column = uneven[0]
            yield Fault(
                f"the loss matrix is not symmetric: {case.units[row].name} by "
                f"{case.units[column].name} is {matrix[row, column]:g} one way and "
                f"{matrix[column, row]:g} the other; it is used as given, so look for a misprint"
            )


def _switching_doubts(case: BareCase) -> Iterator[Fault]:
    """Ramps hold only between periods on. A slow unit cannot cross its range in an hour."""
    hours, lacking = max(case.period_h, 1.0), {}
    for way, field in (("up", "startup_limit_mw"), ("down", "shutdown_limit_mw")):
        lacking[field] = [
            unit.name
            for unit in case.units
            if getattr(unit, field) is None
            and not (way == "up" and unit.run_ups)
            and (ramp := getattr(unit, f"ramp_{way}_mw_per_h")) is not None
            and ramp * hours < unit.p_max_mw - unit.p_min_mw
            and not (unit.must_run and unit.initially_on and not unit.availability)
        ]
    if case.period_count > 1 and (names := list(dict.fromkeys(chain(*lacking.values())))):
        fields = " or ".join(field for field, own in lacking.items() if own)
        yield Fault(
            f"no {fields} is given for {references.some_of(names)}, so a start or a stop may skip "
            "the slow ramp; give it, often as p_min_mw, or as p_max_mw if that is meant"
        )


def _size_problems(case: BareCase) -> Iterator[Fault]:
    count = case.period_count
    element_count = sum(len(getattr(case, table)) for table in TABLES)
    if not (case.units or case.resources or case.storage):
        yield Fault("the case has nothing to schedule; add a unit", ("units",))
    if (unit_count := sum(unit.count for unit in case.units)) > MOST_UNITS:
        yield Fault(f"{unit_count:,} is over the limit of {MOST_UNITS:,}", ("units",))
    if not 1 <= count <= MOST_PERIODS:
        yield Fault(f"a case needs from 1 to {MOST_PERIODS:,}, not {count:,}", ("periods",))
    elif element_count * count > MOST_ELEMENT_PERIODS:
        yield Fault(
            f"{element_count:,} elements over {count:,} periods pass the limit of "
            f"{MOST_ELEMENT_PERIODS:,} for their product; split the horizon"
        )
    for path, subject, unit in elements(case, "units"):
        if abs(unit.valve_frequency) * (unit.p_max_mw - unit.p_min_mw) > np.pi * MOST_VALVE_POINTS:
            message = f"gives over {MOST_VALVE_POINTS:,} valve points; it is in radians per MW"
            yield Fault(message, (*path, "valve_frequency"), subject)


def _name_problems(case: BareCase) -> Iterator[Fault]:
    # Units, resources and storage share the columns of a schedule, and so their names.
    for tables in (
        *(("units", "resources", "storage"), ("lines", "links")),
        *(("buses",), ("fuels",), ("reserves",), ("limits",), ("reservoirs",), ("markets",)),
    ):
        seen = set()
        for path, subject, element in elements(case, *tables):
            if element.name in seen:
                yield Fault("is a duplicate; give each its own name", (*path, "name"), subject)
            seen.add(element.name)


def _period_problems(case: BareCase) -> Iterator[Fault]:
    count = case.period_count
    for path, subject, series in all_series(case):
        if len(series) != count:
            message = f"has {len(series)} values for {count} periods; give one for each"
            yield Fault(message, path, subject)
    if case.time_zone and zone_named(case.time_zone) is None:
        message = f"is not known; write a region and a city, such as {nearest_zone(case.time_zone)}"
        yield Fault(message, ("time_zone",))
    if np.any(np.equal(case.weight, 0)):
        yield Fault("must be above 0; drop a period that does not count", ("weight",))


def _objective_problems(case: BareCase) -> Iterator[Fault]:
    if case.objective == "profit":
        if not case.all_markets:
            yield Fault("a profit case needs a price for each period", ("price",))
        if case.unserved_price is not None:
            message = "has no meaning in a profit case, where demand need not be met; remove it"
            yield Fault(message, ("unserved_price",))
        if case.power_buses:
            yield Fault(
                "a profit case has one market and no network; use a cost case, with a resource "
                "for the market at each bus",
                ("objective",),
            )
    elif case.demand_mw is None and not case.power_buses:
        yield Fault("a cost case needs a demand for each period", ("demand_mw",))
    demands = case.demand_mw if isinstance(case.demand_mw, tuple) else (case.demand_mw or 0.0,)
    for index, demand_mw in enumerate(demands):
        if demand_mw is None and case.objective == "cost":
            yield Fault(f"is missing in period {index + 1}; give a value", ("demand_mw", index))
        elif demand_mw is not None and demand_mw < 0:
            message = f"is negative in period {index + 1}; make the surplus a resource instead"
            yield Fault(message, ("demand_mw", index))


def _availability_problems(case: BareCase) -> Iterator[Fault]:
    count = case.period_count
    for path, subject, unit in elements(case, "units"):
        if unit.max_up_h is not None and unit.max_up_h < case.period_h:
            yield Fault("is shorter than a period; raise it", (*path, "max_up_h"), subject)
        if not unit.availability:
            continue
        lower_mw, upper_mw = by_period(unit.p_min_mw, count), by_period(unit.p_max_mw, count)
        for index, entry in enumerate(unit.availability):
            if entry.periods.stop > count:
                field = "last_period" if entry.last_period else "first_period"
                message = f"lies beyond the last period, {count}; shorten it"
                yield Fault(message, (*path, "availability", index, field), subject)
            if entry.status == "forced":
                continue  # It overrides a fixed status.
            span = entry.periods
            lower_mw[span] = np.maximum(lower_mw[span], entry.p_min_mw or 0.0)
            if entry.is_outage:
                upper_mw[span] = -1.0
            elif entry.p_max_mw is not None:
                upper_mw[span] = np.minimum(upper_mw[span], entry.p_max_mw)
        for index, entry in enumerate(unit.availability):
            if entry.status == "on" and np.any(upper_mw[entry.periods] < lower_mw[entry.periods]):
                message = "is on during one of the unit's outages; shorten one of the two"
                yield Fault(message, (*path, "availability", index, "status"), subject)


def _bus_problems(case: BareCase) -> Iterator[Fault]:
    names, suggestions = {bus.name for bus in case.buses}, repeat(True, 20)
    for path, subject, element in elements(case, "units", "resources", "storage", "lines", "links"):
        for field in ("from_bus", "to_bus") if path[0] in ("lines", "links") else ("bus",):
            bus = getattr(element, field)
            is_heat = getattr(element, "carrier", "") == "heat"
            if bus is None and case.power_buses and not is_heat:
                yield Fault("is required in a case with buses", (*path, field), subject)
            elif bus is not None and bus not in names:
                # Each suggestion goes through every name.
                nearest = next(suggestions, False) and difflib.get_close_matches(bus, names, n=1)
                cure = f"did you mean {nearest[0]}?" if nearest else "add it to the buses"
                yield Fault(f"there is no bus {bus}; {cure}", (*path, field), subject)
    shares = sum(bus.demand_share for bus in case.power_buses)
    if case.power_buses and np.any(np.array(case.demand_mw or 0.0)) and abs(shares - 1) > 1e-6:
        yield Fault(
            f"the buses' shares add up to {shares:g}; make that 1, or leave the periods' "
            "demand_mw empty and give each bus its own",
            ("buses", 0, "demand_share"),
        )
    if any(line.contingency for line in case.lines):
        for index in sorted(bridges([(line.from_bus, line.to_bus) for line in case.lines])):
            if case.lines[index].contingency:
                yield Fault(
                    "losing this line would cut buses off, which no flow can withstand; clear it",
                    ("lines", index, "contingency"),
                    f"line {case.lines[index].name}",
                )


def _loss_problems(case: BareCase) -> Iterator[Fault]:
    if case.power_buses and (case.losses or case.loss_constant_mw):
        yield Fault(
            "a loss formula stands for the whole network; remove it or the buses", ("losses",)
        )
    if case.losses is None:
        return
    if len(case.losses.matrix) != len(case.units):
        message = f"has {len(case.losses.matrix)} rows for {len(case.units)} units; give one each"
        yield Fault(message, ("losses", "matrix"))
        return
    full_mw = np.array([unit.p_max_mw for unit in case.units])
    loss_mw = full_mw @ np.array(case.losses.matrix).reshape(len(full_mw), len(full_mw)) @ full_mw
    loss_mw += np.dot(case.losses.linear, full_mw) if case.losses.linear else 0.0
    if abs(loss_mw) > _MOST_LOSS_SHARE * full_mw.sum():
        yield Fault(
            f"at full output ({full_mw.sum():,.0f} MW) losses would be {loss_mw:,.0f} MW, which "
            "cannot be right; B must be per MW, so divide per-unit values by their base "
            "(usually 100 MVA)",
            ("losses", "matrix"),
        )
