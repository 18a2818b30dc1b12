"""UnitCommitment.jl's grid days with every N-1 outage, each as a whole process.

python benchmarks/grids.py [--earlier CHECKOUT]
"""

import argparse
import csv
import gzip
import json
import os
import subprocess
import tempfile
from pathlib import Path

from timed_solve import PGLIB, ROUNDS, print_table, timed

FOLDER = PGLIB.parent / "benchmarks"
QUICK = ("case1354pegase", "case1888rte", "case2848rte")
GAP, MINUTE, CAP_SECONDS = 1e-3, 60, 90


def changed(path, folder, change):
    document = json.loads(gzip.decompress(path.read_bytes()))
    change(document)
    copy = Path(folder, f"{change.__name__}.json.gz")
    copy.write_bytes(gzip.compress(json.dumps(document).encode(), compresslevel=1))
    return copy


def without_lines(document):
    del document["Transmission lines"], document["Contingencies"]


def free_to_stop(document):
    """Earlier releases refuse units that can never start or stop."""
    for unit in document["Generators"].values():
        for key in {"Startup limit (MW)", "Shutdown limit (MW)"} & unit.keys():
            unit[key] = max(unit[key], unit["Production cost curve (MW)"][0])


def earlier_time(path, folder, checkout):
    if checkout is None:
        return "–"
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    try:
        run = timed(changed(path, folder, free_to_stop), GAP, MINUTE, environment, CAP_SECONDS)
    except subprocess.TimeoutExpired:
        return f"nothing in {CAP_SECONDS}"
    except subprocess.CalledProcessError:
        return "fails"
    if run["gap"] is None:
        return f"nothing in {run['seconds']:.0f}"
    return f"{run['seconds']:.0f}" + f", at {run['gap']:.2%}" * (run["gap"] > GAP)


def over(figure, published):
    return f"{figure / float(published) - 1:+.3%}" if published else "–"


def row(path, reference, folder, checkout):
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
        earlier_time(path, folder, checkout),
        f"{float(reference['gurobi_seconds']):.0f}" if reference else "–",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", type=Path, help="a checkout of a release to compare with")
    checkout = parser.parse_args().earlier
    with (FOLDER / "reference.csv").open(newline="") as file:
        references = {each["case"]: each for each in csv.DictReader(file)}
    tables = {True: [], False: []}
    with tempfile.TemporaryDirectory() as folder:
        for path in sorted((FOLDER / "matpower").glob("*.json.gz")):
            reference = references.get(f"matpower/{path.name.removesuffix('.json.gz')}", {})
            is_quick, cells = row(path, reference, folder, checkout)
            tables[is_quick].append(cells)
    common = ["Proved gap", "Over best known", "MB", "Earlier release, s", "Gurobi, s"]
    print_table(["To a proved 0.1%", "Seconds", "Times with no lines", *common], tables[True])
    print_table(["Default options", "First schedule, s", "Seconds", *common], tables[False])
