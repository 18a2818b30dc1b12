"""Solves one window: from its saved file if it has one, and else from the prices before it."""

import math
from collections.abc import Callable
from dataclasses import replace

from hotstart.methods.protocol import Method
from hotstart.model import Case, Feature, Progress
from hotstart.problem.known_prices import KnownPrices
from hotstart.rolling import boundary
from hotstart.rolling.saved import SavedWindows
from hotstart.solving.result import Result
from hotstart.solving.solve import Options, Solve

_PATIENCE = 12  # Times the limit, for a window that has no usable schedule within it.


class WindowSolver:
    """`has_resumed` says whether the last result came from a file."""

    def __init__(self, method: Method, options: Options, saved: SavedWindows | None) -> None:
        self.method, self.options, self.saved = method, options, saved
        self.has_resumed = False
        # Those of the last window that left some, and the first period that they are for.
        self._prices: KnownPrices | None = None
        self._prices_begin = 0

    def solve(
        self, case: Case, number: int, first: int, tell: Callable[[Progress], object]
    ) -> Result:
        """`first` is its first period in the whole case. An infeasible result has no reason."""
        case, saved = self._for_method(case), self.saved
        self.has_resumed = False
        if saved and (found := saved.load(number, case)):
            self._prices, self._prices_begin = saved.load_prices(number, case), first
            self.has_resumed = True
            return replace(found, case=case)
        options, moved = self.options, first - self._prices_begin
        near = self._prices.moved(moved, case.period_count) if self._prices and moved >= 0 else None
        least_cost = math.inf
        for _ in range(2):
            solve = Solve(case, self.method, options, progress=tell)
            solve.run.prices, solve.explains = near, False
            latest = solve.result()
            tell(solve.run.progress())
            if latest.interrupted or solve.run.best_cost <= least_cost:
                result, least_cost = latest, solve.run.best_cost
            is_poor = (
                result.status == "unsolved"
                or solve.run.has_only_fallback
                or _may_shed_needlessly(result)
            )
            if not is_poor or result.interrupted or solve.run.remaining_seconds:
                break
            # One hard day should not end a year. Other prices set the search on another path.
            options = options.replace(time_limit=_PATIENCE * (solve.run.time_limit or 0))
            near = None
        if options is not self.options:
            result = replace(
                result, options={**result.options, "time_limit": self.options.time_limit}
            )
        if result.schedule is not None and not result.interrupted:
            self._prices, self._prices_begin = solve.run.prices, first
            if saved:
                saved.save(number, result, self._prices)
        return result

    def why_infeasible(self, case: Case) -> str | None:
        return Solve(self._for_method(case), self.method, self.options).result().reason

    def _for_method(self, case: Case) -> Case:
        knows_limits = Feature.LIMITS in getattr(self.method, "supports", ())
        return case if knows_limits or not case.limits else boundary.as_holds(case)


def _may_shed_needlessly(result: Result) -> bool:
    """Whether it sheds load, and its gap is over half of what that shedding costs."""
    if result.status != "feasible" or result.costs is None or result.objective is None:
        return False
    room = 0.0 if result.bound is None else abs(result.objective - result.bound)
    return 0 < result.costs.unserved < 2 * room
