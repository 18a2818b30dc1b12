"""Clarabel's interior point method. Its time grows in step with a long horizon, and it shares ties
out evenly, where the simplex method leaves them to chance."""

from collections.abc import Sequence

import numpy as np

from hotstart.lp.control import Control
from hotstart.lp.program import Block, Program
from hotstart.model import Floats, Integers

_ROUGH_TOLERANCE = 1e-6


def by_interior_point(
    program: Program, blocks: Sequence[Block], square_cost: Floats, run: Control, tolerance: float
) -> tuple[Floats, Floats] | None:
    """The values of the blocks' columns, and the rise in cost as each of their rows' limits rises.
    None if it was stopped, or found no optimum."""
    import clarabel
    from scipy import sparse

    columns = np.concatenate([block.columns for block in blocks])
    parts = [
        sparse.csr_array(
            (each.entry_value, (each.entry_row, each.entry_column)),
            shape=(len(each.row_lower), len(columns)),
        )
        for each in blocks
    ]
    rows = sparse.vstack([*parts, sparse.eye_array(len(columns))], format="csr")
    lower = np.concatenate([*(block.row_lower for block in blocks), program.lower[columns]])
    upper = np.concatenate([*(block.row_upper for block in blocks), program.upper[columns]])
    equal = lower == upper
    capped, floored = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    solver = clarabel.DefaultSolver(
        sparse.diags_array(2 * square_cost[columns], format="csc"),
        program.cost[columns],
        sparse.vstack([rows[equal], rows[capped], -rows[floored]], format="csc"),
        np.concatenate([upper[equal], upper[capped], -lower[floored]]),
        [
            clarabel.ZeroConeT(int(equal.sum())),
            clarabel.NonnegativeConeT(int(capped.sum() + floored.sum())),
        ],
        settings,
    )
    solver.set_termination_callback(lambda _info: run.should_stop())
    solution = solver.solve()
    # Any other point may keep the rows, but is no optimum, and would give wrong prices.
    if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        return None
    places = np.concatenate([np.flatnonzero(each) for each in (equal, capped, floored)])
    signs = np.where(np.arange(len(places)) < len(places) - floored.sum(), -1.0, 1.0)
    duals = np.bincount(places, signs * np.array(solution.z), len(lower)).astype(float)
    return np.array(solution.x), duals[: len(lower) - len(columns)]


class RoughLp:
    """A long LP whose answer only guides. Rows may be added to the programme between solves."""

    def __init__(self, program: Program, run: Control) -> None:
        self._program, self._run, self._blocks = program, run, list[Block]()
        self._duals = np.zeros(1)

    def solve(self) -> Floats | None:
        program = self._program
        self._blocks.append(program.take())
        if program.infeasible or not self._blocks[0].columns.size:
            return None
        flat = np.zeros_like(program.cost)
        solved = by_interior_point(program, self._blocks, flat, self._run, _ROUGH_TOLERANCE)
        if solved is None:
            return None
        # A row that was left out has the last place.
        self._duals = np.append(solved[1], 0.0)
        return program.values_of(solved[0])

    def duals(self, rows: Integers) -> Floats:
        return self._duals[self._program.row_position[rows]]
