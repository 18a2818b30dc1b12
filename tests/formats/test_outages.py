"""Outage logs, pasted in as they are kept."""

from datetime import datetime, timedelta

import pytest

from tests.formats.folders import read, refusal, said

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")


def hours(first, count=72):
    return "time,load\n" + "".join(f"{first + timedelta(hours=n)},90\n" for n in range(count))


JANUARY = hours(datetime(2026, 1, 14))


def most_mw(case):
    """What unit B can give in each period, worked out afresh."""
    most = [130.0] * case.period_count
    for entry in case.units[1].availability:
        for period in range(entry.first_period - 1, entry.last_period or entry.first_period):
            most[period] = min(most[period], entry.p_max_mw or 0)
    return most


def out(case):
    return [period for period, mw in enumerate(most_mw(case)) if mw == 0]


@pytest.mark.parametrize(
    ("log", "first", "stop"),
    [
        ("Unit,From,To\nB,2026-01-15,2026-01-15", 24, 48),
        ("Unit,From,To\nB,15/01/2026,16/01/2026", 24, 72),
        ("Unit,From,To\nB,01/10/2026,01/14/2026", 0, 24),
        ("Unit,From,To\nB,2026-01-15 08:00,2026-01-15 12:00", 32, 36),
        ("Unit,From,To\nB,2026-01-15 08:30,2026-01-15 12:10", 32, 37),
        ("Unit,From,To\nB,2026-01-15 00:00,2026-01-16 00:00", 24, 48),
        ("Unit,From,To\nB,2026-01-15 00:00,2026-01-15 00:00", 24, 48),
        ("Unit,From,To\nB,2026-01-15 22:00,06:00", 46, 54),
        ("Unit,From,To\nB,2026-01-16 20:00,", 68, 72),
        ("Unit,From,To\nB,46037,46037", 24, 48),
        ("Unit,From,To\nB,3,5", 2, 5),
        ("Unit,From,To\nB,70,500", 69, 72),
        (
            "Plant,Start date,Start time,End date,End time\nB,15.01.2026,08:00,16.01.2026,02:00",
            32,
            50,
        ),
        ("Unit,Date,From,To,Reason\nB,2026-01-15,08:00,12:00,Boiler", 32, 36),
        ("Unit,Date\nB,2026-01-15", 24, 48),
        ("Unit,Start,Duration (days)\nB,2026-01-13 12:00,1", 0, 12),
        ("Asset,Outage start,Outage end,Type\nB,2026-01-15,2026-01-15,Planned", 24, 48),
        ("Unit,From,To,Status\nB,2026-01-14,2026-01-14,Cancelled\nB,2026-01-16,,Forced", 48, 72),
        ("Unit,From,To\nSold,2025-03-01,2025-04-01\nB,2026-01-15,2026-01-15", 24, 48),
        ("name,first_period,last_period,status\nB,2026-01-15 08:00,2026-01-15 12:00,off", 32, 37),
        ("name,first_period,status\nB,2026-01-15,off", 24, 48),
        ("name,first_period,status\nB,2026-01-15 08:30,off", 32, 33),
    ],
)
@pytest.mark.parametrize("table", ["availability", "Outage log"])
def test_an_outage_covers_the_periods_that_it_touches(tmp_path, table, log, first, stop):
    assert out(read(tmp_path, periods=JANUARY, **{table: log})) == list(range(first, stop))


def test_megawatts_that_are_lost_add_up_and_those_left_do_not(tmp_path):
    rows = "\nB,1,2,30\nB,2,3,50\n"
    lost = read(tmp_path, periods=JANUARY, outages="Unit,From,To,Unavailable (MW)" + rows)
    left = read(tmp_path, periods=JANUARY, outages="Unit,From,To,Available (MW)" + rows)
    assert (most_mw(lost)[:4], most_mw(left)[:4]) == ([100, 50, 80, 130], [30, 30, 50, 130])


def test_wind_and_batteries_have_outages_too(tmp_path):
    case = read(
        tmp_path,
        resources="name,p_max_mw\nWind,40\n",
        storage="name,Power,Capacity\nCell,10,20\n",
        outages="Unit,From,To,Available (%)\nWind,2,2,25\nCell,1,1,\n",
    )
    assert (case.resources[0].p_max_mw, case.storage[0].charge_max_mw) == ((40, 10), (0, 10))


def test_a_day_of_25_hours_is_out_for_all_of_them(tmp_path):
    zone = 'time_zone = "Europe/Berlin"'
    periods = hours(datetime(2031, 10, 25)).replace(",90", "Z,90")
    log = "Unit,From,To\nB,2031-10-26,2031-10-26\n"
    assert out(read(tmp_path, periods=periods, case=zone, outages=log)) == list(range(22, 47))


def test_a_log_in_local_time_beside_periods_in_utc_is_told_of(tmp_path):
    log = "Unit,From,To\nB,2026-01-15 08:00,2026-01-15 09:00\n"
    assert "UTC" in said(read(tmp_path, periods=JANUARY.replace(",90", "Z,90"), outages=log))


def test_a_log_in_utc_is_put_on_the_cases_clock(tmp_path):
    log = "Unit,From (UTC),To (UTC)\nB,2026-01-14 08:00,2026-01-14 09:00\n"
    zone = 'time_zone = "Europe/Berlin"'
    assert out(read(tmp_path, periods=JANUARY, case=zone, outages=log)) == [9]


def test_day_and_month_go_by_the_horizon_only_with_a_warning(tmp_path):
    log = "Unit,From,To\nB,06/03/2031,06/03/2031\n"
    case = read(tmp_path, periods=hours(datetime(2031, 6, 3)), outages=log)
    assert out(case) == list(range(24))
    assert "it was read month first" in said(case)


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("Unit,From,To\nB,2026-01-16,2026-01-14", "row 2, B, column To: lies before the beginning"),
        ("Unit,From,To\nB,soon,2026-01-14", "column From: 'soon' is no time or period"),
        ("Unit,From,To\nB,08:00,12:00", "has no date"),
        ("Unit,From,To\nC,2026-01-14,2026-01-14", "there is no unit of this name"),
        ("Unit,From,To\nB,2026-01-14T08:00Z,", "give the case a time_zone"),
        ("Unit,From,To,Capacity (MW)\nB,1,2,50", "could be what is left or what is lost"),
        ("Unit,From,To,Status\nB,1,2,perhaps", "'perhaps' is not known"),
        ("Unit,Reason\nB,Boiler", "column from: is missing"),
    ],
)
def test_a_doubtful_row_is_refused(tmp_path, log, words):
    assert words in str(refusal(read, tmp_path, periods=JANUARY, outages=log))


def test_dates_need_dated_periods(tmp_path):
    error = refusal(read, tmp_path, outages="Unit,From,To\nB,2026-01-14,2026-01-14\n")
    assert "the periods have none" in str(error)
