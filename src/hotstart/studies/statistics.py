"""What a row's runs come to, and what they are measured against."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from hotstart.methods.run import rounding_allowance
from hotstart.studies.jobs import Outcome

_CENT = 0.01


def last_digit(printed: float) -> float:
    """What the last digit of a printed figure is worth: 1 for 563938, and 0.01 for 799.73."""
    return 10.0 ** -len(f"{printed:.10f}".rstrip("0").partition(".")[2])


def allowance(objective: float) -> float:
    """Half a cent, unless costs are so small that cents matter."""
    return min(_CENT / 2, 1e-6 * abs(objective)) + rounding_allowance(objective)


class Reference(NamedTuple):
    """What is known of a case's best objective. `sign` is -1 where that is a profit, and `rounding`
    is how far a stated optimum may be from the true one."""

    sign: float
    optimum: float | None = None
    bound: float | None = None
    best_found: float | None = None
    rounding: float = 0.0

    @property
    def limit(self) -> float | None:
        """What no schedule can beat."""
        return self.bound if self.optimum is None else self.optimum

    def as_shown(self, objective: float) -> float:
        """A run that beats the optimum by no more than its rounding is shown at the optimum."""
        if self.limit is None:
            return objective
        gain = self.sign * (self.limit - objective)
        return self.limit if 0 < gain < max(self.rounding, allowance(self.limit)) else objective

    def rules_out(self, printed: float) -> bool:
        """Whether a paper's figure is better than any schedule can be. Papers often cut digits off
        where they might round."""
        slack = max(last_digit(printed), self.rounding)
        return self.limit is not None and self.sign * (self.limit - printed) >= slack * (1 + 1e-6)

    def excess(self, objective: float | None, over: float | None) -> float | None:
        """How much worse `objective` is, in percent of `over`."""
        if objective is None or over is None:
            return None
        if abs(objective - over) <= allowance(over):
            return 0.0
        return 100 * self.sign * (objective - over) / abs(over) if over else None

    def is_reached_by(self, objective: float, gap: float) -> bool:
        """Whether a run is within `gap` of the optimum or, if none is known, of the best found."""
        target = self.best_found if self.optimum is None else self.optimum
        assert target is not None
        slack = max(allowance(target), self.rounding / 2)
        return self.sign * (objective - target) <= gap * abs(target) + slack


def reference_from(
    sign: float, stated: float | None, objectives: Sequence[float], bounds: Sequence[float]
) -> Reference:
    best = min(objectives, key=lambda value: sign * value, default=None)
    bound = max(bounds, key=lambda value: sign * value, default=None)
    proved = best is not None and bound is not None and sign * (best - bound) <= allowance(best)
    rounding = 0.0 if stated is None else min(last_digit(stated), _CENT)
    return Reference(sign, best if stated is None and proved else stated, bound, best, rounding)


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


def best_first(objectives: Sequence[float | None], reference: Reference) -> list[float]:
    """Those of the runs that found a schedule."""
    found = (reference.as_shown(value) for value in objectives if value is not None)
    return sorted(found, key=lambda value: reference.sign * value)


def _spread(
    objectives: Sequence[float | None], reference: Reference, success_gap: float
) -> dict[str, float | None]:
    found = best_first(objectives, reference)
    best, worst = (found[0], found[-1]) if found else (None, None)
    mean = _mean(found)
    deviation = statistics.stdev(found) if len(found) > 1 else None
    successes = sum(reference.is_reached_by(value, success_gap) for value in found)
    return {
        "best": best,
        "median": statistics.median(found) if found else None,
        "mean": mean,
        "worst": worst,
        "std": deviation,
        "cv": 100 * deviation / abs(mean) if mean and deviation is not None else None,
        "range": reference.excess(worst, best),
        "mean_over_best": reference.excess(mean, best),
        "success": 100 * successes / len(objectives) if objectives else None,
        "gap": reference.excess(mean, reference.limit),
        "best_gap": reference.excess(best, reference.limit),
    }


def _mean(values: Sequence[float]) -> float | None:
    return float(statistics.mean(values)) if values else None
