"""Solve one pglib-uc file with Egret's tight model on HiGHS, and record how the run went.

It runs in a process of its own, so that its peak memory is its own, and imports nothing from
hotstart, so that it can live in another environment.
"""

import argparse
import json
import math
import resource
import time
from importlib.metadata import version
from pathlib import Path

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs
from pyomo.environ import value


def finite(number):
    return number if number is not None and math.isfinite(number) else None


def schedule_of(model):
    periods = list(model.TimePeriods)
    # Egret's parser appends _T to the names of thermal units and _R to those of renewables.
    units = {
        name[:-2]: {
            "on": [round(value(model.UnitOn[name, t])) for t in periods],
            "output_mw": [value(model.PowerGenerated[name, t]) for t in periods],
        }
        for name in model.ThermalGenerators
    }
    renewables = {
        name[:-2]: {"output_mw": [value(model.NondispatchablePowerUsed[name, t]) for t in periods]}
        for name in model.AllNondispatchableGenerators
    }
    return {"units": units, "renewables": renewables}


def run(path, gap, time_limit, threads):
    started, processor_started = time.perf_counter(), time.process_time()
    model = create_tight_unit_commitment_model(create_ModelData(str(path)))
    solver = Highs()
    solver.set_instance(model)
    built = time.perf_counter() - started
    history = []

    def record(event):
        point = finite(event.data_out.mip_primal_bound), finite(event.data_out.mip_dual_bound)
        if not history or point != history[-1][1:]:
            history.append((time.perf_counter() - started, *point))

    # Pyomo has no public way to a progress callback.
    solver._solver_model.cbMipImprovingSolution.subscribe(record)
    solver._solver_model.cbMipInterrupt.subscribe(record)
    # Egret's own solve function drops these two.
    solver.config.mip_gap = gap
    solver.config.time_limit = max(time_limit - built, 1.0)
    solver.config.load_solution = False
    solver.highs_options = {"threads": threads}
    outcome = solver.solve(model)
    objective, bound = finite(outcome.best_feasible_objective), finite(outcome.best_objective_bound)
    schedule = None
    if objective is not None:
        solver.load_vars()
        schedule = schedule_of(model)
    seconds = time.perf_counter() - started
    history.append((seconds, objective, bound))
    return {
        "versions": {name: version(name) for name in ("gridx-egret", "pyomo", "highspy")},
        "gap": gap,
        "time_limit": time_limit,
        "threads": threads,
        "seconds": seconds,
        "processor_seconds": time.process_time() - processor_started,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "history": history,
        "schedule": schedule,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--gap", type=float, required=True)
    parser.add_argument("--time-limit", type=float, required=True)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    options.out.write_text(
        json.dumps(run(options.case, options.gap, options.time_limit, options.threads))
    )
