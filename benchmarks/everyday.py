"""Everyday cases to a proved 0.1% within the minute, beside the method `milp`.

python benchmarks/everyday.py [FIRST_SEED [COUNT]]

Seeds below 100 were used for tuning. `milp` is stopped once it has had 10 s and has proved 0.5%, or
else at ten times our own time to 0.5%, within 10 to 40 s.
"""

import math
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, median

from everyday_cases import SHAPES, case
from timed_solve import print_table, timed

import hotstart

FIRST_SEED, COUNT = 3600, 36
GAP, ROUGH_GAP, MINUTE, EARLY_SECONDS = 1e-3, 5e-3, 60, 10
PEER_FACTOR, PEER_CAP_SECONDS = 10, 40


def seconds_to(run, gap):
    """Infinity if it never got there. With no `gap`, to any schedule."""
    for seconds, best, bound in run["history"]:
        if best is not None and (gap is None or (bound is not None and best - bound <= gap * best)):
            return seconds
    return math.inf


def early_cost(run):
    costs = [best for seconds, best, _ in run["history"] if best and seconds <= EARLY_SECONDS]
    return min(costs, default=math.inf)


def measure(seed, folder):
    hotstart.write(case(seed), path := Path(folder, "case.json"))
    ours = timed(path, GAP, MINUTE)
    rough = seconds_to(ours, ROUGH_GAP)
    cap = min(max(PEER_FACTOR * rough, EARLY_SECONDS), PEER_CAP_SECONDS)
    peer = timed(path, GAP, cap, method="milp", enough=(EARLY_SECONDS, ROUGH_GAP))
    peer_rough = seconds_to(peer, ROUGH_GAP)
    figures = {
        "seed": seed,
        "first": seconds_to(ours, None),
        "rough": rough,
        "fine": ours["seconds"] if ours["gap"] <= GAP else math.inf,
        "gap": ours["gap"],
        "mb": ours["peak_memory_mb"],
        "peer_first": seconds_to(peer, None),
        "peer_rough": peer_rough,
        # A side that never got there counts with the time that it had.
        "faster": min(peer_rough, peer["seconds"]) / min(rough, ours["seconds"]),
        "dearer": early_cost(ours) / early_cost(peer) - 1,
    }
    print(figures, file=sys.stderr, flush=True)
    return figures


def shown(seconds):
    return "–" if seconds == math.inf else f"{seconds:.1f}"


def shape_row(shape, runs):
    def each(key, show=shown):
        return " / ".join(show(run[key]) for run in runs)

    return [
        f"{shape.units} units, {shape.days} d of {shape.minutes} min: {shape.extras}",
        f"{max(run['first'] for run in runs):.1f}",
        each("rough"),
        each("fine"),
        f"{max(run['gap'] for run in runs):.2%}",
        f"{max(run['mb'] for run in runs):.0f}",
        each("peer_rough"),
    ]


def summary_rows(runs):
    def count(key, most):
        return f"{sum(run[key] <= most for run in runs)} of {len(runs)}"

    def worst(key):
        return max(run[key] for run in runs)

    return [
        ["A first schedule within 2 s", count("first", 2)],
        ["A proved 0.5% within 10 s", count("rough", EARLY_SECONDS)],
        ["Median seconds to 0.5%", shown(median(run["rough"] for run in runs))],
        ["A proved 0.1% within the minute", count("fine", math.nextafter(math.inf, 0))],
        ["The widest gap after the minute", f"{worst('gap'):.2%}"],
        ["Most memory, MB", f"{worst('mb'):.0f}"],
        ["`milp` has a schedule within 10 s", count("peer_first", EARLY_SECONDS)],
        ["Our cost over `milp`'s at 10 s, at worst", f"{worst('dearer'):+.3%}"],
        [
            "Times faster than `milp` to 0.5%, geometric mean",
            f"≥ {geometric_mean(run['faster'] for run in runs):.1f}",
        ],
    ]


if __name__ == "__main__":
    first, count = [*map(int, sys.argv[1:]), *(FIRST_SEED, COUNT)[len(sys.argv) - 1 :]]
    hotstart.solve(case(3), gap=2e-3)  # So that everything is compiled.
    with tempfile.TemporaryDirectory() as folder:
        runs = [measure(seed, folder) for seed in range(first, first + count)]
    print_table(["Everyday cases", "hotstart"], summary_rows(runs))
    by_shape = {
        shape: [r for r in runs if SHAPES[r["seed"] % len(SHAPES)] == shape] for shape in SHAPES
    }
    print_table(
        [
            "Shape",
            "First schedule, s",
            "0.5%, s",
            "0.1%, s",
            "Widest gap",
            "MB",
            "`milp` to 0.5%, s",
        ],
        [shape_row(shape, own) for shape, own in by_shape.items() if own],
    )
