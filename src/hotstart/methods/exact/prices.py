"""Marginal prices: the duals of the dispatch, with every discrete choice fixed."""

import numpy as np

from hotstart.lp.solver import Solver
from hotstart.methods.exact.dispatch import mode_values, solve_within_lines, with_commitment
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import Formulation, formulate
from hotstart.methods.run import Run
from hotstart.model import Flags, Integers
from hotstart.problem.cost import bent_curves, running_cost_per_h
from hotstart.problem.duals import Duals, duals_of
from hotstart.problem.fleet import Fleet
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.rows import ON, START
from hotstart.problem.whole import NOISE_MW, Problem, Solution

# Further than any solver leaves an output from a kink, and near enough to give the slope there.
_STEP_MW = 1e-3
_EASING = 1e-3


def prices_at(problem: Problem, point: Solution, run: Run, watchlist: Watchlist) -> Duals | None:
    """None if the commitment has no dispatch.

    Curved costs and losses are replaced by their slopes at the point, which leaves an LP with
    the same duals if the point is a best dispatch, or a locally best one.
    """
    duals = _duals(with_commitment(problem, point.on), point, point.on, run, watchlist)
    return duals and _with_worth_of_statuses(problem, point, duals, run, watchlist)


def _duals(
    problem: Problem, point: Solution, may_run: Flags, run: Run, watchlist: Watchlist
) -> Duals | None:
    model = formulate(problem)
    columns, modes = mode_values(model, point)
    is_idle = np.isin(columns, _idle_modes(model, point))
    model.program.lower[columns[~is_idle]] = modes[~is_idle]
    model.program.upper[columns[~is_idle]] = modes[~is_idle]
    _add_slopes(model, point, may_run)
    _hold_to_zone_pieces(model, point)
    _add_linear_losses(model, point)
    solver, lines = Solver(model.program, run), LazyRows(model, watchlist)
    # A store or link that idles could answer a small change in either direction, so it is first
    # left free. Where the LP then gains by working it both ways at once, it is held to one.
    while (values := solve_within_lines(solver, lines).values) is not None:
        prices = solver.duals(model.coupling.numbers)
        is_held = is_idle & np.isin(columns, _two_way_modes(model, model.point(values)))
        if not is_held.any():
            return duals_of(run.case, problem, model.coupling.rows, prices)
        solver.set_bounds(columns[is_held], modes[is_held], modes[is_held])
        is_idle &= ~is_held
    return None


def _idle_modes(model: Formulation, point: Solution) -> Integers:
    stores = model.problem.storage
    least_mw = stores.charge_min_mw + stores.discharge_min_mw
    store_idles = np.max([point.charge_mw, point.discharge_mw, least_mw], axis=0) <= NOISE_MW
    link_mw = point.resource_mw[model.problem.system.opposed_rows]
    return _modes_where(model, store_idles, link_mw.max(axis=0) <= NOISE_MW)


def _two_way_modes(model: Formulation, point: Solution) -> Integers:
    link_mw = point.resource_mw[model.problem.system.opposed_rows]
    store_mw = np.minimum(point.charge_mw, point.discharge_mw)
    return _modes_where(model, store_mw > NOISE_MW, link_mw.min(axis=0) > NOISE_MW)


def _modes_where(model: Formulation, stores: Flags, links: Flags) -> Integers:
    storage = model.storage
    return np.concatenate(
        [storage.charging[stores], storage.discharging[stores], model.forwards[links]]
    )


def _with_worth_of_statuses(
    problem: Problem, point: Solution, duals: Duals, run: Run, watchlist: Watchlist
) -> Duals:
    """A limit on starts or units on has no dual while statuses are fixed. So those that it counts
    may be fractions in a second LP, in which it is eased a little."""
    if problem.rules is None:
        return duals
    rules, rows, fleet = problem.rules, problem.rules.rows, problem.fleet
    counts = np.zeros(len(rules.use), dtype=bool)
    counts[rows.terms.row[np.isin(rows.terms.slot // rows.period_count, (ON, START))]] = True
    counts &= rules.use >= 0
    if not counts.any():
        return duals
    own = rows._replace(shortfall_cost=counts.astype(float))
    free = (own.weighs(ON) | own.weighs(START))[: len(point.on)].any(axis=1, keepdims=True)
    fleet = fleet._replace(
        must_be_on=fleet.must_be_on | (point.on & ~free),
        must_be_off=fleet.must_be_off | (~point.on & ~free),
    )
    rows = rows._replace(need_mw=rows.need_mw - counts * _EASING / rules.size)
    eased = problem._replace(fleet=fleet, rules=rules._replace(rows=rows))
    output_mw = np.where(free & ~point.on, (fleet.lower_mw + fleet.upper_mw) / 2, point.output_mw)
    found = _duals(eased, point._replace(output_mw=output_mw), point.on | free, run, watchlist)
    limits, uses = duals.limits.copy(), rules.use[counts]
    limits[uses] = np.nan if found is None else found.limits[uses]
    return duals._replace(limits=limits)


def _add_slopes(model: Formulation, point: Solution, may_run: Flags) -> None:
    """Charge what the linear model leaves out, by its slope on either side of the point."""
    fleet, program = model.problem.fleet, model.program
    above_mw = point.output_mw - fleet.p_min_mw[:, np.newaxis]
    square_slope = 2 * fleet.cost_quadratic.clip(0)[:, np.newaxis] * above_mw
    program.add_cost(model.above_min, square_slope * fleet.hours * may_run)

    rest = _nonconvex_part(fleet)
    far_left, left, right, far_right = (
        running_cost_per_h(rest, point.output_mw + steps * _STEP_MW) for steps in (-2, -1, 1, 2)
    )
    falling, rising = (left - far_left) / _STEP_MW, (far_right - right) / _STEP_MW
    # Beyond a limit there is no slope, and at a concave bend the two are averaged.
    falling = np.where(above_mw < 2 * _STEP_MW, rising, falling)
    rising = np.where(point.output_mw > fleet.upper_mw - 2 * _STEP_MW, falling, rising)
    falling, rising = np.where(falling > rising, (falling + rising) / 2, [falling, rising])
    program.add_cost(model.above_min, falling * fleet.hours * may_run)
    kinked = point.on & (rising > falling)
    beyond = program.add_columns(kinked, cost=(rising - falling) * fleet.hours)
    program.add_rows(kinked, [(model.above_min, 1), (beyond, -1)], upper=above_mw)


def _nonconvex_part(fleet: Fleet) -> Fleet:
    return fleet._replace(
        cost_constant=np.zeros_like(fleet.cost_constant),
        cost_linear=np.zeros_like(fleet.cost_linear),
        curve_fuel=np.zeros_like(fleet.curve_fuel),
        cost_quadratic=np.minimum(fleet.cost_quadratic, 0.0),
        curve_cost=fleet.curve_cost * fleet.by_point(bent_curves(fleet)),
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
