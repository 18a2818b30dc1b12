"""The stages for a case with scenarios, in which corridors take the place of the master."""

from hotstart.methods.exact.relaxation.ascent import Round
from hotstart.methods.exact.relaxation.corridor import Corridor, corridors_of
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

    @property
    def known(self) -> Corridor:
        """The statuses that any scenario has had reason to try."""
        return Corridor.joined(*self._widening.corridors)

    def _offer(self, found: list[Solution] | None) -> None:
        """Offer it, and its exact dispatch if that is quick."""
        if found is None:
            return
        relaxation, incumbent = self._relaxation, self._incumbent
        # With all the weight on risk, a scenario that counts for nothing is dispatched anyhow.
        if is_usable := incumbent.scenarios.risk_weight < 1:
            relaxation.offer(found)
        cost = incumbent.scenarios.cost(found)
        if not is_usable or (self._is_small and cost - incumbent.cost < _NEAR_BEST * abs(cost)):
            relaxation.offer(incumbent.dispatched(found))
