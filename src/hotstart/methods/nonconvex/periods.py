"""Periods that nothing ties together are solved apart, since their branches would multiply."""

from collections.abc import Sequence

import numpy as np

from hotstart.methods.exact.formulation.output import limits_of
from hotstart.problem.cost import cost_of
from hotstart.problem.rows import FUEL, START
from hotstart.problem.whole import Problem, Solution

# Each period has a cost of its own to set up, and there is no schedule until the last has one.
_MOST_PERIODS = 400


def split_periods(problem: Problem) -> list[Problem]:
    """A problem for each period, with no cost of switching; or else the problem itself."""
    count = len(problem.fleet.hours)
    if not 1 < count <= _MOST_PERIODS or _periods_are_tied(problem):
        return [problem]
    return [_one_period(problem, period) for period in range(count)]


def join_periods(problem: Problem, parts: Sequence[Solution]) -> Solution:
    tables = zip(*(part[1:] for part in parts))
    joined = Solution(0.0, *(np.hstack(table) for table in tables))
    return joined._replace(cost=cost_of(problem, joined))


def _periods_are_tied(problem: Problem) -> bool:
    fleet, limits = problem.fleet, limits_of(problem.fleet)
    if len(problem.storage.bus) or not (problem.rules is None or problem.rules.is_by_period):
        return True
    if fleet.profiles.applies.any():
        return True
    if problem.rules is not None and {START, FUEL} & set(problem.rules.rows.quantities):
        return True
    fixed = (fleet.must_be_on | fleet.must_be_off).all(axis=1)
    steady = fixed & (fleet.must_be_on == fleet.must_be_on[:, :1]).all(axis=1)
    starting = fleet.start_cost, fleet.start_fuel, fleet.start_extra_cost, fleet.first_start_costs
    costs = np.column_stack([*starting, fleet.shutdown_cost])
    nimble = (fleet.min_up_periods == 1) & (fleet.min_down_periods == 1)
    nimble &= fixed | ~costs.any(axis=1)
    limited = (limits.ramp_up_binds | limits.ramp_down_binds | limits.switch_binds).any(axis=1)
    limited |= fleet.first_max_up_periods < len(fleet.hours)
    return bool(np.any(limited | ~(steady | nimble)))


def _one_period(problem: Problem, period: int) -> Problem:
    span, fleet = slice(period, period + 1), problem.fleet
    count = len(fleet.p_min_mw)
    fleet = fleet.during(span)._replace(
        min_up_periods=np.ones(count, dtype=np.int64),
        min_down_periods=np.ones(count, dtype=np.int64),
        start_cost=np.zeros((count, 2)),
        start_fuel=np.zeros((count, 2)),
        first_start_cost=np.zeros((count, 1)),
        first_start_fuel=np.zeros((count, 1)),
        start_extra_cost=np.zeros((count, 1)),
        shutdown_cost=np.zeros(count),
        first_startup_limit_mw=fleet.startup_limits_mw[:, period],
        initial_mw=np.full(count, np.nan) if period else fleet.initial_mw,
    )
    return problem.during(span)._replace(fleet=fleet)
