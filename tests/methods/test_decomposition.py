import contextlib
import csv
import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, Resource, Run, Storage, Unit
from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.search import first
from hotstart.methods.exact.search.dive import DivePlan
from hotstart.methods.exact.search.rolling_dive import dive_by_windows
from hotstart.methods.exact.search.tree import Tree
from hotstart.model import features_of
from hotstart.model.errors import SolverFailure
from tests.enumeration import optimum
from tests.methods.routes import WITHOUT_MASTER, routed, stages_of
from tests.random_cases import random_case
from tests.support import SMALL_OPTIMA, shared

SEEDS = st.integers(0, 10**6)


def fleet_case(unit_count, seed=0, quadratic=0.0, **fields):
    """A day of a fleet with every unit different, half of them slow, and some wind."""
    rng = np.random.default_rng(seed)
    units = []
    for number in range(unit_count):
        p_max = float(rng.choice([40, 90, 200, 400]) * rng.uniform(0.8, 1.2))
        slow = rng.random() < 0.5
        units.append(
            Unit(
                name=f"G{number}",
                p_min_mw=0.35 * p_max,
                p_max_mw=p_max,
                cost_constant=4 * p_max,
                cost_linear=rng.uniform(15, 35) + 600 / p_max,
                cost_quadratic=quadratic / p_max,
                cost_curve=[(0, 0), (0.7 * p_max, 0), (p_max, p_max)],
                min_up_h=p_max // 70,
                min_down_h=p_max // 90,
                start_cost=15 * p_max,
                ramp_up_mw_per_h=0.3 * p_max if slow else None,
                ramp_down_mw_per_h=0.3 * p_max if slow else None,
                startup_limit_mw=0.5 * p_max,
                initial_h=10 if rng.random() < 0.6 else -10,
            )
        )
    capacity = sum(unit.p_max_mw for unit in units)
    demand = capacity * (0.55 - 0.2 * np.cos(np.arange(24) / 24 * 2 * np.pi))
    winds = [Resource(name=f"W{n}", p_max_mw=rng.uniform(0, 0.03 * capacity, 24)) for n in (1, 2)]
    given = {"demand_mw": demand, "reserve_mw": 0.05 * demand, "reserve_rule": "deliverable"}
    return Case(units=units, resources=winds, **(given | fields))


def as_cost(case, objective):
    return -objective if case.objective == "profit" else objective


def assert_brackets(result, expected):
    if expected is None:
        assert result.status == "infeasible"
        return
    cost, slack = as_cost(result.case, expected), 2e-3 + 1e-7 * abs(expected)
    assert as_cost(result.case, result.bound) <= cost + slack
    assert as_cost(result.case, result.objective) >= cost - slack


def warmed(case, **options):
    return Relaxation(Incumbent(case, Run(case, **options))).warm()


@pytest.mark.parametrize("path", SMALL_OPTIMA, ids=lambda path: path.name)
def test_bound_never_passes_the_optimum_of_a_small_case(path):
    case = hotstart.read(path)
    if hotstart.Feature.ZONES in features_of(case):
        with pytest.raises(hotstart.InputError, match="prohibited zones"):
            hotstart.solve(case, "decomposition")
    else:
        assert_brackets(hotstart.solve(case, "decomposition"), SMALL_OPTIMA[path])


@given(SEEDS)
@settings(max_examples=25)
def test_bound_and_schedule_bracket_the_optimum_by_enumeration(seed):
    case = random_case(seed, unit_count=2, period_count=3)
    assert_brackets(hotstart.solve(case, "decomposition"), optimum(case))


@given(SEEDS)
@settings(max_examples=20)
def test_storage_goes_through_with_its_modes_kept(seed):
    rng = np.random.default_rng(seed)
    battery = Storage(
        name="B",
        energy_max_mwh=60,
        charge_max_mw=30,
        discharge_max_mw=25,
        charge_min_mw=float(rng.choice([0, 10])),
        charge_efficiency=0.8,
        initial_mwh=float(rng.choice([0, 60])),
        final_min_mwh=20,
    )
    paid_to_run = Resource(name="N", p_max_mw=rng.choice([0, 400], 5), price=-20)
    case = random_case(seed, 4, 5).replace(storage=[battery], resources=[paid_to_run])
    exact = hotstart.solve(case, "milp", gap=0)
    assert_brackets(hotstart.solve(case, "decomposition"), exact.objective)


@given(SEEDS)
@settings(max_examples=25)
def test_tree_alone_reaches_the_optimum_and_never_passes_it(seed):
    case = random_case(seed, unit_count=5, period_count=5, quadratic=False)
    exact = hotstart.solve(case, "milp", gap=0)
    try:
        relaxation = warmed(case, gap=0.0)
        first.rescue(relaxation)
        relaxation.solve_root(1e-9)
    except Finished:
        return
    cost = as_cost(case, exact.objective)
    generation = relaxation.generation
    tree = Tree(ColumnGeneration(generation.dual, Run(case), generation.root), relaxation.best)
    while not tree.is_exhausted:
        tree.explore()
        assert tree.bound <= cost + 1e-3
    assert tree.best.cost - cost <= 0.02 * relaxation.root_gap + 1e-3


def test_without_any_dive_the_milp_of_the_cheapest_flips_gives_a_schedule(monkeypatch):
    monkeypatch.setattr(first, "_FIRST_FREE_CELLS", 20)
    run = routed(fleet_case(20), gap=0.03, skip={"responses", "corridors"}, **WITHOUT_MASTER)
    assert run.is_proved() and stages_of(run)[-1] == "rescue"


def test_shortage_that_only_ramps_cause_is_proved_by_the_dual():
    slow = Unit(name="A", p_max_mw=100, cost_linear=10, ramp_up_mw_per_h=10, must_run=True)
    case = Case(units=[slow], demand_mw=[20, 60])
    run = Run(case)
    hotstart.method("decomposition").solve(case, run)
    assert run.infeasible and stages_of(run) == ["prices", "master"]


@given(SEEDS)
@settings(max_examples=20)
def test_windows_join_into_a_schedule_that_keeps_every_rule(seed):
    battery = Storage(name="B", energy_max_mwh=90, charge_max_mw=30, discharge_max_mw=25)
    case = random_case(seed, unit_count=8, period_count=20).replace(storage=[battery])
    run, joined = Run(case), None
    with contextlib.suppress(Finished):
        relaxation = Relaxation(Incumbent(case, run)).warm()
        joined = dive_by_windows(relaxation, 8, DivePlan(2, 2), 1e-4)
        relaxation.offer(joined)
    assume(joined is not None)
    assert run.last_rejection is None
    assert run.best_cost == pytest.approx(joined.cost)


def test_windows_do_not_start_a_unit_that_will_cost_more_than_it_saves():
    """Slow pays in the first window's peak, but must then run at a loss for 30 periods more."""
    slow = Unit(name="Slow", p_min_mw=100, p_max_mw=100, cost_linear=20, min_up_h=40)
    base = Unit(name="Base", p_max_mw=200, cost_linear=10)
    peaker = Unit(name="Peaker", p_max_mw=100, cost_linear=30)
    case = Case(units=[slow, base, peaker], demand_mw=[300] * 8 + [150] * 32)
    joined = dive_by_windows(warmed(case), 8, DivePlan(2, 2), 1e-4)
    assert not joined.on[0].any()
    assert joined.cost == pytest.approx(8 * (2000 + 3000) + 32 * 1500)


def test_large_fleet_with_a_few_zones_gets_a_schedule_and_a_bound():
    case = fleet_case(150)
    units = [u.replace(zones=[(0.8 * u.p_max_mw, 0.9 * u.p_max_mw)]) for u in case.units[:3]]
    result = hotstart.solve(case.replace(units=[*units, *case.units[3:]]), gap=0.01, time_limit=600)
    assert result.status == "optimal"


def test_history_only_improves():
    history = hotstart.solve(fleet_case(150), gap=1e-3).history
    for earlier, later in itertools.pairwise(history):
        assert earlier.bound is None or later.bound >= earlier.bound
        assert earlier.best is None or later.best <= earlier.best


def test_good_start_ends_the_solve_before_any_dive():
    case = fleet_case(150)
    earlier = hotstart.solve(case, gap=1e-3)
    result = hotstart.solve(case, gap=2e-3, start=earlier)
    assert result.objective <= earlier.objective and "dive" not in stages_of(result)


def test_start_is_repaired_for_a_changed_case():
    case = fleet_case(150)
    earlier = hotstart.solve(case, gap=1e-3)
    busiest = int(np.argmax(earlier.schedule.output_mw.sum(axis=1)))
    units = list(case.units)
    units[busiest] = units[busiest].replace(availability=[{"first_period": 12, "status": "off"}])
    changed = case.replace(units=units, demand_mw=1.06 * np.array(case.demand_mw))
    result = hotstart.solve(changed, gap=0.02, start=earlier)
    assert result.status == "optimal"
    dropped = earlier.schedule.on & ~result.schedule.on
    assert np.flatnonzero(dropped.any(axis=1)).tolist() == [busiest]


def pglib(name):
    with shared("pglib-uc/reference.csv").open(newline="") as file:
        reference = {row["case"]: row for row in csv.DictReader(file)}[name]
    return hotstart.read(shared(f"pglib-uc/{name}.json")), reference


QUICK_FILES = ["ca/2014-09-01_reserves_3", "ferc/2015-01-01_lw", "rts_gmlc/2020-07-06"]
OTHER_FILES = [
    *(
        f"ca/{day}"
        for day in ("2015-06-01_reserves_0", *(f"Scenario400_reserves_{n}" for n in (1, 5)))
    ),
    *(f"ferc/2015-{day}" for day in ("01-01_hw", "04-01_lw", "07-01_hw")),
    *(f"rts_gmlc/2020-{day}" for day in ("01-27", "04-03", "12-23")),
]


@pytest.mark.parametrize(
    "name", [*QUICK_FILES, *(pytest.param(name, marks=pytest.mark.slow) for name in OTHER_FILES)]
)
def test_real_fleet_agrees_with_the_reference(name):
    case, reference = pglib(name)
    result = hotstart.solve(case, gap=0.02 if "rts" in name else 0.002, time_limit=600)
    assert result.status == "optimal"
    assert result.bound <= float(reference["best_known"])
    assert result.objective >= float(reference["lower_bound"])


def short_steps(seed):
    """Quarter-hours in which ramps bind, with two kinds of like units."""
    rng = np.random.default_rng(seed)
    units = [
        {
            "name": f"U{n}",
            "p_min_mw": 0.4 * mw,
            "p_max_mw": mw,
            "min_up_h": 0.75,
            "start_cost": 4 * mw,
        }
        | {"cost_linear": rng.integers(20, 26) * (1 + (mw < 100)), "cost_constant": 2 * mw}
        | {"ramp_up_mw_per_h": 0.8 * mw, "ramp_down_mw_per_h": 0.8 * mw}
        for n, mw in enumerate([150] * 3 + [50] * 3)
    ]
    demand_mw = np.round(300 + 110 * np.sin(np.arange(12) / 2 + seed) + rng.normal(0, 8, 12))
    return hotstart.Case(units=units, demand_mw=demand_mw, reserve_mw=20, period_minutes=15)


@pytest.mark.parametrize("seed", range(4))
def test_corridors_and_counts_reach_the_milps_optimum(seed):
    case = short_steps(seed)
    optimum = hotstart.solve(case, "milp", gap=0).objective
    run = routed(case, gap=1e-5, skip={"milp"}, largest_for_momentum=0)
    assert run.is_proved() and run.best_cost == pytest.approx(optimum, rel=2e-5)
    assert run.lower_bound <= optimum * (1 + 1e-8)
    assert {"corridors", "counts"} <= set(stages_of(run))


def test_corridors_seldom_need_the_milp_for_a_first_schedule():
    runs = [routed(short_steps(seed), gap=0.2, largest_for_momentum=0) for seed in range(4)]
    assert sum("rescue" in stages_of(run) for run in runs) <= 1


def test_a_large_fleet_that_cannot_ramp_from_its_first_outputs_is_proved_by_prices_that_spike():
    day = hotstart.read("kazarlis-10")
    hours = np.arange(32) / 4
    slow = {"ramp_up_mw_per_h": 120, "ramp_down_mw_per_h": 120, "shutdown_limit_mw": 455}
    case = day.replace(
        period_minutes=15,
        units=[each.replace(initial_mw=200, **slow) for each in day.units[:2]]
        + [each.replace(startup_limit_mw=each.p_min_mw) for each in day.units[2:]],
        demand_mw=np.interp(hours, np.arange(24), day.demand_mw),
        reserve_mw=np.interp(hours, np.arange(24), day.reserve_mw),
        unserved_price=10_000,
        reserve_shortfall_price=1_000,
    )
    run, best = routed(case, gap=0.02, largest_for_momentum=0), hotstart.solve(case, "milp")
    assert stages_of(run)[-1] == "responses" and best.costs.unserved > 0
    assert run.lower_bound <= best.objective <= run.best_cost * 1.0001


def test_five_minute_corridors_switch_on_the_half_hour_and_keep_the_rules():
    day = hotstart.read("kazarlis-10")
    hours = np.arange(72) / 12
    case = day.replace(
        period_minutes=5,
        demand_mw=np.interp(hours, np.arange(24), day.demand_mw),
        reserve_mw=np.interp(hours, np.arange(24), day.reserve_mw),
    )
    run, best = (
        routed(case, gap=0.05, largest_for_momentum=0, skip=frozenset({"responses"})),
        hotstart.solve(case, "milp", gap=1e-3),
    )
    assert stages_of(run)[-1] == "corridors"
    assert run.lower_bound <= best.objective and run.best_cost <= 1.02 * best.objective


def test_a_dive_that_highs_gives_up_on_says_so_and_does_not_end_the_decomposition(monkeypatch):
    def failing(*_):
        raise SolverFailure("HiGHS ended with Unknown")

    monkeypatch.setattr(first, "dive", failing)
    result = hotstart.solve(hotstart.read("kazarlis-10"), "decomposition", gap=0.02)
    assert result.status == "optimal"
    failures = {stage.name: stage.failure for stage in result.stages if stage.failure}
    assert failures == {"dive": "HiGHS ended with Unknown"}
