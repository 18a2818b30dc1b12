"""UnitCommitment.jl's grid days with every N-1 outage, each as a whole process.

python benchmarks/grids.py
"""

import csv
import gzip
import json
import tempfile
from pathlib import Path

import numpy as np
from timed_solve import PGLIB, ROUNDS, print_table, timed

FOLDER = PGLIB.parent / "benchmarks"
QUICK = ("case1354pegase", "case1888rte", "case2848rte")
GAP, MINUTE = 1e-3, 60
SUMMER = 1.25  # Times the load of the winter day.


def changed(path, folder, change):
    document = json.loads(gzip.decompress(path.read_bytes()))
    change(document)
    copy = Path(folder, f"{change.__name__}.json.gz")
    copy.write_bytes(gzip.compress(json.dumps(document).encode(), compresslevel=1))
    return copy


def without_lines(document):
    del document["Transmission lines"], document["Contingencies"]


def in_summer(document):
    for bus in document["Buses"].values():
        bus["Load (MW)"] = (SUMMER * np.array(bus["Load (MW)"])).tolist()
    reserves = document["Reserves"]
    reserves["Spinning (MW)"] = (SUMMER * np.array(reserves["Spinning (MW)"])).tolist()


def over(figure, published):
    return f"{figure / float(published) - 1:+.3%}" if published else "–"


def row(path, reference, folder):
    is_quick = path.name.startswith(QUICK)
    if is_quick:
        flat = changed(path, folder, without_lines)
        pairs = [(timed(path, GAP), timed(flat, GAP)) for _ in range(ROUNDS)]
        run, alone = (min(runs, key=lambda each: each["seconds"]) for runs in zip(*pairs))
        own = [f"{run['seconds']:.1f}", f"{run['seconds'] / alone['seconds']:.1f}"]
    else:
        run = timed(path, 1e-4, MINUTE)
        first = next(seconds for seconds, best, _ in run["history"] if best is not None)
        own = [f"{first:.1f}", f"{run['seconds']:.1f}"]
    return is_quick, [
        path.name.removesuffix(".json.gz"),
        *own,
        f"{run['gap']:.3%}",
        over(run["objective"], reference.get("best_known")),
        f"{run['peak_memory_mb']:,.0f}",
        f"{float(reference['gurobi_seconds']):.0f}" if reference else "–",
    ]


if __name__ == "__main__":
    with (FOLDER / "reference.csv").open(newline="") as file:
        references = {each["case"]: each for each in csv.DictReader(file)}
    tables = {True: [], False: []}
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted((FOLDER / "matpower").glob("*.json.gz")):
            reference = references.get(f"matpower/{path.name.removesuffix('.json.gz')}", {})
            is_quick, cells = row(path, reference, folder)
            tables[is_quick].append(cells)
            if path.name.startswith("case6468rte"):
                _, (_, *cells) = row(changed(path, folder, in_summer), {}, folder)
                tables[False].append([f"case6468rte, at {SUMMER} times the load", *cells])
    common = ["Proved gap", "Over best known", "MB", "Gurobi, s"]
    print_table(["To a proved 0.1%", "Seconds", "Times with no lines", *common], tables[True])
    print_table(["Default options", "First schedule, s", "Seconds", *common], tables[False])
