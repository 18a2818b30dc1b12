"""Series and curves in the shapes that exchanges and other tools give them."""

import pandas as pd
import pytest

import hotstart
from tests.formats.folders import read, refusal, said

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")

PROFIT = 'objective = "profit"'
PARTS = "Start,Node,Node ID,LMP_TYPE,Value\n" + "".join(
    f"2031-05-01 0{hour}:00,{node},{number},{part},{100 * hour + 10 * number + n}\n"
    for hour in (1, 2)
    for number, node in enumerate(("HILL", "VALE"), 1)
    for n, part in enumerate(("LMP", "MCC", "MLC"))
)


def test_the_message_lists_each_choice_and_where_picks(tmp_path):
    nodes, parts = refusal(read, tmp_path, periods=PARTS, case=PROFIT).problems
    assert (nodes.column, parts.column) == ("Node", "LMP_TYPE")
    assert 'HILL, VALE; pick one with --where "Node=HILL"' in nodes.message
    where = {"node": "vale", "LMP_TYPE": "LMP"}
    assert read(tmp_path, {"where": where, "strict": True}, periods=PARTS, case=PROFIT).price == (
        120,
        220,
    )


@pytest.mark.parametrize(
    ("where", "words"),
    [({"Node": "MOOR"}, "choose from HILL, VALE"), ({"Nod": "HILL"}, "no table has")],
)
def test_a_choice_that_is_not_there_is_refused(tmp_path, where, words):
    assert words in str(refusal(read, tmp_path, {"where": where}, periods=PARTS, case=PROFIT))


def test_where_picks_plants_too_and_their_outages_do_no_harm(tmp_path):
    units = "name,Country,p_max_mw,cost_linear\nA,DE,9,1\nB,FR,9,1\nC,AT,9,1\n"
    case = read(
        tmp_path, {"where": {"Country": ["DE", "AT"]}}, units=units, outages="Unit,From,To\nB,1,1\n"
    )
    assert [unit.name for unit in case.units] == ["A", "C"]


@pytest.mark.parametrize(
    "periods",
    [
        "hour,1,2,3\nLoad,300,310,320\nWind,5,6,7",
        "3,2,1,hour\nMW,MW,MW,\n320,310,300,Load\n7,6,5,Wind",
        ",00:00,01:00,02:00,Total\nLoad (GW),0.3,0.31,0.32,0.93\nWind,5,6,7,18",
        "Date,Series,HE1,HE2,HE3\n2031-05-01,Load,300,310,320\n,Wind,5,6,7",
        "Series,Unit,2031-05-01 00:00,2031-05-01 01:00,2031-05-01 02:00\n"
        "Load,GW,.3,.31,.32\nWind,MW,5,6,7",
        "t,variable,value\n1,Load,300\n1,Wind,5\n2,Load,310\n2,Wind,6\n3,Wind,7\n3,Load,320",
        "t,Type,Power (kW)\n1,Load,3e5\n2,Load,31e4\n3,Load,32e4\n"
        "1,Wind,5e3\n2,Wind,6e3\n3,Wind,7e3",
    ],
)
def test_series_in_rows(tmp_path, periods):
    case = read(tmp_path, {"strict": True}, periods=periods)
    assert case.demand_mw == pytest.approx((300, 310, 320))
    assert (case.resources[0].p_max_mw, case.period_minutes) == ((5, 6, 7), 60)


def test_a_row_for_each_bus(tmp_path):
    tables = {"units": "name,bus,p_max_mw,cost_linear\nA,N,9,1\n", "buses": "name\nN\nS\n"}
    case = read(tmp_path, periods="t,Zone,Load (MW)\n1,N,1\n1,S,2\n2,N,3\n2,S,4\n", **tables)
    assert [bus.demand_mw for bus in case.buses] == [(1, 3), (2, 4)]
    numbered = {name: text.replace("N", "1").replace("S", "2") for name, text in tables.items()}
    case = read(tmp_path, periods="t,1,2\n1,1,2\n2,3,4\n", **numbered)
    assert [bus.demand_mw for bus in case.buses] == [(1, 3), (2, 4)]


def test_a_column_for_each_day(tmp_path):
    rows = "".join(f"{hour},{hour},{100 + hour}\n" for hour in range(1, 25))
    case = read(tmp_path, periods=f"Load (MW)\nHour,2031-05-01,2031-05-02\n{rows}")
    assert (case.periods[24], case.demand_mw[23:25]) == ("2031-05-02 00:00", (24, 101))


def test_a_fault_in_a_turned_table_names_its_own_cell(tmp_path):
    (fault,) = refusal(read, tmp_path, periods="hour,1,2,3\nLoad,3,3,3\nWind,5,x,7").problems
    assert (fault.row, fault.column, fault.subject) == (3, "2", "Wind")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("MW 1,Price 1,MW 2,Price 2,MW 3,Price 3", "80,10,200,30,,"),
        ("PRICEBAND1,PRICEBAND2,BANDAVAIL1,BANDAVAIL2", "10,30,80,120"),
        ("Block 1 (%),Block 1 (ct/kWh),Block 2 (%),Block 2 (ct/kWh)", "40,1,100,3"),
        (
            "Output_pct_0,Output_pct_1,HR_avg_0,HR_incr_1,Fuel price,p_min_mw",
            ".4,1,5000,15000,2,80",
        ),
    ],
)
def test_bands_in_numbered_columns(tmp_path, header, cells):
    case = read(
        tmp_path, units=f"name,p_max_mw,{header}\nA,200,{cells}\n", periods="t,load\n1,150\n"
    )
    assert hotstart.solve(case).objective == pytest.approx(80 * 10 + 70 * 30)


@pytest.mark.parametrize("cells", ["80,10,150,30", "80,10,,30"])
def test_bands_that_do_not_fill_the_unit_are_refused(tmp_path, cells):
    error = refusal(read, tmp_path, units=f"name,p_max_mw,MW1,Price1,MW2,Price2\nA,200,{cells}\n")
    assert "row 2" in str(error) and "band" in str(error)


def test_of_two_times_that_may_be_the_start_one_is_taken_aloud(tmp_path):
    rows = "Made,Valid,load\n" + "".join(f"2031-05-01 {h}:00,2031-05-02 {h}:00,5\n" for h in "01")
    assert "not Valid" in said(read(tmp_path, periods=rows))
    case = read(
        tmp_path,
        {"columns": {"Valid": "period"}, "strict": True},
        periods=rows.replace(",5", ",500"),
    )
    assert case.periods[0] == "2031-05-02 00:00"


GAS = "name,p_max_mw,fuel,heat_rate\nA,900,gas,2\n"
HALF_DAYS = "time,load\n" + "".join(
    f"{t},500\n" for t in pd.date_range("2031-01-31", periods=4, freq="12h")
)


@pytest.mark.parametrize(
    ("further", "prices"),
    [
        ("date,gas.price\n2031-01-30,1\n2031-01-31,2\n2031-02-01,3\n2031-02-02,4", (2, 2, 3, 3)),
        ("month,Gas price\n2031-02,3\n2031-01,2", (2, 2, 3, 3)),
        ("month,gas.price\nJan 2031,2\nFeb 2031,3", (2, 2, 3, 3)),
        ("Year,Month,gas.price\n2031,1,2\n2031,2,3", (2, 2, 3, 3)),
        ("Month,gas.price\nJanuary,2\nFebruary,3", (2, 2, 3, 3)),
        ("period,gas.price\n1,2\n4,3", (2, 2, 2, 3)),
        ("date,gas.price\n2031-01-20,2\n2031-01-31,\n2031-02-01,3", (2, 2, 3, 3)),
        (
            "from,gas.price\n2031-01-30 06:00,2\n2031-01-31 06:00,4\n2031-02-01 06:00,8",
            (3, 4, 6, 8),
        ),
        (
            "time,gas.price\n"
            + "\n".join(f"{t},{t.hour}" for t in pd.date_range("2031-01-31", periods=48, freq="h")),
            (5.5, 17.5, 5.5, 17.5),
        ),
    ],
)
def test_a_further_table_at_its_own_step(tmp_path, further, prices):
    case = read(tmp_path, {"strict": True}, units=GAS, periods=HALF_DAYS, periods_fuel=further)
    assert case.fuels[0].price == pytest.approx(prices)
    part = hotstart.read(tmp_path / "fleet", start=3)
    assert part.fuels[0].price == pytest.approx(prices[2:])


def test_energy_in_a_further_table_is_spread_over_its_own_step(tmp_path):
    store = "name,energy_max_mwh,power_mw\nDam,900,9\n"
    water = "date,Dam inflow (MWh)\n2031-01-31,48\n2031-02-01,240\n"
    case = read(tmp_path, periods=HALF_DAYS, storage=store, periods_water=water)
    assert case.storage[0].inflow_mw == (2, 2, 10, 10)


@pytest.mark.parametrize(
    ("further", "words"),
    [
        ("date,gas.price\n2031-02-01,3", "row 2: begins after the first period"),
        ("date,gas.price\n2031-01-31,3\n2031-01-31,4\n2031-02-01,5", "duplicate"),
        ("date,gas.price\n2031-01-31,x\n2031-02-01,3", "periods_fuel.csv, row 2, column gas.price"),
        ("date,load,gas.price\n2031-01-31,3,3", "another table of series"),
        ("gas.price\n3\n4", "needs times"),
    ],
)
def test_a_further_table_that_does_not_fit_is_refused(tmp_path, further, words):
    assert words in str(refusal(read, tmp_path, units=GAS, periods=HALF_DAYS, periods_fuel=further))


def test_a_stale_further_table_gets_a_warning(tmp_path):
    further = "date,gas.price\n2031-01-01,2\n2031-01-02,3\n"
    assert "held to the end" in said(
        read(tmp_path, units=GAS, periods=HALF_DAYS, periods_fuel=further)
    )


def test_a_further_table_keeps_its_hours_across_a_clock_change():
    quarters = pd.date_range("2031-10-26", "2031-10-27", freq="15min", tz="Europe/Berlin")[:-1]
    hours = pd.date_range("2031-10-25", periods=72, freq="h", tz="UTC")
    case = hotstart.from_frames(
        units=pd.DataFrame({"name": ["A"], "p_max_mw": [9], "cost_linear": [1]}),
        periods=pd.DataFrame({"demand_mw": 5}, index=quarters),
        periods_carbon=pd.DataFrame({"co2_price": range(72)}, index=hours),
    )
    assert case.co2_price == tuple(22 + n // 4 for n in range(100))


def test_plants_that_are_out_of_service_are_left_out_aloud(tmp_path):
    rows = "\nA,900,1,{}\nB,900,1,{}\n"
    for header, cells in (("In service", "yes no"), ("Status", "OP RE"), ("Retired", "no yes")):
        case = read(
            tmp_path, units=f"name,p_max_mw,cost_linear,{header}" + rows.format(*cells.split())
        )
        assert [unit.name for unit in case.units] == ["A"] and f"column {header}" in said(case)
    assert "--where" in str(
        refusal(read, tmp_path, units="name,p_max_mw,cost_linear,Status" + rows.format("on", "off"))
    )


def test_megawatts_lost_by_a_farm_or_a_store_count_against_its_capacity_and_add_up(tmp_path):
    case = read(
        tmp_path,
        periods="t,load,Wind\n1,500,150\n2,500,150\n3,500,50\n",
        resources="name,p_max_mw\nWind,200\n",
        storage="name,charge_max_mw,discharge_max_mw,energy_max_mwh\nCell,30,50,99\n",
        outages="Plant,From,To,Unavailable (MW)\nWind,1,,60\nWind,2,3,70\n"
        "Cell,1,2,20\nCell,2,2,20\n",
    )
    assert case.resources[0].p_max_mw == (140, 70, 50)
    assert (case.storage[0].charge_max_mw, case.storage[0].discharge_max_mw) == (
        (10, 0, 30),
        (30, 10, 50),
    )


def test_units_that_are_numbered_within_their_station(tmp_path):
    units = "Plant name,Generator ID,Capacity,SRMC\nMoor,1,900,5\nMoor,2,900,5\nVale,1,900,5\n"
    assert [unit.name for unit in read(tmp_path, units=units).units] == [
        "Moor 1",
        "Moor 2",
        "Vale 1",
    ]


def test_the_parts_of_a_whole_price_are_only_notes(tmp_path):
    periods = "t,Energy price,LMP,Congestion component,MLC\n1,30,41,9,2\n"
    assert read(tmp_path, {"strict": True}, periods=periods, case=PROFIT).price == (41,)


def test_the_same_wind_twice_is_questioned(tmp_path):
    assert "beside Wind" in said(read(tmp_path, periods="t,load,Wind,Wind forecast\n1,500,5,6\n"))
    assert not said(read(tmp_path, periods="t,load,Wind onshore,Wind offshore\n1,500,5,6\n"))
