"""The first schedule: from an earlier one, from a dive, or failing those from the MILP."""

import contextlib
import math

import numpy as np

from hotstart.methods.exact.relaxation.dual import Finished
from hotstart.methods.exact.relaxation.master import Mix
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.widening import Widening, only
from hotstart.methods.exact.search.branch_and_cut import Search, search
from hotstart.methods.exact.search.dive import DivePlan, dispatch, dive
from hotstart.methods.exact.search.rolling_dive import dive_by_windows, fits_whole, window_periods
from hotstart.methods.exact.search.root import range_near
from hotstart.model import Flags, Floats
from hotstart.model.errors import SolverFailure
from hotstart.problem.whole import Problem

# A quick dive, so that a schedule comes early and a wide gap is met at once; then a careful one.
# With each plan is how closely the masters on its way are solved, as a share of the cost.
_DIVES = (
    (DivePlan(rounding_levels=4, patient_levels=2), 2e-4),
    (DivePlan(rounding_levels=12, patient_levels=12), 2e-5),
)
_LEAST_PATIENCE, _PATIENCE_PER_UNIT_PERIOD, _PATIENCE_FOR_RULES = 0.6, 1.5e-5, 8
_USUAL_PERIODS, _LARGEST_IN_SHORT_STEPS = 48, 50_000
# In unit-periods. Beyond this the whole MILP takes gigabytes and minutes for its first LP.
LARGEST_WHOLE_MILP = 8_000
_SLIP_H, _ROUNDING_GAP = 1, 1e-3
_FIRST_FREE_CELLS = 500
_RESCUE_NODES = 200
_RESCUE_GAP = 0.01


def find_first_schedule(relaxation: Relaxation) -> Widening | None:
    """Leaves `relaxation.best` set, or raises `Finished`. Where the master proves too slow,
    returns the corridors that took its place."""
    run, generation = relaxation.run, relaxation.generation
    generation.most_effort = _patience(relaxation)
    if run.start is not None:
        share = _DIVES[-1][1]
        if _root(relaxation, share) is not None:
            _repair(relaxation, run.start.on, relaxation.money(share))
    by_windows = 0
    if (length := window_periods(relaxation)) is not None:
        # Windows give the early schedule. The careful dive takes the whole horizon if it can.
        by_windows = 1 if fits_whole(relaxation) else len(_DIVES)
        for plan, share in _DIVES[:by_windows]:
            relaxation.offer(dive_by_windows(relaxation, length, plan, share))
    widening = None
    for plan, share in _DIVES if relaxation.best is None else _DIVES[by_windows:]:
        if (mix := _root(relaxation, share)) is not None:
            on_share = generation.master.blend(mix)[0]
            # Near a dead end the prices are vast, and HiGHS may give up. That ends only this dive.
            with contextlib.suppress(SolverFailure):
                relaxation.offer(dive(generation, mix, relaxation.money(share), plan))
            if plan is _DIVES[0][0] and on_share.size <= LARGEST_WHOLE_MILP:
                _round_by_milp(relaxation, on_share)
            continue
        if generation.effort > generation.most_effort:
            widening = Widening.of(relaxation)
            # Holding units off can lead to a dead end, where holding them on does not.
            for each in (plan, DivePlan()):
                if relaxation.offer(only(widening.find(each, relaxation.money(share)))):
                    break
        break
    generation.most_effort = np.inf
    if relaxation.best is None:
        _rescue(relaxation)
    return widening


def _patience(relaxation: Relaxation) -> float:
    """The effort on the master's root after which corridors are the better bet. Their LPs grow with
    the periods and the master's with about their cube; but dense rows make theirs slow too."""
    dual = relaxation.dual
    if relaxation.case.period_h < 1 and dual.own_holds.on.size > _LARGEST_IN_SHORT_STEPS:
        return -1.0  # Its first solve alone would use up the patience.
    if dual.is_congested and relaxation.case.period_h >= 1:
        return np.inf
    effort = _LEAST_PATIENCE + _PATIENCE_PER_UNIT_PERIOD * dual.own_holds.on.size
    effort *= min(_USUAL_PERIODS / dual.period_count, 1) ** 2
    return effort * (1 if dual.problem.rules is None else _PATIENCE_FOR_RULES)


def _root(relaxation: Relaxation, share: float) -> Mix | None:
    """A master that has once converged is given all the effort that it needs."""
    if (mix := relaxation.solve_root(share)) is not None:
        relaxation.generation.most_effort = np.inf
    return mix


def _round_by_milp(relaxation: Relaxation, on_share: Floats) -> None:
    """Among a few large units a dive can go far wrong, and a MILP near the mix is quick."""
    dual, root = relaxation.dual, relaxation.generation.root
    least, most = range_near(on_share, math.ceil(_SLIP_H / relaxation.case.period_h))
    narrowed = without(relaxation.problem, np.stack([least > 0, most < 1], axis=1))
    limits = dual.limits_for(dual.all_units, root.prices)
    relaxation.offer(Search(narrowed, relaxation.run, limits=limits).glance(_ROUNDING_GAP))


def _repair(relaxation: Relaxation, on: Flags, tolerance: float) -> None:
    """Dispatch an earlier commitment as it is; or keep on what can stay on, and add to that."""
    dual, generation = relaxation.dual, relaxation.generation
    if relaxation.offer(dispatch(generation, on, tolerance)):
        return
    own, generation.centre = dual.own_holds, generation.root.prices
    holds = own._replace(on=own.on | (on & ~own.off))
    unable = np.isinf(dual.respond(generation.root.rates, holds, dual.all_units).value)
    holds.on[unable] = own.on[unable]
    mix = generation.converge(tolerance) if generation.hold(holds) else None
    if mix is not None:
        relaxation.offer(dive(generation, mix, tolerance, DivePlan()))


def _rescue(relaxation: Relaxation) -> None:
    """Give the MILP the statuses that are cheapest to change, and more until it has them all."""
    run, dual = relaxation.run, relaxation.dual
    flips = dual.flip_values(relaxation.generation.root.prices, np.inf, run)
    ranked = np.sort(flips[np.isfinite(flips) & (flips > 0)])
    free_cells = _FIRST_FREE_CELLS
    while relaxation.best is None and free_cells < len(ranked):
        narrowed = without(relaxation.problem, flips > ranked[free_cells])
        relaxation.offer(search(narrowed, run, gap=_RESCUE_GAP, node_limit=_RESCUE_NODES).best)
        free_cells *= 4
    if relaxation.best is None:
        outcome = search(relaxation.problem, run, gap=max(run.gap, _RESCUE_GAP))
        if outcome.infeasible:
            run.prove_infeasible()
        if not relaxation.offer(outcome.best):
            raise Finished


def without(problem: Problem, barred: Flags) -> Problem:
    """The problem with some statuses barred; `barred` is by unit, status (off, on) and period."""
    fleet = problem.fleet
    held_on, held_off = fleet.must_be_on | barred[:, 0], fleet.must_be_off | barred[:, 1]
    return problem._replace(fleet=fleet._replace(must_be_on=held_on, must_be_off=held_off))
