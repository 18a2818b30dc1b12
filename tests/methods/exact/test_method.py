import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart.methods.exact.milp import Milp, relaxation_value
from hotstart.methods.run import Run
from tests.enumeration import optimum
from tests.methods.exact.random_grids import on_network, with_storage
from tests.random_cases import random_case
from tests.support import OPTIMA, SMALL_OPTIMA, shared

seeds = st.integers(0, 10**6)
QUICK = ["wood-4", "turkey-8", "profit-4", "profit-10", "kazarlis-10", "kazarlis-10-cold"]
LONG = ["kazarlis-10-ramps", *(f"kazarlis-{count}" for count in (20, 40, 60, 80, 100))]


def solved(case, **options):
    run = Run(case, **options)
    Milp().solve(case, run)
    assert run.last_rejection is None
    return run


def assert_optimum(case, expected, tolerance=2e-3):
    run = solved(case, gap=0.0)
    assert run.infeasible == (expected is None)
    if expected is not None:
        cost = -expected if case.objective == "profit" else expected
        assert run.best_cost == pytest.approx(cost, abs=tolerance)
        assert run.lower_bound == pytest.approx(cost, abs=tolerance)
        assert run.is_proved()


@given(seeds)
def test_matches_enumeration(seed):
    case = random_case(seed, *[(3, 3), (2, 4)][seed % 2])
    assert_optimum(case, optimum(case))


@settings(max_examples=20)
@given(seeds)
def test_storage_matches_enumeration(seed):
    case = with_storage(seed)
    assert_optimum(case, optimum(case))


@given(seeds)
def test_lazy_line_rows_match_every_row_on_bus_angles(seed):
    case = on_network(seed)
    assert_optimum(case, optimum(case))


@settings(max_examples=20)
@given(seeds)
def test_start_costs_that_fall_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    unit = hotstart.Unit(
        name="A",
        p_min_mw=50,
        p_max_mw=50,
        cost_linear=20,
        initial_h=float(rng.choice([-2, 1])),
        start_cost=300,
        start_steps=[(hours, float(rng.integers(0, 600))) for hours in (2, 3, 5)],
    )
    case = hotstart.Case(objective="profit", units=[unit], price=rng.integers(5, 40, 7))
    assert_optimum(case, optimum(case))


@pytest.mark.parametrize("folder", SMALL_OPTIMA, ids=lambda folder: folder.name)
@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
def test_small_cases_without_zones(folder):
    case = hotstart.read(folder)
    convex = case.replace(units=[unit.replace(zones=()) for unit in case.units])
    if not any(unit.zones for unit in case.units):
        assert_optimum(case, SMALL_OPTIMA[folder], tolerance=0.01)
    elif SMALL_OPTIMA[folder] is not None:
        sign = -1 if case.objective == "profit" else 1
        assert solved(convex).lower_bound <= sign * SMALL_OPTIMA[folder] + 0.01


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(n, marks=pytest.mark.slow) for n in LONG)])
def test_default_gap_ends_on_the_optimum(name):
    run = solved(hotstart.read(name))
    assert abs(run.best_cost) == pytest.approx(OPTIMA[name], abs=0.006)
    assert run.is_proved()


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK + LONG)
def test_gap_zero_proves_the_optimum(name):
    assert_optimum(hotstart.read(name), OPTIMA[name], tolerance=0.007)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rts_gmlc/2020-01-27", 1_226_645.34),
        ("rts_gmlc/2020-07-06", 3_722_397.47),
        pytest.param("ca/2014-09-01_reserves_3", 48_399.53, marks=pytest.mark.slow),
    ],
)
def test_the_relaxation_is_as_tight_as_it_was(name, value):
    case = hotstart.read(shared(f"pglib-uc/{name}.json"))
    assert relaxation_value(case) == pytest.approx(value, abs=0.006)


def test_a_case_with_no_units():
    resources = [hotstart.Resource(name=f"R{n}", p_max_mw=10, price=n) for n in (2, 5)]
    assert_optimum(hotstart.Case(resources=resources, demand_mw=[4, 15]), 8 + 45)
    assert_optimum(hotstart.Case(resources=resources, demand_mw=[4, 25]), None)


def test_a_start_that_no_longer_fits_is_repaired():
    case = hotstart.read("kazarlis-10")
    start = solved(case).best
    busier = case.replace(demand_mw=np.minimum(np.array(case.demand_mw) + 100, 1500))
    assert not hotstart.check(busier, start).ok
    assert solved(busier, start=start).best_cost == pytest.approx(solved(busier).best_cost)


def test_a_stopped_run_claims_nothing():
    case = hotstart.read("kazarlis-40")
    run = Run(case)
    run.stop()
    Milp().solve(case, run)
    assert run.best is None and not run.infeasible


def test_a_small_case_loads_neither_numba_nor_scipy():
    script = (
        "import sys, hotstart; hotstart.solve(hotstart.read('kazarlis-10'), 'milp');"
        "assert not {'numba', 'scipy', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
