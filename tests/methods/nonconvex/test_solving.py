import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, Losses, Storage, Unit
from hotstart.methods.dispatch import dispatch
from hotstart.methods.exact.milp import Milp
from hotstart.methods.run import Run
from tests.fine_grid import KINDS, grid_optimum, nonconvex_fields, random_losses, tiny_case
from tests.random_cases import random_case
from tests.support import OPTIMA, SMALL_OPTIMA

slow = pytest.mark.slow


def searched(case, gap=0.0):
    """The run itself, whose bound has not been held back to its best cost."""
    run = Run(case, gap=gap)
    Milp().solve(case, run)
    assert run.last_rejection is None
    return run


@pytest.mark.parametrize(
    "name", ["zones-6", "zones-15", "valve-13", "valve-40", "ieee30-6", "surekha-10"]
)
def test_published_optima_are_proved_to_the_cent(name):
    case = hotstart.read(name)
    result = hotstart.solve(case, "milp", gap=0, time_limit=600)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.objective == pytest.approx(OPTIMA[name], abs=0.01)
    assert hotstart.check(case, result.schedule, tolerance=1e-5).ok


def test_a_small_case_reaches_its_optimum_with_the_default_gap():
    run = searched(hotstart.read("valve-13").replace(demand_mw=2520), gap=1e-4)
    assert run.best_cost == pytest.approx(24_169.92, abs=0.005)
    assert run.is_proved(0.0)


@pytest.mark.parametrize(
    "path", [path for path in SMALL_OPTIMA if (path / "zones.csv").exists()], ids=lambda p: p.name
)
def test_small_cases_with_zones(path):
    run = searched(hotstart.read(path))
    if SMALL_OPTIMA[path] is None:
        assert run.infeasible
    else:
        assert run.is_proved()
        assert run.verdict.objective == pytest.approx(SMALL_OPTIMA[path], abs=0.005)


def assert_agrees_with_grid(seed):
    case = tiny_case(seed)
    run, on_grid = searched(case), grid_optimum(case)
    if run.infeasible:
        assert on_grid == np.inf
    else:
        assert run.is_proved()
        assert run.lower_bound <= min(on_grid, run.best_cost) + 1e-4


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_the_bound_never_passes_a_fine_grid(seed):
    assert_agrees_with_grid(seed)


@pytest.mark.parametrize("seed", [25, 79])
def test_valves_too_weak_to_make_a_cost_concave_still_close_the_gap(seed):
    assert_agrees_with_grid(seed)


@pytest.mark.parametrize("seed", [111, 118])
def test_the_bound_holds_when_an_early_commitment_is_not_the_best(seed):
    assert_agrees_with_grid(seed)


def mixed_case(seed):
    """Commitment, ramps, reserve, profit and storage, with every kind of non-convexity."""
    rng, case = np.random.default_rng(seed), random_case(seed, period_count=3)
    units = [
        unit.replace(**nonconvex_fields(rng, unit.p_min_mw, unit.p_max_mw, rng.choice(KINDS)))
        for unit in case.units
    ]
    store = Storage(name="S", energy_max_mwh=30, charge_max_mw=10, discharge_max_mw=10)
    return case.replace(
        units=units,
        losses=random_losses(rng, len(units)) if rng.random() < 0.4 else None,
        storage=[store.replace(charge_efficiency=0.9)] if rng.random() < 0.3 else [],
    )


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(s, marks=slow) for s in range(8, 40))])
def test_mixed_cases_are_proved_and_polishing_agrees(seed):
    case = mixed_case(seed)
    run = searched(case, gap=1e-6)
    if run.infeasible:
        return
    assert run.is_proved()
    assert run.lower_bound <= run.best_cost + 1e-3
    polished = dispatch(case, run.best.on, Run(case, gap=0.0))
    verdict = hotstart.check(case, polished)
    assert verdict.ok
    assert verdict.objective == pytest.approx(run.verdict.objective, rel=1e-4, abs=1e-2)


def test_power_is_not_wasted_in_made_up_losses():
    """Tangents alone would let the unit run at full output for its subsidy."""
    unit = Unit(name="A", p_max_mw=200, cost_linear=-10, must_run=True)
    run = searched(Case(units=[unit], demand_mw=99, losses=Losses(matrix=[[1e-4]])))
    assert run.is_proved()
    assert run.best.output_mw[0, 0] == pytest.approx(100, abs=1e-5)


def test_a_minimum_above_demand_and_losses_is_proved_infeasible():
    unit = Unit(name="A", p_min_mw=100, p_max_mw=200, cost_linear=10, must_run=True)
    assert searched(Case(units=[unit], demand_mw=98.9, losses=Losses(matrix=[[1e-4]]))).infeasible


def test_a_congested_line_and_a_zone_together():
    case = Case(
        units=[
            Unit(name="A", p_max_mw=200, cost_linear=10, bus="north", zones=[(60, 90)]),
            Unit(name="B", p_max_mw=200, cost_linear=30, bus="south"),
        ],
        buses=[{"name": "north"}, {"name": "south", "demand_mw": 150}],
        lines=[
            {"name": "L", "from_bus": "north", "to_bus": "south", "reactance": 1, "limit_mw": 80}
        ],
    )
    run = searched(case)
    assert run.is_proved()
    assert run.best.output_mw[:, 0] == pytest.approx([60, 90])


def test_an_asymmetric_matrix_is_warned_of_and_solved_as_given():
    units = [Unit(name=name, p_max_mw=100, cost_linear=10, must_run=True) for name in "AB"]
    with pytest.warns(UserWarning, match="not symmetric"):
        uneven = Case(units=units, demand_mw=150, losses=Losses(matrix=[[1e-4, 8e-5], [0, 2e-4]]))
    even = uneven.replace(losses=Losses(matrix=[[1e-4, 4e-5], [4e-5, 2e-4]]))
    assert searched(uneven).best_cost == pytest.approx(searched(even).best_cost, abs=1e-3)


def test_per_unit_values_taken_as_per_mw_are_refused():
    case = hotstart.read("zones-6")
    with pytest.raises(InputError, match="per MW"):
        case.replace(losses=Losses(matrix=100 * np.array(case.losses.matrix)))


def test_polishing_gives_the_best_dispatch_or_none():
    case = hotstart.read("zones-6")
    on = np.ones((6, 1), dtype=bool)
    schedule = dispatch(case, on, Run(case, gap=0.0))
    assert hotstart.check(case, schedule).objective == pytest.approx(OPTIMA["zones-6"], abs=0.005)
    on[0] = False
    assert dispatch(case, on, Run(case, gap=0.0)) is None


def test_a_stopped_run_claims_nothing():
    case = hotstart.read("valve-40")
    run = Run(case)
    run.stop()
    Milp().solve(case, run)
    assert (run.best, run.lower_bound, run.infeasible) == (None, -np.inf, False)


@slow
def test_dynamic_10_beats_the_published_figures_with_a_bound():
    run = searched(hotstart.read("dynamic-10"), gap=0.007)
    assert run.lower_bound <= run.best_cost <= 1_017_000
