"""A long case with stores and no units. Its LP is nearly whole, so it gives a schedule too."""

import math

import numpy as np

from hotstart.methods.exact.dispatch import mode_values
from hotstart.methods.exact.formulation.model import formulate
from hotstart.methods.exact.incumbent import Incumbent
from hotstart.problem.cost import cost_of
from hotstart.problem.modes import keeps_modes

# Each cut costs a little of the bound, and a long span more than its share of time.
_SPAN_H, _REACH_H = 14 * 24, 36


def solve_by_spans(incumbent: Incumbent) -> None:
    from hotstart.lp.spans import SpanLp  # SciPy is slow to import.

    problem, run, period_h = incumbent.scenarios.problems[0], incumbent.run, incumbent.case.period_h
    model = formulate(problem)
    period_of = np.full(len(model.program.cost), -1)
    for table in (*model.storage[:-1], model.resources, model.forwards, model.steps):
        period_of[table] = np.arange(table.shape[1])
    lp = SpanLp(model.program, period_of, run, run.threads)
    reach = max(round(_REACH_H / period_h), 2)
    if (bound := lp.bound(max(round(_SPAN_H / period_h), 4 * reach), reach)) == -math.inf:
        return
    incumbent.prove(bound)
    values = lp.solve()
    if values is not None and not keeps_modes(problem, point := model.point(values)):
        # Less reserve can always be held, so its steps are rounded towards none.
        step_mw = problem.system.resource_step_mw[:, np.newaxis]
        less_mw = point.resource_mw - 0.499 * step_mw * np.sign(point.resource_mw)
        values = lp.solve(mode_values(model, point._replace(resource_mw=less_mw)))
    if values is not None:
        point = model.point(values)
        incumbent.offer([point._replace(cost=cost_of(problem, point))])
