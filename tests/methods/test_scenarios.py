"""Both exact methods on cases with scenarios, against an extensive form that shares no code."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, Scenario, Unit
from hotstart.methods.decomposition.dual import Dual
from hotstart.methods.decomposition.shared import SharedDual
from hotstart.problem.scenarios import scenarios_of
from tests.random_scenarios import extensive_optimum, random_scenarios

SEEDS = st.integers(0, 10**6)


def agrees_with_scip(seed, convex=True):
    cases, case = random_scenarios(seed, convex)
    best, result = extensive_optimum(cases, case), hotstart.solve(case, gap=0, threads=1)
    if best is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best, rel=1e-6, abs=1e-3)
    if convex and not case.bidding:
        sign, slack = -1 if case.objective == "profit" else 1, 1e-6 * abs(best) + 1e-3
        found = hotstart.solve(case, "decomposition", gap=0, threads=1)
        assert sign * found.bound <= sign * best + slack
        assert found.objective is None or sign * found.objective >= sign * best - slack


@settings(max_examples=12, deadline=None, derandomize=True)
@given(SEEDS, st.booleans())
def test_random_cases_agree_with_the_extensive_form(seed, convex):
    agrees_with_scip(seed, convex)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(SEEDS)
def test_the_shared_plan_is_the_best_of_every_commitment(seed):
    _, case = random_scenarios(seed, period_count=5)
    scenarios = scenarios_of(case.replace(bidding=False))
    shared = SharedDual(scenarios, [Dual(each, 1) for each in scenarios.problems])
    random = np.random.default_rng(seed)
    prices = [d.allowed(random.uniform(-20, 90, len(d.rows.need_mw))) for d in shared.duals]
    joint = shared.evaluate(prices, shared.own_holds, scenarios.probability)

    def values(pattern):
        on = np.broadcast_to(pattern, shared.own_holds[0].on.shape)
        for dual, own, holds in zip(shared.duals, prices, shared.own_holds):
            held = holds._replace(on=holds.on | on, off=holds.off | ~on)
            yield dual.respond(dual.rates(own), held, dual.all_units).value

    patterns = itertools.product([False, True], repeat=5)
    best = np.min([scenarios.probability @ list(values(each)) for each in patterns], axis=0)
    found = scenarios.probability @ [point.responses.value for point in joint.points]
    follows = scenarios.follows_plan.all(axis=0)
    assert found[follows] == pytest.approx(best[follows], rel=1e-9, abs=1e-6)


def windy_day(count):
    day, random = hotstart.read("kazarlis-10-ramps"), np.random.default_rng(0)
    wind_mw = (150 + random.normal(0, 25, (count, 24)).cumsum(axis=1)).clip(0, 300)
    return day.replace(
        resources=[hotstart.Resource(name="Wind", p_max_mw=150)],
        scenarios=[
            Scenario(name=str(n), series={"Wind.p_max_mw": mw}) for n, mw in enumerate(wind_mw)
        ],
    )


@pytest.mark.parametrize("risk_weight", [0, 0.5])
def test_the_decomposition_proves_a_gap_and_threads_change_nothing(risk_weight):
    case = windy_day(4).replace(risk_weight=risk_weight, risk_share=0.2)
    one, two = (hotstart.solve(case, "decomposition", gap=0.015, threads=n) for n in (1, 2))
    assert one.status == "optimal"
    assert (one.objective, one.bound) == (two.objective, two.bound)


def test_one_scenario_is_the_ordinary_case():
    day = hotstart.read("wood-4")
    certain = day.replace(scenarios=[Scenario(name="only", series={"demand_mw": day.demand_mw})])
    assert certain == day


def test_what_cannot_go_with_scenarios_is_refused_by_name():
    case = windy_day(2)
    with pytest.raises(InputError, match="bde cannot handle scenarios"):
        hotstart.solve(case, "bde")
    zoned = Unit(name="A", p_max_mw=100, cost_linear=1, zones=[(20, 30)])
    scenarios = [Scenario(name=str(mw), series={"demand_mw": mw}) for mw in (10, 50)]
    with pytest.raises(InputError, match="cannot go with prohibited zones"):
        hotstart.solve(Case(units=[zoned], scenarios=scenarios))
