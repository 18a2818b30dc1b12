import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart.methods.exact.formulation.groups import groups_of
from hotstart.methods.exact.search.branch_and_cut import search
from hotstart.methods.run import Run
from hotstart.problem.building import problem_of
from tests.random_cases import random_case
from tests.support import OPTIMA

UNTIED = dict.fromkeys(
    ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw")
)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_merged_units_match_unmerged(seed):
    case = random_case(seed, unit_count=2, period_count=7)
    changes = UNTIED | {"cold_start_cost": None, "cold_after_h": None}
    changes["start_steps"] = [(2, 100 * (seed % 5)), (3, 100 * (seed % 7))]
    units = [u.replace(name=f"{u.name}{n}", **changes) for u in case.units for n in range(3)]
    demand_mw = np.array(case.demand_mw) * np.random.default_rng(seed).uniform(1, 4, 7)
    case = case.replace(units=units, demand_mw=demand_mw)
    # A valve frequency with no amplitude costs nothing, but tells the units apart.
    merged = problem_of(case)
    apart = merged._replace(fleet=merged.fleet._replace(valve_frequency=np.arange(6.0)))
    assert len(groups_of(merged).sizes) <= 2 and len(groups_of(apart).sizes) == 6
    ours, theirs = (search(problem, Run(case), gap=0.0) for problem in (merged, apart))
    assert ours.infeasible == theirs.infeasible
    if not ours.infeasible:
        assert ours.bound == pytest.approx(theirs.bound, abs=2e-3)
        assert Run(case).offer(merged.schedule(ours.best, case)) == pytest.approx(
            ours.bound, abs=2e-3
        )


def test_a_cutoff_below_the_optimum_is_the_bound():
    case = hotstart.read("wood-4")
    cutoff = OPTIMA["wood-4"] - 1
    assert search(problem_of(case), Run(case), gap=0.0, cutoff=cutoff) == (None, cutoff, False)
    found = []
    best = search(problem_of(case), Run(case), gap=0.0, cutoff=cutoff + 2, found=found.append).best
    assert best is found[-1]
    assert best.cost == pytest.approx(OPTIMA["wood-4"], abs=0.006)
