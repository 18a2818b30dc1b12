"""Time to a proved 0.01% on the Kazarlis systems: hotstart's defaults beside a plain MIQP on SCIP.

python benchmarks/kazarlis.py [--units 10 20 40 60 80 100] [--cap 30]

hotstart goes on past the proof, towards the optimum itself, so its whole solve is shown too.
"""

import argparse
import csv
import time
from pathlib import Path

import numpy as np
import pyscipopt
from timed_solve import print_table

import hotstart

GAP = 1e-4
OPTIMA = Path(__file__).parent.parent / "tests" / "data" / "optima.csv"


def add_unit(model, unit, period_count):
    """The textbook model: three binaries, turn-on and turn-off rows, and hot or cold starts."""
    periods, total = range(period_count), pyscipopt.quicksum
    on, start, stop, cold = ([model.addVar(vtype="B") for _ in periods] for _ in range(4))
    output = [model.addVar(ub=unit.p_max_mw) for _ in periods]
    min_up, min_down, initial = int(unit.min_up_h), int(unit.min_down_h), int(unit.initial_h)

    def was_on(period):
        return on[period] if period >= 0 else int((initial > 0) == (period >= -abs(initial)))

    costs = []
    for period in periods:
        if period < (min_up if initial > 0 else min_down) - abs(initial):
            model.addCons(on[period] == int(initial > 0))
        model.addCons(on[period] - was_on(period - 1) == start[period] - stop[period])
        model.addCons(total(start[: period + 1][-min_up:]) <= on[period])
        model.addCons(total(stop[: period + 1][-min_down:]) <= 1 - on[period])
        model.addCons(output[period] >= unit.p_min_mw * on[period])
        model.addCons(output[period] <= unit.p_max_mw * on[period])
        warm = total(was_on(period - age) for age in range(1, int(unit.cold_after_h) + 2))
        model.addCons(cold[period] >= start[period] - warm)
        square = model.addVar()
        model.addCons(square >= unit.cost_quadratic * output[period] * output[period])
        costs.append(
            unit.cost_constant * on[period]
            + unit.cost_linear * output[period]
            + square
            + unit.start_cost * start[period]
            + (unit.cold_start_cost - unit.start_cost) * cold[period]
        )
    return on, output, total(costs)


def run_scip(case, cap_seconds):
    """Returns its seconds, whether it proved the gap, and its cost by our checker."""
    began, total = time.perf_counter(), pyscipopt.quicksum
    model = pyscipopt.Model()
    model.hideOutput()
    on, output, costs = zip(*(add_unit(model, unit, case.period_count) for unit in case.units))
    for period, (demand_mw, reserve_mw) in enumerate(zip(case.demand_mw, case.reserve_mw)):
        model.addCons(total(row[period] for row in output) == demand_mw)
        capacity = total(unit.p_max_mw * row[period] for unit, row in zip(case.units, on))
        model.addCons(capacity >= demand_mw + reserve_mw)
    model.setObjective(total(costs))
    model.setParams({"limits/gap": GAP, "limits/time": cap_seconds})
    model.optimize()
    seconds, proved = time.perf_counter() - began, model.getStatus() in ("optimal", "gaplimit")
    if not model.getNSols():
        return seconds, proved, None
    on, output = (np.array([[model.getVal(x) for x in row] for row in t]) for t in (on, output))
    verdict = hotstart.check(case, hotstart.Schedule.of(case, on, output), tolerance=0.01)
    assert verdict.ok, verdict.violations[0]
    return seconds, proved, verdict.objective


def row(unit_count, optimum, cap_seconds):
    case = hotstart.read(f"kazarlis-{unit_count}")
    began = time.perf_counter()
    result = hotstart.solve(case)
    whole = time.perf_counter() - began
    proofs = (p.seconds for p in result.history if p.gap is not None and p.gap <= GAP)
    ours = whole - result.seconds + next(proofs, result.seconds)
    theirs, proved, cost = run_scip(case, max(cap_seconds, 12 * whole))
    at_least = "" if proved else "≥ "
    ratio = f"{at_least}{theirs / ours:.1f}" if result.status == "optimal" else "not proved"
    excess = [
        "–" if found is None or optimum is None else f"{found - optimum:z,.2f}"
        for found in (result.objective, cost)
    ]
    times = [f"{ours:.2f}", f"{at_least}{theirs:.1f}", ratio, f"{whole:.2f}"]
    return [str(unit_count), *times, *excess]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--units", type=int, nargs="+", default=[10, 20, 40, 60, 80, 100])
    parser.add_argument("--cap", type=float, default=30, help="SCIP's seconds, or 12 times ours")
    options = parser.parse_args()
    with OPTIMA.open(newline="") as file:
        optima = {row["case"]: float(row["optimum"]) for row in csv.DictReader(file)}
    hotstart.solve(hotstart.read("wood-4"))  # Imports are not timed on either side.
    headers = ["Units", "Our proof, s", "SCIP's, s", "Times faster", "Our whole solve, s"]
    rows = (row(count, optima.get(f"kazarlis-{count}"), options.cap) for count in options.units)
    print_table([*headers, "Our cost over the optimum", "SCIP's"], rows)


if __name__ == "__main__":
    main()
