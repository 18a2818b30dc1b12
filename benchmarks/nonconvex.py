"""Time to the same gap on losses, zones and valve points: hotstart beside SCIP.

    python benchmarks/nonconvex.py [--cap SECONDS] [CASE ...]

SCIP gets the problem directly, with the sine and the loss formula as they stand. Both sides get one
thread, and hotstart's checker prices both schedules. A run that hits the cap counts as "at least".
"""

import argparse
import time
import warnings

import numpy as np
import pyscipopt as scip
from timed_solve import print_table

import hotstart

# The gap of each case. Neither solver closes dynamic-10.
GAPS = {
    "zones-6": 0.0,
    "zones-15": 0.0,
    "ieee30-6": 0.0,
    "valve-13": 0.0,
    "valve-40": 0.0,
    "dynamic-10": 0.006,
}


def add_unit(model, unit, period_count):
    """Returns its status, output and cost in each period. No unit here pays to start or stop."""
    on = [model.addVar(vtype="B", lb=int(unit.must_run)) for _ in range(period_count)]
    output = [model.addVar(ub=unit.p_max_mw) for _ in range(period_count)]
    costs = [model.addVar(lb=None) for _ in range(period_count)]
    for running, mw, before, cost in zip(on, output, [unit.initial_mw, *output], costs):
        model.addCons(mw >= unit.p_min_mw * running)
        model.addCons(mw <= unit.p_max_mw * running)
        if before is not None and unit.ramp_up_mw_per_h is not None:
            model.addCons(mw - before <= unit.ramp_up_mw_per_h)
            model.addCons(before - mw <= unit.ramp_down_mw_per_h)
        for low_mw, high_mw in unit.zones:
            above = model.addVar(vtype="B")
            model.addCons(mw >= high_mw * above)
            model.addCons(mw <= low_mw + (unit.p_max_mw - low_mw) * above)
        fuel = unit.cost_constant * running + unit.cost_linear * mw + unit.cost_quadratic * mw * mw
        if unit.has_valve_points:
            fuel += unit.valve_amplitude * abs(
                scip.sin(unit.valve_frequency * (unit.p_min_mw - mw))
            )
        model.addCons(cost >= fuel)
    return on, output, costs


def solve_with_scip(case, gap, cap_seconds):
    """Returns the checked cost (None without a schedule that passes), and whether it finished."""
    model = scip.Model()
    model.hideOutput()
    on, output, costs = zip(*(add_unit(model, unit, case.period_count) for unit in case.units))
    for mw, demand_mw in zip(zip(*output), case.bus_demand_mw[0]):
        loss = case.loss_constant_mw
        if case.losses:
            for first, row in zip(mw, case.losses.matrix):
                loss += scip.quicksum(b * first * second for b, second in zip(row, mw))
            loss += scip.quicksum(b * each for b, each in zip(case.losses.linear, mw))
        model.addCons(scip.quicksum(mw) - loss == demand_mw)
    model.setObjective(scip.quicksum(cost for row in costs for cost in row))
    # hotstart counts a tenth of a cent as a gap of 0.
    model.setParams({"limits/gap": gap, "limits/absgap": 1e-3, "limits/time": cap_seconds})
    model.optimize()
    if not model.getNSols():
        return None, False
    status, output_mw = ([[model.getVal(v) for v in row] for row in rows] for rows in (on, output))
    verdict = hotstart.check(case, hotstart.Schedule.of(case, np.rint(status), output_mw), 0.01)
    return verdict.objective if verdict.ok else None, model.getStatus() != "timelimit"


def solve_with_hotstart(case, gap, cap_seconds):
    result = hotstart.solve(case, gap=gap, time_limit=cap_seconds, threads=1)
    return result.objective, result.status == "optimal"


def table_row(name, cap_seconds):
    case, cells, timings = hotstart.read(name), [name, f"{GAPS[name]:.1%}"], []
    for solve in (solve_with_hotstart, solve_with_scip):
        started = time.perf_counter()
        cost, finished = solve(case, GAPS[name], cap_seconds)
        seconds = time.perf_counter() - started
        cells += ["none" if cost is None else f"{cost:,.2f}"]
        cells += [f"{seconds:.2f}" if finished else f"≥ {seconds:.0f}"]
        timings.append((seconds, finished))
    (ours, we_finished), (theirs, they_finished) = timings
    ratio = f"{'' if they_finished else '≥ '}{theirs / ours:.1f}" if we_finished else "none"
    return [*cells, ratio]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=list(GAPS), help=", ".join(GAPS))
    parser.add_argument("--cap", type=float, default=45.0, help="seconds allowed for each run")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(GAPS):
        parser.error(f"no benchmark for {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", hotstart.InputWarning)
    # Imports and compilation stay out of the times.
    hotstart.solve(hotstart.read("dynamic-10"), time_limit=2)
    headers = ["Case", "Gap", "Our cost", "Seconds", "SCIP's cost", "Seconds", "Times faster"]
    print_table(headers, (table_row(name, arguments.cap) for name in arguments.cases))


if __name__ == "__main__":
    main()
