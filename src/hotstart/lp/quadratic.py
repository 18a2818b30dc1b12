"""Solves a Program with a square cost on some columns."""

import math

import highspy
import numpy as np

from hotstart.lp.control import Control
from hotstart.lp.highs import Status, require, run_highs
from hotstart.lp.interior import by_interior_point
from hotstart.lp.milp import Answer
from hotstart.lp.program import Block, Program
from hotstart.lp.solver import Solver, load
from hotstart.model import Floats

# HiGHS's active-set method lands exactly on limits and needs no SciPy, but its work is cubic.
_MOST_ACTIVE_SET_COLUMNS = 400
_TOLERANCE = 1e-6


def solve_qp(program: Program, square_cost: Floats, run: Control) -> Answer:
    """Adds `square_cost` × value² for each column. The programme must not have been taken."""
    block = program.take()
    if program.infeasible:
        return Answer(bound=math.inf)
    solved = None
    if not block.columns.size:
        solved = np.zeros(0)
    elif len(block.columns) <= _MOST_ACTIVE_SET_COLUMNS:
        solved = _by_active_set(program, block, square_cost[block.columns], run)
    if solved is None and (found := by_interior_point(program, [block], square_cost, run, 1e-11)):
        solved = _if_feasible(program, block, found[0])
    if solved is None:
        return Answer()
    values = program.values_of(solved)
    cost = float(values @ (program.cost + square_cost * values))
    return Answer(values, cost, cost)


def _by_active_set(
    program: Program, block: Block, square_cost: Floats, run: Control
) -> Floats | None:
    solver = Solver(program, run)
    highs, count = solver.highs, len(square_cost)
    # It can cycle on degenerate programmes.
    solver.set(qp_iteration_limit=100 + 10 * count, qp_regularization_value=1e-12)
    load(highs, program, block)
    curved = np.flatnonzero(square_cost)
    starts = np.searchsorted(curved, np.arange(count))
    shape = int(highspy.HessianFormat.kTriangular)
    status = highs.passHessian(count, len(curved), shape, starts, curved, 2 * square_cost[curved])
    require(status, "take the square costs")
    if run_highs(highs) != Status.kOptimal:
        return None
    return _if_feasible(program, block, np.array(highs.getSolution().col_value))


def _if_feasible(program: Program, block: Block, solved: Floats) -> Floats | None:
    solved = solved.clip(program.lower[block.columns], program.upper[block.columns])
    activity = np.bincount(
        block.entry_row, block.entry_value * solved[block.entry_column], len(block.row_lower)
    )
    holds = (activity >= block.row_lower - _TOLERANCE) & (activity <= block.row_upper + _TOLERANCE)
    return solved if holds.all() and np.isfinite(solved).all() else None
