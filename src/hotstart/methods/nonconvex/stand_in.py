"""A first schedule and a bound for a fleet so large that the MILP would find neither in time."""

from collections.abc import Callable

from hotstart.methods.nonconvex.solving import dispatch
from hotstart.methods.run import Run
from hotstart.model import Case, Unit
from hotstart.model.curves import curve_within_limits, lower_hull

# The convex case is only a stand-in, so it is not worth solving more closely than this.
_STAND_IN_GAP = 2e-3


def head_start(case: Case, run: Run, solve_convex: Callable[[Case, Run], object]) -> None:
    """Solve a convex relaxation of a case without losses, and dispatch its commitment truly."""
    relaxed = case.replace(units=[_convex_below(unit) for unit in case.units])
    side = run.side_run(relaxed, gap=max(run.gap, _STAND_IN_GAP))
    solve_convex(relaxed, side)
    run.prove_bound(side.lower_bound)
    if side.best is None:
        if side.infeasible:
            run.prove_infeasible()
        return
    run.offer(side.best)  # It stands unless an output is in a zone.
    if not run.is_proved() and (schedule := dispatch(case, side.best.on, run)) is not None:
        run.offer(schedule)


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
