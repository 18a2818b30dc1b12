"""Improves a dispatch with valve points and ramps, where branching would take hours."""

import numpy as np

from hotstart.methods.nonconvex.dispatch_arrays import dispatch_arrays_of
from hotstart.methods.run import Run
from hotstart.model import Integers
from hotstart.problem.cost import cost_of
from hotstart.problem.whole import Problem, Solution

# With fewer outputs on valve curves than this, branching is quicker than loading compiled code.
_FEWEST_OUTPUTS = 40
_MOVES_PER_ROW = 1200
_MOST_MOVES_BY_PERIODS = 600_000
_MOVES_BY_PERIODS_PER_CALL = 2_500
# Noise, as a share of the height of a typical arch. The last steps have none.
_FIRST_HEAT, _LAST_HEAT = 0.5, 0.06
_COLD_SHARE = 0.05


def is_worth_annealing(problem: Problem, solution: Solution) -> bool:
    """The moves know nothing of lines, rules or fuel, so such a case is left to branching."""
    outputs = int(solution.on[problem.fleet.valve_amplitude > 0].sum())
    is_plain = (
        problem.network is None and problem.rules is None and not problem.fleet.curve_fuel.any()
    )
    return is_plain and len(problem.fleet.hours) > 1 and outputs >= _FEWEST_OUTPUTS


def anneal(problem: Problem, start: Solution, rng: np.random.Generator, run: Run) -> Solution:
    """The best solution met, with the commitment and the storage of the start."""
    from hotstart.methods.nonconvex.exchange import exchange, new_work

    arrays, fleet = dispatch_arrays_of(problem, start), problem.fleet
    rows = np.flatnonzero((arrays.limits.upper_mw > arrays.limits.lower_mw).any(axis=1))
    if len(rows) < 3:
        return start
    period_count = len(fleet.hours)
    moves = min(_MOVES_PER_ROW * len(rows), _MOST_MOVES_BY_PERIODS // period_count)
    moves_per_call = max(_MOVES_BY_PERIODS_PER_CALL // period_count, 1)
    calls = max(moves // moves_per_call, 1)
    height = np.median(fleet.valve_amplitude[fleet.valve_amplitude > 0]) * fleet.hours.mean()
    heats = height * np.geomspace(_FIRST_HEAT, _LAST_HEAT, calls)
    heats[int(calls * (1 - _COLD_SHARE)) :] = 0.0
    work, best, unit_count = new_work(period_count), start, len(start.on)
    for heat in heats.tolist():
        if run.should_stop():
            break
        exchange(arrays, rows[_draw_trios(len(rows), moves_per_call, rng)], heat, work, rng)
        output_mw, resource_mw = np.split(arrays.output_mw.copy(), [unit_count])
        solution = start._replace(output_mw=output_mw, resource_mw=resource_mw)
        if (cost := cost_of(problem, solution)) < best.cost:
            best = solution._replace(cost=cost)
    return best


def load_kernel(problem: Problem) -> None:
    """Have it compiled, by a call with no moves to make."""
    from hotstart.methods.nonconvex.exchange import exchange, new_work

    output_mw, stored = problem.fleet.lower_mw, [problem.storage.charge_min_mw] * 3
    start = Solution(np.inf, output_mw >= 0, output_mw, problem.system.resource_min_mw, *stored)
    arrays, rng = dispatch_arrays_of(problem, start), np.random.default_rng(0)
    exchange(arrays, _draw_trios(3, 0, rng), 0.0, new_work(len(problem.fleet.hours)), rng)


def _draw_trios(row_count: int, trio_count: int, rng: np.random.Generator) -> Integers:
    first, second, third = (rng.integers(row_count - taken, size=trio_count) for taken in range(3))
    second += second >= first
    third += third >= np.minimum(first, second)
    third += third >= np.maximum(first, second)
    return np.column_stack([first, second, third])
