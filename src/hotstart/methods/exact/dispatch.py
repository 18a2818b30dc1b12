"""The exact dispatch of a fixed commitment with convex costs."""

import numpy as np

from hotstart.lp.milp import Answer
from hotstart.lp.program import ABSENT
from hotstart.lp.quadratic import solve_qp
from hotstart.lp.solver import Solver
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import Formulation, formulate
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.cost import cost_of
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.modes import keeps_modes
from hotstart.problem.storage import modes_of
from hotstart.problem.whole import Problem, Solution


def with_commitment(problem: Problem, on: Flags) -> Problem:
    """The problem with every status fixed. It is infeasible if `on` breaks a rule."""
    fleet = problem.fleet
    fleet = fleet._replace(must_be_on=fleet.must_be_on | on, must_be_off=fleet.must_be_off | ~on)
    return problem._replace(fleet=fleet)


def mode_values(model: Formulation, like: Solution) -> tuple[Integers, Floats]:
    """The integer columns other than statuses, and their values in `like`: which way each store and
    link works, which segments are full where fuel is burnt in order, and the whole steps."""
    modes = modes_of(model.problem.storage, like.charge_mw, like.discharge_mw)
    one_mw, other_mw = like.resource_mw[model.problem.system.opposed_rows]
    is_past = like.output_mw[model.order.unit] > model.order.bend_mw[:, np.newaxis] + 1e-9
    tables = model.storage.charging, model.storage.discharging, model.forwards, model.order.columns
    columns = np.concatenate([*tables, model.steps], axis=None)
    steps = model.problem.system.steps_in(like.resource_mw)
    values = np.concatenate([*modes, one_mw >= other_mw, is_past, steps], axis=None, dtype=float)
    return columns[columns != ABSENT], values[columns != ABSENT]


def fix_modes(model: Formulation, like: Solution) -> None:
    columns, values = mode_values(model, like)
    model.program.lower[columns] = model.program.upper[columns] = values


def dispatch_convex(
    problem: Problem,
    on: Flags,
    run: Run,
    modes_like: Solution | None = None,
    watchlist: Watchlist | None = None,
) -> Solution | None:
    """None if there is no dispatch, or time is up.

    The modes of storage and the like are first relaxed. If that breaks their rules, they are taken
    from `modes_like`; without it the relaxed dispatch is returned, for `keeps_modes` to tell.
    """
    fixed, watchlist = with_commitment(problem, on), watchlist or Watchlist()
    solution = _dispatch(fixed, run, None, watchlist)
    if solution is None or modes_like is None:
        return solution
    if keeps_modes(problem, solution):
        return solution
    return _dispatch(fixed, run, modes_like, watchlist)


def solve_within_lines(solver: Solver, lines: LazyRows) -> Answer:
    """Solve the LP again until it breaks no limit that it does not hold."""
    while True:
        answer = solver.solve_lp()
        if answer.values is None or not lines.cut_off(answer.values):
            return answer


def _dispatch(
    problem: Problem, run: Run, modes_like: Solution | None, watchlist: Watchlist
) -> Solution | None:
    fleet = problem.fleet
    square_cost = np.outer(fleet.cost_quadratic.clip(0), fleet.hours) * fleet.must_be_on
    while True:
        model = formulate(problem)
        if modes_like is not None:
            fix_modes(model, modes_like)
        lines = LazyRows(model, watchlist)
        if not square_cost.any():
            return _priced(model, solve_within_lines(Solver(model.program, run), lines).values)
        by_column = np.zeros(len(model.program.cost))
        by_column[model.above_min] = square_cost
        values = solve_qp(model.program, by_column, run).values
        if values is None or not watchlist.learn(problem, model.point(values).element_mw):
            return _priced(model, values)


def _priced(model: Formulation, values: Floats | None) -> Solution | None:
    if values is None:
        return None
    point = model.point(values)
    return point._replace(cost=cost_of(model.problem, point))
