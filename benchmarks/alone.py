"""One plant or one battery over a year of seeded prices, beside `milp` or a plain model on HiGHS.

python benchmarks/alone.py [--seeds 100 101] [--cap 60]
"""

import argparse
import tempfile
import time
from pathlib import Path

from market_cases import GAP, battery, capped_plant, plain_battery_profit, plant
from timed_solve import print_table, timed

import hotstart


def milp_profit(case, cap_seconds):
    result = hotstart.solve(case, "milp", gap=GAP, time_limit=cap_seconds)
    return result.objective, result.gap


def row(label, case, peer, cap_seconds):
    with tempfile.TemporaryDirectory() as folder:
        hotstart.write(case, path := Path(folder, "case.json"))
        whole = timed(path, GAP)
    began = time.perf_counter()
    result = hotstart.solve(case, gap=GAP)
    ours = time.perf_counter() - began
    profit, gap = peer(case, cap_seconds)
    theirs = time.perf_counter() - began - ours
    cut = "" if gap is not None and gap <= GAP else "≥ "
    return [
        label,
        f"{whole['seconds']:.1f}",
        f"{whole['peak_memory_mb']:.0f}",
        f"{ours:.2f}",
        f"{result.gap:.3%}",
        f"{cut}{theirs:.1f}",
        f"{cut}{theirs / ours:.0f}",
        f"{result.objective / profit - 1:+.3%}" if profit else "–",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[100, 101])
    parser.add_argument("--cap", type=float, default=60, help="Seconds for the peer.")
    arguments = parser.parse_args()
    for warm in (capped_plant(0, 30), battery(0, 30)):
        hotstart.solve(warm, gap=GAP)  # So that compiled code is loaded.
    kinds = (
        ("A plant in hours", lambda seed: plant(seed, 60), milp_profit),
        ("A battery in quarter-hours", battery, plain_battery_profit),
        ("A plant in quarter-hours, 60 starts", capped_plant, milp_profit),
    )
    headers = ["A year", "Whole process, s", "MB", "The solve, s", "Gap", "Peer, s", "Times faster"]
    rows = (
        row(f"{label} ({seed})", make(seed), peer, arguments.cap)
        for label, make, peer in kinds
        for seed in arguments.seeds
    )
    print_table([*headers, "Our profit over its"], rows)
