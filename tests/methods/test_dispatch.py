import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hotstart
from hotstart.lp import quadratic
from hotstart.methods.dispatch import dispatch, marginal_prices
from hotstart.methods.run import Run
from tests.enumeration import dispatch_cost, switching_cost
from tests.methods.exact.random_grids import on_network, with_storage
from tests.random_cases import random_case


@pytest.mark.parametrize("active_set_columns", [0, 400])
@settings(max_examples=30)
@given(seed=st.integers(0, 10**6))
def test_dispatch_matches_the_reference(active_set_columns, seed):
    case = (random_case, with_storage, on_network)[seed % 3](seed)
    on = np.random.default_rng(seed).random((len(case.units), case.period_count)) < 0.9
    switching = [switching_cost(case, unit, row) for unit, row in zip(case.units, on)]
    expected = np.inf if None in switching else sum(switching) + dispatch_cost(case, on)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quadratic, "_MOST_ACTIVE_SET_COLUMNS", active_set_columns)
        schedule = dispatch(case, on, Run(case, gap=0.0))
    assert (schedule is None) == (expected == np.inf)
    if schedule is not None:
        assert Run(case).offer(schedule) == pytest.approx(expected, abs=2e-3)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_prices_lie_between_the_finite_differences(seed):
    case = on_network(seed)
    case = case.replace(unserved_price=None, reserve_mw=np.array(case.reserve_mw) + 1)
    schedule = hotstart.solve(case, "milp").schedule
    if schedule is None:
        return
    energy, reserve, *_ = marginal_prices(case, schedule, hotstart.Run(case))
    bus, step_mw = seed % 4, np.array([0.0, 0.1])

    def with_demand(extra_mw):
        buses = list(case.buses)
        buses[bus] = buses[bus].replace(demand_mw=extra_mw)
        return case.replace(buses=buses)

    def with_reserve(extra_mw):
        return case.replace(reserve_mw=case.reserve_mw + extra_mw)

    for changed, price in ((with_demand, energy[bus, 1]), (with_reserve, reserve[1])):
        costs = [dispatch_cost(changed(sign * step_mw), schedule.on) for sign in (-1, 0, 1)]
        below, above = np.diff(costs) / (0.1 * case.counted_h[1])
        assert below - 0.01 <= price <= above + 0.01


def test_a_unit_at_the_edge_of_a_zone_leaves_the_price_to_another():
    zoned = hotstart.Unit(name="A", p_max_mw=100, cost_linear=10, zones=[(40, 90)])
    other = hotstart.Unit(name="B", p_max_mw=100, cost_linear=20, cost_quadratic=0.1)
    case = hotstart.Case(units=[zoned, other], demand_mw=[70], period_minutes=30)
    energy, *_ = marginal_prices(
        case, hotstart.Schedule.of(case, [[1], [1]], [[40], [30]]), hotstart.Run(case)
    )
    assert energy[0, 0] == pytest.approx(20 + 2 * 0.1 * 30)
