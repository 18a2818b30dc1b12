"""The single-unit programme against enumeration, and its fast path against its general one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hotstart import Case, Resource, Run, Schedule, check
from hotstart.kernels.unit_programme import ramped, respond
from hotstart.kernels.unit_programme.relaxed import solve_relaxed, value_periods
from hotstart.kernels.unit_programme.tables import workspace_of
from hotstart.methods.exact.relaxation import pricing
from hotstart.methods.exact.relaxation.pricing import Pricer
from hotstart.methods.exact.search.branch_and_cut import search
from hotstart.problem.building import problem_of
from hotstart.problem.fleet import fleet_of
from hotstart.problem.rows import OUTPUT, RESERVE, Rates
from tests.enumeration import optimum
from tests.random_cases import random_unit

SEEDS = st.integers(0, 10**6)
ONLY = np.array([0])
# More reserve than any one unit has, so that each MW of it saves the shortfall's price.
PLENTY_MW = 1000.0


def pricer_of(case, threads=1):
    """In the case's own MW and money."""
    return Pricer(problem_of(case)._replace(fleet=fleet_of(case)), [OUTPUT, RESERVE], threads)


def price_taker(seed, period_count):
    """A case in which one unit faces fixed prices, and those prices as the programme takes them."""
    rng = np.random.default_rng(seed)
    energy = np.round(rng.uniform(15, 45) + rng.normal(0, 18, period_count), 1)
    reserve = np.round(rng.uniform(0, 15, period_count) * (rng.random(period_count) < 0.6), 1)
    case = Case(
        units=[random_unit(rng, "U", period_count)],
        resources=[Resource(name="market", p_min_mw=-PLENTY_MW, p_max_mw=0, price=energy)],
        demand_mw=[0] * period_count,
        reserve_mw=PLENTY_MW,
        reserve_shortfall_price=reserve,
        reserve_rule=str(rng.choice(["capacity", "deliverable", "deliverable"])),
        period_minutes=float(rng.choice([30, 60, 120])),
    )
    fleet = fleet_of(case)
    prices = np.array([[energy], [reserve]]) * fleet.hours
    return case, Rates(enumerate(prices)), (fleet.must_be_on, fleet.must_be_off)


@given(SEEDS)
@settings(max_examples=100)
def test_value_is_the_optimum_by_enumeration(seed):
    case, rates, held = price_taker(seed, period_count=4)
    value = pricer_of(case).best_schedules(rates, held, ONLY).value[0]
    expected = optimum(case)
    if expected is None:
        assert value == np.inf
    else:
        assert value == pytest.approx(expected - PLENTY_MW * rates[RESERVE].sum(), abs=0.02)


@given(SEEDS)
@settings(max_examples=200)
def test_checker_agrees_with_the_schedule_and_its_value(seed):
    case, rates, held = price_taker(seed, period_count=24)
    best = pricer_of(case).best_schedules(rates, held, ONLY)
    if best.value[0] == np.inf:
        return
    verdict = check(case, Schedule.of(case, best.on, best.output_mw, resource_mw=-best.output_mw))
    assert verdict.violations == ()
    costs = verdict.costs
    assert best.cost[0] == pytest.approx(costs.fuel + costs.startup + costs.shutdown, abs=1e-6)
    assert best.supplies[RESERVE] == pytest.approx(verdict.ledger.unit_reserve_mw, abs=1e-7)
    earned = PLENTY_MW * rates[RESERVE].sum()
    assert best.value[0] == pytest.approx(verdict.objective - earned, abs=1e-5)


@given(SEEDS)
@settings(max_examples=300)
def test_fast_path_gives_what_the_general_one_does(seed):
    case, rates, held = price_taker(seed, period_count=24)
    pricer, work = pricer_of(case), workspace_of(24, 200)
    tables, offers = pricer.tables, pricer.offers(rates, held)
    unit = tables.units[0]
    respond.load(tables, offers, 0, work.periods)
    value_periods(unit, tables.segments, work.periods)
    relaxed = solve_relaxed(unit, tables.segments, work.periods)
    general = ramped.solve_ramped(unit, tables.segments, work, relaxed)
    assert relaxed <= general + 1e-6
    assert pricer_of(case).best_schedules(rates, held, ONLY).value[0] == pytest.approx(
        general, abs=1e-6
    )


@given(SEEDS, st.sampled_from([50.0, np.inf]))
def test_flip_values_are_those_of_holding_each_status(seed, enough):
    case, rates, held = price_taker(seed, period_count=8)
    pricer = pricer_of(case)
    free = pricer.best_schedules(rates, held, ONLY).value[0]
    if free == np.inf:
        return
    flips = pricer.flip_values(rates, held, ONLY, enough)[0]
    for period in range(8):
        for status in (0, 1):
            holds = list(held)
            holds[1 - status] = holds[1 - status] | (np.arange(8) == period)
            rise = pricer.best_schedules(rates, holds, ONLY).value[0] - free
            assert flips[status, period] <= rise + 1e-6
            assert min(flips[status, period], enough) == pytest.approx(min(rise, enough), abs=1e-6)


def test_threads_and_a_small_workspace_change_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    units = [random_unit(rng, f"U{n}", 48) for n in range(200)]
    case = Case(units=units, demand_mw=[0] * 48, reserve_rule="deliverable")
    rates = Rates(enumerate([rng.uniform(0, 60, (200, 48)), rng.uniform(0, 5, (200, 48))]))
    asked = rates, (fleet_of(case).must_be_on, fleet_of(case).must_be_off), np.arange(200)
    expected = pricer_of(case).best_schedules(*asked)
    monkeypatch.setattr(pricing, "FIRST_WORKSPACE_SIZE", 8)
    np.testing.assert_equal(tuple(pricer_of(case, 2).best_schedules(*asked)), tuple(expected))


@given(SEEDS)
@settings(max_examples=60)
def test_value_with_response_times_is_the_milps(seed):
    """Under the deliverable rule, their room also depends on the output before."""
    rng, count = np.random.default_rng(seed), 6
    unit = random_unit(rng, "U", count)
    unit = unit.replace(quick_start=rng.random() < 0.2, ramp_up_mw_per_h=0.3 * unit.p_max_mw)
    reserves = [
        {"name": f"R{n}", "direction": way, "requirement_mw": 1, "response_minutes": minutes}
        for n, (way, minutes) in enumerate([("up", 10), ("up", 25), ("up", None), ("down", 20)])
    ]
    case = Case(units=[unit], demand_mw=[0] * count, reserve_rule="deliverable", reserves=reserves)
    problem = problem_of(case.replace(period_minutes=float(rng.choice([15, 60]))))
    rows, fleet = problem.rules.rows, problem.fleet
    # Each row is made to fall short whatever the unit does, so that its price is what a MW earns.
    prices = rng.uniform(0, 8, len(rows.need_mw)) * (rng.random(len(rows.need_mw)) < 0.6)
    prices, energy = (
        prices / problem.scale.price,
        rng.uniform(0, 60, (1, count)) / problem.scale.price,
    )
    rates = rows.rates(prices)
    rates[OUTPUT] = energy * fleet.hours
    held = fleet.must_be_on, fleet.must_be_off
    best = Pricer(problem, rows.quantities, 1).best_schedules(rates, held, ONLY)
    system = problem.system.with_resources(np.arange(len(problem.system.resource_bus)))
    system.resource_min_mw[0], system.resource_price[0], system.resource_gain[0] = (
        -PLENTY_MW,
        energy,
        1,
    )
    weights = rows.patterns.by_element * (np.arange(rows.patterns.by_element.shape[1]) == 0)
    rows = rows._replace(
        need_mw=0 * prices + PLENTY_MW,
        shortfall_cost=prices,
        patterns=rows.patterns._replace(by_element=weights),
    )
    selling = problem._replace(system=system, rules=problem.rules._replace(rows=rows))
    found = search(selling, Run(case), gap=1e-9)
    if found.best is None:
        assert best.value[0] == np.inf
        return
    earned = sum((table * rates[quantity][:1]).sum() for quantity, table in best.supplies.items())
    assert best.value[0] == pytest.approx(best.cost[0] - earned, abs=1e-6)
    assert best.value[0] == pytest.approx(found.best.cost - PLENTY_MW * prices.sum(), abs=2e-3)
