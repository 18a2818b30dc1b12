"""What every heuristic's main loop needs: a budget, threads, and the best schedule so far."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from hotstart.kernels.compiler import kernel
from hotstart.kernels.threads import Team
from hotstart.methods.evolutionary.heuristics.plant import Batch, plant_of
from hotstart.methods.evolutionary.heuristics.scratch import Scratch, scratch_of
from hotstart.methods.run import Run
from hotstart.model import Case, Flags, Floats, InputError, Schedule
from hotstart.problem.system import schedule_of, system_of

Share = Annotated[float, Field(ge=0, le=1)]

# Methods whose papers count on repair rank what it cannot mend below all that it can.
FAULT_PENALTY = 1e7

_LARGEST_POPULATION = 400_000_000  # In unit-periods, each of which takes some 30 bytes.
_LEAST_SHARED_WORK = 10_000  # In unit-periods: less takes no longer than handing it over.
_OFFER_SECONDS = 0.3
_CHECKING_SHARE = 0.02  # Of the time, at most, where offering a schedule is slow.


def schedule_from(case: Case, on: Flags, output_mw: Floats) -> Schedule:
    """From tables by period and unit. Resources make up the rest of demand, cheapest first."""
    system = system_of(case)
    left_mw = system.demand_mw - (output_mw * on).sum(axis=1) - system.resource_min_mw.sum(axis=0)
    if case.losses:
        left_mw += (output_mw @ np.array(case.losses.matrix) * output_mw).sum(axis=1)
        left_mw += output_mw @ np.array(case.losses.linear or np.zeros(on.shape[1]))
    resource_mw, periods = system.resource_min_mw.copy(), np.arange(len(on))
    for resources in np.argsort(system.resource_price, axis=0, kind="stable"):
        room_mw = system.resource_max_mw[resources, periods] - resource_mw[resources, periods]
        resource_mw[resources, periods] += left_mw.clip(0.0, room_mw)
        left_mw -= left_mw.clip(0.0, room_mw)
    return schedule_of(case, on.T, output_mw.T, resource_mw)


@kernel
def _best_feasible(batch: Batch, first: int, end: int, cost_to_beat: float) -> int:
    """Its row, or -1 if none beats that cost."""
    best = -1
    for row in range(first, end):
        if batch.cost[row] < cost_to_beat and not batch.power_fault_mw[row] + batch.time_fault[row]:
            best, cost_to_beat = row, batch.cost[row]
    return best


class Evolution:
    def __init__(self, case: Case, run: Run, population: int = 1) -> None:
        if not case.units:
            raise InputError("this method commits units, and the case has none; use auto")
        if population * len(case.units) * case.period_count > _LARGEST_POPULATION:
            raise InputError(f"a population of {population:,} is too large for this case; lower it")
        self.case, self.run, self.plant = case, run, plant_of(case)
        self.best_cost: float = np.inf
        self._best: tuple[Flags, Floats] | None = None
        self._offer_due = 0.0
        self._scratch = [scratch_of(self.plant) for _ in range(run.threads)]
        self._team = Team(run.threads)

    def spent(self, done: float, planned: float) -> float:
        """The share of the budget that is used: the run's if it sets one, or else the paper's."""
        run = self.run
        shares = [] if run.time_limit is None else [run.seconds / run.time_limit]
        if run.max_evaluations is not None:
            shares.append((run.evaluations or 0) / run.max_evaluations)
        return 1.0 if run.should_stop() else max(shares, default=done / planned)

    def share(self, work: Callable[[int, int, Scratch], object], first: int, end: int) -> None:
        """Call `work(first, end, scratch)` on parts of a range of individuals, on threads."""
        self._team.share(
            lambda start, stop, thread: work(start, stop, self._scratch[thread]),
            first,
            end,
            most_parts=(end - first) * self.plant.cells.lower_mw.size // _LEAST_SHARED_WORK,
        )

    def tally(self, batch: Batch, first: int, end: int, evaluations: int | None = None) -> None:
        """Count these individuals as evaluated, and keep the best that is feasible."""
        best = _best_feasible(batch, first, end, self.best_cost)
        if best >= 0:
            self.best_cost = batch.cost[best]
            self._best = batch.on[best].copy(), batch.output_mw[best].copy()
        self.run.count(end - first if evaluations is None else evaluations, self.best_cost)
        # Now and then, so that a run that is cut short has something to return.
        if self._best is not None and self.run.seconds >= self._offer_due:
            self.finish()

    def finish(self) -> None:
        began = self.run.seconds
        if self._best is not None:
            self.run.offer(schedule_from(self.case, *self._best))
        pause = max((self.run.seconds - began) / _CHECKING_SHARE, _OFFER_SECONDS)
        self._best, self._offer_due = None, began + pause
