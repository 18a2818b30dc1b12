"""What each plant gives of power and of heat, and the balance of each heat network."""

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.model import Case, Floats, Rule, Schedule, by_period


def power_and_heat_mw(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """By unit, resource and store, and then period."""
    net_mw = schedule.discharge_mw - schedule.charge_mw
    own_mw = np.vstack([schedule.output_mw, schedule.resource_mw, net_mw])
    if not case.heat_networks:
        return own_mw, np.zeros_like(own_mw)
    power_mw = own_mw * case.has_power[:, np.newaxis]
    heat_mw = own_mw - power_mw
    for row, unit in enumerate(case.units):
        if unit.cop is not None:
            power_mw[row] = -heat_mw[row] / by_period(unit.cop, case.period_count)
        elif unit.is_extraction and schedule.heat_mw is not None:
            heat_mw[row] = schedule.heat_mw[row]
        elif unit.power_to_heat:
            heat_mw[row] = power_mw[row] / unit.power_to_heat
    return power_mw, heat_mw


def check_heat(case: Case, schedule: Schedule, heat_mw: Floats, findings: Findings) -> None:
    if not case.heat_networks:
        return
    for unit, on, power_mw, own_mw in zip(case.units, schedule.on, schedule.output_mw, heat_mw):
        if not unit.is_extraction:
            continue
        most_mw = np.where(on, np.inf if unit.heat_max_mw is None else unit.heat_max_mw, 0.0)
        for excess_mw, detail in (
            (-own_mw, "of negative heat"),
            (own_mw - most_mw, "more heat than it can give"),
            ((unit.power_to_heat or 0.0) * own_mw - power_mw, "too little power for its heat"),
        ):
            findings.add(Rule.HEAT_LIMIT, [unit.name], excess_mw, detail)
    networks, surplus_mw = case.heat_networks, -case.network_heat_demand_mw
    np.add.at(surplus_mw, [case.heat_network_of(plant) for plant in case.plants], heat_mw)
    for link, flow_mw in zip(case.links, schedule.link_mw):
        for bus, sent_mw in ((link.from_bus, flow_mw), (link.to_bus, -flow_mw)):
            if case.heat_buses and bus in networks:
                taken_mw = np.where(sent_mw > 0, sent_mw, link.efficiency * sent_mw)
                surplus_mw[networks.index(bus)] -= taken_mw
    names = networks if case.heat_buses else [None]
    findings.add(Rule.HEAT_BALANCE, names, surplus_mw, "over")
    findings.add(Rule.HEAT_BALANCE, names, -surplus_mw, "short")
