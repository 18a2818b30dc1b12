"""From a solution of the relaxation to a nearby one that meets the balance on the true curves.

With the commitment fixed, the relaxation is built again over a box around the point, and again over
a smaller box around its answer. Its error shrinks with the square of the box, and every other rule
is in the linear programme all along.
"""

import math

import numpy as np

from hotstart.lp.solver import Solver
from hotstart.methods.exact.dispatch import fix_modes, solve_within_lines, with_commitment
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import formulate
from hotstart.methods.nonconvex.curves import Curves, without_curves
from hotstart.methods.nonconvex.losses import LossTerms
from hotstart.methods.nonconvex.partition import Partition
from hotstart.methods.nonconvex.ranges import allowed_ranges, partitioned_units
from hotstart.methods.nonconvex.relaxation import Errors, Relaxation
from hotstart.methods.run import Run
from hotstart.model import Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.whole import Problem, Solution

_MOST_BOXES = 24
_FIRST_SHARE_OF_RANGE = 1 / 6
_SHRINK, _GROW = 6.0, 3.0
# Across a wider box a chord is a poor guide to a valve term.
_SHARE_OF_ARCH = 1 / 16


class Polisher:
    def __init__(
        self, problem: Problem, terms: LossTerms | None, watchlist: Watchlist, run: Run
    ) -> None:
        self.problem, self.terms, self.watchlist, self.run = problem, terms, watchlist, run
        fleet = problem.fleet
        self._ranges = allowed_ranges(fleet, partitioned_units(problem))
        self._widest_mw = float((fleet.p_max_mw - fleet.p_min_mw).max())
        self._valve_radius_mw = _SHARE_OF_ARCH * Curves.of_costs(fleet).arch_mw[:, np.newaxis]

    def polish(self, point: Solution, tolerance: float) -> Solution | None:
        """The best true solution met before the error in cost is within `tolerance`, if any."""
        best = None
        low_mw, high_mw = self._stretch_around(point)
        radius_mw, needed_mw = self._widest_mw * _FIRST_SHARE_OF_RANGE, 0.0
        point = point._replace(output_mw=point.output_mw.clip(low_mw, high_mw))
        for _ in range(_MOST_BOXES):
            reach_mw = np.fmin(radius_mw, np.maximum(self._valve_radius_mw, needed_mw))
            box = Partition.of_ranges(
                np.maximum(low_mw, point.output_mw - reach_mw),
                np.minimum(high_mw, point.output_mw + reach_mw),
            )
            answer = self._solve_within(box, point)
            if answer is None:
                if best is not None or needed_mw >= self._widest_mw or self.run.should_stop():
                    break
                radius_mw = needed_mw = radius_mw * _GROW
                continue
            point, errors = answer
            if errors.balanced:
                best = point if best is None or point.cost < best.cost else best
                if errors.cost.sum() <= tolerance:
                    break
            needed_mw = min(2 * float(np.abs(errors.loss_mw).max()), radius_mw / 2)
            radius_mw = max(radius_mw / _SHRINK, needed_mw)
        return best

    def _stretch_around(self, point: Solution) -> tuple[Floats, Floats]:
        """The limits of the stretch between zones that is nearest to each output."""
        cell, low_mw, high_mw, _ = self._ranges
        output_mw = point.output_mw.ravel()[cell]
        distance_mw = np.maximum(low_mw - output_mw, output_mw - high_mw)
        order = np.lexsort((distance_mw, cell))
        nearest = order[(np.diff(cell, prepend=-1) != 0) & point.on.ravel()[cell]]
        limits_mw = np.full((2, point.on.size), [[math.inf], [0.0]])
        limits_mw[:, cell[nearest]] = low_mw[nearest], high_mw[nearest]
        return limits_mw[0].reshape(point.on.shape), limits_mw[1].reshape(point.on.shape)

    def _solve_within(self, box: Partition, like: Solution) -> tuple[Solution, Errors] | None:
        fixed = with_commitment(self.problem, like.on)
        model = formulate(without_curves(fixed))
        fix_modes(model, like)
        relaxation = Relaxation(fixed, box, self.terms)
        envelope = relaxation.add_to(model)
        lines = LazyRows(model, self.watchlist)
        values = solve_within_lines(Solver(model.program, self.run), lines).values
        if values is None:
            return None
        point = model.point(values)
        point = point._replace(cost=cost_of(self.problem, point))
        return point, relaxation.errors(model, envelope, values)
