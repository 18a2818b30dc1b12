"""Collects the broken rules."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hotstart.model import Floats, Rule, Violation


class Findings:
    def __init__(self, tolerance_mw: float) -> None:
        self.tolerance_mw = tolerance_mw
        self.violations: list[Violation] = []

    def add(
        self,
        rule: Rule,
        names: Sequence[str | None],
        excess: ArrayLike,
        detail: str,
        tolerance: float | Floats | None = None,
    ) -> None:
        """Record each entry of `excess` (a row per name, a column per period) over tolerance."""
        amounts = np.atleast_2d(excess)
        broken = amounts > (self.tolerance_mw if tolerance is None else tolerance)
        self.violations.extend(
            Violation(rule, names[row], int(period) + 1, float(amounts[row, period]), detail)
            for row, period in zip(*np.nonzero(broken))
        )
