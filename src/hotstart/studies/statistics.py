"""What a row's runs come to, and what they are measured against."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from hotstart.methods.run import rounding_allowance
from hotstart.studies.jobs import Outcome

# Optima are stated to the cent.
_HALF_A_CENT = 0.005


class Reference(NamedTuple):
    """What is known of a case's best objective. `sign` is -1 where that is a profit."""

    sign: float
    optimum: float | None = None
    bound: float | None = None
    best_found: float | None = None

    @property
    def limit(self) -> float | None:
        """What no schedule can beat."""
        return self.bound if self.optimum is None else self.optimum

    def excess(self, objective: float | None, over: float | None) -> float | None:
        """How much worse `objective` is, in percent of `over`."""
        if objective is None or over is None:
            return None
        if abs(objective - over) <= _allowance(over):
            return 0.0
        return 100 * self.sign * (objective - over) / abs(over) if over else None

    def is_reached_by(self, objective: float, gap: float) -> bool:
        """Whether a run is within `gap` of the optimum or, if none is known, of the best found."""
        target = self.best_found if self.optimum is None else self.optimum
        assert target is not None
        return self.sign * (objective - target) <= gap * abs(target) + _allowance(target)


def _allowance(objective: float) -> float:
    """The rounding of a stated figure, unless costs are so small that cents matter."""
    return min(_HALF_A_CENT, 1e-6 * abs(objective)) + rounding_allowance(objective)


def reference_from(
    sign: float, stated: float | None, objectives: Sequence[float], bounds: Sequence[float]
) -> Reference:
    best = min(objectives, key=lambda value: sign * value, default=None)
    bound = max(bounds, key=lambda value: sign * value, default=None)
    proved = best is not None and bound is not None and sign * (best - bound) <= _allowance(best)
    return Reference(sign, best if stated is None and proved else stated, bound, best)


def measure(
    outcomes: Sequence[Outcome], reference: Reference, success_gap: float
) -> dict[str, float | None]:
    """Every measure of a row. A run without a schedule counts against `success` alone."""
    figures: dict[str, float | None] = {}
    for prefix in ("", "raw_"):
        objectives = [getattr(outcome, f"{prefix}objective") for outcome in outcomes]
        spread = _spread(objectives, reference, success_gap)
        figures |= {prefix + name: value for name, value in spread.items()}
    for name in ("evaluations", "seconds", "polish_seconds"):
        figures[name] = _mean([v for run in outcomes if (v := getattr(run, name)) is not None])
    return figures


def _spread(
    objectives: Sequence[float | None], reference: Reference, success_gap: float
) -> dict[str, float | None]:
    found = sorted((v for v in objectives if v is not None), key=lambda v: reference.sign * v)
    best, worst = (found[0], found[-1]) if found else (None, None)
    mean = _mean(found)
    successes = sum(reference.is_reached_by(value, success_gap) for value in found)
    return {
        "best": best,
        "mean": mean,
        "worst": worst,
        "cv": 100 * statistics.stdev(found) / abs(mean) if mean and len(found) > 1 else None,
        "range": reference.excess(worst, best),
        "mean_over_best": reference.excess(mean, best),
        "success": 100 * successes / len(objectives) if objectives else None,
        "gap": reference.excess(mean, reference.limit),
        "best_gap": reference.excess(best, reference.limit),
    }


def _mean(values: Sequence[float]) -> float | None:
    return statistics.fmean(values) if values else None
