"""Branch and price for scenarios, on how many like units are on in a period.

To branch on one of several like units gains nothing, since another takes its place. A branch is one
more coupling row in each scenario, so a node is priced, bounded and rounded just as the root is.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from hotstart.kernels.threads import Team
from hotstart.methods.exact.incumbent import Incumbent
from hotstart.methods.exact.relaxation.corridor import Corridor
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.scenario_widening import ScenarioWidening
from hotstart.methods.exact.relaxation.shared import SharedDual
from hotstart.methods.exact.search.counts import classes_of
from hotstart.methods.exact.search.dive import CAREFUL
from hotstart.model import Floats
from hotstart.problem.branching import with_row
from hotstart.problem.line_limits import Limit
from hotstart.problem.rows import ON, OUTPUT, RESERVE
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Solution

_ROUNDS = 2
_WHOLE = 1e-3
_TELLING = 0.2  # A count that is so far from whole is as good to branch on as any.


class _Count(NamedTuple):
    sizes_mw: Floats  # By unit: that of the class for those in it, and nought for the rest.
    period: int
    value: float


class _Node(NamedTuple):
    """Lists are by scenario."""

    scenarios: Scenarios
    limits: list[list[Limit]]
    prices: list[Floats]
    weights: Floats
    corridors: list[Corridor]
    split: _Count


class CountTree:
    def __init__(
        self, incumbent: Incumbent, widening: ScenarioWidening, shares: Floats, tolerance: float
    ) -> None:
        self._incumbent, self._tolerance = incumbent, tolerance
        scenarios = widening.shared.scenarios
        fleet = scenarios.problems[0].fleet
        # Where a unit's statuses may differ by scenario, so may the count.
        first = np.where(scenarios.follows_plan.all(axis=0), classes_of(fleet), -1)
        classes = np.unique(first[first >= 0])
        self._members, self._size_mw = classes[:, np.newaxis] == first, fleet.p_max_mw[classes]
        self._open: list[tuple[float, int, _Node]] = []
        self._closed_bound, self._numbers = np.inf, itertools.count()
        self._team = Team(incumbent.run.threads)
        self._add(widening.root.bound, self._node(widening, shares))

    @property
    def bound(self) -> float:
        return min([self._closed_bound, *(bound for bound, *_ in self._open[:1])])

    @property
    def is_exhausted(self) -> bool:
        return not self._open or self._open[0][0] >= self._cutoff

    @property
    def _cutoff(self) -> float:
        cost = self._incumbent.cost
        return cost - 0.999 * self._incumbent.run.gap * abs(cost)

    def branch(self) -> list[list[Solution] | None]:
        """On the node of least bound. Returns what the dives in its two children found."""
        bound, _, node = heapq.heappop(self._open)
        children = {}

        def work(first: int, end: int, _: int) -> None:
            for side in range(first, end):
                children[side] = self._child(node, (-1, 1)[side])

        self._team.share(work, 0, 2, most_parts=2)
        for side in range(2):
            self._add(max(bound, children[side][0]), children[side][1])
        return [children[side][2] for side in range(2)]

    def _add(self, bound: float, node: _Node | None) -> None:
        if node is None:
            self._closed_bound = min(self._closed_bound, bound)
        else:
            heapq.heappush(self._open, (bound, next(self._numbers), node))

    def _child(self, node: _Node, sign: int) -> tuple[float, _Node | None, list[Solution] | None]:
        """With the count rounded up, or for a negative sign down."""
        sizes_mw, period, value = node.split
        need_mw = np.ceil(sign * value) * sizes_mw.max()
        problems = [
            with_row(each, ON, sign * sizes_mw, period, need_mw) for each in node.scenarios.problems
        ]
        duals = [Dual(problem, 1, limits) for problem, limits in zip(problems, node.limits)]
        shared = SharedDual(node.scenarios._replace(problems=problems), duals)
        prices = [np.insert(own, d.first_line_row - 1, 0.0) for d, own in zip(duals, node.prices)]
        root = shared.evaluate(prices, shared.own_holds, node.weights)
        widening = ScenarioWidening(shared, self._incumbent.run, root, node.corridors)
        if (lp := widening.widen(self._tolerance, self._cutoff, _ROUNDS)) is None:
            return widening.root.bound, None, None
        shares = lp.shares
        widening.raise_bound(lp, min(lp.cost - self._tolerance, self._cutoff))
        found = (
            widening.rounded(shares, CAREFUL, self._incumbent.cost)
            if lp.cost < self._cutoff
            else None
        )
        return widening.root.bound, self._node(widening, shares), found

    def _node(self, widening: ScenarioWidening, shares: Floats) -> _Node | None:
        """None if every count is whole. Large units go first, in the most expensive periods."""
        shared, root = widening.shared, widening.root
        counts = self._members @ shares[0]
        distance = np.abs(counts - np.rint(counts))
        if distance.max(initial=0.0) < _WHOLE:
            return None
        prices = root.weights @ [
            np.abs(point.rates[OUTPUT][0]) + point.rates[RESERVE][0] for point in root.points
        ]
        worth = (distance >= _WHOLE) * distance.clip(max=_TELLING) * (prices + 1e-9)
        row, period = np.unravel_index((worth.T * self._size_mw**2).T.argmax(), counts.shape)
        return _Node(
            shared.scenarios,
            [list(dual.watchlist.limits) for dual in shared.duals],
            [dual.padded(prices) for dual, prices in zip(shared.duals, root.prices)],
            root.weights,
            widening.near(shares),
            _Count(self._members[row] * self._size_mw[row], int(period), counts[row, period]),
        )
