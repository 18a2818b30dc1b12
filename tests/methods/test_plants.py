"""Fuels, reserves, limits, links and stores on both exact methods, against a textbook model."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError
from tests.plain_model import plain_optimum
from tests.random_plants import random_plants

SEEDS = st.integers(0, 10**6)


def near(value):
    return pytest.approx(value, rel=1e-5, abs=1e-3)


@given(SEEDS, st.booleans())
def test_milp_finds_the_optimum(seed, convex):
    case = random_plants(seed, period_count=4, convex=convex)
    run, optimum = hotstart.Run(case, gap=1e-7), plain_optimum(case)
    hotstart.method("milp").solve(case, run)
    assert run.infeasible == (optimum is None)
    if optimum is not None:
        assert run.is_proved()
        assert hotstart.check(case, run.best).objective == near(optimum)


@pytest.mark.parametrize("name", ["erc-lshade", "bde", "brkga", "priority-list"])
def test_other_methods_take_fuel_as_a_cost_and_refuse_limits(name):
    plain = hotstart.read("wood-4")
    moved = {"cost_linear": 0, "cost_constant": 0, "fuel": "gas"}
    units = [
        u.replace(**moved, heat_rate=u.cost_linear / 4, no_load_fuel_per_h=u.cost_constant / 4)
        for u in plain.units
    ]
    burning = plain.replace(
        units=units, co2_price=20, fuels=[{"name": "gas", "price": 3, "co2_t": 0.05}]
    )
    options = {"max_evaluations": 300, "bound": False, "polish": False}
    found = [hotstart.solve(case, name, **options).objective for case in (plain, burning)]
    assert found[1] == (found[0] and pytest.approx(found[0]))
    with pytest.raises(InputError, match="limits"):
        hotstart.solve(plain.replace(limits=[{"name": "x", "quantity": "starts", "max": 9}]), name)


def test_zones_that_only_links_join():
    case = Case(
        buses=[{"name": "a"}, {"name": "b", "demand_mw": [45, 100]}],
        links=[{"name": "K", "from_bus": "a", "to_bus": "b", "p_max_mw": 100, "efficiency": 0.9}],
        units=[
            {"name": b, "bus": b, "p_max_mw": 200, "cost_linear": c}
            for b, c in (("a", 18), ("b", 50))
        ],
    )
    result = hotstart.solve(case)
    assert result.link_mw["K"].tolist() == near([50, 100])
    assert hotstart.prices(result).energy["b"].tolist() == near([20, 50])
