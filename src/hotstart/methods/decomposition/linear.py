"""A HiGHS model that is changed a little and solved again, many times."""

from typing import Any

from hotstart.methods.milp.highs import Status, new_highs, run_highs
from hotstart.model.errors import SolverFailure

_SOLVED = (Status.kOptimal, Status.kModelEmpty)


def new_model() -> Any:
    highs = new_highs()
    highs.setOptionValue("presolve", "off")
    return highs


def solve_model(highs: Any) -> bool:
    """Returns False if the model is infeasible."""
    if (status := run_highs(highs)) not in _SOLVED:
        highs.clearSolver()  # A basis that is carried through many changes can go bad.
        status = run_highs(highs)
    if status not in (*_SOLVED, Status.kInfeasible):
        raise SolverFailure(f"HiGHS ended with {highs.modelStatusToString(status)}")
    return status in _SOLVED
