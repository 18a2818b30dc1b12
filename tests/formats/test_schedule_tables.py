"""Schedules that people made or edited: rows by time, stale statuses and on/off charts."""

import openpyxl
import pytest

import hotstart
from hotstart import Case, Unit
from tests.formats.folders import refusal

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")

CASE = Case(
    units=[
        Unit(name="Coal", p_min_mw=20, p_max_mw=100, cost_linear=20),
        Unit(name="Gas", p_min_mw=10, p_max_mw=60, cost_linear=50, start_cost=300, min_up_h=2),
    ],
    periods=["2031-05-06 23:00", "2031-05-07 00:00", "2031-05-07 01:00"],
    demand_mw=[80, 130, 90],
)
OUTPUT_MW = [[80, 100, 80], [0, 30, 10]]


def schedule_in(tmp_path, text, case=CASE):
    (tmp_path / "s.csv").write_text(text.replace(" | ", "\n"))
    return hotstart.read_schedule(tmp_path / "s.csv", case)


@pytest.mark.parametrize(
    "text",
    [
        "When,Coal,Gas | 07/05/2031 01:00,80,10 | 06/05/2031 23:00,80,0 | 07/05/2031 00:00,100,30",
        "Date,HE,Coal,Gas | 2031-05-07,2,80,10 | 2031-05-07,1,100,30 | 2031-05-06,24,80,0",
        "Time,Coal,Gas | 01:00,80,10 | 00:00,100,30 | 23:00,80,0",
        "Hour,Coal (kW),Gas | 1,80000,0 | 2,100000,30 | 3,80000,10",
        "Unit,2031-05-07T01:00,2031-05-07T00:00,2031-05-06T23:00 | Gas,10,30,0 | Coal,80,100,80",
        "t,Coal,Gas | 6.5.31 22:00,, | 6.5.31 23:00,80,0 | 7.5.31 0:00,100,30 | 7.5.31 1:00,80,10",
        "Unit,1,2,3 | Coal,ON,ON,ON | Gas,OFF,ON,ON",
        "Hour,Coal,Gas | 1,1,0 | 2,1,1 | 3,1,1",
        "Hour,Coal,Gas | 1,x, | 2,x,x | 3,x,x",
        "Hour,Coal.on,Gas.on | 1,TRUE,FALSE | 2,TRUE,TRUE | 3,TRUE,TRUE",
    ],
)
def test_rows_are_matched_by_time_and_a_chart_is_dispatched(tmp_path, text):
    schedule = schedule_in(tmp_path, text)
    assert schedule.output_mw.round(6).tolist() == OUTPUT_MW
    assert hotstart.check(CASE, schedule).objective == pytest.approx(260 * 20 + 40 * 50 + 300)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (("7 23:00", "8 00:00", "8 01:00"), "the schedule runs from 2031-05-07 23:00"),
        (("6 23:00", "6 23:30", "7 00:00"), "periods last 30 minutes"),
        (("6 23:00", "7 00:00", "7 00:00"), "row 4, column 1: 2031-05-07 00:00 is a duplicate"),
    ],
)
def test_a_schedule_of_other_times_is_refused(tmp_path, times, words):
    text = "t,Coal,Gas | " + " | ".join(f"2031-05-0{time},80,10" for time in times)
    assert words in str(refusal(schedule_in, tmp_path, text))


@pytest.mark.parametrize(("gas", "rules"), [("0,1,0", {"min_up"}), ("0,0,0", {"balance"})])
def test_a_chart_that_cannot_be_dispatched_breaks_only_the_rule_at_fault(tmp_path, gas, rules):
    schedule = schedule_in(tmp_path, f"Unit,1,2,3 | Coal,1,1,1 | Gas,{gas}")
    assert {str(each.rule) for each in hotstart.check(CASE, schedule).violations} == rules


@pytest.mark.parametrize(("cell", "value", "words"), [("C2", 15, "Gas off"), ("C3", 0, "Gas on")])
def test_a_stale_sheet_of_statuses_is_named(tmp_path, cell, value, words):
    hotstart.solve(CASE).write(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    book["schedule"][cell] = value
    book.save(tmp_path / "r.xlsx")
    assert f"sheet on: has {words}" in str(
        refusal(hotstart.read_schedule, tmp_path / "r.xlsx", CASE)
    )
    del book["on"]
    book.save(tmp_path / "r.xlsx")
    assert value in hotstart.read_schedule(tmp_path / "r.xlsx", CASE).output_mw[1]
