"""Why a case has no schedule, in a planner's words: the periods, the units, the rules, the MW."""

import math

from hotstart.infeasibility.closest import closest_reason
from hotstart.infeasibility.cures import forced_cure
from hotstart.infeasibility.quick import quick_reason
from hotstart.infeasibility.relaxation import attempt, without_costs
from hotstart.methods.run import Run
from hotstart.model import Case

__all__ = ["explain", "forced_cure", "quick_reason"]


def explain(case: Case, run: Run) -> str:
    """The cause and its cure, for a case that is proved infeasible, within the run's time."""
    return quick_reason(case) or (_among_scenarios if case.scenarios else closest_reason)(case, run)


def _among_scenarios(case: Case, run: Run) -> str:
    for scenario, plain in zip(case.scenarios, case.scenario_cases):
        alone = attempt(without_costs(plain), run, math.inf)
        if alone.infeasible:
            return f"In scenario {scenario.name}:\n{closest_reason(plain, run.side_run(plain))}"
        if alone.best is None:
            return "no schedule meets every rule; the search for the cause was cut short"
    ties = "one commitment" + " and one rising curve of offers" * case.bidding
    return (
        f"Each scenario has a schedule by itself, but {ties} cannot serve them all.\n"
        "Cure: mark the units that can be started on the day as quick_start, set unserved_price, "
        "or add a resource that can take a surplus."
    )
