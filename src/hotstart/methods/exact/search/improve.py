"""The stages that narrow an ordinary case's gap once it has a schedule."""

from collections.abc import Callable

import numpy as np

from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.widening import Widening
from hotstart.methods.exact.search.dive import DivePlan, dispatch
from hotstart.methods.exact.search.lane import Lane, Report
from hotstart.methods.exact.search.tree import Tree
from hotstart.methods.exact.search.windows import WindowSearch
from hotstart.methods.exact.settings import Settings
from hotstart.model import Floats

_TOLERANCE = 1e-6
_DISPATCH_SHARE = 0.005  # Of the gap that is asked for.
_ROOT_SHARE = 0.02  # Of the gap that is asked for, where the root only narrows the MILP.
_NODES_PER_DIVE = 10
_CORRIDOR_SHARE, _CORRIDOR_ROUNDS = 2e-5, 4


def settle_root(relaxation: Relaxation, roughly: bool) -> None:
    """Dispatch the incumbent closely, and finish the master's root."""
    _dispatch_by_master(relaxation)
    relaxation.solve_root(max(_TOLERANCE, _ROOT_SHARE * relaxation.run.gap * roughly))


def _dispatch_by_master(relaxation: Relaxation) -> None:
    share = max(_TOLERANCE, _DISPATCH_SHARE * relaxation.run.gap)
    relaxation.offer(dispatch(relaxation.generation, relaxation.best.on, relaxation.money(share)))


def flip_values(relaxation: Relaxation, settings: Settings, exactly: bool) -> Floats | None:
    """If not `exactly`, they leave ramps aside. They may then be too low, but take far less time.
    None if the horizon is so long that they would take too long even so."""
    on = relaxation.best.on
    if on.size * on.shape[1] > settings.most_flip_work:
        return None
    enough = relaxation.root_gap if exactly else 0.0
    return relaxation.dual.flip_values(relaxation.root.prices[0], enough, relaxation.run)


def bound_by_corridors(relaxation: Relaxation) -> None:
    """Where ramps bind in most periods, the prices of their LP beat those of any ascent."""
    Widening.of(relaxation).widen(relaxation.money(_CORRIDOR_SHARE), most_rounds=_CORRIDOR_ROUNDS)


def beside(
    relaxation: Relaxation, windows: WindowSearch | None, task: Callable[[Lane], None]
) -> None:
    """Run a lane's task to its end, and search windows meanwhile on the other threads."""
    begun = windows.work if windows else 0.0
    report: Report | None = Report()
    with Lane(relaxation.run, task) as lane:
        try:
            while report is not None:
                if windows is not None and windows.work - begun <= report.work:
                    windows.step(report.guide, spare_threads=1)
                elif report := lane.next_report():
                    _take(relaxation, report)
        finally:
            # The latest report depends on timing, unless the task has ended. It is worth taking
            # even so if the run is cut short, since that depends on timing anyway.
            if report is None or relaxation.run.should_stop():
                _take(relaxation, lane.latest)


def _take(relaxation: Relaxation, report: Report) -> None:
    relaxation.incumbent.prove(report.bound)
    relaxation.offer(report.best)


def branch_and_price(relaxation: Relaxation) -> Callable[[Lane], None]:
    problem, root, first = relaxation.problem, relaxation.root.points[0], relaxation.best
    limits = list(relaxation.dual.watchlist.limits)

    def task(lane: Lane) -> None:
        generation = ColumnGeneration(Dual(problem, 1, limits), lane.run, root)
        tree, count = Tree(generation, first), 0
        plan = DivePlan(20, 12, np.random.default_rng([lane.run.seed, 1]))
        while not tree.is_exhausted:
            work = generation.work
            tree.explore(plan if count % _NODES_PER_DIVE == 0 else None)
            count += 1
            lane.latest = Report(lane.latest.work, tree.bound, tree.best, tree.guide)
            lane.worked(generation.work - work)

    return task
