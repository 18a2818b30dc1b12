"""Small MILPs around the best solution: which statuses to set free, and the solve."""

import numpy as np

from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.widening import Widening
from hotstart.methods.exact.search.branch_and_cut import Search
from hotstart.methods.exact.search.dive import dispatch
from hotstart.methods.exact.search.subproblem import subproblem_around
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats
from hotstart.problem.whole import Solution

_WINDOWS_H = (12, 16, 24, 48)
# Flips are compared as they are, per MW, or between the two; small units win the first way.
_SIZE_POWERS = (0.0, 0.5, 1.0)
_FIRST_CELL_COUNT = 150
_FEWEST_CELLS = 60
_NODES = 100
# Neighbourhoods grow while they take fewer simplex iterations than this, and shrink if more.
_USUAL_ITERATIONS = 4_000
_SETUP_WORK = 300
_DISPATCH_TOLERANCE = 1e-6
_GAP_SHARE = 0.02  # Of the whole gap, to which each is solved.


class Neighbourhoods:
    """`flips` is from `Dual.flip_values`. `work` counts the simplex iterations of its MILPs."""

    def __init__(
        self,
        generation: ColumnGeneration,
        flips: Floats,
        run: Run,
        random: np.random.Generator,
        widening: Widening | None = None,
    ) -> None:
        self._widening = widening
        self._generation, self._flips, self._run, self._random = generation, flips, run, random
        p_max_mw = generation.dual.fleet.p_max_mw[:, np.newaxis] + 1e-9
        self._size = p_max_mw / p_max_mw.mean()
        self._cell_count = float(_FIRST_CELL_COUNT)
        self.work = 0

    def improve(self, best: Solution, guide: Floats | None) -> Solution | None:
        """Search one neighbourhood. Half the time, it favours statuses in which `guide` differs."""
        gap = max(best.cost - self._generation.root.bound, 0.0)
        free = self._choose(best.on, gap, guide if self._random.random() < 0.5 else None)
        near, iterations = self._solve(best, free, gap) if free.any() else (best, 0)
        self.work += _SETUP_WORK + iterations
        growth = 1.15 if iterations < _USUAL_ITERATIONS else 0.8
        self._cell_count = np.clip(self._cell_count * growth, _FEWEST_CELLS, self._flips.size)
        if np.array_equal(near.on, best.on):
            return None
        if self._widening is not None:
            found = next(iter(self._widening.dispatch([near]) or ()), None)
        else:
            found = dispatch(self._generation, near.on, _DISPATCH_TOLERANCE * abs(best.cost))
        return found if found is not None and found.cost < best.cost else None

    def _choose(self, on: Flags, gap: float, guide: Floats | None) -> Flags:
        """The statuses that are cheapest to flip, give or take some noise, in a random window."""
        random, count = self._random, on.shape[1]
        regret = np.where(on, self._flips[:, 0], self._flips[:, 1])
        # Flips that cost nothing are many, and a floor lets the noise choose among them.
        rank = regret / self._size ** random.choice(_SIZE_POWERS) + 0.01 * gap / count
        rank *= random.lognormal(size=(len(on), 1))
        if guide is not None:
            rank[np.abs(guide - on) > 1e-6] *= 1e-9
        length = min(int(np.ceil(random.choice(_WINDOWS_H) / self._run.case.period_h)), count)
        first = int(np.clip(random.integers(count) - length // 2, 0, count - length))
        rank[:, :first] = rank[:, first + length :] = np.inf
        last = min(int(self._cell_count), rank.size - 1)
        return np.isfinite(rank) & (rank <= np.partition(rank.ravel(), last)[last])

    def _solve(self, best: Solution, free: Flags, gap: float) -> tuple[Solution, int]:
        """The best commitment found, with rough outputs, and the simplex iterations it took."""
        dual, root = self._generation.dual, self._generation.root
        part = subproblem_around(dual.problem, best, free, root.rates)
        search = Search(part.problem, self._run, limits=dual.limits_for(part.units, root.prices))
        groups, fleet = search.groups, search.groups.merged.fleet
        held_mw = np.zeros(part.start_on.shape)
        held_mw[: len(part.units)] = best.output_mw[part.units]
        each_mw = groups.total(held_mw) / np.maximum(groups.total(part.start_on), 1)
        is_held = (groups.total(part.is_still) > 0) & (groups.sizes == 1)[:, np.newaxis]
        ends_mw = np.where(is_held, each_mw, np.array([fleet.lower_mw, fleet.upper_mw]))
        near_mw = [each_mw + share * (end_mw - each_mw) for end_mw in ends_mw for share in (0.3, 1)]
        search.tangents = Tangents(fleet, [each_mw, *(mw * ~is_held for mw in near_mw)])
        model, _ = search.build()
        model.hold_output(each_mw * is_held, np.where(is_held, each_mw, np.inf))
        solver = Solver(model.program, self._run, Aim.LEAN)
        start = search.groups.start_values(model, part.start_on)
        values = solver.solve_mip(
            gap=0.0, absolute_gap=_GAP_SHARE * gap, node_limit=_NODES, start=start
        ).values
        on, output_mw = best.on.copy(), best.output_mw.copy()
        if values is not None:
            found, own = search.groups.split(model, values, self._run), slice(len(part.units))
            on[part.units], output_mw[part.units] = found.on[own], found.output_mw[own]
        iterations = solver.iterations
        return best._replace(on=on, output_mw=output_mw), iterations
