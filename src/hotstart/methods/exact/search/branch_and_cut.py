"""Branch and cut on HiGHS, in a loop: solve, refine the model where it was wrong, solve again."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from hotstart.lp.milp import Watch
from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.dispatch import dispatch_convex, mode_values, solve_within_lines
from hotstart.methods.exact.formulation.covers import Covers
from hotstart.methods.exact.formulation.groups import Groups, groups_of
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import Formulation, formulate
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.search.root import Root, root_of
from hotstart.methods.run import Run, rounding_allowance
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.cost import cost_of, running_cost_per_h
from hotstart.problem.line_limits import Limit, Watchlist
from hotstart.problem.modes import keeps_modes, stores_keep_modes
from hotstart.problem.whole import Problem, Solution

_STOPPABLE = Watch(improved=lambda *_: None, enough=lambda *_: False)
_NODES_NEAR_ROOT = 50
_SLIP_H = 2  # By which a second search near the root may move starts and stops.
_NEARLY_FULL = 0.85  # Whole units are apt to break a limit that the relaxation uses so much of.
# Work is measured in choices and nodes, never in time, so that a seed fixes the result.
# Work for a lane to report, in the simplex iterations of a window. That of a first LP is told
# beforehand, so that the other threads have something to do meanwhile.
_FIRST_LP_WORK, _PIVOT_WORK = 3.5e-3, 2.5
_NODE_WORK_PER_ROW, _NODES_PER_CUT_ROUND = 0.008, 25
_MOST_OPEN_TO_POLISH, _NODES_TO_POLISH = 300, 80
_MOST_OPEN_TO_CLOSE, _NODES_TO_CLOSE = 130, 500


class Outcome(NamedTuple):
    best: Solution | None  # None if nothing was found below the cutoff.
    bound: float  # At most the cutoff.
    infeasible: bool  # Proved, which a search with a cutoff cannot do.


def search(
    problem: Problem,
    run: Run,
    *,
    gap: float,
    node_limit: int | None = None,
    start_on: Flags | None = None,
    cutoff: float = math.inf,
    limits: Iterable[Limit] = (),
    found: Callable[[Solution], object] | None = None,
    bounded: Callable[[float], object] | None = None,
) -> Outcome:
    """Look below `cutoff` until `gap` is proved, `node_limit` nodes are used, or the run stops.

    `found` hears of each better solution and `bounded` of each better bound. Nothing is reported
    to `run`, and nothing is shared between calls, so several may go on at once.
    """
    state = Search(problem, run, cutoff, limits)
    state.found, state.bounded = found, bounded
    if start_on is not None:
        state.start_from(start_on)
    state.close_gap(gap, node_limit)
    return state.outcome()


def _first_lp_work(model: Formulation) -> float:
    return _FIRST_LP_WORK * len(model.program.cost) ** 1.5


class Search:
    """Every model is a relaxation, so its bound holds; every solution kept has its true cost."""

    def __init__(
        self, problem: Problem, run: Run, cutoff: float = math.inf, limits: Iterable[Limit] = ()
    ) -> None:
        self.problem, self.run, self.cutoff = problem, run, cutoff
        self.found: Callable[[Solution], object] | None = None
        self.bounded: Callable[[float], object] | None = None
        self.worked: Callable[[float], object] | None = None
        # Most solutions keep the modes of stores unasked, and HiGHS is far quicker without them.
        self.relaxes_modes = False
        self.groups = self._grouped()
        self.tangents, self.watchlist = Tangents(self.groups.merged.fleet), Watchlist(limits)
        self.best: Solution | None = None
        self.bound = -math.inf
        self.nodes = 0
        self._covers = Covers(self.groups.merged)
        self._root: Root | None = None
        self._start_on: Flags | None = None
        self._refined, self._slip_periods = False, 0
        self._least_nodes = 0  # A round goes on this long, even once the gap is proved.

    @property
    def cost(self) -> float:
        return self.cutoff if self.best is None else self.best.cost

    def outcome(self) -> Outcome:
        infeasible = self.best is None and self.bound == self.cutoff == math.inf
        return Outcome(self.best, min(self.bound, self.cost), infeasible)

    def is_proved(self, gap: float) -> bool:
        return self.bound >= self.cost or self.cost - self.bound <= self._allowance(gap)

    def start_from(self, on: Flags) -> bool:
        """Returns whether the commitment has a dispatch that keeps every rule."""
        self._start_on = on
        solution = dispatch_convex(self.problem, on, self.run, watchlist=self.watchlist)
        if solution is None:
            return False
        if not keeps_modes(self.problem, solution):
            return False
        self.learn(solution)
        self._keep(solution)
        return True

    def close_gap(self, gap: float, node_limit: int | None = None) -> None:
        self._prepare(gap)
        last_node = math.inf if node_limit is None else self.nodes + node_limit
        model_gap = 0.9 * gap  # The rest is for what the model does not know of the costs.
        while not (self.is_proved(gap) or self.run.should_stop()):
            self._refined = False
            self._round(gap, model_gap, None if node_limit is None else int(last_node - self.nodes))
            if self.nodes >= last_node or not (self._refined or model_gap):
                return
            if not self._refined:
                model_gap = 0.0

    def close_gap_and_polish(self, gap: float) -> None:
        """Prove the gap, and if few choices are open, spend some nodes on the optimum itself."""
        self._prepare(gap)
        if self._open_count() <= _MOST_OPEN_TO_POLISH and not self.is_proved(0.0):
            self._least_nodes = _NODES_TO_POLISH
            self._round(gap, 0.0, None)
            self._least_nodes = 0
        self.close_gap(gap)
        if self._open_count() <= _MOST_OPEN_TO_CLOSE:
            self.close_gap(0.0, _NODES_TO_CLOSE)

    def glance(self, gap: float) -> Solution | None:
        """The best of one short search, with no effort on the bound."""
        self.relaxes_modes = True
        model = self._narrowed_model(near_root=False)
        solver = Solver(model.program, self.run, Aim.LEAN)
        values = solver.solve_mip(gap=gap, node_limit=_NODES_NEAR_ROOT, watch=_STOPPABLE).values
        if values is not None:
            self._consider(model, values, exactly=True)
        return self.best

    def repair(self, on: Flags) -> None:
        """Look for a schedule close to a commitment that breaks the rules."""
        self._settle_lines()
        model, _ = self.build()
        fleet = model.problem.fleet
        # Each change costs as much as a period of the unit at full output.
        penalty = np.abs(running_cost_per_h(fleet, fleet.upper_mw)) * fleet.hours
        change = model.program.add_columns(np.ones((2, *penalty.shape), dtype=bool), cost=penalty)
        wanted = self.groups.total(on)
        terms = [(model.on, 1), (change[0], 1), (change[1], -1)]
        model.program.add_rows(wanted >= 0, terms, lower=wanted, upper=wanted)
        values = self._solver(model).solve_mip(gap=0.05, node_limit=1, watch=_STOPPABLE).values
        if values is not None:
            self._consider(model, values, exactly=True)

    def build(self) -> tuple[Formulation, LazyRows]:
        model = formulate(self.groups.merged, self.groups.sizes)
        self.tangents.add_to(model)
        return model, LazyRows(model, self.watchlist)

    def _grouped(self) -> Groups:
        return groups_of(self.problem)

    def _prepare(self, gap: float) -> None:
        if self._root is None:
            self.relax()
            self.look_near_root(gap)

    def look_near_root(self, gap: float, widely: bool = True) -> None:
        """HiGHS looks for schedules only after all its rounds of cuts, which take far longer."""
        self._search_near_root(gap)
        if widely:
            self._slip_periods = math.ceil(_SLIP_H / self.run.case.period_h)
            self._search_near_root(gap)

    def _open_count(self) -> float:
        return math.inf if self._root is None else self._root.open_count(self.cost)

    def _settle_lines(self) -> None:
        """The relaxation finds most of the limits that matter, and restarts far more cheaply."""
        if self.problem.network is not None:
            model, lines = self.build()
            self._prove(solve_within_lines(Solver(model.program, self.run), lines).bound)

    def relax(self, least_share: float = 0.0) -> None:
        """Cut the relaxation until it stalls, or a round gains less than this share of what is left
        to prove. Its tangents are where solutions will sit."""
        model, lines = self.build()
        solver, last_cost = self._solver(model), -math.inf
        self._count(_first_lp_work(model))
        while True:
            answer = solve_within_lines(solver, lines)
            self._prove(answer.bound)
            if answer.values is None:
                return
            self._root = root_of(model, solver, answer)
            self._count(_PIVOT_WORK * solver.iterations * (last_cost > -math.inf))
            left = self.cost - self._allowance(self.run.gap) - answer.cost if self.best else 0.0
            if answer.cost - last_cost <= max(1e-6 * abs(answer.cost), least_share * left):
                break
            last_cost = answer.cost
            if not self._covers.cut_off(model, answer.values):
                break
        point, count = model.point(answer.values), answer.values[model.on]
        self.tangents.learn(point.output_mw / np.maximum(count, 1e-3))
        self.watchlist.anticipate(model.problem, point.element_mw, _NEARLY_FULL)

    def _search_near_root(self, gap: float) -> None:
        """These rounds are cheap, so they also find the limits of lines that the root missed."""
        while self._root is not None and not (self.is_proved(gap) or self.run.should_stop()):
            known, nodes = len(self.watchlist.limits), 1 if self._is_congested else _NODES_NEAR_ROOT
            model_cost = self._round(gap, 0.5 * gap, nodes, near_root=True)
            if len(self.watchlist.limits) == known or self.cost - model_cost < self._allowance(gap):
                return

    @property
    def _is_congested(self) -> bool:
        """The rows of lines are dense, and make every node expensive."""
        return len(self.watchlist.limits) > self.run.case.period_count

    def _narrowed_model(self, near_root: bool) -> Formulation:
        model, _ = self.build()
        self._covers.add_to(model)
        if self.relaxes_modes:
            model.program.integer[[model.storage.charging, model.storage.discharging]] = False
        if self._root is not None:
            self._root.rule_out(model, self.cost)
            if near_root:
                self._root.keep_near(
                    model, self._slip_periods, self.best and self.groups.total(self.best.on)
                )
        return model

    def _solver(self, model: Formulation) -> Solver:
        return Solver(model.program, self.run, Aim.LEAN if self._is_congested else Aim.THOROUGH)

    def _round(
        self, gap: float, model_gap: float, node_limit: int | None, near_root: bool = False
    ) -> float:
        """Solve one model, and return its own figure for its best solution.

        Near the root it is only a neighbourhood, which proves nothing.
        """
        model = self._narrowed_model(near_root)
        model_cost, count_work = math.inf, self._work_counter(model)

        def improved(values: Floats, cost: float) -> None:
            nonlocal model_cost
            model_cost = cost
            self._consider(model, values, exactly=False)

        def enough(bound: float, nodes: int) -> bool:
            if bound < math.inf and not near_root:
                self._prove(min(bound, self.cutoff))
            count_work(bound, nodes)
            # Once the model's error outweighs its gap, refining gains more than branching.
            error = self.cost - model_cost
            futile = self._refined and self._allowance(gap) < error and model_cost - bound < error
            return futile or self.is_proved(gap if nodes >= self._least_nodes else 0.0)

        on = self._start_on if self.best is None else self.best.on
        on = None if self.cutoff < self.cost else on  # It would be cut off.
        answer = self._solver(model).solve_mip(
            gap=model_gap,
            node_limit=node_limit,
            cutoff=self.cutoff,
            start=None if on is None else self._start_values(model, on),
            watch=Watch(improved, enough),
        )
        self.nodes += max(answer.nodes, 1)
        if answer.values is not None:
            self._consider(model, answer.values, exactly=True)
        if not near_root and (self.best is None or not answer.infeasible):
            self._prove(answer.bound)
        return answer.cost

    def _work_counter(self, model: Formulation) -> Callable[[float, int], None]:
        """HiGHS tells only its bound and its nodes. A rise at the root is a round of cuts."""
        last_bound, last_nodes = -math.inf, 0
        self._count(_first_lp_work(model))

        def count(bound: float, nodes: int) -> None:
            nonlocal last_bound, last_nodes
            steps = nodes - last_nodes + _NODES_PER_CUT_ROUND * (nodes == 0 and bound > last_bound)
            last_bound, last_nodes = bound, nodes
            self._count(steps * len(model.program.row_position) * _NODE_WORK_PER_ROW)

        return count

    def _count(self, work: float) -> None:
        if self.worked is not None:
            self.worked(work)

    def _start_values(self, model: Formulation, on: Flags) -> tuple[Integers, Floats]:
        """With the modes of the best solution too, since HiGHS is given only a whole start."""
        parts = [self.groups.start_values(model, on)]
        if self.best is not None:
            merged = self.best._replace(output_mw=self.groups.output_each_mw(self.best))
            parts.append(mode_values(model, merged))
        columns, values = map(np.concatenate, zip(*parts))
        return columns, values

    def _consider(self, model: Formulation, values: Floats, exactly: bool) -> None:
        """Make a true solution of one of the model's. A dispatch is costly, so it can wait."""
        point = self.groups.split(model, values, self.run)
        self.learn(point)
        whole = values[model.program.integer]
        if self.relaxes_modes and not stores_keep_modes(self.problem.storage, point):
            self.relaxes_modes, self._refined = not exactly, self._refined or exactly
        elif np.abs(whole - np.rint(whole)).max(initial=0.0) < 1e-9:
            point = point._replace(cost=cost_of(self.problem, point))
            self._keep(point)
        if point.cost < math.inf and not exactly:
            return
        settled = dispatch_convex(self.problem, point.on, self.run, point, self.watchlist)
        if settled is not None:
            self.learn(settled)
            self._keep(settled)

    def learn(self, point: Solution) -> None:
        self._refined |= self.tangents.learn(self.groups.output_each_mw(point))
        self._refined |= self.watchlist.learn(self.problem, point.element_mw)

    def _keep(self, solution: Solution) -> None:
        if solution.cost < self.cost:
            self.best = solution
            if self.found is not None:
                self.found(solution)

    def _prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            if self.bounded is not None and bound < math.inf:
                self.bounded(min(bound, self.cost))

    def _allowance(self, gap: float) -> float:
        cost = self.cost
        return gap * abs(cost) + rounding_allowance(cost) / 2 if cost < math.inf else 0.0
