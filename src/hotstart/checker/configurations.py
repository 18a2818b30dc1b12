"""Plants that run in one configuration at a time, and their moves between them."""

from collections.abc import Iterator

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.units import UnitAudit
from hotstart.model import Floats, Rule, Violation
from hotstart.model.transition import OFF


def moves_of(units: UnitAudit) -> Iterator[tuple[str, int, int | None, int | None]]:
    """The plant, the period, and the rows of the configurations from and to; None is off."""
    for plant, rows in units.case.configurations.items():
        for period in np.flatnonzero((units.on != units.was_on)[rows].any(axis=0)).tolist():
            source, target = (
                next((row for row in rows if table[row, period]), None)
                for table in (units.was_on, units.on)
            )
            yield plant, period, source, target


def check_configurations(units: UnitAudit, findings: Findings) -> Floats:
    """Returns the cost of moves by period, as that of the configuration that starts; or, for a move
    to off, of the one that stops. A trip takes a plant off whether or not that move is listed."""
    case, cost = units.case, np.zeros(units.on.shape)
    for plant, rows in case.configurations.items():
        excess_h = (units.on[rows].sum(axis=0) > 1) * case.period_h
        findings.add(Rule.CONFIGURATION, [plant], excess_h, "in several configurations at once", 0)
    costs = {(each.plant, *each.ends): each.cost for each in case.transitions}
    listed = {each.plant for each in case.transitions}
    for plant, period, source, target in moves_of(units):
        if plant not in listed or source == target:
            continue
        names = [OFF if row is None else units.names[row] for row in (source, target)]
        if (due := costs.get((plant, names[0], names[1]))) is not None:
            cost[source if target is None else target, period] = due
        elif target is not None or not units.trips[source, period]:
            detail = f"move from {names[0]} to {names[1]}, which is not among its transitions"
            findings.violations.append(Violation(Rule.TRANSITION, plant, period + 1, 1, detail))
    return cost
