"""Scenarios as users meet them, on cases small enough to work by hand."""

import csv
import json

import numpy as np
import pandas as pd
import pytest

import hotstart
from hotstart import Availability, Case, InputError, InputWarning, Scenario, Schedule, Unit, cli

ALDER = Unit(name="Alder", p_max_mw=100, cost_linear=20)
BIRCH = Unit(name="Birch", p_min_mw=30, p_max_mw=100, cost_linear=50, start_cost=200)


def by_demand(*demands_mw, chances=None, units=(ALDER, BIRCH), **fields):
    scenarios = [
        Scenario(name=name, probability=chance, series={"demand_mw": mw})
        for name, mw, chance in zip(("low", "high"), demands_mw, chances or (None, None))
    ]
    return Case(units=units, scenarios=scenarios, **fields)


def test_one_commitment_serves_both_unless_the_unit_is_quick():
    result = hotstart.solve(by_demand(80, 150))
    assert (result.status, result.objective, result.bound) == ("optimal", 3700, 3700)
    assert result.by_scenario["cost"].to_dict() == {"low": 2700, "high": 4700}
    assert result.scenario("low").output_mw.iloc[0].tolist() == [50, 30]
    assert result.output_mw.iloc[0].tolist() == [75, 40]
    quick = hotstart.solve(by_demand(80, 150, units=[ALDER, BIRCH.replace(quick_start=True)]))
    assert quick.objective == (1600 + 4700) / 2
    assert quick.by_unit["starts"]["Birch"] == quick.by_unit["hours_on"]["Birch"] == 0.5


def test_weight_on_the_worst_buys_cover():
    case = by_demand(80, 150, chances=(0.9, 0.1), unserved_price=200)
    assert hotstart.solve(case).objective == pytest.approx(0.9 * 1600 + 0.1 * 12_000)
    wary = hotstart.solve(case.replace(risk_weight=0.5, risk_share=0.2))
    assert wary.on["Birch"].all()
    assert wary.objective == pytest.approx(0.5 * 2900 + 0.5 * (2700 + 4700) / 2)


def test_an_outage_in_one_scenario_does_not_stop_the_unit_in_the_others():
    out = {"Alder": [Availability(first_period=2, status="off")]}
    scenarios = [Scenario(name="fine"), Scenario(name="trip", availability=out)]
    case = Case(units=[ALDER, BIRCH], demand_mw=[60, 60], scenarios=scenarios)
    result = hotstart.solve(case)
    assert result.scenario("fine").output_mw.to_numpy().tolist() == [[60, 0], [30, 30]]
    assert result.scenario("trip").output_mw.to_numpy().tolist() == [[60, 0], [0, 60]]
    same = Scenario(name="trip", series={"Alder.p_max_mw": [100, 0]})
    assert (
        hotstart.solve(case.replace(scenarios=[scenarios[0], same])).objective == result.objective
    )


def test_the_checker_looks_at_every_scenario_and_between_them():
    case = by_demand(80, 150)
    low, high = case.scenario_cases
    apart = [
        Schedule.of(low, [[1], [0]], [[80], [0]]),
        Schedule.of(high, [[1], [1]], [[100], [40]]),
    ]
    found = hotstart.check(case, Schedule.over(case, apart)).violations
    assert [(each.rule, each.unit, each.detail) for each in found] == [
        ("shared_status", "Birch", "on in scenario high, but off in low"),
        ("balance", None, "short, in scenario high"),
    ]
    with pytest.raises(InputError, match="scenarios are none, and the case's low, high"):
        hotstart.check(case, apart[0])


@pytest.mark.parametrize(
    ("demands_mw", "reason"),
    [
        ((80, 250), "In scenario high:\nSupply falls short"),
        ((10, 150), "one commitment cannot serve"),
    ],
)
def test_no_schedule_is_explained(demands_mw, reason):
    result = hotstart.solve(by_demand(*demands_mw))
    assert result.status == "infeasible"
    assert reason in result.reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"series": {"demand": 5}}, "scenario high, demand: .*did you mean demand_mw"),
        ({"series": {"demand_mw": [1, 2, 3]}}, "has 3 values for 2 periods"),
        ({"series": {"reserve_mw": -1}}, "scenario high, reserve_mw: should be greater"),
        ({"series": {"unserved_price": 9}}, "scenario low, unserved_price: is missing"),
        ({"availability": {"Elm": []}}, "there is no unit Elm"),
        ({"probability": 0.9}, "add up to 1.4"),
        ({"probability": None}, "give one to each, or to none"),
        ({"name": "low"}, "is a duplicate"),
    ],
)
def test_bad_scenarios_are_refused(change, message):
    low, high = ({"name": name, "probability": 0.5} for name in ("low", "high"))
    with pytest.raises(InputError, match=message):
        Case(units=[ALDER], demand_mw=[5, 6], scenarios=[low, high | change])


def test_changes_reach_every_scenario_or_are_refused():
    case = by_demand([80, 90], [150, 100], risk_weight=0.25)
    more = hotstart.what_if(case, demand="+10%")
    assert [each.demand_mw for each in more.scenario_cases] == [(88, 99), (165, 110)]
    assert more.risk_weight == 0.25
    with pytest.raises(InputError, match="differs by scenario"):
        case.replace(demand_mw=[1, 2])
    result = hotstart.solve(case)
    assert hotstart.solve(more, start=result).objective > result.objective
    assert hotstart.compare(result, hotstart.solve(more)).findings
    for use in (
        hotstart.prices,
        lambda r: hotstart.after(case, r),
        lambda r: hotstart.simulate(r.case),
    ):
        with pytest.raises(InputError, match="takes one scenario"):
            use(result)
    assert hotstart.prices(result.scenario("high")).energy["system"].tolist() == [50, 20]


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_a_saved_result_is_checked_again(ending, tmp_path):
    case = by_demand([80, 90], [150, 100])
    result = hotstart.solve(case)
    result.write(path := tmp_path / f"result{ending}")
    verdict = hotstart.check(case, hotstart.read_schedule(path, case))
    assert (verdict.ok, verdict.objective) == (True, result.objective)
    if ending == ".json":
        assert hotstart.read_result(path).by_scenario.equals(result.by_scenario)
        assert json.loads(path.read_text())["scenarios"]["high"]["units"]["Birch"]["on"] == [1, 0]


def test_an_on_off_chart_is_dispatched_in_each_scenario(tmp_path):
    (chart := tmp_path / "chart.csv").write_text("period,Alder,Birch\n1,1,1\n")
    with pytest.warns(InputWarning, match="only which units are on"):
        schedule = hotstart.read_schedule(chart, case := by_demand(80, 150))
    assert hotstart.check(case, schedule).objective == 3700


def test_the_page_shows_bands_and_spread_and_keeps_names_as_text(tmp_path):
    case = by_demand([80, 90], [150, 250], unserved_price=500)
    case = case.replace(scenarios=[case.scenarios[0], case.scenarios[1].replace(name="<b>high")])
    result = hotstart.solve(case)
    result.write(path := tmp_path / "page.html")
    page = path.read_text("utf-8")
    assert "<b>high" not in page
    assert (
        "In scenario &lt;b&gt;high (50.0%): Demand is not met in period 2: by up to 50 MW" in page
    )
    figures = result.figures()
    assert list(figures["spread"].data[0].x[1:]) == sorted(result.by_scenario["cost"])
    assert [list(trace.y[:2]) for trace in figures["load_bands"].data[:2]] == [[80, 90], [150, 250]]


def test_what_it_was_worth_and_how_it_does_in_other_scenarios(tmp_path):
    result = hotstart.solve(by_demand(80, 150, chances=(0.8, 0.2), unserved_price=500))
    worth = hotstart.assess(result, workers=1)
    assert worth.expected == pytest.approx(
        {
            "commitment": 0.8 * 2700 + 0.2 * 4700,
            "mean_forecast": 0.8 * 1600 + 0.2 * (2000 + 50 * 500),
            "perfect_foresight": 0.8 * 1600 + 0.2 * 4700,
        }
    )
    assert "Committing to the mean forecast costs 6,680, which is 3,580 worse." in worth.findings
    unseen = hotstart.assess(result, by_demand(20, 120), workers=1)
    assert unseen.by_scenario["commitment"].tolist() == pytest.approx([np.nan, 3500], nan_ok=True)
    assert unseen.expected["commitment"] is None
    assert "This commitment has no schedule in 50.0% of outcomes: low." in unseen.findings[0]
    for ending in ("html", "xlsx", "csv"):
        unseen.write(tmp_path / f"worth.{ending}")
    assert (tmp_path / "worth.csv").read_text("utf-8-sig").splitlines()[1].startswith("low,0.5,,")


def trader():
    """With foresight, the battery would sell at 50 in one scenario and not at 60 in the other."""
    battery = hotstart.Storage(
        name="Battery", energy_max_mwh=10, initial_mwh=10, charge_max_mw=0, discharge_max_mw=10
    )
    prices = {"falling": [50, 10], "rising": [60, 80]}
    scenarios = [Scenario(name=name, series={"price": each}) for name, each in prices.items()]
    return Case(objective="profit", storage=[battery], scenarios=scenarios)


def test_bids_rise_with_the_price_where_foresight_would_not():
    case = trader()
    free, found = hotstart.solve(case), hotstart.bids(case)
    assert free.objective == (500 + 800) / 2
    assert found.result.objective == found.profit["Expected"] == (500 + 600) / 2
    assert found.curves.reset_index().to_numpy().tolist() == [[1, -500, 10, 10], [2, -500, 0, 0]]
    broken = hotstart.check(found.result.case, free.schedule).violations
    assert [(each.rule, each.period, each.amount) for each in broken] == [("offer_curve", 1, 10)]


def test_the_submitted_table_clears_to_each_scenarios_schedule(tmp_path, capsys):
    prices = np.random.default_rng(0).uniform(0, 90, (6, 4)).round()
    scenarios = [Scenario(name=str(n), series={"price": row}) for n, row in enumerate(prices)]
    units = [ALDER.replace(ramp_up_mw_per_h=40), BIRCH.replace(quick_start=True, min_up_h=2)]
    hotstart.write(
        Case(objective="profit", units=units, storage=trader().storage, scenarios=scenarios),
        tmp_path / "case.xlsx",
    )
    outputs = [f"--out={tmp_path / f'bids.{ending}'}" for ending in ("csv", "json", "xlsx", "html")]
    assert cli.run(["bids", str(tmp_path / "case.xlsx"), *outputs]) == 0
    assert "Mean of the worst 10%" in capsys.readouterr().out
    with (tmp_path / "bids.csv").open(encoding="utf-8-sig") as file:
        steps = [{key: float(x) for key, x in row.items()} for row in csv.DictReader(file)]
    result = hotstart.read_result(tmp_path / "bids.json")
    for number, row in enumerate(prices):
        own = result.scenario(str(number))
        cleared = [
            max(s["mw"] for s in steps if s["period"] == period and s["price"] <= price)
            for period, price in enumerate(row, start=1)
        ]
        sold_mw = own.output_mw.sum(axis=1) + own.storage_mw["Battery"]
        assert cleared == pytest.approx(sold_mw.tolist(), abs=1e-4)
    with pytest.raises(InputError, match="bids are for a profit case"):
        hotstart.bids(by_demand(80, 150))


def history(errors_mw, minutes=60):
    """Two hours from each midnight matter. The forecast is always 50."""
    times = pd.date_range(
        "2026-03-01", periods=len(errors_mw) * 1440 // minutes, freq=f"{minutes}min"
    )
    return pd.DataFrame({"Wind": 50.0 + np.repeat(errors_mw, 1440 // minutes)}, times)


WINDY = Case(
    units=[ALDER],
    resources=[hotstart.Resource(name="Wind", p_max_mw=[20, 60])],
    periods=["2026-12-01T00:00", "2026-12-01T01:00"],
    demand_mw=100,
)


def test_scenarios_from_past_errors(tmp_path):
    errors_mw = [-30, 20, -31, 21, 22, -29, 23, 21.5]
    history([0] * 8).to_csv(tmp_path / "forecasts.csv")
    case = hotstart.scenarios_from(WINDY, tmp_path / "forecasts.csv", history(errors_mw, 15), 2)
    # Never below nothing, nor above the most that was ever seen.
    assert [(s.name, s.probability, s.series) for s in case.scenarios] == [
        ("2026-03-01", 3 / 8, {"Wind.p_max_mw": (0, 30)}),
        ("2026-03-08", 5 / 8, {"Wind.p_max_mw": (41.5, 73)}),
    ]
    assert len(hotstart.scenarios_from(WINDY, history([0] * 8), history(errors_mw)).scenarios) == 8


@pytest.mark.parametrize("missing", ["", "N/A"])
def test_a_day_with_a_hole_in_its_history_is_left_out(missing, tmp_path):
    outcomes = history([-10, 5, 10], 30).astype(object)
    outcomes.iloc[[0, 1, 48]] = missing  # A whole hour of the first day, and half of one.
    outcomes.to_csv(tmp_path / "outcomes.csv")
    with pytest.warns(InputWarning, match="these days are left out: 2026-03-01$"):
        case = hotstart.scenarios_from(WINDY, history([0, 0, 0]), tmp_path / "outcomes.csv")
    assert [(s.name, s.probability, s.series["Wind.p_max_mw"]) for s in case.scenarios] == [
        ("2026-03-02", 0.5, (25, 60)),
        ("2026-03-03", 0.5, (30, 60)),
    ]


@pytest.mark.parametrize(
    ("outcomes", "message"),
    [
        (history([1, 2]).rename(columns={"Wind": "Solar"}), "column Solar: is no demand, price or"),
        (
            history([1, 2]).assign(demand_mw=5),
            "only one of the forecasts and the outcomes has demand_mw",
        ),
        (history([1, 2], 120), "has steps of 120 minutes"),
        (history([1, 2]).shift(freq="30D"), "share fewer than two stretches"),
    ],
)
def test_a_bad_history_is_refused(outcomes, message):
    with pytest.raises(InputError, match=message):
        hotstart.scenarios_from(WINDY, history([0, 0]), outcomes)
