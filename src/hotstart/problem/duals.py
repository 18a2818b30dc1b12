"""What prices on the coupling rows say of energy, reserves and limits, in the case's own units."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Floats, by_period
from hotstart.problem.blocks.heat import Heat
from hotstart.problem.blocks.rivers import Rivers
from hotstart.problem.rows import Rows
from hotstart.problem.system import slack_rows
from hotstart.problem.whole import Problem


class Duals(NamedTuple):
    energy: Floats  # Per MWh, by bus and period.
    reserve: Floats  # Per MW and hour, by period: that of `reserve_mw`.
    reserves: Floats  # Likewise, by each of the case's `all_reserves` and period.
    limits: Floats  # By use in the ledger: what easing the limit by one unit saves.
    heat: Floats = np.zeros((0, 0))  # Per MWh, by heat network and period.
    water: Floats = np.zeros((0, 0))  # Per hm³, by reservoir and period.


def duals_of(
    case: Case, problem: Problem, rows: Rows, prices: Floats, resource_row: np.ndarray | None = None
) -> Duals:
    """`rows` begin with the problem's first rows. Where its resources are pooled, `resource_row`
    has the pool of each."""
    count, rules = case.period_count, problem.rules
    first_rule, per_mwh = problem.standing_count, problem.scale.price / problem.fleet.hours
    reserve, slack = prices[first_rule - count : first_rule] * per_mwh, slack_rows(case)[0]
    slack = slack if resource_row is None else resource_row[slack]
    reserves = rows.rates(prices).energy[len(case.units) + slack] * per_mwh
    # The LP lets no more fall short than is required. That bound rises with the requirement, so
    # one more MW never costs more than to go without it.
    for row, each in enumerate(case.all_reserves):
        reserves[row] = np.minimum(reserves[row], by_period(each.shortfall_price, count, np.inf))
    if len(case.all_reserves) > len(case.reserves):
        reserve = reserves[-1]
    limits: np.ndarray = np.zeros(0)
    if rules is not None:
        own = np.flatnonzero(rules.use >= 0)
        limits = np.bincount(rules.use[own], prices[first_rule + own] / rules.size[own])
    worths = (rows.bus_prices(prices) * per_mwh, reserve, reserves, limits * problem.scale.money)
    heat = water = np.zeros((0, count))
    for block in problem.blocks:
        if isinstance(block, Heat) and rules:
            heat = prices[first_rule + rules.rows_of("heat_balance")] * per_mwh
        elif isinstance(block, Rivers) and rules:
            water = prices[first_rule + rules.rows_of("water_balance")] * problem.scale.price
            water = water * block.mw_per_hm3
    return Duals._make(table + 0.0 for table in (*worths, heat, water))
