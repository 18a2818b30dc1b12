"""Why a unit runs or stands, and what the opposite would cost."""

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, Limit
from tests.plain_model import plain_optimum
from tests.random_plants import random_plants
from tests.solving.systems import triangle, unit

DEAR = {"p_min_mw": 20, "cost_constant": 100}


def asked(case, name, at):
    return hotstart.why(hotstart.solve(case, gap=0), name, at, gap=0)


def pair(demand_mw, dear=None, **fields):
    units = [unit("Cheap"), unit("Dear", 100, 50, **DEAR | (dear or {}))]
    return Case(units=units, demand_mw=demand_mw, **fields)


def test_a_unit_that_stands_is_too_dear():
    answer = asked(pair([60, 60]), "Dear", 2)
    assert not answer.is_on
    assert answer.margin == pytest.approx(-900)
    assert answer.opposite_cost == pytest.approx(900)


def test_a_minimum_time_is_named():
    answer = asked(pair([60, 60], {"min_up_h": 3, "initial_h": 1}), "Dear", 1)
    assert answer.is_on and answer.opposite_cost is None
    assert "minimum time" in answer.reasons[0]


def test_a_reserve_is_named_and_priced():
    answer = asked(pair([90], reserve_mw=30, reserve_shortfall_price=100), "Dear", 1)
    assert "reserve" in answer.reasons[0]
    assert answer.opposite_cost == pytest.approx(20 * 100 - 900)


def test_a_line_is_named():
    units = [unit("Cheap", 200, bus="a"), unit("Dear", 100, 50, bus="c", **DEAR)]
    answer = asked(triangle(units, [100], ac={"limit_mw": 60}), "Dear", 1)
    assert "ac" in answer.reasons[0].split()[-1]


def test_a_limit_that_holds_a_unit_on_is_named_and_binds():
    limit = Limit(name="Voltage", quantity="output_mw", of="Dear", per="period", min=5)
    result = hotstart.solve(pair([60, 60], limits=[limit]), gap=0)
    assert "Voltage" in hotstart.why(result, "Dear", 1).reasons[0]
    page = result._repr_html_()
    assert "does not bind" not in page.lower()


def test_a_strange_name_lists_the_units():
    with pytest.raises(InputError, match="no unit Deer; choose from Cheap"):
        asked(pair([60]), "Deer", 1)


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
@given(st.integers(0, 10**6), st.integers(0, 2), st.integers(1, 4))
@example(135, 0, 4)
@settings(max_examples=20)
def test_the_opposite_is_the_best_plan_with_the_other_status(seed, row, period):
    case = random_plants(seed, period_count=4)
    result = hotstart.solve(case, gap=1e-7, threads=1)
    assume(result.schedule is not None)
    answer = hotstart.why(result, case.units[row].name, period, gap=1e-7, threads=1)
    assert answer.reasons
    if answer.opposite_cost is not None:
        assert answer.opposite.schedule.on[row, period - 1] != answer.is_on
        assert hotstart.check(case, answer.opposite.schedule).ok
        wanted = abs(plain_optimum(answer.opposite.case) - result.objective)
        assert answer.opposite_cost == pytest.approx(wanted, rel=1e-4, abs=0.1)
