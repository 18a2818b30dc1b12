"""Improve and prove: small MILPs around the best schedule, beside a tree that raises the bound."""

import contextlib
from collections.abc import Callable

import numpy as np

from hotstart.methods.exact.relaxation.dual import Finished
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.widening import Widening, only
from hotstart.methods.exact.search.branch_and_cut import search
from hotstart.methods.exact.search.counts import CountSearch, has_like_units
from hotstart.methods.exact.search.dive import DivePlan, dispatch
from hotstart.methods.exact.search.first import LARGEST_WHOLE_MILP, find_first_schedule, without
from hotstart.methods.exact.search.neighbourhoods import Neighbourhoods
from hotstart.methods.exact.search.tree_thread import Report, TreeThread
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats
from hotstart.model.errors import SolverFailure
from hotstart.problem.whole import Problem

_TOLERANCE = 1e-6
_DISPATCH_SHARE = 0.005  # Of the gap that is asked for.
_ROOT_SHARE = 0.02  # Of the gap that is asked for, where the root only narrows the MILP.

_STEPS_WITHOUT_GAIN = 60
_CAREFUL_PLAN, _CAREFUL_TOLERANCE = DivePlan(rounding_levels=12, patient_levels=12), 2e-5
_WORTHWHILE = 0.02  # Of the gap that is asked for.
# The dearest flip that is allowed, as a share of the cost, and the most nodes.
_COUNT_STAGES = ((1.5e-3, 400), (np.inf, None))
_SMALL_FLEET = 3_000


def solve_and_prove(case: Case, run: Run, whole: Problem | None = None) -> None:
    """Go on until the gap is proved or the run stops, or else HiGHS fails on a master."""
    with contextlib.suppress(Finished, SolverFailure):
        relaxation = Relaxation(case, run, whole)
        if widening := find_first_schedule(relaxation):
            _improve_by_corridors(relaxation, widening)
            return
        size = relaxation.incumbent.on.size
        by_counts = size <= LARGEST_WHOLE_MILP and has_like_units(relaxation.problem.fleet)
        _offer_commitment(relaxation, relaxation.incumbent.on)
        relaxation.solve_root(max(_TOLERANCE, _ROOT_SHARE * run.gap * by_counts))
        prices = relaxation.generation.root.prices
        flips = relaxation.dual.flip_values(prices, relaxation.root_gap, run)
        with TreeThread(relaxation, flips) as tree:
            try:
                # Among like units, or in a small fleet, the MILP gains far more. The tree
                # then only stands by on a second thread, with a schedule for when time is up.
                if not (by_counts or size <= _SMALL_FLEET):
                    _search_until_stalled(relaxation, tree, flips)
                _solve_whole(relaxation, flips)
            finally:
                if run.should_stop():
                    _take(relaxation, tree.latest)


def _improve_by_corridors(relaxation: Relaxation, widening: Widening) -> None:
    """With no master there is no tree, so only the MILP can raise the bound beyond the root's."""
    run, generation = relaxation.run, relaxation.generation
    is_small = relaxation.incumbent.on.size <= LARGEST_WHOLE_MILP
    if not is_small:
        relaxation.offer(only(widening.find(_CAREFUL_PLAN, relaxation.money(_CAREFUL_TOLERANCE))))
    flips = relaxation.dual.flip_values(generation.root.prices, relaxation.root_gap, run)
    if is_small:
        _solve_whole(relaxation, flips)
        return
    random = np.random.default_rng([run.seed, 0])
    neighbourhoods = Neighbourhoods(generation, flips, run, random, widening)
    while not run.should_stop():
        relaxation.offer(neighbourhoods.improve(relaxation.incumbent, None))


def _offer_commitment(relaxation: Relaxation, on: Flags) -> bool:
    share = max(_TOLERANCE, _DISPATCH_SHARE * relaxation.run.gap)
    return relaxation.offer(dispatch(relaxation.generation, on, relaxation.money(share)))


def _take(relaxation: Relaxation, report: Report | None) -> bool:
    """Returns whether the report held a better solution."""
    if report is None:
        return False
    relaxation.prove(report.bound)
    if relaxation.offer(report.best):
        _offer_commitment(relaxation, relaxation.incumbent.on)  # The tree dispatches roughly.
        return True
    if relaxation.run.is_proved():
        raise Finished
    return False


def _search_until_stalled(relaxation: Relaxation, tree: TreeThread, flips: Floats) -> None:
    """Returns when nothing has been gained for long, if the whole MILP is small enough to go on."""
    run, generation = relaxation.run, relaxation.generation
    neighbourhoods = Neighbourhoods(generation, flips, run, np.random.default_rng([run.seed, 0]))
    # On a congested grid the tree's first report takes as long as several dives.
    idle_steps, report, due_work = 0, None, generation.work * relaxation.dual.is_congested
    while idle_steps < _STEPS_WITHOUT_GAIN or relaxation.incumbent.on.size > LARGEST_WHOLE_MILP:
        if run.should_stop():
            raise Finished
        found = neighbourhoods.improve(relaxation.incumbent, report.guide if report else None)
        cost = relaxation.incumbent.cost
        relaxation.offer(found)
        # The two keep step by work done and not by the clock, so that a seed gives one result.
        while neighbourhoods.work >= due_work:
            earlier_work = report.work if report else 0.0
            report = tree.next_report()
            _take(relaxation, report)
            due_work = 2 * report.work - earlier_work if report else np.inf
        gain = cost - relaxation.incumbent.cost
        idle_steps = 0 if gain > _WORTHWHILE * run.gap * abs(cost) else idle_steps + 1


def _solve_whole(relaxation: Relaxation, flips: Floats) -> None:
    """A schedule with a status whose flip is dearer than some rise costs at least the root's bound
    and that rise. So the least of that and a bound on the rest is a bound on all."""
    run, dual, root = relaxation.run, relaxation.dual, relaxation.generation.root
    limits = dual.limits_for(dual.all_units, root.prices)

    def narrowed(rise: float) -> tuple[Problem, Callable[[float], None]]:
        problem = without(relaxation.problem, flips > rise)
        return problem, lambda bound: relaxation.prove(min(bound, root.bound + rise))

    # The narrow ones are quick, and find the schedules that let the last be narrow too.
    for share, node_limit in _COUNT_STAGES if has_like_units(relaxation.problem.fleet) else ():
        best = relaxation.incumbent
        needed = max(relaxation.root_gap - 0.999 * run.gap * abs(best.cost), 0.0)
        is_last = relaxation.money(share) >= needed
        problem, bounded = narrowed(min(relaxation.money(share), needed))
        counts = CountSearch(problem, run, limits=limits)
        counts.best, counts.found, counts.bounded = best, relaxation.offer, bounded
        counts.close_gap_by_counts(run.gap, None if is_last else node_limit)
        bounded(counts.outcome().bound)
        limits = list(counts.watchlist.limits)
        if run.is_proved() or run.should_stop():
            raise Finished
        if is_last:
            break
    problem, bounded = narrowed(relaxation.root_gap)
    on, found = relaxation.incumbent.on, relaxation.offer
    outcome = search(
        problem, run, gap=run.gap, start_on=on, limits=limits, found=found, bounded=bounded
    )
    bounded(outcome.bound)
