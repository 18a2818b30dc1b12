"""A proof may not depend on the units in which money and power are counted."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import hotstart
from hotstart import Case, cli
from hotstart.lp import highs, solver
from hotstart.methods import registry
from tests import enumeration
from tests.methods.exact.random_grids import on_network, with_storage
from tests.random_cases import random_case
from tests.support import OPTIMA

_PRICES = ("price", "cost_linear", "cost_per_mwh", "value_per_mwh", "charge_cost")


def restated(value, money, power, field=""):
    """A case's fields, with every sum of money times `money` and every MW times `power`."""
    if isinstance(value, dict):
        return {key: restated(each, money, power, key) for key, each in value.items()}
    if field == "cost_curve":
        return [(mw * power, cost * money) for mw, cost in value]
    if field == "start_steps":
        return [(off_h, cost * money) for off_h, cost in value]
    if isinstance(value, tuple | list):
        return [restated(each, money, power, field) for each in value]
    if not isinstance(value, float):
        return value
    if field.endswith(_PRICES):
        return value * money / power
    if field == "cost_quadratic":
        return value * money / power**2
    return value * (money if "cost" in field else power if "_mw" in field else 1)


def nudged(case, seed):
    """Round figures leave prices unsettled: a unit just at its limit sets either of two."""
    factors = np.random.default_rng(seed).uniform(0.99, 1.01, (2, case.period_count))
    return case.replace(
        demand_mw=factors[0] * case.demand_mw, reserve_mw=factors[1] * case.reserve_mw
    )


@given(
    kind=st.sampled_from([random_case, random_case, with_storage, on_network]),
    seed=st.integers(0, 10**6),
    money=st.sampled_from([1e-4, 1e-2, 1, 1e4, 1e7]),
    power=st.sampled_from([1e-3, 1, 1e3, 1e6]),
)
@example(random_case, 1, 1e7, 1e-3)
@example(random_case, 2, 1e-4, 1e6)
@example(random_case, 160, 1e-4, 1e-3)
def test_the_same_answer_and_prices_in_any_units(kind, seed, money, power):
    with warnings.catch_warnings(action="ignore", category=hotstart.InputWarning):
        case = nudged(kind(seed), seed)
        try:
            other = Case(**restated(case.model_dump(), money, power))
        except hotstart.InputError as error:
            assert "less than or equal to 1000000000000" in str(error)
            return
    optimum = enumeration.optimum(case)
    for name in ("auto", "milp", "decomposition"):
        result = hotstart.solve(other, registry.method(name), gap=1e-7, threads=1)
        if optimum is None:
            assert result.status == "infeasible"
            continue
        plain = hotstart.solve(case, name, gap=1e-7, threads=1)
        assert result.status == plain.status
        # By itself the decomposition stops at its first schedule.
        wanted = plain.objective if name == "decomposition" else optimum
        assert result.objective / money == pytest.approx(wanted, rel=2e-6, abs=0.01)
        assert result.bound / money == pytest.approx(plain.bound, rel=1e-4, abs=0.01)
        if case.objective == "cost" and np.array_equal(plain.schedule.on, result.schedule.on):
            prices = hotstart.prices(result).energy.to_numpy() * power / money
            assert prices == pytest.approx(hotstart.prices(plain).energy.to_numpy(), abs=0.02)


class CriesWolf:
    """Calls the case infeasible at first, as a solver may that its figures have upset."""

    name = "cries-wolf"

    def solve(self, case, run):
        if run.presolves:
            run.infeasible, run.lower_bound = True, math.inf
        else:
            registry.method("milp").solve(case, run)


def test_a_false_verdict_of_infeasible_is_not_passed_on():
    result = hotstart.solve(hotstart.read("wood-4"), CriesWolf(), gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(OPTIMA["wood-4"]))


def test_a_solver_that_fails_gets_one_line(monkeypatch, capsys):
    monkeypatch.setattr(solver, "run_highs", lambda _: highs.Status.kSolveError)
    assert cli.run(["solve", "wood-4", "--method", "milp"]) == 1
    said = "".join(capsys.readouterr())
    assert "HiGHS" in said and "Traceback" not in said
