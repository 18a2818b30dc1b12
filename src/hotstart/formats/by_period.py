"""Other tools' series, in the model's terms."""

import numpy as np

from hotstart.formats.building import Fields
from hotstart.model import Floats

# A maximum of 0 would be an outage, where these formats only mean that there is no output.
_NO_OUTPUT_MW = 1e-9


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
