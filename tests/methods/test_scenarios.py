"""Both exact methods on cases with scenarios, against an extensive form that shares no code."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, Scenario, Unit
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.shared import SharedDual
from hotstart.methods.exact.relaxation.widening import Widening
from hotstart.problem.scenarios import scenarios_of
from tests.methods.routes import routed, stages_of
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
        assert branched(case).lower_bound <= sign * best + slack


def branched(case, gap=0.0, threads=1):
    """By the search that `auto` keeps for larger cases, with no MILP to finish."""
    return routed(case, gap=gap, threads=threads, skip={"milp"})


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
    one, two = (branched(case, gap=0.015, threads=n) for n in (1, 2))
    assert one.is_proved(0.02)  # From here `auto` would go on by the MILP.
    assert (one.best_cost, one.lower_bound) == (two.best_cost, two.lower_bound)


@pytest.mark.parametrize("risk_weight", [0, 0.5])
def test_the_decomposition_proves_a_gap_with_no_search(risk_weight):
    case = windy_day(4).replace(risk_weight=risk_weight, risk_share=0.2)
    one, two = (hotstart.solve(case, "decomposition", gap=0.015, threads=n) for n in (1, 2))
    assert one.status == "optimal"
    assert (one.objective, one.bound) == (two.objective, two.bound)


def test_a_bound_never_rests_on_the_corridors(monkeypatch):
    take_in, slips = Widening.take_in, []

    def checked(self, points):
        take_in(self, points)
        free = self.shared.evaluate(self.root.prices, self.shared.own_holds, self.root.weights)
        slips.append(self.root.bound / free.bound - 1)

    monkeypatch.setattr(Widening, "take_in", checked)
    branched(windy_day(2), gap=0.008)
    assert len(slips) > 3 and max(slips) < 1e-9


def lumpy_fleet(**fields):
    """In the dear scenario, a part of a second large unit would be cheaper than the small ones."""
    large = {"p_min_mw": 120, "p_max_mw": 300, "no_load_fuel_per_h": 3000, "fuel": "gas"}
    small = {"p_min_mw": 20, "p_max_mw": 50, "no_load_fuel_per_h": 1200, "fuel": "gas"}
    units = [Unit(name=f"Large {n}", heat_rate=20 + n / 10, **large) for n in range(4)]
    units += [Unit(name=f"Small {n}", heat_rate=40 + n, **small) for n in range(3)]
    day = Case(
        units=units,
        fuels=[{"name": "gas", "price": 1}],
        demand_mw=[300, 300],
        unserved_price=2000,
        **fields,
    )
    cases = {str(mw): day.replace(demand_mw=mw) for mw in ([260, 500], [330, 640])}
    return cases, hotstart.with_scenarios(cases, [0.5, 0.5])


@pytest.mark.parametrize("fields", [{}, {"reserves": [{"name": "up", "requirement_mw": 5}]}])
def test_counts_of_like_units_close_the_gap_that_prices_leave(fields):
    cases, case = lumpy_fleet(**fields)
    best = extensive_optimum(cases, case)
    assert hotstart.solve(case, "decomposition", gap=0).bound < 0.97 * best
    run = branched(case, gap=0.005)
    assert "count tree" in stages_of(run)
    assert 0.995 * best <= run.lower_bound <= best + 1e-3
    assert run.best_cost == pytest.approx(best)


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
