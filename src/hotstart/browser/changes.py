"""The case that a form asks for, on top of a plan: its continuation, a what-if, or a cure."""

from typing import Any

import numpy as np

import hotstart
from hotstart.browser import forms
from hotstart.browser.desk import desk
from hotstart.browser.forms import number, text
from hotstart.formats.part import Part
from hotstart.infeasibility.cures import as_forced
from hotstart.model import Case, InputError, Resource
from hotstart.model.joining import in_each_scenario
from hotstart.report.text import time_text
from hotstart.solving.result import Result

_WHAT_IFS = {"demand": "demand", "price": "price", "fuel_price": "fuel", "co2_price": "carbon"}
_SHORTFALL_PRICES = ("unserved_price", "reserve_shortfall_price")


def continued(earlier: Result) -> tuple[Case, str]:
    """With a few words for its title. The earlier plan's trips, and its prices on shortfalls, were
    typed in and are in no workbook, so they are carried over."""
    start, past = text("start"), earlier.case
    if not start:
        raise InputError("Say when the new plan begins")
    case = _forecasts_from(start, past, text("case"))
    kept = {x: getattr(past, x) for x in _SHORTFALL_PRICES if getattr(case, x) is None}
    kept = {field: price for field, price in kept.items() if isinstance(price, float)}
    case = forms.with_shortfall_prices(case.replace(**kept) if kept else case)
    trips: list[Any] = list(_trips_under_way(past, case, start)) if text("case") else []
    words = f"from {time_text(case, 0)}"
    if plant := text("trip"):
        trips.append((plant, None, text("back") or None))
        words += f", {plant} trips"
    case = hotstart.after(hotstart.what_if(case, trip=trips), earlier)
    return _as_measured(case), words


def _forecasts_from(start: str, past: Case, name: str) -> Case:
    """Those of the named case, or else the earlier plan's own."""
    is_at_end = start == forms.end_of(past)
    if name and is_at_end and not (past.calendar and past.calendar.has_dates):
        return desk().case(name)  # With no dates, what follows counts its periods from 1 again.
    whole = desk().inspection(desk().folder.case(name)).case if name else past
    if is_at_end and whole is not None and forms.end_of(whole) == start:
        raise InputError(
            "Those forecasts end where this plan does. Put the next hours in the case and choose "
            "it here, or begin at an earlier time."
        )
    return desk().case(name, start) if name else Part(start).of(past)


def _trips_under_way(past: Case, case: Case, start: str) -> list[tuple[str, None, str | None]]:
    labels, ends = list(map(str, past.period_labels)), forms.end_of(past)
    now = len(labels) if start == ends else Part(start).span_in(past).start
    names = {unit.name for unit in case.units}
    return [
        (unit.name, None, [*labels, ends][entry.periods.stop])
        for unit in past.units
        for entry in unit.availability
        if entry.status == "forced" and entry.is_outage and unit.name in names
        if entry.periods.start <= now < entry.periods.stop
    ]


def _as_measured(case: Case) -> Case:
    import pandas as pd

    rows = []
    for name in dict.fromkeys(x.name for own in (case.plants, case.reservoirs) for x in own):
        keys = ("hours", "mw", "level_mwh", "volume_hm3")
        row: dict[str, Any] = {key: number(f"{key}:{name}", name) for key in keys}
        row["on"] = text(f"on:{name}") or None
        rows += [{"name": name, **row}] * any(x is not None for x in row.values())
    if not rows:
        return case
    frame = pd.DataFrame(rows)
    return hotstart.with_state(case, frame.dropna(axis=1, how="all"))


def what_if(case: Case) -> tuple[Case, str]:
    changes: dict[str, Any] = {key: text(key) for key in _WHAT_IFS if text(key)}
    if (demand := changes.get("demand", "%")[-1]) != "%" and demand.isdecimal():
        changes["demand"] += "%"
    words = [
        f"{text('fuel') * (key == 'fuel_price') or _WHAT_IFS[key]} {x}"
        for key, x in changes.items()
    ]
    if "fuel_price" in changes and text("fuel"):
        changes["fuel_price"] = {text("fuel"): changes["fuel_price"]}
    events = {"outage": "out", "trip": "trips", "on": "pinned on", "off": "pinned off"}
    if (plant := text("plant")) and (event := text("event")) in events:
        changes[event] = plant, text("from") or None, text("to") or None
        words.append(f"{plant} {events[event]}")
    if not changes:
        raise InputError("Nothing is changed yet. Fill in a change, such as +5% for demand.")
    return forms.with_shortfall_prices(hotstart.what_if(case, **changes)), ", ".join(words)


def cures_for(result: Result) -> dict[str, bool]:
    """Which of those that `cured` knows would suit its reason."""
    reason, case = result.reason or "", result.case
    return {
        "trips": "status forced" in reason,
        "demand": case.objective == "cost",
        "reserve": bool(np.any(case.reserve_mw)) or any(x.price is None for x in case.reserves),
        "surplus": "too much" in reason and "too much heat" not in reason,
        "heat": "Heat falls short" in reason or "too much heat" in reason,
        "rules": any(x.price is None for x in case.all_limits) or bool(case.lines),
    }


def cured(case: Case) -> tuple[Case, str]:
    if text("cure") == "trips":
        return in_each_scenario(
            case, lambda x: x.replace(units=list(map(as_forced, x.units)))
        ), "with trips"
    return in_each_scenario(case, _given_way), "with shortfalls"


def _given_way(case: Case) -> Case:
    case = forms.with_shortfall_prices(case)
    if (price := number("rule_price", "The price of passing a limit")) is not None:
        case = case.with_limits_listed()
        case = case.replace(
            limits=[x.replace(price=price) if x.price is None else x for x in case.limits],
            lines=[x.replace(overload_price=x.overload_price or price) for x in case.lines],
        )
    ample_mw = sum(unit.p_max_mw / min(unit.power_to_heat or 1, 1) for unit in case.units)
    ample_mw += sum(np.max(x.p_max_mw) for x in case.resources) + case.network_heat_demand_mw.max(
        initial=0
    )
    more: list[Resource] = []

    def add(name: str, sign: int, price: float, buses: Any, carrier: Any = "power") -> None:
        ends = {"p_min_mw": min(sign * ample_mw, 0), "p_max_mw": max(sign * ample_mw, 0)}
        for bus in [each.name for each in buses] or [None]:
            own = {"bus": bus, "carrier": carrier, "price": sign * price}
            more.append(Resource(name=f"{name} at {bus}" if bus else name, **ends, **own))

    if (price := number("surplus_price", "The price of a surplus")) is not None:
        add("Surplus that nothing takes", -1, price, case.power_buses)
    if (price := number("heat_price", "The price of heat")) is not None:
        add("Heat not served", 1, price, case.heat_buses, "heat")
        add("Heat that nothing takes", -1, price, case.heat_buses, "heat")
    return case.replace(resources=[*case.resources, *more]) if more else case
