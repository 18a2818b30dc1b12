"""Compiles all kernels ahead of their first use, as for a container or a cluster's workers."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from hotstart.formats import read
from hotstart.kernels.threads import start_module
from hotstart.model import Case, InputError, Limit, Scenario
from hotstart.model.errors import SolverFailure
from hotstart.problem.building import problem_of
from hotstart.solving.solve import solve, usable_cores

_EXACT = ("units", "scenarios", "configurations", "price taker", "valve points")
_HEURISTICS = (
    *("ga-sade", "erc-lshade", "memetic", "window-ga"),
    *("brkga", "bde", "annealing", "priority-list"),
)
_EVALUATIONS = 3_000  # Enough for every operator of a method to have its turn.


def compile(*, papers: bool = True) -> float:
    """Compile whatever is not yet cached, on every core, and return the seconds that it took.

    Without `papers`, only what the exact methods need.
    """
    from hotstart.kernels.unit_programme.respond import respond

    if not getattr(respond, "has_cache", False):
        raise InputError("there is no folder for compiled code; set NUMBA_CACHE_DIR to one")
    began, parts = time.perf_counter(), [*_EXACT, *_HEURISTICS * papers]
    count = min(usable_cores(), len(parts))
    # A process translates what its parts share only once, so neighbours stay together.
    shares = [parts[len(parts) * n // count : len(parts) * (n + 1) // count] for n in range(count)]
    with ThreadPoolExecutor(count) as threads:
        list(threads.map(_compile_in_process, shares))
    return time.perf_counter() - began


def _compile_in_process(parts: list[str]) -> None:
    process = start_module(__name__, parts, subprocess.PIPE)
    errors = process.communicate()[1]
    if process.returncode:
        last_words = (errors.strip().splitlines() or ["its process was killed"])[-1]
        raise SolverFailure(f"compiling failed: {last_words}")


def _compile_part(part: str) -> None:
    """A kernel is compiled for the types that it is called with, so a small case is solved."""
    case = read("kazarlis-10")
    if part == "units":
        from hotstart.kernels.unit_programme.loading import load_all

        load_all()
    elif part == "scenarios":
        scenarios = [Scenario(name="low"), Scenario(name="high")]
        solve(case.replace(scenarios=scenarios), "decomposition", gap=0.5)
    elif part == "configurations":
        units = [*case.units[:-1], case.units[-1].replace(plant="plant")]
        solve(case.replace(units=units), "decomposition", gap=0.5)
    elif part == "price taker":
        store = {"name": "store", "charge_max_mw": 1, "discharge_max_mw": 1, "energy_max_mwh": 2}
        cap = Limit(name="cap", quantity="starts", max=1)
        assets: dict[str, Any] = {"units": case.units[-1:], "storage": [store], "limits": [cap]}
        solve(Case(**assets, objective="profit", price=(10.0, 50.0) * 500))
    elif part == "valve points":
        from hotstart.methods.nonconvex.annealing import load_kernel

        load_kernel(problem_of(read("dynamic-10")))
    else:
        solve(case, part, max_evaluations=_EVALUATIONS, polish=False, bound=False)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        _compile_part(name)
