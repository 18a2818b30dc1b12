"""The priority list: commit the cheapest units until demand and reserve are covered."""

from typing import ClassVar

import numpy as np

from hotstart.methods.evaluator import Evaluator
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature


class PriorityList(BaseMethod):
    name: ClassVar[str] = "priority-list"
    summary: ClassVar[str] = "Commits units in order of full-load cost, then mends minimum times"
    supports: ClassVar[frozenset[Feature]] = frozenset({Feature.PROFIT})

    def solve(self, case: Case, run: Run) -> None:
        evaluator = Evaluator(case, run)
        # Working down from all on is the way out where building up from none breaks a ramp.
        for status in (False, True):
            scores = evaluator.evaluate(evaluator.repair(np.full((1, *evaluator.shape), status)))
            if scores.violation[0] == 0:
                return
