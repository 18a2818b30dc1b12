"""A cost that no schedule can pass. A bound above it proves that there is no schedule."""

import numpy as np

from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.rows import FUEL, Rows
from hotstart.problem.whole import Problem


def greatest_cost(problem: Problem, rows: Rows) -> float:
    fleet, system, stores = problem.fleet, problem.system, problem.storage
    # A convex cost is greatest at one of its ends.
    per_h = [np.abs(running_cost_per_h(fleet, mw)) for mw in (fleet.lower_mw, fleet.upper_mw)]
    for price, power_mw in (
        (system.resource_price, system.resource_min_mw),
        (system.resource_price, system.resource_max_mw),
        (stores.charge_cost, stores.charge_max_mw),
        (stores.discharge_cost, stores.discharge_max_mw),
    ):
        per_h.append(np.abs(price * power_mw))
    start_cost = np.maximum(fleet.start_cost.max(axis=1), fleet.first_start_cost.max(axis=1))
    start_fuel = np.maximum(fleet.start_fuel.max(axis=1), fleet.first_start_fuel.max(axis=1))
    switching = len(fleet.hours) * (start_cost + fleet.shutdown_cost).sum()
    switching += (start_fuel @ np.abs(fleet.fuel_cost)).sum() + fleet.start_extra_cost.sum()
    switching += np.abs(stores.final_value) @ stores.level_max_mwh[:, -1]
    switching += len(fleet.hours) * stores.start_cost.sum()
    resource_mw = np.maximum(-system.resource_min_mw, system.resource_max_mw)
    most_mw = np.vstack(
        [fleet.upper_mw, resource_mw, stores.charge_max_mw + stores.discharge_max_mw]
    )
    sizes = rows._replace(
        terms=rows.terms._replace(factor=np.abs(rows.terms.factor)),
        patterns=rows.patterns._replace(by_element=np.abs(rows.patterns.by_element)),
    )
    most_fuel = np.maximum.reduceat(np.append(fleet.curve_fuel, 0.0), fleet.curve_first)[:-1]
    # But for fuel, no quantity is more than the most power, or than one start.
    most = dict.fromkeys(rows.quantities, most_mw + 1.0)
    most[FUEL] = np.outer(most_fuel, fleet.hours) + start_fuel[:, np.newaxis]
    short_mw = np.abs(rows.need_mw) + sizes.sums((0, *each) for each in most.items())
    shortfalls = np.nan_to_num(rows.shortfall_cost, posinf=0.0) @ short_mw
    return float(sum((table * fleet.hours).sum() for table in per_h) + switching + shortfalls + 1.0)
