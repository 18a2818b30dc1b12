"""Corridors that widen, with the units' responses to each LP's prices, until every row is met.

Lists are by scenario, and an ordinary case has one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hotstart.methods.decomposition.corridor import Corridor, CorridorLp
from hotstart.methods.decomposition.dive import Plan
from hotstart.methods.decomposition.dual import Finished, Holds
from hotstart.methods.decomposition.relaxation import Relaxation
from hotstart.methods.decomposition.shared import Joint, SharedDual
from hotstart.methods.decomposition.warm import price_scale
from hotstart.methods.milp.fixed import dispatch_convex
from hotstart.methods.run import Run
from hotstart.model import Flags
from hotstart.problem.cost import cost_of
from hotstart.problem.modes import keeps_modes
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Solution

# As shares of a usual price: how far to either side the first responses lie, and the box's width.
_BAND, _BOX, _WIDEST_BOX = 0.02, 0.2, 1e4
# With scenarios a dive must feel what a shortage costs, and few units leave wide gaps in price.
_BOX_IN_SCENARIOS, _BAND_OF_FEW, _FEW_UNITS = 10.0, 0.1, 200
_FIRST_PART, _PART_GROWTH, _MOST_PARTS = 0.01, 2.5, 8  # Of the way to the LP's prices.
_BOX_GROWTH = 4
_MOST_ROUNDS = 12
# The matches of stops to starts grow with the square of the periods. So until there is a schedule,
# units switch no more often than this.
_SWITCH_MINUTES = 30


class Widening:
    """`root` is the best point so far. It proves each new one, and tells `found_root` of it."""

    def __init__(
        self,
        shared: SharedDual,
        run: Run,
        root: Joint,
        seeds: Sequence[Joint],
        found_root: Callable[[Joint], object] = lambda _: None,
    ) -> None:
        self._shared, self._run, self.root, self._found_root = shared, run, root, found_root
        duals = zip(shared.duals, root.prices)
        self._scales = [price_scale(dual, prices)[: dual.first_line_row] for dual, prices in duals]
        self._band, box = _BAND, _BOX
        if shared.duals[1:]:
            self._band = _BAND_OF_FEW if len(shared.duals[0].all_units) <= _FEW_UNITS else _BAND
            box = _BOX_IN_SCENARIOS
            # The rare scenarios pay for what is committed for their sake, at many times the usual.
            pairs = zip(self._scales, root.prices)
            self._scales = [np.maximum(s, np.abs(prices[: len(s)])) for s, prices in pairs]
        self._widths, self._stake = [box * scale for scale in self._scales], _BAND / _BOX * box
        self._widest = _WIDEST_BOX / _BOX * np.concatenate(self._widths)
        own = [Corridor.of(each.responses.on, each.responses.output_mw) for each in root.points]
        self.corridors = _with_also(own, [*seeds, *self.around(root, shared.own_holds)])
        self._open_partly_shared()

    @classmethod
    def of(cls, relaxation: Relaxation) -> "Widening":
        """It keeps the relaxation's root up to date."""
        shared = SharedDual(Scenarios.only(relaxation.problem), [relaxation.dual])
        points = relaxation.generation.root, *relaxation.warm_points[-3:]
        root, *seeds = (Joint([point], np.ones(1)) for point in points)

        def found_root(joint: Joint) -> None:
            relaxation.generation.root = joint.points[0]

        return cls(shared, relaxation.run, root, seeds, found_root)

    def find(self, plan: Plan, tolerance: float) -> list[Solution] | None:
        """Widen until the bound gains less than `tolerance`, with as little unmet; then dive."""
        own, cost = self._shared.own_holds, np.inf
        for is_last in np.arange(_MOST_ROUNDS)[::-1] == 0:
            before = self.root
            if (lp := self._solved(self.corridors, before)) is None:
                return None
            self.take_in(self._answers(lp, before, own))
            unmet = [scale @ mw for scale, mw in zip(self._scales, lp.unmet_mw)]
            at_stake = float(self._stake * before.weights @ unmet)
            gain = self.root.bound - before.bound
            if self._shared.duals[1:]:
                # The LP's prices are too rough to raise the bound, so its own cost must tell.
                gain, cost = min(cost - lp.cost, lp.cost - self.root.bound), lp.cost
            if max(at_stake, gain) <= tolerance or is_last:
                return self._settled(lp, plan, self.corridors, own)
        return None

    def keeping_on(self, on: Sequence[Flags]) -> list[Solution] | None:
        """A solution in which these are on, and few others."""
        holds = [own._replace(on=own.on | each) for own, each in zip(self._shared.own_holds, on)]
        centre = self._shared.evaluate(self.root.prices, holds, self.root.weights)
        if centre.bound == np.inf:
            return None
        held = [
            own._replace(on=p.responses.on, off=~p.responses.on)
            for own, p in zip(holds, centre.points)
        ]
        own = [Corridor.of(each.responses.on, each.responses.output_mw) for each in centre.points]
        corridors = _with_also(own, self.around(centre, held))
        lp = self._solved(corridors, self.root)
        return None if lp is None else self._settled(lp, Plan(), corridors, holds)

    def take_in(self, points: Sequence[Joint]) -> None:
        """Widen the corridors to these responses, and take the best of them for the root."""
        self.corridors = _with_also(self.corridors, points)
        self._take_root(max(self.root, *points, key=lambda point: point.bound))

    def dispatch(self, near: Sequence[Solution]) -> list[Solution] | None:
        """The best solution with the same commitment, or nearly."""
        holds = self.holds_of(near)
        points = self.around(self.root, holds)
        if points[0].bound == np.inf:
            return None
        corridors = _with_also([Corridor.of(each.on, each.output_mw) for each in near], points)
        lp = self._solved(corridors, self.root)
        return None if lp is None else self._settled(lp, Plan(), corridors, holds)

    def holds_of(self, solutions: Sequence[Solution]) -> list[Holds]:
        pairs = zip(self._shared.own_holds, solutions)
        return [own._replace(on=own.on | each.on, off=own.off | ~each.on) for own, each in pairs]

    def around(self, centre: Joint, holds: Sequence[Holds]) -> list[Joint]:
        """The responses to energy that is a little dearer, and a little cheaper."""
        duals = self._shared.duals
        steps = [
            self._band * d.padded(scale) * d.rows.is_exact for d, scale in zip(duals, self._scales)
        ]
        prices = [dual.padded(each) for dual, each in zip(duals, centre.prices)]
        moved = ([each + way * step for each, step in zip(prices, steps)] for way in (1, -1))
        return [self._shared.evaluate(each, holds, centre.weights) for each in moved]

    def priced(self, solutions: Sequence[Solution]) -> list[Solution] | None:
        """One that breaks a rule which the LP lacks, such as a store's modes, is dispatched."""
        found = []
        for dual, each in zip(self._shared.duals, solutions):
            cost = cost_of(dual.problem, each) if keeps_modes(dual.problem, each) else np.inf
            own: Solution | None = each._replace(cost=cost)
            if cost == np.inf:
                own = dispatch_convex(dual.problem, each.on, self._run, each, dual.watchlist)
            if own is None:
                return None
            found.append(own)
        return found

    def _open_partly_shared(self) -> None:
        """The dual leaves such units free by scenario, so their responses need not agree."""
        is_shared = self._shared.scenarios.is_shared
        share = is_shared.mean(axis=(0, 2))[:, np.newaxis]
        rows = (share > 0) & (share < 1)
        for index, dual in enumerate(self._shared.duals if rows.any() else ()):
            fleet, may_be_on = dual.fleet, ~dual.fleet.must_be_off
            whole = Corridor.of(may_be_on, fleet.lower_mw).joined(
                Corridor.of(may_be_on, fleet.upper_mw)
            )
            whole = whole._replace(may_be_off=~fleet.must_be_on)
            self.corridors[index] = whole.within(rows, self.corridors[index])

    def _settled(
        self, lp: CorridorLp, plan: Plan, corridors: list[Corridor], barred: Sequence[Holds]
    ) -> list[Solution] | None:
        """While a row is unmet, all that is on stays on, and more may start if not `barred`."""
        widths = self._widths
        while lp.dive(plan) and np.all(np.concatenate(self._widths) < self._widest):
            found = lp.solutions
            if not np.concatenate(lp.unmet_mw).any():
                return self.priced(found)
            holds = [held._replace(on=each.on) for held, each in zip(barred, found)]
            kept = [corridor.with_statuses(each.on) for corridor, each in zip(corridors, found)]
            answers = self._just_enough if self._shared.duals[1:] else self._answers
            corridors = _with_also(kept, answers(lp, self.root, holds))
            if (wider := self._solved(corridors, self.root)) is None:
                break
            lp = wider
        self._widths = widths  # A dead end says nothing of the next try.
        return None

    def _solved(self, corridors: list[Corridor], centre: Joint) -> CorridorLp | None:
        every = (
            1 if self._run.best else max(int(_SWITCH_MINUTES / self._run.case.period_minutes), 1)
        )
        lp = CorridorLp(self._shared, self._run, corridors, centre, self._widths, every)
        return lp if lp.solve() else None

    def _answers(self, lp: CorridorLp, centre: Joint, holds: Sequence[Holds]) -> list[Joint]:
        """To the LP's prices, and to those half way there."""
        shared, prices, weights = self._shared, lp.prices, lp.weights
        self._grow_box(lp)
        share = weights / (weights + centre.weights)
        halfway = [
            part * new + (1 - part) * dual.padded(old)
            for dual, part, new, old in zip(shared.duals, share, prices, centre.prices)
        ]
        middle = (weights + centre.weights) / 2
        return [shared.evaluate(prices, holds, weights), shared.evaluate(halfway, holds, middle)]

    def _just_enough(self, lp: CorridorLp, centre: Joint, holds: Sequence[Holds]) -> list[Joint]:
        """In the periods with a row unmet, each price goes towards the LP's until its own row is
        met. At the edge of a wide box, every unit would start."""
        self._grow_box(lp)
        duals, found = self._shared.duals, []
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
            found.append(joint := self._shared.evaluate(moved, holds, centre.weights))
            short = [
                (leap * q.shortage_mw > 0) & (p < 1)
                for leap, q, p in zip(leaps, joint.points, parts)
            ]
            if not np.concatenate(short).any():
                break
            parts = [np.where(grows, _PART_GROWTH, 1) * part for grows, part in zip(short, parts)]
        return found

    def _grow_box(self, lp: CorridorLp) -> None:
        """Where it was pressed."""
        pairs = zip(lp.unmet_mw, self._widths)
        self._widths = [np.where(mw > 0, _BOX_GROWTH, 1) * width for mw, width in pairs]

    def _take_root(self, root: Joint) -> None:
        self.root = root
        self._found_root(root)
        self._run.prove_bound(self._shared.duals[0].problem.scale.money * root.bound)
        if self._run.is_proved():
            raise Finished


def only(solutions: list[Solution] | None) -> Solution | None:
    """That of an ordinary case."""
    return solutions[0] if solutions else None


def _with_also(corridors: Sequence[Corridor], joints: Sequence[Joint]) -> list[Corridor]:
    by_scenario = zip(*(joint.points for joint in joints))
    return [corridor.with_also(points) for corridor, points in zip(corridors, by_scenario)]
