"""Templates, frames, following on from a result, and what-ifs."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, InputWarning, Result, Schedule, Storage, Unit, cli
from hotstart.model.cutting import cut


def template(folder, kind="planner", ending=".xlsx"):
    hotstart.new(path := folder / f"{kind}{ending}", kind, first_day="2027-01-13")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return hotstart.read(path)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return hotstart.solve(template(tmp_path_factory.mktemp("planner")), gap=0)


def times(first, count, step="h", zone=None):
    return [str(each) for each in pd.date_range(first, periods=count, freq=step, tz=zone)]


@pytest.mark.parametrize("kind", ["planner", "trader", "grid"])
def test_a_template_is_one_case_in_every_form(kind, tmp_path):
    cases = [template(tmp_path, kind, ending) for ending in (".xlsx", ".json", "")]
    assert len({case.model_dump_json(exclude={"name"}) for case in cases}) == 1
    assert cases[0].periods[0] == "2027-01-13 00:00" and not cases[0].source
    assert hotstart.solve(cases[0], gap=0.01).status == "optimal"
    units = openpyxl.load_workbook(tmp_path / f"{kind}.xlsx")["units"]
    lists = {each.formula1.split("!")[0] for each in units.data_validations.dataValidation}
    assert {"fuels", '"yes,no"'} <= lists


def test_new_never_overwrites(tmp_path, capsys):
    (path := tmp_path / "mine.xlsx").write_text("mine")
    assert cli.run(["new", str(path)]) == 2
    assert path.read_text() == "mine" and "exists already" in capsys.readouterr().err


@settings(max_examples=8)
@given(st.integers(1, 47))
def test_the_rest_of_an_optimal_plan_is_optimal_after_its_first_part(planned, first):
    whole, span = planned.case, slice(first, 48)
    rest = hotstart.after(cut(whole, span), planned)
    kept = hotstart.check(rest, Schedule.of(rest, **planned.schedule.tables(span)))
    assert kept.ok
    working = hotstart.check(whole, planned.schedule).ledger
    assert kept.objective == pytest.approx(working.unit_cost[:, span].sum())
    assert hotstart.solve(rest, gap=0).objective == pytest.approx(kept.objective, rel=1e-6)


def by_hand(periods, on, charge_mw=0):
    store = Storage(name="S", energy_max_mwh=99, charge_max_mw=9, discharge_max_mw=9)
    unit = Unit(name="A", p_max_mw=50, cost_linear=1, initial_h=-5)
    case = Case(periods=periods, units=[unit], storage=[store], demand_mw=[0] * len(on))
    output_mw, charge_mw = [np.multiply(on, 20)], np.full((1, len(on)), charge_mw)
    return Result(case, "feasible", "x", Schedule.of(case, [on], output_mw, charge_mw=charge_mw))


def test_after_begins_part_way_through_a_period():
    earlier = by_hand(times("2027-01-13", 3), [0, 1, 1], charge_mw=4)
    later = earlier.case.replace(periods=times("2027-01-13 02:15", 3, "15min"), period_minutes=15)
    case = hotstart.after(later, earlier)
    assert (case.units[0].initial_h, case.units[0].initial_mw) == (1.25, 20)
    assert case.storage[0].initial_mwh == pytest.approx(9)


def test_after_goes_by_the_instant_and_refuses_a_gap():
    earlier = by_hand(times("2027-03-28 00:00", 3, zone="Europe/Berlin"), [1, 1, 1])
    later = earlier.case.replace(periods=times("2027-03-28 02:00", 3, zone="UTC"))
    assert hotstart.after(later, earlier).units[0].initial_h == 3
    with pytest.raises(InputError, match="covers only"):
        hotstart.after(later.replace(periods=times("2027-03-28 03:00", 3, zone="UTC")), earlier)


def test_after_says_what_it_assumes():
    earlier = by_hand((), [0, 0])
    later = earlier.case.replace(units=[*earlier.case.units, Unit(name="B", p_max_mw=1)])
    with pytest.warns(InputWarning):
        case = hotstart.after(later, earlier)
    assert case.units[0].initial_h == -7
    assert "follows period 2" in case.warnings[-2] and "has no B" in case.warnings[-1]


def test_what_if_changes_only_what_is_asked(planned):
    outages = [("brook ccgt", "2027-01-13 06:00", "2027-01-13 09:00"), "Moor wind"]
    case = hotstart.what_if(
        planned.case, demand="-10%", fuel_price={"Gas": "+1"}, co2_price=90, outage=outages
    )
    assert case.demand_mw == pytest.approx(0.9 * np.array(planned.case.demand_mw))
    assert ([fuel.price for fuel in case.fuels], case.co2_price) == ([2.6, 10.5, 15], 90)
    assert case.units[1].availability[-1].periods == slice(6, 9)
    assert not any(case.resources[0].p_max_mw) and case.storage == planned.case.storage


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": "5%"}, r"write \+5%"),
        ({"demand": "+50"}, "by a share"),
        ({"price": "+5%"}, "no market price"),
        ({"fuel_price": {"peat": 3}}, "choose from coal"),
        ({"outage": ("Brook CCGT", "2030-01-01", None)}, "no period begins"),
    ],
)
def test_what_if_refuses_what_is_unclear(planned, change, message):
    with pytest.raises(InputError, match=message):
        hotstart.what_if(planned.case, **change)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_frames_go_in_and_come_out_by_time(zone, tmp_path):
    index = pd.date_range("2026-10-25", periods=5, freq="h", tz=zone, name="period")
    units = pd.DataFrame(
        {"Capacity (MW)": [50, 50], "cost_linear": [1, 2], "min_up_h": [2, np.nan]}, ["=A", "B"]
    )
    periods = pd.DataFrame({"demand_mw": [10, 20, 60, 70, 10]}, index)
    case = hotstart.from_frames(units=units, periods=periods, currency="EUR")
    result = hotstart.solve(case)
    assert (case.time_zone, case.currency, result.objective) == (zone, "EUR", 200)
    assert list(result.output_mw.index) == list(index)
    assert result.output_mw.loc[index[3], "=A"] == 50
    result.write(tmp_path / "r.xlsx")
    assert hotstart.check(case, hotstart.read_schedule(tmp_path / "r.xlsx", case)).objective == 200
    with pytest.raises(InputError, match="frame units, row 3"):
        hotstart.from_frames(units=units.assign(cost_linear=[1, "x"]), periods=periods)
