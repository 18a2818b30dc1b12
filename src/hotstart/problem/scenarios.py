"""A problem for each scenario, and what ties them together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats
from hotstart.problem.arrays import shifted
from hotstart.problem.building import problem_of
from hotstart.problem.fleet import availability_of
from hotstart.problem.scale import Scale, scale_of
from hotstart.problem.whole import Problem, Solution


class Scenarios(NamedTuple):
    """The cost of them all is (1 − `risk_weight`) times the mean, and the rest times the mean of
    the most expensive `risk_share` of outcomes."""

    problems: list[Problem]
    probability: Floats
    is_shared: Flags  # By scenario, unit and period: whether its status is the common one.
    risk_weight: float = 0.0
    risk_share: float = 1.0
    market: int | None = None  # The resource whose sales must rise with its price, if any must.

    @classmethod
    def only(cls, problem: Problem) -> "Scenarios":
        return cls([problem], np.ones(1), np.zeros((1, *problem.fleet.lower_mw.shape), dtype=bool))

    @property
    def follows_plan(self) -> Flags:
        """By scenario and unit: whether all its statuses are the common ones."""
        return (~self.is_shared).sum(axis=2) == 0

    def weights(self, costs: Floats) -> Floats:
        """What each scenario counts for, given their costs. No other weights that the risk allows
        give a greater sum, so a bound under any of them is a bound on the whole."""
        order, tail = np.argsort(-costs, kind="stable"), np.zeros(len(costs))
        tail[order] = np.diff(self.probability[order].cumsum().clip(max=self.risk_share), prepend=0)
        return (1 - self.risk_weight) * self.probability + self.risk_weight * tail / self.risk_share

    def cost(self, solutions: Sequence[Solution]) -> float:
        costs = np.array([each.cost for each in solutions])
        return float(self.weights(costs) @ costs) if np.isfinite(costs).all() else math.inf


def scenarios_of(case: Case, scale: Scale | None = None) -> Scenarios:
    scale, is_shared = scale or scale_of(case), shared_statuses(case)
    problems = [problem_of(each, scale=scale) for each in case.scenario_cases]
    held_on = (np.array([each.fleet.must_be_on for each in problems]) & is_shared).any(axis=0)
    in_order = np.any([each.fleet.burns_in_order for each in problems], axis=0)
    for index, (problem, shares) in enumerate(zip(problems, is_shared)):
        must_be_on = problem.fleet.must_be_on | (held_on & shares)
        fleet = problem.fleet._replace(must_be_on=must_be_on, burns_in_order=in_order)
        problems[index] = problem._replace(fleet=fleet)
    market = len(case.resources) if case.bidding else None
    return Scenarios(
        problems, case.probabilities, is_shared, case.risk_weight, case.risk_share, market
    )


def shared_statuses(case: Case) -> Flags:
    """All but those of quick units, and those in an outage that other scenarios lack."""
    out = np.array([availability_of(c.units, c.period_count)[3] for c in case.scenario_cases])
    is_quick = np.array([unit.quick_start for unit in case.units], dtype=bool)[:, np.newaxis]
    return ~(is_quick | case.foresight) & ~np.array(
        [with_rest(case, own) for own in out & ~out.all(axis=0)]
    )


def with_rest(case: Case, out: Flags) -> Flags:
    """These outages by unit and period, each as long as the unit's minimum time off at least."""
    periods = np.arange(case.period_count)
    began = np.maximum.accumulate(np.where(out & ~shifted(out, 1), periods, -1), axis=1)
    least_h = np.array([unit.min_down_h for unit in case.units])[:, np.newaxis]
    return out | ((began >= 0) & ((periods - began) * case.period_h < least_h - 1e-9))
