"""The fleet and the system as arrays, held against the checker, which works in hours."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hotstart import Case, Resource, Schedule, check
from hotstart.model import Rule
from hotstart.problem.fleet import fleet_of, select_units
from hotstart.problem.system import schedule_of, system_of
from tests.random_cases import random_case
from tests.solving.systems import triangle, unit

SEEDS = st.integers(0, 10**6)
STATUS_RULES = (Rule.MIN_UP, Rule.MIN_DOWN, Rule.MUST_RUN, Rule.OUTAGE)


def read_by_the_fleet(fleet, row, on):
    """Whether a unit's pattern is allowed, and what its starts cost."""
    allowed = on[fleet.must_be_on[row]].all() and not on[fleet.must_be_off[row]].any()
    cost, switched_at = 0.0, None
    for period in np.flatnonzero(np.diff(on, prepend=fleet.initially_on[row])):
        least = (fleet.min_down_periods if on[period] else fleet.min_up_periods)[row]
        if switched_at is None:
            cost += on[period] * fleet.first_start_cost[row, period]
        else:
            allowed &= period - switched_at >= least
            cost += on[period] * fleet.start_cost[row, period - switched_at]
        switched_at = period
    return allowed, cost


@given(SEEDS, st.sampled_from([20, 30, 60, 120]))
def test_periods_and_hours_agree_on_any_commitment(seed, minutes):
    case = random_case(seed, unit_count=8, period_count=6).replace(period_minutes=minutes)
    fleet, rng = fleet_of(case), np.random.default_rng(seed)
    on = (rng.random((8, 6)) < 0.3).cumsum(axis=1) % 2 != fleet.initially_on[:, np.newaxis]
    verdict = check(case, Schedule.of(case, on, fleet.lower_mw * on))
    at_fault = {
        found.unit
        for found in verdict.violations
        if found.rule in STATUS_RULES or (found.rule, found.period) == (Rule.SHUTDOWN_LIMIT, 1)
    }
    for row, each in enumerate(case.units):
        allowed, cost = read_by_the_fleet(fleet, row, on[row])
        assert allowed == (each.name not in at_fault)
        assert cost == pytest.approx(verdict.ledger.startup_cost[row].sum())


def test_no_limit_is_one_that_cannot_bind_and_deratings_overlap():
    availability = [
        {"first_period": 1, "last_period": 3, "p_max_mw": 60},
        {"first_period": 2, "p_min_mw": 40},
        {"first_period": 3, "p_min_mw": 70},
    ]
    units = [unit("A", ramp_up_mw_per_h=30, availability=availability), unit("B", 80)]
    fleet = fleet_of(Case(units=units, demand_mw=[1] * 4, period_minutes=30))
    assert fleet.ramp_up_mw.tolist() == [15, 80]
    assert fleet.startup_limit_mw.tolist() == [100, 80]
    assert fleet.lower_mw[0].tolist() == [0, 40, 0, 0]
    assert fleet.upper_mw[0].tolist() == [60, 60, 100, 100]
    assert fleet.must_be_off[0].tolist() == [False, False, True, False]


@given(SEEDS, st.lists(st.integers(0, 4), min_size=1, max_size=4, unique=True))
def test_selecting_units_gives_the_fleet_of_those_units(seed, rows):
    case = random_case(seed, unit_count=5)
    case = case.replace(units=[*case.units[:4], unit("Zoned", zones=[(50, 60), (10, 20)])])
    expected = fleet_of(case.replace(units=[case.units[row] for row in rows]))
    np.testing.assert_equal(select_units(fleet_of(case), np.array(rows)), expected)


def test_a_market_is_a_resource_that_takes_what_is_sold():
    wind = Resource(name="W", p_max_mw=20)
    market = {"objective": "profit", "price": [30, -2], "demand_mw": [50, None]}
    system = system_of(Case(units=[unit("A")], resources=[wind], **market))
    assert system.demand_mw.tolist() == [0, 0]
    assert system.resource_min_mw.tolist() == [[0, 0], [-50, -120]]
    assert system.resource_max_mw.tolist() == [[20, 20], [0, 0]]
    assert system.resource_price.tolist() == [[0, 0], [30, -2]]


def test_unserved_demand_is_a_resource_at_each_bus():
    case = triangle([unit("A", bus="a")], 120).replace(unserved_price=900)
    system = system_of(case)
    assert system.resource_max_mw.tolist() == [[0], [0], [120]]
    assert system.resource_bus.tolist() == [0, 1, 2]
    schedule = schedule_of(case, np.array([[True]]), np.array([[100]]), np.array([[0], [0], [20]]))
    verdict = check(case, schedule)
    assert (verdict.ok, verdict.objective) == (True, 1000 + 20 * 900)
