"""A case with scenarios: warm prices in each, corridors for one commitment, then a search."""

import contextlib
from collections.abc import Sequence

import numpy as np

from hotstart.methods.exact.relaxation.corridor import Corridor, CorridorLp, corridors_of
from hotstart.methods.exact.relaxation.dual import Dual, Finished
from hotstart.methods.exact.relaxation.pricing import can_price
from hotstart.methods.exact.relaxation.scenario_steps import Round, warm
from hotstart.methods.exact.relaxation.scenario_widening import ScenarioWidening
from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.subgradient import (
    merit_order_prices,
)
from hotstart.methods.exact.search.count_tree import CountTree
from hotstart.methods.exact.search.dive import DivePlan
from hotstart.methods.exact.search.extensive_form import Incumbent
from hotstart.methods.exact.search.first import LARGEST_WHOLE_MILP
from hotstart.model.errors import SolverFailure
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Solution

_SMALL_FLEET, _SMALL_FLEET_AGAIN = [Round(150, 0.6, 100)], [Round(100, 0.1, 20)]
_LARGE_FLEET = [Round(25, 0.05, leaps=False), Round(35, 0.02, 2, leaps=False)]
_LARGE_FLEET_AGAIN = [Round(30, 0.01, 2, leaps=False)]
_STATUS_SEEDS = 30
_NEAR_BEST = 2e-3  # An exact dispatch seldom gains more than this share.
_CAREFUL = DivePlan(rounding_levels=12, patient_levels=12)
_ROOT_SHARE, _LEAST_TOLERANCE = 0.3, 2e-5  # Of the gap that is asked for; and of the cost.
_WINDOWS_H, _MARGIN_PERIODS, _NODES = (8, 12, 16), 2, 30
_STEPS_WITHOUT_GAIN, _STEPS_PER_BRANCH = 12, 3
_WORTHWHILE = 0.02  # Of the gap that is left.
# In unit-periods of all scenarios. Beyond this the whole MILP does not finish its first LP.
_LARGEST_EXTENSIVE_FORM = 30_000


def decompose_scenarios(incumbent: Incumbent, *, improves: bool) -> None:
    """Returns when the gap is proved, or this can do no more."""
    run, scenarios = incumbent.run, incumbent.scenarios
    if not all(map(can_price, scenarios.problems)):
        return
    shared = SharedDual(scenarios, [Dual(each, 1) for each in scenarios.problems], run.threads)
    with contextlib.suppress(Finished, SolverFailure):
        is_small, widening = _is_small(scenarios), _warmed(shared, incumbent)
        tolerance = max(_ROOT_SHARE * run.gap, _LEAST_TOLERANCE) * abs(widening.root.bound) + 1e-7
        if is_small and not improves:
            # No search follows, so a dive with more statuses is worth its larger LP.
            widening.widen_by_band()
            _offer(incumbent, widening.find(_CAREFUL, tolerance))
        _offer(incumbent, widening.keeping_on([each.responses.on for each in widening.root.points]))
        if not is_small:
            widening.take_in(_warm(shared, incumbent, widening.root, _LARGE_FLEET_AGAIN))
        if (lp := widening.widen(tolerance)) is None:
            return
        shares = lp.shares
        del lp  # Its model is large.
        _offer(incumbent, widening.rounded(shares, _CAREFUL))
        if incumbent.best is None:
            # Holding units off can lead to a dead end, where holding them on does not.
            _offer(incumbent, widening.find(DivePlan(), tolerance))
        if is_small:
            widening.take_in(_warm(shared, incumbent, widening.root, _SMALL_FLEET_AGAIN))
        if improves and incumbent.best is not None:
            if is_small:
                _branch(incumbent, CountTree(incumbent, widening, shares, tolerance))
            _improve(incumbent, widening, tolerance)


def _warmed(shared: SharedDual, incumbent: Incumbent) -> ScenarioWidening:
    """With the outputs of many late steps on the prices, but the statuses of only the last."""
    prices = [merit_order_prices(dual) for dual in shared.duals]
    start = shared.evaluate(prices, shared.own_holds, shared.scenarios.probability)
    rounds = _SMALL_FLEET if _is_small(shared.scenarios) else _LARGE_FLEET
    root, *seeds = _warm(shared, incumbent, start, rounds)
    pairs = zip(corridors_of([root, *seeds]), corridors_of([root, *seeds[-_STATUS_SEEDS:]]))
    corridors = [wide.with_statuses(last.may_be_on, last.may_be_off) for wide, last in pairs]
    return ScenarioWidening(
        shared, incumbent.run, root, corridors, lambda joint: _prove(incumbent, joint.bound)
    )


def _branch(incumbent: Incumbent, tree: CountTree) -> None:
    """Returns when the tree is exhausted, or stalls where the whole MILP could go on."""
    idle_steps = 0
    while not (tree.is_exhausted or _has_stalled(incumbent, idle_steps)):
        before = incumbent.cost - tree.bound
        for found in tree.branch():
            _offer(incumbent, found)
        _prove(incumbent, tree.bound)
        gains = incumbent.cost - tree.bound < (1 - _WORTHWHILE) * before
        idle_steps = 0 if gains else idle_steps + _STEPS_PER_BRANCH


def _has_stalled(incumbent: Incumbent, idle_steps: int) -> bool:
    can_go_whole = incumbent.scenarios.is_shared.size <= _LARGEST_EXTENSIVE_FORM
    return can_go_whole and idle_steps >= _STEPS_WITHOUT_GAIN


def _prove(incumbent: Incumbent, bound: float) -> None:
    incumbent.prove(bound)
    run = incumbent.run
    if run.infeasible or run.is_proved() or run.should_stop():
        raise Finished


def _is_small(scenarios: Scenarios) -> bool:
    return scenarios.is_shared[0].size <= LARGEST_WHOLE_MILP


def _warm(
    shared: SharedDual, incumbent: Incumbent, start: Joint, rounds: Sequence[Round]
) -> list[Joint]:
    def goes_on(joint: Joint) -> bool:
        if joint.bound == np.inf:  # Some unit or store cannot keep its own rules.
            incumbent.run.prove_infeasible()
        _prove(incumbent, joint.bound)
        return True

    return warm(shared, start, rounds, goes_on)


def _offer(incumbent: Incumbent, found: list[Solution] | None) -> bool:
    """Offer it, and then its exact dispatch, if that is quick. Returns whether either was best."""
    if found is None:
        return False
    is_best = incumbent.scenarios.risk_weight < 1 and incumbent.offer(found)
    cost = incumbent.scenarios.cost(found)
    is_small = _is_small(incumbent.scenarios) and cost - incumbent.cost < _NEAR_BEST * abs(cost)
    if (is_small and not incumbent.run.is_proved()) or incumbent.scenarios.risk_weight == 1:
        is_best |= incumbent.offer(incumbent.dispatched(found))
    if incumbent.run.is_proved() or incumbent.run.should_stop():
        raise Finished
    return is_best


def _improve(incumbent: Incumbent, widening: ScenarioWidening, tolerance: float) -> None:
    """Set the corridors' statuses free in one random window after another."""
    run, random = incumbent.run, np.random.default_rng([incumbent.run.seed, 0])
    count, idle_steps = run.case.period_count, 0
    while not _has_stalled(incumbent, idle_steps):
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
        lp = CorridorLp(widening.shared, run, corridors, widening.root)
        found = lp.solutions if lp.search(incumbent.best, tolerance, _NODES) else incumbent.best
        is_new = any((new.on != old.on).any() for new, old in zip(found, incumbent.best))
        is_better = is_new and _offer(incumbent, widening.priced(found))
        idle_steps = 0 if is_better else idle_steps + 1
