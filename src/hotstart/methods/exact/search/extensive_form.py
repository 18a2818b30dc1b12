"""A case with scenarios as one MILP, which is refined where it was wrong."""

import math
from collections.abc import Sequence

import numpy as np

from hotstart.lp.milp import Watch
from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.dispatch import mode_values
from hotstart.methods.exact.formulation.extensive import Extensive
from hotstart.methods.exact.formulation.lazy import LazyRows
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.incumbent import Incumbent
from hotstart.model import Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.cost import cost_of
from hotstart.problem.whole import Solution


class ScenarioSearch:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._run, self._scenarios = incumbent, incumbent.run, incumbent.scenarios
        self._tangents = [Tangents(problem.fleet) for problem in self._scenarios.problems]
        self._refined = False

    def close_gap(self) -> None:
        run, model_gap = self._run, 0.9 * self._run.gap
        if self._scenarios.problems[0].network is not None:
            self._settle_lines()
        while not (run.is_proved() or run.infeasible or run.should_stop()):
            self._refined = False
            self._round(model_gap)
            if not (self._refined or model_gap):
                return
            model_gap *= self._refined

    def _build(self) -> Extensive:
        form = Extensive(self._scenarios)
        for index, problem in enumerate(self._scenarios.problems):
            with form.charging(index):
                self._tangents[index].add_to(model := form.add(problem))
                LazyRows(model, self._incumbent.watchlists[index])
        form.close()
        return form

    def _settle_lines(self) -> None:
        """The relaxation finds most of the limits that matter, and far more cheaply."""
        self._refined = True
        while self._refined:
            form, self._refined = self._build(), False
            answer = Solver(form.program, self._run).solve_lp()
            self._incumbent.prove(answer.bound)
            for model, watchlist in zip(form.models, self._incumbent.watchlists):
                if answer.values is not None:
                    self._refined |= watchlist.learn(
                        model.problem, model.point(answer.values).element_mw
                    )

    def _round(self, model_gap: float) -> None:
        form, incumbent, run = self._build(), self._incumbent, self._run
        # No dispatch follows for bids, so a status that is nearly whole would fail the check.
        aim = Aim.THOROUGH if self._scenarios.market is None else Aim.EXACT_INTEGERS
        solver = Solver(form.program, run, aim)

        def enough(bound: float, _: int) -> bool:
            incumbent.prove(bound)
            return run.is_proved()

        def improved(values: Floats, _: float) -> None:
            self._consider(form, values, exactly=False)

        start = None
        if schedule := run.found_best or run.start:
            start = start_values(form, [each.on for each in schedule.scenarios.values()])
            modes = [mode_values(*pair) for pair in zip(form.models, incumbent.best or ())]
            columns, values = map(np.concatenate, zip(start, *modes))
            start = columns, values
        answer = solver.solve_mip(gap=model_gap, start=start, watch=Watch(improved, enough))
        if answer.values is not None:
            self._consider(form, answer.values, exactly=True)
        if answer.infeasible and run.best is None:
            run.prove_infeasible()
        incumbent.prove(answer.bound)

    def _consider(self, form: Extensive, values: Floats, exactly: bool) -> None:
        """A dispatch is costly, so it can wait if the model's own outputs will do."""
        incumbent, points = self._incumbent, [model.point(values) for model in form.models]
        points = [p._replace(cost=cost_of(m.problem, p)) for m, p in zip(form.models, points)]
        self._learn(points)
        # A scenario that counts for nothing may have been dispatched anyhow.
        is_usable = self._scenarios.risk_weight < 1 and self._scenarios.cost(points) < math.inf
        settled = incumbent.dispatched(points) if exactly or not is_usable else None
        if settled is not None:
            self._learn(settled)
        incumbent.offer(settled) or incumbent.offer(points)

    def _learn(self, points: Sequence[Solution]) -> None:
        for problem, point, tangents, watchlist in zip(
            self._scenarios.problems, points, self._tangents, self._incumbent.watchlists
        ):
            self._refined |= tangents.learn(point.output_mw * point.on)
            self._refined |= watchlist.learn(problem, point.element_mw)


def start_values(form: Extensive, statuses: Sequence[np.ndarray]) -> tuple[Integers, Floats]:
    """The columns of the commitment, each once, and their values with these statuses."""
    values = []
    for model, on in zip(form.models, statuses):
        was_on = shifted(on, 1, model.problem.fleet.initially_on[:, np.newaxis])
        values.append([on, on & ~was_on, was_on & ~on])
    columns, first = np.unique([model.commitment[:3] for model in form.models], return_index=True)
    return columns, np.ravel(values)[first].astype(float)
