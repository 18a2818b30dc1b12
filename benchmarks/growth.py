"""How time and memory to a proved 0.1% grow with the fleet, the horizon and storage; and start-up.

python benchmarks/growth.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import everyday_cases
import numpy as np
from timed_solve import PGLIB, ROUNDS, print_table, timed

import hotstart

BASE = PGLIB / "ferc" / "2015-01-01_lw.json"
HELPER_SECONDS = 5  # For the process that finishes the compiling.
DEPENDENCIES = (
    "import numpy, numba, scipy.sparse, highspy, clarabel, pydantic, pandas, typer, rich.console"
)
DEPENDENCIES_USED = "import numpy, highspy, pydantic.main, typer, rich.console"


def with_series(case, change):
    resources = [
        r.replace(p_min_mw=change(r.p_min_mw), p_max_mw=change(r.p_max_mw)) for r in case.resources
    ]
    return {
        "demand_mw": change(case.demand_mw),
        "reserve_mw": change(case.reserve_mw),
        "resources": resources,
    }


def copied(case, copies):
    """Each copy's costs are within 5% of the original's."""
    factors = iter(np.random.default_rng(0).uniform(0.95, 1.05, copies * len(case.units)))
    units = [
        unit.replace(
            name=f"{unit.name}-{copy}",
            cost_curve=np.multiply(unit.cost_curve, [1, next(factors)]).tolist(),
        )
        for copy in range(copies)
        for unit in case.units
    ]
    return case.replace(
        units=units, **with_series(case, lambda series: np.multiply(series, copies))
    )


def week(case):
    return case.replace(**with_series(case, lambda series: np.resize(series, 168)))


def with_batteries(case):
    sizes_mw = np.linspace(100, 1000, 10)
    storage = [
        hotstart.Storage(
            name=f"B{number}",
            energy_max_mwh=4 * size_mw,
            charge_max_mw=size_mw,
            discharge_max_mw=size_mw,
            charge_efficiency=0.92,
            discharge_efficiency=0.92,
            initial_mwh=2 * size_mw,
            final_min_mwh=2 * size_mw,
        )
        for number, size_mw in enumerate(sizes_mw)
    ]
    return case.replace(storage=storage)


def growth(folder):
    case = hotstart.read(BASE)
    cold = timed(BASE, 1e-3, environment=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")})
    cases = {
        "934 units, 48 hours": case,
        "10 times the units": copied(case, 10),
        "168 hours: 3.5 times the periods": week(case),
        "With ten batteries": with_batteries(case),
    }
    paths = [folder / f"{number}.json" for number in range(len(cases))]
    for each, path in zip(cases.values(), paths):
        hotstart.write(each, path)
    rounds = [[timed(path, 1e-3, time_limit=300) for path in paths] for _ in range(ROUNDS)]
    base, *others = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds))
    for label, run in zip([*cases, "The first, with nothing compiled"], [base, *others, cold]):
        seconds, memory_mb = run["seconds"], run["peak_memory_mb"]
        ratios = seconds / base["seconds"], memory_mb / base["peak_memory_mb"]
        yield [
            label,
            f"{seconds:.1f}",
            f"{ratios[0]:.1f}",
            f"{memory_mb:,.0f}",
            f"{ratios[1]:.1f}",
            f"{run['gap']:.4%}",
        ]


def first_runs(folder):
    """Everyday cases, each in a process that finds nothing compiled."""
    for seed in (100, 101, 102):
        hotstart.write(everyday_cases.case(seed), path := folder / f"everyday-{seed}.json")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / f"cache-{seed}")}
        cold = timed(path, 5e-3, environment=environment)
        first = next(seconds for seconds, best, _ in cold["history"] if best is not None)
        time.sleep(HELPER_SECONDS)
        later = timed(path, 5e-3, environment=environment)
        yield [str(seed), f"{first:.1f}", f"{cold['seconds']:.1f}", f"{later['seconds']:.1f}"]


def seconds_of(arguments):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def start_up():
    commands = (
        ["-m", "hotstart", "solve", "wood-4"],
        ["-c", DEPENDENCIES],
        ["-c", DEPENDENCIES_USED],
    )
    ours, *imports = np.min([list(map(seconds_of, commands)) for _ in range(ROUNDS)], axis=0)
    yield ["`hotstart solve wood-4`", f"{ours:.2f}", "–"]
    for label, seconds in zip(("Importing the dependencies", "Only those that it loads"), imports):
        yield [label, f"{seconds:.2f}", f"{ours / seconds:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(["Case", "Seconds", "Times", "MB", "Times", "Proved gap"], growth(Path(name)))
        headers = ["Everyday case", "First schedule, s", "To 0.5%, s", "A later solve, s"]
        print_table(headers, first_runs(Path(name)))
    print_table(["Start-up", "Seconds", "The solve, times this"], start_up())
