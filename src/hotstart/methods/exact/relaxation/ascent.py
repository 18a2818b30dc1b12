"""Subgradient ascent of the dual, in all scenarios together. It needs no LP, so it is cheap."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.subgradient import (
    Steps,
    merit_order_prices,
    momentum_steps,
    sign_steps,
)
from hotstart.model import Floats

_WEIGHT_STEP = 0.2  # Towards the scenarios that are now the most expensive.
_LEAST_WEIGHT = 0.001  # Of its probability, so that no scenario comes to count for nothing.

# Hears of each point of the dual, and returns whether to go on.
Listener = Callable[[Joint], bool]


class Round(NamedTuple):
    """Some steps of one kind. `spikes` is momentum for prices that lie far above the usual, as
    those of rare scenarios do, and `leaps` gets there from afar."""

    kind: Literal["signs", "momentum", "spikes", "leaps"]
    step_count: int
    first_share: float  # Of a usual price, for the first step.
    kept_count: int = 0  # How many of its last points are returned.


class Approach(NamedTuple):
    """The rounds that bring an ordinary case's prices near their best."""

    first: Round
    if_congested: Round


FROM_AFAR = Approach(Round("signs", 40, 0.05, 6), Round("momentum", 300, 0.1, 30))
FROM_ANOTHER_DAY = Approach(Round("signs", 40, 0.03, 6), Round("momentum", 100, 0.03, 30))
FROM_NEAR = Approach(Round("signs", 8, 0.005, 6), Round("momentum", 40, 0.005, 30))
# These come within about 0.01% of the best bound, where sign steps stall at 0.1 to 1%.
WITHOUT_MASTER = (Round("momentum", 110, 0.03), Round("momentum", 110, 0.007, 40))
ONCE_MORE = (Round("spikes", 110, 0.05), Round("momentum", 110, 0.005, 3))
# For a large fleet in short periods. Where it cannot ramp fast enough from its first outputs,
# prices are hundreds of times the usual, which sign steps do not reach.
TO_SPIKES = (Round("leaps", 40, 0.4), Round("spikes", 45, 0.05, 25))
TO_SETTLE = (Round("momentum", 50, 0.006, 3),)
_TO_OVERLOADS = (Round("leaps", 150, 0.2), Round("spikes", 150, 0.03, 30))
_WORTHWHILE_GAIN, _SHORT_STEP_FACTOR, _MOST_REPEATS = 3e-3, 30, 5
_SHARE_FOR_RULES = 0.02


def warm_prices(
    shared: SharedDual, goes_on: Listener, near: Floats | None, approach: Approach
) -> list[Joint]:
    """The best point of an ordinary case's dual that was found, and then the last few."""
    (dual,) = shared.duals
    prices = merit_order_prices(dual) if near is None else dual.padded(near)
    points = [shared.evaluate_freely([prices], np.ones(1))]
    rounds = [approach.first]
    if near is None and dual.problem.rules is not None:
        # The steps lean on the units at the margin, which after one round are other ones.
        rounds.append(approach.first._replace(first_share=_SHARE_FOR_RULES))
    points = ascend(shared, points[0], rounds, goes_on) if goes_on(points[0]) else points
    if not goes_on(points[0]):
        return points
    dual.screen(np.mean([joint.points[0].element_mw for joint in points], axis=0))
    if not dual.is_congested:
        return points
    points = ascend(shared, points[0], [approach.if_congested], goes_on)
    # If even the last, short steps still gained, some lines are overloaded and worth far more.
    gain = _SHORT_STEP_FACTOR * (points[-1].bound - points[1].bound) * (near is None)
    for _ in range(_MOST_REPEATS):
        if not gain > _WORTHWHILE_GAIN * abs(before := points[0].bound):
            break
        points = ascend(shared, points[0], _TO_OVERLOADS, goes_on)
        gain = points[0].bound - before
    return points


def ascend(
    shared: SharedDual, start: Joint, rounds: Sequence[Round], goes_on: Listener
) -> list[Joint]:
    """The best point, and then the last few. Each round begins from the best of the one before."""
    found = [start]
    for each in rounds:
        found = _follow(shared, found[0], each, goes_on)
    return found


def _follow(shared: SharedDual, start: Joint, plan: Round, goes_on: Listener) -> list[Joint]:
    scenarios, count = shared.scenarios, plan.step_count
    steps: list[Steps] = [
        sign_steps(dual, point.prices, plan.first_share, shared.plants)
        if plan.kind == "signs"
        else momentum_steps(dual, point, count, plan.first_share, plan.kind)
        for dual, point in zip(shared.duals, start.points)
    ]
    prices, best, weights = [next(each) for each in steps], start, start.weights
    recent: deque[Joint] = deque(maxlen=plan.kept_count)
    for step in range(count):
        joint = shared.evaluate_freely(prices, weights)
        recent.append(joint)
        best = max(best, joint, key=lambda each: each.bound)
        if not goes_on(joint):
            break
        prices = [each.send(point) for each, point in zip(steps, joint.points)]
        worst = scenarios.weights(np.array([point.bound for point in joint.points]))
        aim = (1 - _LEAST_WEIGHT) * worst + _LEAST_WEIGHT * scenarios.probability
        weights = weights + _WEIGHT_STEP * (1 - step / count) * (aim - weights)
    return [best, *recent]
