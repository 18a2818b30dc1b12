"""A problem of some units alone, while the others keep to a solution."""

import numpy as np

from hotstart.model import Integers
from hotstart.problem.cost import reserve_of, unit_supplies
from hotstart.problem.fleet import Fleet
from hotstart.problem.whole import Problem, Solution


def others_still(problem: Problem, solution: Solution, part: Fleet, units: Integers) -> Problem:
    """What the other units supply comes off the demand and the rules. No new bus sheds load."""
    system, network = problem.system, problem.network
    still_mw = np.where(solution.on, solution.output_mw, problem.fleet.profile_mw(solution.on))
    is_still = ~np.isin(np.arange(len(still_mw)), units)[:, np.newaxis]
    held_mw = (reserve_of(problem.fleet, solution.on, still_mw) * is_still).sum(axis=0)
    if problem.rules is not None:
        given = unit_supplies(problem, solution.on, still_mw)
        rules = problem.rules.less((0, quantity, table * is_still) for _, quantity, table in given)
        problem = problem._replace(rules=rules)
    still_mw = still_mw * problem.fleet.feeds_power[:, np.newaxis]
    kept = np.flatnonzero(~system.is_shedding | solution.resource_mw.any(axis=1))
    system = system.with_resources(kept)._replace(
        demand_mw=system.demand_mw - (still_mw * is_still).sum(axis=0),
        reserve_mw=np.maximum(system.reserve_mw - held_mw, 0.0),
    )
    if network is not None:
        demand_mw = network.demand_mw.copy()
        np.subtract.at(demand_mw, network.unit_bus, still_mw * is_still)
        network = network._replace(unit_bus=network.unit_bus[units], demand_mw=demand_mw)
    return problem.with_rules_for(units, kept)._replace(fleet=part, system=system, network=network)
