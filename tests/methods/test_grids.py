"""Networks through the decomposition."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Bus, Case, Line, Resource, Storage, Unit
from hotstart.methods.exact import strategy
from hotstart.methods.exact.settings import Reach
from tests.enumeration import optimum
from tests.methods.exact.random_grids import on_network, on_ring, with_outlets
from tests.methods.routes import ROUTES, routed, stages_of
from tests.methods.test_decomposition import SEEDS, assert_brackets, fleet_case
from tests.support import shared

BATTERY = Storage(
    name="B", energy_max_mwh=60, charge_max_mw=30, discharge_max_mw=25, charge_efficiency=0.8
)


@given(
    SEEDS, st.sampled_from([on_network, with_outlets]), st.booleans(), st.sampled_from(list(ROUTES))
)
@settings(max_examples=40)
def test_small_grids_agree_with_a_model_by_angles(seed, kind, stores, route):
    case = kind(seed).replace(storage=[BATTERY.replace(bus="c")] * stores)
    expected = optimum(case)
    assert_brackets(hotstart.solve(case, "decomposition"), expected)
    run = routed(case, gap=0.0, **ROUTES[route])
    if expected is None:
        assert run.infeasible
    else:
        assert (run.best_cost, run.lower_bound) == pytest.approx((expected, expected), abs=0.01)


@pytest.mark.parametrize(("price", "cost"), [(None, 40 * 50), (100, 40 * 50), (5, 600 + 5 * 30)])
def test_a_units_own_line_leaves_no_gap(price, cost):
    """Half of the unit at full output would fit its line, and the whole at its minimum does not."""
    case = Case(
        units=[Unit(name="A", p_min_mw=40, p_max_mw=40, cost_linear=15, bus="plant")],
        resources=[Resource(name="dear", p_max_mw=99, price=50, bus="town")],
        buses=[Bus(name="plant", demand_mw=[2]), Bus(name="town", demand_mw=[38])],
        lines=[
            Line(
                name="L",
                from_bus="town",
                to_bus="plant",
                reactance=1,
                limit_mw=8,
                overload_price=price,
            )
        ],
    )
    result = hotstart.solve(case, "decomposition", gap=0)
    assert (result.objective, result.bound) == pytest.approx((cost, cost))


@pytest.fixture(scope="module", params=[None, 400.0])
def congested(request):
    fleet = fleet_case(60, unserved_price=900, storage=[BATTERY])
    return on_ring(fleet, seed=3, share=0.05, overload_price=request.param)


def test_windows_on_a_congested_grid_come_near_the_bound(congested, monkeypatch):
    monkeypatch.setattr(strategy, "window_periods", lambda _: 4)
    result = hotstart.solve(congested, gap=0.05)
    assert result.status == "optimal" and stages_of(result)[-1] == "rolling dive"
    reference = hotstart.solve(congested, "milp", gap=0.05)
    assert result.bound <= reference.objective and reference.bound <= result.objective


@pytest.mark.parametrize("largest_exact_dispatch", [0, 10**6])
def test_windows_on_a_grid_improve_a_poor_schedule(congested, largest_exact_dispatch):
    run = routed(
        congested,
        gap=0.0,
        skip={"cuts", "near root", "branch and cut", "milp"},
        master_units_per_row=np.inf,
        largest_exact_dispatch=largest_exact_dispatch,
        worthwhile=np.inf,
        reaches=(Reach(12, 4, 1500),),
    )
    stages = {stage.name: stage for stage in run.stages}
    assert stages["windows"].best < stages["responses"].best and run.last_rejection is None


def test_a_start_and_a_rolling_horizon_on_a_grid(congested):
    rolled = hotstart.simulate(congested, "20h", "12h", gap=0.05, save_to=None)
    assert hotstart.check(congested, rolled.schedule).ok
    result = hotstart.solve(congested, gap=0.1, start=rolled)
    assert result.objective <= rolled.objective * 1.0001
    assert not {"dive", "rolling dive"} & set(stages_of(result))


@given(SEEDS)
@settings(max_examples=15)
def test_convex_hull_bus_prices_of_a_convex_grid_are_its_marginal_ones(seed):
    rng = np.random.default_rng(seed)
    units = [Unit(name=f"U{n}", p_max_mw=60, cost_linear=rng.uniform(10, 60)) for n in range(9)]
    case = on_ring(Case(units=units, demand_mw=[200, 310], unserved_price=500), seed, 6, 0.2)
    result = hotstart.solve(case.replace(units=[u.replace(must_run=True) for u in case.units]))
    marginal, hull = (hotstart.prices(result, kind) for kind in ("marginal", "convex-hull"))
    assert hull.accounts["uplift"].sum() == pytest.approx(0, abs=1e-4)
    assert hull.energy.to_numpy() == pytest.approx(marginal.energy.to_numpy(), abs=1e-4)


@pytest.mark.parametrize("method", ["milp", "decomposition"])
def test_a_budget_goes_where_it_is_worth_most(method):
    other = Resource(name="B", p_max_mw=99, price=[20, 30])
    cheap = Unit(name="A", p_max_mw=60, cost_linear=10, max_energy_mwh=70)
    result = hotstart.solve(Case(units=[cheap], resources=[other], demand_mw=[50, 50]), method)
    assert result.output_mw["A"].tolist() == pytest.approx([20, 50])
    assert result.bound == pytest.approx(700 + 30 * 20)


@pytest.mark.parametrize(
    "name",
    [
        "case1888rte-2017-08-01",
        pytest.param("case1354pegase-2017-02-01", marks=pytest.mark.slow),
        pytest.param("case2848rte-2017-02-01", marks=pytest.mark.slow),
        pytest.param("case3375wp-2017-02-01", marks=pytest.mark.slow),
    ],
)
def test_real_grid_agrees_with_the_published_figures(name):
    with shared("benchmarks/reference.csv").open(newline="") as file:
        reference = {row["case"]: row for row in csv.DictReader(file)}[f"matpower/{name}"]
    case = hotstart.read(shared(f"benchmarks/matpower/{name}.json.gz"))
    result = hotstart.solve(case, gap=1e-3, time_limit=600)
    assert result.status == "optimal"
    assert result.bound <= 1.001 * float(reference["best_known"])
    assert result.objective >= 0.999 * float(reference["best_bound"])
