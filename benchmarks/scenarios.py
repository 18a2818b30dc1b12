"""Wind scenarios: RTS-GMLC beside its extensive form, and a large fleet beside one scenario.

python benchmarks/scenarios.py rts [DAY ...]
python benchmarks/scenarios.py fleet

The extensive form is our own tight MILP with one commitment for all scenarios. It is stopped at
eleven times our own time.
"""

import argparse
import tempfile
import warnings
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from timed_solve import PGLIB, print_table, timed

import hotstart

SOURCE = PGLIB.parent / "formats" / "rts-gmlc"
WIND = SOURCE / "timeseries_data_files" / "WIND"
PEER_FACTOR, CAP_SECONDS = 11, 60


def with_wind_errors(day, count=20, with_grid=False):
    """The day's 24 hours, with the year's errors of the wind forecast reduced to `count`."""
    if with_grid:
        case = hotstart.read(SOURCE, start=day, stop=date.fromisoformat(day) + timedelta(days=1))
        case = case.replace(reserves=[each.replace(shortfall_price=1000) for each in case.reserves])
    else:
        case = hotstart.read(PGLIB / "rts_gmlc" / f"{day}.json", stop=25)
    case = case.replace(unserved_price=10_000, reserve_shortfall_price=1000)
    return hotstart.scenarios_from(
        case, WIND / "DAY_AHEAD_wind.csv", WIND / "REAL_TIME_wind.csv", count
    )


def with_drifting_demand(case, count):
    """Demand and renewables each drift from the forecast, by about 2% and 20% at the end."""
    random, periods = np.random.default_rng(0), case.period_count

    def drift(size):
        return 1 + size * random.normal(size=periods).cumsum() / np.sqrt(periods)

    cases = {}
    for number in range(count):
        factor = drift(0.2).clip(0.0)
        resources = [
            each.replace(p_min_mw=factor * each.p_min_mw, p_max_mw=factor * each.p_max_mw)
            for each in case.resources
        ]
        cases[str(number)] = case.replace(
            demand_mw=drift(0.02) * case.demand_mw, resources=resources
        )
    return hotstart.with_scenarios(cases)


def run(case, gap, time_limit, method="auto"):
    with tempfile.TemporaryDirectory() as folder:
        hotstart.write(case, path := Path(folder, "case.json"))
        return timed(path, gap, time_limit, method=method)


def shown_gap(found):
    return "no schedule" if found["gap"] is None else f"{found['gap']:.2%}"


def rts_row(name):
    day, _, grid = name.partition("+")
    case = with_wind_errors(day, with_grid=bool(grid))
    ours = run(case, 5e-3, CAP_SECONDS)
    if ours["gap"] is None or ours["gap"] > 5e-3:
        return [name, f"{ours['seconds']:.1f}", shown_gap(ours), "not run", "–", "not proved"]
    peer = run(case, 5e-3, PEER_FACTOR * ours["seconds"], "milp")
    at_least = "" if peer["gap"] is not None and peer["gap"] <= 5e-3 else "≥ "
    ratio = f"{at_least}{peer['seconds'] / ours['seconds']:.1f}"
    figures = [f"{ours['seconds']:.1f}", shown_gap(ours), f"{at_least}{peer['seconds']:.0f}"]
    return [name, *figures, shown_gap(peer), ratio]


def fleet_rows():
    day, one = hotstart.read(PGLIB / "ferc" / "2015-01-01_lw.json"), None
    for count in (1, 5, 10, 20):
        found = run(with_drifting_demand(day, count), 1e-3, CAP_SECONDS)
        one = one or found
        figures = [
            (f"{found[k]:.{n}f}", f"{found[k] / one[k]:.1f}")
            for k, n in (("seconds", 1), ("peak_memory_mb", 0))
        ]
        yield [str(count), *figures[0], *figures[1], f"{found['gap']:.3%}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["rts", "fleet"])
    parser.add_argument("days", nargs="*", help="of pglib-uc; or DAY+grid for the source tables")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    run(with_wind_errors("2020-07-06", 3), 0.05, 60)  # So that everything is compiled.
    if arguments.what == "rts":
        days = arguments.days or sorted(path.stem for path in (PGLIB / "rts_gmlc").glob("*.json"))
        headers = [
            "20 scenarios, to 0.5%",
            "Seconds",
            "Gap",
            "Extensive form, s",
            "Gap",
            "Times faster",
        ]
        print_table(headers, map(rts_row, days))
    else:
        print_table(["Scenarios", "Seconds", "Times", "MB", "Times", "Proved gap"], fleet_rows())
