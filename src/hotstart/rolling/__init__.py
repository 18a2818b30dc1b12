"""A rolling horizon: solve a window, keep its first part, move on."""

import os
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from hotstart.methods import registry
from hotstart.methods.protocol import Method
from hotstart.model import Case, InputError
from hotstart.model.joining import require_plain
from hotstart.rolling.saved import SavedWindows
from hotstart.rolling.simulation import Headway, Simulation
from hotstart.rolling.windows import windows_of
from hotstart.solving.result import Result
from hotstart.solving.solve import DEFAULT_GAP, Options, chosen_method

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
) -> Result:
    """Schedule a long case a `window` at a time, keeping the first `step` of each.

    The options of `solve` apply to each window. The joined schedule has passed the checker as
    one case; it has no bound unless one window covers the case. Each window is saved in the
    folder `save_to` as it finishes, and is not solved again for the same case and options.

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
    # Threads stay as given, so that a run can be resumed on a machine with other cores.
    options = Options(
        **given,
        max_evaluations=None,
        threads=1 if threads is None else threads,
        bound=len(windows) == 1,
    ).model_dump() | {"threads": threads}
    saved = None if save_to is None else SavedWindows(save_to, case, chosen, [windows, options])
    return Simulation(case, windows, chosen, options, saved).run(progress or (lambda _: None))
