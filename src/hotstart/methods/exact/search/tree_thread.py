"""Runs the tree beside the search for better schedules, without making the result a race."""

import queue
import threading
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search.dive import DivePlan
from hotstart.methods.exact.search.neighbourhoods import Neighbourhoods
from hotstart.methods.exact.search.tree import Tree
from hotstart.methods.run import THREAD_NAME
from hotstart.model import Floats
from hotstart.model.errors import SolverFailure
from hotstart.problem.whole import Solution

_NODES_PER_REPORT = 10  # With a dive from the first of them.
_JOIN_SECONDS = 0.1  # A small MILP under way does not notice a stop; it ends by itself.
_NEIGHBOURHOOD_SHARE = 2.0  # Times the work on the tree.
_HOPELESS = 5  # Times the gap that is asked for.
_DIVE_PLAN = DivePlan(rounding_levels=20, patient_levels=12)


class Report(NamedTuple):
    bound: float
    best: Solution
    guide: Floats
    work: float  # In all, so far.


class TreeThread:
    """The tree hears nothing once it has begun, so its reports are always the same.

    With a second thread it works ahead; with one, it works when asked. Reports are taken one by
    one in order either way, and only when the run is cut short is the latest taken early.
    """

    def __init__(self, relaxation: Relaxation, flips: Floats) -> None:
        self._problem, self._root = relaxation.problem, relaxation.generation.root
        self._limits = list(relaxation.dual.watchlist.limits)
        self._run = relaxation.run.side_run(gap=0.0)
        self._reports = self._explore(relaxation.best, flips, relaxation.run.gap)
        self.latest: Report | None = None
        self._ready: queue.SimpleQueue[Report | BaseException | None] = queue.SimpleQueue()
        self._thread = None
        if self._run.threads > 1:
            self._thread = threading.Thread(target=self._work_ahead, name=THREAD_NAME)

    def __enter__(self) -> Self:
        if self._thread is not None:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._run.stop()
        if self._thread is not None:
            self._thread.join(_JOIN_SECONDS)

    def next_report(self) -> Report | None:
        """None when the tree has no more to say."""
        if self._thread is None:
            return next(self._reports, None)
        report = self._ready.get()
        if isinstance(report, BaseException):
            raise report
        if report is None:
            self._ready.put(None)
        return report

    def _work_ahead(self) -> None:
        try:
            for report in self._reports:
                self._ready.put(report)
        except BaseException as error:
            self._ready.put(error)
        self._ready.put(None)

    def _explore(self, first: Solution, flips: Floats, gap: float) -> Iterator[Report]:
        generation = ColumnGeneration(Dual(self._problem, 1, self._limits), self._run, self._root)
        tree = Tree(generation, first)
        random = np.random.default_rng([self._run.seed, 1])
        neighbourhoods = Neighbourhoods(generation, flips, self._run, random)
        earned_work = 0.0
        try:
            while not tree.is_exhausted:
                work_before = generation.work
                tree.explore(_DIVE_PLAN._replace(random=random))
                for _ in range(_NODES_PER_REPORT - 1):
                    if not tree.is_exhausted:
                        tree.explore()
                guide = tree.guide
                # Where branching is far from closing the gap, a second line of solutions, which
                # the first can borrow from, is worth more of the time.
                if tree.best.cost - tree.bound > _HOPELESS * gap * abs(tree.best.cost):
                    earned_work += _NEIGHBOURHOOD_SHARE * (generation.work - work_before)
                    while neighbourhoods.work < earned_work:
                        tree.best = neighbourhoods.improve(tree.best, tree.guide) or tree.best
                    guide = guide if random.random() < 0.5 else tree.best.on.astype(float)
                work = generation.work + neighbourhoods.work
                self.latest = Report(tree.bound, tree.best, guide, work)
                yield self.latest
        except (Finished, SolverFailure):
            return
