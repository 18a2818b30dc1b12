"""Corridors for one commitment in many scenarios.

Their LP's time goes on the statuses that are free, and above all on those of large units that end
up off. So in a small fleet only a few units are let in at a time.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.exact.relaxation.ascent import Round, ascend
from hotstart.methods.exact.relaxation.corridor import Corridor, CorridorLp, corridors_of, with_also
from hotstart.methods.exact.relaxation.dual import Holds
from hotstart.methods.exact.relaxation.fillers import filler_cells
from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.widening import Widening
from hotstart.methods.exact.search.dive import DivePlan, split_cells
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats
from hotstart.problem.whole import Solution

# The box is wide, so that a dive sees what a shortage costs. So is the band of a small fleet, whose
# units lie far apart in price.
_BOX, _BAND_OF_FEW, _FEW_UNITS = 10.0, 0.1, 200
_UNITS_LET_IN = 4
_FROM_THE_LP, _FROM_THE_ROOT = Round("spikes", 60, 0.25), Round("spikes", 60, 0.06, 5)


class ScenarioWidening(Widening):
    def __init__(
        self,
        shared: SharedDual,
        run: Run,
        root: Joint,
        corridors: Sequence[Corridor],
        found_root: Callable[[Joint], object] = lambda _: None,
    ) -> None:
        self._has_few_units = len(shared.duals[0].all_units) <= _FEW_UNITS
        super().__init__(shared, run, root, corridors, found_root)
        if not self._has_few_units:
            self.widen_by_band()
        # The dual leaves such units free by scenario, so their responses need not agree.
        share = shared.scenarios.is_shared.mean(axis=(0, 2))[:, np.newaxis]
        self._is_partly_shared = (share > 0) & (share < 1)
        self.corridors = self._opened(self.corridors, self._is_partly_shared)

    def keeping_on(self, on: Sequence[Flags]) -> list[Solution] | None:
        """A solution in which these are on, and few others."""
        holds = [own._replace(on=own.on | each) for own, each in zip(self.shared.own_holds, on)]
        centre = self.shared.evaluate(self.root.prices, holds, self.root.weights)
        if centre.bound == np.inf:
            return None
        held = [
            own._replace(on=p.responses.on, off=~p.responses.on)
            for own, p in zip(holds, centre.points)
        ]
        corridors = corridors_of([centre, *self.around(centre, held)])
        lp = self._solved(corridors, self.root)
        return None if lp is None else self._settled(lp, DivePlan(), corridors, holds)

    def near(self, shares: Floats) -> list[Corridor]:
        """Corridors with only the statuses of an LP's solution, and fillers where it is split."""
        kept = [
            corridor.with_statuses((share > 0.5) | is_split, (share < 0.5) | is_split)
            for corridor, share, is_split in zip(self.corridors, shares, split_cells(shares))
        ]
        fillers = filler_cells(self.shared, self.root, shares)
        return self._opened(kept, fillers | self._is_partly_shared)

    def rounded(
        self, shares: Floats, plan: DivePlan, cutoff: float = np.inf
    ) -> list[Solution] | None:
        """The solution that a dive finds near an LP's statuses."""
        lp = self._solved(corridors := self.near(shares), self.root)
        return (
            None
            if lp is None
            else self._settled(lp, plan, corridors, self.shared.own_holds, cutoff)
        )

    def raise_bound(self, lp: CorridorLp, enough: float) -> None:
        """Units outside the corridors may gain much at the LP's prices. Steps from there soon stop
        that, where steps from the root's would take long to build the same spikes."""

        def goes_on(joint: Joint) -> bool:
            if self._run.should_stop():
                raise Finished
            return joint.bound < enough

        if self.root.bound < enough:
            start = self.shared.evaluate(lp.prices, self.shared.own_holds, lp.weights)
            self.take_in(ascend(self.shared, start, [_FROM_THE_LP], goes_on))
        if self.root.bound < enough:
            self.take_in(ascend(self.shared, self.root, [_FROM_THE_ROOT], goes_on))

    def _measures(self) -> tuple[list[Floats], float, float]:
        scales, band, _ = super()._measures()
        return scales, _BAND_OF_FEW if self._has_few_units else band, _BOX

    def _gain(self, last_bound: float, last_cost: float, cost: float) -> float:
        """The LP's prices are often too rough to raise the bound, so its own cost must tell."""
        return min(last_cost - cost, cost - self.root.bound)

    def _learn_from(self, lp: CorridorLp) -> None:
        """Widen every unit's outputs. In a small fleet, only the units that gain most by it get new
        statuses too."""
        before, free = self.corridors, self._answers(lp, self.root, self.shared.own_holds)
        self.take_in(free)
        if not self._has_few_units:
            return
        holds = [
            own._replace(on=own.on | ~each.may_be_off, off=own.off | ~each.may_be_on)
            for own, each in zip(self.shared.own_holds, before)
        ]
        # Its bound is for the corridors alone, so it must never be taken for the root.
        held = self.shared.evaluate(free[0].prices, holds, free[0].weights)
        gain = held.values - free[0].values
        is_let_in = np.isin(np.arange(len(gain)), np.argsort(-gain, kind="stable")[:_UNITS_LET_IN])
        self.corridors = [
            new.within(is_let_in[:, np.newaxis], new.with_statuses(old.may_be_on, old.may_be_off))
            for new, old in zip(with_also(self.corridors, [held]), before)
        ]

    def _opened(self, corridors: Sequence[Corridor], cells: Flags) -> list[Corridor]:
        """The corridors, widened in these cells to all that the case allows."""
        pairs = zip(self.shared.duals, corridors)
        return [Corridor.whole(dual.fleet).within(cells, corridor) for dual, corridor in pairs]

    def _answers_to_shortage(
        self, lp: CorridorLp, centre: Joint, holds: Sequence[Holds]
    ) -> list[Joint]:
        """Only the responses that mend it: the box is wide already, and more would slow the LP."""
        return self._towards_shortage(lp, centre, holds)
