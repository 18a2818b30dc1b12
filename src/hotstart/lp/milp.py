"""A mixed-integer programme as any solver is given it, and what comes back."""

import importlib
import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from hotstart.model import Flags, Floats, InputError, Integers

SolverName = Literal["highs", "gurobi", "scip"]
_PACKAGES = {"gurobi": "gurobipy", "scip": "pyscipopt"}


class Answer(NamedTuple):
    values: Floats | None = None  # Of every column.
    cost: float = math.inf
    bound: float = -math.inf  # Infinity if there is no solution.
    nodes: int = 0

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class Watch(NamedTuple):
    """What to call during a mixed-integer solve."""

    improved: Callable[[Floats, float], object]  # With each better solution and its cost.
    enough: Callable[[float, int], bool]  # With the bound and the nodes so far; True stops.


class Milp(NamedTuple):
    """Minimise `constant` + `cost` × values. `matrix` is sparse, by rows."""

    constant: float
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    start: tuple[Integers, Floats]
    gap: float
    absolute_gap: float
    node_limit: int | None
    whole_within: float


def other_solver(name: str) -> Any:
    """Its module, whose `solve` takes a Milp, a Control and a Watch."""
    try:
        return importlib.import_module(f"hotstart.lp.{name}")
    except ImportError as error:
        raise InputError(
            f"the solver {name} needs its package ({error}); run pip install {_PACKAGES[name]}"
        ) from None
