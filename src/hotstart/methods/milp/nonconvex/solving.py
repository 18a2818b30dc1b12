"""The two ways in: a whole case, and the dispatch of a given commitment."""

import numpy as np

from hotstart.methods.milp.fixed import with_commitment
from hotstart.methods.milp.nonconvex.horizon import Horizon
from hotstart.methods.milp.problem import Problem, Solution, problem_of
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Schedule

# A dispatch that is too large to prove optimal is still searched to about this gap.
_DISPATCH_GAP = 1e-4


def solve(case: Case, run: Run) -> None:
    """Search from the run's best schedule or its start, and report to the run on the way."""
    problem = problem_of(case)
    horizon = Horizon(problem, run, lambda found: run.offer(found.schedule(case)), run.prove_bound)
    if (start := run.best or run.start) is not None:
        horizon.start_near(_point_of(problem, start), run.lower_bound)
    horizon.close_gap(run.gap)
    horizon.seek_optimum()
    if horizon.infeasible:
        run.prove_infeasible()


def dispatch(case: Case, on: Flags, run: Run) -> Schedule | None:
    """The cheapest schedule with this commitment, or the best of a bounded search if it is hard."""
    side = run.side_run(case)
    problem = with_commitment(problem_of(case), on)
    horizon = Horizon(
        problem, side, lambda found: side.offer(found.schedule(case)), side.prove_bound
    )
    horizon.find_solution(_DISPATCH_GAP)
    horizon.seek_optimum()
    return side.best


def _point_of(problem: Problem, schedule: Schedule) -> Solution:
    """Enough of a solution to search near: resources are dispatched afresh."""
    resource_mw = np.zeros_like(problem.system.resource_price)
    stored = schedule.charge_mw, schedule.discharge_mw
    return Solution(0.0, schedule.on, schedule.output_mw, resource_mw, *stored)
