"""The rules that an LP with a fixed commitment cannot keep by itself."""

import numpy as np

from hotstart.problem.storage import Stores
from hotstart.problem.whole import NOISE_MW, Problem, Solution


def keeps_modes(problem: Problem, solution: Solution) -> bool:
    """Whether an LP's solution can be taken as it is. One with fuel that must be burnt in order
    never can, since it does not show how it came by its fuel."""
    return (
        stores_keep_modes(problem.storage, solution)
        and resources_keep_modes(problem, solution)
        and not problem.fleet.burns_in_order.any()
    )


def resources_keep_modes(problem: Problem, solution: Solution) -> bool:
    """Steps are whole, and no link runs both ways, which would waste power as no real link can."""
    system, power_mw = problem.system, solution.resource_mw
    both_mw = power_mw[system.opposed_rows].min(axis=0)
    rows = np.flatnonzero(system.resource_step_mw)
    odd_mw = power_mw[rows] - system.steps_in(power_mw) * system.resource_step_mw[rows, np.newaxis]
    return not ((both_mw > NOISE_MW).any() or (np.abs(odd_mw) > NOISE_MW).any())


def stores_keep_modes(stores: Stores, solution: Solution) -> bool:
    """One way at a time, and zero or the minimum. An LP cannot be trusted with start costs."""
    if stores.start_cost.any():
        return False
    charge_mw, discharge_mw = solution.charge_mw, solution.discharge_mw
    both_mw = np.minimum(charge_mw, discharge_mw) * ~stores.simultaneous
    low_charge_mw = np.minimum(charge_mw, stores.charge_min_mw - charge_mw)
    low_discharge_mw = np.minimum(discharge_mw, stores.discharge_min_mw - discharge_mw)
    return bool(np.max([both_mw, low_charge_mw, low_discharge_mw], initial=0.0) <= NOISE_MW)
