"""The pass that every solve takes, with methods that misbehave in each way."""

import _thread
import threading

import numpy as np
import pytest

import hotstart
from hotstart import Case, InputError, Schedule, Unit
from tests.support import OPTIMA, SMALL_OPTIMA

CASE = Case(
    units=[
        Unit(name="A", p_max_mw=100, cost_linear=10),
        Unit(name="B", p_max_mw=100, cost_linear=20),
    ],
    demand_mw=[80, 120],
)
BOTH_ON = np.ones((2, 2))
WASTEFUL = Schedule.of(CASE, BOTH_ON, [[40, 60], [40, 60]])
BEST_COST = 80 * 10 + 100 * 10 + 20 * 20


class Scripted:
    name = "scripted"

    def __init__(self, script):
        self.solve = lambda case, run: script(run)


def test_default_gives_the_classic_optimum():
    result = hotstart.solve(hotstart.read("kazarlis-10"))
    assert (result.status, result.method) == ("optimal", "auto")
    assert result.objective == pytest.approx(OPTIMA["kazarlis-10"], abs=0.005)
    assert result.output_mw.shape == result.on.shape == (24, 10)


@pytest.mark.parametrize("path", SMALL_OPTIMA, ids=lambda path: path.name)
def test_default_solves_each_small_case(path):
    result, expected = hotstart.solve(hotstart.read(path)), SMALL_OPTIMA[path]
    if expected is None:
        assert result.status == "infeasible"
        assert "period" in result.reason
    else:
        assert result.objective == pytest.approx(expected, abs=0.01)


def test_heuristic_is_polished_and_bounded_and_keeps_its_raw_objective():
    result = hotstart.solve(CASE, Scripted(lambda run: WASTEFUL))
    assert (result.raw_objective, result.status) == (3000, "optimal")
    assert result.objective == result.bound == pytest.approx(BEST_COST)


def test_polish_and_bound_can_be_left_out():
    result = hotstart.solve(CASE, Scripted(lambda run: WASTEFUL), polish=False, bound=False)
    assert (result.objective, result.bound, result.status) == (3000, None, "feasible")


def test_schedule_that_fails_the_check_is_never_returned():
    short = Schedule.of(CASE, BOTH_ON, [[40, 60], [40, 59]])
    result = hotstart.solve(CASE, Scripted(lambda run: short))
    assert (result.status, result.schedule, result.objective) == ("unsolved", None, None)
    assert "balance" in result.reason


def test_bound_above_a_checked_schedule_is_dropped():
    def boast(run):
        run.prove_bound(5000)
        return WASTEFUL

    with pytest.warns(RuntimeWarning, match="dropped"):
        result = hotstart.solve(CASE, Scripted(boast), polish=False)
    assert (result.bound, result.status) == (None, "feasible")


@pytest.mark.parametrize("interrupt", [False, True])
def test_time_limit_and_ctrl_c_do_not_wait_for_a_deaf_method(interrupt):
    released = threading.Event()

    def hang(run):
        run.offer(WASTEFUL)
        if interrupt:
            _thread.interrupt_main()
        released.wait()

    try:
        limit = None if interrupt else 0.5
        result = hotstart.solve(CASE, Scripted(hang), time_limit=limit, polish=False, bound=False)
    finally:
        released.set()
    assert (result.objective, result.interrupted) == (3000, interrupt)


def test_fault_in_a_method_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        hotstart.solve(CASE, Scripted(lambda run: 1 / 0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": -1}, "gap"),
        ({"gap": "much%"}, "0.1%"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "finite"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"method": "mlip"}, "did you mean milp"),
        ({"max_evaluations": 10}, "counts no evaluations"),
        ({"method": Scripted(lambda run: None), "start": WASTEFUL}, "drop the start"),
    ],
)
def test_bad_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        hotstart.solve(CASE, **options)


def test_unknown_parameter_is_refused():
    with pytest.raises(InputError, match="speed"):
        hotstart.method("auto", speed=11)


def test_start_is_matched_by_name():
    swapped = CASE.replace(units=CASE.units[::-1], demand_mw=[80, 120, 80])
    result = hotstart.solve(swapped, start=hotstart.solve(CASE))
    assert result.objective == pytest.approx(BEST_COST + 800)
