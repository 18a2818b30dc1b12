"""A PyPSA generator. Its minimum times and ramps count snapshots, and its limits are shares."""

import math

from hotstart.formats.building import Fields
from hotstart.formats.by_period import compact, output_limits
from hotstart.formats.pypsa.components import Component

_COMMITMENT = ("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time")


def generator_fields(each: Component, period_h: float) -> Fields:
    """Those of a unit; or, if nothing ties its periods together, of a resource, with a `price`."""
    size_mw, price = each["p_nom"], compact(each.series("marginal_cost"))
    lower_mw, upper_mw = size_mw * each.series("p_min_pu"), size_mw * each.series("p_max_pu")

    def share_mw(attribute: str, per: float = 1.0) -> float | None:
        return None if math.isnan(each[attribute]) else each[attribute] * size_mw / per

    unit: Fields = {
        "cost_quadratic": each["marginal_cost_quadratic"],
        "ramp_up_mw_per_h": share_mw("ramp_limit_up", period_h),
        "ramp_down_mw_per_h": share_mw("ramp_limit_down", period_h),
    }
    is_plain = not unit["cost_quadratic"] and list(unit.values())[1:] == [None, None]
    # PyPSA reads these only for a committable generator, so for any other they are not lost.
    start, stop, stand_by, least_up, least_down = (each[name] for name in _COMMITMENT)
    limits_mw = share_mw("ramp_limit_start_up"), share_mw("ramp_limit_shut_down")
    up_before, down_before, before_mw = (
        each["up_time_before"],
        each["down_time_before"],
        each["p_init"],
    )
    if not each["committable"] and is_plain:
        return {"p_min_mw": compact(lower_mw), "p_max_mw": compact(upper_mw), "price": price}
    if lower_mw.min() < 0:
        each.note("negative output with commitment or ramps")
    unit |= output_limits(lower_mw.clip(0.0), upper_mw.clip(0.0))
    unit["extra_cost_per_mwh" if isinstance(price, list) else "cost_linear"] = price
    if not math.isnan(before_mw) and (up_before or not each["committable"]):
        unit["initial_mw"] = before_mw
    if not each["committable"]:
        return unit | {"must_run": True}
    return unit | {
        "cost_constant": stand_by,
        "start_cost": start,
        "shutdown_cost": stop,
        "min_up_h": least_up * period_h,
        "min_down_h": least_down * period_h,
        "startup_limit_mw": limits_mw[0],
        "shutdown_limit_mw": limits_mw[1],
        "initial_h": (up_before or -down_before) * period_h or None,
    }
