"""Marginal prices: the duals of the dispatch, with every discrete choice fixed."""

import numpy as np

from hotstart.methods.milp.fixed import fix_modes, solve_within_lines, with_commitment
from hotstart.methods.milp.formulation import Formulation, formulate
from hotstart.methods.milp.lazy import LazyRows
from hotstart.methods.milp.solver import Solver
from hotstart.methods.run import Run
from hotstart.model import Floats
from hotstart.problem.balance import reserve_prices
from hotstart.problem.cost import bent_curves, running_cost_per_h
from hotstart.problem.fleet import Fleet
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.whole import Problem, Solution

# Further than any solver leaves an output from a kink, and near enough to give the slope there.
_STEP_MW = 1e-3


def prices_at(
    problem: Problem, point: Solution, run: Run, watchlist: Watchlist
) -> tuple[Floats, Floats] | None:
    """Energy by bus and period, and reserve by period. None if the commitment has no dispatch.

    Curved costs and losses are replaced by their slopes at the point, which leaves an LP with
    the same duals if the point is a best dispatch, or a locally best one.
    """
    model = formulate(with_commitment(problem, point.on))
    fix_modes(model, point)
    _add_slopes(model, point)
    _hold_to_zone_pieces(model, point)
    _add_linear_losses(model, point)
    solver, lines = Solver(model.program, run), LazyRows(model, watchlist)
    if solve_within_lines(solver, lines).values is None:
        return None
    rows, hours = model.coupling.rows, problem.fleet.hours
    duals = solver.duals(model.coupling.numbers)
    return rows.bus_prices(duals) / hours + 0.0, reserve_prices(rows, duals) / hours + 0.0


def _add_slopes(model: Formulation, point: Solution) -> None:
    """Charge what the linear model leaves out, by its slope on either side of the point."""
    fleet, program = model.problem.fleet, model.program
    above_mw = point.output_mw - fleet.p_min_mw[:, np.newaxis]
    square_slope = 2 * fleet.cost_quadratic.clip(0)[:, np.newaxis] * above_mw
    program.add_cost(model.above_min, square_slope * fleet.hours * point.on)

    rest = _nonconvex_part(fleet)
    far_left, left, right, far_right = (
        running_cost_per_h(rest, point.output_mw + steps * _STEP_MW) for steps in (-2, -1, 1, 2)
    )
    falling, rising = (left - far_left) / _STEP_MW, (far_right - right) / _STEP_MW
    # Beyond a limit there is no slope, and at a concave bend the two are averaged.
    falling = np.where(above_mw < 2 * _STEP_MW, rising, falling)
    rising = np.where(point.output_mw > fleet.upper_mw - 2 * _STEP_MW, falling, rising)
    falling, rising = np.where(falling > rising, (falling + rising) / 2, [falling, rising])
    program.add_cost(model.above_min, falling * fleet.hours * point.on)
    kinked = point.on & (rising > falling)
    beyond = program.add_columns(kinked, cost=(rising - falling) * fleet.hours)
    program.add_rows(kinked, [(model.above_min, 1), (beyond, -1)], upper=above_mw)


def _nonconvex_part(fleet: Fleet) -> Fleet:
    return fleet._replace(
        cost_constant=np.zeros_like(fleet.cost_constant),
        cost_linear=np.zeros_like(fleet.cost_linear),
        cost_quadratic=np.minimum(fleet.cost_quadratic, 0.0),
        curve_cost=fleet.curve_cost * np.repeat(bent_curves(fleet), np.diff(fleet.curve_first)),
    )


def _hold_to_zone_pieces(model: Formulation, point: Solution) -> None:
    fleet = model.problem.fleet
    unit = np.repeat(np.arange(len(point.on)), np.diff(fleet.zone_first))
    low_mw, high_mw = fleet.zone_low_mw[:, np.newaxis], fleet.zone_high_mw[:, np.newaxis]
    over = point.output_mw[unit] > (low_mw + high_mw) / 2
    least_mw = fleet.p_min_mw[unit, np.newaxis]
    model.program.add_rows(
        point.on[unit],
        [(model.above_min[unit], 1)],
        lower=np.where(over, high_mw - least_mw, -np.inf),
        upper=np.where(over, np.inf, low_mw - least_mw),
    )


def _add_linear_losses(model: Formulation, point: Solution) -> None:
    fleet, losses = model.problem.fleet, model.problem.losses
    if losses is None:
        return
    half_slope = losses.matrix @ point.output_mw
    slope = 2 * half_slope + losses.linear[:, np.newaxis]
    offset_mw = -(half_slope * point.output_mw).sum(axis=0)
    output = [(model.above_min, -slope), (model.on, -slope * fleet.p_min_mw[:, np.newaxis])]
    every = np.ones(len(offset_mw), dtype=bool)
    model.program.add_rows(every, [(model.loss, 1), *output], lower=offset_mw, upper=offset_mw)
