"""What the relaxation says about the integers: where to look first, and what to rule out."""

from typing import NamedTuple

import numpy as np

from hotstart.lp.milp import Answer
from hotstart.lp.solver import Solver
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.model import Flags, Floats, Integers

_WHOLE = 1e-5


class Root(NamedTuple):
    """The commitment's columns come first, so they are the same in every model of a search."""

    cost: float
    columns: Integers  # The counts of units that are on, that start and that stop.
    values: Floats
    reduced_costs: Floats
    free: Flags  # Of the counts of units that are on.

    def rule_out(self, model: Formulation, cost: float) -> None:
        """Cut each count's range to what a solution of at most this cost could have."""
        steps, whole = self._steps(cost), np.rint(self.values)
        lower = np.where(self.reduced_costs < -1e-6, whole - steps, -np.inf)
        upper = np.where(self.reduced_costs > 1e-6, whole + steps, np.inf)
        _narrow(model, self.columns, lower, upper)

    def keep_near(self, model: Formulation, periods: int, also: Floats | None) -> None:
        """Let each count of units that are on only be rounded up or down, or be as it is so many
        periods earlier or later, or as it is in `also`."""
        least, most = range_near(self.values[0], periods)
        if also is not None:
            least, most = np.minimum(least, also), np.maximum(most, also)
        _narrow(model, self.columns[0], least, most)

    def open_count(self, cost: float) -> int:
        """How many counts of units that are on may still differ in a solution of this cost."""
        return int(np.count_nonzero((self._steps(cost)[0] > 0) & self.free))

    def _steps(self, cost: float) -> Floats:
        margin = max(cost - self.cost, 0.0) + 1e-7 * abs(self.cost) + 1e-4
        return np.floor(margin / np.maximum(np.abs(self.reduced_costs), 1e-9))


def range_near(count: Floats, periods: int) -> tuple[Floats, Floats]:
    """The whole numbers to either side of each count, and of those within so many periods."""
    padded = np.pad(count, ((0, 0), (periods, periods)), mode="edge")
    near = np.lib.stride_tricks.sliding_window_view(padded, 2 * periods + 1, axis=1)
    return np.floor(near.min(axis=2) + _WHOLE), np.ceil(near.max(axis=2) - _WHOLE)


def root_of(model: Formulation, solver: Solver, answer: Answer) -> Root:
    assert answer.values is not None
    columns, program = np.array(model.commitment[:3]), model.program
    free = program.lower[model.on] < program.upper[model.on]
    return Root(answer.cost, columns, answer.values[columns], solver.reduced_costs(columns), free)


def _narrow(model: Formulation, columns: Integers, lower: Floats, upper: Floats) -> None:
    program = model.program
    program.lower[columns] = np.maximum(program.lower[columns], lower)
    program.upper[columns] = np.minimum(program.upper[columns], upper)
