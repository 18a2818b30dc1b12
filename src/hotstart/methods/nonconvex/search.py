"""The rounds of the MILP's search, on a relaxation of what is not convex."""

import numpy as np

from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.dispatch import solve_within_lines
from hotstart.methods.exact.formulation.covers import Covers
from hotstart.methods.exact.formulation.groups import groups_of
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.search.branch_and_cut import Search
from hotstart.methods.nonconvex.annealing import anneal, is_worth_annealing
from hotstart.methods.nonconvex.curves import without_curves
from hotstart.methods.nonconvex.envelope import Envelope
from hotstart.methods.nonconvex.losses import loss_terms
from hotstart.methods.nonconvex.polish import Polisher
from hotstart.methods.nonconvex.ranges import (
    allowed_ranges,
    nonconvex_units,
    partitioned_units,
)
from hotstart.methods.nonconvex.relaxation import Relaxation
from hotstart.methods.nonconvex.twins import add_order, twin_pairs
from hotstart.methods.run import Run, rounding_allowance
from hotstart.model import Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.whole import Problem, Solution

# The first model is too coarse to be worth solving more closely than this.
_FIRST_GAP = 1e-3
# Below this many integers, branching is over before HiGHS's heuristics would have paid.
_FEW_INTEGERS = 150


class NonconvexSearch(Search):
    """`share` is the part of the whole case's rounding allowance that this problem may use."""

    def __init__(self, problem: Problem, run: Run, share: float = 1.0) -> None:
        super().__init__(problem, run)
        groups = groups_of(problem, merge=~nonconvex_units(problem))
        merged = groups.merged
        terms = None if problem.losses is None else loss_terms(problem.losses)
        ranges = allowed_ranges(merged.fleet, partitioned_units(merged))
        self.relaxation = Relaxation(merged, ranges, terms)
        self.groups = groups._replace(merged=without_curves(merged))
        self.tangents = Tangents(self.groups.merged.fleet)
        self._covers = Covers(self.groups.merged)
        self.rounds = 0
        self.integer_count = 0  # In the latest model.
        self._share, self._gap = share, 0.0
        self._polisher = Polisher(problem, terms, self.watchlist, run)
        self._twins = twin_pairs(merged)
        self._rng = np.random.default_rng(run.seed)
        self._envelope: Envelope

    def start_near(self, point: Solution) -> None:
        """Take up an earlier schedule, which need not keep this problem's rules."""
        self._accept(self._polisher.polish(point, self._tolerance(point.cost)))

    def step(self, gap: float, node_limit: int | None = None) -> bool:
        """One round. Returns whether another could get further."""
        self._gap, self._refined = gap, False
        if self.rounds == 0:
            self._settle_lines()
        if self.best is not None:
            self.cutoff = self.cost - 0.9 * self._allowance(gap)
            if self.relaxation.gains_by_narrowing:
                self._narrow()
        if not self.is_proved(gap):
            self._round(gap, gap / 2 if self.rounds else max(gap / 2, _FIRST_GAP), node_limit)
        if self.rounds == 0:
            self.relaxation.costs.expose_arches()
        self.rounds += 1
        # Ever more rarely, so that it never takes most of the time.
        if self.rounds.bit_count() == 1 and not self.is_proved(gap):
            self._anneal()
        return self._refined or self.rounds == 1

    def build(self) -> tuple[Formulation, LazyRows]:
        model, lines = super().build()
        self._envelope = self.relaxation.add_to(model)
        add_order(model, self._twins)
        program = model.program
        self.integer_count = int(np.sum(program.integer & (program.lower < program.upper)))
        return model, lines

    def _solver(self, model: Formulation) -> Solver:
        aim = Aim.FEW_INTEGERS if self.integer_count < _FEW_INTEGERS else Aim.THOROUGH
        return Solver(model.program, self.run, aim)

    def _narrow(self) -> None:
        model, lines = self.build()
        solver = Solver(model.program, self.run)
        answer = solve_within_lines(solver, lines)
        if answer.values is not None:
            self._prove(answer.bound)
            # The whole gap, whatever is asked now, since what is dropped never comes back.
            room = max(self.cost - answer.bound, 0.0) + rounding_allowance(self.cost)
            prices = solver.duals(self._envelope.links)
            self.relaxation.narrow(self._envelope, prices, room, self.groups.sizes == 1)

    def _anneal(self) -> None:
        if self.best is not None and is_worth_annealing(self.problem, self.best):
            solution = anneal(self.problem, self.best, self._rng, self.run)
            if solution.cost < self.cost:
                self._accept(solution)
                self._accept(self._polisher.polish(solution, self._tolerance(solution.cost)))

    def _consider(self, model: Formulation, values: Floats, exactly: bool) -> None:
        point = self.groups.split(model, values, self.run)
        point = point._replace(cost=cost_of(self.problem, point))
        model_cost = float(model.program.cost @ values)
        tolerance = self._tolerance(model_cost)
        errors = self.relaxation.errors(model, self._envelope, values)
        size = self.relaxation.size
        self.relaxation.learn(errors, tolerance / errors.cost.size)
        self._refined |= self.relaxation.size != size
        self._refined |= self.watchlist.learn(self.problem, point.element_mw)

        whole = values[model.program.integer]
        holds = errors.balanced and np.abs(whole - np.rint(whole)).max(initial=0.0) < 1e-9
        if holds:
            self._keep(point)
        exact = holds and point.cost - model_cost <= tolerance
        # A short round can wait for its end to polish; a long one may be cut off by the time limit.
        urgent = not (holds and np.isfinite(point.cost)) and self.integer_count >= _FEW_INTEGERS
        if not exact and model_cost < self.cost - tolerance and (exactly or urgent):
            self._accept(self._polisher.polish(point, tolerance))

    def _accept(self, solution: Solution | None) -> None:
        if solution is None:
            return
        self._keep(solution)
        size, running = self.relaxation.size, self.groups.total(solution.on) > 0
        tolerance = self._tolerance(solution.cost) / running.size
        self.relaxation.surround(self.groups.output_each_mw(solution), running, tolerance)
        self._refined |= self.relaxation.size != size

    def _tolerance(self, cost: float) -> float:
        """An error in the model's cost that does not stand in the way of the asked gap."""
        return (self._gap * abs(cost) + self._share * rounding_allowance(cost)) / 8

    def _allowance(self, gap: float) -> float:
        if self.best is None:
            return 0.0
        return gap * abs(self.cost) + self._share * rounding_allowance(self.cost) / 2
