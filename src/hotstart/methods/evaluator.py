"""The compiled repair, dispatch and cost, for whole populations: parts for your own method."""

from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.evolution import Evolution, schedule_from
from hotstart.methods.evolutionary.heuristics.costs import loss_mw, score
from hotstart.methods.evolutionary.heuristics.dispatch import dispatch_with_losses
from hotstart.methods.evolutionary.heuristics.outputs import close_balance, outside_limits_mw
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, empty_batch, priority_list
from hotstart.methods.evolutionary.heuristics.repair import impose_holds, repair_commitment
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.methods.evolutionary.heuristics.windows import open_windows
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Flags, Floats, InputError, Integers, Schedule, features_of
from hotstart.problem.fleet import fleet_of

# Which units run is not yet known when a repair allows for losses, so it allows this many times
# those of loading the units in order of cost.
_LOSS_ALLOWANCE = 1.5


class Scores(NamedTuple):
    """By individual. `cost` is minus the profit in a profit case.

    `violation` is 0 for a feasible schedule; else it adds up the MW by which balance, reserve,
    ramps, limits and zones are missed, and the periods by which minimum times are.
    """

    cost: Floats
    violation: Floats
    on: Flags  # By individual, unit and period.
    output_mw: Floats


class Steps(NamedTuple):
    """What is done to each period's outputs before they are scored."""

    dispatch: bool
    balance: bool


@kernel
def _repair_rows(plant: Plant, on: Flags, order: Integers, part: tuple[int, int, Scratch]) -> None:
    first, end, work = part
    for row in range(first, end):
        repair_commitment(plant, on[row], order, work)


@kernel
def _score_rows(plant: Plant, batch: Batch, steps: Steps, part: tuple[int, int, Scratch]) -> None:
    first, end, work = part
    for row in range(first, end):
        on, output_mw = batch.on[row], batch.output_mw[row]
        impose_holds(plant, on, work.touched)
        for now in range(len(on)):
            open_windows(plant, on, output_mw, now, True, work.windows)
            if steps.dispatch:
                dispatch_with_losses(plant, now, work.windows, output_mw[now])
            if steps.balance:
                close_balance(plant, now, on[now], output_mw[now], work.windows)
        score(plant, batch, row, work)
        if steps.balance or not steps.dispatch:  # Lambda iteration keeps within the limits.
            batch.power_fault_mw[row] += outside_limits_mw(plant, on, output_mw)


class Evaluator:
    """A population is an array by individual, unit and period: of statuses, in which over 0.5 is
    on, or of outputs in MW.

    Given the `run` of a solve, it counts evaluations there, records the convergence, and hands in
    the best feasible schedule that it has seen.
    """

    supports: ClassVar[frozenset[Feature]] = frozenset(
        {Feature.PROFIT, Feature.VALVE_POINTS, Feature.ZONES, Feature.LOSSES}
    )

    def __init__(self, case: Case, run: Run | None = None) -> None:
        features = features_of(case)
        if beyond := features - self.supports:
            raise InputError(f"the evaluator cannot handle {' or '.join(sorted(beyond))}")
        self._evolution = Evolution(case, run or Run(case))
        plant, fleet = self._evolution.plant, fleet_of(case)
        self._order = priority_list(fleet, fleet.p_max_mw)
        self._plant_to_repair = _allowing_for_losses(plant, self._order)
        self._dispatch_misses = bool(features & {Feature.ZONES, Feature.LOSSES})
        self.shape = (len(case.units), case.period_count)
        self.lower_mw = plant.cells.lower_mw.T.copy()
        self.upper_mw = plant.cells.upper_mw.T.copy()

    @property
    def evaluations(self) -> int:
        return self._evolution.run.evaluations or 0

    def repair(self, on: ArrayLike) -> Flags:
        """Cover reserve, keep minimum times, and drop the units that are not needed, by priority
        list. It is a heuristic, and counts as no evaluation."""
        repaired = self._by_period(on) > 0.5
        self._evolution.share(
            lambda *part: _repair_rows(self._plant_to_repair, repaired, self._order, part),
            0,
            len(repaired),
        )
        return repaired.transpose(0, 2, 1)

    def evaluate(self, on: ArrayLike) -> Scores:
        """Dispatch each commitment period by period at equal marginal cost, and price it.

        Must-run, outages and the state before period 1 are imposed first. The dispatch meets
        losses and leaves zones, and pays for valve points without steering by them.
        """
        statuses = self._by_period(on) > 0.5
        return self._scores(statuses, np.zeros(statuses.shape), Steps(True, self._dispatch_misses))

    def evaluate_outputs(
        self, output_mw: ArrayLike, on: ArrayLike | None = None, *, balance: bool = True
    ) -> Scores:
        """Price outputs of your own. Unless `on` says otherwise, a unit is on where it gives any.

        With `balance` they are first brought within limits and ramps and out of zones, and the
        units share what is short of demand and losses, with no regard to cost. Without it they are
        scored as they stand.
        """
        outputs_mw = self._by_period(output_mw).astype(float)
        if not np.isfinite(outputs_mw).all():
            raise InputError("an output is not a finite number; give MW, with 0 for off")
        statuses = outputs_mw > 0 if on is None else self._by_period(on) > 0.5
        if len(statuses) != len(outputs_mw):
            raise InputError(
                f"output_mw has {len(outputs_mw)} individuals and on {len(statuses)}; match them"
            )
        return self._scores(statuses, outputs_mw, Steps(False, bool(balance)))

    def schedule(self, scores: Scores, individual: int) -> Schedule:
        on, output_mw = scores.on[individual].T, scores.output_mw[individual].T
        return schedule_from(self._evolution.case, on, output_mw)

    def _scores(self, on: Flags, output_mw: Floats, steps: Steps) -> Scores:
        evolution = self._evolution
        batch = empty_batch(evolution.plant, len(on))._replace(on=on, output_mw=output_mw)
        evolution.share(lambda *part: _score_rows(evolution.plant, batch, steps, part), 0, len(on))
        evolution.tally(batch, 0, len(on))
        evolution.finish()
        tables = batch.on.transpose(0, 2, 1), batch.output_mw.transpose(0, 2, 1)
        return Scores(batch.cost, batch.power_fault_mw + batch.time_fault, *tables)

    def _by_period(self, population: ArrayLike) -> np.ndarray:
        table = np.asarray(population)
        if table.shape[1:] != self.shape or not len(table):
            raise InputError(
                f"a population has the shape (individuals, {self.shape[0]}, {self.shape[1]}), for "
                f"units and periods, not {table.shape}"
            )
        return np.ascontiguousarray(table.transpose(0, 2, 1))


def _allowing_for_losses(plant: Plant, order: Integers) -> Plant:
    """The plant with more capacity called for in each period, so that a repair covers losses."""
    if not len(plant.losses.matrix):
        return plant
    periods, lost_mw = plant.periods.copy(), np.zeros(len(plant.periods))
    for now, upper_mw in enumerate(plant.cells.upper_mw[:, order]):
        output_mw = np.zeros(len(order))
        left_mw = periods["demand_mw"][now] - upper_mw.cumsum() + upper_mw
        output_mw[order] = left_mw.clip(0.0, upper_mw)
        lost_mw[now] = _LOSS_ALLOWANCE * max(loss_mw(plant, output_mw), 0.0)
    periods["least_need_mw"] += lost_mw
    periods["most_need_mw"] += lost_mw
    cells = plant.cells._replace(need_mw=plant.cells.need_mw + lost_mw[:, np.newaxis])
    return plant._replace(periods=periods, cells=cells)
