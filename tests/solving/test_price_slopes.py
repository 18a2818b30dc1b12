"""Marginal prices against finite differences of the checker's cost, with every kind of rule."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import hotstart
from hotstart.methods.dispatch import dispatch
from hotstart.model import by_period
from tests.random_plants import random_plants
from tests.support import DATA

ENGINE = DATA / "field-cases" / "engine"
STEP_MW = 0.01


def with_more_demand(case, bus, period, mw):
    demand_mw = case.bus_demand_mw.copy()
    demand_mw[bus, period] += mw
    if not case.buses:
        return case.replace(demand_mw=demand_mw[0])
    buses = [{"name": each.name, "demand_mw": own} for each, own in zip(case.buses, demand_mw)]
    return case.replace(buses=buses, demand_mw=None)


def with_more_reserve(case, row, period, mw):
    reserves, required_mw = list(case.reserves), by_period(case.reserves[row].requirement_mw, 4)
    reserves[row] = reserves[row].replace(
        requirement_mw=required_mw + mw * (np.arange(4) == period)
    )
    return case.replace(reserves=reserves)


def assert_between_slopes(price, result, change, row, period, or_up_to=-np.inf):
    slopes = []
    for mw in (-STEP_MW, STEP_MW):
        case = change(result.case, row, period, mw)
        schedule = dispatch(case, result.schedule.on, hotstart.Run(case, gap=0.0))
        cost = np.inf if schedule is None else hotstart.check(case, schedule).objective
        slopes.append((cost - result.objective) / mw / case.period_h)
    assert min(slopes) - 0.05 <= price <= max(*slopes, or_up_to) + 0.05


@given(st.integers(0, 10**6), st.integers(0, 3))
@example(421, 0)
@settings(max_examples=15)
@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
def test_prices_of_energy_and_reserves_lie_between_the_finite_differences(seed, period):
    case = random_plants(seed, period_count=4)
    assume(case.objective == "cost")
    result = hotstart.solve(case, "milp", gap=0)
    assume(result.schedule is not None)
    prices = hotstart.prices(result)
    for bus in np.flatnonzero(case.bus_demand_mw[:, period]):
        assert_between_slopes(prices.energy.iat[period, bus], result, with_more_demand, bus, period)
    for row, reserve in enumerate(case.reserves):
        if by_period(reserve.requirement_mw, 4)[period] and not reserve.covers_largest_unit:
            price = prices.reserves.iat[period, row]
            # A loss that it covers may need more than its requirement, and then sets the price.
            most = (reserve.shortfall_price or np.inf) if reserve.covers else -np.inf
            assert_between_slopes(price, result, with_more_reserve, row, period, most)


@pytest.mark.parametrize(
    ("file", "kind", "name"), [("case", "marginal", "r0"), ("hull", "convex-hull", "soft")]
)
def test_a_reserve_is_never_priced_above_its_shortfall(file, kind, name):
    result = hotstart.solve(hotstart.read(ENGINE / "reserve-price" / f"{file}.json"), gap=0)
    assert hotstart.prices(result, kind).reserves[name].iloc[0] == pytest.approx(40)


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
def test_an_idle_link_may_answer_in_either_direction():
    result = hotstart.solve(hotstart.read(ENGINE / "energy-price" / "case.json"), gap=0)
    assert hotstart.prices(result).energy["at g0"].iloc[0] == pytest.approx(-30)


def test_a_users_own_highs_model_may_have_any_number_of_threads_afterwards():
    script = f"""
import highspy, hotstart
result = hotstart.solve(hotstart.read({str(ENGINE / "reserve-price" / "case.json")!r}))
hotstart.prices(result), hotstart.check(result.case, result.schedule)
own = highspy.Highs()
own.setOptionValue("threads", 2)
own.addVar(0, 1)
assert own.run() == highspy.HighsStatus.kOk
hotstart.prices(result)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
