"""Steps a search for each independent part of a problem, and joins what they find."""

import math
from collections.abc import Callable

from hotstart.methods.nonconvex.periods import join_periods, split_periods
from hotstart.methods.nonconvex.search import NonconvexSearch
from hotstart.methods.run import Run, rounding_allowance
from hotstart.problem.whole import Problem, Solution

# What counts as cheap, when going on from the asked gap to the optimum itself.
_CHEAP_INTEGERS = 300
_CHEAP_ROUNDS = 8
_CHEAP_NODES = 1000


class Horizon:
    """`found` hears of each better solution of the whole problem, and `bounded` of each bound."""

    def __init__(
        self,
        problem: Problem,
        run: Run,
        found: Callable[[Solution], object],
        bounded: Callable[[float], object],
    ) -> None:
        self.problem, self.run, self.found, self.bounded = problem, run, found, bounded
        parts = split_periods(problem)
        self.searches = [NonconvexSearch(part, run, 1 / len(parts)) for part in parts]
        if len(parts) == 1:
            self.searches[0].found, self.searches[0].bounded = found, bounded

    @property
    def infeasible(self) -> bool:
        return any(search.outcome().infeasible for search in self.searches)

    def start_near(self, point: Solution, bound: float = -math.inf) -> None:
        """A single period is solved sooner than a start is taken up, so only a whole takes one."""
        if len(self.searches) == 1:
            self.searches[0].bound = bound
            self.searches[0].start_near(point)

    def find_solution(self, gap: float) -> None:
        """Until there is a solution, with little branching once there is."""
        for node_limit in (_CHEAP_NODES, None):
            self._sweep(gap, node_limit, lambda search: search.best is None)

    def close_gap(self, gap: float) -> None:
        # Gains and losses of periods may cancel, and rounds may stall, short of the whole's gap.
        for each_gap in (gap, gap / 10, 0.0):
            if not self._is_proved(gap):
                self._sweep(each_gap, None, lambda _: not self._is_proved(gap))

    def seek_optimum(self) -> None:
        """Go on towards a gap of 0 for as long as that is cheap."""
        used = {search: (search.rounds, search.nodes) for search in self.searches}

        def is_cheap(search: NonconvexSearch) -> bool:
            rounds, nodes = used[search]
            _, binaries = search.relaxation.size
            return (
                max(search.integer_count, binaries) <= _CHEAP_INTEGERS
                and search.rounds < rounds + _CHEAP_ROUNDS
                and search.nodes < nodes + _CHEAP_NODES
            )

        self._sweep(0.0, _CHEAP_NODES, is_cheap)

    def _sweep(
        self, gap: float, node_limit: int | None, wanted: Callable[[NonconvexSearch], bool]
    ) -> None:
        """A round for each part in turn, so that a whole schedule comes early."""
        waiting = [] if self.infeasible else self.searches
        while waiting := [part for part in waiting if not part.is_proved(gap) and wanted(part)]:
            unfinished = []
            for search in waiting:
                if self.run.should_stop():
                    break
                if search.step(gap, node_limit):
                    unfinished.append(search)
                if search.outcome().infeasible:
                    return
            self._report()
            waiting = unfinished

    def _is_proved(self, gap: float) -> bool:
        cost = sum(search.cost for search in self.searches)
        bound = sum(search.outcome().bound for search in self.searches)
        return cost < math.inf and cost - bound <= gap * abs(cost) + rounding_allowance(cost) / 2

    def _report(self) -> None:
        parts = [search.best for search in self.searches if search.best is not None]
        if len(parts) == len(self.searches) > 1:
            joined = join_periods(self.problem, parts)
            self.found(joined)
            # The parts leave out the cost of switching, which is the same in every schedule.
            self.bounded(joined.cost - sum(s.cost - s.outcome().bound for s in self.searches))
