"""SCIP, by PySCIPOpt."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, ExprCons, Model
from pyscipopt.scip import Expr, Term

from hotstart.lp.control import Control
from hotstart.lp.milp import Answer, Milp, Watch
from hotstart.model import Floats
from hotstart.model.errors import SolverFailure

_EVENTS = (SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODESOLVED)
_LONGEST_SECONDS = 1e20


def check_licence() -> None:
    """It needs none."""


def solve(milp: Milp, run: Control, watch: Watch) -> Answer:
    model = Model()
    model.hideOutput()
    columns = _load(model, milp)
    model.setParams(
        {
            "limits/gap": milp.gap,
            "limits/absgap": milp.absolute_gap,
            "limits/totalnodes": -1 if milp.node_limit is None else milp.node_limit,
            "limits/time": min(run.remaining_seconds, _LONGEST_SECONDS),
            # It measures a row's error against the row's size, where the checker measures MW.
            "numerics/feastol": min(milp.whole_within, 1e-8),
            "randomization/randomseedshift": run.seed % (2**31 - 1),
            "heuristics/completesol/maxunknownrate": 1.0,
            "misc/catchctrlc": False,
        }
    )
    if not run.presolves:
        model.setPresolve(SCIP_PARAMSETTING.OFF)

    def best() -> tuple[Floats, float]:
        solution = model.getBestSol()
        values = np.array([model.getSolVal(solution, column) for column in columns])
        return values, model.getSolObjVal(solution)

    def bound() -> float:
        return value if abs(value := model.getDualbound()) < model.infinity() else -math.inf

    def listen(_: Any, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            watch.improved(*best())
        elif watch.enough(bound(), model.getNTotalNodes()):
            model.interruptSolve()

    model.attachEventHandlerCallback(listen, _EVENTS)
    try:
        model.optimizeNogil()
    except Exception as error:  # PySCIPOpt has no narrower kind.
        raise SolverFailure(f"SCIP failed ({error}); use the solver highs") from None
    nodes = model.getNTotalNodes()
    # Every cost is bounded below, so "infeasible or unbounded" can only be infeasible.
    if model.getStatus() in ("infeasible", "inforunbd"):
        return Answer(bound=math.inf, nodes=nodes)
    return (
        Answer(*best(), bound(), nodes)
        if model.getNSols()
        else Answer(None, math.inf, bound(), nodes)
    )


def _load(model: Any, milp: Milp) -> list[Any]:
    def limits(values: Floats) -> list[float | None]:
        return [each if math.isfinite(each) else None for each in values.tolist()]

    given = zip(milp.integer, limits(milp.lower), limits(milp.upper), milp.cost.tolist())
    columns = [
        model.addVar(vtype="I" if is_whole else "C", lb=lower, ub=upper, obj=cost)
        for is_whole, lower, upper, cost in given
    ]
    model.addObjoffset(milp.constant)
    terms, matrix = [Term(column) for column in columns], milp.matrix
    entries = list(zip((terms[each] for each in matrix.indices.tolist()), matrix.data.tolist()))
    sides = zip(limits(milp.row_lower), limits(milp.row_upper))
    for (first, end), (lower, upper) in zip(pairwise(matrix.indptr.tolist()), sides):
        if lower is not None or upper is not None:
            model.addCons(ExprCons(Expr(dict(entries[first:end])), lower, upper))
    if len(milp.start[0]):
        start = model.createPartialSol()
        for column, value in zip(*milp.start):
            model.setSolVal(start, columns[column], value)
        model.addSol(start)
    return columns
