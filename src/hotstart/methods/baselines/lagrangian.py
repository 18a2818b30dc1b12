"""Classic Lagrangian relaxation: subgradient steps on the prices, and repair of each response."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from hotstart.methods.evaluator import Evaluator
from hotstart.methods.evolutionary.evolution import Evolution
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.subgradient import merit_order_prices, price_scale
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature
from hotstart.problem.building import problem_of


class Lagrangian(BaseMethod):
    name: ClassVar[str] = "lagrangian"
    summary: ClassVar[str] = (
        "Subgradient steps on prices, each unit's response repaired by priority"
    )
    supports: ClassVar[frozenset[Feature]] = frozenset({Feature.PROFIT})

    iterations: int = Field(500, ge=1, description="The budget")
    first_step: float = Field(0.2, gt=0, description="As a share of a usual price")
    decay: float = Field(0.05, ge=0, description="Step k is the first over 1 + k times this")

    def solve(self, case: Case, run: Run) -> None:
        evaluator, budget = Evaluator(case, run), Evolution(case, run)
        dual = Dual(problem_of(case), run.threads)
        prices = merit_order_prices(dual)
        scale, iteration = price_scale(dual, prices), 0
        while budget.spent(iteration, self.iterations) < 1:
            point = dual.evaluate(prices, dual.own_holds)
            if point.bound == np.inf:
                run.prove_infeasible()
                return
            run.prove_bound(dual.problem.scale.money * point.bound)
            on = point.responses.on[np.newaxis]
            evaluator.evaluate(np.concatenate([on, evaluator.repair(on)]))
            # A price at its limit takes no part in the step.
            moves = dual.allowed(point.prices + np.sign(point.shortage_mw)) != point.prices
            direction = point.shortage_mw * moves
            step = self.first_step / (1 + self.decay * iteration)
            prices = point.prices + step * scale * direction / (np.linalg.norm(direction) or 1.0)
            iteration += 1
