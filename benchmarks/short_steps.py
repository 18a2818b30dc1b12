"""Days in quarter-hours, beside the hourly files that they are made from.

python benchmarks/short_steps.py
"""

import tempfile
from pathlib import Path

import numpy as np
from timed_solve import PGLIB, print_table, timed

import hotstart

GAP = 1e-3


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


def row(path):
    with tempfile.TemporaryDirectory() as folder:
        fine = Path(folder, "quarter-hours.json")
        hotstart.write(in_steps(hotstart.read(path), 15), fine)
        hourly, short = timed(path, GAP), timed(fine, GAP)
    return [
        f"ferc/{path.stem}",
        f"{hourly['seconds']:.1f}",
        f"{short['seconds']:.1f}",
        f"{short['seconds'] / hourly['seconds']:.1f}",
        "–" if short["gap"] is None else f"{short['gap']:.3%}",
    ]


if __name__ == "__main__":
    print_table(
        ["To 0.1%", "48 hours, s", "96 quarter-hours, s", "Times", "Proved gap"],
        map(row, sorted((PGLIB / "ferc").glob("*.json"))),
    )
