"""The best solution so far, which every stage tries to beat. An ordinary case is one scenario."""

import math
from collections.abc import Sequence

from hotstart.methods.exact.dispatch import dispatch_convex
from hotstart.methods.run import Run
from hotstart.model import Case, Schedule
from hotstart.problem.building import problem_of
from hotstart.problem.line_limits import Watchlist
from hotstart.problem.pooling import ResourcePools
from hotstart.problem.scenarios import Scenarios, scenarios_of
from hotstart.problem.whole import Solution


class Finished(Exception):
    """The run is stopped, or has its answer."""


class Incumbent:
    """The problems of a convex case, and the best solution of them that has passed the checker.

    Lists are by scenario. Like resources are pooled in the problems, and shared out in schedules.
    """

    def __init__(self, case: Case, run: Run, *, trims: bool = True) -> None:
        self.case, self.run = case, run
        if case.scenarios:
            whole = scenarios_of(case)
        else:
            whole = Scenarios.only(problem_of(case, trims=trims))
        self.pools = [] if case.bidding else [ResourcePools(each) for each in whole.problems]
        self.scenarios = whole._replace(problems=[p.problem for p in self.pools] or whole.problems)
        self.watchlists = [Watchlist() for _ in whole.problems]
        self.best: list[Solution] | None = None
        self.cost = math.inf

    def prove(self, bound: float) -> None:
        self.run.prove_bound(self.scenarios.problems[0].scale.money * bound)

    def offer(self, solutions: Sequence[Solution] | None) -> bool:
        """Hand them to the run, to be checked. Returns whether they are the best so far."""
        if solutions is None or (cost := self.scenarios.cost(solutions)) >= self.cost:
            return False
        if self.run.offer(self.schedule_of(solutions)) == math.inf:
            return False
        self.best, self.cost = list(solutions), cost
        return True

    def finish_if_done(self) -> None:
        if self.run.infeasible or self.run.is_proved() or self.run.should_stop():
            raise Finished

    def schedule_of(self, solutions: Sequence[Solution]) -> Schedule:
        case, problems = self.case, self.scenarios.problems
        shared_out = [
            each._replace(resource_mw=pools.share_out(each.resource_mw))
            for each, pools in zip(solutions, self.pools)
        ]
        plain_cases = case.scenario_cases if case.scenarios else [case]
        schedules = [
            problem.schedule(each, plain)
            for problem, each, plain in zip(problems, shared_out or solutions, plain_cases)
        ]
        return Schedule.over(case, schedules) if case.scenarios else schedules[0]

    def dispatched(self, near: Sequence[Solution]) -> list[Solution] | None:
        """Each scenario's exact dispatch of these statuses. None for bids, which tie the outputs of
        the scenarios together too."""
        found = []
        for problem, point, watchlist in zip(self.scenarios.problems, near, self.watchlists):
            if self.case.bidding or not (
                solution := dispatch_convex(problem, point.on, self.run, point, watchlist)
            ):
                return None
            found.append(solution)
        return found
