"""A first schedule and a bound for a fleet so large that the MILP would find neither in time."""

import numpy as np

from hotstart.methods.nonconvex.solving import dispatch
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Limit, Unit, features_of
from hotstart.model.burning import burning_rewards, least_fuel_costs
from hotstart.model.curves import curve_within_limits, lower_hull

_BELOW = 0.99  # Of the price at which to waste fuel would cost nothing.


def stand_in_for(case: Case) -> Case | None:
    """A convex relaxation. There is none with losses, or with fuel that is free or paid for."""
    relaxed = case.replace(units=[_convex_below(unit) for unit in case.units])
    if Feature.FUEL_REWARD in features_of(relaxed):
        relaxed = relaxed.replace(limits=_priced_below_fuel(relaxed))
    return None if features_of(relaxed) & {Feature.LOSSES, Feature.FUEL_REWARD} else relaxed


def head_start(case: Case, run: Run, side: Run) -> bool:
    """Take the bound from the run of a stand-in, and dispatch its commitment truly. Returns whether
    its schedule held as it was, and at the same cost."""
    run.prove_bound(side.lower_bound)
    if side.best is None:
        if side.infeasible:
            run.prove_infeasible()
        return False
    if run.offer(side.best) <= side.best_cost + run.rounding(side.best_cost):
        return True
    if not run.is_proved() and (schedule := dispatch(case, side.best.on, run)) is not None:
        run.offer(schedule)
    return False


def _priced_below_fuel(case: Case) -> list[Limit]:
    """Let each limit that rewards burning be passed, for less than the fuel would cost."""
    rewards, costs = burning_rewards(case), least_fuel_costs(case).clip(0.0)
    limits = list(case.limits)
    for index in np.flatnonzero(rewards.any(axis=1)):
        helps = rewards[index] > 0
        most = _BELOW * float((costs[helps] / rewards.sum(axis=0)[helps]).min())
        price = limits[index].price
        limits[index] = limits[index].replace(price=most if price is None else min(price, most))
    return limits


def _convex_below(unit: Unit) -> Unit:
    """No zones and no valve term, the hulls of its curves, and the chord of a concave square."""
    concave = min(unit.cost_quadratic, 0.0)
    return unit.replace(
        zones=(),
        valve_amplitude=0.0,
        valve_frequency=0.0,
        cost_curve=lower_hull(curve_within_limits(unit)) if unit.cost_curve else (),
        fuel_curve=lower_hull(unit.fuel_curve),
        cost_quadratic=unit.cost_quadratic - concave,
        cost_linear=unit.cost_linear + concave * (unit.p_min_mw + unit.p_max_mw),
        cost_constant=unit.cost_constant - concave * unit.p_min_mw * unit.p_max_mw,
    )
