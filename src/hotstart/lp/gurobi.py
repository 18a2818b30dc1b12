"""Gurobi, for those who own it."""

import math
import threading
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from hotstart.lp.control import Control
from hotstart.lp.milp import Answer, Milp, Watch
from hotstart.model import InputError
from hotstart.model.errors import SolverFailure

_this_thread = threading.local()


def check_licence() -> None:
    try:
        gurobipy.Env(params={"OutputFlag": 0}).dispose()
    except gurobipy.GurobiError as error:
        raise InputError(f"Gurobi cannot start ({error}); mend its licence, or use highs") from None


def solve(milp: Milp, run: Control, watch: Watch) -> Answer:
    try:
        # Threads may not share an environment, and each new one asks for the licence again.
        if not hasattr(_this_thread, "environment"):
            _this_thread.environment = gurobipy.Env(params={"OutputFlag": 0})
        with gurobipy.Model(env=_this_thread.environment) as model:
            return _solve(model, milp, run, watch)
    except gurobipy.GurobiError as error:
        is_too_large = error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED
        cause = (
            "its licence is for smaller models" if is_too_large else error.message or error.errno
        )
        raise SolverFailure(f"Gurobi failed ({cause}); use the solver highs") from None


def _solve(model: Any, milp: Milp, run: Control, watch: Watch) -> Answer:
    kinds = np.where(milp.integer, GRB.INTEGER, GRB.CONTINUOUS)
    columns = model.addMVar(len(kinds), lb=milp.lower, ub=milp.upper, obj=milp.cost, vtype=kinds)
    model.ObjCon, is_equal = milp.constant, milp.row_lower == milp.row_upper
    for sense, side, rows in (
        ("=", milp.row_lower, is_equal),
        (">", milp.row_lower, np.isfinite(milp.row_lower) & ~is_equal),
        ("<", milp.row_upper, np.isfinite(milp.row_upper) & ~is_equal),
    ):
        model.addMConstr(milp.matrix[rows], columns, sense, side[rows])
    start = np.full(len(kinds), GRB.UNDEFINED)
    start[milp.start[0]] = milp.start[1]
    columns.Start = start
    for name, value in {
        "MIPGap": milp.gap,
        "MIPGapAbs": milp.absolute_gap,
        "NodeLimit": math.inf if milp.node_limit is None else milp.node_limit,
        "TimeLimit": run.remaining_seconds,
        "IntFeasTol": milp.whole_within,
        "Presolve": -1 if run.presolves else 0,
        "Seed": run.seed % GRB.MAXINT,
        "Threads": run.threads,
    }.items():
        model.setParam(name, value)

    def listen(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            watch.improved(model.cbGetSolution(columns), model.cbGet(GRB.Callback.MIPSOL_OBJ))
        elif where == GRB.Callback.MIP:
            bound = _finite(model.cbGet(GRB.Callback.MIP_OBJBND))
            if watch.enough(bound, int(model.cbGet(GRB.Callback.MIP_NODCNT))):
                model.terminate()

    with run.on_stop(model.terminate):
        model.optimize(listen)
    nodes = int(model.NodeCount)
    # Every cost is bounded below, so "infeasible or unbounded" can only be infeasible.
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Answer(bound=math.inf, nodes=nodes)
    if model.Status in (GRB.NUMERIC, GRB.SUBOPTIMAL, GRB.UNBOUNDED):
        raise SolverFailure("Gurobi broke down; look for a figure that is out of all scale")
    bound = _finite(getattr(model, "ObjBound", -math.inf))
    if not model.SolCount:
        return Answer(bound=bound, nodes=nodes)
    return Answer(np.array(columns.X), model.ObjVal, bound, nodes)


def _finite(bound: float) -> float:
    return bound if abs(bound) < GRB.INFINITY else -math.inf
