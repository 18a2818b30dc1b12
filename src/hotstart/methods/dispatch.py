"""The exact dispatch of a commitment over the whole horizon, and its marginal prices."""

from collections.abc import Iterator

import numpy as np

from hotstart.checker import check
from hotstart.methods.exact.dispatch import dispatch_convex, with_commitment
from hotstart.methods.exact.milp import NONCONVEX
from hotstart.methods.exact.prices import prices_at
from hotstart.methods.exact.search.branch_and_cut import search
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats, InputError, Schedule, by_period, features_of
from hotstart.problem.building import problem_of
from hotstart.problem.duals import Duals
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.modes import keeps_modes
from hotstart.problem.whole import Problem, Solution

# A line with this share of its limit in use is taken for one that binds.
_FULL = 0.999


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
    if solution is None or keeps_modes(problem, solution):
        return solution
    return search(with_commitment(problem, on), run, gap=run.gap).best


def marginal_prices(case: Case, schedule: Schedule, run: Run) -> Duals:
    """The duals of the dispatch with the commitment and the modes of storage fixed.

    In a convex case that dispatch is the best one, whatever the schedule's outputs. In any other,
    each unit keeps to its side of each zone, and costs and losses count by their slopes at the
    schedule's outputs, so the prices hold for small changes around a locally best schedule.
    """
    schedule = schedule.aligned_to(case)
    problem, watchlist = problem_of(case), Watchlist()
    # With whole steps held, nothing could answer one more MW.
    system = problem.system._replace(resource_step_mw=0 * problem.system.resource_step_mw)
    problem = problem._replace(system=system)
    point = problem.point_of(schedule, case)
    if case.has_inverted_spread:
        rows = [problem.variables["trade", row] - len(case.units) for row in (0, 1)]
        point.resource_mw[rows] = np.abs(check(case, schedule).ledger.traded_mw[:2])
    while watchlist.anticipate(problem, point.element_mw, _FULL):
        pass
    # A linear dispatch is found by the very LP that gives its prices.
    is_curved = problem.fleet.cost_quadratic.any() or bool(case.storage)
    dispatches = is_curved and not features_of(case) & NONCONVEX
    for trial in _shedding_first_as_given(problem, point):
        best = dispatch_convex(trial, schedule.on, run, point, watchlist) if dispatches else point
        prices = None if best is None else prices_at(trial, best, run, watchlist)
        if prices is not None and not _would_shed_more(problem, trial, prices.energy):
            return _within_unserved_price(case, prices)
    if run.should_stop():
        raise InputError("they take long on this grid; ask for them with --prices marginal")
    raise InputError("the schedule's commitment has no dispatch, so no prices; check it first")


def _within_unserved_price(case: Case, prices: Duals) -> Duals:
    """Where all of a bus's demand is shed the LP can shed no more, but one more MW could be."""
    if case.objective == "profit" or case.unserved_price is None:
        return prices
    most = np.where(
        case.bus_demand_mw >= 0, by_period(case.unserved_price, case.period_count), np.inf
    )
    return prices._replace(energy=np.minimum(prices.energy, most))


def _shedding_first_as_given(problem: Problem, point: Solution) -> Iterator[Problem]:
    """Shedding at every bus fills the rows of lines, and is seldom of use."""
    system = problem.system
    if problem.network is not None and system.is_shedding.any():
        sheds = point.resource_mw[system.is_shedding].any(axis=0)
        unused = system.is_shedding[:, np.newaxis] & ~sheds
        most_mw = system.resource_max_mw * ~unused
        yield problem._replace(system=system._replace(resource_max_mw=most_mw))
    yield problem


def _would_shed_more(problem: Problem, trial: Problem, energy: Floats) -> bool:
    system = problem.system
    barred = trial.system.resource_max_mw < system.resource_max_mw
    return bool(
        (barred & (energy[system.resource_bus] > system.resource_price * problem.scale.price)).any()
    )
