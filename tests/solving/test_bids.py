"""Curves and blocks that an exchange would take, their assessment, and the value of paths."""

import json
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, InputWarning, cli
from hotstart.audience import speaking_to
from hotstart.trading.blocks import _best_together
from tests.plain_model import plain_optimum
from tests.plain_trading import PlainTrading
from tests.random_trading import random_trading

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
SEEDS = st.integers(0, 10**6)
PLANT = {"name": "Gas", "p_min_mw": 40, "p_max_mw": 100, "cost_linear": 60, "start_cost": 900}
PLANT |= {"min_up_h": 3, "min_down_h": 2}
BATTERY = {"name": "Cell", "energy_max_mwh": 20, "charge_max_mw": 10, "discharge_max_mw": 10}
BATTERY |= {"charge_efficiency": 0.9}


def days(seed, count=6, periods=6, **fields):
    prices = np.random.default_rng(seed).integers(10, 120, (count, periods)).tolist()
    scenarios = [{"name": f"day {n}", "series": {"price": x}} for n, x in enumerate(prices)]
    return Case(
        objective="profit",
        scenarios=scenarios,
        **fields or {"units": [PLANT], "storage": [BATTERY]},
    )


def test_curves_step_at_each_plants_own_cost_between_the_floor_and_the_cap():
    peaker = {"name": "Peaker", "p_min_mw": 20, "p_max_mw": 50, "cost_linear": 140}
    wind = {"name": "Wind", "p_max_mw": 30, "price": -20}
    slow = {"name": "Coal", "p_min_mw": 50, "p_max_mw": 90, "cost_linear": 35, "must_run": True}
    units = [peaker | {"start_cost": 500}, slow]
    case = Case(objective="profit", price=[70], units=units, resources=[wind], position_mw=10)
    curves = hotstart.bids(case, price_floor=-100, price_cap=3000).curves
    assert curves[["price", "mw"]].to_numpy().tolist() == [
        [-100, 40],
        [-20, 70],
        [35, 110],
        [150, 160],
    ]
    assert hotstart.bids(case, price_floor=0, price_cap=100).curves["price"].tolist() == [0, 35]


@given(SEEDS)
@settings(max_examples=4)
def test_curves_earn_in_their_own_scenarios_at_least_what_they_promise(seed):
    bids = hotstart.bids(days(seed, 3), gap=0)
    found = hotstart.assess(bids, gap=0)
    assert not found.by_scenario["undelivered_mwh"].any()
    assert found.expected["bids"] >= bids.result.objective - 0.05
    assert found.expected["bids"] <= found.expected["perfect_foresight"] + 0.05


@given(SEEDS)
@settings(max_examples=3)
def test_steps_beyond_one_forecast_keep_the_ramps(seed):
    ramps = {"ramp_up_mw_per_h": 25, "ramp_down_mw_per_h": 25, "initial_h": 9, "initial_mw": 70}
    unseen = days(seed, 4, units=[PLANT | ramps | {"must_run": True, "cost_quadratic": 0.3}])
    bids = hotstart.bids(unseen.replace(scenarios=(), price=[100] * 6))
    assert len(bids.curves) > 6
    assert not hotstart.assess(bids, unseen).by_scenario["undelivered_mwh"].any()


def test_curves_that_cannot_be_delivered_are_told():
    scenarios = [{"name": n, "series": {"price": x}} for n, x in (("a", [10, 90]), ("b", [60, 20]))]
    case = Case(
        objective="profit", scenarios=scenarios, storage=[BATTERY | {"charge_efficiency": 1}]
    )
    unseen = hotstart.with_scenarios(
        {"a": case.scenario_cases[0], "c": case.scenario_cases[0].replace(price=[70, 95])}
    )
    found = hotstart.assess(hotstart.bids(case), unseen)
    assert found.by_scenario["undelivered_mwh"].tolist() == pytest.approx([0, 10])
    assert "cannot be delivered in 50.0% of outcomes (1 of 2): c." in " ".join(found.findings)


@pytest.mark.parametrize("blocks", [None, 3])
def test_bids_come_in_lots(blocks):
    bids = hotstart.bids(days(1, 3), lot=2.5, blocks=blocks, gap=0.01)
    amounts = bids.profiles.to_numpy() if blocks else bids.curves["mw"].to_numpy()
    assert amounts.any() and np.allclose(amounts / 2.5, np.rint(amounts / 2.5))


@given(SEEDS)
@settings(max_examples=3)
def test_blocks_are_checked_schedules_at_cost_and_always_deliverable(seed):
    case, unseen = days(seed), days(seed + 1, 4)
    bids = hotstart.bids(case, blocks=3, gap=0)
    assert list(bids.blocks.index) == ["base", "block 1", "block 2", "block 3"]
    assert bids.blocks["chance"].sum() == pytest.approx(1)
    free = case.scenario_cases[0].replace(price=[0] * 6)
    for name, cost in bids.blocks["cost"].iloc[1:].items():
        verdict = hotstart.check(free, bids.schedule(name))
        assert verdict.ok and -verdict.objective == pytest.approx(cost, abs=1e-4)
        assert verdict.ledger.delivered_mw == pytest.approx(
            bids.profiles[name].to_numpy(), abs=1e-5
        )
    assert not hotstart.assess(bids, unseen).by_scenario["undelivered_mwh"].any()
    assert hotstart.bids(case, blocks=6, gap=0).result.objective == pytest.approx(
        hotstart.value(case, gap=0).objective
    )


@given(SEEDS)
@settings(max_examples=10)
def test_the_chosen_blocks_are_the_best_set_by_enumeration(seed):
    random = np.random.default_rng(seed)
    surplus, weights = random.normal(size=(7, 9)), random.random(9) + 0.1

    def worth(chosen):
        return weights @ surplus[list(chosen)].max(axis=0).clip(0)

    chosen = _best_together(days(0, 2), surplus, weights, 3)
    assert worth(chosen) == pytest.approx(max(map(worth, combinations(range(7), 3))))


def test_a_plant_that_must_run_has_a_base_that_is_sold_at_any_price():
    bids = hotstart.bids(days(2, 3, units=[PLANT | {"must_run": True}]), blocks=2)
    assert bids.profiles["base"].tolist() == [40] * 6
    assert bids.blocks["price"].iloc[1:].tolist() == pytest.approx([60, 60])
    assert bids.cleared_mw(np.zeros(6)).tolist() == [40] * 6


def test_blocks_are_saved_read_and_assessed_by_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hotstart.write(days(3, 4), "case.json")
    outs = [part for end in ("json", "csv", "xlsx", "html") for part in ("--out", f"b.{end}")]
    assert cli.run(["bids", "case.json", "--blocks", "2", "--json", *outs]) == 0
    promised = json.loads(capsys.readouterr().out)["objective"]
    assert set(pd.read_excel("b.xlsx", "schedules")["block"]) == {"base", "block 1", "block 2"}
    assert cli.run(["assess", "b.json", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(promised, 1e-4)
    assert hotstart.read_bids("b.json").result.objective == promised
    with pytest.raises(InputError, match="lacks its blocks"):
        hotstart.assess(hotstart.read_result("b.json"))


@pytest.mark.parametrize("workers", [None, 1])
def test_value_is_the_mean_of_each_paths_own_optimum(workers, tmp_path):
    case = days(4, 3, units=[{**PLANT, "fuel": "gas"}], fuels=[{"name": "gas", "price": 1}])
    found, optima = (
        hotstart.value(case, gap=0, workers=workers),
        [plain_optimum(x, PlainTrading) for x in case.scenario_cases],
    )
    assert found.by_scenario["profit"].tolist() == pytest.approx(optima)
    assert (found.objective, found.spread["Worst"]) == pytest.approx((np.mean(optima), min(optima)))
    assert found.on_mean_path == pytest.approx(
        plain_optimum(case.replace(scenarios=()), PlainTrading)
    )
    for ending in ("html", "xlsx", "csv", "json"):
        found.write(tmp_path / f"value.{ending}")
    assert json.loads((tmp_path / "value.json").read_text())["objective"] == found.objective


@given(SEEDS)
@settings(max_examples=6)
def test_the_frames_add_up_and_every_file_keeps_what_is_sold(tmp_path_factory, seed):
    if (result := hotstart.solve(case := random_trading(seed))).schedule is None:
        return
    assert result.profit_by_product.to_numpy().sum() == pytest.approx(result.objective, abs=1e-4)
    own = result.position
    parts = own["position_mw"] + own["sold_mw"] - own["bought_mw"] + own.get("called_mw", 0)
    assert parts.tolist() == pytest.approx(own["delivered_mw"].tolist(), abs=1e-4)
    assert result.cycles["S"].sum() * case.storage[0].cycle_mwh == pytest.approx(
        result.schedule.discharge_mw.sum() * case.period_h
    )
    folder = tmp_path_factory.mktemp("desk")
    result.write(folder / "result.html")
    for ending in ("json", "csv", "xlsx"):
        result.write(path := folder / f"result.{ending}")
        verdict = hotstart.check(case, hotstart.read_schedule(path, case))
        assert verdict.ok and verdict.objective == pytest.approx(result.objective, abs=0.01)


def test_a_what_if_on_price_moves_every_market():
    market = {"name": "Intraday", "side": "sell", "price": 45, "max_mw": 5}
    case = Case(
        objective="profit", price=[50, 80], buy_price=[55, 90], markets=[market], units=[PLANT]
    )
    for change, prices in (("+10", [60, 65, 55]), ("+100%", [100, 110, 90]), (20, [20, 25, 15])):
        moved = hotstart.what_if(case, price=change)
        assert [np.ravel(each.price)[0] for each in moved.all_markets] == prices


def test_a_long_battery_case_is_solved_by_spans_with_a_true_bound():
    from tests.methods.routes import stages_of

    price = 60 + 40 * np.sin(np.arange(2016) / 3.8) + np.random.default_rng(0).normal(0, 9, 2016)
    fcr = {"name": "FCR", "direction": "both", "block_h": 4, "price": 6, "of": "Cell"}
    store = BATTERY | {"max_cycles_per_day": 1, "cyclic": True, "reserve_minutes": 15}
    case = Case(objective="profit", price=price, storage=[store], reserves=[fcr])
    result = hotstart.solve(case, gap=0.005)
    from hotstart.methods.exact.milp import relaxation_value

    assert (result.status, stages_of(result)) == ("optimal", ["spans"])
    assert result.objective <= -relaxation_value(case) + 1e-4 <= result.bound + 1e-3
    assert result.cycles.max().item() <= 1 + 1e-6


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"reserves": [{"name": "FCR", "price": 5}], "units": []}, "no plant provides it"),
        ({"reserves": [{"name": "FCR", "price": 5}]}, "only units provide it"),
        ({"buy_price": 40}, "buy_price is below price"),
        (
            {"markets": [{"name": "M", "side": "buy", "price": 1, "max_mw": 5}]},
            "M is at times cheaper",
        ),
    ],
)
def test_doubtful_terms_get_a_warning(fields, said):
    with pytest.warns(InputWarning, match=said):
        Case(
            **{"objective": "profit", "price": 50, "units": [PLANT], "storage": [BATTERY]} | fields
        )


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"markets": [{"name": "M", "side": "buy", "price": 1}]}, "would earn without end"),
        ({"objective": "cost", "demand_mw": 5, "position_mw": 3}, "is for a profit case"),
        (
            {"price": None, "buy_price": 9, "position_mw": -9, "import_max_mw": 1},
            "neither delivered",
        ),
        ({"reserves": [{"name": "R", "requirement_mw": 5, "block_h": 4}]}, "that is sold"),
        ({"reserves": [{"name": "R", "price": 5, "block_h": 1.5}]}, "no whole number of periods"),
        ({"reserves": [{"name": "R", "price": 5, "called_share": 0.1}]}, "called_price: is needed"),
    ],
)
def test_terms_that_cannot_be_meant_are_refused(fields, said):
    with pytest.raises(InputError, match=said):
        Case(**{"objective": "profit", "price": 50, "units": [PLANT]} | fields)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"export_max_mw": 30}, "export_max_mw"),
        ({"lot_mw": 150, "export_max_mw": 500, "position_mw": -20}, "smaller lots"),
    ],
)
def test_an_impossible_day_names_its_terms(fields, said):
    case = Case(objective="profit", price=50, units=[PLANT | {"must_run": True}], **fields)
    assert said in hotstart.solve(case).reason


def test_a_desks_own_headers_are_read(tmp_path):
    (tmp_path / "case.toml").write_text('objective = "profit"')
    (tmp_path / "periods.csv").write_text(
        "period,price,Buy price,Position (MW),Export limit (MW)\n1,50,60,5,40"
    )
    (tmp_path / "storage.csv").write_text(
        "name,power_mw,energy_max_mwh,Degradation cost (EUR/MWh),Cycles per day\nB,5,10,7,2"
    )
    (tmp_path / "resources.csv").write_text("name,p_max_mw,Subsidy (EUR/MWh)\nSun,5,30")
    (tmp_path / "reserves.csv").write_text("Product,Direction,Provider,Price\nFCR,symmetric,B,11")
    case = hotstart.read(tmp_path, strict=True)
    assert (case.reserves[0].direction, case.reserves[0].of) == ("both", (("B", 1),))
    assert (case.buy_price, case.position_mw, case.export_max_mw) == ((60,), (5,), (40,))
    assert (case.storage[0].discharge_cost, case.storage[0].max_cycles_per_day) == (7, 2)
    assert case.resources[0].price == -30


def test_a_message_in_python_suggests_arguments_and_names_a_time(tmp_path):
    (tmp_path / "periods.csv").write_text("period,demand_mw\n1,50")
    (tmp_path / "units.csv").write_text("name,p_max_mw,cost_linear,Odd cost\nA,90,5,7")
    with speaking_to("python"), pytest.raises(InputError) as caught:
        try:
            hotstart.read(tmp_path)
        except InputError as error:
            raise InputError(str(error)) from None
    assert 'columns={"Odd cost": "COLUMN"}' in str(caught.value)
    assert 'ignore=["Odd cost"]' in str(caught.value) and "--" not in str(caught.value)
    price = pd.Series([5, np.nan], pd.date_range("2027-01-13 13:00", periods=2, freq="h"))
    with pytest.raises(InputError, match=r"price: .*, at 2027-01-13 14:00$"):
        Case(objective="profit", price=price, units=[PLANT])


def test_solves_on_several_threads_give_what_they_give_alone():
    cases = [
        each.replace(price=each.price * 100) for each in days(5, 4, units=[PLANT]).scenario_cases
    ]
    cases += [random_trading(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as threads:
        together = [each.objective for each in threads.map(hotstart.solve, cases)]
    assert together == [hotstart.solve(each).objective for each in cases]


def test_one_forecast_of_the_price_gives_blocks_too():
    case = Case(objective="profit", price=[30, 90, 95, 80, 20], units=[PLANT])
    bids = hotstart.bids(case, blocks=2)
    assert bids.cleared_mw(case.market_price).tolist() == [0, 100, 100, 100, 0]
    assert bids.result.objective == pytest.approx(100 * (30 + 35 + 20) - 900)
