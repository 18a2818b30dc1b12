"""Solves a Program, checking every status. LPs go to HiGHS, and MILPs to the run's solver."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from hotstart.lp.control import Control
from hotstart.lp.highs import Event, Status, new_highs, require, run_highs
from hotstart.lp.milp import Answer, Milp, Watch, other_solver
from hotstart.lp.program import Block, Program
from hotstart.model import Floats, Integers

# Every cost is bounded below, so "unbounded or infeasible" can only be infeasible.
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
_BROKE_DOWN = {
    **dict.fromkeys(
        (Status.kModelError, Status.kPresolveError, Status.kSolveError, Status.kUnknown),
        "HiGHS broke down; look for a figure that is out of all scale",
    ),
    Status.kMemoryLimit: "HiGHS ran out of memory; solve a shorter horizon, or use simulate",
}
_MOST_NODES = 2**31 - 1
_START_NODES = 500  # At most, to complete a partial start.


class Aim(Enum):
    """What a solve is for. Each aim stands for some of the solver's options."""

    THOROUGH = auto()  # One hard model with cheap LPs, on which all that the solver has pays.
    LEAN = auto()  # No strong branching, restarts or search for symmetry.
    BARE = auto()  # Nor heuristics, nor cuts below the root: the caller has a solution already.
    MANY_LPS = auto()  # Small ones, each a few pivots from the last.
    FEW_INTEGERS = auto()  # Branching is over before the root's heuristics would have paid.
    EXACT_INTEGERS = auto()  # The values are used as they are, so nearly whole is not enough.


_LEAN: dict[str, bool | int | float] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
_NO_SUB_MIPS = {"mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False}
_OPTIONS: dict[Aim, Mapping[str, bool | int | float | str]] = {
    Aim.THOROUGH: {},
    Aim.LEAN: _LEAN,
    Aim.BARE: {
        **_LEAN,
        **_NO_SUB_MIPS,
        "mip_heuristic_effort": 0.0,
        "mip_allow_cut_separation_at_nodes": False,
    },
    # Devex pricing has no weights to compute afresh, and the figures are scaled already.
    Aim.MANY_LPS: {
        "simplex_dual_edge_weight_strategy": 1,
        "simplex_scale_strategy": 0,
        "presolve": "off",
    },
    Aim.FEW_INTEGERS: {
        **_NO_SUB_MIPS,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
    },
    Aim.EXACT_INTEGERS: {"mip_feasibility_tolerance": 1e-9},
}


class Solver:
    """Columns and rows may be added to the programme between solves."""

    def __init__(self, program: Program, run: Control, aim: Aim = Aim.THOROUGH) -> None:
        self.program, self.run, self._aim = program, run, aim
        self.highs = new_highs()
        self.set(random_seed=run.seed % _MOST_NODES, presolve="choose" if run.presolves else "off")
        self.set(**_OPTIONS[aim])

    def set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            require(self.highs.setOptionValue(name, value), f"set {name}")

    @property
    def iterations(self) -> int:
        """The simplex iterations of the last solve: a measure of work that no clock can upset."""
        return max(self.highs.getInfo().simplex_iteration_count, 0)

    def solve_lp(self) -> Answer:
        """With no column held to whole values. It has no values if it was stopped."""
        if (plain := self._load()) is not None:
            return plain
        # HiGHS counts the time of an LP from the first solve of the model, but not a MILP's.
        self.set(time_limit=self.run.remaining_seconds + self.highs.getRunTime())
        # A callback would wait for the interpreter's lock at every pivot. But the simplex method
        # reads its time limit as it goes, so another thread can stop it by that.
        with self.run.on_stop(lambda: self.highs.setOptionValue("time_limit", 0.0)):
            status = self._run(())
        if status != Status.kOptimal:
            return Answer(bound=math.inf if status in _INFEASIBLE else -math.inf)
        cost = self.highs.getObjectiveValue()
        return Answer(self.program.values_of(self.highs.getSolution().col_value), cost, cost)

    def solve_again(self, cutoff: float = math.inf) -> Answer:
        """An LP after `set_bounds`, if it costs less than `cutoff`. Such a solve is short, so it
        spares itself the interpreter's lock and looks only at the time limit."""
        highs = self.highs
        if self.program.has_news and (plain := self._load()) is not None:
            return plain
        highs.setOptionValue("objective_bound", cutoff)
        is_solved = run_highs(highs) == Status.kOptimal
        highs.setOptionValue("objective_bound", math.inf)
        if not is_solved or (cost := highs.getObjectiveValue()) >= cutoff:
            return Answer()
        return Answer(self.program.values_of(highs.getSolution().col_value), cost, cost)

    def duals(self, rows: Integers) -> Floats:
        """After `solve_lp`, the rise in cost as each priced row's limit rises."""
        solved = self.highs.getSolution().row_dual if self.highs.getNumCol() else []
        duals = np.zeros(self.highs.getNumRow() + 1)
        duals[: len(solved)] = solved
        return duals[self.program.row_position[rows]]

    def reduced_costs(self, columns: Integers) -> Floats:
        """After `solve_lp`, the rise in cost as each column rises from its bound."""
        reduced = np.append(self.highs.getSolution().col_dual, 0.0)
        return reduced[self.program.column_position[columns]]

    def set_bounds(self, columns: Integers, lower: Floats, upper: Floats) -> None:
        """Of columns that were free at the first solve. The next one goes on from its basis."""
        positions = self.program.column_position[columns]
        free = positions >= 0
        self.highs.changeColsBounds(int(free.sum()), positions[free], lower[free], upper[free])

    def solve_mip(
        self,
        *,
        gap: float,
        absolute_gap: float = 1e-6,
        node_limit: int | None = None,
        cutoff: float = math.inf,
        start: tuple[Integers, Floats] | None = None,
        watch: Watch | None = None,
    ) -> Answer:
        """`start` is some columns and their values. Its cost prunes the search, which
        `cutoff` cannot: that only caps the bound.

        With no `watch` it never takes the interpreter's lock, and stops only at the time limit.
        """
        if (plain := self._load()) is not None:
            return plain
        program = self.program
        whole = program.column_position[program.integer & (program.column_position >= 0)]
        if not whole.size:
            return self.solve_lp()
        start = self._free_part(start)
        if self.run.solver != "highs":
            answer = self._by_other_solver(self._milp(start, gap, absolute_gap, node_limit), watch)
            return answer._replace(bound=min(answer.bound, cutoff))
        kinds = np.ones(len(whole), dtype=np.uint8)
        require(self.highs.changeColsIntegrality(len(whole), whole, kinds), "mark the integers")
        self.set(mip_rel_gap=float(gap), mip_abs_gap=float(absolute_gap))
        self.set(time_limit=self.run.remaining_seconds)
        # It takes longer than all the rest of the root. Not every release can do without it.
        self.highs.setOptionValue("mip_find_analytic_centre", False)
        self.set(mip_heuristic_run_feasibility_jump=False)  # Its schedules are far too expensive.
        self.set(mip_max_nodes=_MOST_NODES if node_limit is None else node_limit)
        self.set(mip_max_start_nodes=min(node_limit or _START_NODES, _START_NODES))
        # HiGHS completes a partial start by a search of its own, and tells a watch that search's
        # bounds, which do not hold for the whole.
        if start[0].size and (watch is None or np.isin(whole, start[0]).all()):
            require(self.highs.setSolution(len(start[0]), *start), "take the start")
        events = (Event.kCallbackMipInterrupt, Event.kCallbackMipImprovingSolution)
        status = self._run(() if watch is None else events, watch)
        info = self.highs.getInfo()
        nodes = max(info.mip_node_count, 0)
        if status in _INFEASIBLE:
            return Answer(bound=cutoff, nodes=nodes)
        bound = min(info.mip_dual_bound, cutoff) if info.valid else -math.inf
        if not info.valid or info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Answer(bound=bound if bound < math.inf else -math.inf, nodes=nodes)
        values = program.values_of(self.highs.getSolution().col_value)
        return Answer(values, info.objective_function_value, bound, nodes)

    def _load(self) -> Answer | None:
        """Pass on what is new. Returns the answer if it needs no solver."""
        program = self.program
        block = program.take()
        if program.infeasible:
            return Answer(bound=math.inf)
        load(self.highs, program, block)
        fixed = program.column_position < 0
        constant = float(program.cost[fixed] @ program.lower[fixed])
        if fixed.all():
            return Answer(program.lower.copy(), constant, constant)
        require(self.highs.changeObjectiveOffset(constant), "set the constant")
        return Answer() if self.run.should_stop() else None

    def _free_part(self, start: tuple[Integers, Floats] | None) -> tuple[Integers, Floats]:
        """By the places of its columns in the solver."""
        program = self.program
        columns, values = start or (np.zeros(0, dtype=np.int64), np.zeros(0))
        values = values.clip(program.lower[columns], program.upper[columns])
        positions = program.column_position[columns]
        return positions[positions >= 0], values[positions >= 0]

    def _milp(
        self, start: tuple[Integers, Floats], gap: float, absolute_gap: float, nodes: int | None
    ) -> Milp:
        """The model as it stands in HiGHS."""
        from scipy import sparse

        self.highs.ensureRowwise()
        lp, integer = self.highs.getLp(), self.program.integer[self.program.column_position >= 0]
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        return Milp(
            constant=lp.offset_,
            cost=np.array(lp.col_cost_),
            lower=np.array(lp.col_lower_),
            upper=np.array(lp.col_upper_),
            integer=integer,
            matrix=sparse.csr_array(entries, shape=(lp.num_row_, lp.num_col_)),
            row_lower=np.array(lp.row_lower_),
            row_upper=np.array(lp.row_upper_),
            start=start,
            gap=gap,
            absolute_gap=absolute_gap,
            node_limit=nodes,
            whole_within=1e-9 if self._aim == Aim.EXACT_INTEGERS else 1e-6,
        )

    def _by_other_solver(self, milp: Milp, watch: Watch | None) -> Answer:
        failures: list[BaseException] = []
        guarded = self._guarded(watch, failures)
        answer = other_solver(self.run.solver).solve(milp, self.run, guarded)
        if failures:
            raise failures[0]
        values = None if answer.values is None else self.program.values_of(answer.values)
        return answer._replace(values=values)

    def _guarded(self, watch: Watch | None, failures: list[BaseException]) -> Watch:
        """An exception must not unwind through a solver. It is kept, and stops the search."""

        def improved(values: Floats, cost: float) -> None:
            try:
                if watch is not None and not failures:
                    watch.improved(self.program.values_of(values), cost)
            except BaseException as error:
                failures.append(error)

        def enough(bound: float, nodes: int) -> bool:
            try:
                if failures or self.run.should_stop():
                    return True
                return watch is not None and watch.enough(bound, nodes)
            except BaseException as error:
                failures.append(error)
                return True

        return Watch(improved, enough)

    def _run(self, events: tuple[Any, ...], watch: Watch | None = None) -> Any:
        highs, run = self.highs, self.run
        failures: list[BaseException] = []
        improved, enough = self._guarded(watch, failures)

        def listen(event: int, _message: str, news: Any, reply: Any, _data: object) -> None:
            if event == int(Event.kCallbackMipImprovingSolution):
                improved(news.mip_solution, news.objective_function_value)
            else:
                reply.user_interrupt = enough(news.mip_dual_bound, news.mip_node_count)

        highs.setCallback(listen, None)
        for event in events:
            highs.startCallback(event)
        status = run_highs(highs)
        highs.setCallback(None, None)
        if failures:
            raise failures[0]
        if status in _BROKE_DOWN:
            run.note_failure(_BROKE_DOWN[status])
        return status


def load(highs: Any, program: Program, block: Block, first_column: int = 0) -> None:
    """Append a block to a HiGHS model in which the programme's columns begin at `first_column`."""
    columns, none = block.columns, np.zeros(0, dtype=np.int32)
    cost, lower, upper = (part[columns] for part in (program.cost, program.lower, program.upper))
    require(highs.addCols(len(columns), cost, lower, upper, 0, none, none, none), "add columns")
    count = len(block.row_lower)
    status = highs.addRows(
        count,
        block.row_lower,
        block.row_upper,
        len(block.entry_value),
        np.searchsorted(block.entry_row, np.arange(count)),
        block.entry_column + first_column,
        block.entry_value,
    )
    require(status, "add rows")
