"""Days in quarter-hours and in five minutes, beside the hourly files and the MILP alone.

python benchmarks/short_steps.py
"""

import numpy as np


def in_steps(case, minutes):
    """The first day, with its series interpolated and its ramps per hour as they are. The outputs
    before it are left open: from the files' own, demand cannot be reached in less than an hour."""
    hours = (np.arange(24 * 60 // minutes) + 0.5) * minutes / 60 - 0.5

    def fine(record, *fields):
        series = {field: getattr(record, field) for field in fields}
        return {
            field: np.interp(hours, np.arange(len(each)), each)
            for field, each in series.items()
            if isinstance(each, tuple)
        }

    return case.replace(
        period_minutes=minutes,
        units=[unit.replace(initial_mw=None) for unit in case.units],
        resources=[each.replace(**fine(each, "p_min_mw", "p_max_mw")) for each in case.resources],
        **fine(case, "demand_mw", "reserve_mw"),
    )
