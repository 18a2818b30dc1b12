"""A case under decomposition: its dual, its master, and the best solution so far."""

import numpy as np

from hotstart.methods.exact.relaxation.dantzig_wolfe import (
    FROM_AFAR,
    FROM_ANOTHER_DAY,
    ColumnGeneration,
    warm_prices,
)
from hotstart.methods.exact.relaxation.dual import Dual, Finished
from hotstart.methods.exact.relaxation.master import Mix
from hotstart.methods.exact.relaxation.pricing import can_price
from hotstart.methods.run import Run
from hotstart.model import Case
from hotstart.model.errors import SolverFailure
from hotstart.problem.building import problem_of
from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.pooling import ResourcePools
from hotstart.problem.rows import FUEL, Rows
from hotstart.problem.whole import Problem, Solution

# Prices are scaled up this much to tell a shortage that no schedule can meet from a dear one.
_RAY_LENGTH = 1e4


class Relaxation:
    """Making one warms the prices. Any step raises `Finished` once the run is done with it.

    One that `tightens` has a better bound, but not the prices of the case's own convex hull.
    """

    def __init__(
        self, case: Case, run: Run, whole: Problem | None = None, tightens: bool = True
    ) -> None:
        self.case, self.run = case, run
        if tightens:
            run.prepare_check()
        whole = whole or problem_of(case, trims=tightens)
        if not can_price(whole):
            raise SolverFailure("the reserves have too many response times for the decomposition")
        self.pools = ResourcePools(whole)
        self.problem = self.pools.problem
        self.dual = Dual(self.problem, run.threads, folds_outlets=tightens)
        self.best: Solution | None = None
        near = run.prices and self.dual.prices_from(run.prices)
        approach = FROM_AFAR if near is None else FROM_ANOTHER_DAY
        self.warm_points = root, *seeds = warm_prices(self.dual, run, near, approach)
        self.generation = ColumnGeneration(self.dual, run, root, seeds)

    @property
    def incumbent(self) -> Solution:
        assert self.best is not None
        return self.best

    @property
    def root_gap(self) -> float:
        """In money: how far the best solution lies above the dual's bound."""
        return max(self.incumbent.cost - self.generation.root.bound, 0.0)

    def prove(self, bound: float) -> None:
        self.run.prove_bound(self.problem.scale.money * bound)

    def money(self, share: float) -> float:
        """This share of the objective's size."""
        return share * abs(self.generation.root.bound) + 1e-7

    def solve_root(self, share: float) -> Mix | None:
        """The best mix, to within this share of its cost; None if none was found."""
        generation = self.generation
        generation.hold(self.dual.own_holds)
        mix = generation.converge(self.money(share))
        if mix is None:
            far = self.dual.evaluate(_RAY_LENGTH * generation.root.prices, self.dual.own_holds)
            rounding = 1e-9 * np.abs(far.prices) @ np.abs(self.dual.rows.need_mw)
            if far.bound > _greatest_cost(self.problem, self.dual.rows) + rounding:
                self.run.prove_infeasible()
                raise Finished
        return mix

    def shared_out(self, solution: Solution) -> Solution:
        return solution._replace(resource_mw=self.pools.share_out(solution.resource_mw))

    def offer(self, solution: Solution | None) -> bool:
        """Hand a solution to the run, to be checked. Returns whether it is the best so far."""
        if solution is None or (self.best is not None and solution.cost >= self.best.cost):
            return False
        if self.run.offer(self.problem.schedule(self.shared_out(solution), self.case)) == np.inf:
            return False
        self.best, self.run.prices = solution, self.dual.known(self.generation.root.prices)
        if self.run.is_proved():
            raise Finished
        return True


def _greatest_cost(problem: Problem, rows: Rows) -> float:
    """More than any schedule can cost."""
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
