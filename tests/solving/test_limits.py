"""Limits and reserves in prices, explanations, rolling runs and saved results."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case
from tests.random_plants import random_plants

COAL = {"name": "Coal", "p_max_mw": 100, "cost_linear": 20, "co2_t_per_mwh": 1.0}
GAS = {"name": "Gas", "p_max_mw": 100, "cost_linear": 50, "co2_t_per_mwh": 0.4}
CAP = {"name": "cap", "quantity": "co2_t", "max": 140}
CAPPED = Case(units=[COAL, GAS], demand_mw=[100, 100], limits=[CAP])


@pytest.mark.parametrize("kind", ["marginal", "convex-hull"])
def test_a_tonne_is_worth_what_it_saves(kind):
    slack = {"name": "slack", "quantity": "energy_mwh", "of": "Gas", "max": 500}
    prices = hotstart.prices(hotstart.solve(CAPPED.replace(limits=[CAP, slack])), kind)
    assert prices.limits["binds"].tolist() == [True, False]
    assert prices.limits["worth"].tolist() == pytest.approx([30 / 0.6, 0], abs=1e-4)
    assert prices.accounts["uplift"].tolist() == pytest.approx([0, 0], abs=1e-2)


def test_a_start_has_a_worth_though_statuses_are_fixed():
    coal = COAL | {"p_min_mw": 100, "max_starts": 1}
    result = hotstart.solve(Case(units=[coal, GAS], demand_mw=[100, 0, 100]))
    assert hotstart.prices(result).limits["worth"].tolist() == pytest.approx([3000])


@pytest.mark.parametrize("kind", ["marginal", "convex-hull"])
def test_a_reserve_is_priced_and_paid_for(kind):
    reserve = {"name": "fast", "requirement_mw": 30, "of": "Coal"}
    result = hotstart.solve(Case(units=[COAL, GAS], demand_mw=[120], reserves=[reserve]))
    prices = hotstart.prices(result, kind)
    assert prices.reserves["fast"].tolist() == pytest.approx([30])
    assert prices.accounts["reserve_revenue"].tolist() == pytest.approx([900, 0])


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_a_sellers_accounts_add_up_and_saved_schedules_check(tmp_path_factory, seed):
    case = random_plants(seed, period_count=3)
    result = hotstart.solve(case, "milp")
    if result.schedule is None:
        assert "Cure" in result.reason or "Dropping" in result.reason
        return
    costs, profit = result.costs, hotstart.prices(result).accounts["profit"].sum()
    if case.objective == "profit":
        assert profit - costs.limits - costs.reserve_shortfall == pytest.approx(
            result.objective, abs=1e-3
        )
    path = tmp_path_factory.mktemp("saved") / f"result.{['json', 'csv', 'xlsx'][seed % 3]}"
    result.write(path)
    verdict = hotstart.check(case, hotstart.read_schedule(path, case))
    assert verdict.ok and verdict.objective == pytest.approx(result.objective)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"limits": [CAP | {"max": 50}]}, ["co2_t is 80 against a max of 50", "- the limit cap"]),
        ({"units": [COAL | {"max_energy_mwh": 20}]}, ["max_energy_mwh of Coal is passed"]),
        (
            {"reserves": [{"name": "fast", "direction": "down", "requirement_mw": 130}]},
            ["Reserve fast falls short in periods 1 to 2 (30 MW)", "- the reserve fast"],
        ),
    ],
)
def test_infeasibility_names_the_rule(changes, words):
    reason = hotstart.solve(CAPPED.replace(**changes)).reason
    assert all(each in reason for each in words), reason


def rolled(case, window="4h", step="2h"):
    return hotstart.simulate(case, window, step, method="milp", save_to=None)


def test_a_budget_is_carried_across_seams_and_used_up():
    case = CAPPED.replace(demand_mw=[60, 100] * 5, limits=[CAP | {"max": 500}])
    result = rolled(case)
    assert result.limits["amount"].tolist() == pytest.approx([500])
    assert result.objective == pytest.approx(hotstart.solve(case).objective)


def test_a_window_that_needs_more_than_its_share_takes_it():
    gas = GAS | {"availability": [{"first_period": 1, "last_period": 4, "status": "off"}]}
    case = Case(
        units=[COAL | {"max_energy_mwh": 450}, gas], demand_mw=[100] * 10, unserved_price=900
    )
    assert rolled(case).objective == pytest.approx(450 * 20 + 550 * 50)


@given(st.integers(0, 10**6))
@settings(max_examples=10)
def test_no_seam_breaks_a_rule(seed):
    case = random_plants(seed, period_count=7).replace(period_minutes=60)
    result = rolled(case)
    assert "joined schedule breaks" not in (result.reason or "")
    if result.status == "feasible":
        assert hotstart.check(case, result.schedule).ok
