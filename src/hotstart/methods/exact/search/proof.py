"""The MILP of the whole case, as a lane that raises the bound of a good schedule."""

from collections.abc import Callable

import numpy as np

from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search.branch_and_cut import Search
from hotstart.methods.exact.search.counts import CountSearch
from hotstart.methods.exact.search.first import without
from hotstart.methods.exact.search.lane import Lane
from hotstart.model import Floats
from hotstart.problem.whole import Solution

# The most expensive flip that is allowed, as a share of the cost, and the most nodes.
_COUNT_ROUNDS = ((1.5e-3, 400), (np.inf, None))
_WORTHWHILE_CUTS = 0.03  # Of what is left to prove: the least that a round of cuts must gain.
_BARE_NODES = 200


class Proof:
    """Each method returns a lane's task, which begins from the incumbent as it is then.

    It fixes statuses by their reduced costs. A schedule with a status whose flip costs more than
    some rise costs at least the root's bound and that rise. So the lesser of that and a bound on
    the other schedules is a bound on all.
    """

    def __init__(self, relaxation: Relaxation, flips: Floats | None) -> None:
        self._relaxation, self._root_bound, dual = (
            relaxation,
            relaxation.root.bound,
            relaxation.dual,
        )
        self._flips = (
            np.zeros((len(dual.all_units), 2, dual.period_count)) if flips is None else flips
        )
        self._limits = dual.limits_for(dual.all_units, relaxation.root.prices[0])
        self._search: _BareSearch | None = None
        self._rise = np.inf

    def by_counts(self) -> Callable[[Lane], None]:
        first = self._relaxation.best

        def task(lane: Lane) -> None:
            # The narrow round is quick, and finds the schedules that let the last be narrow too.
            best = first
            for share, node_limit in _COUNT_ROUNDS:
                needed, allowed = self._needed(best), share * abs(self._root_bound)
                rise = min(allowed, needed)
                problem = without(self._relaxation.problem, self._flips > rise)
                counts = CountSearch(problem, lane.run, limits=self._limits)
                self._attach(counts, lane, best, rise)
                counts.close_gap_by_counts(lane.run.gap, None if allowed >= needed else node_limit)
                self._bound(lane, rise, counts.outcome().bound)
                best, self._limits = counts.best or best, list(counts.watchlist.limits)
                if allowed >= needed:
                    return

        return task

    def by_cuts(self) -> Callable[[Lane], None]:
        best = self._relaxation.best

        def task(lane: Lane) -> None:
            self._begun(lane, best).relax(_WORTHWHILE_CUTS)

        return task

    def disputed_count(self) -> float:
        """Of the statuses in which the relaxation, after its cuts, differs from the incumbent."""
        guide = None if self._search is None else self._search.lane.latest.guide
        if guide is None:
            return np.inf
        return int(np.sum(np.abs(guide - self._relaxation.best.on) > 1e-4))

    def near_root(self, widely: bool) -> Callable[[Lane], None]:
        """RENS (Berthold, 2014) after the cuts finds changes that need many units at once."""
        best = self._relaxation.best

        def task(lane: Lane) -> None:
            search = self._begun(lane, best)
            search.aim = Aim.THOROUGH
            search.look_near_root(lane.run.gap, widely)

        return task

    def by_branching(self, thoroughly: bool) -> Callable[[Lane], None]:
        """Most proofs need only HiGHS's cuts at the root, and a few bare nodes."""
        best = self._relaxation.best

        def task(lane: Lane) -> None:
            search = self._begun(lane, best)
            search.aim = Aim.THOROUGH if thoroughly else Aim.BARE
            search.close_gap(lane.run.gap, None if thoroughly else _BARE_NODES)
            self._bound(lane, self._rise, search.outcome().bound)

        return task

    def _begun(self, lane: Lane, best: Solution) -> "_BareSearch":
        """The one search of both tasks, so that its cuts are kept."""
        if self._search is None:
            self._rise = self._needed(best)
            # The incumbent stays within it, so that HiGHS can prune by its cost.
            barred = (self._flips > self._rise) & np.stack([best.on, ~best.on], axis=1)
            problem = without(self._relaxation.problem, barred)
            self._search = _BareSearch(problem, lane.run, limits=self._limits)
            self._search.relaxes_modes = True
        self._attach(self._search, lane, best, self._rise)
        self._search.learn(best)
        self._search.lane = lane
        return self._search

    def _needed(self, best: Solution) -> float:
        """By how much the root's bound must rise to prove the gap."""
        allowed = 0.999 * self._relaxation.run.gap * abs(best.cost)
        return max(best.cost - self._root_bound - allowed, 0.0)

    def _attach(self, search: Search, lane: Lane, best: Solution, rise: float) -> None:
        search.run, search.best, search.found, search.worked = (
            lane.run,
            best,
            lane.found,
            lane.worked,
        )
        search.bounded = lambda bound: self._bound(lane, rise, bound)

    def _bound(self, lane: Lane, rise: float, bound: float) -> None:
        lane.bounded(min(bound, self._root_bound + rise))


class _BareSearch(Search):
    """It has a good schedule already, so it spends nothing on looking for one."""

    aim = Aim.BARE
    lane: Lane

    def _count(self, work: float) -> None:
        """Where the relaxation differs from the incumbent, windows are likely to gain."""
        if self._root is not None:
            groups = self.groups
            guide = (self._root.values[0] / groups.sizes[:, np.newaxis])[groups.group_of_unit]
            self.lane.latest = self.lane.latest._replace(guide=guide)
        super()._count(work)

    def _prepare(self, gap: float) -> None:
        if self._root is None:
            self.relax()

    def _narrowed_model(self, near_root: bool) -> Formulation:
        """The starts and stops of a single unit are whole if its statuses are."""
        model = super()._narrowed_model(near_root)
        for switches in (model.commitment.start, model.commitment.stop):
            model.program.integer[switches[self.groups.sizes == 1]] = self.aim != Aim.BARE
        return model

    def _solver(self, model: Formulation) -> Solver:
        return Solver(model.program, self.run, self.aim)
