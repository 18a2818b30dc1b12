"""A HiGHS model that is changed a little and solved again, many times."""

from typing import Any

from highspy import _core as highspy

_Status = highspy.HighsModelStatus
_SOLVED = (_Status.kOptimal, _Status.kModelEmpty)


class NumericalTrouble(RuntimeError):
    """HiGHS could neither solve a model nor prove it infeasible."""


def new_model() -> Any:
    highs = highspy._Highs()
    for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
        highs.setOptionValue(option, value)
    return highs


def solve_model(highs: Any) -> bool:
    """Returns False if the model is infeasible."""
    highs.run()
    if highs.getModelStatus() not in _SOLVED:
        highs.clearSolver()  # A basis that is carried through many changes can go bad.
        highs.run()
    status = highs.getModelStatus()
    if status not in (*_SOLVED, _Status.kInfeasible):
        raise NumericalTrouble(highs.modelStatusToString(status))
    return status in _SOLVED
