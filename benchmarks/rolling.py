"""Time of `simulate` against the number of days. It should grow in proportion.

    python benchmarks/rolling.py [--case kazarlis-10] [--days 7 28 182] [--gap 3%]

Every run repeats the same week, so that a longer one is no harder day for day.
"""

import argparse
import tempfile
import time

import numpy as np
from timed_solve import print_table

import hotstart

WEEK = (1.0, 0.98, 0.96, 0.99, 0.97, 0.85, 0.8)


def over_days(day: hotstart.Case, days: int) -> hotstart.Case:
    """`day` gives the first 24 periods of demand and reserve; a unit is out each weekend."""
    scale = np.repeat(np.resize(WEEK, days), 24)
    weekends = [
        hotstart.Availability(
            first_period=24 * first + 1, last_period=24 * first + 24, status="off"
        )
        for first in range(5, days, 7)
    ]
    return day.replace(
        demand_mw=np.tile(day.bus_demand_mw[0, :24], days) * scale,
        reserve_mw=np.tile(np.resize(day.reserve_mw, 24), days) * scale,
        units=[*day.units[:-1], day.units[-1].replace(availability=weekends)],
    )


def timed(case: hotstart.Case, gap: str) -> tuple[float, float, int]:
    """Seconds in all, seconds inside the solves, and the number of windows."""
    reports = []
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        result = hotstart.simulate(case, gap=gap, save_to=folder, progress=reports.append)
        seconds = time.perf_counter() - started
    if result.status not in ("optimal", "feasible"):
        raise SystemExit(result.reason)
    return seconds, result.seconds, reports[-1].total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--case", default="kazarlis-10", help="hourly, with units alone")
    parser.add_argument("--days", type=int, nargs="+", default=[7, 28, 182])
    parser.add_argument("--gap", default="3%")
    arguments = parser.parse_args()
    day = hotstart.read(arguments.case)
    timed(over_days(day, 3), arguments.gap)  # Compiling and importing stay out of the times.

    rows, shortest = [], None
    for days in sorted(arguments.days):
        seconds, solving, windows = timed(over_days(day, days), arguments.gap)
        each = seconds / windows
        shortest = shortest or each
        figures = [f"{seconds:.1f}", f"{each / shortest:.2f}", f"{1 - solving / seconds:.0%}"]
        rows.append([str(days), str(windows), *figures])
    headers = ["Days", "Windows", "Seconds", "Per window, times the shortest", "Outside the solves"]
    print_table(headers, rows)


if __name__ == "__main__":
    main()
