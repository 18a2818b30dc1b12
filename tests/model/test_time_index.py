"""A pandas Series brings its times into a case."""

import pandas as pd
import pytest

import hotstart
from hotstart import Case, InputError, InputWarning, Resource, Scenario, Unit

pytestmark = pytest.mark.filterwarnings("error::hotstart.InputWarning")

UNITS = [Unit(name="A", p_max_mw=100, cost_linear=30)]


def series(day="2031-05-01", freq="15min", tz=None, values=(40, 50, 60, 70)):
    return pd.Series(values, pd.date_range(day, periods=len(values), freq=freq, tz=tz))


def trader(price, **fields):
    return Case(units=UNITS, objective="profit", price=price, **fields)


@pytest.mark.parametrize(
    "price",
    [
        series(),
        series()[::-1],
        series().to_period(),
        series("2031-10-26 00:30", tz="UTC").tz_convert("Europe/London"),
    ],
)
def test_quarter_hours_are_not_hours(price):
    result = hotstart.solve(trader(price))
    assert result.objective == pytest.approx(100 * 0.25 * (10 + 20 + 30 + 40))
    assert result.output_mw.index[0].day == price.index.min().day


def test_the_zone_comes_too():
    price = series(tz="Europe/Berlin")
    assert list(hotstart.solve(trader(price)).output_mw.index) == list(price.index)


def test_an_elements_or_a_scenarios_series_brings_them_as_well():
    wind = Resource(name="Wind", p_max_mw=series()).replace(price=1)
    assert Case(resources=[wind], demand_mw=9).period_minutes == 15
    assert (
        Case(resources=[{"name": "Wind", "p_max_mw": series()}], demand_mw=9).period_minutes == 15
    )
    scenarios = [Scenario(name=name, series={"price": series() + n}) for n, name in enumerate("ab")]
    assert (
        Case(units=UNITS, objective="profit", scenarios=scenarios).periods[1] == "2031-05-01 00:15"
    )


def test_replace_takes_the_new_dates():
    case = trader(series()).replace(price=series("2031-05-02", "h"))
    assert (case.periods[1], case.period_minutes) == ("2031-05-02 01:00", 60)


def test_series_of_other_times_are_matched_by_position_aloud():
    wind = Resource(name="Wind", p_max_mw=series())
    with pytest.warns(InputWarning, match="other series"):
        moved = trader(series(), resources=[wind]).replace(price=series("2031-05-02"))
    assert moved.replace(resources=list(moved.resources)).periods == moved.periods
    with pytest.warns(InputWarning, match="other times than price"):
        trader(series("2031-05-02"), resources=[wind])
    with pytest.warns(InputWarning, match="not evenly spaced"):
        trader(series().drop(series().index[1]))


def test_another_length_of_period_is_refused():
    with pytest.raises(InputError, match="15 minutes apart"):
        trader(series(), period_minutes=60)


def test_the_times_are_no_part_of_an_elements_value():
    assert Resource(name="W", p_max_mw=series()) == Resource(name="W", p_max_mw=[40, 50, 60, 70])
