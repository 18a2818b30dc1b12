"""A trading desk's three jobs on seeded prices: valuing a plant, a battery's year with frequency
reserve, and bids on days that they have not seen.

python benchmarks/trading.py [--paths 100] [--sampled 10]

Seeds below 100 were used for tuning.
"""

import argparse
import time
import warnings

import numpy as np
from market_cases import GAP, battery, frequency_battery, plant, prices
from timed_solve import print_table

import hotstart

SEED, SEEN_DAYS, UNSEEN_DAYS, BLOCKS = 100, 120, 60, 24


def timed(work, *given, **options):
    began = time.perf_counter()
    return work(*given, **options), time.perf_counter() - began


def with_paths(case, paths):
    own = [{"name": str(n), "series": {"price": path}} for n, path in enumerate(paths, start=1)]
    return case.replace(price=np.mean(paths, axis=0), scenarios=own)


def value_rows(count, sampled):
    """`milp` solves the first few paths, and its time is scaled to them all."""
    case = with_paths(plant(SEED, 60), [prices(SEED + n, 60) for n in range(count)])
    found, seconds = timed(hotstart.value, case, gap=GAP)
    loop = [timed(hotstart.solve, each, "milp", gap=GAP) for each in case.scenario_cases[:sampled]]
    for (result, _), trial in zip(loop, found.trials):
        assert abs(result.objective - trial.objective) <= GAP * trial.objective
    loop_seconds = count * np.mean([each for _, each in loop])
    yield [f"{count}", f"{seconds:.1f}", f"{loop_seconds:.0f}", f"{loop_seconds / seconds:.0f}"]


def battery_rows(cap_seconds=30):
    for label, minutes in (("Hours", 60), ("Quarter-hours", 15)):
        cases = [frequency_battery(SEED + n, minutes) for n in range(3)]
        runs = [timed(hotstart.solve, each, gap=5e-3) for each in cases]
        peer, seconds = timed(hotstart.solve, cases[0], "milp", gap=5e-3, time_limit=cap_seconds)
        reached = "no schedule" if peer.gap is None else f"{peer.gap:.2%}"
        slowest, widest = max(each for _, each in runs), max(each.gap for each, _ in runs)
        yield [label, f"{slowest:.1f}", f"{widest:.2%}", f"{seconds:.0f} ({reached})"]


def bid_rows():
    """Days are drawn from one year, and none is both seen and unseen."""
    days = np.random.default_rng(SEED).permutation(prices(SEED, 60).reshape(-1, 24))
    seen, unseen = days[:SEEN_DAYS], days[SEEN_DAYS:][:UNSEEN_DAYS]
    ramps = dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), 180)
    ends = dict.fromkeys(("startup_limit_mw", "shutdown_limit_mw"), 200)
    store = battery(SEED, 1).storage[0].replace(final_min_mwh=50)
    assets = {
        "A gas plant": plant(SEED, 60, 1, **ramps, **ends),
        "A battery": hotstart.Case(objective="profit", price=days[0], storage=[store]),
    }
    for label, case in assets.items():
        for kind, blocks in (("curves", None), (f"{BLOCKS} blocks", BLOCKS)):
            bids = hotstart.bids(with_paths(case, seen), blocks=blocks, gap=GAP)
            found = hotstart.assess(bids, with_paths(case, unseen))
            share = found.expected["bids"] / found.expected["perfect_foresight"]
            missed = int((found.by_scenario["undelivered_mwh"] > 0).sum())
            yield [f"{label}, {kind}", f"{share:.1%}", f"{missed} of {UNSEEN_DAYS}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=100)
    parser.add_argument("--sampled", type=int, default=10, help="Paths that milp solves.")
    options = parser.parse_args()
    warnings.simplefilter("ignore", hotstart.InputWarning)
    hotstart.solve(plant(0, 60, 30))  # So that compiled code is loaded.
    headers = ["Paths", "value, s", "A loop over milp, s", "Times faster"]
    print_table(headers, value_rows(options.paths, options.sampled))
    print_table(["A year in", "Slowest of three, s", "Widest gap", "milp, s"], battery_rows())
    print_table(["Bids", "Share of perfect foresight", "Days not deliverable"], bid_rows())
