"""Corridors that widen, with the units' responses to each LP's prices, until every row is met.

Lists are by scenario, and an ordinary case has one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hotstart.methods.exact.relaxation.corridor import Corridor, CorridorLp, corridors_of, with_also
from hotstart.methods.exact.relaxation.dual import Holds
from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.subgradient import price_scale
from hotstart.methods.exact.search.dive import DivePlan
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats
from hotstart.problem.whole import Solution

# As shares of a usual price: how far to either side the first responses lie, and the box's width.
_BAND, _BOX = 0.02, 0.6
_WIDEST_BOX = 5e4  # Times the first.
_BOX_GROWTH, _WHOLE_BOX_GROWTH = 4, 3
_FIRST_PART, _PART_GROWTH, _MOST_PARTS = 0.01, 2.5, 8  # Of the way to the LP's prices.
_STAKE = 0.1  # Of the box: about what a row that is unmet could still gain.
_MOST_ROUNDS, _DISPATCH_ROUNDS = 12, 3
# Every period in which a unit may switch makes the LP larger. So until there is a schedule, units
# switch no more often than this.
_SWITCH_MINUTES = 30


class Widening:
    """`root` is the best point so far, and `found_root` is told of each new one."""

    def __init__(
        self,
        shared: SharedDual,
        run: Run,
        root: Joint,
        corridors: Sequence[Corridor],
        found_root: Callable[[Joint], object],
    ) -> None:
        self.shared, self._run, self.root, self._found_root = shared, run, root, found_root
        self._scales, self._band, box = self._measures()
        self._widths, self._stake = [box * scale for scale in self._scales], _STAKE * box
        self._widest = _WIDEST_BOX * np.concatenate(self._widths)
        self.corridors = list(corridors)

    def _measures(self) -> tuple[list[Floats], float, float]:
        """By row, a usual price; and as shares of it, the band and the box. A price that spikes,
        in a shortage or in a rare scenario, is its own measure."""
        scales = []
        for dual, prices in zip(self.shared.duals, self.root.prices):
            scale = np.maximum(price_scale(dual, prices), np.abs(dual.padded(prices)))
            scales.append(scale[: dual.first_line_row])
        return scales, _BAND, _BOX

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Widening":
        """Corridors around the relaxation's latest points, which keep its root up to date."""
        root, corridors = relaxation.root, corridors_of([relaxation.root, *relaxation.recent[-3:]])
        widening = cls(relaxation.shared, relaxation.run, root, corridors, relaxation.take_root)
        widening.widen_by_band()
        return widening

    def widen_by_band(self) -> None:
        self.corridors = with_also(self.corridors, self.around(self.root, self.shared.own_holds))

    def find(self, plan: DivePlan, tolerance: float) -> list[Solution] | None:
        lp = self.widen(tolerance)
        return (
            None if lp is None else self._settled(lp, plan, self.corridors, self.shared.own_holds)
        )

    def dispatch(self, on: Flags, near: Sequence[Joint]) -> list[Solution] | None:
        """An ordinary case's commitment, within the range of its responses to these points' prices.
        With no status to choose, each LP is several times quicker than one of `find`. More units
        start only if these leave a row unmet."""
        holds = [self.shared.own_holds[0]._replace(on=on, off=~on)]
        points = [self.shared.evaluate(each.prices, holds, each.weights) for each in near]
        corridors = corridors_of([*points, *self.around(self.root, holds)])
        for _ in range(_DISPATCH_ROUNDS):
            lp = CorridorLp(self.shared, self._run, corridors, self.root, self._widths)
            if not lp.solve():
                return None
            if not lp.unmet_mw[0].any():
                break
            corridors = with_also(corridors, self._answers(lp, self.root, holds))
        return self._settled(lp, DivePlan(), corridors, self.shared.own_holds)

    def widen(
        self, tolerance: float, cutoff: float = np.inf, most_rounds: int = _MOST_ROUNDS
    ) -> CorridorLp | None:
        """Solve and widen until less than `tolerance` is left to gain, or is at stake in unmet
        rows. Returns the last LP, or None if the bound reaches `cutoff`."""
        lp = None
        for _ in range(most_rounds):
            before, last_cost = self.root, lp.cost if lp else np.inf
            if (lp := self._solved(self.corridors, before)) is None:
                return None
            self._learn_from(lp)
            if self.root.bound >= cutoff:
                return None
            unmet = [scale @ mw for scale, mw in zip(self._scales, lp.unmet_mw)]
            at_stake = float(self._stake * before.weights @ unmet)
            if max(at_stake, self._gain(before.bound, last_cost, lp.cost)) <= tolerance:
                break
        return lp

    def _learn_from(self, lp: CorridorLp) -> None:
        self.take_in(self._answers(lp, self.root, self.shared.own_holds))

    def _gain(self, last_bound: float, last_cost: float, cost: float) -> float:
        """What the last round gained, which stands for what the next one may."""
        return self.root.bound - last_bound

    def take_in(self, points: Sequence[Joint]) -> None:
        """Widen the corridors to these responses, and take the best of them for the root."""
        self.corridors = with_also(self.corridors, points)
        self.root = max(self.root, *points, key=lambda point: point.bound)
        self._found_root(self.root)

    def around(self, centre: Joint, holds: Sequence[Holds]) -> list[Joint]:
        return self.shared.around(centre, holds, self._band, self._scales)

    def _settled(
        self,
        lp: CorridorLp,
        plan: DivePlan,
        corridors: list[Corridor],
        barred: Sequence[Holds],
        cutoff: float = np.inf,
    ) -> list[Solution] | None:
        """While a row is unmet, all that is on stays on, and more may start if not `barred`.
        Where that cures nothing, as with a surplus, the dive begins again in the wider box."""
        widths, first, last_mw = self._widths, corridors, np.inf
        while lp.dive(plan, cutoff) and np.all(np.concatenate(self._widths) < self._widest):
            found = lp.solutions
            if not (unmet_mw := np.concatenate(lp.unmet_mw).sum()):
                return self.shared.priced(found, self._run)
            holds = [held._replace(on=each.on) for held, each in zip(barred, found)]
            kept = [corridor.with_statuses(each.on) for corridor, each in zip(corridors, found)]
            kept, last_mw = (kept, unmet_mw) if unmet_mw < 0.99 * last_mw else (first, np.inf)
            corridors = with_also(kept, self._answers_to_shortage(lp, self.root, holds))
            if (wider := self._solved(corridors, self.root)) is None:
                break
            lp = wider
        self._widths = widths  # A dead end says nothing of the next try.
        return None

    def _solved(self, corridors: list[Corridor], centre: Joint) -> CorridorLp | None:
        every = (
            1
            if self._run.found_best
            else max(int(_SWITCH_MINUTES / self._run.case.period_minutes), 1)
        )
        lp = CorridorLp(self.shared, self._run, corridors, centre, self._widths, every)
        return lp if lp.solve() else None

    def _answers(self, lp: CorridorLp, centre: Joint, holds: Sequence[Holds]) -> list[Joint]:
        """The units' responses to the LP's prices, and to those half way there from the centre."""
        shared, prices, weights = self.shared, lp.prices, lp.weights
        self._grow_box(lp)
        share = weights / (weights + centre.weights)
        halfway = [
            part * new + (1 - part) * dual.padded(old)
            for dual, part, new, old in zip(shared.duals, share, prices, centre.prices)
        ]
        middle = (weights + centre.weights) / 2
        return [shared.evaluate(prices, holds, weights), shared.evaluate(halfway, holds, middle)]

    def _answers_to_shortage(
        self, lp: CorridorLp, centre: Joint, holds: Sequence[Holds]
    ) -> list[Joint]:
        """The responses that mend a shortage, and those to all the LP's prices within the first
        box. The whole box grows, or the next dive would only move the shortage to a cheaper row."""
        found, duals = self._towards_shortage(lp, centre, holds), self.shared.duals
        self._widths = [_WHOLE_BOX_GROWTH * width for width in self._widths]
        before = [dual.padded(each) for dual, each in zip(duals, centre.prices)]
        most = [_BOX * price_scale(dual, each) for dual, each in zip(duals, before)]
        leaps = [(new - old).clip(-far, far) for new, old, far in zip(lp.prices, before, most)]
        for part in (1.0, 0.5):
            moved = [old + part * leap for old, leap in zip(before, leaps)]
            found.append(self.shared.evaluate(moved, holds, centre.weights))
        return found

    def _towards_shortage(
        self, lp: CorridorLp, centre: Joint, holds: Sequence[Holds]
    ) -> list[Joint]:
        """In the periods with a row unmet, each price goes towards the LP's until its own row is
        met. At the edge of a wide box, every unit would start."""
        self._grow_box(lp)
        duals, found = self.shared.duals, []
        leaps = [new - d.padded(old) for d, new, old in zip(duals, lp.prices, centre.prices)]
        for dual, leap, unmet_mw in zip(duals, leaps, lp.unmet_mw):
            period = dual.rows.last_periods
            leap *= np.isin(period, period[np.flatnonzero(unmet_mw)])
        parts = [np.full(len(leap), _FIRST_PART) for leap in leaps]
        for _ in range(_MOST_PARTS):
            moved = [
                d.padded(old) + p * leap
                for d, old, p, leap in zip(duals, centre.prices, parts, leaps)
            ]
            found.append(joint := self.shared.evaluate(moved, holds, centre.weights))
            short = [
                (leap * q.shortage_mw > 0) & (p < 1)
                for leap, q, p in zip(leaps, joint.points, parts)
            ]
            if not np.concatenate(short).any():
                break
            parts = [np.where(grows, _PART_GROWTH, 1) * part for grows, part in zip(short, parts)]
        return found

    def _grow_box(self, lp: CorridorLp) -> None:
        """Widen the box on the prices wherever the LP reached its edge."""
        pairs = zip(lp.unmet_mw, self._widths)
        self._widths = [np.where(mw > 0, _BOX_GROWTH, 1) * width for mw, width in pairs]
