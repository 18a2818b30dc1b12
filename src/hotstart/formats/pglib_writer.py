"""Writes a case in the format of pglib-uc, or says what that format cannot hold."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from hotstart.formats.json_text import Document
from hotstart.formats.pglib import UNIT_KEYS
from hotstart.formats.unmodelled import with_places
from hotstart.model import Case, Fault, InputError, Unit, by_period, features_of, warn
from hotstart.model.curves import curve_within_limits

_ROUNDING_MW = 1e-9


def case_to_pglib(case: Case) -> Document:
    places: dict[str, list[str]] = {}
    for feature, where in _obstacles(case):
        places.setdefault(feature, []).append(where)
    if places:
        cure = "take it out, or save as a folder, .xlsx or hotstart's .json"
        raise InputError(
            Fault(f"pglib-uc cannot hold {with_places(feature, found)}; {cure}")
            for feature, found in places.items()
        )
    if case.periods:
        warn("pglib-uc has no labels for periods, so they were left out")
    count = case.period_count
    return {
        "time_periods": count,
        "demand": case.bus_demand_mw[0].tolist(),
        "reserves": by_period(case.reserve_mw, count).tolist(),
        "thermal_generators": {unit.name: _generator(unit) for unit in case.units},
        "renewable_generators": {
            resource.name: {
                "power_output_minimum": by_period(resource.p_min_mw, count).tolist(),
                "power_output_maximum": by_period(resource.p_max_mw, count).tolist(),
                "name": resource.name,
            }
            for resource in case.resources
        },
    }


def _obstacles(case: Case) -> Iterator[tuple[str, str]]:
    yield from ((feature.value, "") for feature in sorted(features_of(case)))
    for unit in case.units:
        if unit.first_startup_limit_mw is not None:
            yield "a start-up limit of its own for period 1", unit.name
    limited = any(_is_held_back(unit) for unit in case.units)
    present = {
        "a bus": len(case.buses) == 1,
        "periods that are not an hour long": case.period_minutes != 60,
        "loss_constant_mw": case.loss_constant_mw != 0,
        "weight": np.any(np.not_equal(case.weight, 1)),
        "co2_price": np.any(case.co2_price),
        "unserved_price": case.unserved_price is not None,
        "reserve_shortfall_price": case.reserve_shortfall_price is not None,
        "the capacity reserve rule beside ramps or start-up and shut-down limits": (
            case.reserve_rule == "capacity" and np.any(case.reserve_mw) and limited
        ),
    }
    yield from ((feature, "") for feature, found in present.items() if found)
    for unit in case.units:
        yield from ((feature, f"unit {unit.name}") for feature in _unit_obstacles(unit))
    for resource in case.resources:
        if np.any(resource.price):
            yield "a resource with a price", resource.name
        if np.any(np.less(resource.p_min_mw, 0)):
            yield "a resource that draws power", resource.name


def _unit_obstacles(unit: Unit) -> Iterator[str]:
    limits = _limits(unit)
    after_start_mw = unit.p_min_mw + limits["ramp_up_mw_per_h"] + _ROUNDING_MW
    before_stop_mw = unit.p_min_mw + limits["ramp_down_mw_per_h"] + _ROUNDING_MW
    start_costs = [step["cost"] for step in _startup(unit)]
    present = {
        "quadratic costs": unit.cost_quadratic != 0,
        "heat rates and start fuel": unit.burns_fuel,
        "a start cost that changes by period": isinstance(unit.start_cost, tuple),
        "cooling_cost": bool(unit.cooling_cost),
        "shutdown_cost": unit.shutdown_cost != 0,
        "outages and deratings": bool(unit.availability),
        "a unit that gives no reserve": not unit.gives_reserve,
        "a cost that changes by period": np.ptp(unit.extra_cost_per_mwh) != 0,
        "a start cost that falls with time off": any(a > b for a, b in pairwise(start_costs)),
        "initial_h in fractions of an hour": abs(unit.initial_h or 0) % 1 > 1e-6,
        "an unknown initial_mw on a running unit with ramps or a shut-down limit": (
            unit.initially_on and unit.initial_mw is None and _is_held_back(unit, starts=False)
        ),
        "a start-up limit above the minimum plus the up ramp": (
            min(limits["startup_limit_mw"], unit.p_max_mw) > after_start_mw
        ),
        "a shut-down limit above the minimum plus the down ramp": (
            min(limits["shutdown_limit_mw"], unit.p_max_mw) > before_stop_mw
        ),
    }
    return (feature for feature, found in present.items() if found)


def _limits(unit: Unit) -> dict[str, float]:
    """The format has no way to say "none", so that becomes the maximum, which cannot bind."""
    fields = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw")
    given = {field: getattr(unit, field) for field in fields}
    return {field: unit.p_max_mw if value is None else value for field, value in given.items()}


def _is_held_back(unit: Unit, starts: bool = True) -> bool:
    limits = _limits(unit)
    ramp_mw = min(limits["ramp_up_mw_per_h"], limits["ramp_down_mw_per_h"])
    edge_mw = min(limits["shutdown_limit_mw"], limits["startup_limit_mw"] if starts else math.inf)
    return ramp_mw < unit.p_max_mw - unit.p_min_mw or edge_mw < unit.p_max_mw


def _whole_hours(hours: float) -> int:
    return max(1, math.ceil(hours - 1e-9))


def _startup(unit: Unit) -> list[dict[str, Any]]:
    """The first lag is the minimum down time, since no start can come sooner."""
    steps = [
        (0, float(np.max(unit.start_cost))),
        *((_whole_hours(h), cost) for h, cost in unit.start_steps),
    ]
    if unit.cold_start_cost is not None and unit.cold_after_h is not None:
        steps.append((math.floor(unit.cold_after_h) + 1, unit.cold_start_cost))
    by_lag = {max(lag, _whole_hours(unit.min_down_h)): cost for lag, cost in steps}
    return [{"lag": lag, "cost": cost} for lag, cost in by_lag.items()]


def _generator(unit: Unit) -> dict[str, Any]:
    on, startup = unit.initially_on, _startup(unit)
    fields = _limits(unit) | {
        "p_min_mw": unit.p_min_mw,
        "p_max_mw": unit.p_max_mw,
        "must_run": int(unit.must_run),
        "min_up_h": _whole_hours(unit.min_up_h),
        "min_down_h": _whole_hours(unit.min_down_h),
    }
    long_h = max(fields["min_up_h"], startup[-1]["lag"])
    hours = long_h if unit.initial_h is None else round(abs(unit.initial_h))
    initial_mw = unit.p_min_mw if unit.initial_mw is None else unit.initial_mw
    per_mwh = unit.cost_linear + float(np.ravel(unit.extra_cost_per_mwh)[0])
    return {key: fields[field] for field, key in UNIT_KEYS.items()} | {
        "power_output_t0": initial_mw if on else 0.0,
        "unit_on_t0": int(on),
        "time_up_t0": hours if on else 0,
        "time_down_t0": 0 if on else hours,
        "startup": startup,
        "piecewise_production": [
            {"mw": output_mw, "cost": cost + unit.cost_constant + per_mwh * output_mw}
            for output_mw, cost in curve_within_limits(unit)
        ],
        "name": unit.name,
    }
