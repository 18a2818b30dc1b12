"""Quadratic costs as perspective tangents, added where solutions sit."""

from collections.abc import Iterable

import numpy as np

from hotstart.lp.program import ABSENT
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.model import Floats
from hotstart.problem.fleet import Fleet

_FIRST_TANGENTS = 5
_STEEPEST = 1e3
# Per unit and period; a smaller error in the cost is not worth a row.
_NEGLIGIBLE_COST = 1e-7


class Tangents:
    """Where the square of the output above the minimum is touched, by unit and period."""

    def __init__(self, fleet: Fleet, outputs_mw: Iterable[Floats] = ()) -> None:
        """At these outputs, or else evenly over each unit's range."""
        self._least_mw = fleet.p_min_mw[:, np.newaxis]
        self._square_cost = np.outer(np.maximum(fleet.cost_quadratic, 0.0), fleet.hours)
        span_mw = (fleet.upper_mw - self._least_mw) * (self._square_cost > 0)
        # Zero stands for no point: the tangent there is the column's own bound.
        shares = np.arange(1, _FIRST_TANGENTS + 1) / _FIRST_TANGENTS
        given_mw = [(each - self._least_mw).clip(0.0, span_mw) for each in outputs_mw]
        self._points_mw = (given_mw or [share * span_mw for share in shares]) * bool(span_mw.any())
        self._span_mw = span_mw

    def add_to(self, model: Formulation) -> None:
        if not self._points_mw:
            return
        curved = (self._square_cost > 0) & (model.on != ABSENT)
        # The column holds the cost itself, so that the solver's tolerance is in money; but for a
        # very expensive unit it holds a share of the cost, so that the row stays in proportion.
        worth = np.maximum(self._square_cost * self._span_mw / _STEEPEST, 1.0)
        cost = model.program.add_columns(curved, cost=worth, name="square_cost")
        for point_mw in self._points_mw:
            slope = 2 * self._square_cost * point_mw / worth
            terms = [(cost, 1), (model.above_min, -slope), (model.on, slope * point_mw / 2)]
            model.program.add_rows(curved & (point_mw > 0), terms, lower=0, name="tangent")

    def learn(self, output_mw: Floats) -> bool:
        """Touch the curves at these outputs. Returns whether that tightens anything."""
        if not self._points_mw:
            return False
        point_mw = np.maximum(output_mw - self._least_mw, 0.0)
        distance_mw = np.minimum(np.abs(self._points_mw - point_mw).min(axis=0), point_mw)
        new = self._square_cost * distance_mw**2 > _NEGLIGIBLE_COST
        if new.any():
            self._points_mw.append(point_mw * new)
        return bool(new.any())
