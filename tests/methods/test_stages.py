"""The stages of `auto`: against models that share no code, and as a user sees them."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import hotstart
from benchmarks import everyday_cases
from hotstart import Case, Feature, Run, Unit, cli
from hotstart.methods.exact.formulation import startup
from hotstart.methods.exact.incumbent import Incumbent
from hotstart.methods.exact.milp import relaxation_value
from hotstart.methods.exact.search import merit_order
from hotstart.methods.exact.settings import Reach
from hotstart.model import features_of
from tests import enumeration
from tests.methods.routes import ROUTES, WITH_MASTER, WITHOUT_MASTER, routed, stages_of
from tests.methods.test_decomposition import SEEDS, as_cost, fleet_case
from tests.methods.test_scale import restated
from tests.plain_model import plain_optimum
from tests.random_cases import random_case
from tests.random_plants import random_plants

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")


def assert_ends_on(run, optimum, money=1.0):
    """No stage may pass the optimum on the way, from either side."""
    if optimum is None:
        assert run.infeasible and run.best is None
        return
    cost, slack = as_cost(run.case, optimum), 1e-5 * abs(optimum) + 0.01
    assert run.is_proved() and run.best_cost / money == pytest.approx(cost, abs=slack)
    assert run.lower_bound / money <= cost + slack
    assert not any(stage.failure for stage in run.stages)


def test_random_plants_go_through_every_stage_to_the_optimum():
    proved_by = set()
    for seed in range(16):
        case = random_plants(seed, unit_count=4, period_count=5, convex=seed % 6 > 0)
        run = routed(case, gap=1e-6, threads=1 + seed % 2, **list(ROUTES.values())[seed % 4])
        assert_ends_on(run, plain_optimum(case))
        proved_by.update(stages_of(run))
    assert proved_by >= {
        *("merit order", "stand-in", "prices", "momentum", "responses", "master", "dive"),
        *("rounding", "corridors", "flip values", "windows", "cuts", "branch and cut"),
    }


@given(SEEDS, st.sampled_from(list(ROUTES)), st.sampled_from([(1, 1), (1e-4, 1e3), (1e4, 1e-3)]))
@settings(max_examples=24)
def test_every_route_ends_on_the_optimum_in_any_units(seed, route, scales):
    case = random_case(seed, unit_count=3, period_count=4)
    other = Case(**restated(case.model_dump(), *scales))
    assert_ends_on(routed(other, gap=1e-7, **ROUTES[route]), enumeration.optimum(case), scales[0])


@pytest.mark.parametrize(
    ("options", "last"),
    [
        (WITHOUT_MASTER | {"gap": 0.002}, "cuts"),
        (WITH_MASTER | {"gap": 0.008, "largest_small_fleet": 0}, "branch and price"),
    ],
)
def test_threads_do_not_change_the_schedule(options, last):
    case = fleet_case(12, seed=1)
    one, two = (routed(case, threads=count, **options) for count in (1, 2))
    assert one.is_proved() and last in stages_of(one)
    assert stages_of(one) == stages_of(two) and one.lower_bound == two.lower_bound
    np.testing.assert_array_equal(one.best.output_mw, two.best.output_mw)


@pytest.mark.parametrize("quadratic", [0.0, 3.0])
def test_windows_in_a_large_fleet_move_only_the_margin_and_still_gain(quadratic):
    case = fleet_case(120, quadratic=quadratic, unserved_price=900)
    only_windows = {"skip": {"counts", "cuts", "near root", "branch and cut", "milp"}}
    one_sweep = {"worthwhile": np.inf, "reaches": (Reach(12, 2, 100),), "largest_exact_dispatch": 0}
    run = routed(case, gap=0.0, **WITHOUT_MASTER | only_windows | one_sweep)
    gaps = {stage.name: stage.gap for stage in run.stages}
    assert gaps["windows"] < 0.7 * gaps["responses"] and run.last_rejection is None


def test_the_search_near_the_root_improves_on_the_responses():
    skipped = {"windows", "branch and cut", "milp"}
    run = routed(fleet_case(12, seed=1), gap=0.0, skip=skipped, **WITHOUT_MASTER)
    stages = {stage.name: stage for stage in run.stages}
    assert stages["near root"].best < stages["responses"].best
    assert stages["near root"].bound == stages["cuts"].bound, "a neighbourhood proves nothing"


def fallback_of(case):
    merit_order.offer(Incumbent(case, run := Run(case)))
    return run


@given(SEEDS)
@settings(max_examples=60)
def test_a_case_that_can_shed_or_stay_off_has_a_schedule_at_once(seed):
    case = random_plants(seed, period_count=12)
    prices = {"unserved_price": 300} if case.objective == "cost" else {}
    case = case.replace(
        **prices,
        reserve_shortfall_price=100,
        min_inertia_mws=None,
        reserves=[r.replace(shortfall_price=90) if r.price is None else r for r in case.reserves],
        limits=[each.replace(price=5) for each in case.limits],
        lines=[each.replace(overload_price=50) for each in case.lines],
        units=[u.replace(initial_h=-1 - seed % 5) for u in case.units],
        storage=[each.replace(standing_loss_per_h=0) for each in case.storage],
    )
    run = fallback_of(case)
    assert run.has_only_fallback and hotstart.check(case, run.best).ok


@pytest.mark.parametrize("seed", range(12))
def test_the_merit_order_serves_an_everyday_case_with_little_shed(seed):
    case = everyday_cases.case(seed)
    costs = fallback_of(case).verdict.costs
    assert costs.unserved < 0.1 * costs.fuel


def test_a_fallback_is_returned_when_time_is_up_but_never_called_optimal():
    result = hotstart.solve(everyday_cases.case(6), gap=0.9, time_limit=0.1)
    assert result.schedule is not None and result.stages[0].name == "merit order"
    run = fallback_of(hotstart.read("kazarlis-10"))
    run.prove_bound(run.best_cost)
    assert not run.is_proved()


@pytest.mark.parametrize("seed", [0, 3, 7])
def test_an_everyday_case_is_proved_to_half_a_per_cent_without_a_tree(seed):
    result = hotstart.solve(everyday_cases.case(seed), gap=0.005, time_limit=600)
    assert result.status == "optimal"
    assert not {"milp", "branch and cut", "stand-in"} & set(stages_of(result))


def with_gas_minimum(**fields):
    case = everyday_cases.case(3)
    return case.replace(limits=[case.limits[0].replace(**fields)])


def test_a_minimum_on_fuel_rewards_waste_only_if_it_outweighs_the_fuel():
    assert Feature.FUEL_REWARD not in features_of(with_gas_minimum(price=6))
    assert Feature.FUEL_REWARD in features_of(with_gas_minimum(price=60))


def test_a_hard_minimum_on_fuel_keeps_the_decomposition():
    soft = hotstart.solve(with_gas_minimum(price=9), gap=0.005, time_limit=600)
    assert soft.costs.limits == pytest.approx(0, abs=0.01)
    hard = hotstart.solve(with_gas_minimum(price=None), gap=0.005, time_limit=600)
    assert hard.status == "optimal" and stages_of(hard)[-1] == "stand-in"
    assert hard.bound <= soft.objective and soft.bound <= hard.objective


@given(SEEDS)
@settings(max_examples=8)
def test_chains_of_start_costs_are_as_tight_as_pairs_and_as_exact(seed):
    random = np.random.default_rng(seed)
    units = [
        Unit(
            name=f"U{n}",
            fuel="gas",
            heat_rate=1,
            p_min_mw=40,
            p_max_mw=100,
            cost_linear=10 + n,
            no_load_fuel_per_h=int(random.integers(100, 600)),
            min_down_h=int(random.integers(1, 4)),
            initial_h=int(random.choice([-9, -2, 5])),
            start_fuel=100,
            start_fuel_steps=list(
                zip(np.sort(random.choice(np.arange(2, 14), 2, False)), (400, 900))
            ),
        )
        for n in range(3)
    ]
    case = Case(
        units=units,
        demand_mw=random.choice([0, 0, 60, 150, 250], 16),
        unserved_price=60,
        fuels=[{"name": "gas", "price": 1}],
    )
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        by_pairs = relaxation_value(case)
        patch.setattr(startup, "_PAIRS_PER_PERIOD", 0)
        assume(np.isfinite(by_pairs))
        assert relaxation_value(case) == pytest.approx(by_pairs)
        assert hotstart.solve(case, "milp", gap=0).objective == pytest.approx(plain_optimum(case))


def test_a_result_lists_its_stages_and_verbose_shows_them(tmp_path, capsys):
    hotstart.write(fleet_case(40), tmp_path / "case.json")
    out = tmp_path / "result.json"
    status = cli.run(
        ["solve", str(tmp_path / "case.json"), "--gap", "1%", "--verbose", "--out", str(out)]
    )
    result, said = hotstart.read_result(out), capsys.readouterr().err.splitlines()
    assert status == 0 and stages_of(result)[:3] == ["merit order", "prices", "master"]
    assert [line[:17].strip() for line in said if " s  best " in line] == stages_of(result)
    assert (result.stages[-1].best, result.stages[-1].bound) == (result.objective, result.bound)
    assert sum(stage.seconds for stage in result.stages) <= result.seconds
    assert json.loads(out.read_text())["stages"][1]["name"] == "prices"


def test_a_stages_gain_is_the_money_by_which_it_narrows_the_gap():
    run = fallback_of(hotstart.read("kazarlis-10"))
    for name, bound in (("first", 500_000), ("second", 500_100)):
        with run.stage(name):
            run.prove_bound(bound)
    assert [stage.gain for stage in run.stages] == [None, pytest.approx(100)]
