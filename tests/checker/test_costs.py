"""Every figure here is worked by hand."""

from math import exp, sin

import pytest

from hotstart import Case, Losses, Resource, Schedule, Storage, Unit, check


def verdict_of(output_mw, case=None, **fields):
    """One unit that is on wherever it has output, and meets the demand unless `case` sets one."""
    unit = Unit(**{"name": "A", "p_min_mw": 10, "p_max_mw": 100, "cost_linear": 1} | fields)
    built = Case(units=[unit], **{"demand_mw": output_mw} | (case or {}))
    verdict = check(built, Schedule.of(built, [[mw > 0 for mw in output_mw]], [output_mw]))
    assert verdict.ok
    return verdict


@pytest.mark.parametrize(
    ("fields", "cost"),
    [
        ({"cost_constant": 100, "cost_linear": 8, "cost_quadratic": 0.01}, 264 + 525),
        ({"valve_amplitude": 30, "valve_frequency": 0.1}, 70 + 30 * sin(1) - 30 * sin(4)),
        ({"cost_linear": 0, "cost_curve": [(10, 100), (30, 200), (100, 900)]}, 150 + 400),
        ({"cost_curve": [(0, 0), (20, 400), (100, 480)]}, 70 + 400 + 430),
        ({"extra_cost_per_mwh": [2, 99, -3]}, 70 + 40 - 150),
    ],
)
@pytest.mark.parametrize(("case", "hours"), [({}, 1), ({"period_minutes": 15, "weight": 3}, 0.75)])
def test_running_costs_are_per_hour_while_on(fields, cost, case, hours):
    assert verdict_of([20, 0, 50], case, **fields).costs.fuel == pytest.approx(cost * hours)


def test_a_curve_of_one_point_is_a_fixed_cost():
    verdict = verdict_of([100], p_min_mw=100, cost_linear=0, cost_curve=[(100, 750)])
    assert verdict.objective == 750


COLD = {"start_cost": 10, "cold_start_cost": 70, "cold_after_h": 3}
STEPS = {"start_cost": 10, "start_steps": [(2, 30), (4, 50)]}
COOLING = {"start_cost": 10, "cooling_cost": 100, "cooling_h": 4}


@pytest.mark.parametrize(
    ("fields", "off_h", "cost"),
    [
        (COLD, 3, 10),
        (COLD, 3.5, 70),
        (STEPS, 1.5, 10),
        (STEPS, 2, 30),
        (STEPS, 4, 50),
        (COOLING, 2, 10 + 100 * (1 - exp(-0.5))),
    ],
)
def test_a_start_costs_by_the_hours_off_before_or_inside_the_horizon(fields, off_h, cost):
    half_hours = {"period_minutes": 30, "weight": 5}
    idle = [0] * round(2 * off_h)
    for output_mw, initial_h in (([50], -off_h), ([*idle[2:], 50], -1), ([50, *idle, 50], 1)):
        verdict = verdict_of(output_mw, half_hours, initial_h=initial_h, **fields)
        assert verdict.costs.startup == pytest.approx(cost)


@pytest.mark.parametrize(("fields", "cost"), [(COLD, 70), (STEPS, 50), (COOLING, 110)])
def test_with_no_past_a_unit_is_long_off_unless_it_must_run(fields, cost):
    assert verdict_of([50], **fields).costs.startup == cost
    assert verdict_of([50], must_run=True, **fields).costs.startup == 0


def test_a_stop_into_period_one_is_paid_for_and_none_after_the_horizon():
    ledger = verdict_of([0, 50, 0, 50], shutdown_cost=7, initial_h=1).ledger
    assert ledger.shutdown_cost.tolist() == [[7, 0, 7, 0]]


def test_profit_is_revenue_less_costs_at_any_price():
    market = {"objective": "profit", "price": [30, -5], "demand_mw": None, "period_minutes": 120}
    verdict = verdict_of([50, 20], market, start_cost=40)
    assert (verdict.costs.revenue, verdict.costs.total) == (2 * (1500 - 100), 2 * 70 + 40)
    assert verdict.objective == 2620


def test_priced_shortfalls_are_costs_and_not_violations():
    prices = {"unserved_price": [500, 1], "reserve_shortfall_price": 40, "period_minutes": 30}
    verdict = verdict_of([90, 50], {"demand_mw": [96, 50], "reserve_mw": 25, **prices})
    assert (verdict.costs.unserved, verdict.costs.reserve_shortfall) == (1500, 300)
    assert verdict.objective == 70 + 1500 + 300


def test_losses_come_off_what_is_delivered():
    units = [Unit(name=name, p_max_mw=100, cost_linear=1) for name in "AB"]
    losses = Losses(matrix=[[1e-3, 2e-4], [2e-4, 5e-4]], linear=[0.01, -0.02])
    case = Case(units=units, losses=losses, loss_constant_mw=0.3, demand_mw=70 - 3.5)
    verdict = check(case, Schedule.of(case, [[1], [1]], [[50], [20]]))
    assert verdict.ledger.loss_mw == pytest.approx([2.5 + 0.4 + 0.2 + 0.5 - 0.4 + 0.3])
    assert verdict.ok


def test_storage_levels_and_the_costs_of_storage_and_trade():
    store = Storage(
        name="S",
        energy_max_mwh=200,
        charge_max_mw=20,
        discharge_max_mw=20,
        charge_efficiency=0.9,
        discharge_efficiency=0.8,
        standing_loss_per_h=0.1,
        initial_mwh=100,
        charge_cost=1,
        discharge_cost=3,
    )
    trade = Resource(name="T", p_min_mw=-50, p_max_mw=50, price=[5, 30])
    case = Case(resources=[trade], storage=[store], demand_mw=[0, 0], period_minutes=120)
    tables = {"resource_mw": [[10, -16]], "charge_mw": [[10, 0]], "discharge_mw": [[0, 16]]}
    verdict = check(case, Schedule.of(case, [], [], **tables))
    assert verdict.ok
    assert verdict.ledger.level_mwh[0] == pytest.approx([81 + 18, 99 * 0.81 - 40])
    assert (verdict.costs.storage, verdict.costs.resources) == (20 + 96, 100 - 960)
