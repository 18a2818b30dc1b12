from datetime import date, datetime, timedelta

import pytest

import hotstart
from tests.formats.folders import read, refusal, said
from tests.formats.samples import FORMAT_1

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")


def with_periods(tmp_path, labels, **tables):
    rows = "".join(f'"{label}",{100 + n}\n' for n, label in enumerate(labels))
    return read(tmp_path, periods="period,demand_mw\n" + rows, **tables)


@pytest.mark.parametrize(
    "labels",
    [
        ("2025-01-02T23:30:00", "2025-01-03T00:00:00"),
        ("02/01/2025 23:30", "03/01/2025 00:00"),
        ("1/2/25 11:30 PM", "1/3/25 12:00 AM"),
        ("02.01.2025 23:30", "02.01.2025 24:00"),
        ("2025/01/02 23:30", "2025/01/03 0:00"),
        ("Thu, 2 Jan 2025 23:30", "January 3rd, 2025 00:00"),
        ("02.01.2025 23:30 - 03.01.2025 00:00", "03.01.2025 00:00 - 03.01.2025 00:30"),
        ("45659.979167", "45660"),
    ],
)
def test_timestamps_give_the_same_labels_and_the_length_of_a_period(tmp_path, labels):
    case = with_periods(tmp_path, labels)
    assert case.periods == ("2025-01-02 23:30", "2025-01-03 00:00")
    assert case.period_minutes == 30


@pytest.mark.parametrize(
    "labels",
    [
        [f"2025-03-30 {hour:02}:00" for hour in range(24) if hour != 2],
        [f"2025-10-26 {hour:02}:00" for hour in sorted([*range(24), 2])],
        ["2025-10-26 02:00+02:00", "2025-10-26 02:00+01:00", "2025-10-26 03:00+01:00"],
    ],
)
def test_a_day_when_clocks_change_keeps_every_row(tmp_path, labels):
    case = with_periods(tmp_path, labels)
    assert (case.periods, case.period_minutes) == (tuple(labels), 60)
    assert case.demand_mw == tuple(range(100, 100 + len(labels)))


@pytest.mark.parametrize("labels", [(3, 1, 2), [f"2025-01-01 0{hour}:00" for hour in (3, 1, 2)]])
def test_rows_are_put_in_the_order_of_time(tmp_path, labels):
    assert with_periods(tmp_path, labels).demand_mw == (101, 102, 100)


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([f"2025-01-06 0{hour}:00" for hour in (0, 1, 3)], "row 4, column period: 2025-01-06 03"),
        ([f"2025-01-06 0{hour}:00" for hour in (0, 1, 1)], "is a duplicate"),
        (("2025-01-06 00:00", "soon", "2025-01-06 02:00"), "'soon' is not a timestamp"),
        ((1, 2, 2), "2 is a duplicate"),
        ((1, 2, 4), "4 follows 2"),
    ],
)
def test_a_doubtful_timeline_is_refused(tmp_path, labels, words):
    assert words in str(refusal(with_periods, tmp_path, labels))


def test_timestamps_must_agree_with_the_setting(tmp_path):
    error = refusal(with_periods, tmp_path, ("00:00", "00:15"), case="period_minutes = 60")
    assert "15 minutes apart" in str(error)


def test_date_and_time_may_have_a_column_each(tmp_path):
    case = read(tmp_path, periods="Date,Time,Load\n31.01.2025,23:45,5\n01.02.2025,00:00,6\n")
    assert (case.periods[1], case.period_minutes) == ("2025-02-01 00:00", 15)


def test_an_outage_may_be_given_by_timestamp(tmp_path):
    labels = [f"2025-01-31 0{hour}:00" for hour in range(3)]
    outage = "name,first_period,last_period,status\nB,31.01.2025 01:00,3,OFF\n"
    (entry,) = with_periods(tmp_path, labels, availability=outage).units[1].availability
    assert (entry.first_period, entry.last_period, entry.status) == (2, 3, "off")


def table(header, rows):
    """The demand is 100, 101 and so on in the order of `rows`."""
    return f"{header},Load\n" + "".join(f"{row},{100 + n}\n" for n, row in enumerate(rows))


def days(pattern, dates, numbers):
    return [pattern.format(day=day, n=n) for day in dates for n in numbers]


MAY = ("2031-05-06", "2031-05-07")
HOURS, ENDING = range(24), range(1, 25)
TWO_DAYS = {
    "hour ending": ("Date,HE", days("{day},{n}", MAY, ENDING), 60),
    "hour from 0": ("Date,Hour", days("{day},{n}", MAY, HOURS), 60),
    "HE01": ("Date,Period", days("{day},HE{n:02}", MAY, ENDING), 60),
    "clock ending": ("Delivery Date,Hour Ending", days("{day},{n:02}:00", MAY, ENDING), 60),
    "ends at 24:00": ("Stamp", days("{day} {n:02}:00", MAY, ENDING), 60),
    "ends at 00:00": ("Date,Time", days("{day},{n:02}:00", MAY, [*range(1, 24), 0]), 60),
    "hhmm": ("Date,Time", days("{day},{n}00", MAY, ENDING), 60),
    "settlement": ("SettlementDate,SettlementPeriod", days("{day},{n}", MAY, range(1, 49)), 30),
    "quarters": ("Tag,Viertelstunde", days("{day},{n}", MAY, range(1, 97)), 15),
    "unknown headers": ("Liefertag,Nr", days("{day},{n}", MAY, ENDING), 60),
    "apart": ("Year,Month,Day,Period", days("2031,5,{day},{n}", (6, 7), ENDING), 60),
    "month by name": ("Jahr,Monat,Tag,Stunde", days("2031,Mai,{day},{n}", (6, 7), ENDING), 60),
    "hour and minute": (
        "Year,Month,Day,Hour,Minute",
        [f"2031,5,{d},{h},{m}" for d in (6, 7) for h in HOURS for m in (0, 30)],
        30,
    ),
    "hour and interval": (
        "DeliveryDate,DeliveryHour,DeliveryInterval",
        [f"05/0{d}/2031,{h},{q}" for d in (6, 7) for h in ENDING for q in (1, 2, 3, 4)],
        15,
    ),
    "hour and period": (
        "Date,Hour,Period",
        [f"{d},{n // 2 + 1},{n + 1}" for d in MAY for n in range(48)],
        30,
    ),
    "count runs on": ("date,period", [f"{MAY[n // 48]},{n + 1}" for n in range(96)], 30),
    "date on first row": ("date,hour", [f"{d * (n == 1)},{n}" for d in MAY for n in ENDING], 60),
    "only first date": ("date,hour", [f"{MAY[0] * (n == 1)},{n}" for n in range(1, 49)], 60),
    "compact dates": ("Date,Hour", days("2031050{day},{n}", (6, 7), ENDING), 60),
    "compact moments": ("DATUM", days("2031050{day}{n:02}00", (6, 7), HOURS), 60),
    "serial dates": ("Date,Hour", days("{day},{n}", (47974, 47975), ENDING), 60),
    "serial moments": ("When", [f"{47974 + n / 24:.6f}" for n in range(48)], 60),
    "share of a day": ("Date,Time", days("{day},{n}", MAY, [n / 48 for n in range(48)]), 30),
    "decimal hours": ("Date,Hour", days("{day},{n}", MAY, [n / 4 for n in range(96)]), 15),
    "hour ranges": ("Date,Hours", [f"{d},{n:02} - {n + 1:02}" for d in MAY for n in HOURS], 60),
    "tight ranges": ("x", [f"{d} {n:02}:00-{n + 1:02}:00" for d in MAY for n in HOURS], 60),
    "to the minute": ("Date,x", [f"{d},{n:02}:00-{n:02}:59" for d in MAY for n in HOURS], 60),
    "end before start": (
        "Datum,Bis,Von",
        [f"0{d}.05.2031,{(n + 1) % 24}:00,{n}:00" for d in (6, 7) for n in HOURS],
        60,
    ),
    "beside an index": (
        "period,MTU",
        [f"{n + 1},{MAY[n // 24]} {n % 24}:00" for n in range(48)],
        60,
    ),
    "beside when it was made": (
        "Published,Start",
        days("2031-05-01 09:{n:02}:07,{day} {n}:00", MAY, HOURS),
        60,
    ),
    "dotted clock": ("Aika", days("{day}.5.2031 {n}.00", (6, 7), HOURS), 60),
}


@pytest.mark.parametrize("form", TWO_DAYS)
@pytest.mark.parametrize("newest_first", [False, True])
def test_two_days_read_the_same_however_their_time_is_given(tmp_path, form, newest_first):
    header, rows, minutes = TWO_DAYS[form]
    title, *lines = table(header, rows).splitlines(keepends=True)
    is_order_needed = "first" in form or form == "ends at 00:00"
    lines = lines[::-1] if newest_first and not is_order_needed else lines
    case = read(tmp_path, periods=title + "".join(lines))
    assert (case.periods[0], case.period_minutes) == ("2031-05-06 00:00", minutes)
    assert case.demand_mw == tuple(range(100, 100 + 48 * 60 // minutes))
    assert case.calendar.starts[-1] + case.calendar.step == datetime(2031, 5, 8)


SPRING, AUTUMN, US_SPRING, US_AUTUMN = "2031-03-30", "2031-10-26", "2031-03-09", "2031-11-02"
CHANGES = {
    "46 half-hours": ("Date,SP", days("{day},{n}", [SPRING], range(1, 47)), 30, "00:30", "02:00"),
    "50 half-hours": ("Date,SP", days("{day},{n}", [AUTUMN], range(1, 51)), 30, "01:30", "01:00"),
    "100 quarters": ("Date,MTU", days("{day},{n}", [AUTUMN], range(1, 101)), 15, "02:45", "02:00"),
    "23 hours, then 24": (
        "Date,Hour",
        [*days("{day},{n}", [SPRING], range(1, 24)), *days("{day},{n}", ["2031-03-31"], ENDING)],
        60,
        "01:00",
        "03:00",
    ),
    "no hour 3": ("Date,HE", [f"{US_SPRING},{n}" for n in ENDING if n != 3], 60, "01:00", "03:00"),
    "hour 2 twice": (
        "Date,Hour Ending",
        days("{day},{n:02}:00", [US_AUTUMN], sorted([*ENDING, 2])),
        60,
        "01:00",
        "01:00",
    ),
    "3A and 3B": (
        "Date,Hour",
        days("{day},{n}", [AUTUMN], [1, 2, "3A", "3B", *range(4, 25)]),
        60,
        "02:00",
        "02:00",
    ),
    "ends on the clock": (
        "Interval Ending",
        days("{day} {n}:00", [US_SPRING], [1, 3, 4, 5]),
        60,
        "01:00",
        "03:00",
    ),
}


@pytest.mark.parametrize("form", CHANGES)
@pytest.mark.parametrize("order", [1, -1])
def test_a_clock_change_is_found_and_told_of(tmp_path, form, order):
    header, rows, minutes, before, after = CHANGES[form]
    title, *lines = table(header, rows).splitlines(keepends=True)
    case = read(tmp_path, periods=title + "".join(lines[::order]))
    assert (case.demand_mw, case.period_minutes) == (tuple(range(100, 100 + len(rows))), minutes)
    assert f"({before} is followed by {after})" in said(case)
    assert case.calendar is not None


def test_a_given_zone_assumes_nothing_and_is_held_to(tmp_path):
    zone = 'time_zone = "Europe/Berlin"'
    skipping = [f"{SPRING} 0{hour}:00" for hour in (0, 1, 3)]
    assert with_periods(tmp_path, skipping, case=zone).warnings == ()
    steady = [f"{SPRING} 0{hour}:00" for hour in range(4)]
    assert "02:00 is skipped" in str(refusal(with_periods, tmp_path, steady, case=zone))
    error = refusal(with_periods, tmp_path, steady, case='time_zone = "berlin"')
    assert "such as Europe/Berlin" in str(error)


def test_universal_times_are_put_on_the_cases_clock(tmp_path):
    periods = table("Time (UTC)", [f"{AUTUMN} 0{hour}:00" for hour in (0, 1)])
    case = read(tmp_path, periods=periods, case='time_zone = "Europe/Berlin"')
    assert case.periods == (f"{AUTUMN} 02:00+02:00", f"{AUTUMN} 02:00+01:00")


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (
            "HourUTC,HourDK",
            [f"{AUTUMN} 0{u}:00,{AUTUMN} 0{dk}:00" for u, dk in ((1, 2), (2, 3), (0, 2))],
        ),
        (
            "Time Stamp,Time Zone",
            [f"{US_AUTUMN} 0{t}" for t in ("1:00,EST", "2:00,EST", "1:00,EDT")],
        ),
        ("t", [f"{US_AUTUMN} 0{t}" for t in ("1:00-05:00", "2:00-05:00", "1:00-04:00")]),
        ("ts", [1935792000 + 3600 * n for n in (1, 2, 0)]),
    ],
)
def test_shuffled_rows_of_the_repeated_hour_are_told_apart_by_their_zone(tmp_path, header, rows):
    assert read(tmp_path, periods=table(header, rows)).demand_mw == (102, 100, 101)


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        (
            "t",
            days("{day} 0{n}:00", [AUTUMN], (2, 4, 1, 2, 3)),
            "comes twice as the clocks go back",
        ),
        (
            "t",
            days("{day} 0{n}:00", ["2031-03-29"], (0, 1, 3, 4)),
            "03:00 follows 2031-03-29 01:00",
        ),
        ("Date,SP", days("{day},{n}", MAY[:1], range(1, 51)), "2031-05-06 has too many periods"),
        ("Date,Hour", days("{day},{n}", MAY[:1], range(1, 49)), "too many periods for 60 minutes"),
        ("Date,Hour", days("{day},{n}", MAY, range(1, 24)), "2031-05-07 00:00 follows"),
        ("Date,Hour", days("{day},{n}", MAY[:1] * 2, ENDING), "is a duplicate"),
        ("Day,Hour", days("{day},{n}", (1, 3), ENDING), "day 3 follows 1"),
        ("Year,Month,Day,Hour", ["2031,2,30,1"], "2031-2-30 is no date"),
        ("x", ["00:00-00:15", "01:00-01:15"], "01:00 follows 00:00, but periods are 15 minutes"),
        ("period,x", [f"{n + 1},{MAY[0]} 0{h}:00" for n, h in enumerate((0, 1, 2, 5))], "follows"),
        ("time", ["2031/126 0000:1", "2031/126 0100:1"], "was not understood as a time"),
    ],
)
def test_gaps_duplicates_and_riddles_are_refused(tmp_path, header, rows, words):
    assert words in str(refusal(read, tmp_path, periods=table(header, rows)))


@pytest.mark.parametrize(
    ("header", "rows", "minutes"),
    [
        ("Time", ["23:00", "23:30", "00:00"], 30),
        ("Time", ["00:00-04:00"], 240),
        ("Half hour", [1, 2, 3], 30),
        ("Settlement period", range(1, 49), 30),
        ("period", range(1, 49), 60),
        ("Stunde", [1, 2, 3], 60),
        ("Minute", [0, 15, 30], 15),
        ("Day,Period", days("{day},{n}", (1, 2), range(1, 49)), 30),
        ("Month,Day,Hour", days("{day},{n}", ("1,31", "2,1"), ENDING), 60),
        ("Date", MAY, 1440),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_times_with_no_date_still_give_order_and_length(tmp_path, header, rows, minutes, order):
    title, *lines = table(header, rows).splitlines(keepends=True)
    case = read(tmp_path, periods=title + "".join(lines[::order]))
    assert (case.demand_mw, case.period_minutes) == (tuple(range(100, 100 + len(lines))), minutes)


def test_typical_days_need_not_be_neighbours(tmp_path):
    rows = days("{day},{n},90", ("2031-01-15", "2031-07-15"), ENDING)
    assert "days missing" in said(read(tmp_path, periods=table("date,hour,weight", rows)))


def test_day_and_month_in_doubt_are_told_of_and_can_be_settled(tmp_path):
    labels = ("01/02/2025 00:00", "01/02/2025 01:00")
    assert "read as 2025-02-01, not 2025-01-02" in said(with_periods(tmp_path, labels))
    case = with_periods(tmp_path, labels, case='date_order = "month first"')
    assert (case.periods[0], case.warnings) == ("2025-01-02 00:00", ())


YEAR = table("Time", [datetime(2031, 5, 1) + timedelta(hours=n) for n in range(96) if n != 80])


@pytest.mark.parametrize(
    ("start", "stop"),
    [
        ("2031-05-02", "2031-05-03"),
        ("2 May 2031", "02.05.2031 24:00"),
        (date(2031, 5, 2), datetime(2031, 5, 3)),
    ],
)
def test_a_part_is_read_whatever_is_wrong_outside_it(tmp_path, start, stop):
    outage = "name,first_period,last_period,status\nB,20,26,off\n"
    periods = YEAR.replace(",101\n", ",\n")
    case = read(tmp_path, {"start": start, "stop": stop}, periods=periods, availability=outage)
    assert (case.periods[0], case.demand_mw) == ("2031-05-02 00:00", tuple(range(124, 148)))
    assert case.units[1].availability[0].periods == slice(0, 2)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"start": "2031-05-04"}, "09:00 follows 2031-05-04 07:00"),
        ({"start": "2031-05-04 08:00"}, "no period begins then"),
        ({"start": "2031-05-02 00:30"}, "no period begins then"),
        ({"stop": "2031-05-04 09:00"}, "no period ends then"),
        ({"stop": "2031-06-01"}, "run from 2031-05-01 00:00 to 2031-05-04 23:00"),
        ({"start": "2031-05-02", "stop": "2031-05-02"}, "--to is exclusive"),
        ({"start": "soon"}, "--from soon"),
    ],
)
def test_a_part_that_is_not_whole_is_refused(tmp_path, part, words):
    assert words in str(refusal(read, tmp_path, part, periods=YEAR))


def test_a_part_of_any_format_keeps_its_labels_series_and_outages():
    case = hotstart.read(FORMAT_1 / "grid.json", start="2025-02-01")
    assert case == hotstart.read(FORMAT_1 / "grid.xlsx", start="2025-02-01").replace(
        units=case.units
    )
    assert (case.demand_mw, case.units[1].availability[0].periods) == ((1100, 900), slice(1, 2))
    assert hotstart.read("wood-4", start=3, stop=5).periods == ("3", "4")


def test_a_case_from_python_has_a_calendar_if_its_labels_are_times():
    labels = [datetime(2031, 5, 6, 0, minute) for minute in (0, 15)]
    fields = {"units": hotstart.read("wood-4").units, "demand_mw": 300, "periods": labels}
    assert hotstart.Case(**fields, period_minutes=15).calendar.starts == tuple(labels)
    with pytest.warns(hotstart.InputWarning, match="15 minutes apart, but each period lasts 60"):
        assert hotstart.Case(**fields).calendar is None
