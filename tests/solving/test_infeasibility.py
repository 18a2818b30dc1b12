import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hotstart
from hotstart import Bus, Case, Losses, Resource, Run
from hotstart.infeasibility import explain, quick_reason
from hotstart.infeasibility.reach import reach_of
from hotstart.methods.exact.milp import Milp
from hotstart.problem.fleet import fleet_of
from tests.solving.systems import battery, triangle, unit, varied_case
from tests.support import OPTIMA, SMALL_OPTIMA

SEEDS = st.integers(0, 10**6)


def searched(case, gap=0.9):
    """The solver by itself: `solve` would ask the quick tests first."""
    run = Run(case, gap=gap)
    Milp().solve(case, run)
    return run


def outage(first, last=None, **fields):
    return [{"first_period": first, "last_period": last, **(fields or {"status": "off"})}]


def assert_mentions(reason, phrases):
    assert [phrase for phrase in phrases if phrase not in reason] == [], reason


QUICK = {
    "too little capacity": (
        Case(units=[unit("A")], demand_mw=[90, 130, 150, 90, 101]),
        ["periods 2 to 3 (30 to 50 MW) and period 5 (1 MW)", "150 MW", "unserved_price"],
    ),
    "an outage and a derating": (
        Case(
            units=[
                unit("A", availability=outage(2)),
                unit("B", availability=outage(2, p_max_mw=70)),
            ],
            demand_mw=[80, 80],
        ),
        ["period 2 (10 MW)", "kept off by an outage: A (100 MW)", "a derating: B (30 MW)"],
    ),
    "still down": (
        Case(units=[unit("A", initial_h=-1, min_down_h=3), unit("B")], demand_mw=[120] * 3),
        ["periods 1 to 2 (20 MW)", "kept off by min_down_h: A"],
    ),
    "down after an outage": (
        Case(
            units=[unit("A", initial_h=5, min_down_h=2, availability=outage(1))], demand_mw=[0, 9]
        ),
        ["period 2 (9 MW)", "min_down_h: A"],
    ),
    "too close to an outage to start": (
        Case(
            units=[unit("A", min_up_h=3, must_run=True, initial_h=-1, availability=outage(3))],
            demand_mw=[5] * 3,
        ),
        ["Unit A", "period 3", "held on by min_up_h", "an outage"],
    ),
    "slow to rise": (
        Case(
            units=[unit("A", must_run=True, initial_mw=10, ramp_up_mw_per_h=20)], demand_mw=[30, 60]
        ),
        ["period 2 (10 MW)", "ramp limits: A (50 MW)"],
    ),
    "winding down for an outage": (
        Case(units=[unit("A", shutdown_limit_mw=40, availability=outage(2))], demand_mw=[55, 0]),
        ["period 1 (15 MW)", "shutdown_limit_mw: A (60 MW)"],
    ),
    "slow to fall": (
        Case(
            units=[unit("A", initial_h=1, initial_mw=90, ramp_down_mw_per_h=20, must_run=True)],
            demand_mw=[70, 35],
        ),
        ["too much in period 2 (15 MW)", "must_run, and up by ramp limits: A (50 MW)"],
    ),
    "wind that must be taken": (
        Case(resources=[Resource(name="W", p_min_mw=[0, 60], p_max_mw=60)], demand_mw=[50, 50]),
        ["period 2 (10 MW)", "resources at p_min_mw: W (60 MW)"],
    ),
    "a cap on sales": (
        Case(
            units=[unit("A", p_min_mw=40, must_run=True)], objective="profit", price=5, demand_mw=25
        ),
        ["period 1 (15 MW)", "sales are capped at 25 MW"],
    ),
    "reserve on top of demand": (
        Case(units=[unit("A")], demand_mw=[50, 90], reserve_mw=25),
        ["Reserve falls short in period 2 (15 MW)", "reserve_shortfall_price"],
    ),
    "reserve that nobody may give": (
        Case(units=[unit("A", gives_reserve=False)], demand_mw=10, reserve_mw=5),
        ["period 1 (5 MW)", "gives_reserve: A"],
    ),
    "reserve out of reach": (
        Case(
            units=[unit("A", startup_limit_mw=50)],
            demand_mw=40,
            reserve_mw=30,
            reserve_rule="deliverable",
        ),
        ["period 1 (20 MW)", "startup_limit_mw: A (50 MW)"],
    ),
    "a steep rise": (
        Case(units=[unit("A", must_run=True, ramp_up_mw_per_h=20)], demand_mw=[10, 10, 45]),
        ["rises faster", "period 3 (15 MW)", "A (20 MW)", "ramp_up_mw_per_h"],
    ),
    "a steep fall": (
        Case(units=[unit("A", must_run=True, ramp_down_mw_per_h=20)], demand_mw=[90, 40]),
        ["falls faster", "period 2 (30 MW)", "ramp_down_mw_per_h"],
    ),
    "must run but still down": (
        Case(units=[unit("A", must_run=True, initial_h=-1, min_down_h=2)], demand_mw=[5, 5]),
        ["Unit A", "period 1", "held on by must_run", "min_down_h", "off for 1 h"],
    ),
    "cannot ramp to a derating": (
        Case(
            units=[
                unit(
                    "A",
                    must_run=True,
                    initial_mw=100,
                    ramp_down_mw_per_h=10,
                    availability=outage(2, p_max_mw=50),
                )
            ],
            demand_mw=[90, 50],
        ),
        ["Unit A", "period 2", "at least 80 MW and at most 50 MW"],
    ),
    "zones that leave no room": (
        Case(
            units=[unit("A", p_min_mw=20, must_run=True, zones=[(10, 60), (50, 110)])], demand_mw=5
        ),
        ["Unit A", "a prohibited zone"],
    ),
    "losses": (
        Case(units=[unit("A")], demand_mw=95, losses=Losses(matrix=[[0.001]])),
        ["period 1 (5 MW)", "plus losses", "at most 90 MW"],
    ),
    "an empty battery": (
        Case(units=[unit("A")], storage=[battery(initial_mwh=5)], demand_mw=120),
        ["period 1 (15 MW)", "short of stored energy: B (45 MW)"],
    ),
    "a final level out of reach": (
        Case(units=[unit("A")], storage=[battery(power_mw=10, final_min_mwh=50)], demand_mw=[1, 1]),
        ["Storage B", "by 30 MWh", "period 2", "final_min_mwh", "filled to 20 MWh"],
    ),
    "a battery too slow to empty": (
        Case(storage=[battery(power_mw=10, initial_mwh=90, final_max_mwh=50)], demand_mw=[9, 9]),
        ["Storage B", "by 20 MWh", "final_max_mwh", "emptied to 70 MWh"],
    ),
    "an island": (
        Case(units=[unit("A", bus="a")], buses=[Bus(name="a"), Bus(name="far", demand_mw=[0, 7])]),
        ["in the island of bus far", "period 2 (7 MW)"],
    ),
    "a bus behind weak lines": (
        triangle([unit("A", bus="a")], [50, 80], ac={"limit_mw": 40}, bc={"limit_mw": 25}),
        ["at bus c", "period 2 (15 MW)", "65 MW through bc and ac", "overload_price"],
    ),
    "timestamps": (
        Case(
            units=[unit("A")], periods=["2030-01-01 00:00", "2030-01-01 01:00"], demand_mw=[1, 101]
        ),
        ["period 2030-01-01 01:00 (1 MW)"],
    ),
}

SUBTLE = {
    "a night too short to stop in": (
        Case(
            units=[unit("Coal", p_min_mw=50, min_down_h=3, initial_h=9), unit("Gas", 40)],
            demand_mw=[120, 30, 120],
        ),
        [
            "too much supply in period 2 (20 MW)",
            "held on by min_down_h: Coal",
            "min_down_h of Coal",
        ],
    ),
    "a peak too short to start for": (
        Case(
            units=[unit("Base", must_run=True), unit("Coal", p_min_mw=80, min_up_h=3)],
            demand_mw=[20, 110, 20, 20],
        ),
        ["short of demand in period 2 (10 MW)", "kept off by min_up_h: Coal", "min_up_h of Coal"],
    ),
    "demand below every minimum": (
        Case(units=[unit("A", p_min_mw=50), unit("B", p_min_mw=60)], demand_mw=[70, 10]),
        ["period 2 (10 MW)", "p_min_mw of A"],
    ),
    "demand inside a zone": (
        Case(units=[unit("A", zones=[(40, 70)])], demand_mw=45),
        ["period 1 (5 MW)", "a prohibited zone: A", "zones of A"],
    ),
    "reserve that needs a unit too many": (
        Case(units=[unit("A", p_min_mw=60), unit("B", p_min_mw=60)], demand_mw=90, reserve_mw=30),
        ["Reserve falls short in period 1 (20 MW)", "- reserve_mw"],
    ),
    "nothing to fill the battery with": (
        Case(units=[unit("A")], storage=[battery(final_min_mwh=30)], demand_mw=[90, 90]),
        ["short of demand", "10 MW", "final_min_mwh of B"],
    ),
    "a loop flow": (
        triangle([unit("A", bus="a")], [30, 90], ac={"limit_mw": 40}),
        ["Line ac (a to c) is above the limit in period 2 (20 MW)", "limit_mw of ac"],
    ),
    "a lost line": (
        triangle([unit("A", bus="a")], 90, ac={"limit_mw": 70}, bc={"contingency": True}),
        ["Line ac", "if bc is lost", "period 1 (20 MW)", "contingency of bc"],
    ),
    "a unit that cannot cross its zone": (
        Case(
            units=[
                unit("Fine"),
                unit(
                    "Stuck",
                    must_run=True,
                    initial_mw=30,
                    ramp_up_mw_per_h=20,
                    zones=[(30, 60)],
                    availability=outage(4, p_min_mw=70),
                ),
            ],
            demand_mw=[80] * 4,
        ),
        ["Unit Stuck cannot keep its own rules", "ramp_up_mw_per_h of Stuck", "zones of Stuck"],
    ),
    "a battery that cannot charge gently": (
        Case(
            units=[unit("A")],
            storage=[battery(charge_min_mw=40, final_min_mwh=10, final_max_mwh=20)],
            demand_mw=10,
        ),
        ["Storage B cannot keep its own rules", "charge_min_mw of B"],
    ),
    "losses and reserve": (
        Case(units=[unit("A")], demand_mw=[80], reserve_mw=18, losses=Losses(matrix=[[0.001]])),
        ["Reserve falls short in period 1 (5.69 MW)"],
    ),
}


@pytest.mark.parametrize("name", QUICK)
def test_quick_tests_name_the_period_the_element_and_the_amount(name):
    case, phrases = QUICK[name]
    assert searched(case).infeasible
    assert_mentions(quick_reason(case), [*phrases, "Cure: "])


@pytest.mark.parametrize("name", SUBTLE)
def test_the_closest_schedule_explains_what_the_quick_tests_miss(name):
    case, phrases = SUBTLE[name]
    assert quick_reason(case) is None
    result = hotstart.solve(case, "milp", threads=1)
    assert result.status == "infeasible"
    assert_mentions(result.reason, phrases)


def test_a_cure_names_only_the_units_that_it_needs():
    stiff = {"p_min_mw": 50, "min_down_h": 3, "initial_h": 9}
    units = [unit("Small", 10, min_down_h=3), unit("C1", **stiff), unit("C2", **stiff)]
    reason = explain(case := Case(units=units, demand_mw=[205, 5, 205]), Run(case))
    assert "  - min_down_h of C1 and C2\n" in reason


def test_long_lists_are_cut_short():
    units = [unit(f"G{n}", p_min_mw=10, must_run=True) for n in range(500)]
    reason = quick_reason(Case(units=units, demand_mw=[100, 6000] * 50))
    assert_mentions(reason, ["and 493 more", "and 43 more"])
    assert len(reason) < 800


def test_with_no_time_left_it_says_so():
    case, _ = SUBTLE["a loop flow"]
    assert "time ran out" in explain(case, Run(case, time_limit=0.0))


@pytest.mark.parametrize("price", ["unserved_price", "reserve_shortfall_price"])
def test_the_suggested_price_gives_a_schedule(price):
    case = Case(units=[unit("A")], demand_mw=90, reserve_mw=25)
    assert hotstart.solve(case.replace(**{price: 500}), "milp", threads=1).status == "optimal"


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
def test_no_reference_case_with_an_optimum_is_called_infeasible():
    for source, optimum in (OPTIMA | SMALL_OPTIMA).items():
        if optimum is not None and "@" not in str(source):
            assert quick_reason(hotstart.read(source)) is None, source


def hold_against_the_solver(seed):
    case = varied_case(seed, 5, ("storage", "network", "zones"))
    run = searched(case)
    if run.best is None:
        reason = explain(case, Run(case))
        assert "period" in reason or "its own rules" in reason, reason
        return
    assert quick_reason(case) is None
    reach, on, output_mw = reach_of(fleet_of(case)), run.best.on, run.best.output_mw
    assert on[reach.held_on].all()
    assert not on[reach.held_off].any()
    assert (output_mw >= reach.least_mw - 1e-4)[on].all()
    assert (output_mw <= reach.most_mw + 1e-4)[on].all()


@given(SEEDS)
def test_quick_tests_pass_feasible_cases_and_every_other_is_explained(seed):
    hold_against_the_solver(seed)


@pytest.mark.slow
def test_quick_tests_pass_many_more_feasible_cases():
    for seed in range(600):
        hold_against_the_solver(seed)


@given(SEEDS)
def test_quick_tests_pass_a_case_built_tightly_around_any_schedule(seed):
    """Prices drive the fleet to its limits; demand and reserve are then exactly what it gave."""
    case = varied_case(seed, 6, ("storage", "zones"))
    prices = np.random.default_rng(seed).choice([-500, 500], 6)
    selling = {"objective": "profit", "price": prices, "demand_mw": None, "unserved_price": None}
    run = searched(case.replace(reserve_mw=0, **selling), gap=0.05)
    if run.best is None:
        return
    losses = Losses(matrix=np.full((3, 3), 1e-4)) if seed % 3 == 0 else None
    ledger = hotstart.check(case.replace(losses=losses), run.best).ledger
    tight = case.replace(
        objective="cost",
        price=None,
        losses=losses,
        demand_mw=ledger.delivered_mw + 500,
        loss_constant_mw=-500,
        reserve_mw=ledger.unit_reserve_mw.sum(axis=0),
        unserved_price=None,
        reserve_shortfall_price=None,
    )
    assert hotstart.check(tight, run.best).ok
    assert quick_reason(tight) is None
