"""The two ways in: a whole case, and the dispatch of a given commitment."""

from hotstart.methods.exact.dispatch import with_commitment
from hotstart.methods.nonconvex.horizon import Horizon
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Schedule
from hotstart.problem.building import problem_of
from hotstart.problem.whole import Problem

# A dispatch that is too large to prove optimal is still searched to about this gap.
_DISPATCH_GAP = 1e-4


def solve(case: Case, run: Run) -> None:
    """Search from the run's best schedule or its start, and report to the run on the way."""
    problem = problem_of(case)
    horizon = _reporting_to(run, problem)
    if (start := run.found_best or run.start) is not None:
        horizon.start_near(
            problem.point_of(start, case)._replace(cost=0.0), run.lower_bound / problem.scale.money
        )
    horizon.close_gap(run.gap)
    horizon.seek_optimum()
    if horizon.infeasible:
        run.prove_infeasible()


def dispatch(case: Case, on: Flags, run: Run) -> Schedule | None:
    """The cheapest schedule with this commitment, or the best of a bounded search if it is hard."""
    side = run.side_run(case)
    problem = with_commitment(problem_of(case), on)
    horizon = _reporting_to(side, problem)
    horizon.find_solution(_DISPATCH_GAP)
    horizon.seek_optimum()
    return side.best


def _reporting_to(run: Run, problem: Problem) -> Horizon:
    return Horizon(
        problem,
        run,
        lambda found: run.offer(problem.schedule(found, run.case)),
        lambda bound: run.prove_bound(problem.scale.money * bound),
    )
