"""Profiles, configurations, second fuels, heat, rivers and stores' starts, by a plain model."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Feature, InputError
from hotstart.methods.exact.incumbent import Incumbent
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.model import features_of
from hotstart.problem.axes import scaled
from hotstart.problem.building import problem_of
from hotstart.problem.scale import Scale
from tests.methods.routes import ROUTES, routed
from tests.plain_kinds import PlainKinds
from tests.plain_model import least, plain_optimum
from tests.random_kinds import KINDS, add_profiles, random_kinds

pytestmark = pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
SEEDS = st.integers(0, 10**6)


def near(figure):
    return pytest.approx(figure, rel=1e-5, abs=0.02)


def assert_solves(case, optimum, **options):
    result = hotstart.solve(case, gap=0, **options)
    if optimum is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", near(optimum))
    return result


@pytest.mark.parametrize(
    "kind",
    [*([each] for each in KINDS), KINDS[:2]],
    ids=lambda own: "+".join(x.__name__ for x in own),
)
@given(SEEDS)
@settings(max_examples=5)
def test_each_kind_has_the_optimum_of_the_plain_model(kind, seed):
    case = random_kinds(seed, kind, period_count=4)
    assert_solves(case, plain_optimum(case, PlainKinds))


@pytest.mark.parametrize("route", ROUTES)
@given(SEEDS)
@settings(max_examples=4)
def test_every_route_has_the_optimum_of_the_plain_model(route, seed):
    case = random_kinds(seed, period_count=4)
    optimum, run = plain_optimum(case, PlainKinds), routed(case, gap=0, **ROUTES[route])
    if optimum is None:
        assert run.infeasible
    else:
        cost = -optimum if case.objective == "profit" else optimum
        assert run.best_cost == near(cost) and run.lower_bound == near(cost)


@given(SEEDS)
@settings(max_examples=6)
def test_prohibited_zones_go_with_every_kind(seed):
    case = random_kinds(seed, period_count=4)
    zones = (np.interp([0.2, 0.9], [0, 1], [x.p_min_mw, x.p_max_mw]) for x in case.units)
    case = case.replace(units=[x.replace(zones=[tuple(own)]) for x, own in zip(case.units, zones)])
    assert_solves(case, plain_optimum(case, PlainKinds))


@given(SEEDS)
@settings(max_examples=25)
def test_prices_alone_find_the_best_plan_of_a_unit_with_profiles(seed):
    whole = random_kinds(seed, [add_profiles], period_count=6)
    price = np.random.default_rng(seed).integers(-20, 90, 6).tolist()
    unit = whole.units[0].replace(bus=None, max_starts=None, max_energy_mwh=None)
    shared = {key: getattr(whole, key) for key in ("fuels", "period_minutes", "initial_state")}
    case = hotstart.Case(units=[unit], objective="profit", price=price, **shared)
    run, optimum = routed(case, gap=0, skip=["milp", "prices"]), plain_optimum(case, PlainKinds)
    if optimum is not None:
        assert run.best_cost == near(-optimum) and run.lower_bound == near(-optimum)


@given(SEEDS)
@settings(max_examples=10)
def test_a_plants_path_is_its_best_plan_and_its_distances_prove_that(seed):
    random = np.random.default_rng(seed)
    units = [
        {"name": name, "plant": "Mill", "p_min_mw": 40 * size, "p_max_mw": 90 * size}
        | {"cost_linear": 55 - 4 * size, "min_up_h": int(random.integers(1, 4))}
        | {"initial_h": 9 if size == seed % 4 else -9, "fuel": "gas", "heat_rate": 1}
        for size, name in enumerate("ABC", start=1)
    ]
    ladder = list(pairwise(["off", *"ABC"]))
    moves = [
        {"plant": "Mill", "from": source, "to": target, "cost": int(random.integers(2000))}
        for source, target in [*ladder, *(pair[::-1] for pair in ladder)]
    ]
    price = random.integers(0, 100, 12).tolist()
    market = {"objective": "profit", "price": price, "fuels": [{"name": "gas", "price": 2}]}
    case = hotstart.Case(units=units, transitions=moves, **market)
    relaxation = Relaxation(Incumbent(case, hotstart.Run(case)))
    scale, prices = relaxation.problem.scale, np.array(price, dtype=float)
    point = relaxation.shared.plants.evaluate(prices / scale.price)
    optimum = plain_optimum(case, PlainKinds)
    assert -point.bound * scale.money == near(optimum)
    schedule = hotstart.Schedule.of(case, point.responses.on, point.responses.output_mw)
    assert hotstart.check(case, schedule).objective == near(optimum)


@given(SEEDS, st.booleans())
@settings(max_examples=6)
def test_scenarios_share_the_statuses_of_every_kind(seed, decomposes):
    from pyscipopt import Model

    low = random_kinds(seed, period_count=4)
    low = low.replace(units=[unit.replace(quick_start=False) for unit in low.units])
    high = hotstart.what_if(low, demand="+15%", fuel_price="+30%")
    model = Model()
    plains = [PlainKinds(each, model) for each in (low, high)]
    for unit in low.units:
        for now in plains[0].periods:
            plains[0].equal(*(each.amount["units_on", unit.name, now] for each in plains))
    cost, case = (
        least(model, sum(each.cost for each in plains) / 2),
        hotstart.with_scenarios({"low": low, "high": high}),
    )
    run = routed(case, gap=0, **{} if decomposes else {"fewest_units_in_scenarios": 99})
    assert (
        run.infeasible if cost is None else (run.best_cost, run.lower_bound) == near((cost, cost))
    )


@given(SEEDS)
@settings(max_examples=8)
def test_the_solvers_units_change_no_optimum(seed):
    from hotstart.methods.exact.search.branch_and_cut import search

    case, found = random_kinds(seed, period_count=4), []
    for scale in (Scale(), Scale(8.0, 64.0)):
        problem = problem_of(case, scale=scale)
        best = search(problem, hotstart.Run(case), gap=0).best
        found.append(best and hotstart.check(case, problem.schedule(best, case)))
        assert best is None or (
            found[-1].ok and abs(found[-1].objective) == near(abs(scale.money * best.cost))
        )
    assert found == [None, None] or found[0].objective == near(found[1].objective)


def test_an_array_that_declares_no_axes_is_refused():
    from typing import NamedTuple

    class Careless(NamedTuple):
        cost: float

    with pytest.raises(AttributeError):
        scaled(Careless(1.0), Scale(2.0, 2.0))


@pytest.mark.parametrize("kind", KINDS, ids=lambda each: each.__name__)
def test_a_papers_method_refuses_each_kind_by_name(kind):
    cases = (random_kinds(seed, [kind]) for seed in range(20))
    new = set(list(Feature)[list(Feature).index(Feature.PROFILES) :])
    case = next(each for each in cases if features_of(each) & new)
    with pytest.raises(InputError, match=str(min(features_of(case) & new))):
        hotstart.solve(case, "bde")
