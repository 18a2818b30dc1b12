"""Whether the fuels, limits and reserves of a case name what it holds, and can be meant."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from hotstart.model.errors import Fault, FieldPath
from hotstart.model.limit import LEVELS, SPAN_H, TABLES_WITH, Limit
from hotstart.model.reserve import PROVIDER_TABLES, Reserve

if TYPE_CHECKING:
    from hotstart.model.case import Case


def problems(case: Case) -> Iterator[Fault]:
    yield from _fuel_problems(case)
    yield from _reserve_problems(case)
    for index, limit in enumerate(case.limits):
        yield from _span_problems(case, limit, ("limits", index))
    for path, rule, tables in _rules(case):
        roster = case.roster(tables)
        for name, _ in rule.of:
            if not roster.meanings(name):
                cure = (
                    _nearest(name, roster.names) or "write ; between names, and a weight as 2*NAME"
                )
                message = (
                    f"there is no {name} among the {' or '.join(tables)} and their groups; {cure}"
                )
                yield Fault(message, (*path, "of"), f"{rule.noun} {rule.name}")


def doubts(case: Case) -> Iterator[Fault]:
    rates = {fuel.name: fuel.co2_t for fuel in case.fuels}
    for fault, names in {
        "no heat rate is given for {}, so the price and carbon of fuel do not count there": [
            unit.name
            for unit in case.units
            if not unit.burns_fuel
            and (np.any(unit.fuel_price or 0) or (unit.fuel in rates and not unit.co2_t_per_mwh))
        ],
        "the CO₂ of {} is co2_t_per_mwh plus that of the fuel; drop one if they say the same": [
            u.name
            for u in case.units
            if u.co2_t_per_mwh and u.burns_fuel and rates.get(u.fuel or "")
        ],
        "the fuel of {} is not among the fuels, so it counts as emitting nothing": [
            unit.name
            for unit in case.units
            if any(rates.values())
            and unit.burns_fuel
            and unit.fuel not in rates
            and not unit.co2_t_per_mwh
        ],
    }.items():
        if names:
            yield Fault(fault.format(some_of(names)))
    if np.any(case.co2_price) and not any(_emitters(case)):
        yield Fault(
            "nothing emits, so co2_price costs nothing; give co2_t_per_mwh or a fuel's co2_t"
        )
    for _, rule, tables in _rules(case):
        for name, _ in rule.of:
            first, *others = case.roster(tables).meanings(name)
            if any(other and other != first for other in others):
                yield Fault(
                    f"{rule.noun} {rule.name}: {name} has several meanings; it is taken as an "
                    "element's name before a group's, a fuel's or a bus's"
                )
    for limit in case.limits:
        yield from _limit_doubts(case, limit)


def some_of(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


def _nearest(name: str, names: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(names), n=1)
    return f"did you mean {close[0]}?" if close else ""


def _rules(case: Case) -> Iterator[tuple[FieldPath, Limit | Reserve, tuple[str, ...]]]:
    for index, limit in enumerate(case.limits):
        yield ("limits", index), limit, TABLES_WITH[limit.quantity]
    for index, reserve in enumerate(case.reserves):
        yield ("reserves", index), reserve, PROVIDER_TABLES


def _emitters(case: Case) -> list[bool]:
    """Of the units, and then the resources."""
    dirty = {fuel.name for fuel in case.fuels if fuel.co2_t}
    units = [bool(u.co2_t_per_mwh) or (u.burns_fuel and u.fuel in dirty) for u in case.units]
    return units + [bool(resource.co2_t_per_mwh) for resource in case.resources]


def _fuel_problems(case: Case) -> Iterator[Fault]:
    prices = {fuel.name: fuel.price for fuel in case.fuels}
    for index, unit in enumerate(case.units):
        if (
            not unit.burns_fuel
            or unit.fuel_price is not None
            or prices.get(unit.fuel or "") is not None
        ):
            continue
        field, message = (
            "fuel_price",
            "is needed with a heat rate; give it, or name a fuel with a price",
        )
        if unit.fuel in prices:
            field, message = "fuel", f"{unit.fuel} has no price; give it one among the fuels"
        elif unit.fuel:
            cure = _nearest(unit.fuel, prices) or "add it to the fuels, or give fuel_price"
            field, message = "fuel", f"there is no price for the fuel {unit.fuel}; {cure}"
        yield Fault(message, ("units", index, field), f"unit {unit.name}")


def _reserve_problems(case: Case) -> Iterator[Fault]:
    by_name = {reserve.name: reserve for reserve in case.reserves}
    for index, reserve in enumerate(case.reserves):
        subject, path = f"reserve {reserve.name}", ("reserves", index)
        if reserve.name == "reserve_mw":
            yield Fault(
                "is the name of the periods' own reserve; rename it", (*path, "name"), subject
            )
        if reserve.price is not None and case.objective == "cost":
            message = "is for selling reserve in a profit case; did you mean shortfall_price?"
            yield Fault(message, (*path, "price"), subject)
        if (name := reserve.counts_towards) is None:
            continue
        onward, fault = by_name.get(name), ""
        if onward is None:
            fault = f"there is no reserve {name}; {_nearest(name, by_name) or 'add it'}"
        elif onward.direction != reserve.direction:
            fault = f"{name} is in the other direction; drop it"
        for _ in by_name:
            if onward is reserve:
                fault = "leads back to this reserve; let only the faster count towards the slower"
            onward = onward and by_name.get(onward.counts_towards or "")
        if fault:
            yield Fault(fault, (*path, "counts_towards"), subject)


def _span_problems(case: Case, limit: Limit, path: FieldPath) -> Iterator[Fault]:
    subject, count = f"limit {limit.name}", case.period_count
    for field in ("first_period", "last_period"):
        if (getattr(limit, field) or 0) > count:
            yield Fault(
                f"lies beyond the last period, {count}; shorten it", (*path, field), subject
            )
    if case.period_h > SPAN_H.get(limit.per, np.inf):
        yield Fault("is shorter than a period; choose period", (*path, "per"), subject)
    for field in limit.series_fields:
        series = getattr(limit, field)
        spans = limit.spans(case) if isinstance(series, tuple) and len(series) == count else []
        if uneven := [span for span in spans if len(set(series[span])) > 1]:
            message = f"changes within a {limit.per}; repeat its value in each of its periods"
            yield Fault(message, (*path, field, uneven[0].start), subject)


def _limit_doubts(case: Case, limit: Limit) -> Iterator[Fault]:
    if limit.quantity in LEVELS and "per" not in limit.model_fields_set and case.period_count > 1:
        yield Fault(
            f"limit {limit.name} adds up {limit.quantity} times hours over the whole horizon; to "
            "limit it in each period, set per to period"
        )
    counted = case.weights_of(limit) != 0
    if limit.quantity in ("fuel", "co2_t"):
        counted &= (
            _emitters(case) if limit.quantity == "co2_t" else [u.burns_fuel for u in case.units]
        )
    if not counted.any():
        yield Fault(f"limit {limit.name} holds nothing that has any {limit.quantity}")
