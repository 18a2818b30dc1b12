import pytest

from hotstart.methods.exact.milp import Milp
from hotstart.methods.nonconvex import head_start, stand_in_for
from hotstart.methods.run import Run
from tests.fine_grid import tiny_case


@pytest.mark.parametrize("seed", range(8))
def test_the_convex_stand_in_brackets_the_optimum(seed):
    case = tiny_case(seed).replace(losses=None)
    early, exact = Run(case, gap=0.0), Run(case, gap=0.0)
    side = early.side_run(stand_in_for(case))
    Milp().solve(side.case, side)
    head_start(case, early, side)
    Milp().solve(case, exact)
    assert exact.infeasible or not early.infeasible
    assert early.lower_bound - 1e-4 <= exact.best_cost <= early.best_cost + 1e-3
