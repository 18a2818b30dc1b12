"""The method `milp`."""

from typing import ClassVar

from hotstart.lp.solver import Solver
from hotstart.methods.exact.dispatch import solve_within_lines
from hotstart.methods.exact.incumbent import Incumbent
from hotstart.methods.exact.search.branch_and_cut import Search
from hotstart.methods.exact.search.extensive_form import ScenarioSearch
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, InputError, features_of
from hotstart.problem.building import problem_of

NONCONVEX = frozenset(
    {Feature.ZONES, Feature.VALVE_POINTS, Feature.NONCONVEX_COSTS, Feature.LOSSES}
)

# Whoever asks for a wider gap than this wants speed, not the last cent.
_FINE_GAP = 1e-4


class Milp(BaseMethod):
    name: ClassVar[str] = "milp"
    summary: ClassVar[str] = "A tight mixed-integer model on HiGHS, exact on the true cost curves"
    paper: ClassVar[str] = "Knueven, Ostrowski and Watson, INFORMS Journal on Computing, 2020"
    supports: ClassVar[frozenset[Feature]] = frozenset(Feature)
    exact: ClassVar[bool] = True

    def solve(self, case: Case, run: Run) -> None:
        if case.scenarios:
            require_convex(case)
        with run.stage("milp"):
            if case.scenarios:
                ScenarioSearch(Incumbent(case, run)).close_gap()
            else:
                solve_by_milp(case, run)


def solve_by_milp(case: Case, run: Run) -> None:
    if features_of(case) & NONCONVEX:
        from hotstart.methods import nonconvex

        nonconvex.solve(case, run)
    else:
        solve_problem(case, run)


def require_convex(case: Case) -> None:
    if found := sorted(features_of(case) & NONCONVEX):
        raise InputError(
            f"scenarios cannot go with {' or '.join(found)}; take those out, or solve one scenario"
        )


def solve_problem(case: Case, run: Run) -> None:
    """Search from the run's best schedule or its start, and report to the run on the way."""
    problem = problem_of(case)
    search = Search(problem, run)
    search.found = lambda solution: run.offer(problem.schedule(solution, case))
    search.bounded = lambda bound: run.prove_bound(problem.scale.money * bound)
    start = run.found_best or run.start
    if start is not None and not search.start_from(start.on):
        search.repair(start.on)
    if 0 < run.gap <= _FINE_GAP:
        search.close_gap_and_polish(run.gap)
    else:
        search.close_gap(run.gap)
    if search.outcome().infeasible:
        run.prove_infeasible()


def relaxation_value(case: Case) -> float:
    """The least cost of the first model with no integers; infinity if it is infeasible."""
    run = Run(case)
    model, lines = Search(problem_of(case), run).build()
    return solve_within_lines(Solver(model.program, run), lines).bound * model.problem.scale.money
