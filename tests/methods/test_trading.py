"""Positions, markets, connections, cycles and reserve products, by a plain model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart.model.cutting import cut
from hotstart.problem.building import problem_of
from hotstart.problem.scale import Scale
from tests.methods.routes import ROUTES, routed
from tests.methods.test_kinds import assert_solves, near
from tests.plain_model import least, plain_optimum
from tests.plain_trading import PlainTrading
from tests.random_trading import random_trading

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
SEEDS = st.integers(0, 10**6)


@given(SEEDS)
@settings(max_examples=30)
def test_a_desk_has_the_optimum_of_the_plain_model(seed):
    case = random_trading(seed)
    assert_solves(case, plain_optimum(case, PlainTrading))


@pytest.mark.parametrize("route", ROUTES)
@given(SEEDS)
@settings(max_examples=4)
def test_every_route_has_the_optimum_of_the_plain_model(route, seed):
    case = random_trading(seed, 4, steps=False)
    optimum, run = plain_optimum(case, PlainTrading), routed(case, gap=0, **ROUTES[route])
    assert (
        run.infeasible
        if optimum is None
        else (-run.best_cost, -run.lower_bound) == near((optimum, optimum))
    )


@given(SEEDS, st.booleans())
@settings(max_examples=6)
def test_scenarios_share_statuses_unless_there_is_foresight(seed, foresight):
    from pyscipopt import Model

    low = random_trading(seed, 4)
    low = low.replace(units=[unit.replace(quick_start=False) for unit in low.units])
    high, model = hotstart.what_if(low, price="+25"), Model()
    plains = [PlainTrading(each, model) for each in (low, high)]
    for unit in () if foresight else low.units:
        for now in plains[0].periods:
            plains[0].equal(*(each.amount["units_on", unit.name, now] for each in plains))
    cost = least(model, sum(each.cost for each in plains) / 2)
    case = hotstart.with_scenarios({"low": low, "high": high}).replace(foresight=foresight)
    assert_solves(case, cost and -cost)


@given(SEEDS)
@settings(max_examples=8)
def test_the_solvers_units_change_no_optimum(seed):
    from hotstart.methods.exact.search.branch_and_cut import search

    case = random_trading(seed, 4)
    optimum, problem = plain_optimum(case, PlainTrading), problem_of(case, scale=Scale(8.0, 64.0))
    if (best := search(problem, hotstart.Run(case), gap=0).best) is None:
        assert optimum is None
    else:
        verdict = hotstart.check(case, problem.schedule(best, case))
        assert verdict.ok and (verdict.objective, -64 * best.cost) == near((optimum, optimum))


@given(SEEDS)
@settings(max_examples=10)
def test_a_simulation_keeps_blocks_and_cycles_across_its_windows(seed):
    case = random_trading(seed, 6)
    optimum, step = plain_optimum(case, PlainTrading), f"{case.period_minutes}min"
    window = f"{3 * case.period_minutes}min"
    result = hotstart.simulate(case, window=window, step=step, save_to=None, gap=0)
    assert (result.schedule is None) == (optimum is None), result.reason
    if optimum is not None:
        assert hotstart.check(case, result.schedule).ok and result.objective <= optimum + 0.02
        assert result.bound is None or result.bound >= optimum - 0.02


@given(SEEDS, st.integers(1, 4))
@settings(max_examples=10)
def test_the_rest_of_a_best_plan_is_as_good_when_planned_again(seed, first):
    case = random_trading(seed)
    if (whole := hotstart.solve(case, gap=0)).schedule is not None:
        rest = hotstart.solve(hotstart.after(cut(case, slice(first, 5)), whole), gap=0)
        verdict = hotstart.check(case, hotstart.chained(case, whole, rest))
        assert verdict.ok and verdict.objective == near(whole.objective)


@given(SEEDS)
@settings(max_examples=10)
def test_a_schedule_that_states_no_sales_sells_no_more_than_the_best(seed):
    case = random_trading(seed)
    case = case.replace(reserves=[each for each in case.reserves if not each.called_share])
    if (result := hotstart.solve(case, gap=0)).schedule is not None:
        verdict = hotstart.check(case, replace(result.schedule, sold_mw=None))
        assert verdict.ok and verdict.objective <= result.objective + 0.02
        assert (
            len(case.reserves) > 1
            or verdict.objective == near(result.objective)
            or (np.min(case.reserves[0].price) <= 0)
        )
