import json
import time
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart import Case, InputError, InputWarning, Resource, Schedule
from hotstart.methods.exact.decomposition import Decomposition
from hotstart.methods.exact.milp import Milp
from hotstart.problem.known_prices import KnownPrices
from hotstart.rolling.windows import windows_of
from tests.solving.systems import battery, triangle, unit, varied_case

PEAKER = unit("Peaker", 500, cost_linear=100)
WAVY = Case(
    units=[unit("A", p_min_mw=30, min_up_h=3, start_cost=200), PEAKER],
    demand_mw=[50, 10, 60, 80, 90, 20, 70, 70],
)


def simulate(case, window="2h", step="2h", **options):
    defaults = {"method": "milp", "gap": 0, "threads": 1, "save_to": None}
    return hotstart.simulate(case, window, step, **defaults | options)


def solved(case, *shape, **options):
    result = simulate(case, *shape, **options)
    assert result.status == "feasible", result.reason
    verdict = hotstart.check(case, result.schedule)
    assert verdict.ok
    assert verdict.objective == result.objective
    return result


def windows_resumed(case, **options):
    reports = []
    simulate(case, progress=reports.append, **options)
    return reports[-1].resumed


def stop_after(count):
    def progress(headway):
        if headway.finished == count:
            raise KeyboardInterrupt

    return progress


def test_windows_cover_every_period_once():
    case = Case(units=[PEAKER], demand_mw=[1] * 11, period_minutes=30)
    assert windows_of(case, "2h", "90min") == [(0, 4, 3), (3, 7, 3), (6, 10, 3), (9, 11, 2)]
    assert windows_of(case, "1w", timedelta(days=1)) == [(0, 11, 11)]
    assert windows_of(case, " 4.5 Hours", "1h") == [(0, 9, 2), (2, 11, 9)]


@pytest.mark.parametrize(
    ("window", "step", "phrase"),
    [
        ("48", "24h", "window: 48 is not a length of time with its unit"),
        (48, "24h", "window: 48 is not a length"),
        ("48h", "-1h", "step: -1h is not a length"),
        ("48h", "0h", "step: 0h is not a whole number of periods"),
        ("90min", "1h", "the nearest is 120min"),
        ("1d", "2d", "step: 2d is longer than the window"),
    ],
)
def test_bad_lengths_are_refused(window, step, phrase):
    with pytest.raises(InputError, match=phrase):
        simulate(WAVY, window, step)


def test_a_bad_option_is_refused_and_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="gap"):
        simulate(WAVY, gap="tight", save_to=tmp_path / "runs")
    assert not any(tmp_path.iterdir())


def test_minimum_times_run_on_over_several_seams():
    units = [unit("A", p_min_mw=10, min_up_h=5, extra_cost_per_mwh=[0, 0] + [500] * 6), PEAKER]
    result = solved(Case(units=units, demand_mw=[0] + [50] * 7))
    assert result.on["A"].tolist() == [0, 1, 1, 1, 1, 1, 0, 0]

    units = [unit("A", p_min_mw=10, min_down_h=5, initial_h=1), PEAKER]
    result = solved(Case(units=units, demand_mw=[50, 0] + [50] * 6))
    assert result.on["A"].tolist() == [1, 0, 0, 0, 0, 0, 1, 1]


def test_time_served_before_the_case_still_counts_in_a_later_window():
    units = [unit("A", p_min_mw=10, min_down_h=7, initial_h=-2), PEAKER]
    assert solved(Case(units=units, demand_mw=[50] * 7)).on["A"].tolist() == [0] * 5 + [1] * 2


def test_ramps_hold_across_a_seam():
    units = [unit("A", must_run=True, initial_mw=0, ramp_up_mw_per_h=20), PEAKER]
    result = solved(Case(units=units, demand_mw=[90] * 6, period_minutes=30), "1h", "1h")
    assert result.output_mw["A"].tolist() == pytest.approx([10, 20, 30, 40, 50, 60])


def test_a_unit_above_its_shutdown_limit_cannot_stop_at_a_seam():
    dearer = [0, 0, 500, 500]
    units = [unit("A", p_min_mw=10, shutdown_limit_mw=20, extra_cost_per_mwh=dearer), PEAKER]
    result = solved(Case(units=units, demand_mw=[90] * 4))
    assert result.output_mw["A"].tolist() == pytest.approx([90, 90, 10, 0])


@pytest.mark.parametrize(("off_periods", "starts"), [(4, True), (5, False)])
def test_the_cooling_clock_decides_a_start_windows_later(off_periods, starts):
    cooling = unit("A", p_min_mw=10, initial_h=3, cold_start_cost=9000, cold_after_h=4)
    case = Case(units=[cooling, PEAKER], demand_mw=[50] + [0] * off_periods + [50])
    assert solved(case).on["A"].iloc[-1] == starts


def test_outages_and_series_are_cut_at_the_right_periods():
    availability = [
        {"first_period": 2, "last_period": 5, "p_max_mw": 40},
        {"first_period": 5, "status": "off"},
    ]
    wind = Resource(name="W", p_max_mw=[0, 0, 0, 0, 0, 0, 25])
    case = Case(
        units=[unit("A", availability=availability), PEAKER], resources=[wind], demand_mw=[90] * 7
    )
    result = solved(case, "3h", "2h")
    assert result.output_mw["A"].tolist() == pytest.approx([90, 40, 40, 40, 0, 90, 65])


def reserve_at_a_seam(**fields):
    """A holds the reserve, and from period 3 on it would rather be off."""
    holder = unit("A", 100, 200, p_min_mw=10, shutdown_limit_mw=20, initial_h=5, **fields)
    return Case(
        units=[holder, unit("Base", must_run=True, gives_reserve=False)],
        demand_mw=[50] * 4,
        reserve_mw=[60, 60, 0, 0],
        reserve_rule="deliverable",
    )


@pytest.mark.parametrize("price", [None, 1000])
def test_a_stop_may_not_take_away_the_reserve_before_the_seam(price):
    result = solved(reserve_at_a_seam().replace(reserve_shortfall_price=price))
    assert result.on["A"].tolist() == [1, 1, 1, 0]
    assert result.costs.reserve_shortfall == 0


def test_a_stop_at_a_seam_is_free_where_the_reserve_allows():
    for case in (
        reserve_at_a_seam().replace(reserve_mw=[60, 10, 0, 0]),
        reserve_at_a_seam().replace(reserve_rule="capacity"),
    ):
        assert solved(case).on["A"].tolist() == [1, 1, 0, 0]


def test_a_stop_that_would_take_away_that_reserve_sends_it_back_a_window():
    case = reserve_at_a_seam().replace(demand_mw=[50, 50, 5, 5])
    spare = unit("Spare", 100, 300, p_min_mw=20)
    result = solved(case.replace(units=[*case.units, spare]))
    assert result.on["Spare"].tolist() == [0, 1, 0, 0]


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_second_window_is_the_best_that_can_follow_the_first(seed):
    """The reference is one solve of the whole, with the first window's schedule held."""
    rng = np.random.default_rng(seed)
    units = [
        unit(name, 100, rng.uniform(10, 50), p_min_mw=10, initial_h=5).replace(
            cost_constant=rng.uniform(100, 900), shutdown_limit_mw=rng.uniform(30, 70)
        )
        for name in "ABCD"
    ]
    case = Case(
        units=units,
        demand_mw=[*rng.uniform(60, 110, 2), *rng.uniform(10, 40, 2)],
        reserve_mw=[*rng.uniform(90, 250, 2), 0, 0],
        reserve_rule="deliverable",
        reserve_shortfall_price=[None, 8][seed % 2],
    )
    rolled = simulate(case, f"{2 + seed % 3 // 2}h")
    if rolled.schedule is None:
        return
    held = [
        each.replace(
            availability=[
                {"first_period": period, "status": "on", "p_min_mw": mw, "p_max_mw": 100}
                if mw
                else {"first_period": period, "status": "off"}
                for period, mw in enumerate(np.clip(outputs[:2], 0, 100).round(7), start=1)
            ]
        )
        for each, outputs in zip(units, rolled.schedule.output_mw)
    ]
    demand_mw = [*(np.array(case.demand_mw[:2]) + 1e-6), *case.demand_mw[2:]]
    best = hotstart.solve(case.replace(units=held, demand_mw=demand_mw), "milp", gap=0, threads=1)
    if rolled.status == "unsolved":
        assert best.status == "infeasible"
    else:
        assert rolled.objective == pytest.approx(best.objective, abs=0.01)


def test_storage_keeps_its_level_and_can_still_reach_the_final_one():
    store = battery(power_mw=10, initial_mwh=40, final_min_mwh=60, standing_loss_per_h=0.01)
    case = Case(units=[PEAKER], storage=[store], demand_mw=[50] * 8)
    result = solved(case)
    level_mwh = hotstart.check(case, result.schedule).ledger.level_mwh[0]
    assert level_mwh.min() < 25
    assert level_mwh[-1] == pytest.approx(60)


def test_a_network_with_limits_that_change():
    units = [unit("A", bus="a"), unit("C", 100, 50, bus="c")]
    case = triangle(units, [90, 90, 90, 60], ac={"limit_mw": [60, 40, 20, 60]})
    assert solved(case).output_mw["A"].tolist() == pytest.approx([90, 60, 30, 60])


def test_the_bound_is_of_the_whole_horizon():
    best = hotstart.solve(WAVY, "milp", gap=0, threads=1)
    rolled, whole = solved(WAVY, "4h", "2h"), simulate(WAVY, "2d", "1d")
    assert 10 * sum(WAVY.demand_mw) <= rolled.bound <= best.objective
    assert solved(WAVY, "4h", "2h", outlook=False).bound is None
    assert rolled.objective >= best.objective - 1e-6
    assert (rolled.options["window_h"], rolled.options["step_h"]) == (4, 2)
    assert (whole.status, whole.case) == ("optimal", WAVY)
    assert (whole.objective, whole.bound) == pytest.approx((best.objective, best.bound))


def test_a_window_without_a_schedule_is_solved_again_with_those_before():
    coal = unit("Coal", p_min_mw=40, min_up_h=4)
    result = solved(Case(units=[coal, PEAKER], demand_mw=[0, 0, 0, 60, 60, 10, 10]))
    assert not result.on["Coal"].any()


def test_a_failed_window_is_explained_and_the_finished_periods_are_kept():
    coal = unit("Coal", p_min_mw=40, min_up_h=20)
    case = Case(units=[coal, PEAKER], demand_mw=[60] * 19 + [10, 10])
    result = simulate(case)
    assert result.status == "unsolved"
    for phrase in ("Window 10 of 11 (periods 19 to 20)", "period 20 (30 MW)", "min_up_h: Coal"):
        assert phrase in result.reason
    assert result.output_mw["Coal"].tolist() == pytest.approx([60] * 18)
    assert hotstart.check(result.case, result.schedule).ok
    solved(case, "20h", "2h")


def test_infeasible_is_said_only_where_the_whole_case_is():
    late = simulate(WAVY.replace(demand_mw=[50] * 7 + [700]))
    assert (late.status, late.schedule) == ("infeasible", None)
    assert "period 8 (100 MW)" in late.reason
    early = simulate(Case(units=[unit("A", p_min_mw=50)], demand_mw=[60, 10, 60, 60]))
    assert early.status == "infeasible"
    assert "period 2 (10 MW)" in early.reason


def test_a_stopped_run_resumes_and_ends_as_an_unbroken_one(tmp_path):
    stopped = simulate(WAVY, save_to=tmp_path, progress=stop_after(2))
    assert (stopped.status, stopped.interrupted) == ("unsolved", True)
    assert "2 of 4 windows" in stopped.reason
    assert stopped.case.period_count == stopped.schedule.period_count == 4
    files = sorted(tmp_path.glob("*/window-*.json"))
    assert [json.loads(file.read_text())["format_version"] for file in files] == [3, 3]

    reports = []
    resumed = solved(WAVY, save_to=tmp_path, progress=reports.append)
    assert reports[-1][:3] == (4, 4, 2)
    assert np.array_equal(resumed.schedule.output_mw, solved(WAVY).schedule.output_mw)


def test_a_run_stopped_at_once_has_no_schedule():
    result = simulate(WAVY, progress=stop_after(0))
    assert (result.status, result.interrupted, result.schedule) == ("unsolved", True, None)


def test_saved_windows_never_serve_a_changed_case_or_option(tmp_path):
    assert [windows_resumed(WAVY, save_to=tmp_path) for _ in range(2)] == [0, 4]
    changed = WAVY.replace(demand_mw=[*WAVY.demand_mw[:-1], 71])
    assert windows_resumed(changed, save_to=tmp_path) == 0
    for change in ({"gap": 0.01}, {"seed": 1}, {"step": "1h"}, {"time_limit": 50}):
        assert windows_resumed(WAVY, save_to=tmp_path, **change) == 0, change


class Delegate:
    name = "delegate"

    def __init__(self, setting):
        self.setting = setting

    def solve(self, case, run):
        Milp().solve(case, run)


def test_saved_windows_never_serve_a_changed_method(tmp_path):
    short = WAVY.replace(demand_mw=[50] * 4)
    counts = [
        windows_resumed(short, save_to=tmp_path, method=Delegate(setting), polish=False)
        for setting in ([1], [1], [2])
    ]
    assert counts == [0, 2, 0]


@pytest.mark.parametrize("damage", ["cut short", "newer", "edited"])
def test_a_damaged_window_is_solved_again(tmp_path, damage):
    expected = solved(WAVY, save_to=tmp_path)
    (file,) = tmp_path.glob("*/window-0002-*.json")
    document = json.loads(file.read_text())
    document["format_version"] += damage == "newer"
    document["units"]["A"]["output_mw"][0] += damage == "edited"
    file.write_text(json.dumps(document)[: 99 if damage == "cut short" else None])
    with pytest.warns(InputWarning, match="window 2 is solved again"):
        assert solved(WAVY, save_to=tmp_path).objective == expected.objective


def test_a_place_that_cannot_hold_windows_is_refused_before_any_solve(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="file"):
        simulate(WAVY, save_to=tmp_path / "file", progress=stop_after(0))
    assert (tmp_path / "file").read_text() == "mine"


def hold_against_one_solve(seed, window, step):
    case = varied_case(seed, 7)
    if case.objective == "cost":
        case = case.replace(unserved_price=300)
    shape = [timedelta(minutes=periods * case.period_minutes) for periods in (window, step)]
    result, best = simulate(case, *shape), hotstart.solve(case, "milp", gap=0, threads=1)
    if result.status == "infeasible":
        assert best.status == "infeasible"
    elif result.status == "unsolved":
        assert result.reason.startswith("Window"), result.reason
    else:
        assert hotstart.check(case, result.schedule).ok
        sign = -1 if case.objective == "profit" else 1
        assert sign * result.objective >= sign * best.objective - 1e-2


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([(2, 2), (3, 1), (4, 2), (5, 3)]))
def test_any_joined_schedule_passes_the_check(seed, shape):
    hold_against_one_solve(seed, *shape)


@pytest.mark.slow
def test_many_more_joined_schedules_pass_the_check():
    for seed in range(200):
        hold_against_one_solve(seed, 2 + seed % 3, 1 + seed % 2)


def test_prices_move_with_the_window_and_the_last_ones_repeat():
    limits = np.array([[7, -1, 1, 0], [8, -1, 1, 3]])
    known = KnownPrices(np.array([[10.0, 11, 12, 13]]), limits, np.array([5.0, 6.0]))
    moved = KnownPrices.from_bytes(known.as_bytes()).moved(2, 5)
    assert moved.by_period.tolist() == [[12, 13, 12, 13, 12]]
    assert moved.line_limits == [(8, -1, 1, 1), (8, -1, 1, 3)]
    assert moved.on_limits.tolist() == [6, 6]
    assert KnownPrices.from_bytes(known.as_bytes()[:50]) is None


def test_each_window_begins_from_the_prices_before_it_even_when_resumed(tmp_path):
    begun_from = []

    class Telling(Decomposition):
        def solve(self, case, run):
            begun_from.append(run.prices and run.prices.by_period[0].tolist())
            super().solve(case, run)

    case, options = hotstart.read("kazarlis-10"), {"method": Telling(), "gap": 0.05}
    whole = solved(case, "12h", "6h", **options)
    assert begun_from[0] is None
    assert all(15 < np.median(prices) < 40 for prices in begun_from[1:])
    expected, begun_from[:] = list(begun_from), []
    simulate(case, "12h", "6h", save_to=tmp_path, progress=stop_after(2), **options)
    begun_from.clear()
    resumed = solved(case, "12h", "6h", save_to=tmp_path, **options)
    assert begun_from == expected[2:]
    assert resumed.objective == whole.objective


@pytest.mark.parametrize(("finds_more", "cost_per_mwh"), [(True, 10), (False, 1000)])
def test_a_window_that_sheds_load_for_lack_of_time_keeps_the_better_of_two_tries(
    finds_more, cost_per_mwh
):
    class Hasty(Milp):
        def solve(self, case, run):
            if run.time_limit >= 1:
                if finds_more:
                    super().solve(case, run)
                return
            run.offer(Schedule.of(case, on=[[0, 0]], output_mw=[[0, 0]]))
            run.prove_bound(0.0)
            while not run.should_stop():
                time.sleep(0.01)

    case = Case(units=[unit("A")], demand_mw=[50] * 4, unserved_price=1000)
    result = solved(case, "2h", "2h", method=Hasty(), time_limit=0.2)
    assert result.objective == pytest.approx(4 * 50 * cost_per_mwh)


def test_a_window_with_no_schedule_in_time_gets_a_longer_try():
    class Slow(Milp):
        def solve(self, case, run):
            while run.time_limit < 1 and not run.should_stop():
                time.sleep(0.01)
            super().solve(case, run)

    assert solved(WAVY, "4h", "4h", method=Slow(), time_limit=0.2).options["time_limit"] == 0.2
