"""What a simulation knows of the months ahead, and what forecasts cost it."""

import pandas as pd
import pytest

import hotstart
from hotstart import Case, InputWarning, Limit
from tests.solving.systems import battery, unit

# Four mild days, and then two on which the peaker would be needed.
DEMAND_MW = [80] * 96 + [130] * 48
FLEET = [unit("Base", 100, 20), unit("Peaker", 100, 90)]


def rolled(case, window="24h", step="24h", **options):
    result = hotstart.simulate(case, window, step, gap=1e-6, save_to=None, **options)
    assert result.status == "feasible", result.reason
    return result


@pytest.mark.filterwarnings("ignore:no running cost")
@pytest.mark.parametrize(
    "scarce",
    [
        {"storage": [battery("Lake", 1440, charge_max_mw=0, initial_mwh=1440)]},
        {
            "units": [*FLEET, unit("Dam", 50, 0)],
            "limits": [Limit(name="Water", quantity="energy_mwh", of="Dam", max=1440)],
        },
    ],
)
def test_what_is_scarce_is_kept_for_when_it_is_dear(scarce):
    case, best = Case(**{"units": FLEET, "demand_mw": DEMAND_MW} | scarce), (96 * 80 + 4800) * 20
    result, blind = rolled(case), rolled(case, outlook=False)
    assert result.objective == pytest.approx(best, rel=0.01)
    assert 0.99 * best <= result.bound <= best * (1 + 1e-9)
    assert blind.objective > 1.2 * best and blind.bound is None


def test_without_an_outlook_a_shortfall_frees_no_budget():
    cap = Limit(name="Cap", quantity="energy_mwh", of="Base", max=200)
    case = Case(units=FLEET, demand_mw=[160] * 4, limits=[cap], unserved_price=1000)
    result = rolled(case, "1h", "1h", outlook=False)
    assert result.output_mw["Base"].tolist() == pytest.approx([50] * 4)


def test_a_little_of_a_cap_is_kept_in_hand_until_the_last_window():
    cap = Limit(name="Cap", quantity="energy_mwh", of="Base", max=6 * 1200)
    result = rolled(Case(units=FLEET, demand_mw=[80] * 144, limits=[cap]))
    daily_mwh = result.output_mw["Base"].to_numpy().reshape(6, 24).sum(axis=1)
    assert daily_mwh.sum() == pytest.approx(6 * 1200)
    assert daily_mwh[-1] >= 1200 + 0.025 * 5 * 1200


def test_starts_that_gain_little_are_given_up_by_a_run_that_is_ahead():
    # A night's stop saves 1,200, and the start after it costs 1,000. The cap leaves the relaxation,
    # which runs a part of the unit, with nothing to pay for a start.
    cycling = unit("Cycling", 100, 30, cost_constant=100, start_cost=1000, initial_h=5)
    cap = Limit(name="Starts", quantity="starts", of="Cycling", max=10)
    demand_mw = ([50] * 12 + [110] * 12) * 20
    result = rolled(Case(units=[FLEET[0], cycling], demand_mw=demand_mw, limits=[cap]), "48h")
    starts = hotstart.check(result.case, result.schedule).ledger.starts[1]
    assert 4 <= starts[: 10 * 24].sum() <= 5


def test_starts_are_kept_for_the_days_that_pay():
    plant = unit("Plant", 100, 50, p_min_mw=100, initial_h=-5)
    price = [
        each for peak in (60, 60, 60, 200, 60, 200) for each in [0] * 10 + [peak] * 4 + [0] * 10
    ]
    limit = Limit(name="Starts", quantity="starts", max=2)
    case = Case(units=[plant], objective="profit", price=price, limits=[limit])
    assert rolled(case).objective == pytest.approx(2 * 4 * 100 * 150)


def test_a_cycle_that_the_first_window_cannot_choose_is_not_infeasible():
    case = Case(units=FLEET[:1], storage=[battery(cyclic=True)], demand_mw=[140, 140, 50, 50])
    for outlook in (True, False):
        assert rolled(case, "1h", "1h", outlook=outlook).objective == pytest.approx(380 * 20)


def short_of_a_slow_unit(**fields):
    units = [FLEET[0], unit("Slow", 100, 50, p_min_mw=10, cost_constant=10)]
    return Case(units=units, demand_mw=[90, 120, 90, 90], **fields)


EXPECTED = pd.DataFrame({"demand_mw": [90] * 4})


def test_statuses_that_were_planned_on_a_forecast_are_kept():
    result = rolled(short_of_a_slow_unit(unserved_price=1000), "2h", "2h", forecasts=EXPECTED)
    assert not result.schedule.on[1].any()
    assert result.foresight_objective == pytest.approx(370 * 20 + 20 * 50 + 10)
    assert result.forecast_cost == pytest.approx(20 * (1000 - 50) - 10)


def test_statuses_that_cannot_meet_what_happened_are_chosen_again_with_a_warning():
    with pytest.warns(InputWarning, match="hindsight; set unserved_price"):
        result = rolled(short_of_a_slow_unit(), "2h", "2h", forecasts=EXPECTED)
    assert result.schedule.on[1].tolist() == [False, True, False, False]


def test_a_trader_is_paid_the_true_price_for_the_planned_output(tmp_path):
    case = Case(units=[unit("Plant", 100, 50)], objective="profit", price=[40, 70, 90, 30])
    (path := tmp_path / "expected.csv").write_text("price\n60\n45\n80\n20\n")
    result = rolled(case, "2h", "2h", forecasts=path)
    assert result.objective == pytest.approx(100 * (-10 + 40))
    assert result.forecast_cost == pytest.approx(100 * (10 + 20))
    result.write(tmp_path / "result.json")
    assert hotstart.read_result(tmp_path / "result.json").forecast_cost == result.forecast_cost


def test_forecasts_of_another_length_are_refused():
    with pytest.raises(hotstart.InputError, match="4"):
        rolled(short_of_a_slow_unit(), forecasts=EXPECTED[:3])
