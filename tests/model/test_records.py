import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hotstart import Bus, Case, Feature, InputError, Losses, Result, Schedule
from hotstart.model import features_of
from hotstart.model.curves import curve_within_limits, is_convex, lower_hull
from hotstart.model.network import bridges
from hotstart.model.result import relative_gap
from tests.solving.systems import battery, triangle, unit

CASE = Case(units=[unit("A"), unit("B")], storage=[battery("S")], demand_mw=[50, 60])
SCHEDULE = Schedule.of(CASE, [[1, 1], [0, 1]], [[55, 40], [0, 20]], charge_mw=[[5, 0]])


def test_cases_and_schedules_cannot_be_changed():
    demand_mw = np.array([50.0, 60.0])
    case = CASE.replace(demand_mw=demand_mw)
    demand_mw[0] = 0
    assert case == CASE == pickle.loads(pickle.dumps(CASE))
    with pytest.raises(ValidationError, match="frozen"):
        case.units[0].p_max_mw = 1
    with pytest.raises(ValueError, match="read-only"):
        SCHEDULE.output_mw[0, 0] = 1


def test_the_horizon_comes_from_any_series_and_single_values_fill_it():
    case = Case(units=[unit("A", extra_cost_per_mwh=[1, 2, 3])], demand_mw=5, period_minutes=30)
    assert case.period_labels == (1, 2, 3)
    assert case.bus_demand_mw.tolist() == [[5, 5, 5]]
    assert case.replace(weight=[1, 2, 4]).counted_h.tolist() == [0.5, 1, 2]
    assert Case(units=[unit("A")], demand_mw=5).period_count == 1


def test_a_bus_has_its_own_load_and_its_share():
    buses = [Bus(name="a", demand_share=0.25, demand_mw=[1, 2]), Bus(name="b", demand_share=0.75)]
    case = Case(units=[unit("A", bus="a")], buses=buses, demand_mw=[40, 80])
    assert case.bus_demand_mw.tolist() == [[11, 22], [30, 60]]


@pytest.mark.parametrize(
    ("case", "features"),
    [
        (CASE, {Feature.STORAGE}),
        (triangle([unit("A", bus="a")], 5), {Feature.NETWORK}),
        (Case(units=[unit("A")], objective="profit", price=1), {Feature.PROFIT}),
        (Case(units=[unit("A")], demand_mw=1, losses=Losses(matrix=[[1e-4]])), {Feature.LOSSES}),
        (Case(units=[unit("A")], demand_mw=1, loss_constant_mw=2), set()),
    ],
)
def test_features_of_a_case(case, features):
    assert features_of(case) == features


@pytest.mark.parametrize(
    ("fields", "features"),
    [
        ({"zones": [(5, 9)]}, {Feature.ZONES}),
        ({"valve_amplitude": 1, "valve_frequency": 1}, {Feature.VALVE_POINTS}),
        ({"cost_quadratic": -0.01}, {Feature.NONCONVEX_COSTS}),
        ({"cost_curve": [(0, 0), (50, 60), (100, 100)]}, {Feature.NONCONVEX_COSTS}),
        ({"cost_curve": [(0, 0), (50, 50 + 1e-9), (100, 100)]}, set()),
        ({"cost_curve": [(0, 0), (100, 900), (200, 901)]}, set()),
    ],
)
def test_features_of_a_unit(fields, features):
    assert features_of(Case(units=[unit("A", **fields)], demand_mw=1)) == features


def test_a_curve_is_cut_to_the_limits_of_its_unit():
    curved = unit("A", 60, p_min_mw=10, cost_curve=[(0, 0), (20, 40), (100, 440)])
    assert curve_within_limits(curved) == [(10, 20), (20, 40), (60, 240)]
    assert curve_within_limits(curved.replace(p_min_mw=60)) == [(60, 240)]


@given(st.lists(st.integers(0, 50), min_size=2, max_size=8))
def test_the_lower_hull_is_convex_and_nowhere_above_the_points(costs):
    points = list(enumerate(costs))
    hull = lower_hull(points)
    output_mw, hull_costs = np.transpose(hull)
    assert set(hull) <= set(points)
    assert (np.diff(np.diff(hull_costs) / np.diff(output_mw)) > -1e-9).all()
    assert (np.interp(range(len(costs)), output_mw, hull_costs) <= np.add(costs, 1e-9)).all()
    assert is_convex(points) == (np.diff(costs, 2) >= 0).all()


@given(st.lists(st.permutations(range(6)).map(lambda buses: buses[:2]), min_size=1, max_size=9))
def test_a_bridge_is_a_line_whose_loss_adds_an_island(ends):
    def islands(pairs):
        rows, columns = np.reshape(pairs, (-1, 2)).astype(int).T
        graph = coo_array((np.ones(len(pairs)), (rows, columns)), shape=(6, 6))
        return connected_components(graph, directed=False)[0]

    splitting = {n for n in range(len(ends)) if islands(ends[:n] + ends[n + 1 :]) > islands(ends)}
    assert bridges([(str(a), str(b)) for a, b in ends]) == splitting


@pytest.mark.parametrize(
    ("on", "output_mw", "phrase"),
    [
        ([[1, 1]], [[5, 5]], r"on has shape \(1, 2\), but the case needs 2 rows by 2"),
        ([[1, 1], [1]], np.ones((2, 2)), "on is not a table of numbers"),
        ([[1, 1], [1, 0.5]], np.ones((2, 2)), "only 0 and 1"),
        (np.ones((2, 2)), [[1, 1], [1, np.nan]], "output_mw holds NaN"),
    ],
)
def test_a_malformed_schedule_is_refused(on, output_mw, phrase):
    with pytest.raises(InputError, match=phrase):
        Schedule.of(CASE, on, output_mw)


def test_a_schedule_is_matched_to_a_case_by_name():
    swapped = SCHEDULE.aligned_to(CASE.replace(units=CASE.units[::-1]))
    assert swapped.output_mw.tolist() == [[0, 20], [55, 40]]
    with pytest.raises(InputError) as caught:
        SCHEDULE.aligned_to(CASE.replace(units=[unit("A"), unit("C")], demand_mw=[1, 2, 3]))
    assert str(caught.value).splitlines() == [
        "the schedule has 2 periods, the case 3",
        "the schedule has no unit C; add it",
        "the case has no unit B; take it out of the schedule",
    ]


def test_frames_have_a_row_per_period_and_are_the_users_to_change():
    result = Result(CASE.replace(periods=["am", "pm"]), "feasible", "mine", SCHEDULE, 1150, 1127)
    assert result.output_mw.to_dict() == {"A": {"am": 55, "pm": 40}, "B": {"am": 0, "pm": 20}}
    assert result.on["B"].tolist() == [False, True]
    assert result.storage_mw["S"].tolist() == [-5, 0]
    frame = result.output_mw
    frame.iloc[0, 0] = 0
    assert result.output_mw.iloc[0, 0] == 55
    assert repr(result) == "<Result of mine: feasible, cost 1,150.00, gap 2.0000%>"
    assert Result(CASE, "infeasible", "mine").output_mw.empty


@pytest.mark.parametrize(
    ("objective", "bound", "gap"),
    [(100, 99, 0.01), (-100, -101, 0.01), (0, 0, 0), (0, -1, None), (5, None, None)],
)
def test_the_gap_is_relative_or_absent(objective, bound, gap):
    assert relative_gap(objective, bound) == gap
