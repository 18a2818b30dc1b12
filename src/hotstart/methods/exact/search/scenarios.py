"""The stages for a case with scenarios, in which corridors take the place of the master."""

import numpy as np

from hotstart.methods.exact.relaxation.ascent import Round
from hotstart.methods.exact.relaxation.corridor import Corridor, CorridorLp, corridors_of
from hotstart.methods.exact.relaxation.scenario_widening import ScenarioWidening
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search.count_tree import CountTree
from hotstart.methods.exact.search.dive import CAREFUL, DivePlan
from hotstart.model import Floats
from hotstart.problem.whole import Solution

_SMALL_FLEET = [Round("spikes", 150, 0.6, 100)]
_SMALL_FLEET_AGAIN = [Round("spikes", 100, 0.1, 20)]
_LARGE_FLEET = [Round("signs", 25, 0.05), Round("signs", 35, 0.02, 2)]
_LARGE_FLEET_AGAIN = [Round("signs", 30, 0.01, 2)]
_STATUS_SEEDS = 30
_NEAR_BEST = 2e-3  # An exact dispatch seldom gains more than this share.
_ROOT_SHARE, _LEAST_TOLERANCE = 0.3, 2e-5  # Of the gap that is asked for; and of the cost.
_WINDOWS_H, _MARGIN_PERIODS, _NODES = (8, 12, 16), 2, 30
_STEPS_WITHOUT_GAIN, _STEPS_PER_BRANCH = 12, 3
_WORTHWHILE = 0.02  # Of the gap that is left.


def first_rounds(is_small: bool) -> list[Round]:
    return _SMALL_FLEET if is_small else _LARGE_FLEET


class ScenarioStages:
    def __init__(self, relaxation: Relaxation, is_small: bool) -> None:
        """The corridors have the outputs of many late steps, but the statuses of only the last."""
        self._relaxation, self._incumbent, self._is_small = (
            relaxation,
            relaxation.incumbent,
            is_small,
        )
        root, seeds, run = relaxation.root, relaxation.recent, relaxation.run
        pairs = zip(corridors_of([root, *seeds]), corridors_of([root, *seeds[-_STATUS_SEEDS:]]))
        corridors = [wide.with_statuses(last.may_be_on, last.may_be_off) for wide, last in pairs]
        self._widening = ScenarioWidening(
            relaxation.shared, run, root, corridors, relaxation.take_root
        )
        relaxation.recent = []  # They take much memory, and the corridors now hold their range.
        self._tolerance = relaxation.money(max(_ROOT_SHARE * run.gap, _LEAST_TOLERANCE))

    def dive_widely(self) -> None:
        self._widening.widen_by_band()
        self._offer(self._widening.find(CAREFUL, self._tolerance))

    def keep_on(self) -> None:
        widening = self._widening
        self._offer(widening.keeping_on([each.responses.on for each in widening.root.points]))

    def ascend_again(self) -> None:
        relaxation = self._relaxation
        relaxation.ascend(_SMALL_FLEET_AGAIN if self._is_small else _LARGE_FLEET_AGAIN)
        self._widening.take_in([relaxation.root, *relaxation.recent])

    def dive_near_relaxation(self) -> Floats | None:
        """Returns the LP's statuses, by scenario, unit and period."""
        widening = self._widening
        if (lp := widening.widen(self._tolerance)) is None:
            return None
        shares = lp.shares
        del lp  # Its model is large.
        self._offer(widening.rounded(shares, CAREFUL))
        if self._incumbent.best is None:
            # Holding units off can lead to a dead end, where holding them on does not.
            self._offer(widening.find(DivePlan(), self._tolerance))
        return shares

    def branch(self, shares: Floats, may_stall: bool) -> None:
        incumbent, idle_steps = self._incumbent, 0
        tree = CountTree(incumbent, self._widening, shares, self._tolerance)
        while not (tree.is_exhausted or (may_stall and idle_steps >= _STEPS_WITHOUT_GAIN)):
            before = incumbent.cost - tree.bound
            for found in tree.branch():
                self._offer(found)
            self._relaxation.prove(tree.bound)
            gains = incumbent.cost - tree.bound < (1 - _WORTHWHILE) * before
            idle_steps = 0 if gains else idle_steps + _STEPS_PER_BRANCH

    def improve(self, may_stall: bool) -> None:
        """Set the corridors' statuses free in one random window after another."""
        incumbent, widening, run = self._incumbent, self._widening, self._incumbent.run
        random, count, idle_steps = np.random.default_rng([run.seed, 0]), run.case.period_count, 0
        while not (may_stall and idle_steps >= _STEPS_WITHOUT_GAIN):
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
            is_solved = lp.search(incumbent.best, self._tolerance, _NODES)
            found = lp.solutions if is_solved else incumbent.best
            is_new = any((new.on != old.on).any() for new, old in zip(found, incumbent.best))
            idle_steps = 0 if is_new and self._offer(widening.priced(found)) else idle_steps + 1

    def _offer(self, found: list[Solution] | None) -> bool:
        """Offer it, and its exact dispatch if that is quick. Returns whether either was best."""
        if found is None:
            return False
        relaxation, incumbent = self._relaxation, self._incumbent
        # With all the weight on risk, a scenario that counts for nothing is dispatched anyhow.
        is_usable = incumbent.scenarios.risk_weight < 1
        is_best = is_usable and relaxation.offer(found)
        cost = incumbent.scenarios.cost(found)
        if not is_usable or (self._is_small and cost - incumbent.cost < _NEAR_BEST * abs(cost)):
            is_best |= relaxation.offer(incumbent.dispatched(found))
        return is_best
