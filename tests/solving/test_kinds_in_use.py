"""The new kinds of plant, through all that a user does with a case: files, re-plans and reports."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, InputWarning, Unit
from hotstart.model.cutting import cut
from tests.random_kinds import random_kinds

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
SEEDS = st.integers(0, 10**6)
HOURS = [f"2027-01-13 {hour:02}:00" for hour in range(24)]


def dated(case):
    first, step = np.datetime64("2027-01-13T00:00"), np.timedelta64(int(case.period_minutes), "m")
    return case.replace(periods=[str(first + n * step) for n in range(case.period_count)])


def without_budgets(case):
    """A rest of the horizon then has the same rules as that part of the whole."""
    free = {"max_starts": None, "max_energy_mwh": None, "max_up_h": None}
    return case.replace(
        limits=[each for each in case.limits if each.per == "period"],
        units=[unit.replace(**free) for unit in case.units],
        storage=[store.replace(cyclic=False) for store in case.storage],
        reserve_rule="capacity",
    )


@given(SEEDS, st.integers(1, 4))
@settings(max_examples=20)
def test_a_plan_that_goes_on_after_the_best_one_joins_it_at_no_cost(seed, first):
    case = dated(without_budgets(random_kinds(seed, period_count=6)))
    if (whole := hotstart.solve(case, gap=0)).schedule is None:
        return
    rest = hotstart.solve(hotstart.after(cut(case, slice(first, 6)), whole), gap=0)
    verdict = hotstart.check(case, hotstart.chained(case, whole, rest))
    assert verdict.violations == ()
    assert verdict.objective == pytest.approx(whole.objective, rel=1e-5, abs=0.02)


@given(SEEDS)
@settings(max_examples=8)
def test_a_simulation_keeps_every_rule_across_its_windows(seed):
    case = random_kinds(seed, period_count=8)
    whole, hours = hotstart.solve(case, gap=0), case.period_h
    result = hotstart.simulate(case, f"{5 * hours}h", f"{2 * hours}h", save_to=None, gap=0)
    if whole.schedule is not None:
        sign = 1 if case.objective == "cost" else -1
        assert result.status == "feasible", result.reason
        assert sign * result.objective >= sign * whole.objective - 0.02
        assert result.bound is None or sign * result.bound <= sign * whole.objective + 0.02


@given(SEEDS)
@settings(max_examples=6)
def test_cases_and_results_come_back_from_every_file(tmp_path_factory, seed):
    case, folder = random_kinds(seed), tmp_path_factory.mktemp("files")
    for name in ("case.json", "tables", "book.xlsx"):
        hotstart.write(case, folder / name)
        again = hotstart.read(folder / name)
        for table in ("units", "storage", "reservoirs", "transitions", "buses"):
            assert [x.model_dump() for x in getattr(again, table)] == [
                x.model_dump() for x in getattr(case, table)
            ]
    if (result := hotstart.solve(case)).schedule is None:
        assert "time ran out" not in result.reason and "under 0.000001" not in result.reason
        return
    result.write(folder / "page.html")
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        result.write(folder / name)
        verdict = hotstart.check(case, hotstart.read_schedule(folder / name, case))
        assert verdict.ok and verdict.objective == pytest.approx(result.objective)
    assert result.by_fuel["cost"].sum() == pytest.approx(result.by_unit["cost"].sum())
    assert str(hotstart.why(result, case.units[0].name, 2))


def coal_and_gas(demand_mw, **coal):
    fields = {"p_min_mw": 100, "p_max_mw": 200, "cost_linear": 20, "initial_h": -50} | coal
    gas = Unit(name="Gas", p_max_mw=200, cost_linear=100, initial_h=5)
    return Case(
        units=[Unit(name="Coal", **fields), gas],
        demand_mw=demand_mw,
        periods=HOURS[: len(demand_mw)],
    )


def test_a_rate_is_a_steady_run_up_and_the_list_of_starts_says_when_to_synchronise():
    result = hotstart.solve(coal_and_gas([150] * 4, run_up_mw_per_min=100 / 90))
    assert result.output_mw["Coal"].tolist() == pytest.approx([25 / 3, 200 / 3, 150, 150])
    assert result.starts_and_stops.query("unit == 'Coal'")[
        "grid_minutes"
    ].tolist() == pytest.approx([-90])


def test_the_kind_of_run_up_follows_the_time_off():
    steps = [(0, 60, 50), (10, 60, 0), (10, 60, 30), (10, 60, 60)]
    hot, cold = (coal_and_gas([150] * 4, start_profile=steps, initial_h=h) for h in (-2, -50))
    assert hotstart.solve(hot).output_mw["Coal"].tolist() == pytest.approx([50, 150, 150, 150])
    assert hotstart.solve(cold).output_mw["Coal"].tolist() == pytest.approx([0, 30, 60, 150])


def test_a_must_run_unit_gets_the_time_to_run_down_into_an_outage_and_up_out_of_it():
    outage = {"first_period": 4, "last_period": 4, "status": "off"}
    profiles = {"start_profile": [(0, 60, 40)], "stop_profile": [(60, 50)], "initial_h": 9}
    case = coal_and_gas(
        [150] * 7, must_run=True, availability=[outage], cost_linear=200, **profiles
    )
    assert hotstart.solve(case).output_mw["Coal"].tolist() == pytest.approx(
        [100, 100, 50, 0, 0, 40, 100]
    )


def test_a_re_plan_keeps_a_start_that_has_had_its_notice_and_allows_no_earlier_one():
    case = coal_and_gas([0, 0, 0, 0, 150, 150], notice_h=3)
    later = cut(case, slice(2, 6)).replace(demand_mw=[150] * 4)
    result = hotstart.solve(hotstart.after(later, hotstart.solve(case)))
    assert result.on["Coal"].tolist() == [False, False, True, True]


def test_heat_and_water_are_priced_at_what_one_more_costs(tmp_path):
    hotstart.new(tmp_path / "city", "heat")
    city = hotstart.read(tmp_path / "city")
    hotstart.new(tmp_path / "river", "hydro")
    river = hotstart.read(tmp_path / "river")
    more_heat = city.replace(heat_demand_mw=np.add(city.heat_demand_mw, 0.01))
    top, *rest = river.reservoirs
    more_water = river.replace(reservoirs=[top.replace(initial_hm3=top.initial_hm3 + 0.001), *rest])
    for case, changed, gain in (
        (city, more_heat, lambda prices: -0.01 * prices.heat["heat"].sum()),
        (river, more_water, lambda prices: 0.001 * prices.water["Tarn"].iloc[0]),
    ):
        result = hotstart.solve(case, gap=0)
        change = hotstart.solve(changed, gap=0).objective - result.objective
        assert change == pytest.approx(gain(hotstart.prices(result)), rel=0.01)


def test_water_that_has_no_value_at_the_end_is_still_not_spilled():
    dams = [{"name": "Lake", "volume_max_hm3": 9, "initial_hm3": 5, "downstream": "Weir"}]
    dams += [{"name": "Weir", "volume_max_hm3": 0}]
    turbine = Unit(name="T", p_max_mw=50, reservoir="Lake", mw_per_m3s=1)
    case = Case(units=[turbine], reservoirs=dams, objective="profit", price=[10, -5, 20])
    spilled = hotstart.Schedule.of(
        case, [[1, 0, 1]], [[50, 0, 50]], spill_m3s=[[0, 900, 0], [50, 900, 50]]
    )
    from hotstart.solving.spilling import with_least_spill

    assert hotstart.check(case, spilled).ok
    assert with_least_spill(case, spilled).spill_m3s.tolist() == [[0, 0, 0], [50, 0, 50]]
    assert hotstart.solve(case).rivers["spill_m3s"]["Lake"].tolist() == pytest.approx([0, 0, 0])


def test_an_impossible_day_names_the_heat_the_water_or_the_run_up():
    boiler = Unit(name="Boiler", carrier="heat", p_max_mw=40, cost_linear=30)
    cold = Case(units=[boiler], objective="profit", price=9, heat_demand_mw=[30, 55])
    assert "Heat falls short of its demand in period 2" in hotstart.solve(cold).reason

    lake = {"name": "Lake", "volume_max_hm3": 1, "initial_hm3": 0.05, "min_release_m3s": 10}
    turbine = Unit(name="T", p_max_mw=50, reservoir="Lake", mw_per_m3s=1)
    dry = Case(units=[turbine], reservoirs=[lake], objective="profit", price=[9, 9])
    assert "Reservoir Lake runs short of water by the end of period 2" in hotstart.solve(dry).reason

    reason = hotstart.solve(coal_and_gas([300, 300], start_profile=[(0, 60, 40)])).reason
    assert (
        "the time that its run-up or run-down takes" in reason and "start_profile of Coal" in reason
    )


def write_tables(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
    return folder


def test_a_column_of_stations_or_fuels_is_not_taken_for_configurations_or_carriers(tmp_path):
    units = "Name,Plant,Carrier,Pmax,Cost / A1,Alder,coal,100,20 / A2,Alder,coal,100,30"
    case = hotstart.read(write_tables(tmp_path, units=units, periods="demand_mw / 150"))
    assert hotstart.solve(case).objective == 3500
    write_tables(tmp_path, units=units.replace("Plant", "plant"))
    with pytest.warns(InputWarning, match="only one is on at a time"):
        assert hotstart.read(tmp_path).configurations == {"Alder": [0, 1]}


def test_a_plants_profile_keeps_its_order_and_its_measures_are_converted(tmp_path):
    case = hotstart.read(
        write_tables(
            tmp_path,
            units="name,plant,p_max_mw,cost_linear,reservoir,mw_per_m3s / "
            "A,Mill,90,5,, / T,,9,0,lake,2",
            start_profiles="Name,Minutes (h),Output (kW) / mill,0.5,40000 / mill,1,20000",
            reservoirs="Name,Volume max (m3),Inflow (cfs),Travel (min),Downstream / "
            "Lake,2000000,100,90,Sea / Sea,0,,,",
            periods="demand_mw / 5",
        )
    )
    assert case.units[0].start_profile == ((0, 30, 40), (0, 60, 20))
    lake = case.reservoirs[0]
    assert (lake.volume_max_hm3, lake.inflow_m3s, lake.travel_h) == pytest.approx(
        (2, 2.8316847, 1.5)
    )


def test_an_empty_time_off_is_a_hot_start_but_never_the_same_as_above(tmp_path):
    tables = {"units": "name,p_max_mw,cost_linear / A,90,5", "periods": "demand_mw / 5"}
    steps = "name,off_h,minutes,output_mw / A,,60,10 / A,48,90,20"
    case = hotstart.read(write_tables(tmp_path, **tables, start_profiles=steps))
    assert case.units[0].start_profile == ((0, 60, 10), (48, 90, 20))
    with pytest.raises(hotstart.InputError, match=r"row 4.*off_h: is required"):
        hotstart.read(write_tables(tmp_path, start_profiles=f"{steps} / A,,30,40"))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"transitions": "plant,from,to / Mill,off,C"},
            "transitions.csv.*row 2.*C is no configuration",
        ),
        ({"transitions": "plant,from,to / Mil,off,A"}, "did you mean Mill"),
        (
            {"start_profiles": "name,minutes,output_mw / A,60,500"},
            "start_profiles.csv.*row 2.*above p_max",
        ),
        ({"reservoirs": "name,volume_max_hm3,downstream / X,1,Y / Y,1,X"}, "only runs downhill"),
        ({"periods": "demand_mw,heat_demand_mw / 5,5"}, "nothing gives heat"),
    ],
)
def test_a_fault_in_a_new_table_is_named_with_its_place(tmp_path, tables, message):
    units = "name,plant,p_max_mw,cost_linear / A,Mill,90,5 / B,Mill,90,5"
    with pytest.raises(InputError, match=message):
        hotstart.read(
            write_tables(tmp_path, **{"units": units, "periods": "demand_mw / 5"} | tables)
        )


@pytest.mark.parametrize(("tripped", "step"), [(3, "2h"), (4, "1h"), (5, "4h")])
def test_a_start_that_fails_does_not_end_a_run_on_forecasts(tripped, step):
    coal = {"name": "Coal", "p_min_mw": 100, "p_max_mw": 200, "cost_linear": 20, "notice_h": 1}
    coal |= {"start_profile": [(0, 60, 30), (0, 60, 50), (0, 60, 70)], "initial_h": -10}
    coal["availability"] = [{"first_period": tripped, "last_period": 5, "status": "forced"}]
    units = [coal, {"name": "Gas", "p_max_mw": 300, "cost_linear": 100}]
    case = hotstart.Case(units=units, demand_mw=[150] * 12, unserved_price=1000)
    with pytest.warns(InputWarning, match="Coal that a trip would have cut short"):
        result = hotstart.simulate(case, "8h", step, forecasts=case, save_to=None)
    assert result.status == "feasible" and hotstart.check(case, result.schedule).ok
    assert result.output_mw["Coal"].tolist()[:5] == [0] * 5 and result.on["Coal"].iloc[-1]
