import numpy as np
import pytest

import hotstart
from hotstart import Losses, Resource
from hotstart.methods.nonconvex.annealing import anneal
from hotstart.methods.nonconvex.search import NonconvexSearch
from hotstart.methods.run import Run
from hotstart.problem.building import problem_of


@pytest.mark.parametrize("reserve_rule", ["capacity", "deliverable"])
def test_moves_keep_every_rule_and_repeat_for_a_seed(reserve_rule):
    case = hotstart.read("dynamic-10")
    units = [case.units[0].replace(zones=[(200, 240)]), *case.units[1:5]]
    case = case.replace(
        units=units,
        periods=(),
        demand_mw=[1000, 1110, 1260, 1400, 1300],
        reserve_mw=130,
        reserve_rule=reserve_rule,
        losses=Losses(matrix=np.full((5, 5), 1e-5) + 3e-5 * np.eye(5)),
        resources=[Resource(name="W", p_max_mw=20, price=22)],
    )
    problem, run = problem_of(case), Run(case)
    search = NonconvexSearch(problem, run)
    while search.best is None:
        search.step(0.1)
    first, second = (anneal(problem, search.best, np.random.default_rng(1), run) for _ in "ab")
    verdict = hotstart.check(case, problem.schedule(first, case), tolerance=1e-5)
    assert verdict.ok
    assert verdict.objective == pytest.approx(first.cost)
    assert first.cost < search.cost
    assert np.array_equal(first.output_mw, second.output_mw)
