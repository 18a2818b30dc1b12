import json

import pytest

import hotstart
from hotstart import InputWarning, Schedule
from tests.formats.folders import refusal
from tests.formats.samples import GRID, MARKET
from tests.support import shared

GENERATOR = {
    "must_run": 0,
    "power_output_minimum": 10,
    "power_output_maximum": 100,
    "ramp_up_limit": 30,
    "ramp_down_limit": 95,
    "ramp_startup_limit": 500,
    "ramp_shutdown_limit": 20,
    "time_up_minimum": 60,
    "time_down_minimum": 2,
    "power_output_t0": 0,
    "unit_on_t0": 0,
    "time_up_t0": 0,
    "time_down_t0": 4,
    "startup": [{"lag": 2, "cost": 5}, {"lag": 4, "cost": 8}, {"lag": 5, "cost": 70}],
    "piecewise_production": [{"mw": 10, "cost": 200}, {"mw": 99.9999999, "cost": 1100}],
}


def saved(tmp_path, demand=(20, 30), **changes):
    document = {
        "time_periods": 2,
        "demand": demand,
        "thermal_generators": {"A": GENERATOR | changes},
    }
    (tmp_path / "day.json").write_text(json.dumps(document))
    return tmp_path / "day.json"


def test_ramps_hold_across_starts_and_a_start_takes_the_last_step_reached(tmp_path):
    case = hotstart.read(saved(tmp_path))
    assert (case.units[0].startup_limit_mw, case.units[0].shutdown_limit_mw) == (40, 20)
    assert case.reserve_rule == "deliverable"
    costs = hotstart.check(case, Schedule.of(case, [[1, 1]], [[20, 30]])).costs
    assert (costs.startup, costs.fuel) == pytest.approx((8, 300 + 400))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": [1]}, "demand: has 1 values, but time_periods is 2"),
        ({"demand": [1, float("nan")]}, "finite number in period 2"),
        ({"ramp_up_limit": "fast"}, "unit A, ramp_up_limit: must be a finite number"),
        ({"startup": [{"lag": 1}]}, "startup 1, cost: is missing"),
        ({"startup": [{"lag": 3, "cost": 1}, {"lag": 2, "cost": 2}]}, "lags must rise"),
        ({"power_output_t0": 50}, "unit_on_t0 is 0"),
        ({"ramp_startup_limit": 5}, "ramp_startup_limit: 5 is below power_output_minimum"),
        ({"piecewise_production": []}, "needs a point"),
        ({"fuel_cap": 5}, "holds fuel_cap (unit A), which hotstart does not model"),
    ],
)
def test_a_malformed_file_is_refused_in_its_own_words(tmp_path, changes, words):
    assert words in str(refusal(hotstart.read, saved(tmp_path, **changes)))


@pytest.mark.parametrize("ignore", ["all", ["Fuel cap"]])
def test_an_unknown_key_may_be_ignored_with_a_warning(tmp_path, ignore):
    with pytest.warns(InputWarning, match="going on without fuel_cap"):
        assert hotstart.read(saved(tmp_path, fuel_cap=5), ignore=ignore).units


def test_a_written_case_prices_a_schedule_as_before(tmp_path):
    wood = hotstart.read("wood-4")
    case = wood.replace(units=[unit.replace(cost_quadratic=0) for unit in wood.units])
    hotstart.write(case, tmp_path / "out.json", format="pglib-uc")
    # G3 starts cold and G4 starts both cold and again after one hour.
    on = [[1] * 8, [1] * 8, [0, 1, 1, 1, 1, 0, 0, 1], [0, 0, 1, 0, 1, 0, 0, 0]]
    schedule = Schedule.of(
        case, on, [[x * mw for x in row] for row, mw in zip(on, (300, 99, 30, 25))]
    )
    before, after = (
        hotstart.check(c, schedule) for c in (case, hotstart.read(tmp_path / "out.json"))
    )
    assert (after.costs.fuel, after.costs.startup) == pytest.approx(
        (before.costs.fuel, before.costs.startup)
    )
    assert after.violations == before.violations


@pytest.mark.parametrize(
    ("case", "features"),
    [(GRID, ["storage", "a network", "quadratic costs (unit Mühle 1)"]), (MARKET, ["losses"])],
)
def test_what_the_format_cannot_hold_is_refused_by_name(tmp_path, case, features):
    message = str(refusal(hotstart.write, case, tmp_path / "out.json", format="pglib-uc"))
    assert all(f"cannot hold {feature}" in message for feature in features)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", ["rts_gmlc/2020-01-27", "ca/2015-06-01_reserves_0", "ferc/2015-01-01_lw"]
)
def test_published_files_are_written_back_with_the_same_rules(tmp_path, name):
    case = hotstart.read(shared(f"pglib-uc/{name}.json"))
    hotstart.write(case, tmp_path / "out.json", format="pglib-uc")
    again = hotstart.read(tmp_path / "out.json")
    assert (again.demand_mw, again.resources) == (case.demand_mw, case.resources)
    for unit, copy in zip(case.units, again.units, strict=True):
        assert copy.model_dump(exclude={"cost_curve"}) == unit.model_dump(exclude={"cost_curve"})
        assert sum(copy.cost_curve, ()) == pytest.approx(sum(unit.cost_curve, ()), rel=1e-6)
