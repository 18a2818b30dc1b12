"""What the stages of the decomposition share: the incumbent, the dual, and its best prices."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.relaxation.ascent import (
    FROM_AFAR,
    FROM_ANOTHER_DAY,
    Round,
    ascend,
    warm_prices,
)
from hotstart.methods.exact.relaxation.ceiling import greatest_cost
from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.master import Mix
from hotstart.methods.exact.relaxation.pricing import can_price
from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.subgradient import merit_order_prices
from hotstart.model.errors import SolverFailure
from hotstart.problem.whole import Solution

# Prices are scaled up this much to tell a shortage that no schedule can meet from an expensive one.
_RAY_LENGTH = 1e4


class Relaxation:
    """Any step raises `Finished` once the run is done with it.

    `root` is the best point of the dual so far, and `recent` are the last points of the latest
    ascent. `dual`, `problem`, `best` and `generation` are for a case with one scenario. One that
    `tightens` has a better bound, but not the prices of the case's own convex hull.
    """

    root: Joint
    recent: list[Joint]

    def __init__(self, incumbent: Incumbent, tightens: bool = True) -> None:
        self.incumbent, self.case, self.run = incumbent, incumbent.case, incumbent.run
        problems, threads = incumbent.scenarios.problems, self.run.threads
        if not all(map(can_price, problems)):
            raise SolverFailure("the reserves have too many response times for the decomposition")
        # Threads share out the scenarios if there are several, and the units if not.
        own_threads = threads if len(problems) == 1 else 1
        duals = [Dual(each, own_threads, folds_outlets=tightens) for each in problems]
        self.shared = SharedDual(incumbent.scenarios, duals, threads)
        self.dual, self.problem = duals[0], problems[0]

    def warm(self, rounds: Sequence[Round] = ()) -> "Relaxation":
        """Find the first prices. An ordinary case needs no `rounds`; it may have earlier ones."""
        shared = self.shared
        if rounds:
            prices = [merit_order_prices(dual) for dual in shared.duals]
            self.root = shared.evaluate_freely(prices, shared.scenarios.probability)
            self.ascend(rounds)
        else:
            near = self.run.prices and self.dual.prices_from(self.run.prices)
            approach = FROM_AFAR if near is None else FROM_ANOTHER_DAY
            self.root, *self.recent = warm_prices(shared, self._hear, near, approach)
        return self

    def ascend(self, rounds: Sequence[Round]) -> None:
        self.root, *self.recent = ascend(self.shared, self.root, rounds, self._hear)

    def take_root(self, joint: Joint) -> None:
        self.root = max(self.root, joint, key=lambda each: each.bound)
        self.prove(joint.bound)

    def _hear(self, joint: Joint) -> bool:
        if joint.bound == np.inf:  # Some unit or store cannot keep its own rules.
            self.run.prove_infeasible()
        self.prove(joint.bound)
        return True

    def prove(self, bound: float) -> None:
        self.incumbent.prove(bound)
        self.incumbent.finish_if_done()

    def offer(self, found: Solution | list[Solution] | None) -> bool:
        """Returns whether it is the best so far."""
        is_best = self.incumbent.offer([found] if isinstance(found, Solution) else found)
        if is_best and not self.case.scenarios:
            self.run.prices = self.dual.known(self.root.prices[0])
        self.incumbent.finish_if_done()
        return is_best

    @property
    def best(self) -> Solution:
        assert self.incumbent.best is not None
        return self.incumbent.best[0]

    @property
    def root_gap(self) -> float:
        """In money: how far the best solution lies above the dual's bound."""
        return max(self.incumbent.cost - self.root.bound, 0.0)

    def money(self, share: float) -> float:
        """This share of the objective's size."""
        return share * abs(self.root.bound) + 1e-7

    @cached_property
    def generation(self) -> ColumnGeneration:
        seeds = (joint.points[0] for joint in self.recent)
        return ColumnGeneration(self.dual, self.run, self.root.points[0], seeds)

    def solve_root(self, share: float) -> Mix | None:
        """The master's best mix, to within this share of its cost; None if none was found."""
        generation, dual = self.generation, self.dual
        generation.root = self.root.points[0]
        generation.hold(dual.own_holds)
        try:
            mix = generation.converge(self.money(share))
        finally:
            self.root = Joint([generation.root], self.root.weights)
        if mix is None:
            far = dual.evaluate(_RAY_LENGTH * generation.root.prices, dual.own_holds)
            rounding = 1e-9 * np.abs(far.prices) @ np.abs(dual.rows.need_mw)
            if far.bound > greatest_cost(self.problem, dual.rows) + rounding:
                self.run.prove_infeasible()
                raise Finished
        return mix
