"""The quick route through the outages, against a new solve of the network for each."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hotstart
from hotstart import Case, Schedule, Unit
from hotstart.problem.building import problem_of
from hotstart.problem.cost import injection_mw
from hotstart.problem.network import loading_of
from tests.methods.exact.random_grids import on_ring


def flows_without(case, lost, net_mw):
    incidence = np.zeros((len(case.lines), len(case.buses)))
    for row, line in zip(incidence, case.lines):
        row[[int(line.from_bus), int(line.to_bus)]] = (1, -1) if line is not lost else (0, 0)
    weighted = incidence / [[line.reactance] for line in case.lines]
    shift_mw = np.array([[line.shift_mw * (line is not lost)] for line in case.lines])
    # The first bus has the angle 0. With that bus in it, the matrix would be singular.
    susceptance, sent_mw = incidence.T @ weighted, net_mw - incidence.T @ shift_mw
    return weighted[:, 1:] @ np.linalg.solve(susceptance[1:, 1:], sent_mw[1:]) + shift_mw


@given(st.integers(0, 10**6))
def test_room_and_violations_are_those_of_solving_each_outage(seed):
    rng = np.random.default_rng(seed)
    output_mw = rng.uniform(0, 100, (15, 3))
    units = [Unit(name=f"U{number}", p_max_mw=100, cost_linear=1) for number in range(15)]
    case = on_ring(Case(units=units, demand_mw=output_mw.sum(axis=0)), seed, 30, share=0.12)
    lines = [
        line.replace(
            contingency=bool(rng.random() < 0.7),
            emergency_limit_mw=line.limit_mw * rng.uniform(0.8, 1.4),
            shift_mw=rng.choice([0, 0, 0, 20]),
        )
        for line in case.lines
    ]
    case = case.replace(lines=lines)
    net_mw = -case.bus_demand_mw
    np.add.at(net_mw, [int(unit.bus) for unit in case.units], output_mw)
    room_mw = [[line.limit_mw] for line in lines] - np.abs(flows_without(case, None, net_mw))
    expected = set()
    for lost in (line for line in case.lines if line.contingency):
        after_mw = np.abs(flows_without(case, lost, net_mw))
        left_mw = [[line.emergency_limit_mw] for line in lines] - after_mw
        room_mw = np.minimum(room_mw, left_mw)
        expected |= {
            (lines[line].name, period + 1, f"over if {lost.name} is lost")
            for line, period in np.argwhere(left_mw < -1e-4)
        }
    schedule = Schedule.of(case, output_mw >= 0, output_mw)
    verdict = hotstart.check(case, schedule)
    assert verdict.ledger.headroom_mw == pytest.approx(room_mw, abs=1e-7)
    found = [each for each in verdict.violations if each.rule == "contingency"]
    assert {(each.unit, each.period, each.detail) for each in found} == expected

    problem = problem_of(case)
    fed_mw = injection_mw(problem, problem.point_of(schedule, case).element_mw)
    excess_mw = loading_of(problem.network, fed_mw).excess_mw
    assert excess_mw.clip(0) == pytest.approx((-room_mw).clip(0), abs=1e-7)
