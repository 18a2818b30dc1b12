"""The compiled repair, dispatch and cost, for whole populations: parts for your own method."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.evolution import Evolution, schedule_from
from hotstart.methods.evolutionary.heuristics.dispatch import dispatch_and_score
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch, priority_list
from hotstart.methods.evolutionary.heuristics.repair import impose_holds, repair_commitment
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Flags, Floats, InputError, Integers, Schedule, features_of
from hotstart.problem.fleet import fleet_of


class Scores(NamedTuple):
    """By individual. `cost` is minus the profit in a profit case.

    `violation` is 0 for a feasible schedule; else it adds up the MW by which balance, reserve and
    ramps are missed, and the periods by which minimum times are.
    """

    cost: Floats
    violation: Floats
    on: Flags  # By individual, unit and period.
    output_mw: Floats


@kernel
def _repair_rows(plant: Plant, on: Flags, order: Integers, part: tuple[int, int, Scratch]) -> None:
    first, end, work = part
    for row in range(first, end):
        repair_commitment(plant, on[row], order, work)


@kernel
def _score_rows(plant: Plant, batch: Batch, part: tuple[int, int, Scratch]) -> None:
    first, end, work = part
    for row in range(first, end):
        impose_holds(plant, batch.on[row], work.touched)
        dispatch_and_score(plant, batch, row, True, work.windows)


class Evaluator:
    """A population is an array of statuses by individual, unit and period; over 0.5 is on.

    Given the `run` of a solve, it counts evaluations there, records the convergence, and hands in
    the best feasible schedule that it has seen.
    """

    def __init__(self, case: Case, run: Run | None = None) -> None:
        if beyond := features_of(case) - {Feature.PROFIT}:
            raise InputError(f"the evaluator cannot handle {' or '.join(sorted(beyond))}")
        self._evolution = Evolution(case, run or Run(case))
        fleet = fleet_of(case)
        self._order = priority_list(fleet, fleet.p_max_mw)
        self.shape = (len(case.units), case.period_count)

    @property
    def evaluations(self) -> int:
        return self._evolution.run.evaluations or 0

    def repair(self, on: ArrayLike) -> Flags:
        """Cover reserve, keep minimum times, and drop the units that are not needed, by priority
        list. It is a heuristic, and counts as no evaluation."""
        evolution, repaired = self._evolution, self._by_period(on)
        evolution.share(
            lambda *part: _repair_rows(evolution.plant, repaired, self._order, part),
            0,
            len(repaired),
        )
        return repaired.transpose(0, 2, 1)

    def evaluate(self, on: ArrayLike) -> Scores:
        """Dispatch each commitment period by period, and price it. Must-run, outages and the state
        before period 1 are imposed first."""
        evolution, statuses = self._evolution, self._by_period(on)
        batch = empty_batch(evolution.plant, len(statuses))._replace(on=statuses)
        evolution.share(lambda *part: _score_rows(evolution.plant, batch, part), 0, len(statuses))
        evolution.tally(batch, 0, len(statuses))
        evolution.finish()
        tables = batch.on.transpose(0, 2, 1), batch.output_mw.transpose(0, 2, 1)
        return Scores(batch.cost, batch.power_fault_mw + batch.time_fault, *tables)

    def schedule(self, scores: Scores, individual: int) -> Schedule:
        on, output_mw = scores.on[individual].T, scores.output_mw[individual].T
        return schedule_from(self._evolution.case, on, output_mw)

    def _by_period(self, on: ArrayLike) -> Flags:
        statuses = np.asarray(on) > 0.5
        if statuses.shape[1:] != self.shape or not len(statuses):
            raise InputError(
                f"a population has the shape (individuals, {self.shape[0]}, {self.shape[1]}), for "
                f"units and periods, not {statuses.shape}"
            )
        return np.ascontiguousarray(statuses.transpose(0, 2, 1))
