"""The first step of a simulation: what the whole horizon says of water, budgets and starts.

A window cannot know what they are worth next month. An LP of the whole, in coarse steps, gives each
a value and a course to follow. The Lagrangian dual of the true case, from that LP's prices, then
proves a bound.
"""

import contextlib
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hotstart.lp.interior import RoughLp
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import formulate
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.milp import NONCONVEX
from hotstart.methods.exact.relaxation.ascent import Round
from hotstart.methods.exact.relaxation.dual import Dual
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Floats, Integers, Limit, features_of
from hotstart.model.errors import SolverFailure
from hotstart.problem.blocks.rivers import Rivers
from hotstart.problem.building import problem_of
from hotstart.problem.duals import duals_of
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.whole import Problem
from hotstart.rolling.budgets import Course, sides_of
from hotstart.rolling.coarse import Coarse, edges_of
from hotstart.rolling.windows import Window

# The LP has about this many units times steps for each window, so that its time keeps in proportion
# to theirs; but never so few steps that day and night are one.
_SIZE_PER_WINDOW, _FEWEST_STEPS = 80, 3
_LINE_ROUNDS = 3
_ASCENT = (Round("signs", 25, 0.02),)
_NEGLIGIBLE_PRICE = 1e-4  # In the solver's units. An interior point leaves no price at just 0.


class Outlook(NamedTuple):
    """Arrays are by store or reservoir, and count of periods; None if no LP was solved."""

    courses: Mapping[tuple[str, str], Course] = {}
    level_mwh: Floats | None = None
    value_per_mwh: Floats | None = None
    volume_hm3: Floats | None = None
    value_per_hm3: Floats | None = None

    def water_at(self, row: int, count: int) -> tuple[float, float] | None:
        if self.volume_hm3 is None or self.value_per_hm3 is None:
            return None
        return float(self.volume_hm3[row, count]), float(self.value_per_hm3[row, count])


def look_ahead(case: Case, windows: list[Window], run: Run, found: list[Outlook]) -> None:
    """`case` is one `as_budgets`. The outlook is added to `found` as soon as it is known, and the
    run gets the bound."""
    convex: Case | None = case
    if features_of(case) & (NONCONVEX | {Feature.NONCONVEX_FUEL, Feature.FUEL_REWARD}):
        from hotstart.methods.nonconvex import stand_in_for

        convex = stand_in_for(case)
    # Where there is no stand-in for the bound, valve points and losses are left out of the LP.
    guide = convex or case.replace(losses=None)
    plan = None
    if case.storage or case.reservoirs or any(limit.per != "period" for limit in case.limits):
        guide = guide.replace(limits=case.limits)
        if plan := _Plan.solved(guide, windows, run):
            found.append(plan.outlook())
    with contextlib.suppress(Finished, SolverFailure):
        if convex is None:
            return
        relaxation = Relaxation(Incumbent(convex, run))
        if plan is None:
            relaxation.warm()
            return
        shared, prices = relaxation.shared, plan.prices_for(relaxation.dual, convex)
        relaxation.root = shared.evaluate([prices], shared.own_holds, np.ones(1))
        relaxation.prove(relaxation.root.bound)
        relaxation.ascend(_ASCENT)


class _Plan:
    """The coarse LP, and its solution."""

    values: Floats
    prices: Floats

    def __init__(self, case: Case, windows: list[Window], run: Run) -> None:
        fine, step = problem_of(case), windows[0].kept
        long = [
            x
            for x in case.limits
            if x.per != "period" and (x.last_period or 0) - x.first_period >= step - 1
        ]
        fixed = np.unique([end for x in long for end in (x.first_period - 1, x.last_period or 0)])
        per_window = max(_SIZE_PER_WINDOW / max(len(case.units), 1), _FEWEST_STEPS)
        edges = edges_of(case, fine, math.ceil(per_window * case.period_count / step), fixed)
        self.coarse = Coarse(case, fine, edges.astype(np.int64))
        self.model, self.watchlist = formulate(self.coarse.problem), Watchlist()
        Tangents(self.coarse.problem.fleet).add_to(self.model)
        self.solver = RoughLp(self.model.program, run)

    @classmethod
    def solved(cls, case: Case, windows: list[Window], run: Run) -> "_Plan | None":
        plan = cls(case, windows, run)
        lines = LazyRows(plan.model, plan.watchlist)
        for rounds_left in reversed(range(_LINE_ROUNDS)):
            if (values := plan.solver.solve()) is None:
                return None
            plan.values = values
            if not (rounds_left and lines.cut_off(values)):
                break
        plan.prices = plan.solver.duals(plan.model.coupling.numbers)
        return plan

    def outlook(self) -> Outlook:
        coarse, problem, storage = self.coarse, self.coarse.problem, self.model.storage
        scale, stores, counts = problem.scale, problem.storage, np.arange(coarse.edges[-1] + 1)
        levels = self.values[storage.level]
        first = np.where(stores.cyclic, levels[:, -1], stores.initial_mwh)
        level_mwh = [np.interp(counts, coarse.edges, [a, *b]) for a, b in zip(first, levels)]
        values = -self.solver.duals(storage.balance)[:, coarse.step_of(counts)] * scale.price
        rows, courses = _budget_rows(coarse.case, problem), {}
        amounts = self.model.coupling.by_period(self.values, np.array(list(rows.values()), int))
        limits = {limit.name: limit for limit in coarse.case.limits}
        for ((name, side), row), amount, size in zip(
            rows.items(), amounts, _sizes(problem)[list(rows.values())]
        ):
            # A part of a flow is no element's doing, and so is missing from its row.
            if limits[name].quantity != "flow_mw":
                price = self.prices[row] * (self.prices[row] > _NEGLIGIBLE_PRICE)
                spent = np.append(0.0, amount.cumsum()) * size * (1 if side == "min" else -1)
                surcharge = self._usual_start_cost(limits[name]) if side == "max" else 0.0
                courses[name, side] = Course(
                    price * scale.money / size, coarse.edges, spent, surcharge
                )
        levels = np.reshape(level_mwh, values.shape) * scale.power_mw
        return Outlook(courses, levels, values, *self._water(counts))

    def _water(self, counts: Integers) -> tuple[Floats, Floats]:
        """By reservoir and count of periods: its volume, and the value of its water."""
        coarse, problem, volumes = self.coarse, self.coarse.problem, []
        for block in (each for each in problem.blocks if isinstance(each, Rivers)):
            for each in coarse.case.reservoirs:
                row = problem.variables["volume", each.name] - len(coarse.case.units)
                own_mw = self.values[self.model.resources[row]] * problem.scale.power_mw
                own_hm3 = own_mw / block.mw_per_hm3 + block.origin_hm3(each)
                volumes.append(np.interp(counts, coarse.edges, [each.initial_hm3, *own_hm3]))
        values = duals_of(coarse.case, problem, self.model.coupling.rows, self.prices).water
        return np.array(volumes), values[:, coarse.step_of(counts)]

    def _usual_start_cost(self, limit: Limit) -> float:
        """For one start of those that the limit counts; 0 if it is no limit on starts."""
        problem, weights = self.coarse.problem, self.coarse.case.weights_of(limit)
        if limit.quantity != "starts" or not weights.any():
            return 0.0
        costs = problem.fleet.start_cost[:, -1] * problem.scale.money
        return float(costs[weights != 0].sum() / np.abs(weights).sum())

    def prices_for(self, dual: Dual, case: Case) -> Floats:
        """Each period gets the prices of its step."""
        coarse, steps = self.coarse, self.coarse.step_of(np.arange(case.period_count))
        sizes, own_sizes = _sizes(dual.problem), _sizes(coarse.problem)
        worths = self.prices[: len(own_sizes)] / own_sizes
        on_lines = {
            (*limit, period): price * dual.fleet.hours[period] / coarse.hours[step]
            for (*limit, step), price in zip(self.watchlist.limits, self.prices[len(own_sizes) :])
            if price > _NEGLIGIBLE_PRICE
            for period in range(*coarse.edges[step : step + 2])
        }
        dual.watch(on_lines)  # type: ignore[arg-type]
        rows, own_rows = _budget_rows(case, dual.problem), _budget_rows(coarse.case, coarse.problem)
        by_period = worths[: len(worths) - len(own_rows)].reshape(-1, len(coarse.hours))[:, steps]
        fits = by_period.size == len(sizes) - len(rows)
        prices = np.zeros(len(sizes))
        count = by_period.size if fits else dual.standing_count
        prices[:count] = by_period.flat[:count]
        prices[[rows[key] for key in own_rows]] = worths[list(own_rows.values())]
        lines = [on_lines.get(limit, 0.0) for limit in dual.watchlist.limits]
        return np.append(prices * sizes, lines)


def _sizes(problem: Problem) -> Floats:
    """By row, but for those of lines: how many MWh, tonnes or the like one of its MW stands for."""
    rules, hours = problem.rules, problem.fleet.hours
    sizes = np.resize(hours, problem.standing_count + (len(rules.use) if rules else 0))
    if rules:
        sizes[problem.standing_count :][rules.use >= 0] = rules.size[rules.use >= 0]
        sizes[problem.standing_count + rules.rows_of("water_balance")] = hours.mean()
    return sizes


def _budget_rows(case: Case, problem: Problem) -> dict[tuple[str, str], int]:
    """By name and side. They are the last of the case's own rows."""
    keys = [(x.name, side) for x in case.limits if x.per != "period" for side in sides_of(x)]
    return dict(zip(keys, range(len(_sizes(problem)) - len(keys), len(_sizes(problem)))))
