"""Ordinary headers and measures, and what becomes of the columns that are not read."""

import pytest

from tests.formats.folders import read, refusal, said

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")

HALF_HOURS = "time,demand_mw\n00:00,300\n00:30,200\n"


def unit_with(tmp_path, header, cell, options=None, **tables):
    own = {"Cost": "p_max_mw,400", "Cap": "cost_linear,20"}.get(tables.pop("giving", ""))
    names, cells = own.split(",") if own else ("p_max_mw,cost_linear", "400,20")
    units = f"name,{names},{header}\nA,{cells},{cell}\n"
    return read(tmp_path, options, **{"units": units, "periods": HALF_HOURS} | tables)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Capacity (kW)", "400000"),
        ("Installed capacity [GW]", "0.4"),
        ("p_max_kw", "400000"),
        ("PmaxMW", "400"),
        ("MW", "400"),
        ("Existing_Cap_MW", "400"),
        ("Capacity (net MW)", "400"),
        ("Capacity (summer) (kW)", "400000"),
        ("Pmax", "0.4 GW"),
    ],
)
def test_capacity(tmp_path, header, cell):
    assert unit_with(tmp_path, header, cell, giving="Cap").units[0].p_max_mw == 400


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Cost ($/MWh)", "45"),
        ("Cost", "45"),
        ("Cost per kWh", "0.045"),
        ("Marginal cost (ct/kWh)", "4.5"),
        ("SRMC £/MWh", "45"),
        ("Variable cost", "$45/MWh"),
        ("Fuel cost (EUR/MWh),VOM,CO2 cost ($/MWh)", "30,5,10"),
        ("Marginal cost,Fuel cost ($/MWh),Variable O&M ($/MWh)", "45,40,5"),
    ],
)
def test_running_cost(tmp_path, header, cell):
    assert unit_with(tmp_path, header, cell, giving="Cost").units[0].cost_linear == pytest.approx(
        45
    )


@pytest.mark.parametrize(
    ("header", "cell", "fields"),
    [
        ("Min stable level (%)", "40", {"p_min_mw": 160}),
        ("Min stable level (%)", "0.4", {"p_min_mw": 160}),
        ("Min%", "40", {"p_min_mw": 160}),
        ("p_min_pu", "0.4", {"p_min_mw": 160}),
        ("Pmin (% of Pmax)", "40", {"p_min_mw": 160}),
        ("p_min_mw", "40%", {"p_min_mw": 160}),
        ("p_min_mw", "0.4", {"p_min_mw": 0.4}),
        ("P min", "40", {"p_min_mw": 40}),
        ("Output (min)", "40", {"p_min_mw": 40}),
        ("Ramp (MW/min)", "2", {"ramp_up_mw_per_h": 120, "ramp_down_mw_per_h": 120}),
        ("Ramp rate (%/min)", "1", {"ramp_up_mw_per_h": 240}),
        ("Ramp rate,Ramp down", "9,7", {"ramp_up_mw_per_h": 9, "ramp_down_mw_per_h": 7}),
        ("Ramp up (MW/period)", "30", {"ramp_up_mw_per_h": 60, "ramp_down_mw_per_h": None}),
        ("Ramp down (MW/15min)", "30", {"ramp_down_mw_per_h": 120}),
        ("Ramp up (%/h)", "0.3", {"ramp_up_mw_per_h": 120}),
        ("ramp_up_mw_per_min", "1", {"ramp_up_mw_per_h": 60}),
        ("Min up time (min)", "90", {"min_up_h": 1.5}),
        ("Min Down Time Hr", "3", {"min_down_h": 3}),
        ("Min down (periods)", "3", {"min_down_h": 1.5}),
        ("Start-up cost (€/MW)", "10", {"start_cost": 4000}),
        ("Start cost per MW （$）", "10", {"start_cost": 4000}),
        ("Start cost (k€)", "2", {"start_cost": 2000}),
        ("Fixed cost ($/h)", "70", {"cost_constant": 70}),
        ("No-load cost ($/MW/h)", "2", {"cost_constant": 800}),
        ("Initial status", "ON", {"initially_on": True}),
        ("Initially on,Initial hours", "no,3", {"initial_h": -3}),
    ],
)
def test_a_units_other_columns(tmp_path, header, cell, fields):
    unit = unit_with(tmp_path, header, cell).units[0]
    assert {field: getattr(unit, field) for field in fields} == fields


def test_a_certain_conversion_is_a_note(tmp_path):
    case = unit_with(tmp_path, "Pmin (kW),Ramp up (MW/min)", "9,20")
    assert (case.warnings, len(case.notes)) == ((), 2)
    assert case.notes[0].endswith("column Pmin (kW): was converted from kW to MW")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (
            "Name,Power (MW),Capacity (MWh),Round-trip efficiency (%),Initial SoC (%)",
            "50,200,81,25",
        ),
        ("Battery,Power,Capacity,Round trip,Initial level", "50,200,0.81,50"),
        ("name,Capacity (kW),Duration (h),Efficiency,Initial SOC", "50000,4,81,0.25"),
        ("name,MW,MWh,RTE,initial_mwh", "50,200,81%,50"),
    ],
)
def test_a_battery_by_power_capacity_and_round_trip(tmp_path, header, cells):
    (store,) = read(tmp_path, battery=f"{header}\nCell,{cells}\n").storage
    assert (store.charge_max_mw, store.discharge_max_mw, store.energy_max_mwh) == (50, 50, 200)
    assert (store.charge_efficiency, store.discharge_efficiency) == pytest.approx((0.9, 0.9))
    assert store.initial_mwh == 50


def with_series(tmp_path, header, cells, options=None, **tables):
    rows = zip(HALF_HOURS.splitlines(), [header, *cells.split()])
    return read(tmp_path, options, periods="".join(f"{a},{b}\n" for a, b in rows), **tables)


@pytest.mark.parametrize(
    ("header", "cells", "resources"),
    [
        ("Wind", "40 10", None),
        ("Wind forecast (kW)", "40000 10000", None),
        ("Wind (MWh)", "20 5", None),
        ("Wind.p_max_mw", "40 10", None),
        ("Wind", "40 10", "name\nWind\n"),
        ("Wind", "40 10", "name,Capacity\nNorth wind farm,50\n"),
        ("Wind", "0.8 0.2", "name,Capacity\nWind,50\n"),
        ("Moor (%)", "80 20", "name,Capacity\nMoor,50\n"),
        ("Moor available", "40 10", "name\nMoor\n"),
    ],
)
def test_a_plain_column_of_wind(tmp_path, header, cells, resources):
    tables = {"resources": resources} if resources else {}
    (wind,) = with_series(tmp_path, header, cells, **tables).resources
    assert (wind.p_max_mw, wind.p_min_mw, wind.price) == ((40, 10), 0, 0)


def test_a_units_maximum_may_change_by_period(tmp_path):
    first, second = with_series(tmp_path, "B.p_max_mw", "90 0").units[1].availability
    assert (first.periods, first.p_max_mw, second.status) == (slice(0, 1), 90, "off")


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("Reserve (%)", "10 10", ""),
        ("Reserve (% of demand)", "10 10", ""),
        ("Spinning reserve", "0.1 0.1", ""),
        ("Reserve (%)", "0.1 0.1", ""),
        ("note", "a b", "reserve = 0.1"),
        ("note", "a b", 'reserve = "10%"'),
    ],
)
def test_reserve_as_a_share_of_demand(tmp_path, header, cells, settings):
    case = with_series(tmp_path, header, cells, case=f"period_minutes = 30\n{settings}")
    assert case.reserve_mw == (30, 20)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Warm start cost", "900"),
        ("Start cost (warm)", "900"),
        ("Fixed cost", "70"),
        ("Max starts per month", "2"),
        ("Anfahrkosten", "900"),
        ("Zusatz (€/MWh)", "3"),
        ("In service", "no"),
        ("Outage from", "2031-05-06"),
        ("VOM ($/MWh)", "3"),
        ("Pmin (MW),Pmin (kW)", "1,2"),
    ],
)
def test_what_bears_on_the_answer_gets_one_error_and_a_cure(tmp_path, header, cell):
    (problem,) = refusal(unit_with, tmp_path, header, cell).problems
    title = header.split(",")[-1]
    assert problem.column == title
    assert "--ignore" in problem.message and "did you mean" not in problem.message
    assert unit_with(tmp_path, header, cell, {"ignore": [title]}).units[0].p_max_mw == 400


def test_spare_figures_get_a_warning_each_and_the_rest_are_notes(tmp_path):
    spare = {
        "Owner": "North",
        "Commissioned": "1998-04-01",
        "Fixed O&M ($/kW-yr)": "30",
        "Capex ($/kW)": "900",
        "Cost centre": "4711",
        "Forced outage rate": "0.05",
        "QMax MVAR": "80",
        "NOx (kg/MWh)": "0.4",
        "Bus ID": "7",
        "Status": "operating",
        "Installed capacity": "420",
        "Unit": "1",
        "Warm start cost": "0",
        "Size": "large",
    }
    case = unit_with(tmp_path, ",".join(spare), ",".join(spare.values()))
    assert (case.units[0].name, case.units[0].p_max_mw) == ("A", 400)
    figures = ["Installed", "Fixed O&M", "Capex", "Forced outage", "QMax", "NOx"]
    assert all(
        f"column {words}" in line for words, line in zip(figures, case.warnings, strict=True)
    )
    assert all("not modelled" in line and "--column" not in line for line in case.warnings[1:])
    assert {each.header for each in case.decisions} >= set(spare)


def test_spare_series_never_stop_a_solve(tmp_path):
    headers = "Temperature,Wind speed (m/s),Load last year,Net load (MW),Weekday,Volume (MWh),Rank"
    case = with_series(tmp_path, headers, "4,9,280,250,Mon,900,2 5,8,190,160,Mon,700,1")
    assert (case.demand_mw, case.resources, len(case.warnings)) == ((300, 200), (), 5)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("Exports (MW)", "5 5", '--column "Exports (MW)=NAME.field"'),
        ("Gas price", "5 5", "seems to bear on cost"),
        ("A", "5 5", "is an element's name"),
        ("Wind", "0.5 0.2", "is a share, but of no known capacity"),
        ("Wind", "5 -", "row 3, column Wind: is empty"),
        ("reserve_mw", "5 n/a", "row 3, column reserve_mw"),
    ],
)
def test_a_series_that_is_unclear_or_has_a_hole_is_refused(tmp_path, header, cells, words):
    (problem,) = refusal(with_series, tmp_path, header, cells).problems
    assert words in str(problem)


EXPORT = "Zeit,DE-LU [kW]\n00:00,5000\n00:15,6000\n"


def test_one_unread_header_gives_one_error_with_its_cure(tmp_path):
    (problem,) = refusal(read, tmp_path, periods=EXPORT).problems
    assert '--column "DE-LU [kW]=demand_mw"' in problem.message


@pytest.mark.parametrize(
    ("options", "tables"),
    [
        ({"columns": {"DE-LU [kW]": "demand_mw"}}, {}),
        ({"columns": {"de-lu": "demand_mw"}}, {}),
        ({}, {"columns": "theirs,ours\nDE-LU [kW],demand_mw\nOther,price\n"}),
        ({}, {"columns": "DE-LU [kW],demand_mw\n"}),
        ({}, {"case": '[columns]\n"DE-LU [kW]" = "demand_mw"'}),
    ],
)
def test_the_user_says_what_a_header_means(tmp_path, options, tables):
    case = read(tmp_path, options, periods=EXPORT, **tables)
    assert (case.demand_mw, case.period_minutes) == ((5, 6), 15)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Lod": "demand_mw"}, "no table has a column 'Lod'"),
        ({"must_run": "x"}, "'x' is not a col"),
    ],
)
def test_a_meaning_that_fits_nothing_is_refused(tmp_path, columns, words):
    assert words in str(refusal(read, tmp_path, {"columns": columns}))


def test_buses_are_named_by_the_column_that_others_use(tmp_path):
    case = read(
        tmp_path,
        units="GEN UID,Bus ID,Gen ID,PMax MW,Cost\n1_CT,11,1,90,5\n2_CT,12,1,90,5\n",
        buses="Bus Name,Bus ID,MW Load,MVAR Load\nAbel,11,40,3\nAdams,12,5,1\n",
        lines="UID,From Bus,To Bus,R,X,Cont Rating\nA1,11,12,0.003,0.014,175\n",
        periods="hour\n1\n",
    )
    assert [(bus.name, bus.demand_mw) for bus in case.buses] == [("11", 40), ("12", 5)]
    assert (case.units[1].name, case.lines[0].reactance, case.lines[0].limit_mw) == (
        "2_CT",
        0.014,
        175,
    )


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("A,100,20 B,300,40 All_units,400,35", "AB"),
        ("A,100,20 B,300,40 ,400,", "AB"),
        ("Total,400, A,100,20 B,300,40", "AB"),
        ("A,1,2 B,3,4 Subtotal,4, C,5,6 D,7,8 Subtotal,12, Total,16,", "ABCD"),
        ("A,100,20 B,100,40 C,200,30", "ABC"),
        ("A,100,20 B,100,40 Total_Antwerp,200,33", "ABT"),
        ("A,100,20 B,100,40 Fleet_total,250,30", "ABF"),
    ],
)
def test_a_row_is_a_total_only_if_its_figures_add_up(tmp_path, rows, names):
    units = "name,p_max_mw,cost_linear\n" + rows.replace(" ", "\n").replace("_", " ")
    assert "".join(unit.name[0] for unit in read(tmp_path, units=units).units) == names


@pytest.mark.parametrize("header", ["NO1 Price (EUR)", "Deutschland [€/MWh] Originalauflösungen"])
def test_the_only_price_in_an_export_is_the_price(tmp_path, header):
    case = read(tmp_path, periods=f"t,{header}\n1,7\n2,8\n", case='objective = "profit"')
    assert case.price == (7, 8)
    assert f"{header}: was read as price" in said(case)


def test_a_missing_column_is_missed_once(tmp_path):
    error = refusal(read, tmp_path, storage="name,Power,Speicher\nC,1,2\nD,1,2\n")
    assert [problem.column for problem in error.problems] == ["energy_max_mwh"]


def test_two_currencies_get_a_warning(tmp_path):
    assert "EUR and GBP" in said(unit_with(tmp_path, "Start cost (€),Stop cost (£)", "1,2"))
