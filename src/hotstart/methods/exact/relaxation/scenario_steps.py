"""Cheap steps on the prices of all scenarios together."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.subgradient import momentum_steps, sign_steps

_WEIGHT_STEP = 0.2  # Towards the scenarios that are now the dearest.


class Round(NamedTuple):
    step_count: int
    first_share: float  # Of a price, for the first step.
    kept_count: int = 0  # Of its last points.
    leaps: bool = True  # In a small fleet prices do, which takes momentum.


def warm(
    shared: SharedDual, start: Joint, rounds: Sequence[Round], goes_on: Callable[[Joint], bool]
) -> list[Joint]:
    """The best point, and the last few. Each round begins from the best of the one before."""
    found = [start]
    for each in rounds:
        found = _follow(shared, found[0], each, goes_on)
    return found


def _follow(
    shared: SharedDual, start: Joint, plan: Round, goes_on: Callable[[Joint], bool]
) -> list[Joint]:
    scenarios, count = shared.scenarios, plan.step_count
    steps = [
        momentum_steps(dual, point, count, plan.first_share, spikes=True)
        if plan.leaps
        else sign_steps(dual, point.prices, plan.first_share)
        for dual, point in zip(shared.duals, start.points)
    ]
    prices, best, weights = [next(each) for each in steps], start, start.weights
    recent: deque[Joint] = deque(maxlen=plan.kept_count)
    for step in range(count):
        joint = shared.evaluate(prices, shared.own_holds, weights)
        recent.append(joint)
        best = max(best, joint, key=lambda each: each.bound)
        if not goes_on(joint):
            break
        prices = [each.send(point) for each, point in zip(steps, joint.points)]
        dearest = scenarios.weights(np.array([point.bound for point in joint.points]))
        aim = 0.999 * dearest + 0.001 * scenarios.probability  # So that none comes to nothing.
        weights = weights + _WEIGHT_STEP * (1 - step / count) * (aim - weights)
    return [best, *recent]
