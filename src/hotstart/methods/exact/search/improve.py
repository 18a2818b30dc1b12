"""The stages that narrow an ordinary case's gap once it has a schedule."""

from collections.abc import Callable

import numpy as np

from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.widening import Widening
from hotstart.methods.exact.search.branch_and_cut import search
from hotstart.methods.exact.search.counts import CountSearch
from hotstart.methods.exact.search.dive import dispatch
from hotstart.methods.exact.search.first import DIVES, without
from hotstart.methods.exact.search.neighbourhoods import Neighbourhoods
from hotstart.methods.exact.search.tree_thread import Report, TreeThread
from hotstart.model import Floats
from hotstart.problem.line_limits import Limit
from hotstart.problem.whole import Problem

_TOLERANCE = 1e-6
_DISPATCH_SHARE = 0.005  # Of the gap that is asked for.
_ROOT_SHARE = 0.02  # Of the gap that is asked for, where the root only narrows the MILP.
_STEPS_WITHOUT_GAIN = 60
_WORTHWHILE = 0.02  # Of the gap that is asked for.
# The most expensive flip that is allowed, as a share of the cost, and the most nodes.
_COUNT_ROUNDS = ((1.5e-3, 400), (np.inf, None))


def settle_root(relaxation: Relaxation, roughly: bool) -> None:
    """Dispatch the incumbent closely, and finish the master's root."""
    _dispatch_best(relaxation)
    relaxation.solve_root(max(_TOLERANCE, _ROOT_SHARE * relaxation.run.gap * roughly))


def flip_values(relaxation: Relaxation) -> Floats:
    prices = relaxation.root.prices[0]
    return relaxation.dual.flip_values(prices, relaxation.root_gap, relaxation.run)


def dive_carefully(relaxation: Relaxation, widening: Widening) -> None:
    relaxation.offer(widening.find(DIVES[-1].plan, relaxation.money(DIVES[-1].share)))


def search_corridors(relaxation: Relaxation, widening: Widening, flips: Floats) -> None:
    run, generation = relaxation.run, relaxation.generation
    generation.root, random = relaxation.root.points[0], np.random.default_rng([run.seed, 0])
    neighbourhoods = Neighbourhoods(generation, flips, run, random, widening)
    while True:
        relaxation.offer(neighbourhoods.improve(relaxation.best, None))


def search_with_tree(relaxation: Relaxation, flips: Floats, may_stall: bool) -> None:
    """Neighbourhoods on this thread, and branch and price on another."""
    run, generation = relaxation.run, relaxation.generation
    neighbourhoods = Neighbourhoods(generation, flips, run, np.random.default_rng([run.seed, 0]))
    # On a congested grid the tree's first report takes as long as several dives.
    idle_steps, report, due_work = 0, None, generation.work * relaxation.dual.is_congested
    with TreeThread(relaxation, flips) as tree:
        try:
            while idle_steps < _STEPS_WITHOUT_GAIN or not may_stall:
                cost = relaxation.best.cost
                relaxation.offer(neighbourhoods.improve(relaxation.best, report and report.guide))
                # The two keep step by work done and not by the clock, so a seed gives one result.
                while neighbourhoods.work >= due_work:
                    earlier_work = report.work if report else 0.0
                    _take(relaxation, report := tree.next_report())
                    due_work = 2 * report.work - earlier_work if report else np.inf
                gain = cost - relaxation.best.cost
                idle_steps = 0 if gain > _WORTHWHILE * run.gap * abs(cost) else idle_steps + 1
        finally:
            if run.should_stop():
                _take(relaxation, tree.latest)


def _dispatch_best(relaxation: Relaxation) -> None:
    share = max(_TOLERANCE, _DISPATCH_SHARE * relaxation.run.gap)
    relaxation.offer(dispatch(relaxation.generation, relaxation.best.on, relaxation.money(share)))


def _take(relaxation: Relaxation, report: Report | None) -> None:
    if report is not None:
        relaxation.incumbent.prove(report.bound)
        if relaxation.offer(report.best):
            _dispatch_best(relaxation)  # The tree dispatches roughly.


def branch_on_counts(relaxation: Relaxation, flips: Floats) -> None:
    """The narrow rounds are quick, and find the schedules that let the last be narrow too."""
    run, limits = relaxation.run, _limits(relaxation)
    for share, node_limit in _COUNT_ROUNDS:
        needed = max(relaxation.root_gap - 0.999 * run.gap * abs(relaxation.best.cost), 0.0)
        is_last = relaxation.money(share) >= needed
        problem, bounded = _narrowed(relaxation, flips, min(relaxation.money(share), needed))
        counts = CountSearch(problem, run, limits=limits)
        counts.best, counts.found, counts.bounded = relaxation.best, relaxation.offer, bounded
        counts.close_gap_by_counts(run.gap, None if is_last else node_limit)
        bounded(counts.outcome().bound)
        limits = list(counts.watchlist.limits)
        relaxation.incumbent.watchlists[0].limits.update(counts.watchlist.limits)
        if is_last:
            return


def solve_whole(relaxation: Relaxation, flips: Floats) -> None:
    problem, bounded = _narrowed(relaxation, flips, relaxation.root_gap)
    run, on, limits = relaxation.run, relaxation.best.on, _limits(relaxation)
    outcome = search(
        problem,
        run,
        gap=run.gap,
        start_on=on,
        limits=limits,
        found=relaxation.offer,
        bounded=bounded,
    )
    bounded(outcome.bound)


def _limits(relaxation: Relaxation) -> list[Limit]:
    dual = relaxation.dual
    priced = dual.limits_for(dual.all_units, relaxation.root.prices[0])
    return [*priced, *relaxation.incumbent.watchlists[0].limits]


def _narrowed(
    relaxation: Relaxation, flips: Floats, rise: float
) -> tuple[Problem, Callable[[float], None]]:
    """Reduced-cost fixing: the problem without the statuses whose flip costs more than `rise`, and
    the way to report a bound on it. A schedule with such a status costs at least the root's bound
    and that rise, so the lesser of the two is a bound on all."""
    ceiling = relaxation.root.bound + rise
    problem = without(relaxation.problem, flips > rise)
    return problem, lambda bound: relaxation.prove(min(bound, ceiling))
