"""The generators of a UnitCommitment.jl file. Its costs and ramps are per step, not per hour."""

from itertools import accumulate, pairwise

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.by_period import compact, output_limits, without_impossible_switches
from hotstart.formats.ucjl.entry import Entry
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Floats

_CURVE_MW, _CURVE_COST = "Production cost curve (MW)", "Production cost curve ($)"
_SLOPE_NOISE = 1e-5  # By so much its own reader lets a slope fall.
_NOISE_MW = 1e-3  # What its own reader allows on a unit that is off.


def profiled_fields(entry: Entry, step_h: float) -> Fields:
    return {
        "p_min_mw": compact(entry.series("Minimum power (MW)", 0)),
        "p_max_mw": compact(entry.series("Maximum power (MW)")),
        "price": compact(entry.series("Cost ($/MW)") / step_h),
    }


def thermal_fields(entry: Entry, step_h: float, unmodelled: Unmodelled) -> Fields:
    fields = _curve(entry, step_h, unmodelled) | _start_costs(entry)
    for way in ("up", "down"):
        ramp_mw = entry.number(f"Ramp {way} limit (MW)", None)
        fields[f"ramp_{way}_mw_per_h"] = None if ramp_mw is None else ramp_mw / step_h
        fields[f"min_{way}_h"] = entry.number(f"Minimum {way}time (h)", 1.0)
    fields["startup_limit_mw"] = entry.number("Startup limit (MW)", None)
    fields["shutdown_limit_mw"] = entry.number("Shutdown limit (MW)", None)
    fields["initial_h"] = entry.number("Initial status (h)", None)
    fields["shutdown_cost"] = entry.number("Shutdown cost ($)", 0.0)
    before_mw = entry.number("Initial power (MW)", None)
    is_off = (fields["initial_h"] or 0) < 0
    is_noise = before_mw is not None and abs(before_mw) <= _NOISE_MW and (is_off or before_mw < 0)
    fields["initial_mw"] = 0.0 if is_noise else before_mw

    must_run = entry.series("Must run?", False) > 0
    statuses = entry.get("Commitment status", [None] * entry.period_count, list)
    if len(statuses) != entry.period_count or any(s not in (None, True, False) for s in statuses):
        raise entry.fault("Commitment status", "needs true, false or null for each period")
    fields["must_run"] = bool(must_run.all())
    held = [(period, True) for period in np.flatnonzero(must_run & ~must_run.all()).tolist()]
    held += [(period, status) for period, status in enumerate(statuses) if status is not None]
    fields["availability"] += [
        {"first_period": period + 1, "status": "on" if status else "off"} for period, status in held
    ]
    return fields


def daily_limits(name: str, entry: Entry) -> list[Fields]:
    keys = {"energy_mwh": "Maximum daily energy (MWh)", "starts": "Maximum daily starts"}
    return [
        {"name": f"daily {quantity} of {name}"[:200], "quantity": quantity, "of": {name: 1.0}}
        | {"per": "day", "max": entry.number(key)}
        for quantity, key in keys.items()
        if key in entry
    ]


def repaired(unit: Fields, version: str) -> tuple[Fields, list[str]]:
    """As its reader alters data that it finds wrong, with what was altered."""
    mended: dict[str, Fields] = {}
    least_mw = max([unit["p_min_mw"], *(each.get("p_min_mw", 0) for each in unit["availability"])])
    if unit["startup_limit_mw"] is not None and unit["startup_limit_mw"] < least_mw - _NOISE_MW:
        mended["start-up limits raised to their minimum"] = {"startup_limit_mw": least_mw}
    before_mw, is_on = unit["initial_mw"], (unit["initial_h"] or 0) > 0
    if version >= "0.5" and is_on and before_mw is not None and before_mw < unit["p_min_mw"]:
        mended["initial outputs raised to their minimum"] = {"initial_mw": unit["p_min_mw"]}
    delays_h, costs = zip((0, unit["start_cost"]), *unit["start_steps"])
    if all(type(x) in (int, float) for x in (*delays_h, *costs)):
        later_h = list(accumulate(delays_h, lambda a, b: b if b > a else a + 1))
        steps = list(zip(later_h, accumulate(costs, max)))[1:]
        if steps != unit["start_steps"]:
            mended["start costs and delays made to rise"] = {"start_steps": steps}
    curve = unit.get("cost_curve", [])
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(curve)]
    if any(later < earlier - _SLOPE_NOISE for earlier, later in pairwise(slopes)):
        rises = (
            slope * (b[0] - a[0]) for slope, (a, b) in zip(accumulate(slopes, max), pairwise(curve))
        )
        points = zip((mw for mw, _ in curve), accumulate(rises, initial=curve[0][1]))
        mended["cost curves made convex"] = {"cost_curve": list(points)}
    for fields in mended.values():
        unit = unit | fields
    return unit, [f"had their {change}, as UnitCommitment.jl does" for change in mended]


def with_ramps_across_switches(unit: Fields, step_h: float, period_count: int) -> Fields:
    """Its ramps are on the output above the minimum, so they hold across starts and stops too.
    Only a start in period 1 is exempt."""
    unit = without_impossible_switches(unit, period_count)
    stated_mw = unit["startup_limit_mw"]
    for limit, ramp in (("startup", "up"), ("shutdown", "down")):
        if (ramp_mw_per_h := unit[f"ramp_{ramp}_mw_per_h"]) is not None:
            reach_mw = unit["p_min_mw"] + ramp_mw_per_h * step_h
            given_mw = unit[f"{limit}_limit_mw"]
            if reach_mw < min(unit["p_max_mw"], np.inf if given_mw is None else given_mw):
                unit[f"{limit}_limit_mw"] = reach_mw
    if unit["startup_limit_mw"] != stated_mw and (unit["initial_h"] or -1) < 0:
        unit["first_startup_limit_mw"] = unit["p_max_mw"] if stated_mw is None else stated_mw
    return unit


def is_slow_to_rise(unit: Fields, step_h: float) -> bool:
    """Whether a ramp or a start-up limit could keep it from its maximum."""
    ramps = (unit[f"ramp_{way}_mw_per_h"] for way in ("up", "down"))
    reach_mw = [unit["p_min_mw"] + ramp * step_h for ramp in ramps if ramp is not None]
    return min([*reach_mw, unit["startup_limit_mw"] or np.inf]) < unit["p_max_mw"]


def as_resource(unit: Fields, entry: Entry) -> Fields | None:
    """Old files hold renewables as units whose curves change. None if it is more than that."""
    if "extra_cost_per_mwh" not in unit or unit["cost_constant"] or unit["gives_reserve"]:
        return None
    points_mw = _points(entry, _CURVE_MW)
    limits = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw")
    is_tied = (
        unit["start_cost"]
        or unit["start_steps"]
        or unit["shutdown_cost"]
        or "Commitment status" in entry
        or "Maximum daily starts" in entry
    )
    if is_tied or any(unit[name] is not None for name in limits):
        return None
    if points_mw[0].any() and not unit["must_run"]:
        return None
    price = unit["extra_cost_per_mwh"]
    return {"p_min_mw": compact(points_mw[0]), "p_max_mw": compact(points_mw[-1]), "price": price}


def _points(entry: Entry, key: str) -> Floats:
    """By point and period."""
    points = entry.get(key, kind=list)
    if not points:
        raise entry.fault(key, "is empty; give at least one point")
    return np.array([entry.as_series(key, point) for point in points])


def _curve(entry: Entry, step_h: float, unmodelled: Unmodelled) -> Fields:
    points_mw, costs = _points(entry, _CURVE_MW), _points(entry, _CURVE_COST) / step_h
    if len(points_mw) != len(costs):
        raise entry.fault(_CURVE_COST, f"has {len(costs)} points, and the MW {len(points_mw)}")
    if np.ptp(points_mw, axis=1).any() or np.ptp(costs, axis=1).any():
        # A curve that changes can be held if it is a line in each period, all with one intercept.
        width_mw = points_mw[-1] - points_mw[0]
        through_zero = costs[0] / np.where(points_mw[0] > 0, points_mw[0], np.inf)
        slope = np.where(width_mw > 0, (costs[-1] - costs[0]) / width_mw.clip(1e-12), through_zero)
        intercepts = costs - slope * points_mw
        if np.ptp(intercepts) <= 1e-9 * np.abs(costs).max():
            constant = round(float(intercepts.mean()), 9)
            line = {"cost_constant": constant, "extra_cost_per_mwh": compact(slope)}
            return output_limits(points_mw[0], points_mw[-1]) | line
        unmodelled.note("changing cost curves", entry.where)
    curve = dict(zip(points_mw[:, 0].tolist(), costs[:, 0].tolist()))
    return output_limits(points_mw[0, :1], points_mw[-1, :1]) | {"cost_curve": list(curve.items())}


def _start_costs(entry: Entry) -> Fields:
    costs = entry.get("Startup costs ($)", [0.0], list)
    delays = entry.get("Startup delays (h)", [1], list)
    if not costs or len(costs) != len(delays):
        raise entry.fault("Startup costs ($)", "needs one cost for each of Startup delays (h)")
    return {"start_cost": costs[0], "start_steps": list(zip(delays, costs))[1:]}
