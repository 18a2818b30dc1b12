"""Assets that nothing ties together, against a model that shares no code with their stage."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from benchmarks import market_cases
from hotstart import Case, Limit
from hotstart.methods.exact.relaxation import lone_store
from hotstart.methods.exact.search import price_taker
from tests import random_plants
from tests.methods.routes import routed, stages_of
from tests.methods.test_decomposition import SEEDS
from tests.methods.test_scale import restated
from tests.methods.test_stages import assert_ends_on
from tests.plain_model import plain_optimum

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
FUELS = [{"name": "gas", "price": 3}, {"name": "coal", "price": 2}]


def random_store(dice):
    fields = random_plants.store(dice) | dice.maybe(0.3, discharge_cost=dice.series(0, 9))
    fields |= dice.maybe(0.3, energy_max_mwh=dice.series(40, 90), charge_max_mw=dice.series(0, 40))
    fields |= dice.maybe(0.2, final_min_mwh=30, final_max_mwh=dice.pick(30, 35))
    return fields | dice.maybe(0.2, energy_min_mwh=dice.series(0, 30))


@given(SEEDS, st.sampled_from([(1, 1), (1e-4, 1e3), (1e4, 1e-3)]))
@settings(max_examples=100)
def test_a_store_ends_on_its_optimum_at_prices_that_are_often_negative(seed, scales):
    dice = random_plants.Dice(seed, 12)
    price = dice.rng.integers(-40, 60, 12).tolist()
    fields = {"objective": "profit", "period_minutes": dice.pick(30, 60), "price": price}
    case = Case(**fields, storage=[random_store(dice)])
    other = Case(**restated(case.model_dump(), *scales))
    run = routed(other, gap=1e-7, smallest_for_stores=1)
    assert_ends_on(run, optimum := plain_optimum(case), scales[0])
    if optimum is not None and not case.storage[0].cyclic:
        assert stages_of(run) == ["price taker"]


def random_plant(seed):
    """Two days of three-hour periods, with caps on its starts."""
    dice = random_plants.Dice(seed, 16)
    unit = random_plants.unit(dice, "A", bends=False)
    for field in {"max_energy_mwh", "max_starts"} & unit.keys():
        del unit[field]
    for field in {"min_up_h", "min_down_h", "max_up_h"} & unit.keys():
        unit[field] *= 3
    for field in {"ramp_up_mw_per_h", "ramp_down_mw_per_h"} & unit.keys():
        unit[field] /= 3
    out = {"first_period": 6, "last_period": 7, "status": dice.pick("forced", "off", "on")}
    unit |= dice.maybe(0.3, availability=[out])
    cap = {"name": "cap", "of": ["A"], "quantity": "starts", "per": dice.pick("day", "horizon")}
    cap |= {"max": dice.pick(0, 1, 1, 2)} | dice.maybe(0.3, first_period=3, last_period=13)
    price = dice.rng.integers(-30, 80, 16).tolist()
    fields = {"objective": "profit", "period_minutes": 180, "price": price, "fuels": FUELS}
    return Case(**fields, units=[unit], limits=[cap])


@given(SEEDS, st.sampled_from([-1, 12]))
@settings(max_examples=100)
def test_a_cap_on_starts_is_kept_exactly_at_once_or_after_its_price(seed, few):
    case = random_plant(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(price_taker, "_FEW_STARTS", few)
        run = routed(case, gap=1e-7)
    assert_ends_on(run, optimum := plain_optimum(case))
    assert optimum is None or stages_of(run) == ["price taker"]


@given(SEEDS)
@settings(max_examples=20)
def test_any_rules_that_it_cannot_keep_are_left_to_the_later_stages(seed):
    case = random_plants.random_plants(seed, unit_count=2, period_count=8, convex=True)
    fields = {"objective": "profit", "demand_mw": None, "unserved_price": None}
    price = np.random.default_rng(seed).integers(-20, 70, 8)
    case = case if case.buses else case.replace(**fields, price=price, reserve_mw=0)
    assert_ends_on(routed(case, gap=1e-6, smallest_for_stores=1), plain_optimum(case))


def test_a_cap_on_sales_ties_the_assets_together():
    case = market_cases.plant(0, 60, days=2)
    assert stages_of(routed(case, gap=1e-6)) == ["price taker"]
    assert "price taker" not in stages_of(routed(case.replace(demand_mw=300), gap=1e-6))


def test_a_year_of_quarter_hours_with_ramps_and_sixty_starts_needs_no_other_stage():
    result = hotstart.solve(market_cases.capped_plant(0), time_limit=600)
    assert result.status == "optimal" and stages_of(result) == ["price taker"]
    assert np.count_nonzero(np.diff(result.schedule.on[0].astype(int), prepend=0) > 0) == 60


@pytest.mark.parametrize("cyclic", [False, True])
def test_a_summer_of_a_battery_earns_what_a_plain_model_does(cyclic):
    case = market_cases.battery(1, days=200)
    case = case.replace(price=case.price[-96 * 20 - 100 :])
    profit, _ = market_cases.plain_battery_profit(case, 600)
    store = case.storage[0].replace(cyclic=cyclic, initial_mwh=0 if cyclic else 50)
    result = hotstart.solve(case.replace(storage=[store]), gap=1e-7)
    assert result.status == "optimal" and stages_of(result) == ["price taker"]
    # A cyclic one lacks the 50 MWh with which the other begins, which are worth 2%.
    assert min(case.price) < 0 and result.objective == pytest.approx(
        profit, rel=0.03 if cyclic else 1e-3
    )


def test_a_lake_is_too_large_for_the_programme_and_is_solved_by_lp(monkeypatch):
    case = market_cases.battery(2, days=30)
    case = case.replace(storage=[case.storage[0].replace(energy_max_mwh=5_000, inflow_mw=3)])
    by_programme = hotstart.solve(case, gap=1e-7)
    monkeypatch.setattr(lone_store, "_MOST_PIECES", 20)
    by_lp = hotstart.solve(case, gap=1e-7)
    assert stages_of(by_lp) == stages_of(by_programme) == ["price taker"]
    assert by_lp.objective == pytest.approx(by_programme.objective, rel=1e-8)


def test_a_budget_is_spent_even_where_every_day_is_worth_the_same():
    case = market_cases.plant(0, 60, days=1)
    day = np.where(np.arange(24) % 24 >= 12, 150.0, -50.0)
    budget = Limit(name="water", quantity="energy_mwh", max=17 * 12 * 430)
    result = hotstart.solve(case.replace(price=np.tile(day, 50), limits=[budget]))
    assert result.status == "optimal" and stages_of(result) == ["price taker"]
    assert result.objective == pytest.approx(17 * (12 * (430 * 150 - 38_300) - 18_000))
