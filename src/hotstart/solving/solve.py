"""The one pass that every solve takes: validate, run the method, polish, bound, check, return."""

import contextlib
import dataclasses
import math
import os
import warnings
from collections.abc import Callable
from typing import Annotated, Any, cast

from pydantic import BeforeValidator, Field

from hotstart.audience import reworded
from hotstart.infeasibility import explain, forced_cure, quick_reason
from hotstart.infeasibility.relaxation import attempt, without_costs
from hotstart.kernels import clock
from hotstart.lp.milp import SolverName, other_solver
from hotstart.methods import registry
from hotstart.methods.protocol import Method
from hotstart.methods.run import DEFAULT_TIME_LIMIT, Run
from hotstart.model import Case, InputError, Progress, Record, Schedule, Stage
from hotstart.model.errors import SolverFailure
from hotstart.model.result import Status
from hotstart.solving.doubts import question
from hotstart.solving.quiet import undisturbed
from hotstart.solving.result import Result
from hotstart.solving.spilling import with_least_spill
from hotstart.solving.supervisor import supervise
from hotstart.solving.warm_start import carry_over

DEFAULT_GAP = 1e-4

# What polishing, bounding or explaining may take when the user set no time limit.
_AFTERWORK_SECONDS = 30.0
_TIME_WENT_ON_COMPILING = (
    "much of the time went on compiling, which is done once; solve again for a better schedule"
)


def parse_share(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(value.strip()[:-1]) / 100
        except ValueError:
            raise ValueError("should be a share such as 0.001 or 0.1%") from None
    return value


class Options(Record):
    gap: Annotated[float, Field(ge=0, lt=1), BeforeValidator(parse_share)]
    time_limit: float | None = Field(gt=0)
    max_evaluations: int | None = Field(ge=1)
    seed: int = Field(ge=0, lt=2**63)
    threads: int = Field(ge=1, le=1024)
    polish: bool
    bound: bool
    solver: SolverName = "highs"

    def recorded(self) -> dict[str, Any]:
        """For a result or a saved run, which names the solver only if it is another."""
        return self.model_dump(exclude_defaults=True)


def solve(
    case: Case,
    method: str | Method = "auto",
    *,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    polish: bool = True,
    bound: bool = True,
    max_evaluations: int | None = None,
    start: Result | Schedule | None = None,
    progress: Callable[[Progress], object] | None = None,
    on_stage: Callable[[Stage], object] | None = None,
    solver: str = "highs",
) -> Result:
    """Schedule a case. Any schedule in the result has passed the checker.

    An exact method stops at a proved `gap` or after `time_limit` seconds (60 unless given).
    Any other runs its own budget unless `time_limit` or `max_evaluations` is given; `polish` then
    dispatches its commitment exactly, and `bound` proves how far from the optimum it may be.
    `progress` is called about ten times a second, and `on_stage` as each stage of an exact method
    ends. Ctrl-C returns the best so far, with `interrupted` set. `solver` is highs, gurobi or
    scip, and takes the mixed-integer programmes.
    """
    if not isinstance(case, Case):
        raise InputError("solve takes a Case; use hotstart.read for a path or a built-in name")
    chosen = chosen_method(method)
    options = Options(
        gap=cast(float, gap),  # The field turns "0.1%" into a number.
        time_limit=time_limit,
        max_evaluations=max_evaluations,
        seed=seed,
        threads=usable_cores() if threads is None else threads,
        polish=polish,
        bound=bound,
        solver=cast(SolverName, solver),
    )
    question(case)
    # A heuristic has no schedule before it is compiled, and its limit is a budget to compare by.
    now = clock.users_now if getattr(chosen, "exact", False) else clock.now
    began = clock.now()
    result = Solve(case, chosen, options, start, progress, on_stage, now).result()
    was_held_up = clock.is_compiling() or clock.now() - began < result.seconds / 2
    if result.status in ("feasible", "unsolved") and was_held_up and now is clock.users_now:
        # Not a Python warning, since Numba swallows those of every thread while it compiles.
        reason = "\n".join(filter(None, [result.reason, _TIME_WENT_ON_COMPILING]))
        return dataclasses.replace(result, reason=reason)
    return result


def chosen_method(method: str | Method) -> Method:
    chosen = registry.method(method) if isinstance(method, str) else method
    if isinstance(chosen, type) or not isinstance(chosen, Method):
        raise InputError("method must be a name, or an object with a name and solve(case, run)")
    return chosen


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Solve:
    def __init__(
        self,
        case: Case,
        method: Method,
        options: Options,
        start: Result | Schedule | None = None,
        progress: Callable[[Progress], object] | None = None,
        on_stage: Callable[[Stage], object] | None = None,
        now: Callable[[], float] = clock.now,
    ) -> None:
        if getattr(method, "exact", False):
            if options.max_evaluations is not None:
                raise InputError(
                    f"the method {method.name} counts no evaluations; give it a time limit"
                )
            options = options.replace(time_limit=options.time_limit or DEFAULT_TIME_LIMIT)
        registry.require_support(method, case)
        if options.solver != "highs":
            other_solver(options.solver).check_licence()
        earlier = None if start is None else carry_over(start, case)
        self.case, self.method, self.options, self.progress = case, method, options, progress
        limits = options.model_dump(exclude={"polish", "bound"})
        self.run = Run(case, start=earlier, now=now, **limits)
        self._on_stage, self._stages_told = on_stage, 0
        self.interrupted = False
        self.quick_reason: str | None = None
        self.explains = True  # To find out why a case is infeasible takes more solves.

    def result(self) -> Result:
        with undisturbed(self.case):
            return self._result()

    def _result(self) -> Result:
        run = self.run
        self._supervise(run, self._search)
        seconds, raw_verdict = run.seconds, run.verdict
        heuristic = not getattr(self.method, "exact", False)
        polish_seconds = bound_seconds = 0.0
        if heuristic and run.best is not None and self.options.polish:
            polish_seconds = self._afterwork(self._polish)
        if heuristic and run.best is not None and self.options.bound and not run.is_proved():
            bound_seconds = self._afterwork(self._bound)
        run.close()
        self._tell_of_stages()
        if self.options.solver != "highs" and run.best is not None:
            for failure in dict.fromkeys(filter(None, (stage.failure for stage in run.stages))):
                warnings.warn(f"{failure}. The solve went on without", RuntimeWarning, stacklevel=4)
        bound = self._checked_bound()
        status = self._status(bound)
        return Result(
            case=self.case,
            status=status,
            method=self.method.name,
            schedule=run.best and with_least_spill(self.case, run.best),
            objective=run.verdict.objective if run.verdict else None,
            bound=bound,
            costs=run.verdict.costs if run.verdict else None,
            reason=self._reason(status),
            parameters=registry.parameters_of(self.method),
            options={
                name: value for name, value in self.options.recorded().items() if name != "seed"
            },
            seed=self.options.seed,
            seconds=seconds,
            history=tuple(run.history),
            interrupted=self.interrupted,
            raw_objective=raw_verdict.objective if heuristic and raw_verdict else None,
            evaluations=run.evaluations,
            polish_seconds=polish_seconds,
            bound_seconds=bound_seconds,
            alternatives=run.alternatives,
            stages=tuple(run.stages),
        )

    def _tell_of_stages(self) -> None:
        while self._on_stage is not None and self._stages_told < len(self.run.stages):
            self._on_stage(self.run.stages[self._stages_told])
            self._stages_told += 1

    def _supervise(self, run: Run, work: Callable[[Run], object]) -> None:
        def tick() -> None:
            self._tell_of_stages()
            if self.progress is not None:
                self.progress(self.run.progress())

        self.interrupted |= supervise(run, lambda: work(run), tick)

    def _search(self, run: Run) -> None:
        if run.start is not None and not getattr(self.method, "exact", False):
            raise InputError(
                f"the method {self.method.name} starts from its own population, not from a "
                "schedule; drop the start, or use auto"
            )
        if (reason := quick_reason(self.case)) is not None:
            self.quick_reason = reason
            run.prove_infeasible()
            return
        if run.start is not None:
            run.offer(run.start)
        try:
            self._run_method(run)
            if run.infeasible and run.best is None:
                self._confirm_infeasible(run)
        except SolverFailure as error:
            run.failure = str(error)

    def _run_method(self, run: Run) -> None:
        schedule = self.method.solve(self.case, run)
        if schedule is not None:
            run.offer(schedule)

    def _confirm_infeasible(self, run: Run) -> None:
        """A solver's word is not enough. Ask again, with no costs to upset it, and no presolve."""
        run.infeasible = run.presolves = False
        run.failure = "the method found the case infeasible, but time ran out in confirming that"
        second = attempt(without_costs(self.case), run, math.inf)
        if second.best is None:
            run.infeasible = second.infeasible
            return
        # Whatever else it said is in doubt too.
        run.lower_bound = -math.inf
        run.offer(second.best)
        self._run_method(run)
        run.infeasible = False

    def _afterwork(self, work: Callable[[Run], object]) -> float:
        """Do a step that follows the search, within the time limit. Returns its time."""
        if self.interrupted:
            return 0.0
        limit, seconds = self.options.time_limit, _AFTERWORK_SECONDS
        if limit is not None:
            # A time limit is kept to 10% or 2 s; the steps that follow a search use part of that.
            seconds = min(seconds, limit + max(0.07 * limit, 1.2) - self.run.seconds)
        shared = self.options.model_dump(include={"threads", "solver"})
        side = Run(self.case, gap=0.0, time_limit=max(seconds, 0.0), **shared)
        if seconds > 0:
            with contextlib.suppress(SolverFailure):  # The schedule stands without it.
                self._supervise(side, work)
        return side.seconds

    def _polish(self, side: Run) -> None:
        from hotstart.methods.dispatch import dispatch

        assert self.run.best is not None
        schedule = dispatch(self.case, self.run.best.on, side)
        if schedule is not None:
            self.run.offer(schedule)

    def _bound(self, side: Run) -> None:
        from hotstart.methods.exact.decomposition import prove_bound

        prove_bound(self.case, side, report=self.run.prove_bound)

    def _checked_bound(self) -> float | None:
        run = self.run
        if not math.isfinite(run.lower_bound) or (run.infeasible and run.best is None):
            return None
        # A schedule may use the checker's tolerance, and so undercut a true bound by a hair.
        if run.lower_bound > run.best_cost + 1e-6 * abs(run.best_cost) + 10 * run.rounding(1e4):
            message = f"{self.method.name} gave a bound that its own schedule passes; it is dropped"
            warnings.warn(message, RuntimeWarning, stacklevel=5)
            return None
        cost = run.best_cost if run.is_proved(gap=0.0) else run.lower_bound
        return (-cost if self.case.objective == "profit" else cost) + 0.0

    def _status(self, bound: float | None) -> Status:
        if self.run.best is None:
            return "infeasible" if self.run.infeasible else "unsolved"
        return "optimal" if bound is not None and self.run.is_proved() else "feasible"

    def _why_infeasible(self) -> str:
        cut_short = "no schedule meets every rule; the search for the cause was cut short"
        lines: list[str | None] = [self.quick_reason or cut_short]

        def look(side: Run) -> None:
            lines[0] = self.quick_reason or explain(self.case, side)
            lines.append(forced_cure(self.case, side))

        if self.explains:
            self._afterwork(look)
        return reworded("\n".join(filter(None, lines)))

    def _reason(self, status: Status) -> str | None:
        if status == "infeasible":
            return self._why_infeasible()
        if status != "unsolved":
            return None
        if self.interrupted:
            return "interrupted before any schedule was found"
        if self.run.failure is not None:
            return self.run.failure
        if self.run.remaining_seconds <= 0:
            return "no schedule was found within the time limit; allow more time"
        reason = f"{self.method.name} found no schedule that meets every rule"
        if self.run.last_rejection is not None:
            reason += f" (its last breaks {self.run.last_rejection.violations[0]})"
        return reason + ("" if self.method.name == "auto" else "; auto can tell whether one exists")
