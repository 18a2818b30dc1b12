"""A bound from a MILP in which only the *number* of like units on is whole.

To branch on one of several like units gains nothing, since another takes its place. To branch on
how many of them run does, and once those numbers are whole, nearly every status is too.
"""

import math

import numpy as np

from hotstart.lp.milp import Watch
from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.dispatch import dispatch_convex
from hotstart.methods.exact.formulation.groups import Groups, groups_of
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.exact.search.branch_and_cut import Search
from hotstart.model import Floats, Integers
from hotstart.problem.fleet import Fleet

_LIKE = 0.005  # How far the limits of like units may differ, as a share of their size.
_LEAST_SIZE = 0.1  # Of the largest unit's. Smaller ones may stay fractions.
_LEAST_SHARE_ALIKE = 0.5
# Presolve would turn an equation back into whole statuses.
_RANGE = 1e-5
_WHOLE = 1e-3
_NODES_TO_COMPLETE = 30


def classes_of(fleet: Fleet) -> Integers:
    """By unit: the first of those that are like it, or -1 if it is too small to count."""
    is_free = ~(fleet.must_be_on | fleet.must_be_off).all(axis=1)
    counted = is_free & (fleet.p_max_mw >= _LEAST_SIZE * fleet.p_max_mw[is_free].max(initial=0.0))
    first, limits_mw = np.full(len(fleet.p_max_mw), -1), np.array([fleet.p_min_mw, fleet.p_max_mw])
    for unit in np.flatnonzero(counted):
        if first[unit] < 0:
            is_like = (
                np.abs(limits_mw.T - limits_mw[:, unit]).max(axis=1) <= _LIKE * limits_mw[1, unit]
            )
            first[is_like & counted & (first < 0)] = unit
    return first


def has_like_units(fleet: Fleet) -> bool:
    first = classes_of(fleet)
    return bool(len(np.unique(first[first >= 0])) < _LEAST_SHARE_ALIKE * np.sum(first >= 0))


class CountSearch(Search):
    """Its models merge all identical units, and so are only relaxations. Each of their solutions is
    completed by a small MILP, and dispatched unit by unit."""

    def _grouped(self) -> Groups:
        return groups_of(self.problem, exactly=False)

    def close_gap_by_counts(self, gap: float, node_limit: int | None = None) -> None:
        """Returns when the gap is proved, or counts can prove no more."""
        self.relax()
        goes_on = self._root is not None
        while goes_on and not (self.is_proved(gap) or self.run.should_stop()):
            goes_on = self._count_round(gap, node_limit) and node_limit is None

    def _count_round(self, gap: float, node_limit: int | None) -> bool:
        """Returns whether the model was refined, so that another could prove more."""
        assert self.best is not None and self._root is not None
        model, tried = self._narrowed_model(False), math.inf
        count_work = self._work_counter(model)
        needed = self.cost - 0.999 * self._allowance(gap)
        self._root.rule_out(model, needed)
        start = _make_counts_whole(model, self.groups.total(self.best.on))

        def improved(values: Floats, cost: float) -> None:
            nonlocal tried
            if cost < min(self.cost, tried) - self._allowance(gap) / 10:
                tried = cost
                self._complete(values[model.on], gap)

        def enough(bound: float, nodes: int) -> bool:
            self._prove(min(bound, needed) if bound < math.inf else -math.inf)
            count_work(bound, nodes)
            return bound >= needed or self.is_proved(gap)

        solver = Solver(model.program, self.run, Aim.BARE)
        answer = solver.solve_mip(
            gap=0.2 * gap, node_limit=node_limit, start=start, watch=Watch(improved, enough)
        )
        self._prove(min(answer.bound, needed))
        if answer.values is None:
            return False
        point, count = model.point(answer.values), answer.values[model.on]
        is_refined = self.tangents.learn(point.output_mw / np.maximum(count, 1e-3))
        return self.watchlist.learn(model.problem, point.element_mw) or is_refined

    def _complete(self, count: Floats, gap: float) -> None:
        """Make every status whole, with small units free to fill in, and dispatch the result."""
        model, _ = self.build()
        program, on = model.program, model.on
        is_small = classes_of(model.problem.fleet)[:, np.newaxis] < 0
        fills_in = is_small & (count * is_small > _WHOLE).any(axis=0)
        program.lower[on] = np.where(fills_in, program.lower[on], np.floor(count + _WHOLE))
        program.upper[on] = np.where(fills_in, program.upper[on], np.ceil(count - _WHOLE))
        solver = Solver(program, self.run, Aim.BARE)
        values = solver.solve_mip(gap=gap / 5, node_limit=_NODES_TO_COMPLETE).values
        if values is not None:
            point = self.groups.split(model, values, self.run)
            if found := dispatch_convex(self.problem, point.on, self.run, point, self.watchlist):
                self._keep(found)


def _make_counts_whole(model: Formulation, start_on: Floats) -> tuple[Integers, Floats]:
    """Returns the columns of the counts, and their values in the start."""
    program, first = model.program, classes_of(model.problem.fleet)
    program.integer[:] = False
    members = 1.0 * (np.unique(first[first >= 0])[:, np.newaxis] == first)
    least, most = members @ program.lower[model.on], members @ program.upper[model.on]
    counts = program.add_columns(least < most, lower=least, upper=most, integer=True)
    terms = [(model.on[:, np.newaxis], members.T[:, :, np.newaxis]), (counts, -1)]
    program.add_rows(least < most, terms, lower=-_RANGE, upper=_RANGE)
    return counts.ravel(), (members @ start_on).ravel()
