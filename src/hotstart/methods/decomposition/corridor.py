"""A solution from one LP of outputs, each kept within the range of the unit's known schedules.

Where ramps bind in most periods, the master needs hundreds of rounds to mix whole schedules into
one that meets every row. Here each period's output is a column of its own, and most units have no
range at all, so a few LPs do the same (column-and-row generation, as in Sadykov and Vanderbeck).
"""

import copy
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hotstart.methods.decomposition.dive import Plan, split_cells, ways_down
from hotstart.methods.decomposition.dual import Dual, Finished, Holds, Point
from hotstart.methods.decomposition.subproblem import others_still
from hotstart.methods.milp.fixed import solve_within_lines
from hotstart.methods.milp.formulation import formulate
from hotstart.methods.milp.lazy import LazyRows
from hotstart.methods.milp.solver import Solver
from hotstart.methods.milp.tangents import Tangents
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats
from hotstart.problem.fleet import select_units
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.whole import Solution

_NOISE_MW = 1e-7
_MOST_DEAD_ENDS = 12
# The matches of stops to starts grow with the square of the periods, so units switch no more often.
_SWITCH_MINUTES = 30


class Corridor(NamedTuple):
    """By unit and period. Where a unit is never on, its limits are infinite."""

    may_be_off: Flags
    low_mw: Floats
    high_mw: Floats

    @classmethod
    def of(cls, on: Flags, output_mw: Floats) -> "Corridor":
        return cls(~on, np.where(on, output_mw, np.inf), np.where(on, output_mw, -np.inf))

    def with_also(self, points: Iterable[Point]) -> "Corridor":
        others = (Corridor.of(each.responses.on, each.responses.output_mw) for each in points)
        off, low_mw, high_mw = zip(self, *others)
        return Corridor(np.sum(off, axis=0) > 0, np.min(low_mw, axis=0), np.max(high_mw, axis=0))

    def with_statuses(self, on: Flags) -> "Corridor":
        return Corridor(~on, np.where(on, self.low_mw, np.inf), np.where(on, self.high_mw, -np.inf))


class CorridorLp:
    """Its prices stay within `width` of the centre's, since rows may go unmet at that price."""

    def __init__(
        self, dual: Dual, run: Run, corridor: Corridor, centre: Point, width: Floats
    ) -> None:
        problem, may_be_on = dual.problem, np.isfinite(corridor.low_mw)
        low_mw = np.where(may_be_on, corridor.low_mw, 0.0)
        moves = may_be_on & (corridor.may_be_off | (corridor.high_mw > low_mw + _NOISE_MW))
        self._dual, self._units = dual, (units := np.flatnonzero(moves.any(axis=1)))
        part = select_units(problem.fleet, units)
        part = part._replace(must_be_on=~corridor.may_be_off[units], must_be_off=~may_be_on[units])
        stored = np.zeros((3, *problem.storage.kept_share.shape))
        resource_mw = centre.element_mw[dual.resources]
        self._still = Solution(math.inf, may_be_on, low_mw, resource_mw, *stored)
        narrowed = others_still(problem, self._still, part, units)
        every = max(int(_SWITCH_MINUTES / run.case.period_minutes), 1)
        self._model = model = formulate(narrowed, switch_periods=every)
        model.hold_output(low_mw[units], corridor.high_mw[units])
        Tangents(part, np.linspace(low_mw, corridor.high_mw.clip(0.0), 4)[:, units]).add_to(model)

        first, signs = dual.first_line_row, np.array([[1.0], [-1.0]])
        box = centre.prices[:first] + signs * width
        is_tighter = (box > dual.lowest_prices[:first]) & (box < dual.highest_prices[:first])
        self._slack = model.program.add_columns(is_tighter, cost=signs * box)
        model.program.add_entries(model.coupling.numbers, self._slack, signs)
        self._lines = LazyRows(model, Watchlist(dual.limits_for(units, centre.prices)))
        self._solver, self._values = Solver(model.program, run), np.zeros(0)

    def solve(self) -> bool:
        values = solve_within_lines(self._solver, self._lines).values
        if self._solver.run.should_stop():
            raise Finished
        self._values = self._values if values is None else values
        return values is not None

    def dive(self, plan: Plan) -> bool:
        """Make every status whole. Returns False at a dead end."""
        on, fleet = self._model.on, self._model.problem.fleet
        holds = Holds(fleet.must_be_on, fleet.must_be_off, self._dual.own_holds.modes)
        level = dead_ends = 0
        while split_cells(share := self._values[on]).any():
            for way in ways_down(holds, fleet.p_max_mw, share, plan, level, dead_ends > 0):
                self._solver.set_bounds(on, way.on.astype(float), (~way.off).astype(float))
                if is_solved := self.solve():
                    holds, level = way, level + 1
                    break
                dead_ends += 1
            if not is_solved or dead_ends > _MOST_DEAD_ENDS:
                return False
        return True

    @property
    def unmet_mw(self) -> Floats:
        """By row, but for those of lines."""
        unmet_mw = self._values[self._slack].sum(axis=0)
        return unmet_mw * (unmet_mw > _NOISE_MW)

    @property
    def prices(self) -> Floats:
        dual, duals = self._dual, self._solver.duals(self._model.coupling.numbers)
        by_limit = dict(zip(self._lines.watchlist.limits, duals[dual.first_line_row :]))
        on_lines = [by_limit.get(limit, 0.0) for limit in dual.watchlist.limits]
        return np.append(duals[: dual.first_line_row], on_lines)

    @property
    def solution(self) -> Solution:
        """Of the whole fleet, and unpriced."""
        point, system = self._model.point(self._values), self._dual.system
        on, output_mw, resource_mw = copy.deepcopy(self._still[1:4])
        on[self._units], output_mw[self._units] = point.on, point.output_mw
        resource_mw[~system.is_shedding | resource_mw.any(axis=1)] = point.resource_mw
        return point._replace(on=on, output_mw=output_mw, resource_mw=resource_mw)
