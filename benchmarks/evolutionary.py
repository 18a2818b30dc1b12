"""Evaluations per second of our compiled methods, beside mealpy's and pymoo's on our own kernels.

python benchmarks/evolutionary.py [--mealpy-python PATH]

mealpy pins an old NumPy, so it needs an environment of its own, with this checkout in it:
`pip install mealpy lazy-loader numba pydantic scipy && pip install --no-deps .`
"""

import argparse
import subprocess
import time
from pathlib import Path

import numpy as np
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from timed_solve import ROUNDS, print_table

import hotstart
from hotstart.methods.evolutionary.brkga import decode
from hotstart.methods.evolutionary.heuristics.plant import empty_batch, plant_of
from hotstart.methods.evolutionary.heuristics.scratch import scratch_of


def our_rate(case, method, threads, budget):
    options = {"threads": threads, "polish": False, "bound": False}
    hotstart.solve(case, method, max_evaluations=500, **options)  # Loads the compiled code.
    result = hotstart.solve(case, method, max_evaluations=budget, **options)
    return result.evaluations / result.seconds


class Decoded(Problem):
    def __init__(self, case):
        super().__init__(n_var=len(case.units), n_obj=1, xl=1e-9, xu=1.0)
        self.plant, self.decoder = plant_of(case), hotstart.method("brkga").decoder(case)
        self.batch, self.work = empty_batch(self.plant, 1), scratch_of(self.plant)

    def _evaluate(self, keys, out, *args, **kwargs):
        out["F"] = np.array(
            [decode(self.plant, self.decoder, row, self.batch, 0, self.work) for row in keys]
        )


def pymoo_rate(case, budget):
    fifth = min(2 * len(case.units), 60) // 5
    search = BRKGA(n_elites=fifth, n_offsprings=3 * fifth, n_mutants=fifth, bias=0.7)
    problem = Decoded(case)
    minimize(problem, search, ("n_gen", 2), seed=0)
    began = time.perf_counter()
    outcome = minimize(problem, search, ("n_eval", budget), seed=0)
    return outcome.algorithm.evaluator.n_eval / (time.perf_counter() - began)


def mealpy_rate(python):
    script = Path(__file__).parent / "peers" / "mealpy_run.py"
    return float(subprocess.run([python, script], check=True, stdout=subprocess.PIPE).stdout)


def row(method, units, peer, rate_of_peer, budget):
    case = hotstart.read(f"kazarlis-{units}")
    rounds = [
        [rate_of_peer(case, budget), *(our_rate(case, method, count, budget) for count in (1, 2))]
        for _ in range(ROUNDS)
    ]
    peer_rate, *rates = np.max(rounds, axis=0)
    figures = [f"{rate:,.0f} ({rate / peer_rate:.1f}×)" for rate in rates]
    return [f"`{method}`, {units} units", f"{peer_rate:,.0f} ({peer})", *figures]


def rows(mealpy_python):
    if mealpy_python:
        yield row("erc-lshade", 100, "mealpy", lambda *_: mealpy_rate(mealpy_python), 50_000)
    for units, budget in ((10, 16_000), (100, 10_000)):
        yield row("brkga", units, "pymoo", pymoo_rate, budget)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mealpy-python", help="the Python of mealpy's environment")
    headers = ["Evaluations per second", "Peer", "Ours, one thread", "Ours, two"]
    print_table(headers, rows(parser.parse_args().mealpy_python))
