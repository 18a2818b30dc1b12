"""Sends a small case down the stages that `auto` keeps for larger ones."""

import math

from hotstart import Run
from hotstart.methods.exact.settings import Settings
from hotstart.methods.exact.strategy import Route

ANY_SIZE = {"smallest_to_decompose": 1, "smallest_in_scenarios": 1, "fewest_units_in_scenarios": 1}
WITHOUT_MASTER = {"master_units_per_row": math.inf}
WITH_MASTER = {"master_units_per_row": 0.0, "master_patience": math.inf}
# Each of these ends by itself, on the optimum.
ROUTES = {
    "master": WITH_MASTER,
    "responses": WITHOUT_MASTER,
    "corridors": WITHOUT_MASTER | {"largest_for_momentum": 0, "largest_exact_dispatch": 0},
    "no flips": WITHOUT_MASTER | {"most_flip_work": 0, "largest_near_root": 0},
}


def routed(case, *, gap, threads=1, skip=(), start=None, **settings):
    run = Run(case, gap=gap, threads=threads, time_limit=600, start=start)
    Route(case, run, Settings(skip=frozenset(skip), **ANY_SIZE | settings)).solve()
    return run


def stages_of(run_or_result):
    return [stage.name for stage in run_or_result.stages]
