import pytest

from tests.formats.folders import read, refusal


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
        (("01/02/2025 00:00", "01/02/2025 01:00"), "day and month could be swapped"),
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
