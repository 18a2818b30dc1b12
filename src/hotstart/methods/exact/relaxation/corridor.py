"""A solution from one LP of outputs, each kept within the range of the unit's known schedules.

Where ramps bind in most periods, or a schedule spans many scenarios, the master needs hundreds of
rounds to mix whole schedules into one that meets every row. Here each period's output is a column
of its own, and most units have no range at all, so a few LPs do the same (column-and-row
generation, as in Sadykov and Vanderbeck).
"""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT
from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.formulation.covers import Covers
from hotstart.methods.exact.formulation.extensive import Extensive
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.exact.relaxation.dual import Dual, Holds, Point
from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.search.dive import DivePlan, most_dead_ends, split_cells, ways_down
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.cost import cost_by_unit
from hotstart.problem.fleet import Fleet, select_units
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.standing_still import others_still
from hotstart.problem.whole import Solution

_NOISE_MW = 1e-7
_SOLVE_WORK = 10  # What a solve costs besides its simplex iterations, counted in those.
_NEAR_SHEDDING = 0.1  # Of its price.
_UPWARDS = DivePlan(patient_levels=1)


class Corridor(NamedTuple):
    """By unit and period. Where a unit is never on, its limits are infinite."""

    may_be_off: Flags
    low_mw: Floats
    high_mw: Floats

    @classmethod
    def of(cls, on: Flags, output_mw: Floats) -> "Corridor":
        return cls(~on, np.where(on, output_mw, np.inf), np.where(on, output_mw, -np.inf))

    @classmethod
    def whole(cls, fleet: Fleet) -> "Corridor":
        """All that the case allows."""
        lowest, highest = (
            cls.of(~fleet.must_be_off, mw) for mw in (fleet.lower_mw, fleet.upper_mw)
        )
        return lowest.joined(highest)._replace(may_be_off=~fleet.must_be_on)

    @property
    def may_be_on(self) -> Flags:
        return np.isfinite(self.low_mw)

    @property
    def moves(self) -> Flags:
        """By unit: whether it has any choice."""
        has_range = self.high_mw > np.where(self.may_be_on, self.low_mw, 0.0) + _NOISE_MW
        return (self.may_be_on & (self.may_be_off | has_range)).sum(axis=1) > 0

    def joined(self, *others: "Corridor") -> "Corridor":
        off, low_mw, high_mw = zip(self, *others)
        return Corridor(np.sum(off, axis=0) > 0, np.min(low_mw, axis=0), np.max(high_mw, axis=0))

    def with_also(self, points: Iterable[Point]) -> "Corridor":
        return self.joined(*(Corridor.of(p.responses.on, p.responses.output_mw) for p in points))

    def with_statuses(self, on: Flags, off: Flags | None = None) -> "Corridor":
        """Where it may be on, and where off: unless given, everywhere else."""
        low_mw, high_mw = np.where(on, self.low_mw, np.inf), np.where(on, self.high_mw, -np.inf)
        return Corridor(~on if off is None else off, low_mw, high_mw)

    def within(self, cells: Flags, elsewhere: "Corridor") -> "Corridor":
        return Corridor._make(np.where(cells, *pair) for pair in zip(self, elsewhere))


def corridors_of(joints: Sequence[Joint]) -> list[Corridor]:
    """By scenario: the range of these responses."""
    first = [Corridor.of(p.responses.on, p.responses.output_mw) for p in joints[0].points]
    return with_also(first, joints)


def with_also(corridors: Sequence[Corridor], joints: Sequence[Joint]) -> list[Corridor]:
    by_scenario = zip(*(joint.points for joint in joints))
    return [corridor.with_also(points) for corridor, points in zip(corridors, by_scenario)]


class Frozen(NamedTuple):
    """Periods in which resources and stores stay as they are in these solutions, and whose rows are
    dropped. The corridors must leave the units no choice there. Costs then leave out their
    shortfalls."""

    solutions: Sequence[Solution]
    periods: Flags


class _Part:
    """One scenario's share of the LP."""

    def __init__(
        self,
        form: Extensive,
        dual: Dual,
        corridor: Corridor,
        centre: Point,
        units: Integers,
        every: int,
        near: Solution | None,
    ) -> None:
        problem, may_be_on = dual.problem, corridor.may_be_on
        low_mw = np.where(may_be_on, corridor.low_mw, 0.0)
        self._dual, self._units, self._centre = dual, units, centre
        part = select_units(problem.fleet, units)
        part = part._replace(must_be_on=~corridor.may_be_off[units], must_be_off=~may_be_on[units])
        stored = np.zeros((3, *problem.storage.kept_share.shape))
        # Shedding at every bus would fill the rows of lines, so it waits until the price is near.
        is_near = centre.rates.energy[dual.resources] >= _NEAR_SHEDDING * dual.resource_cost
        is_near |= problem.network is None or (near is not None and near.resource_mw > 0)
        resource_mw = dual.system.resource_max_mw * is_near
        still_mw = np.where(may_be_on, low_mw, problem.fleet.profile_mw(may_be_on))
        self._still = Solution(math.inf, may_be_on, still_mw, resource_mw, *stored)
        self._kept = ~dual.system.is_shedding | resource_mw.any(axis=1)
        self._model = model = form.add(others_still(problem, self._still, part, units), every)
        model.hold_output(low_mw[units], corridor.high_mw[units])
        Tangents(part, np.linspace(low_mw, corridor.high_mw.clip(0.0), 4)[:, units]).add_to(model)
        self._slack = np.zeros((2, 0), dtype=np.int64)

    def add_box(self, width: Floats) -> None:
        dual, program = self._dual, self._model.program
        first, signs = dual.first_line_row, np.array([[1.0], [-1.0]])
        box = self._centre.prices[:first] + signs * width
        is_tighter = (box > dual.lowest_prices[:first]) & (box < dual.highest_prices[:first])
        # A reserve that the other units already hold has no row, so nothing would limit its slack.
        has_row = self._model.coupling.numbers != ABSENT
        self._slack = program.add_columns(is_tighter & has_row, cost=signs * box)
        program.add_entries(self._model.coupling.numbers, self._slack, signs)

    def freeze(self, solution: Solution, periods: Flags) -> None:
        model, program = self._model, self._model.program
        tables = model.resources, *model.storage[:3]
        for columns, values in zip(tables, (solution.resource_mw[self._kept], *solution[4:])):
            program.lower[columns[:, periods]] = values[:, periods]
            program.upper[columns[:, periods]] = values[:, periods]
        program.drop_rows(model.coupling.numbers[~model.coupling.rows.touch(~periods)])

    def add_lines(self) -> None:
        limits = self._dual.limits_for(self._units, self._centre.prices)
        self.lines = LazyRows(self._model, Watchlist(limits))

    @property
    def still_cost(self) -> float:
        return np.delete(cost_by_unit(self._dual.fleet, *self._still[1:3]), self._units).sum()

    def unmet_mw(self, values: Floats) -> Floats:
        unmet_mw = values[self._slack].sum(axis=0)
        return unmet_mw * (unmet_mw > _NOISE_MW)

    def prices(self, solver: Solver) -> Floats:
        dual, duals = self._dual, solver.duals(self._model.coupling.numbers)
        by_limit = dict(zip(self.lines.watchlist.limits, duals[dual.first_line_row :]))
        dual.watch(limit for limit, price in by_limit.items() if price > 0)
        on_lines = [by_limit.get(limit, 0.0) for limit in dual.watchlist.limits]
        return np.append(duals[: dual.first_line_row], on_lines)

    def share(self, values: Floats) -> Floats:
        share = self._still.on.astype(float)
        share[self._units] = values[self._model.on]
        return share

    def solution(self, values: Floats) -> Solution:
        point = self._model.point(values)
        on, output_mw, resource_mw = copy.deepcopy(self._still[1:4])
        on[self._units], output_mw[self._units] = point.on, point.output_mw
        resource_mw[self._kept] = point.resource_mw
        return point._replace(on=on, output_mw=output_mw, resource_mw=resource_mw)


class CorridorLp:
    """Lists are by scenario. Its prices stay within `widths` of the centre's, since rows may go
    unmet at that price. With no widths, every row must be met."""

    def __init__(
        self,
        shared: SharedDual,
        run: Run,
        corridors: Sequence[Corridor],
        centre: Joint,
        widths: Sequence[Floats] = (),
        switch_periods: int = 1,
        *,
        frozen: Frozen | None = None,
        aim: Aim = Aim.LEAN,
    ) -> None:
        self._units = units = np.flatnonzero(np.any([each.moves for each in corridors], axis=0))
        self._form = form = Extensive(shared.scenarios, units)
        self._parts = []
        for index, given in enumerate(zip(shared.duals, corridors, centre.points)):
            with form.charging(index):
                near = frozen.solutions[index] if frozen else None
                self._parts.append(part := _Part(form, *given, units, switch_periods, near))
                if widths:
                    part.add_box(widths[index])
                part.add_lines()
                if frozen is not None:
                    part.freeze(frozen.solutions[index], frozen.periods)
        still_costs = np.array([each.still_cost for each in self._parts])
        form.close(still_costs)
        scenarios = shared.scenarios
        self._still_cost = (1 - scenarios.risk_weight) * scenarios.probability @ still_costs
        self._on = np.array([model.on for model in form.models])[form.is_own]
        self.work = 0
        self._has_lines = shared.duals[0].problem.network is not None
        self._solver, self.values = Solver(form.program, run, aim), np.zeros(0)

    def hold_statuses(self, solutions: Sequence[Solution]) -> bool:
        """Solve it with the statuses of these solutions."""
        on = np.array([each.on[self._units] for each in solutions])[self._form.is_own]
        return self.solve_under(on, ~on) and (not self.adds_lines() or self.solve())

    def solve(self) -> bool:
        """Solve, adding any limits of lines that it breaks. Returns False if it is infeasible."""
        while (values := self._solver.solve_lp().values) is not None and self._cut_off(values):
            pass
        return self._take(values)

    def _take(self, values: Floats | None) -> bool:
        self.work += self._solver.iterations + _SOLVE_WORK
        if self._solver.run.should_stop():
            raise Finished
        self.values = self.values if values is None else values
        return values is not None

    def _cut_off(self, values: Floats) -> bool:
        found = False
        for index, part in enumerate(self._parts if self._has_lines else ()):
            with self._form.charging(index):
                found |= part.lines.cut_off(values)
        return found

    def cut(self, rounds: int) -> None:
        """Tighten a solved LP by cover cuts."""
        covers = [Covers(model.problem) for model in self._form.models]
        for _ in range(rounds):
            found = [
                each.cut_off(model, self.values) for each, model in zip(covers, self._form.models)
            ]
            if not (any(found) and self.solve()):
                return

    def _by_own_unit(self, field: str) -> np.ndarray:
        tables = [getattr(model.problem.fleet, field) for model in self._form.models]
        return np.array(tables)[self._form.is_own]

    @property
    def own_holds(self) -> tuple[Flags, Flags]:
        return self._by_own_unit("must_be_on"), self._by_own_unit("must_be_off")

    @property
    def sizes_mw(self) -> Floats:
        return self._by_own_unit("p_max_mw")

    @property
    def statuses(self) -> Floats:
        """How far units are on, by period. A unit has a row for its common plan, and one for each
        scenario in which it is free of that."""
        return self.values[self._on]

    @property
    def reduced_costs(self) -> Floats:
        return self._solver.reduced_costs(self._on)

    def solve_under(self, held_on: Flags, held_off: Flags, cutoff: float = np.inf) -> bool:
        """Returns whether there is a solution below `cutoff` that keeps these holds on `statuses`.
        It may break limits of lines that the LP does not have yet."""
        self._solver.set_bounds(self._on, held_on.astype(float), (~held_off).astype(float))
        return self._take(self._solver.solve_again(cutoff - self._still_cost).values)

    def adds_lines(self) -> bool:
        """Add the limits of lines that the solution breaks. Returns whether there were any."""
        return self._cut_off(self.values)

    def dive(self, plan: DivePlan, cutoff: float = np.inf) -> bool:
        """Make every status whole. Returns False at a dead end, or if that costs `cutoff`."""
        holds = Holds(*self.own_holds, np.zeros(0, dtype=np.int64))
        size_mw, level, dead_ends = self.sizes_mw, 0, 0

        def solve_under(way: Holds) -> bool:
            self._solver.set_bounds(self._on, way.on.astype(float), (~way.off).astype(float))
            return self.solve()

        while split_cells(share := self.statuses).any():
            ways = ways_down(holds, size_mw, share, plan, level, dead_ends > 0)
            may_spoil = self._meets_all and (ways[0].off != holds.off).any()
            for way in ways:
                is_solved = solve_under(way)
                if is_solved and way is ways[0] and may_spoil and not self._meets_all:
                    # To mend a shortage later takes a wider LP and a whole new dive.
                    way = ways_down(holds, size_mw, share, _UPWARDS, 0, True)[0]
                    is_solved = solve_under(way)
                if is_solved := is_solved and self.cost < cutoff:
                    holds, level = way, level + 1
                    break
                dead_ends += 1
            if not is_solved or dead_ends > most_dead_ends(cutoff):
                return False
        return True

    @property
    def _meets_all(self) -> bool:
        return not np.concatenate(self.unmet_mw).any()

    @property
    def unmet_mw(self) -> list[Floats]:
        """By scenario and row: what the box has to supply. The rows of lines have no box."""
        return [part.unmet_mw(self.values) for part in self._parts]

    @property
    def cost(self) -> float:
        """The LP's cost, with what is unmet charged at the box's prices."""
        return float(self._form.program.cost @ self.values + self._still_cost)

    @property
    def weights(self) -> Floats:
        return self._form.weights(self._solver)

    @property
    def prices(self) -> list[Floats]:
        return [p.prices(self._solver) / weight for p, weight in zip(self._parts, self.weights)]

    @property
    def shares(self) -> Floats:
        """By scenario, unit and period: how far it is on."""
        return np.array([part.share(self.values) for part in self._parts])

    @property
    def solutions(self) -> list[Solution]:
        """By scenario: the LP's solution for the whole fleet, with no cost yet."""
        return [part.solution(self.values) for part in self._parts]
