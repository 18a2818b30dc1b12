"""Branch and price (Barnhart and others, 1998), best bound first.

It raises the bound, and its dives show where good solutions lie.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Holds
from hotstart.methods.exact.relaxation.master import Mix
from hotstart.methods.exact.search.dive import DivePlan, dive, split_cells
from hotstart.model import Floats
from hotstart.problem.whole import Solution

# A branching is tried out on the master until its effect has been seen this often nearby.
_TRIALS_TO_TRUST = 2
_NEARBY_PERIODS = 4
_MOST_TRIALS_PER_NODE = 8
_TRIAL_BOX_SHARE = 0.2
_TOLERANCE_SHARE = 0.005  # Of the gap.

Branch = tuple[int, int, bool]  # Unit, period, and whether it is on.


class _Node(NamedTuple):
    bound: float
    number: int
    branches: tuple[Branch, ...]
    prices: Floats


class Tree:
    """`best` is the best solution known, which prunes. `guide` says by unit and period how
    much was on where the last dive ended, or else where it began."""

    def __init__(self, generation: ColumnGeneration, best: Solution) -> None:
        self._generation, self.best = generation, best
        root = generation.root
        self._numbers = itertools.count(1)
        self._open = [_Node(root.bound, 0, (), root.prices)]
        self._closed_bound = np.inf
        self._rises: dict[tuple[int, int], list[Floats]] = {}
        self.guide = root.responses.on.astype(float)

    @property
    def bound(self) -> float:
        return min(
            self._open[0].bound if self._open else np.inf, self._closed_bound, self.best.cost
        )

    @property
    def is_exhausted(self) -> bool:
        return not self._open or self._open[0].bound >= self.best.cost

    def explore(self, plan: DivePlan | None = None) -> None:
        """Solve the node with the least bound, and split it; with a plan, dive from it too."""
        generation = self._generation
        node = self._open[0]  # It stays open until it is done, in case the run stops first.
        tolerance = _TOLERANCE_SHARE * (self.best.cost - generation.root.bound)
        if not self._hold(node.branches, node.prices):
            heapq.heappop(self._open)
            return
        mix = generation.converge(tolerance, self.best.cost)
        node = node._replace(bound=max(node.bound, generation.bound), prices=generation.centre)
        cell = None
        if mix is not None:
            share = generation.master.blend(mix)[0]
            is_leaf = not split_cells(share).any()
            if is_leaf or plan is not None:
                self.guide = share
                self._dive(mix, tolerance, plan or DivePlan())
            cell = None if is_leaf else self._choose_cell(node, share, mix.cost, tolerance)
        heapq.heappop(self._open)
        if cell is None:
            self._closed_bound = min(self._closed_bound, node.bound)
            return
        for on in (False, True):
            branches = (*node.branches, (*cell, on))
            heapq.heappush(self._open, node._replace(number=next(self._numbers), branches=branches))

    def _dive(self, mix: Mix, tolerance: float, plan: DivePlan) -> None:
        # A solution that is somewhat worse than the best still has good parts to pass on.
        cutoff = 2 * self.best.cost - self._generation.root.bound
        solution = dive(self._generation, mix, tolerance, plan, cutoff)
        if solution is not None:
            self.guide = solution.on.astype(float)
            if solution.cost < self.best.cost:
                self.best = solution

    def _hold(self, branches: tuple[Branch, ...], prices: Floats) -> bool:
        own = self._generation.dual.own_holds
        holds = Holds(own.on.copy(), own.off.copy(), own.modes)
        for unit, period, on in branches:
            (holds.on if on else holds.off)[unit, period] = True
        self._generation.centre = prices
        return self._generation.hold(holds)

    def _choose_cell(
        self, node: _Node, share: Floats, cost: float, tolerance: float
    ) -> tuple[int, int]:
        """The split status whose two branches promise to raise the bound most."""
        doubt = np.minimum(share, 1 - share) * split_cells(share)
        doubt_mw = doubt.max(axis=1) * (self._generation.dual.fleet.p_max_mw + 1e-9)
        trials, scores = 0, {}
        for unit in np.argsort(-doubt_mw, kind="stable")[: np.count_nonzero(doubt_mw)].tolist():
            periods = np.flatnonzero(doubt[unit] >= doubt[unit].max() * (1 - 1e-6))
            period = int(periods[len(periods) // 2])
            moves = np.array([share[unit, period], 1 - share[unit, period]])
            seen = self._rises.setdefault((unit, period // _NEARBY_PERIODS), [])
            if len(seen) < _TRIALS_TO_TRUST and trials < _MOST_TRIALS_PER_NODE:
                trials += 1
                rises = np.array(
                    [self._try(node, cost, (unit, period, on)) for on in (False, True)]
                )
                seen.append(rises / moves)
            elif seen:
                rises = np.mean(seen, axis=0) * moves
            else:
                continue
            scores[unit, period] = np.prod(rises + tolerance / 5)
        return max(scores, key=scores.__getitem__)

    def _try(self, node: _Node, cost: float, branch: Branch) -> float:
        trial = None
        if self._hold((*node.branches, branch), node.prices):
            trial = self._generation.estimate(_TRIAL_BOX_SHARE)
        most = self.best.cost - node.bound
        return most if trial is None else min(max(trial.cost - cost, 0.0), most)
