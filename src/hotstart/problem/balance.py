"""The rows that every problem has: balance by island and period, and then reserve by period."""

import numpy as np

from hotstart.problem.rows import OUTPUT, RESERVE, Patterns, Rows, Terms
from hotstart.problem.whole import Problem


def first_rows(problem: Problem) -> Rows:
    """With the case's own rules after them. Their keys are negative, to leave the rest to lines."""
    rows = _balance_rows(problem).joined(_reserve_rows(problem))
    return rows if problem.rules is None else rows.joined(problem.rules.rows)


def _balance_rows(problem: Problem) -> Rows:
    network, count = problem.network, len(problem.fleet.hours)
    island = np.zeros(1, dtype=np.int64) if network is None else network.island
    islands = np.arange(island.max() + 1)
    by_bus = (islands[:, np.newaxis] == island).astype(float)
    need_mw = problem.system.demand_mw if network is None else (by_bus @ network.demand_mw).ravel()
    row, ones = np.arange(len(need_mw)), np.ones(len(need_mw))
    return Rows(
        need_mw=need_mw,
        is_exact=ones > 0,
        shortfall_cost=np.inf * ones,
        shortfall_key=np.full(len(row), -1),
        terms=Terms(row, OUTPUT * count + row % count, row // count, ones),
        patterns=Patterns(-2 - islands, problem.at_elements(by_bus), by_bus),
        period_count=count,
    )


def _reserve_rows(problem: Problem) -> Rows:
    system, hours = problem.system, problem.fleet.hours
    period, bus_count = np.arange(len(hours)), problem.bus_count
    everyone = np.ones((1, len(problem.element_bus)))
    return Rows(
        need_mw=system.reserve_mw,
        is_exact=period < 0,
        shortfall_cost=np.where(system.reserve_mw > 0, system.reserve_shortfall_price, 0.0) * hours,
        shortfall_key=-2 - period,
        terms=Terms(period, RESERVE * len(hours) + period, 0 * period, np.ones(len(hours))),
        patterns=Patterns(np.array([-1]), everyone, np.zeros((1, bus_count))),
        period_count=len(hours),
    )
