"""Corridors that widen, with the units' responses to each LP's prices, until every row is met."""

import numpy as np

from hotstart.methods.decomposition.corridor import Corridor, CorridorLp
from hotstart.methods.decomposition.dive import Plan
from hotstart.methods.decomposition.dual import Finished, Holds, Point
from hotstart.methods.decomposition.relaxation import Relaxation
from hotstart.methods.decomposition.warm import price_scale
from hotstart.methods.milp.fixed import dispatch_convex
from hotstart.model import Flags, Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.modes import keeps_modes
from hotstart.problem.whole import Solution

# As shares of a usual price: how far to either side the first responses lie, and the box's width.
_BAND, _BOX, _WIDEST_BOX = 0.02, 0.2, 1e4
_BOX_GROWTH = 4
_MOST_ROUNDS = 12


class Widening:
    """It keeps the relaxation's root and bound up to date."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._dual = relaxation, relaxation.dual
        root = relaxation.generation.root
        self._scale = price_scale(self._dual, root.prices)[: self._dual.first_line_row]
        self._width = _BOX * self._scale
        points = [*relaxation.warm_points[-3:], *self._around(root, self._dual.own_holds)]
        self._corridor = Corridor.of(root.responses.on, root.responses.output_mw).with_also(points)

    def find(self, plan: Plan, tolerance: float) -> Solution | None:
        """Widen until the bound gains less than `tolerance`, with as little unmet; then dive."""
        generation, own = self._relaxation.generation, self._dual.own_holds
        for is_last in np.arange(_MOST_ROUNDS)[::-1] == 0:
            before = generation.root
            if (lp := self._solved(self._corridor, before)) is None:
                return None
            points = self._answers(lp, before, own)
            self._corridor = self._corridor.with_also(points)
            self._take_root(max(before, *points, key=lambda point: point.bound))
            at_stake = float(_BAND * self._scale @ lp.unmet_mw)
            if max(at_stake, generation.root.bound - before.bound) <= tolerance or is_last:
                return self._settled(lp, plan, self._corridor, own.off)
        return None

    def dispatch(self, near: Solution) -> Solution | None:
        """The best solution with the same commitment, or nearly."""
        own, root = self._dual.own_holds, self._relaxation.generation.root
        holds = own._replace(on=own.on | near.on, off=own.off | ~near.on)
        points = self._around(root, holds)
        if points[0].bound == np.inf:
            return None
        corridor = Corridor.of(near.on, near.output_mw).with_also(points)
        lp = self._solved(corridor, root)
        return None if lp is None else self._settled(lp, Plan(), corridor, holds.off)

    def _settled(
        self, lp: CorridorLp, plan: Plan, corridor: Corridor, off: Flags
    ) -> Solution | None:
        """While a row is unmet, all that is on stays on, and more may start."""
        problem, root = self._dual.problem, self._relaxation.generation.root
        while lp.dive(plan) and (self._width < _WIDEST_BOX * self._scale).all():
            found = lp.solution
            if not lp.unmet_mw.any():
                if not keeps_modes(problem, found):
                    run, lines = self._relaxation.run, self._dual.watchlist
                    return dispatch_convex(problem, found.on, run, found, lines)
                return found._replace(cost=cost_of(problem, found))
            holds = self._dual.own_holds._replace(on=found.on, off=off)
            corridor = corridor.with_statuses(found.on).with_also(self._answers(lp, root, holds))
            if (wider := self._solved(corridor, root)) is None:
                return None
            lp = wider
        return None

    def _solved(self, corridor: Corridor, centre: Point) -> CorridorLp | None:
        lp = CorridorLp(self._dual, self._relaxation.run, corridor, centre, self._width)
        return lp if lp.solve() else None

    def _answers(self, lp: CorridorLp, centre: Point, holds: Holds) -> list[Point]:
        """To the LP's prices, and to those half way there. The box grows where it was pressed."""
        self._width = np.where(lp.unmet_mw > 0, _BOX_GROWTH, 1) * self._width
        prices = lp.prices
        halfway = (prices + self._dual.padded(centre.prices)) / 2
        return [self._dual.evaluate(each, holds) for each in (prices, halfway)]

    def _around(self, centre: Point, holds: Holds) -> list[Point]:
        step: Floats = _BAND * self._dual.padded(self._scale) * self._dual.rows.is_exact
        prices = self._dual.padded(centre.prices)
        return [self._dual.evaluate(prices + way * step, holds) for way in (1, -1)]

    def _take_root(self, point: Point) -> None:
        self._relaxation.generation.root = point
        self._relaxation.prove(point.bound)
        if self._relaxation.run.is_proved():
            raise Finished
