import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, Losses, Resource
from tests.solving.systems import battery, triangle, unit, varied_case

STEP_MW = 0.05
# Gas is needed for 30 MW in period 2, sets the price there, and does not earn back its start.
SMALL = Case(
    units=[
        unit("Coal", 100, 10, cost_quadratic=0.02, initial_h=9),
        unit("Gas", 80, 30, p_min_mw=20, start_cost=400),
    ],
    demand_mw=[50, 130],
)


def solved(case):
    return hotstart.solve(case, "milp", gap=0, threads=1)


def committed_as(case, result):
    """The case with each unit's status fixed by its availability."""

    def fixed(element, on):
        statuses = [
            {"first_period": period + 1, "status": "on" if running else "off"}
            for period, running in enumerate(on)
        ]
        return element.replace(availability=[*element.availability, *statuses])

    return case.replace(units=list(map(fixed, case.units, result.schedule.on)))


def slopes(case, period, change):
    """The cost of a MWh less and of a MWh more, by solving again; infinite if it cannot be had."""
    sign = -1 if case.objective == "profit" else 1
    step_mw = STEP_MW * (np.arange(case.period_count) == period)
    results = [solved(change(case, steps * step_mw)) for steps in (-1, 0, 1)]
    costs = [np.inf if each.objective is None else sign * each.objective for each in results]
    return np.diff(costs) / (STEP_MW * case.counted_h[period])


def drawing_at(bus):
    def change(case, step_mw):
        load = Resource(name="probe", p_min_mw=-step_mw, p_max_mw=-step_mw, bus=bus)
        return case.replace(resources=[*case.resources, load])

    return change


def more_reserve(case, step_mw):
    return case.replace(reserve_mw=np.maximum(case.reserve_mw + step_mw, 0))


@pytest.mark.parametrize(("minutes", "weight"), [(60, 1), (15, 1), (120, 1), (30, [7, 2])])
def test_marginal_prices_are_per_mwh_whatever_the_period(minutes, weight):
    case = SMALL.replace(period_minutes=minutes, weight=weight)
    result = solved(case)
    energy = hotstart.prices(result).energy["system"]
    assert energy.tolist() == pytest.approx([12, 30], abs=1e-4)
    for period, price in enumerate(energy):
        found = slopes(committed_as(case, result), period, drawing_at(None))
        assert found == pytest.approx([price, price], abs=0.02)


def test_accounts_worked_by_hand():
    wind = Resource(name="Wind", p_max_mw=[10, 0], price=1)
    found = hotstart.prices(solved(SMALL.replace(resources=[wind], demand_mw=[60, 130])))
    assert found.accounts["type"].tolist() == ["unit", "unit", "resource"]
    expected = {
        "energy_mwh": [150, 30, 10],
        "revenue": [50 * 12 + 100 * 30, 30 * 30, 10 * 12],
        "reserve_revenue": [0, 0, 0],
        "cost": [550 + 1200, 900 + 400, 10],
        "profit": [1850, -400, 110],
        "uplift": [0, 400, 0],
    }
    for column, values in expected.items():
        assert found.accounts[column].tolist() == pytest.approx(values, abs=0.02), column
    assert repr(found) == "<Prices, marginal: 12.00 to 30.00 per MWh, uplift 400.00>"
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.kind = "other"


@pytest.mark.parametrize("minutes", [20, 60])
def test_reserve_is_priced_at_the_output_that_it_displaces(minutes):
    units = [unit("Cheap", must_run=True), unit("Dear", 100, 35, gives_reserve=False)]
    case = Case(units=units, demand_mw=[50, 90], reserve_mw=30, period_minutes=minutes)
    result = solved(case)
    found = hotstart.prices(result)
    assert found.reserve.tolist() == pytest.approx([0, 25])
    assert slopes(committed_as(case, result), 1, more_reserve) == pytest.approx([25, 25])
    assert found.accounts["reserve_revenue"].tolist() == pytest.approx([30 * 25 * minutes / 60, 0])


def test_each_bus_has_its_price_and_pays_its_own_units():
    units = [unit("A", 200, 10, bus="a"), unit("B", 200, 40, bus="b")]
    found = hotstart.prices(solved(triangle(units, 120, ac={"limit_mw": 70})))
    # A MW more at c takes two more from b and one less from a.
    assert found.energy.loc[1].to_dict() == pytest.approx({"a": 10, "b": 40, "c": 70})
    assert found.accounts["revenue"].tolist() == pytest.approx([90 * 10, 30 * 40])


def test_storage_earns_the_spread():
    store = battery(power_mw=20, charge_efficiency=0.5, discharge_cost=2)
    units = [unit("Cheap", must_run=True), unit("Dear", 100, 50, must_run=True)]
    found = hotstart.prices(solved(Case(units=units, storage=[store], demand_mw=[50, 150])))
    account = found.accounts.loc["B", ["energy_mwh", "revenue", "cost", "profit"]]
    assert account.tolist() == pytest.approx([-10, 10 * 50 - 20 * 10, 20, 280])


def test_with_losses_a_marginal_unit_is_paid_its_cost():
    case = Case(units=[unit("A", must_run=True)], demand_mw=47.5, losses=Losses(matrix=[[0.001]]))
    found = hotstart.prices(solved(case))
    assert found.energy["system"].tolist() == pytest.approx([10 / 0.9], abs=1e-3)
    assert found.accounts.loc["A", "profit"] == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("losses", [None, Losses(matrix=[[2e-4, 0], [0, 1e-4]], linear=[0.01, 0])])
def test_in_a_profit_case_the_market_pays_and_profits_add_up(losses):
    case = SMALL.replace(objective="profit", price=[60, 45], demand_mw=[50, None], losses=losses)
    result = solved(case)
    found = hotstart.prices(result)
    assert found.accounts["profit"].sum() == pytest.approx(result.objective)
    # Where sales are capped, a MWh more is worth only the fuel that it saves.
    assert found.energy["system"].tolist() == pytest.approx([12, 45], abs=0.5 if losses else 1e-4)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_marginal_price_lies_between_the_finite_differences(seed):
    case = varied_case(seed, 3)
    case = case.replace(storage=[store.replace(simultaneous=True) for store in case.storage])
    result = solved(case)
    if result.schedule is None:
        return
    found, period = hotstart.prices(result), seed % 3
    bus = found.energy.columns[seed % found.energy.shape[1]]
    fixed = committed_as(case, result)
    less, more = slopes(fixed, period, drawing_at(bus if case.buses else None))
    assert less - 0.02 <= found.energy[bus].iloc[period] <= more + 0.02
    less, more = slopes(fixed, period, more_reserve)
    assert less - 0.02 <= found.reserve.iloc[period] <= more + 0.02
    penalties = result.costs.unserved + result.costs.reserve_shortfall + result.costs.overload
    assert found.accounts["cost"].sum() == pytest.approx(result.costs.total - penalties)


@pytest.mark.parametrize(("minutes", "weight"), [(60, 1), (15, 1), (120, 3)])
def test_a_convex_hull_price_spreads_the_start_over_the_whole_unit(minutes, weight):
    hours = minutes / 60 * weight
    units = [unit("Coal"), unit("Gas", 80, 30, p_min_mw=20, start_cost=400)]
    case = Case(units=units, demand_mw=130, period_minutes=minutes, weight=weight)
    found = hotstart.prices(solved(case), "convex-hull")
    assert found.converged
    assert found.energy["system"].tolist() == pytest.approx([30 + 400 / 80 / hours], abs=1e-3)
    assert found.accounts["uplift"].tolist() == pytest.approx([0, 400 * 50 / 80], abs=0.1)


def best_profit_alone(case, table, element, energy):
    alone = {"units": [], "resources": [], "storage": [], table: [element]}
    market = {"objective": "profit", "price": energy, "demand_mw": None, "unserved_price": None}
    return solved(case.replace(**alone, **market)).objective


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_convex_hull_uplift_is_the_lost_opportunity_and_no_nearby_price_leaves_less(seed):
    case = varied_case(seed, 3, ("storage",))
    case = case.replace(objective="cost", price=None, reserve_mw=0, unserved_price=None)
    result = solved(case)
    if result.schedule is None:
        return
    found = hotstart.prices(result, "convex-hull")
    energy = found.energy["system"].to_numpy()

    def best_profits(energy):
        tables = ("units", "resources", "storage")
        elements = [(table, each) for table in tables for each in getattr(case, table)]
        return np.array([best_profit_alone(case, *element, energy) for element in elements])

    def total_uplift(energy):
        paid = (energy * case.demand_mw) @ case.counted_h
        return best_profits(energy).sum() - paid + result.objective

    lost = best_profits(energy) - found.accounts["profit"]
    assert found.accounts["uplift"].tolist() == pytest.approx(lost.tolist(), abs=0.02)
    nudge = np.random.default_rng(seed).normal(0, 0.5, 3)
    for nearby in (energy + nudge, energy - nudge):
        assert lost.sum() <= total_uplift(nearby) + 1e-5 * result.objective + 0.02


def test_convex_hull_prices_of_reserve_and_of_a_profit_case():
    spare = unit("Spare", 50, 90, cost_constant=200)
    case = Case(units=[unit("Base"), spare], demand_mw=100, reserve_mw=10)
    found = hotstart.prices(solved(case), "convex-hull")
    assert found.reserve.tolist() == pytest.approx([200 / 50], abs=1e-3)
    assert found.accounts.loc["Spare", "uplift"] == pytest.approx(200 - 10 * 4, abs=0.1)

    gas = unit("Gas", 80, 30, start_cost=400)
    result = solved(Case(units=[gas], objective="profit", price=90, demand_mw=20))
    found = hotstart.prices(result, "convex-hull")
    assert found.energy["system"].tolist() == pytest.approx([35], abs=1e-3)
    assert found.accounts.loc["Gas", "profit"] == pytest.approx(result.objective)
    assert found.accounts.loc["Gas", "uplift"] == pytest.approx(300, abs=0.1)


def test_what_cannot_be_priced_is_refused_by_name():
    result = solved(SMALL)
    zoned = solved(Case(units=[unit("A", zones=[(10, 20)])], demand_mw=[50]))
    wrong = dataclasses.replace(result, case=SMALL.replace(demand_mw=[50, 131]))
    for arguments, options, phrase in (
        ([SMALL], {}, "takes a Result"),
        ([result, "average"], {}, "'marginal' or 'convex-hull'"),
        ([result], {"time_limit": 5}, "no time limit"),
        ([result, "convex-hull"], {"time_limit": 0}, "time_limit"),
        ([solved(SMALL.replace(demand_mw=999))], {}, "infeasible, and has no schedule"),
        ([zoned, "convex-hull"], {}, "cannot handle prohibited zones; use marginal"),
        ([wrong], {}, "breaks a rule"),
    ):
        with pytest.raises(InputError, match=phrase):
            hotstart.prices(*arguments, **options)
