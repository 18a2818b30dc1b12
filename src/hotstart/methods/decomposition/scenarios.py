"""A case with scenarios: warm prices in each, corridors for one commitment, then small MILPs."""

import contextlib
from collections import deque
from collections.abc import Sequence

import numpy as np

from hotstart.methods.decomposition.corridor import Corridor, CorridorLp
from hotstart.methods.decomposition.dive import Plan
from hotstart.methods.decomposition.dual import Dual, Finished
from hotstart.methods.decomposition.first import LARGEST_WHOLE_MILP
from hotstart.methods.decomposition.pricing import can_price
from hotstart.methods.decomposition.shared import Joint, SharedDual
from hotstart.methods.decomposition.warm import (
    merit_order_prices,
    momentum_steps,
    sign_steps,
)
from hotstart.methods.decomposition.widening import Widening
from hotstart.methods.milp.scenarios import Incumbent
from hotstart.model.errors import SolverFailure
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Solution

# Rounds of steps: how many, the first one's share of a price, and how many seed the corridors.
_SMALL_FLEET, _SMALL_FLEET_AGAIN = [(150, 0.6, 100)], [(100, 0.1, 20)]
_LARGE_FLEET, _LARGE_FLEET_AGAIN = [(25, 0.05, 1), (35, 0.02, 2)], [(30, 0.01, 2)]
_WEIGHT_STEP = 0.2  # Towards the scenarios that are now the dearest.
_CAREFUL = Plan(rounding_levels=12, patient_levels=12)
_ROOT_SHARE, _LEAST_TOLERANCE = 0.3, 2e-5  # Of the gap that is asked for; and of the cost.
_WINDOWS_H, _MARGIN_PERIODS, _NODES = (8, 12, 16), 2, 30
_STEPS_WITHOUT_GAIN = 12
# In unit-periods of all scenarios. Beyond this the whole MILP does not finish its first LP.
_LARGEST_EXTENSIVE_FORM = 30_000


def decompose_scenarios(incumbent: Incumbent, *, improves: bool) -> None:
    """Returns when the gap is proved, or this can do no more."""
    run, scenarios = incumbent.run, incumbent.scenarios
    if not all(map(can_price, scenarios.problems)):
        return
    shared = SharedDual(scenarios, [Dual(each, 1) for each in scenarios.problems], run.threads)
    with contextlib.suppress(Finished, SolverFailure):
        is_small = _is_small(scenarios)
        start = [merit_order_prices(dual) for dual in shared.duals]
        joint = shared.evaluate(start, shared.own_holds, scenarios.probability)
        root, *seeds = _warm(shared, incumbent, joint, _SMALL_FLEET if is_small else _LARGE_FLEET)
        widening = Widening(shared, run, root, seeds)
        tolerance = max(_ROOT_SHARE * run.gap, _LEAST_TOLERANCE) * abs(root.bound) + 1e-7
        if not is_small:
            _offer(incumbent, widening.keeping_on([point.responses.on for point in root.points]))
        # Holding units off can lead to a dead end, where holding them on does not.
        for plan in (_CAREFUL, Plan()):
            if incumbent.best is None:
                _offer(incumbent, widening.find(plan, tolerance))
        steps = _SMALL_FLEET_AGAIN if is_small else _LARGE_FLEET_AGAIN
        widening.take_in(_warm(shared, incumbent, widening.root, steps))
        if not is_small:
            _offer(incumbent, widening.find(_CAREFUL, tolerance))
        if improves and incumbent.best is not None:
            _improve(incumbent, shared, widening, tolerance)


def _is_small(scenarios: Scenarios) -> bool:
    return scenarios.is_shared[0].size <= LARGEST_WHOLE_MILP


def _warm(
    shared: SharedDual, incumbent: Incumbent, start: Joint, rounds: Sequence[tuple[int, float, int]]
) -> list[Joint]:
    """The best point, and the last few. Each round begins from the best of the one before."""
    found = [start]
    for plan in rounds:
        found = _follow(shared, incumbent, found[0], plan)
    return found


def _follow(
    shared: SharedDual, incumbent: Incumbent, start: Joint, plan: tuple[int, float, int]
) -> list[Joint]:
    """Move the scenarios' prices together. In a small fleet they leap, which takes momentum."""
    run, scenarios, (count, first_share, seed_count) = incumbent.run, shared.scenarios, plan
    pairs = zip(shared.duals, start.points)
    steps = [
        momentum_steps(dual, point, count, first_share, spikes=True)
        if _is_small(scenarios)
        else sign_steps(dual, point.prices, first_share)
        for dual, point in pairs
    ]
    prices, best, weights = [next(each) for each in steps], start, start.weights
    recent: deque[Joint] = deque(maxlen=seed_count)
    for step in range(count):
        joint = shared.evaluate(prices, shared.own_holds, weights)
        if joint.bound == np.inf:  # Some unit or store cannot keep its own rules.
            run.prove_infeasible()
        incumbent.prove(joint.bound)
        if run.infeasible or run.is_proved() or run.should_stop():
            raise Finished
        recent.append(joint)
        best = max(best, joint, key=lambda each: each.bound)
        prices = [each.send(point) for each, point in zip(steps, joint.points)]
        dearest = scenarios.weights(np.array([point.bound for point in joint.points]))
        aim = 0.999 * dearest + 0.001 * scenarios.probability  # So that none comes to nothing.
        weights = weights + _WEIGHT_STEP * (1 - step / count) * (aim - weights)
    return [best, *recent]


def _offer(incumbent: Incumbent, found: list[Solution] | None) -> bool:
    """Offer it, and then its exact dispatch, if that is quick. Returns whether either was best."""
    if found is None:
        return False
    is_best = incumbent.scenarios.risk_weight < 1 and incumbent.offer(found)
    is_small = _is_small(incumbent.scenarios)
    if (is_small and not incumbent.run.is_proved()) or incumbent.scenarios.risk_weight == 1:
        is_best |= incumbent.offer(incumbent.dispatched(found))
    if incumbent.run.is_proved() or incumbent.run.should_stop():
        raise Finished
    return is_best


def _improve(
    incumbent: Incumbent, shared: SharedDual, widening: Widening, tolerance: float
) -> None:
    """Set the corridors' statuses free in one random window after another."""
    run, random = incumbent.run, np.random.default_rng([incumbent.run.seed, 0])
    count, idle_steps = run.case.period_count, 0
    can_go_whole = shared.scenarios.is_shared.size <= _LARGEST_EXTENSIVE_FORM
    while not (can_go_whole and idle_steps >= _STEPS_WITHOUT_GAIN):
        assert incumbent.best is not None
        length = int(np.ceil(random.choice(_WINDOWS_H) / run.case.period_h))
        distance = np.abs(np.arange(count) - random.integers(count)) - length / 2
        near = widening.around(widening.root, widening.holds_of(incumbent.best))
        corridors = []
        for index, (wide, best) in enumerate(zip(widening.corridors, incumbent.best)):
            own = Corridor.of(best.on, best.output_mw)
            wide = wide.joined(own).with_also(each.points[index] for each in near)
            margin = wide.with_statuses(best.on).within(distance <= _MARGIN_PERIODS, own)
            corridors.append(wide.within(distance <= 0, margin))
        lp = CorridorLp(shared, run, corridors, widening.root)
        found = lp.solutions if lp.search(incumbent.best, tolerance, _NODES) else incumbent.best
        is_new = any((new.on != old.on).any() for new, old in zip(found, incumbent.best))
        is_better = is_new and _offer(incumbent, widening.priced(found))
        idle_steps = 0 if is_better else idle_steps + 1
