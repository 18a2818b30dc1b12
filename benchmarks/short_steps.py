"""Days in quarter-hours and in five minutes, beside the hourly files that they are made from.

python benchmarks/short_steps.py
"""

import tempfile
from pathlib import Path

import numpy as np
from timed_solve import PGLIB, print_table, timed

import hotstart

GAP = 1e-3
SHORTFALL_PRICES = {"unserved_price": 10_000, "reserve_shortfall_price": 1_000}
IN_FIVE_MINUTES = ("rts_gmlc/2020-07-06", "ca/2014-09-01_reserves_3", "ferc/2015-01-01_lw")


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


def row(path, minutes, keeps_outputs=False):
    case = in_steps(hourly_case := hotstart.read(path), minutes)
    if keeps_outputs:
        case = case.replace(units=hourly_case.units, **SHORTFALL_PRICES)
    # In five minutes these fleets cannot ramp as far as their reserve.
    case = case.replace(reserve_rule="capacity") if minutes < 15 else case
    with tempfile.TemporaryDirectory() as folder:
        hotstart.write(case, fine := Path(folder, "fine.json"))
        hourly, short = timed(path, GAP), timed(fine, GAP)
    near = (at for at, best, _ in short["history"] if best and best <= 1.05 * short["objective"])
    return [
        f"{path.parent.name}/{path.stem}{', own outputs' * keeps_outputs}",
        str(minutes),
        f"{hourly['seconds']:.1f}",
        f"{next(near, np.nan):.1f}",
        f"{short['seconds']:.1f}",
        f"{short['seconds'] / hourly['seconds']:.1f}",
        "no schedule" if short["gap"] is None else f"{short['gap']:.3%}",
    ]


def small_fleet_row(method):
    case = hotstart.read(PGLIB.parent / "benchmarks" / "quarter-hours-25-units.json")
    result = hotstart.solve(case, method, gap=GAP)
    first = next(point for point in result.history if point.best is not None)
    return [method, f"{first.seconds:.1f}", f"{result.seconds:.1f}", f"{result.gap:.3%}"]


if __name__ == "__main__":
    days = [(path, 15) for path in sorted((PGLIB / "ferc").glob("*.json"))]
    days += [(*day, True) for day in days]
    days += [(PGLIB / f"{name}.json", 5) for name in IN_FIVE_MINUTES]
    headers = [
        "To 0.1%",
        "Minutes",
        "48 hours, s",
        "A schedule within 5%, s",
        "A day in short steps, s",
        "Times",
        "Proved gap",
    ]
    print_table(headers, (row(*day) for day in days))
    headers = ["25 units, 96 quarter-hours", "First schedule, s", "To 0.1%, s", "Proved gap"]
    print_table(headers, map(small_fleet_row, ["auto", "milp"]))
