"""Other tools' series and limits, in the model's terms."""

import numpy as np

from hotstart.formats.building import Fields
from hotstart.model import Floats, warn

# A maximum of 0 would be an outage, where these formats only mean that there is no output.
_NO_OUTPUT_MW = 1e-9
_ROUNDING_MW = 1e-9
_FOREVER_H = 1e6


def compact(values: Floats) -> float | list[float]:
    """One number if it holds for every period."""
    return float(values[0]) if np.all(values == values[0]) else values.tolist()


def output_limits(lower_mw: Floats, upper_mw: Floats) -> Fields:
    """A unit's own range, and a derating for each period that has less of it."""
    p_min_mw, p_max_mw = float(lower_mw.min()), float(upper_mw.max())
    availability = deratings(lower_mw, upper_mw, p_min_mw, p_max_mw)
    return {"p_min_mw": p_min_mw, "p_max_mw": p_max_mw, "availability": availability}


def deratings(lower_mw: Floats, upper_mw: Floats, p_min_mw: float, p_max_mw: float) -> list[Fields]:
    narrowed = np.flatnonzero((lower_mw > p_min_mw) | (upper_mw < p_max_mw))
    return [
        {"first_period": period + 1, "p_max_mw": max(upper_mw[period], _NO_OUTPUT_MW)}
        | (
            {"p_min_mw": lower_mw[period]}
            if lower_mw[period] <= upper_mw[period]
            else {"status": "off"}
        )
        for period in narrowed.tolist()
    ]


def without_impossible_switches(unit: Fields, period_count: int) -> Fields:
    """Other tools take a start-up or shut-down limit below the minimum to mean "never"."""
    unit, least_mw = dict(unit), unit["p_min_mw"]
    start_mw, stop_mw = unit.get("startup_limit_mw"), unit.get("shutdown_limit_mw")
    is_on = unit.get("must_run", False) if unit.get("initial_h") is None else unit["initial_h"] > 0
    forever_h = _FOREVER_H + abs(unit.get("initial_h") or 0)
    if start_mw is not None and start_mw < least_mw - _ROUNDING_MW:
        unit |= {"startup_limit_mw": None, "first_startup_limit_mw": None, "min_down_h": forever_h}
        if not is_on and unit.get("initial_h") is None:
            out = {"first_period": 1, "last_period": period_count, "status": "off"}
            unit["availability"] = [*unit["availability"], out]
    elif start_mw is not None:
        unit["startup_limit_mw"] = max(start_mw, least_mw)
    if stop_mw is not None and stop_mw < least_mw - _ROUNDING_MW:
        before_mw = unit.get("initial_mw")
        if is_on and (before_mw is None or before_mw <= stop_mw):
            warn(f"{unit['name']} cannot stop, except that the other tool lets it in period 1")
        unit |= {"shutdown_limit_mw": None, "min_up_h": forever_h}
    elif stop_mw is not None:
        unit["shutdown_limit_mw"] = max(stop_mw, least_mw)
    return unit
