"""Whether the fuels, limits and reserves of a case name what it holds, and can be meant."""

import difflib
from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from hotstart.model.bare_case import BareCase
from hotstart.model.calendar import NO_DAY
from hotstart.model.errors import Fault, FieldPath
from hotstart.model.limit import LEVELS, TABLES_WITH, Limit
from hotstart.model.reserve import PROVIDER_TABLES, Reserve
from hotstart.model.resource import Storage
from hotstart.model.spans import CALENDAR_SPANS, SPAN_H, moments_in


def problems(case: BareCase) -> Iterator[Fault]:
    yield from _fuel_problems(case)
    yield from _reserve_problems(case)
    for index, limit in enumerate(case.limits):
        yield from _span_problems(case, limit, ("limits", index))
    if np.any(case.min_inertia_mws or 0) and not any(unit.inertia_mws for unit in case.units):
        yield Fault("no unit has any inertia; give each its inertia_mws", ("min_inertia_mws",))
    for path, rule, tables in _rules(case):
        roster = case.roster(tables)
        for name, _ in getattr(rule, str(path[-1])):
            if not roster.meanings(name):
                cure = (
                    _nearest(name, roster.names) or "write ; between names, and a weight as 2*NAME"
                )
                message = (
                    f"there is no {name} among the {' or '.join(tables)} and their groups; {cure}"
                )
                yield Fault(message, path, f"{rule.noun} {rule.name}")


def doubts(case: BareCase) -> Iterator[Fault]:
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
    for path, rule, tables in _rules(case):
        for name, _ in getattr(rule, str(path[-1])):
            first, *others = case.roster(tables).meanings(name)
            if any(other and other != first for other in others):
                yield Fault(
                    f"{rule.noun} {rule.name}: {name} has several meanings; it is taken as an "
                    "element's name before a group's, a fuel's or a bus's"
                )
    for limit in case.limits:
        yield from _limit_doubts(case, limit)
    for reserve in case.reserves:
        yield from _cover_doubts(case, reserve)
        yield from _sale_doubts(case, reserve)


def some_of(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


def _nearest(name: str, names: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(names), n=1)
    return f"did you mean {close[0]}?" if close else ""


def _rules(case: BareCase) -> Iterator[tuple[FieldPath, Limit | Reserve, tuple[str, ...]]]:
    """Each list of names, with the rule that has it and the tables in which they are looked up."""
    for index, limit in enumerate(case.limits):
        yield ("limits", index, "of"), limit, TABLES_WITH[limit.quantity]
    for index, reserve in enumerate(case.reserves):
        for field in ("of", "covers"):
            yield ("reserves", index, field), reserve, PROVIDER_TABLES


def _emitters(case: BareCase) -> list[bool]:
    """Of the units, and then the resources."""
    dirty = {fuel.name for fuel in case.fuels if fuel.co2_t}
    units = [
        bool(u.co2_t_per_mwh or (u.burns_fuel and dirty & {u.fuel, u.second_fuel}))
        for u in case.units
    ]
    return units + [bool(resource.co2_t_per_mwh) for resource in case.resources]


def _fuel_problems(case: BareCase) -> Iterator[Fault]:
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


def _reserve_problems(case: BareCase) -> Iterator[Fault]:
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
        periods = (reserve.block_h or case.period_h) / case.period_h
        if periods > 1 and abs(periods - round(periods)) > 1e-6:
            message = f"is no whole number of periods of {case.period_minutes:g} minutes; change it"
            yield Fault(message, (*path, "block_h"), subject)
        if (name := reserve.counts_towards) is None:
            continue
        onward, fault = by_name.get(name), ""
        if onward is None:
            fault = f"there is no reserve {name}; {_nearest(name, by_name) or 'add it'}"
        elif onward.direction != reserve.direction:
            fault = f"{name} is in the other direction; drop it"
        elif onward.called_share or reserve.called_share:
            fault = "cannot go with a called_share on either reserve; drop one of the two"
        for _ in by_name:
            if onward is reserve:
                fault = "leads back to this reserve; let only the faster count towards the slower"
            onward = onward and by_name.get(onward.counts_towards or "")
        if fault:
            yield Fault(fault, (*path, "counts_towards"), subject)


def _span_problems(case: BareCase, limit: Limit, path: FieldPath) -> Iterator[Fault]:
    subject, count = f"limit {limit.name}", case.period_count
    for field in ("first_period", "last_period"):
        if (getattr(limit, field) or 0) > count:
            yield Fault(
                f"lies beyond the last period, {count}; shorten it", (*path, field), subject
            )
    if case.period_h > SPAN_H.get(limit.per, np.inf):
        yield Fault("is shorter than a period; choose period", (*path, "per"), subject)
    if limit.per in CALENDAR_SPANS and all(each.date() == NO_DAY for each in moments_in(case)[:1]):
        message = f"a {limit.per} needs periods with dates; give them dates, or choose horizon"
        yield Fault(message, (*path, "per"), subject)
    for field in limit.series_fields:
        series = getattr(limit, field)
        spans = limit.spans(case) if isinstance(series, tuple) and len(series) == count else []
        if uneven := [span for span in spans if len(set(series[span])) > 1]:
            message = f"changes within a {limit.per}; repeat its value in each of its periods"
            yield Fault(message, (*path, field, uneven[0].start), subject)


def _limit_doubts(case: BareCase, limit: Limit) -> Iterator[Fault]:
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
        counted[: len(case.units)] |= case.second_fuel_weights_of(limit) != 0
    if not counted.any():
        yield Fault(f"limit {limit.name} holds nothing that has any {limit.quantity}")
    elif limit.counts_units and limit.quantity != "co2_t" and _is_always_met(case, limit):
        yield Fault(f"limit {limit.name} has only a min of 0, which every schedule meets")
    elif limit.quantity == "energy_mwh" and limit.per != "period":
        members = compress(case.plants, counted)
        if all(isinstance(each, Storage) and not np.any(each.inflow_mw) for each in members):
            yield Fault(
                f"limit {limit.name}: a store's energy_mwh is net of charging, so this does not "
                "limit its cycles; for that, make the quantity discharge_mwh, or give the store "
                "max_cycles_per_day"
            )


def _is_always_met(case: BareCase, limit: Limit) -> bool:
    weights = case.weights_of(limit)
    only_adds = weights.min() >= 0 and not weights[len(case.units) :].any()
    return only_adds and limit.max is None and not np.any(np.greater(limit.min or 0.0, 0))


def _cover_doubts(case: BareCase, reserve: Reserve) -> Iterator[Fault]:
    subject, lost = f"reserve {reserve.name}", case.losses_covered_by(reserve)
    if reserve.covers_largest_unit and not case.covered_by(reserve).any():
        message = (
            "of holds no unit, so covers_largest_unit asks for 0 MW; name the units whose loss "
            "it must cover in covers"
        )
        yield Fault(message, subject=subject)
    if reserve.covers and not lost.any():
        yield Fault("covers holds no plant, so it asks for 0 MW; name them", subject=subject)
    is_helped = any(each.counts_towards == reserve.name for each in case.reserves)
    providers = case.providers_of(reserve)
    if not is_helped and providers.sum() == 1 and (lost & providers).any():
        name = case.plants[int(providers.argmax())].name
        message = f"only {name} provides it, and cannot cover its own loss; name others in of"
        yield Fault(message, subject=subject)


def _sale_doubts(case: BareCase, reserve: Reserve) -> Iterator[Fault]:
    is_helped = any(each.counts_towards == reserve.name for each in case.reserves)
    if reserve.price is None or is_helped:
        return
    subject, providers = f"reserve {reserve.name}", case.providers_of(reserve)
    if not providers.any():
        cure = "name them in of, since stores and resources count only if they are named"
        yield Fault(f"no plant provides it, so none can be sold; {cure}", subject=subject)
    elif not reserve.of and any(store.carrier == "power" for store in case.storage):
        message = "of is empty, so only units provide it; name them, and any store that does too"
        yield Fault(message, subject=subject)
