"""The stages that give an ordinary case its first schedule."""

import math
from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.dispatch import dispatch_convex
from hotstart.methods.exact.relaxation.master import Mix
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.relaxation.subgradient import price_scale
from hotstart.methods.exact.relaxation.widening import Widening
from hotstart.methods.exact.search.branch_and_cut import Search, search
from hotstart.methods.exact.search.dive import CAREFUL, DivePlan, dispatch, dive
from hotstart.methods.exact.search.rolling_dive import dive_by_windows
from hotstart.methods.exact.search.root import range_near
from hotstart.model import Flags, Floats
from hotstart.problem.whole import Problem


class Attempt(NamedTuple):
    plan: DivePlan
    share: float  # Of the cost: how closely the LPs on its way are solved.


# A quick dive, so that a schedule comes early and a wide gap is met at once; then a careful one.
DIVES = (Attempt(DivePlan(rounding_levels=4, patient_levels=2), 2e-4), Attempt(CAREFUL, 2e-5))
_OFTEN_ON = (0.25, 0.0)
_NEAR_STRIDE = 6
_NO_SHORTAGE = 0.01  # A wider gap than this often means that too few units are on.
_SLIP_H, _ROUNDING_GAP = 1, 1e-3
_FIRST_FREE_CELLS = 500
_RESCUE_NODES = 200
_RESCUE_GAP = 0.01


def solve_master(relaxation: Relaxation, attempt: Attempt) -> Mix | None:
    """A master that has once converged is given all the effort that it needs from then on."""
    if (mix := relaxation.solve_root(attempt.share)) is not None:
        relaxation.generation.most_effort = np.inf
    return mix


def dive_from(relaxation: Relaxation, mix: Mix, attempt: Attempt) -> None:
    tolerance = relaxation.money(attempt.share)
    relaxation.offer(dive(relaxation.generation, mix, tolerance, attempt.plan))


def roll(relaxation: Relaxation, length: int, attempt: Attempt) -> None:
    relaxation.offer(dive_by_windows(relaxation, length, *attempt))


def dive_in_corridors(relaxation: Relaxation) -> None:
    widening, (quick, careful) = Widening.of(relaxation), DIVES
    # Holding units off can lead to a dead end, where holding them on does not.
    for plan in (quick.plan, DivePlan()):
        if relaxation.offer(widening.find(plan, relaxation.money(quick.share))):
            relaxation.offer(widening.find(careful.plan, relaxation.money(careful.share)))
            return


def round_responses(relaxation: Relaxation, exactly: bool = True) -> None:
    """Keep on what was often on in the last steps of the ascent, and dispatch that. The mean of
    those responses nearly solves the relaxation (Barahona and Anbil, 2000)."""
    share = np.mean([joint.points[0].responses.on for joint in relaxation.recent], axis=0)
    for least in _OFTEN_ON:
        on = _with_on(relaxation, share > least)
        if not exactly:
            near = [relaxation.root, *relaxation.recent[::_NEAR_STRIDE]]
            relaxation.offer(Widening.of(relaxation).dispatch(on, near))
            return
        _dispatch_exactly(relaxation, on)
        if relaxation.root_gap <= relaxation.money(_NO_SHORTAGE):
            return


def dispatch_start(relaxation: Relaxation) -> None:
    """Dispatch the run's start as it is; or keep on what can stay on, and add to that."""
    if (start := relaxation.run.start) is not None and not _dispatch_exactly(relaxation, start.on):
        _dispatch_exactly(relaxation, _with_on(relaxation, start.on))


def _with_on(relaxation: Relaxation, wanted: Flags) -> Flags:
    """Each unit's best commitment with these on; or without them, if its rules forbid that."""
    dual, root = relaxation.dual, relaxation.root.points[0]
    holds = dual.own_holds._replace(on=dual.own_holds.on | (wanted & ~dual.own_holds.off))
    held = dual.respond(root.rates, holds, dual.all_units)
    on = np.where(np.isfinite(held.value)[:, np.newaxis], held.on, root.responses.on)
    if (plants := relaxation.shared.plants) is not None:
        usual_price = price_scale(dual, root.prices)[: dual.period_count]
        on[plants.units] = plants.commit(root.prices, wanted, usual_price)
    return on


def _dispatch_exactly(relaxation: Relaxation, on: Flags) -> bool:
    """Returns whether the commitment has a dispatch."""
    run, watchlist = relaxation.run, relaxation.incumbent.watchlists[0]
    relaxed = dispatch_convex(relaxation.problem, on, run, None, watchlist)
    relaxation.offer(found := relaxed and relaxation.shared.priced([relaxed], run))
    return found is not None


def round_by_milp(relaxation: Relaxation, on_share: Floats) -> None:
    """Among a few large units a dive can go far wrong, and a MILP near the mix is quick."""
    dual = relaxation.dual
    least, most = range_near(on_share, math.ceil(_SLIP_H / relaxation.case.period_h))
    narrowed = without(relaxation.problem, np.stack([least > 0, most < 1], axis=1))
    limits = dual.limits_for(dual.all_units, relaxation.root.prices[0])
    relaxation.offer(Search(narrowed, relaxation.run, limits=limits).glance(_ROUNDING_GAP))


def repair_start(relaxation: Relaxation) -> None:
    """Dispatch the run's start as it is; or keep on what can stay on, and add to that."""
    dual, generation, start = relaxation.dual, relaxation.generation, relaxation.run.start
    if start is None or solve_master(relaxation, DIVES[-1]) is None:
        return
    tolerance = relaxation.money(DIVES[-1].share)
    if relaxation.offer(dispatch(generation, start.on, tolerance)):
        return
    own, generation.centre = dual.own_holds, generation.root.prices
    holds = own._replace(on=own.on | (start.on & ~own.off))
    unable = np.isinf(dual.respond(generation.root.rates, holds, dual.all_units).value)
    holds.on[unable] = own.on[unable]
    mix = generation.converge(tolerance) if generation.hold(holds) else None
    if mix is not None:
        relaxation.offer(dive(generation, mix, tolerance, DivePlan()))


def rescue(relaxation: Relaxation) -> None:
    """Give the MILP the statuses that are cheapest to change, and more until it has them all."""
    run, incumbent = relaxation.run, relaxation.incumbent
    flips = relaxation.dual.flip_values(relaxation.root.prices[0], np.inf, run)
    ranked = np.sort(flips[np.isfinite(flips) & (flips > 0)])
    free_cells = _FIRST_FREE_CELLS
    while incumbent.best is None and free_cells < len(ranked):
        narrowed = without(relaxation.problem, flips > ranked[free_cells])
        relaxation.offer(search(narrowed, run, gap=_RESCUE_GAP, node_limit=_RESCUE_NODES).best)
        free_cells *= 4
    if incumbent.best is None:
        outcome = search(relaxation.problem, run, gap=max(run.gap, _RESCUE_GAP))
        if outcome.infeasible:
            run.prove_infeasible()
        relaxation.offer(outcome.best)


def without(problem: Problem, barred: Flags) -> Problem:
    """The problem with some statuses barred; `barred` is by unit, status (off, on) and period."""
    fleet = problem.fleet
    held_on, held_off = fleet.must_be_on | barred[:, 0], fleet.must_be_off | barred[:, 1]
    return problem._replace(fleet=fleet._replace(must_be_on=held_on, must_be_off=held_off))
