"""Trips, measured state, and plans that follow one another."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, InputWarning, Limit
from hotstart.model.cutting import cut
from tests.plain_model import plain_optimum
from tests.random_cases import random_case
from tests.random_plants import random_plants
from tests.solving.systems import battery, unit

SEEDS = st.integers(0, 10**6)
pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")


def dated(case, first="2027-03-01"):
    times = pd.date_range(first, periods=case.period_count, freq=f"{case.period_minutes}min")
    return case.replace(periods=times.strftime("%Y-%m-%d %H:%M").tolist())


def solved(case):
    return hotstart.solve(case, gap=1e-7, threads=1)


def rest(case, first):
    return cut(case, slice(first, case.period_count))


def coal_and_gas(**coal):
    slow = {"p_min_mw": 80, "min_up_h": 8, "min_down_h": 2, "initial_h": -9}
    units = [unit("Coal", 200, 10, **slow | coal), unit("Gas", 200, 50)]
    return dated(Case(units=units, demand_mw=[150] * 6))


@given(SEEDS, st.data())
@settings(max_examples=40)
def test_a_trip_always_leaves_a_checked_plan(seed, data):
    case = random_case(seed, unit_count=4, period_count=8)
    assume(case.objective == "cost")
    case = dated(case.replace(unserved_price=1000, reserve_shortfall_price=200))
    plan = solved(case)
    assume(plan.schedule is not None)
    tripped = data.draw(st.sampled_from(case.units))
    first = data.draw(st.integers(1, 7))
    back = data.draw(st.sampled_from([None, *case.period_labels[first + 1 :]]))
    times = (tripped.name, case.period_labels[first], back)
    # A planned outage may not lie over a fixed status. Elsewhere it must be taken for a trip.
    how = "trip" if tripped.availability else data.draw(st.sampled_from(["trip", "outage"]))
    later = hotstart.after(hotstart.what_if(rest(case, first), **{how: times}), plan)
    again = solved(later)
    assert again.status == "optimal", again.reason
    assert hotstart.check(later, again.schedule).ok
    whole = hotstart.what_if(case, trip=times)
    assert hotstart.check(whole, hotstart.chained(whole, plan, again)).ok


@given(SEEDS, st.integers(1, 5))
@example(5000, 1)  # A unit that was on at no cost, and whose longest run is also its shortest.
@settings(max_examples=40)
def test_a_chain_of_plans_passes_as_a_whole(seed, first):
    case = dated(random_plants(seed, period_count=6))
    plan = solved(case)
    assume(plan.schedule is not None)
    later = solved(hotstart.after(rest(case, first), plan))
    assert later.schedule is not None, later.reason
    verdict = hotstart.check(case, hotstart.chained(case, plan, later))
    assert verdict.ok, verdict.violations
    if len(case.all_reserves) <= 1:
        # The rest of a best plan is a best plan for the rest.
        assert verdict.objective == pytest.approx(plan.objective, rel=1e-5, abs=0.05)


@given(SEEDS)
@settings(max_examples=30)
def test_a_simulation_is_true_to_the_independent_model(seed):
    case = random_plants(seed, period_count=6).replace(period_minutes=60)
    result = hotstart.simulate(case, "3h", "2h", gap=1e-6, threads=1, save_to=None)
    if (optimum := plain_optimum(case)) is None:
        assert result.status == "infeasible"
        return
    assert result.status == "feasible", result.reason
    sign, slack = (-1 if case.objective == "profit" else 1), 1e-5 * abs(optimum) + 0.05
    assert sign * (result.objective - optimum) >= -slack
    assert result.bound is None or sign * (optimum - result.bound) >= -slack


def test_an_outage_that_the_plan_did_not_know_is_a_trip():
    case = coal_and_gas(shutdown_limit_mw=80)
    out = hotstart.what_if(rest(case, 2), outage=("Coal", 1, 2))
    again = solved(hotstart.after(out, solved(case)))
    # It is out for one hour, but stays off for its two.
    assert again.schedule.on[0].tolist() == [False, False, True, True]
    assert again.objective == pytest.approx(300 * 50 + 300 * 10)


def test_a_planned_outage_without_a_schedule_names_forced():
    case = hotstart.what_if(coal_and_gas(initial_h=1), outage=("Coal", 2, None))
    assert "forced" in solved(case).reason


def test_a_sudden_derating_keeps_the_unit_on():
    ramps = {"ramp_down_mw_per_h": 10, "shutdown_limit_mw": 200, "initial_h": 20, "initial_mw": 150}
    derating = {"first_period": 1, "last_period": 6, "p_max_mw": 100}
    forced = solved(coal_and_gas(**ramps, availability=[derating | {"status": "forced"}]))
    assert forced.schedule.output_mw[0] == pytest.approx([100] * 6)
    with pytest.warns(InputWarning, match="forced"):
        planned = solved(coal_and_gas(**ramps, availability=[derating]))
    assert not planned.schedule.on[0, 0]


def test_a_slow_unit_without_limits_on_starts_is_doubted():
    with pytest.warns(InputWarning, match="no startup_limit_mw is given for Coal"):
        coal_and_gas(ramp_up_mw_per_h=20)
    with warnings.catch_warnings(action="error"):
        coal_and_gas(ramp_up_mw_per_h=20, startup_limit_mw=80)


def test_what_was_measured_overrides_the_plan():
    case = coal_and_gas(ramp_up_mw_per_h=20, startup_limit_mw=200).replace(storage=[battery()])
    state = pd.DataFrame({"name": ["Coal", "B"], "mw": [90, None], "level_mwh": [None, 35]})
    later = hotstart.with_state(hotstart.after(rest(case, 3), solved(case)), state)
    assert (later.units[0].initial_h, later.units[0].initial_mw) == (3, 90)
    assert later.storage[0].initial_mwh == 35
    assert solved(later).schedule.output_mw[0, 0] == pytest.approx(110)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("name,on\nCoal,yes\nCole,no\n", "Cole"),
        ("name,on,mw\nCoal,no,120\n", "Coal"),
        ("name,mw\nCoal,120000\n", "Coal"),
        ("name,on\nCoal,perhaps\n", "perhaps"),
        ("name,on\nCoal,yes\nCoal,no\n", "Coal"),
    ],
)
def test_a_state_that_cannot_be_is_refused_with_its_place(tmp_path, text, says):
    (path := tmp_path / "now.csv").write_text(text)
    with pytest.raises(InputError, match=rf"(?s)now\.csv.*row \d.*{says}"):
        hotstart.with_state(coal_and_gas(), path)


def test_a_budget_goes_on_into_the_next_plan():
    cap = Limit(name="Cap", quantity="energy_mwh", of="Coal", per="month", max=1000)
    case = coal_and_gas(min_up_h=0).replace(limits=[cap])
    later = hotstart.after(dated(case, "2027-03-01 06:00"), solved(case))
    assert later.limits[0].used == pytest.approx(900)
    assert solved(later).schedule.output_mw[0].sum() == pytest.approx(100)


def test_a_limit_by_the_month_begins_afresh_with_each():
    cap = Limit(name="Cap", quantity="energy_mwh", of="Coal", per="month", max=200, used=100)
    case = dated(coal_and_gas(min_up_h=0, min_down_h=0), "2027-02-28 21:00").replace(limits=[cap])
    coal_mw = solved(case).schedule.output_mw[0]
    assert (coal_mw[:3].sum(), coal_mw[3:].sum()) == pytest.approx((100, 200))


def test_a_comparison_leads_with_the_shared_hours():
    case = coal_and_gas()
    plan = solved(case)
    again = solved(hotstart.after(hotstart.what_if(rest(case, 4), trip="Coal"), plan))
    comparison = hotstart.compare(plan, again, names=["plan", "trip"])
    assert "12,000" in comparison.findings[0] and "more" in comparison.findings[0]


def test_totals_add_up_to_the_checked_cost():
    result = solved(dated(coal_and_gas(start_cost=500), "2027-02-28 22:00"))
    months = result.by_month
    assert months["energy_mwh"].tolist() == pytest.approx([300, 600])
    assert months["cost"].tolist() == pytest.approx([3500, 6000])
    assert result.by_period["starts"].tolist() == [1, 0, 0, 0, 0, 0]
    by_unit = result.totals("year", by="unit")["cost"]
    assert by_unit.to_numpy() == pytest.approx(np.array([result.objective, 0]))
