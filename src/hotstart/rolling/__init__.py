"""A rolling horizon: solve a window, keep its first part, move on."""

import os
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from hotstart.methods import registry
from hotstart.methods.protocol import Method
from hotstart.model import Case, InputError
from hotstart.model.joining import require_plain
from hotstart.rolling.forecasts import Hindsight, read_forecasts
from hotstart.rolling.saved import SavedWindows
from hotstart.rolling.simulation import Headway, Simulation
from hotstart.rolling.window_solver import WindowSolver
from hotstart.rolling.windows import windows_of
from hotstart.solving.doubts import question
from hotstart.solving.result import Result
from hotstart.solving.solve import DEFAULT_GAP, Options, chosen_method, usable_cores

__all__ = ["DEFAULT_FOLDER", "Headway", "simulate"]

DEFAULT_FOLDER = "hotstart-runs"


def simulate(
    case: Case,
    window: str | timedelta = "48h",
    step: str | timedelta = "24h",
    *,
    method: str | Method = "auto",
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    polish: bool = True,
    save_to: str | os.PathLike[str] | None = DEFAULT_FOLDER,
    progress: Callable[[Headway], object] | None = None,
    outlook: bool = True,
    forecasts: Any = None,
    solver: str = "highs",
) -> Result:
    """Schedule a long case a `window` at a time, keeping the first `step` of each.

    The options of `solve` apply to each window. With `outlook`, a relaxation of the whole horizon
    comes first: it values water, budgets and starts, and gives the result its bound. The joined
    schedule has passed the checker as one case. Each window is saved in the folder `save_to` as it
    finishes, and is not solved again for the same case and options.

    With `forecasts` (a Case, or what `read_forecasts` takes), each window is planned on them and
    settled on the case's own series. The result's `forecast_cost` is what their errors cost.

    After Ctrl-C, or if a window fails, the status is `unsolved`, `reason` says why, and the
    result's case and schedule hold the finished periods alone.
    """
    if not isinstance(case, Case):
        raise InputError("simulate takes a Case; use hotstart.read for a path or a built-in name")
    require_plain(case, "a simulation", "use solve, or a study with a case for each weather year")
    windows = windows_of(case, window, step)
    chosen = chosen_method(method)
    registry.require_support(chosen, case)
    given: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "seed": seed, "polish": polish}
    given["solver"] = solver
    cores = usable_cores() if threads is None else threads
    options = Options(**given, max_evaluations=None, threads=cores, bound=len(windows) == 1)
    # Threads stay as given, so that a run can be resumed on a machine with other cores.
    settings = [windows, options.recorded() | {"threads": threads}]
    saved = None if save_to is None else SavedWindows(save_to, case, chosen, settings)
    if not isinstance(forecasts, Case | None):
        forecasts = read_forecasts(forecasts, case)
    hindsight = None if forecasts is None else Hindsight(case, forecasts)
    question(case)
    before, total = Headway(0, 0, 0), len(windows) * (2 if hindsight else 1)

    def run(hindsight: Hindsight | None) -> Result:
        nonlocal before
        latest = before

        def report(now: Headway) -> None:
            nonlocal latest
            latest = Headway(before.finished + now.finished, total, before.resumed + now.resumed)
            if progress is not None:
                progress(latest._replace(window=now.window))

        each = WindowSolver(chosen, options, saved)
        result = Simulation(case, windows, each, report, hindsight).run(outlook)
        before = latest
        return result

    result = run(hindsight)
    if hindsight is None or result.reason:
        return result
    foresight = run(None)
    return replace(
        result,
        bound=foresight.bound,
        foresight_objective=None if foresight.reason else foresight.objective,
        seconds=result.seconds + foresight.seconds,
        interrupted=foresight.interrupted,
    )
