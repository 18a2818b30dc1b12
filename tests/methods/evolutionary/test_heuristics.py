"""The shared repair, dispatch and cost, against the checker and the exact dispatch."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, Evaluator, InputError, Run, Unit
from hotstart.infeasibility import quick_reason
from hotstart.methods.dispatch import dispatch
from hotstart.methods.evolutionary.heuristics import repair
from hotstart.methods.evolutionary.heuristics.balance import repair_balance
from hotstart.methods.evolutionary.heuristics.plant import INDEX, plant_of
from hotstart.methods.evolutionary.heuristics.rows import total
from hotstart.methods.evolutionary.heuristics.scratch import empty_windows, scratch_of
from tests.random_cases import random_case

SEEDS = st.integers(0, 10**6)
TEN = hotstart.read("kazarlis-10")
FREE = dict.fromkeys(
    ["ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw"]
)


def population(case, seed, size=6):
    return np.random.default_rng(seed).random((size, len(case.units), case.period_count)) < 0.7


@given(SEEDS)
@settings(max_examples=120)
def test_scores_are_the_checkers(seed):
    case = random_case(seed, unit_count=4, period_count=6)
    assume(quick_reason(case) is None)  # No method sees a case whose holds contradict each other.
    evaluator, on = Evaluator(case), population(case, seed)
    scores = evaluator.evaluate(np.concatenate([on, evaluator.repair(on)]))
    for row, (cost, violation) in enumerate(zip(scores.cost, scores.violation)):
        verdict = hotstart.check(case, evaluator.schedule(scores, row))
        assert (violation == 0) == verdict.ok
        if verdict.ok:
            sign = -1 if case.objective == "profit" else 1
            assert cost == pytest.approx(sign * verdict.objective, abs=1e-3)


@given(SEEDS)
def test_lambda_iteration_is_exact_without_ramps(seed):
    case = random_case(seed, unit_count=4, period_count=3)
    units = [unit.replace(**FREE, gives_reserve=True) for unit in case.units]
    case = case.replace(units=units, reserve_shortfall_price=None)
    evaluator = Evaluator(case)
    scores = evaluator.evaluate(evaluator.repair(population(case, seed, 2)))
    for row in np.flatnonzero(scores.violation == 0):
        exact = dispatch(case, scores.on[row], Run(case))
        if exact is not None:
            ours = hotstart.check(case, evaluator.schedule(scores, row)).objective
            assert ours == pytest.approx(hotstart.check(case, exact).objective, abs=0.01)


@given(SEEDS)
@settings(max_examples=15)
def test_repair_mends_any_commitment_of_the_classic_case(seed):
    evaluator = Evaluator(TEN)
    assert not evaluator.evaluate(evaluator.repair(population(TEN, seed))).violation.any()


def counted(plant, on):
    work = scratch_of(plant)
    repair.count_capacity(plant, on, work)
    return work


@given(SEEDS)
def test_repairs_keep_their_totals_of_capacity(seed):
    case = random_case(seed, unit_count=4, period_count=8)
    plant, on = plant_of(case), population(case, seed)[0].T.copy()
    work = scratch_of(plant)
    repair.repair_commitment(plant, on, np.arange(4, dtype=INDEX), work)
    afresh = counted(plant, on)
    assert work.capacity_mw == pytest.approx(afresh.capacity_mw, abs=1e-6)
    assert work.headroom_mw == pytest.approx(afresh.headroom_mw, abs=1e-6)


@given(st.lists(st.floats(-1e6, 1e6), max_size=40))
def test_total_is_the_sum(values):
    assert total(np.array(values, dtype=float)) == pytest.approx(math.fsum(values), abs=1e-6)


def one_row(pattern):
    return np.array([[bit == "1"] for bit in pattern])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("01000000", "01110000"),
        ("11101110", "11111110"),
        ("11100010", "11100011"),
        ("00000001", "00000001"),
    ],
)
def test_minimum_times_are_mended_by_staying_on(before, after):
    unit = Unit(name="A", p_max_mw=1, cost_linear=1, min_up_h=3, min_down_h=2)
    plant, on = plant_of(Case(units=[unit], demand_mw=[0] * 8)), one_row(before)
    work = counted(plant, on)
    repair.repair_minimum_times(plant, on, work)
    assert (on == one_row(after)).all()
    assert (work.touched == (one_row(before) != on)).all()


def test_reserve_is_covered_in_order_and_excess_leaves_in_reverse():
    plant = plant_of(TEN.replace(units=[u.replace(min_up_h=0, min_down_h=0) for u in TEN.units]))
    built_up, cut_down = np.zeros((24, 10), bool), np.ones((24, 10), bool)
    repair.repair_reserve(plant, built_up, np.arange(10, dtype=INDEX), counted(plant, built_up))
    repair.decommit_excess(plant, cut_down, np.arange(10, dtype=INDEX), counted(plant, cut_down))
    # Hour 23 needs exactly 990 MW, and hour 12 all ten.
    assert built_up[[0, 2, 11, 22]].sum(axis=1).tolist() == [2, 3, 10, 3]
    assert (built_up == cut_down).all()


def test_slow_unit_is_started_in_time():
    slow = Unit(name="A", p_max_mw=100, cost_linear=1, startup_limit_mw=20, ramp_up_mw_per_h=40)
    plant, on = plant_of(Case(units=[slow], demand_mw=[0, 0, 0, 100])), np.zeros((4, 1), bool)
    repair.repair_reserve(plant, on, np.arange(1, dtype=INDEX), counted(plant, on))
    assert (on == one_row("0111")).all()


def test_balance_raises_the_first_choice_and_lowers_the_last():
    units = [Unit(name=name, p_min_mw=10, p_max_mw=100, cost_linear=1) for name in "ABC"]
    plant, output_mw = plant_of(Case(units=units, demand_mw=[220, 90])), np.full((2, 3), 50.0)
    repair_balance(
        plant, np.ones((2, 3), bool), output_mw, np.arange(3, dtype=INDEX), empty_windows(3)
    )
    assert output_mw.tolist() == [[100, 70, 50], [50, 30, 10]]


def test_evaluator_counts_and_refuses_what_it_cannot_take():
    evaluator = Evaluator(TEN)
    evaluator.evaluate(population(TEN, 0))
    assert evaluator.evaluations == 6
    with pytest.raises(InputError, match="individuals, 10, 24"):
        evaluator.evaluate(np.ones((6, 24, 10)))
    with pytest.raises(InputError, match="max_up_h"):
        Evaluator(TEN.replace(units=[unit.replace(max_up_h=20) for unit in TEN.units]))
