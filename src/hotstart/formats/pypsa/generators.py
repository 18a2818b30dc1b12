"""A PyPSA generator. Its minimum times and ramps count snapshots, and its limits are shares."""

import math

import numpy as np

from hotstart.formats.building import Fields, check_unit_count
from hotstart.formats.by_period import compact, deratings, without_impossible_switches
from hotstart.formats.pypsa.components import Component
from hotstart.model import InputError

COMMITMENT = ("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time")
_RAMP_FIELDS = ("ramp_up_mw_per_h", "ramp_down_mw_per_h")
_RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")


def generator_fields(each: Component, period_h: float, ample_mw: float) -> Fields:
    """Those of a unit; or, if nothing ties its periods together, of a resource, with a `price`."""
    size_mw, price = each.size("p_nom", ample_mw), compact(each.series("marginal_cost"))
    size_mw /= _module_count(each, size_mw)
    lower_mw, upper_mw = size_mw * each.series("p_min_pu"), size_mw * each.series("p_max_pu")
    # PyPSA reads these only for a committable generator, so for any other they are not lost.
    start, stop, stand_by, least_up, least_down = (each[name] for name in COMMITMENT)
    up_before, down_before = each["up_time_before"], each["down_time_before"]
    before = -down_before or up_before
    up_mw, down_mw, start_mw, stop_mw = _ramps_mw(each, size_mw)
    before_mw, commits = each["p_init"], each["committable"]
    before_mw = min(before_mw, size_mw) if commits and each["p_nom_mod"] else before_mw
    quadratic = each["marginal_cost_quadratic"]
    span_mw = np.nanmax([*upper_mw, before_mw]) - np.nanmin([*lower_mw, before_mw])
    ramps_bind = min(up_mw, down_mw) < span_mw
    if not (commits or quadratic or ramps_bind) or (not commits and np.any(lower_mw > upper_mw)):
        return {"p_min_mw": compact(lower_mw), "p_max_mw": compact(upper_mw), "price": price}
    if lower_mw.min() < 0:
        each.note("negative output with commitment or ramps")
    lower_mw, upper_mw = lower_mw.clip(0.0), upper_mw.clip(0.0)
    has_output_before = not math.isnan(before_mw) and (before > 0 or not commits)
    p_min_mw = float(lower_mw.min())
    p_max_mw = float(max(upper_mw.max(), p_min_mw, before_mw if has_output_before else 0.0))
    unit: Fields = {
        "p_min_mw": p_min_mw,
        "p_max_mw": p_max_mw,
        "availability": deratings(lower_mw, upper_mw, p_min_mw, p_max_mw),
        "extra_cost_per_mwh" if isinstance(price, list) else "cost_linear": price,
        "cost_quadratic": quadratic,
        "ramp_up_mw_per_h": _finite(up_mw / period_h),
        "ramp_down_mw_per_h": _finite(down_mw / period_h),
        "initial_mw": before_mw if has_output_before else None,
    }
    if not commits:
        return unit | {"must_run": True}
    # PyPSA's ramp rows also hold the wrong way across a start and a stop.
    if stop_mw > down_mw + p_min_mw + 1e-9 or start_mw > up_mw + p_min_mw + 1e-9:
        each.doubt(
            "may start and stop at lower outputs than in PyPSA, where a start-up or shut-down "
            "limit above the ramp is also a least output"
        )
    return without_impossible_switches(
        unit
        | {
            "name": each.name,
            "cost_constant": stand_by,
            "start_cost": start,
            "shutdown_cost": stop,
            "min_up_h": least_up * period_h,
            "min_down_h": least_down * period_h,
            "startup_limit_mw": _finite(start_mw),
            "shutdown_limit_mw": _finite(stop_mw),
            "initial_h": before * period_h or None,
        },
        len(lower_mw),
    )


def _module_count(each: Component, size_mw: float) -> int:
    """PyPSA commits the modules of a generator one by one."""
    module_mw = each["p_nom_mod"]
    if not (each["committable"] and module_mw > 0 and size_mw > 0):
        return 1
    if not math.isclose(count := size_mw / module_mw, round(count), abs_tol=1e-6):
        raise InputError(f"generator {each.name}: p_nom is no multiple of p_nom_mod; mend one")
    return round(count)


def modules_of(each: Component, fields: Fields) -> list[Fields]:
    """A unit for each module, in a group of the generator's name. Only one was on before."""
    if (count := _module_count(each, each.size("p_nom", 0.0))) == 1:
        return [fields]
    check_unit_count(count)
    if any(
        fields.get(key) for key in ("cost_quadratic", "min_down_h", "initial_mw", *_RAMP_FIELDS)
    ):
        each.doubt(
            "have modules that each keep their own ramps, minimum time off and quadratic cost, "
            "where PyPSA puts these on their sum"
        )
    off = {"initial_h": None, "initial_mw": None} if (fields["initial_h"] or 0) > 0 else {}
    return [
        (fields | off if number else fields)
        | {"name": f"{each.name} {number + 1}", "group": each.name}
        for number in range(count)
    ]


def _ramps_mw(each: Component, size_mw: float) -> list[float]:
    """Up, down, start and stop. Where one of a direction is given, the other is the capacity."""
    shares = np.array([each[name] for name in _RAMPS], dtype=float).reshape(2, 2)
    unlimited = np.isnan(shares).all(axis=0)
    return np.where(unlimited, np.inf, np.nan_to_num(shares, nan=1.0) * size_mw).ravel().tolist()


def _finite(value: float) -> float | None:
    return value if value < 1e12 else None
