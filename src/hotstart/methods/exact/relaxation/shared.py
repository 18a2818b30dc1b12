"""The dual of several scenarios: each has its own prices, and each unit one commitment for all."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hotstart.kernels.threads import Team
from hotstart.kernels.unit_programme.tables import Offers, Tables, Workspace, workspace_of
from hotstart.methods.exact.dispatch import dispatch_convex
from hotstart.methods.exact.relaxation.dual import Dual, Holds, Point
from hotstart.methods.exact.relaxation.pricing import FIRST_WORKSPACE_SIZE
from hotstart.methods.exact.relaxation.subgradient import price_scale
from hotstart.methods.run import Run
from hotstart.model import Floats
from hotstart.problem.blocks.configurations import Configurations
from hotstart.problem.cost import cost_of
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.modes import keeps_modes
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Solution

if TYPE_CHECKING:
    from hotstart.methods.exact.relaxation.plants import Plants

# Handing work to a thread takes about as long as pricing this many unit-periods.
_LEAST_SHARED_WORK = 10_000


class Joint(NamedTuple):
    """A point of each scenario's dual, and what each counts for."""

    points: list[Point]
    weights: Floats

    @property
    def bound(self) -> float:
        return float(self.weights @ [point.bound for point in self.points])

    @property
    def values(self) -> Floats:
        """By unit: its cost less its earnings, over all scenarios."""
        return self.weights @ [point.responses.value for point in self.points]

    @property
    def prices(self) -> list[Floats]:
        return [point.prices for point in self.points]


class SharedDual:
    """A unit that shares only some statuses in a scenario is free there, which can only lower the
    bound. With one scenario this is just its dual."""

    def __init__(self, scenarios: Scenarios, duals: list[Dual], threads: int = 1) -> None:
        self.scenarios, self.duals = scenarios, duals
        self.own_holds = [dual.own_holds for dual in duals]
        self._follows = scenarios.follows_plan
        self._team, self._size = Team(threads), self._follows.size * duals[0].period_count
        self._workspaces: dict[int, Workspace] = {}

    @cached_property
    def plants(self) -> "Plants | None":
        """Those of an ordinary case that have configurations."""
        blocks = self.duals[0].problem.blocks
        block = next((each for each in blocks if isinstance(each, Configurations)), None)
        if block is None or len(self.duals) > 1:
            return None
        from hotstart.methods.exact.relaxation.plants import Plants

        return Plants(self.duals[0], block)

    def evaluate_freely(self, prices: Sequence[Floats], weights: Floats) -> Joint:
        """With no holds but the case's own. Prices that can be worked out replace those given."""
        if self.plants is None:
            return self.evaluate(prices, self.own_holds, weights)
        return Joint([self.plants.evaluate(prices[0])], weights)

    def evaluate(self, prices: Sequence[Floats], holds: Sequence[Holds], weights: Floats) -> Joint:
        """Holds must be the same in the scenarios that share a unit's plan."""
        prices = [dual.allowed(each) for dual, each in zip(self.duals, prices)]
        if self._follows.any():
            holds = self._with_best_plan(prices, holds, weights)
        points = {}

        def work(first: int, end: int, _: int) -> None:
            for index in range(first, end):
                points[index] = self.duals[index].evaluate(prices[index], holds[index])

        count = len(self.duals)
        self._team.share(
            work, 0, count, min(count, self._size // count // _LEAST_SHARED_WORK * count)
        )
        return Joint([points[index] for index in range(count)], weights)

    def around(
        self, centre: Joint, holds: Sequence[Holds], band: float, scales: Sequence[Floats] = ()
    ) -> list[Joint]:
        """The responses to prices of energy that are higher, and lower, by this share of a usual
        price. `scales` has the usual prices by scenario and row, if they are known."""
        prices = [dual.padded(each) for dual, each in zip(self.duals, centre.prices)]
        scales = scales or [price_scale(*pair) for pair in zip(self.duals, prices)]
        steps = [band * d.padded(each) * d.rows.is_exact for d, each in zip(self.duals, scales)]
        moved = ([each + way * step for each, step in zip(prices, steps)] for way in (1, -1))
        return [self.evaluate(each, holds, centre.weights) for each in moved]

    def priced(self, solutions: Sequence[Solution], run: Run) -> list[Solution] | None:
        """An LP's solutions with their true costs. One that breaks a rule which the LP lacks, such
        as a store's modes, is dispatched again."""
        found = []
        for dual, each in zip(self.duals, solutions):
            cost = cost_of(dual.problem, each) if keeps_modes(dual.problem, each) else np.inf
            own: Solution | None = each._replace(cost=cost)
            if cost == np.inf:
                # The dual must have a row for each limit on its list, so it keeps its own list.
                watchlist = Watchlist(dual.watchlist.limits)
                own = dispatch_convex(dual.problem, each.on, run, each, watchlist)
                dual.watch(watchlist.limits)
            if own is None:
                return None
            found.append(own)
        return found

    def _with_best_plan(
        self, prices: Sequence[Floats], holds: Sequence[Holds], weights: Floats
    ) -> list[Holds]:
        from hotstart.kernels.unit_programme.loading import run_kernel
        from hotstart.kernels.unit_programme.shared import Sharing, choose_commitments

        each_offers = [
            dual.pricer.offers(dual.rates(own), held[:2])
            for dual, own, held in zip(self.duals, prices, holds)
        ]
        offers = Offers._make(_interleaved(tables, -2) for tables in zip(*each_offers))
        shares = np.ascontiguousarray(self._follows.T * weights)
        units = np.flatnonzero(shares.any(axis=1))
        shares[units] /= shares[units].sum(axis=1, keepdims=True)
        sharing = Sharing(shares, np.array([dual.fleet.hours for dual in self.duals]))
        tables, on = self._tables, np.zeros(holds[0].on.shape, dtype=bool)

        def work(first: int, end: int, thread: int) -> None:
            room = self._workspaces.get(thread) or self._workspace(FIRST_WORKSPACE_SIZE)
            given = tables, offers, sharing, units[first:end]
            while not run_kernel(choose_commitments, *given, room, on):
                room = self._workspace(2 * len(room.runs))
            self._workspaces[thread] = room

        self._team.share(work, 0, len(units), self._size // _LEAST_SHARED_WORK)
        return [
            held._replace(on=held.on | (on & follows), off=held.off | (~on & follows))
            for held, follows in zip(holds, self._follows[:, :, np.newaxis])
        ]

    @cached_property
    def _tables(self) -> Tables:
        own = [dual.pricer.tables for dual in self.duals]
        periods = np.stack([each.periods for each in own], axis=1, dtype=own[0].periods.dtype)
        earlier = np.cumsum([0, *(len(each.segments) for each in own[:-1])])[:, np.newaxis]
        periods["first_segment"] += earlier
        periods["end_segment"] += earlier
        return Tables(
            np.stack([each.units for each in own], axis=1, dtype=own[0].units.dtype).ravel(),
            np.concatenate([each.segments for each in own], dtype=own[0].segments.dtype),
            periods.reshape(-1, periods.shape[2]),
            own[0].hours,
            _interleaved([each.tier_mw for each in own], -1),
        )

    def _workspace(self, size: int) -> Workspace:
        one, count = workspace_of(self.duals[0].period_count, size), len(self.duals)
        periods, pieces, sizes = (
            np.zeros((layers, *table.shape), table.dtype)
            for table, layers in ((one.periods, count + 1), (one.pieces, count), (one.sizes, count))
        )
        return Workspace(periods, one.runs, pieces, sizes)


def _interleaved(tables: Sequence[np.ndarray], axis: int) -> np.ndarray:
    """With each unit's rows together on this axis. What a scenario lacks is zero."""
    shape = np.max([table.shape for table in tables], axis=0).tolist()
    axis %= len(shape)
    joined = np.zeros((*shape[: axis + 1], len(tables), *shape[axis + 1 :]), tables[0].dtype)
    for layer, table in zip(np.moveaxis(joined, axis + 1, 0), tables):
        layer[tuple(map(slice, table.shape))] = table
    shape[axis] *= len(tables)
    return joined.reshape(shape)
