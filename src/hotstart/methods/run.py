"""One solve in progress: its limits, its best checked schedule and its best proved bound."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from hotstart.checker import check
from hotstart.kernels import clock
from hotstart.model import Case, InputError, Progress, Schedule, Stage, Verdict
from hotstart.model.errors import SolverFailure
from hotstart.problem.known_prices import KnownPrices
from hotstart.problem.scale import scale_of

DEFAULT_TIME_LIMIT = 60.0
_MANY_OUTAGES = 500
# Of every thread that works for a run, so that a command can tell when it need not wait for them.
THREAD_NAME = "hotstart-solve"


def rounding_allowance(cost: float) -> float:
    """How far a bound may fall short of a cost and still count as meeting it."""
    return max(1e-6, min(1e-3, 1e-7 * abs(cost)), 1e-9 * abs(cost))


class Run:
    """A method reads its options here, and reports here as it goes, from any thread.

    Because the run holds the best so far, a solve can return it at once when time is up, whatever
    the method is doing. Costs are always to be minimised: in a profit case they are minus profit.
    """

    def __init__(
        self,
        case: Case,
        *,
        gap: float = 1e-4,
        time_limit: float | None = None,
        max_evaluations: int | None = None,
        seed: int = 0,
        threads: int = 1,
        start: Schedule | None = None,
        solver: str = "highs",
        now: Callable[[], float] = clock.now,
    ) -> None:
        self.case = case
        self.gap = gap
        self.time_limit = time_limit
        self.max_evaluations = max_evaluations
        self.seed = seed
        self.threads = threads
        self.solver = solver  # Of mixed-integer programmes.
        self.start = start  # In the case's order, but it may break the case's rules.
        self.prices: KnownPrices | None = None  # A method may begin from them, and leave its own.
        self.best: Schedule | None = None
        self.best_cost = math.inf
        # Whether the only schedule so far is one that is meant for a run that is cut short.
        self.has_only_fallback = False
        self.verdict: Verdict | None = None
        self.lower_bound = -math.inf
        self.infeasible = False
        self.failure: str | None = None  # What to say if no schedule comes of the run.
        self.presolves = True  # Off, a solver takes another road to its answer.
        self.evaluations: int | None = None
        self.alternatives: tuple[Schedule, ...] = ()
        self.history: list[Progress] = []
        self.stages: list[Stage] = []
        self._open_stage: tuple[str, Progress] | None = None
        self.last_rejection: Verdict | None = None
        self._now, self._started = now, now()
        self._stopped = threading.Event()
        self._interrupts: list[Callable[[], object]] = []
        self._closed = False
        self._parent: Run | None = None
        self._lock = threading.Lock()

    def side_run(self, case: Case | None = None, *, gap: float | None = None) -> Run:
        """A run that stops when this one does, but keeps its schedules and bounds to itself."""
        side = Run(
            case or self.case,
            gap=self.gap if gap is None else gap,
            time_limit=None if self.time_limit is None else self.remaining_seconds,
            seed=self.seed,
            threads=self.threads,
            solver=self.solver,
            now=self._now,
        )
        side._parent, side.presolves = self, self.presolves
        return side

    @property
    def seconds(self) -> float:
        return self._now() - self._started

    @property
    def remaining_seconds(self) -> float:
        return math.inf if self.time_limit is None else max(self.time_limit - self.seconds, 0.0)

    def stop(self) -> None:
        self._stopped.set()
        for interrupt in list(self._interrupts):
            interrupt()

    @contextlib.contextmanager
    def on_stop(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Meanwhile, whichever thread stops this run calls `interrupt`."""
        with self._parent.on_stop(interrupt) if self._parent else contextlib.nullcontext():
            self._interrupts.append(interrupt)
            try:
                if self._stopped.is_set():
                    interrupt()
                yield
            finally:
                self._interrupts.remove(interrupt)

    def close(self) -> None:
        """Stop, and take no more from a method that is slow to notice."""
        self._end_stage()
        with self._lock:
            self._closed = True
        self.stop()

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Record the work inside as a stage. If a solver fails in it, the stage ends with that
        failure on its record, and the method goes on."""
        self._open_stage = name, self.progress()
        earlier_failure, self.failure = self.failure, None
        try:
            yield
        except SolverFailure as error:
            self.note_failure(str(error))
        finally:
            failure, self.failure = self.failure, self.failure or earlier_failure
            self._end_stage(failure)

    def _end_stage(self, failure: str | None = None) -> None:
        with self._lock:
            if self._open_stage is None or self._closed:
                return
            (name, before), now, self._open_stage = self._open_stage, self.progress(), None
            gain = None
            if before.best is not None and before.bound is not None:
                assert now.best is not None and now.bound is not None
                gain = abs(before.best - before.bound) - abs(now.best - now.bound)
            seconds = now.seconds - before.seconds
            self.stages.append(Stage(name, seconds, now.best, now.bound, gain, failure))

    def should_stop(self) -> bool:
        """Whether time or evaluations are used up, or the user has interrupted."""
        if self.max_evaluations is not None and (self.evaluations or 0) >= self.max_evaluations:
            return True
        return self.is_cut_short()

    def is_cut_short(self) -> bool:
        """The same, leaving evaluations aside."""
        if self._parent is not None and self._parent.should_stop():
            return True
        return self._stopped.is_set() or self.remaining_seconds <= 0

    @cached_property
    def _money(self) -> float:
        return scale_of(self.case).money

    def rounding(self, cost: float) -> float:
        """The rounding allowance, which is in the solver's units, in the case's own money."""
        return self._money * rounding_allowance(cost / self._money)

    @property
    def found_best(self) -> Schedule | None:
        """The best schedule, unless there is only a fallback."""
        return None if self.has_only_fallback else self.best

    def is_proved(self, gap: float | None = None) -> bool:
        """Whether the best schedule is proved to be within the asked gap, or within `gap`."""
        cost = self.best_cost
        allowed = (self.gap if gap is None else gap) * abs(cost) + self.rounding(cost)
        return self.found_best is not None and cost - self.lower_bound <= allowed

    @property
    def is_slow_to_check(self) -> bool:
        return sum(line.contingency for line in self.case.lines) > _MANY_OUTAGES

    def prepare_check(self) -> None:
        """Have a second core, if there is one, get ready to check schedules on a large grid."""
        if self.threads > 1 and self.is_slow_to_check:
            from hotstart.checker.network import prepare_network

            def prepare() -> None:
                with contextlib.suppress(InputError):  # The check itself will say so.
                    prepare_network(self.case)

            threading.Thread(target=prepare, name=THREAD_NAME).start()

    def offer(self, schedule: Schedule, *, fallback: bool = False) -> float:
        """Check a schedule, and keep it if it is the best. Returns its cost, or infinity."""
        verdict = check(self.case, schedule)
        if not verdict.ok:
            self.last_rejection = self.last_rejection if fallback else verdict
            return math.inf
        cost = self._sign * verdict.objective
        with self._lock:
            if not self._closed:
                self.has_only_fallback = fallback and self.found_best is None
            if cost < self.best_cost and not self._closed:
                self.best, self.best_cost, self.verdict = schedule, cost, verdict
                self._record(cost)
        return cost

    def offer_alternatives(self, schedules: Sequence[Schedule]) -> None:
        """Keep other good schedules for the result; those that fail the check are dropped."""
        self.alternatives = tuple(s for s in schedules if check(self.case, s).ok)

    def prove_bound(self, cost: float) -> None:
        """No schedule of the case costs less than this."""
        with self._lock:
            if math.isfinite(cost) and cost > self.lower_bound and not self._closed:
                self.lower_bound = float(cost)
                self._record(self.best_cost)

    def prove_infeasible(self) -> None:
        self.infeasible = True

    def note_failure(self, message: str) -> None:
        self.failure = message
        if self._parent is not None:
            self._parent.note_failure(message)

    def count(self, evaluations: int, best_cost: float = math.inf) -> None:
        """Add evaluations. `best_cost`, the method's own figure for its best feasible solution,
        goes into the convergence history alone."""
        with self._lock:
            self.evaluations = (self.evaluations or 0) + int(evaluations)
            self._record(float(best_cost))

    def progress(self) -> Progress:
        """Where the run stands now."""
        last = self.history[-1] if self.history else Progress(0.0, None, None)
        return Progress(self.seconds, last.best, last.bound, self.evaluations)

    @property
    def _sign(self) -> float:
        return -1.0 if self.case.objective == "profit" else 1.0

    def _record(self, cost: float) -> None:
        last = self.progress()
        if last.best is not None:
            cost = min(cost, self._sign * last.best)
        best, bound = (
            self._sign * value + 0.0 if math.isfinite(value) else None
            for value in (cost, min(self.lower_bound, cost))
        )
        if (best, bound) != (last.best, last.bound):
            self.history.append(last._replace(best=best, bound=bound))
