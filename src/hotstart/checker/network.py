"""Balance by island and flows by line.

The solvers use shift factors. The checker solves for bus angles instead, and for each contingency
solves the network again with the line taken out.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from hotstart.checker.findings import Findings
from hotstart.checker.resources import table
from hotstart.model import Case, Floats, InputError, Rule, Schedule


def check_network(case: Case, schedule: Schedule, findings: Findings) -> tuple[Floats, Floats]:
    """Returns each line's flow, and the least room that it has to its limits."""
    position = {bus.name: index for index, bus in enumerate(case.buses)}
    injection_mw = schedule.unserved_mw - case.bus_demand_mw
    for elements, power_mw in (
        (case.units, schedule.output_mw),
        (case.resources, schedule.resource_mw),
        (case.storage, schedule.discharge_mw - schedule.charge_mw),
    ):
        buses = np.array([position[element.bus or ""] for element in elements], dtype=int)
        np.add.at(injection_mw, buses, power_mw)

    ends = [position[bus] for line in case.lines for bus in (line.from_bus, line.to_bus)]
    rows = np.repeat(np.arange(len(case.lines)), 2)
    incidence = sparse.csr_array(
        (np.tile([1.0, -1.0], len(case.lines)), (rows, np.array(ends, dtype=int))),
        shape=(len(case.lines), len(case.buses)),
    )
    island_count, island = connected_components(incidence.T @ incidence, directed=False)
    references = np.unique(island, return_index=True)[1]
    surplus_mw = np.zeros((island_count, case.period_count))
    np.add.at(surplus_mw, island, injection_mw)
    # An island goes by the name of its first bus.
    names = [case.buses[bus].name if island_count > 1 else None for bus in references]
    findings.add(Rule.BALANCE, names, surplus_mw, "over")
    findings.add(Rule.BALANCE, names, -surplus_mw, "short")
    if not case.lines:
        return np.zeros((0, case.period_count)), np.zeros((0, case.period_count))
    others = np.setdiff1d(np.arange(len(case.buses)), references)
    return _check_lines(case, incidence[:, others], injection_mw[others], findings)


def _check_lines(
    case: Case, incidence: sparse.csr_array, injection_mw: Floats, findings: Findings
) -> tuple[Floats, Floats]:
    names = [line.name for line in case.lines]
    susceptance = np.array([1 / line.reactance for line in case.lines])
    limit_mw = table(case, case.lines, "limit_mw", np.inf)
    emergency_mw = table(case, case.lines, "emergency_limit_mw", np.nan)
    emergency_mw = np.where(np.isnan(emergency_mw), limit_mw, emergency_mw)
    hard = np.array([[line.overload_price is None] for line in case.lines])

    shift_mw = table(case, case.lines, "shift_mw")
    flow_mw = _flows_mw(incidence, susceptance, shift_mw, injection_mw)
    headroom_mw = np.minimum.reduce(
        [
            limit_mw - np.abs(flow_mw),
            flow_mw - table(case, case.lines, "flow_min_mw", -np.inf),
            table(case, case.lines, "flow_max_mw", np.inf) - flow_mw,
        ]
    )
    findings.add(Rule.LINE_LIMIT, names, np.maximum(-headroom_mw, 0.0) * hard, "above the limit")
    for lost, line in enumerate(case.lines):
        if line.contingency:
            remaining = np.where(np.arange(len(names)) == lost, 0.0, susceptance)
            after_mw = _flows_mw(incidence, remaining, shift_mw, injection_mw)
            room_mw = emergency_mw - np.abs(after_mw)
            excess_mw = np.maximum(-room_mw, 0.0)
            findings.add(Rule.CONTINGENCY, names, excess_mw * hard, f"over if {line.name} is lost")
            headroom_mw = np.minimum(headroom_mw, room_mw)
    return flow_mw, headroom_mw


def _flows_mw(
    incidence: sparse.csr_array, susceptance: Floats, shift_mw: Floats, injection_mw: Floats
) -> Floats:
    shift_mw = shift_mw * (susceptance != 0)[:, np.newaxis]
    weighted = sparse.diags_array(susceptance) @ incidence
    try:
        angles = splu(sparse.csc_array(incidence.T @ weighted)).solve(
            injection_mw - incidence.T @ shift_mw
        )
    except RuntimeError as error:
        raise InputError(
            "the lines' reactances cancel out, so flows have no value; check the negative ones"
        ) from error
    return weighted @ angles + shift_mw
