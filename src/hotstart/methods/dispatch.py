"""The exact dispatch of a commitment over the whole horizon, and its marginal prices."""

from hotstart.methods.milp.fixed import dispatch_convex, with_commitment
from hotstart.methods.milp.method import NONCONVEX
from hotstart.methods.milp.prices import prices_at
from hotstart.methods.milp.search import search
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats, InputError, Schedule, features_of
from hotstart.problem.storage import keeps_modes
from hotstart.problem.whole import Problem, Solution, problem_of


def dispatch(case: Case, on: Flags, run: Run) -> Schedule | None:
    """The cheapest schedule with this commitment; None if there is none, or the run stops."""
    if features_of(case) & NONCONVEX:
        from hotstart.methods import nonconvex

        return nonconvex.dispatch(case, on, run)
    problem = problem_of(case)
    solution = dispatch_problem(problem, on, run)
    return None if solution is None else problem.schedule(solution, case)


def dispatch_problem(problem: Problem, on: Flags, run: Run) -> Solution | None:
    """The same for the arrays of a convex case."""
    solution = dispatch_convex(problem, on, run)
    if solution is None or keeps_modes(problem.storage, solution.charge_mw, solution.discharge_mw):
        return solution
    return search(with_commitment(problem, on), run, gap=run.gap).best


def marginal_prices(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """Energy per MWh, by bus (or in one row) and period, and reserve per MW and hour, by period.

    They are the duals of the dispatch with the commitment and the modes of storage fixed. In a
    convex case that dispatch is the best one, whatever the schedule's outputs. In any other,
    each unit keeps to its side of each zone, and costs and losses count by their slopes at the
    schedule's outputs, so the prices hold for small changes around a locally best schedule.
    """
    schedule = schedule.aligned_to(case)
    problem, run = problem_of(case), Run(case, gap=0.0)
    point: Solution | None = problem.point_of(schedule)
    if not features_of(case) & NONCONVEX:
        point = dispatch_convex(problem, schedule.on, run, modes_like=point)
    prices = None if point is None else prices_at(problem, point, run)
    if prices is None:
        raise InputError("the schedule's commitment has no dispatch, so no prices; check it first")
    return prices[0] * problem.scale.price, prices[1] * problem.scale.price
