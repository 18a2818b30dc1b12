"""The evaluator on continuous outputs, valve points, zones and losses, against the checker."""

import runpy
import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Evaluator, InputError, InputWarning
from hotstart.formats import built_in_cases
from hotstart.infeasibility import quick_reason
from hotstart.model import features_of
from tests.fine_grid import nonconvex_fields, random_losses
from tests.random_cases import random_case
from tests.support import OPTIMA, ROOT

NONCONVEX = ["dynamic-10", "ieee30-6", "valve-13", "valve-40", "zones-6", "zones-15"]


def read(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # The B matrix of ieee30-6 is misprinted.
        return hotstart.read(name)


def assert_agrees_with_the_checker(case, evaluator, scores):
    for row, (cost, violation) in enumerate(zip(scores.cost, scores.violation)):
        verdict = hotstart.check(case, evaluator.schedule(scores, row))
        if violation == 0:
            assert verdict.ok
            sign = -1 if case.objective == "profit" else 1
            assert cost == pytest.approx(sign * verdict.objective, abs=1e-3)
        elif not scores.output_mw[row][~scores.on[row]].any():  # A schedule drops such output.
            assert not verdict.ok


def every_kind_of_score(evaluator, seed):
    random = np.random.default_rng(seed)
    drawn_mw = (1.2 * random.random((6, *evaluator.shape)) - 0.1) * evaluator.upper_mw
    on = evaluator.repair(drawn_mw > evaluator.lower_mw)
    balanced = evaluator.evaluate_outputs(drawn_mw, on)
    # Moving output between two units keeps the balance, if there are no losses, and little else.
    shifted_mw = balanced.output_mw.copy()
    shifted_mw[:, :2, 0] += random.normal(0, 10, (6, 1)) * [1, -1]
    return (
        evaluator.evaluate(on),
        balanced,
        evaluator.evaluate_outputs(drawn_mw),
        evaluator.evaluate_outputs(balanced.output_mw, on, balance=False),
        evaluator.evaluate_outputs(shifted_mw, on, balance=False),
    )


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
@given(st.integers(0, 10**6))
@settings(max_examples=80)
def test_scores_of_random_cases_are_the_checkers(seed):
    random, case = np.random.default_rng(seed), random_case(seed, unit_count=4, period_count=3)
    kinds = random.choice(["valves", "zones", "plain"], 4)
    units = [
        unit.replace(**nonconvex_fields(random, unit.p_min_mw, unit.p_max_mw, kind))
        for unit, kind in zip(case.units, kinds)
    ]
    case = case.replace(units=units, losses=random_losses(random, 4) if seed % 2 else None)
    assume(quick_reason(case) is None and features_of(case) <= Evaluator.supports)
    evaluator = Evaluator(case)
    for scores in every_kind_of_score(evaluator, seed):
        assert_agrees_with_the_checker(case, evaluator, scores)


@pytest.mark.parametrize("name", NONCONVEX)
def test_scores_of_the_published_cases_are_the_checkers(name):
    evaluator = Evaluator(case := read(name))
    kinds = every_kind_of_score(evaluator, 0)
    for scores in kinds:
        assert_agrees_with_the_checker(case, evaluator, scores)
    assert any((scores.violation == 0).any() for scores in kinds)


def test_outputs_as_they_stand_are_not_mended():
    evaluator = Evaluator(read("zones-6"))
    in_zone_mw = np.array([[447.0, 150, 263, 139, 165, 87]])[..., np.newaxis]
    scores = evaluator.evaluate_outputs(in_zone_mw, balance=False)
    assert scores.output_mw.tolist() == in_zone_mw.tolist()
    violations = hotstart.check(read("zones-6"), evaluator.schedule(scores, 0)).violations
    assert scores.violation[0] == pytest.approx(sum(each.amount for each in violations))
    assert len(violations) == 2
    with pytest.raises(InputError, match="not a finite number"):
        evaluator.evaluate_outputs(in_zone_mw * np.nan)
    with pytest.raises(InputError, match="match them"):
        evaluator.evaluate_outputs(in_zone_mw, np.ones((2, 6, 1)))


@pytest.mark.filterwarnings("ignore::hotstart.InputWarning")
@pytest.mark.parametrize("name", built_in_cases())
def test_a_users_method_finds_a_schedule_on_every_built_in_case(name):
    method = runpy.run_path(str(ROOT / "examples" / "own_outputs.py"))["Evolver"]
    few = method(repair=False) if name in NONCONVEX else method(population=10, generations=5)
    result = hotstart.solve(read(name), few, polish=False, bound=False)
    assert result.schedule is not None
    if name in NONCONVEX and name in OPTIMA:
        assert OPTIMA[name] - 0.01 <= result.objective < 1.03 * OPTIMA[name]
