"""Balance by island, and the limits of lines."""

import numpy as np

from hotstart.checker.circuit import Circuit, Wiring, circuit_of
from hotstart.checker.findings import Findings
from hotstart.checker.resources import table
from hotstart.model import Case, Floats, Integers, Rule, Schedule


def check_network(
    case: Case, schedule: Schedule, power_mw: Floats, findings: Findings
) -> tuple[Floats, Floats]:
    """`power_mw` is by plant. Returns each line's flow, and the least room that it has."""
    position = {bus.name: index for index, bus in enumerate(case.power_buses)}
    injection_mw = schedule.unserved_mw - case.bus_demand_mw
    np.add.at(injection_mw, [position.get(each.bus or "", 0) for each in case.plants], power_mw)
    for link, flow_mw in zip(case.links, schedule.link_mw):
        for bus, sent_mw in ((link.from_bus, flow_mw), (link.to_bus, -flow_mw)):
            if bus in position:
                taken_mw = np.where(sent_mw > 0, sent_mw, link.efficiency * sent_mw)
                injection_mw[position[bus]] -= taken_mw

    circuit, limit_mw, emergency_mw = _circuit_and_limits(case)
    surplus_mw = np.zeros((len(circuit.references), case.period_count))
    np.add.at(surplus_mw, circuit.island, injection_mw)
    # An island goes by the name of its first bus.
    names = [
        case.power_buses[bus].name if len(surplus_mw) > 1 else None for bus in circuit.references
    ]
    findings.add(Rule.BALANCE, names, surplus_mw, "over")
    findings.add(Rule.BALANCE, names, -surplus_mw, "short")
    if not case.lines:
        return np.zeros((0, case.period_count)), np.zeros((0, case.period_count))
    flow_mw = circuit.flows_mw(injection_mw, table(case, case.lines, "shift_mw"))
    return flow_mw, _check_lines(case, circuit, flow_mw, limit_mw, emergency_mw, findings)


def prepare_network(case: Case) -> None:
    """Do now the part of every check that needs no schedule: seconds, on a large grid."""
    _ = _circuit_and_limits(case)[0].taken_over


def outages_behind(case: Case, flow_mw: Floats, within_mw: float) -> dict[int, Integers]:
    """By line and then period: the line whose loss would take it to its limit, or else -1."""
    circuit, _, emergency_mw = _circuit_and_limits(case)
    behind = {}
    for line, lost, after_mw in circuit.after_outages(flow_mw, np.full(flow_mw.shape, np.inf)):
        if (is_full := after_mw.max(axis=0) >= emergency_mw[line] - within_mw).any():
            behind[line] = np.where(is_full, lost[after_mw.argmax(axis=0)], -1)
    return behind


def _circuit_and_limits(case: Case) -> tuple[Circuit, Floats, Floats]:
    position = {bus.name: index for index, bus in enumerate(case.power_buses)}
    limit_mw = table(case, case.lines, "limit_mw", np.inf)
    emergency_mw = table(case, case.lines, "emergency_limit_mw", np.nan)
    emergency_mw = np.where(np.isnan(emergency_mw), limit_mw, emergency_mw)
    wiring = Wiring(
        bus_count=len(position),
        ends=tuple(position[bus] for line in case.lines for bus in (line.from_bus, line.to_bus)),
        reactances=tuple(line.reactance for line in case.lines),
        lost=tuple(index for index, line in enumerate(case.lines) if line.contingency),
        limited=tuple(np.flatnonzero((emergency_mw < np.inf).any(axis=1)).tolist()),
    )
    return circuit_of(wiring), limit_mw, emergency_mw


def _check_lines(
    case: Case,
    circuit: Circuit,
    flow_mw: Floats,
    limit_mw: Floats,
    emergency_mw: Floats,
    findings: Findings,
) -> Floats:
    names = [line.name for line in case.lines]
    hard = np.array([[line.overload_price is None] for line in case.lines])
    headroom_mw = np.minimum.reduce(
        [
            limit_mw - np.abs(flow_mw),
            flow_mw - table(case, case.lines, "flow_min_mw", -np.inf),
            table(case, case.lines, "flow_max_mw", np.inf) - flow_mw,
        ]
    )
    findings.add(Rule.LINE_LIMIT, names, np.maximum(-headroom_mw, 0.0) * hard, "above the limit")
    outages = circuit.after_outages(flow_mw, np.where(hard, emergency_mw, np.inf))
    for line, lost, after_mw in outages:
        room_mw = emergency_mw[line] - after_mw
        headroom_mw[line] = np.minimum(headroom_mw[line], room_mw.min(axis=0))
        for row in np.flatnonzero(room_mw.min(axis=1) < 0) if hard[line] else ():
            detail = f"over if {names[lost[row]]} is lost"
            findings.add(Rule.CONTINGENCY, [names[line]], -room_mw[row], detail)
    return headroom_mw
