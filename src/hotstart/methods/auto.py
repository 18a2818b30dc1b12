"""The default method: the decomposition for large fleets, and the MILP for the rest."""

from typing import ClassVar

from hotstart.methods.exact.formulation.groups import groups_of
from hotstart.methods.exact.milp import Milp, convex_scenarios
from hotstart.methods.exact.search.extensive_form import ScenarioSearch
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, features_of
from hotstart.problem.building import problem_of
from hotstart.problem.whole import Problem

# The decomposition needs many distinct units to pay: its master has two dense rows per period.
_FEWEST_UNITS = 25
_FEWEST_UNIT_PERIODS = 1_000
_MOST_PERIODS_PER_UNIT = 8
# With scenarios there is no master, and the MILP is soon out of its depth.
_FEWEST_UNITS_IN_SCENARIOS, _FEWEST_IN_SCENARIOS = 8, 3_000
# With these, no convex case is a relaxation that the decomposition could solve first.
_NO_STAND_IN = {Feature.LOSSES, Feature.FUEL_REWARD}


class Auto(BaseMethod):
    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "The default: decomposition and MILP together, until the gap is proved"
    supports: ClassVar[frozenset[Feature]] = frozenset(Feature)
    exact: ClassVar[bool] = True

    def solve(self, case: Case, run: Run) -> None:
        if case.scenarios:
            _solve_scenarios(case, run)
            return
        features = features_of(case)
        if not features & _NO_STAND_IN and (problem := _with_large_fleet(case)):
            # Imported here so that small cases need no Numba.
            from hotstart.methods.exact.decomposition import Decomposition
            from hotstart.methods.exact.search.improve import solve_and_prove

            if features <= Decomposition.supports:
                solve_and_prove(case, run, problem)
            else:
                from hotstart.methods.nonconvex import head_start

                head_start(case, run, Decomposition().solve)
        if not (run.is_proved() or run.infeasible or run.should_stop()):
            Milp().solve(case, run)


def _solve_scenarios(case: Case, run: Run) -> None:
    incumbent, unit_count = convex_scenarios(case, run), len(case.units)
    is_large = unit_count * case.period_count * len(case.scenarios) >= _FEWEST_IN_SCENARIOS
    if is_large and unit_count >= _FEWEST_UNITS_IN_SCENARIOS and not case.bidding:
        from hotstart.methods.exact.decomposition import Decomposition
        from hotstart.methods.exact.search.scenarios import decompose_scenarios

        if features_of(case) <= Decomposition.supports:
            decompose_scenarios(incumbent, improves=True)
    if not (run.is_proved() or run.infeasible or run.should_stop()):
        ScenarioSearch(incumbent).close_gap()


def _is_large(unit_count: int, period_count: int) -> bool:
    return (
        unit_count >= _FEWEST_UNITS
        and unit_count * period_count >= _FEWEST_UNIT_PERIODS
        and unit_count * _MOST_PERIODS_PER_UNIT >= period_count
    )


def _with_large_fleet(case: Case) -> Problem | None:
    if not _is_large(len(case.units), case.period_count):
        return None
    problem = problem_of(case)
    # The MILP counts identical units as one.
    return problem if _is_large(len(groups_of(problem).sizes), case.period_count) else None
