"""Improve and prove: small MILPs around the best schedule, beside a tree that raises the bound."""

import contextlib

import numpy as np

from hotstart.methods.decomposition.dive import dispatch
from hotstart.methods.decomposition.dual import Finished
from hotstart.methods.decomposition.first import find_first_schedule, without
from hotstart.methods.decomposition.neighbourhoods import Neighbourhoods
from hotstart.methods.decomposition.relaxation import Relaxation
from hotstart.methods.decomposition.scout import Report, Scout
from hotstart.methods.milp.search import search
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats
from hotstart.model.errors import SolverFailure
from hotstart.problem.whole import Problem

_TOLERANCE = 1e-6
_STEPS_WITHOUT_GAIN = 60
# In unit-periods. Beyond this the whole MILP takes gigabytes and minutes for its first LP.
_LARGEST_WHOLE_MILP = 8_000
_SMALL_GRID = 3_000


def solve_and_prove(case: Case, run: Run, whole: Problem | None = None) -> None:
    """Go on until the gap is proved or the run stops, or else HiGHS fails on a master."""
    with contextlib.suppress(Finished, SolverFailure):
        relaxation = Relaxation(case, run, whole)
        find_first_schedule(relaxation)
        _offer_commitment(relaxation, relaxation.incumbent.on)
        relaxation.solve_root(_TOLERANCE)
        prices = relaxation.generation.root.prices
        flips = relaxation.dual.flip_values(prices, relaxation.root_gap, run)
        with Scout(relaxation, flips) as scout:
            try:
                # On a small congested grid, the MILP's cuts gain far more than the tree does.
                if not (relaxation.dual.is_congested and flips[:, 0].size <= _SMALL_GRID):
                    _search_until_stalled(relaxation, scout, flips)
                _solve_whole(relaxation, too_dear=flips > relaxation.root_gap)
            finally:
                if run.should_stop():
                    _take(relaxation, scout.latest)


def _offer_commitment(relaxation: Relaxation, on: Flags) -> bool:
    return relaxation.offer(dispatch(relaxation.generation, on, relaxation.money(_TOLERANCE)))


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


def _search_until_stalled(relaxation: Relaxation, scout: Scout, flips: Floats) -> None:
    """Returns when nothing has been gained for long, if the whole MILP is small enough to go on."""
    run, generation = relaxation.run, relaxation.generation
    neighbourhoods = Neighbourhoods(generation, flips, run, np.random.default_rng([run.seed, 0]))
    # On a congested grid the tree's first report takes as long as several dives.
    idle_steps, report, due_work = 0, None, generation.work * relaxation.dual.is_congested
    while idle_steps < _STEPS_WITHOUT_GAIN or relaxation.incumbent.on.size > _LARGEST_WHOLE_MILP:
        if run.should_stop():
            raise Finished
        found = neighbourhoods.improve(relaxation.incumbent, report.guide if report else None)
        gained = relaxation.offer(found)
        # The two keep step by work done and not by the clock, so that a seed gives one result.
        while neighbourhoods.work >= due_work:
            earlier_work = report.work if report else 0.0
            report = scout.next_report()
            gained |= _take(relaxation, report)
            due_work = 2 * report.work - earlier_work if report else np.inf
        idle_steps = 0 if gained else idle_steps + 1


def _solve_whole(relaxation: Relaxation, too_dear: Flags) -> None:
    """A schedule with a status that is too dear costs more than the best one, so the least of
    that cost and a bound on the rest is a bound on all."""
    run, dual, best = relaxation.run, relaxation.dual, relaxation.incumbent
    outcome = search(
        without(relaxation.problem, too_dear),
        run,
        gap=run.gap,
        start_on=best.on,
        limits=dual.limits_for(dual.all_units, relaxation.generation.root.prices),
        found=relaxation.offer,
        bounded=lambda bound: relaxation.prove(min(bound, best.cost)),
    )
    relaxation.prove(min(outcome.bound, best.cost))
