"""Why a case has no schedule, in a planner's words: the periods, the units, the rules, the MW."""

from hotstart.infeasibility.closest import closest_reason
from hotstart.infeasibility.quick import quick_reason
from hotstart.methods.run import Run
from hotstart.model import Case

__all__ = ["explain", "quick_reason"]


def explain(case: Case, run: Run) -> str:
    """The cause and its cure, for a case that is proved infeasible, within the run's time."""
    return quick_reason(case) or closest_reason(case, run)
