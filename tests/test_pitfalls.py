"""Faults that users of scheduling tools often meet. Each goes from a user's files to a result."""

import contextlib
import io
import json
from math import exp

import pytest

import hotstart
from hotstart.cli import run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Writes a case as a user would: lines of units, and a demand for each period."""
    monkeypatch.chdir(tmp_path)

    def write(units, demand_mw, minutes=60):
        place = tmp_path / "case"
        place.mkdir()
        periods = [f"{period},{mw}" for period, mw in enumerate(demand_mw, start=1)]
        (place / "periods.csv").write_text("\n".join(["period,demand_mw", *periods]))
        (place / "units.csv").write_text("\n".join(units))
        (place / "case.toml").write_text(f"period_minutes = {minutes}")
        return str(place)

    return write


def command(*arguments, statuses=(0,)):
    """What it printed on standard output, and on standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        assert run(list(arguments)) in statuses, out.getvalue() + err.getvalue()
    return out.getvalue(), err.getvalue()


def solved(case, *options, verb="solve"):
    """The result file, which the command `check` has passed."""
    command(verb, case, "--threads", "1", "--out", "result.json", *options or ("--gap", "0"))
    command("check", case, "result.json")
    return hotstart.read_result("result.json")


def test_the_past_is_not_forgotten(folder):
    units = [
        "name,p_min_mw,p_max_mw,cost_linear,min_up_h,initial_h,initial_mw,"
        "shutdown_limit_mw,ramp_down_mw_per_h",
        "Young,10,100,90,4,1,,,",
        "Loaded,10,100,90,,9,100,40,30",
        "Cheap,0,300,10,,,,,",
    ]
    result = solved(folder(units, [200] * 5))
    assert result.on["Young"].tolist() == [1, 1, 1, 0, 0]
    assert result.output_mw["Loaded"].tolist() == pytest.approx([70, 40, 0, 0, 0])


def test_the_end_of_the_horizon_cuts_minimum_times_off(folder):
    units = [
        "name,p_min_mw,p_max_mw,cost_linear,min_up_h,min_down_h",
        "Base,50,100,10,200,200",
        "Late,20,100,30,6,6",
    ]
    assert solved(folder(units, [80, 80, 150])).on["Late"].tolist() == [0, 0, 1]


@pytest.mark.parametrize("minutes", [15, 30, 120])
def test_hours_are_not_taken_for_steps(folder, minutes):
    units = [
        "name,p_min_mw,p_max_mw,cost_constant,cost_linear,min_up_h,initial_h,initial_mw,"
        "ramp_up_mw_per_h,must_run",
        "Slow,0,200,0,10,,9,0,10,yes",
        "Young,20,20,100,90,4,2,,,",
        "Fill,0,200,0,50,,,,,yes",
    ]
    count, period_h = 4 * 60 // minutes, minutes / 60
    result = solved(folder(units, [100] * count, minutes))
    assert result.output_mw["Slow"].iloc[-1] == pytest.approx(40)
    assert result.on["Young"].sum() * period_h == 2
    slow_mwh = 4 * (40 + 10 * period_h) / 2
    cost = 10 * slow_mwh + 2 * (100 + 90 * 20) + 50 * (400 - 40 - slow_mwh)
    assert result.objective == pytest.approx(cost)
    assert hotstart.prices(result).energy["system"].tolist() == pytest.approx([50] * count)


def test_a_blank_is_not_read_as_zero(folder):
    units = ["name,p_max_mw,cost_linear,ramp_up_mw_per_h,must_run", "A,99,10,5,1", "B,200,20,,1"]
    result = solved(folder(units, [10, 200]))
    assert result.output_mw.loc[2].tolist() == pytest.approx([15, 185])


def test_impossible_data_is_refused_by_unit_and_column(folder):
    units = [
        "name,p_min_mw,p_max_mw,cost_linear,startup_limit_mw,initial_h,initial_mw",
        "Stuck,50,100,10,40,,",
        "Ghost,50,100,10,,-3,60",
    ]
    message = command("solve", folder(units, [70]), statuses=[2])[1]
    assert "row 2, unit Stuck, column startup_limit_mw" in message
    assert "row 3, unit Ghost, column initial_mw" in message


def test_infeasible_comes_with_the_periods_the_units_and_the_mw(folder):
    units = [
        "name,p_min_mw,p_max_mw,cost_linear,min_up_h,initial_h,must_run",
        "Nuclear,200,400,5,,,yes",
        "Coal,150,300,20,8,2,",
    ]
    case = folder(units, [500, 300, 280, 500])
    result = json.loads(command("solve", case, "--json", statuses=[1])[0])
    assert result["status"] == "infeasible"
    for phrase in ("periods 2 to 3 (50 to 70 MW)", "must_run: Nuclear", "min_up_h: Coal (150 MW)"):
        assert phrase in result["reason"]


def test_no_state_is_lost_between_windows(folder):
    units = [
        "name,p_min_mw,p_max_mw,cost_linear,min_down_h,initial_h,ramp_up_mw_per_h,"
        "startup_limit_mw,cooling_cost,cooling_h",
        "Coal,20,100,10,4,9,30,20,100,8",
        "Gas,0,100,80,,,,,,",
    ]
    case = folder(units, [50, 5] + [90] * 6)
    result = solved(case, "--window", "2h", "--step", "2h", "--gap", "0", verb="simulate")
    assert result.output_mw["Coal"].tolist() == pytest.approx([50, 0, 0, 0, 0, 20, 50, 80])
    assert result.costs.startup == pytest.approx(100 * (1 - exp(-4 / 8)))


QUADRATIC = [
    "name,p_min_mw,p_max_mw,cost_linear,cost_quadratic,start_cost",
    "A,10,200,10,0.05,7",
    "B,10,200,10,0.10,7",
]


@pytest.mark.parametrize("minutes", [5, 60])
def test_a_milp_has_prices_per_mwh(folder, minutes):
    result = solved(folder(QUADRATIC, [150, 240], minutes), "--method", "milp", "--gap", "0")
    assert hotstart.prices(result).energy["system"].tolist() == pytest.approx([20, 26], abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_no_cost_term_is_dropped(folder, method):
    result = solved(folder(QUADRATIC, [150]), "--method", method, "--gap", "0")
    optimum = 1500 + 0.05 * 100**2 + 0.1 * 50**2 + 14
    assert result.objective == pytest.approx(optimum, abs=0.005)
    assert optimum - 0.005 <= result.bound <= optimum + 0.005


def test_no_option_is_dropped(folder):
    loose = solved("kazarlis-10", "--gap", "5%", "--time-limit", "40")
    assert (loose.options["gap"], loose.options["time_limit"]) == (0.05, 40)
    assert loose.status == "optimal"
    assert 1e-6 < loose.gap <= 0.05

    arguments = ("solve", "kazarlis-80", "--gap", "0", "--time-limit", "0.001", "--json")
    assert json.loads(command(*arguments, statuses=[0, 1])[0])["status"] != "optimal"
    for verb in ("solve", "simulate"):
        assert "mip_focus" in command(verb, "wood-4", "--set", "mip_focus=1", statuses=[2])[1]
