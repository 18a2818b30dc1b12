"""Solves the windows in turn, and joins what is kept of them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hotstart.checker import TOLERANCE_MW, check
from hotstart.infeasibility import forced_cure, quick_reason
from hotstart.infeasibility.wording import listed, period_name, span_name
from hotstart.methods import registry
from hotstart.methods.run import DEFAULT_TIME_LIMIT, Run
from hotstart.model import Case, Progress, Rule, Schedule, warn
from hotstart.model.case import remember_warnings
from hotstart.model.cutting import cut
from hotstart.model.result import Status
from hotstart.rolling.budgets import Budgets, as_budgets
from hotstart.rolling.cutting import Cutter
from hotstart.rolling.forecasts import Hindsight, as_planned, with_planned_statuses
from hotstart.rolling.outlook import Outlook, look_ahead
from hotstart.rolling.state import State, begun_in, state_at
from hotstart.rolling.window_solver import WindowSolver
from hotstart.rolling.windows import Window
from hotstart.solving.quiet import undisturbed
from hotstart.solving.result import Result
from hotstart.solving.supervisor import supervise

_TOTALS = ("seconds", "polish_seconds", "bound_seconds", "evaluations")
# A window that has no schedule is solved again together with so many before it.
_STEPS_BACK = (1, 3, 7)


class Headway(NamedTuple):
    """Windows finished so far, of which `resumed` were read from disk, and the one in hand."""

    finished: int
    total: int
    resumed: int
    window: Progress | None = None


class _Piece(NamedTuple):
    """What is kept of a window, and the state in which it began."""

    first: int
    window_count: int
    state: State
    tables: dict[str, np.ndarray]
    is_resumed: bool


class Simulation:
    def __init__(
        self,
        case: Case,
        windows: list[Window],
        solver: WindowSolver,
        report: Callable[[Headway], object],
        hindsight: Hindsight | None = None,
    ) -> None:
        self.case, self.windows, self.solver, self.report = case, windows, solver, report
        self.hindsight, self.state = hindsight, State()
        self.foreseen = hindsight.foreseen if hindsight else case
        self.cutter = Cutter(
            self.foreseen if len(windows) == 1 else as_budgets(self.foreseen), Outlook()
        )
        self.pieces: list[_Piece] = []
        self.recommitted: list[str] = []
        self.not_begun: dict[str, None] = {}
        # All but the schedule, kept up to date as windows finish.
        parameters, seed = registry.parameters_of(solver.method), solver.options.seed
        self.outcome = Result(
            case, "unsolved", solver.method.name, parameters=parameters, seed=seed
        )

    def run(self, looks_ahead: bool) -> Result:
        try:
            # A fault on the last day should not have to wait for all the others.
            if reason := quick_reason(self.case):
                cure = forced_cure(self.case, Run(self.case, time_limit=DEFAULT_TIME_LIMIT / 4))
                return replace(
                    self.outcome,
                    status="infeasible",
                    reason="\n".join(filter(None, [reason, cure])),
                )
            self._tell()
            if looks_ahead and self.windows[1:]:
                self._look_ahead()
            while self._finished < len(self.windows):
                if failure := self._go_on():
                    return failure
                self._tell()
        except KeyboardInterrupt:
            return self._interrupted()
        return self._joined()

    @property
    def _finished(self) -> int:
        return sum(piece.window_count for piece in self.pieces)

    def _tell(self, progress: Progress | None = None) -> None:
        resumed = sum(piece.window_count for piece in self.pieces if piece.is_resumed)
        self.report(Headway(self._finished, len(self.windows), resumed, progress))

    def _look_ahead(self) -> None:
        case, options, found = self.cutter.case, self.solver.options, list[Outlook]()
        seconds = max((options.time_limit or 0.0) * len(self.windows), DEFAULT_TIME_LIMIT * 10)
        run = Run(case, gap=0.0, time_limit=seconds, threads=options.threads)
        with undisturbed(case):
            if supervise(run, lambda: look_ahead(case, self.windows, run, found), self._tell):
                raise KeyboardInterrupt
        run.close()
        # A bound on the forecasts says nothing of what happened.
        bound = None if self.hindsight else run.progress().bound
        self.outcome = replace(self.outcome, seconds=run.seconds, bound=bound)
        for outlook in found:
            assert outlook.level_mwh is not None
            self.cutter = Cutter(case, outlook).closing_cycles(outlook.level_mwh[:, 0])

    def _go_on(self) -> Result | None:
        """Solve the next window, and keep its first part. Returns the outcome if that fails."""
        window = self.windows[self._finished]
        case, result = self._solved(window, self.state)
        if result.status == "infeasible" and not self.hindsight:
            earlier = self._go_back(window)
            if earlier and earlier.schedule:
                return None
            if len(self.pieces) <= _STEPS_BACK[-1] and (earlier or result).status == "infeasible":
                return self._from_the_start(window, result)
        if result.schedule is None:
            return self._failed(window, result)
        self._keep(window, 1, self.state, case, result)
        return None

    def _go_back(self, window: Window) -> Result | None:
        """Let the windows before it see as far as it does, and keep the first schedule that this
        gives. Returns the last result, if there was any window to go back to."""
        result = None
        for back in dict.fromkeys(
            min(each, len(self.pieces)) for each in _STEPS_BACK if self.pieces
        ):
            undone = self.pieces[-back:]
            longer = Window(
                undone[0].first, window.stop, window.first + window.kept - undone[0].first
            )
            case, result = self._solved(longer, undone[0].state)
            if result.schedule is not None:
                del self.pieces[-back:]
                self._keep(
                    longer,
                    1 + sum(each.window_count for each in undone),
                    undone[0].state,
                    case,
                    result,
                )
                break
        return result

    def _from_the_start(self, window: Window, result: Result) -> Result | None:
        """For a window that has no schedule even together with all those before it. Our own choice
        of a cycle, or of a budget's share, may be at fault, so such a case is solved whole."""
        case, span = self.case, slice(0, window.stop)
        is_cyclic = any(store.cyclic for store in case.storage)
        if self.windows[1:] and (is_cyclic or any(x.per != "period" for x in case.all_limits)):
            result = self._solve(case, 0)
        elif self.windows[1:]:
            case = self.cutter.steered(self.cutter.cut(span), span, keeps_pace=False)
        if result.status == "infeasible":
            reason = self.solver.why_infeasible(case)
            return replace(self.outcome, status="infeasible", bound=None, reason=reason)
        if result.schedule is None:
            return self._failed(window, result)
        self.pieces.clear()
        whole = Window(0, case.period_count, case.period_count)
        self._keep(whole, len(self.windows), State(), case, result)
        return None

    def _solved(self, window: Window, state: State) -> tuple[Case, Result]:
        """The window as a case, as it came about, and a result for it."""
        span, hindsight = slice(window.first, window.stop), self.hindsight
        foreseen = self.cutter.cut(span) if self.windows[1:] else self.foreseen

        def known(elapsed: int, failed: dict[int, int]) -> Case:
            case = hindsight.known(foreseen, span, elapsed, failed) if hindsight else foreseen
            return begun_in(case, state) if window.first else case

        plan = self._steered(case := known(0, {}), span)
        if hindsight is None or plan.schedule is None:
            return case, plan
        case = known(window.kept, failed := hindsight.failed_starts(plan, span, window.kept))
        self.not_begun |= dict.fromkeys(case.units[row].name for row in failed)
        if case.objective == "profit":
            loose = self.cutter.steered(case, span, keeps_pace=False)
            if (kept := as_planned(loose, plan.schedule)) is not None:
                return case, replace(plan, case=loose, schedule=kept)
        settled = self._steered(with_planned_statuses(case, plan.schedule), span)
        if settled.status == "infeasible":
            self.recommitted.append(period_name(case, 0))
            settled = self._steered(case, span)
        return case, settled

    def _steered(self, case: Case, span: slice) -> Result:
        """Near its course; or, if it falls short there, with all that is left."""
        paced, loose = (self.cutter.steered(case, span, keeps_pace=each) for each in (True, False))
        result = self._solve(paced, span.start)
        # With no price on what is left, a window that is let loose would squander it.
        may_loosen = result.schedule is None or self.cutter.outlook.level_mwh is not None
        is_short = _falls_short(result, self.solver.options.gap)
        if may_loosen and is_short and paced != loose and _is_held_back(result, loose):
            again = self._solve(loose, span.start)
            return (
                again if _shortfall(again) < _shortfall(result) or not result.schedule else result
            )
        return result

    def _solve(self, case: Case, first: int) -> Result:
        result = self.solver.solve(case, self._finished + 1, first, self._tell)
        if result.interrupted:
            raise KeyboardInterrupt
        totals = {
            name: getattr(result, name) + (getattr(self.outcome, name) or 0)
            for name in _TOTALS
            if getattr(result, name) is not None
        }
        self.outcome = replace(self.outcome, **totals)
        return result

    def _keep(self, window: Window, count: int, before: State, case: Case, result: Result) -> None:
        schedule, kept = result.schedule, slice(window.kept)
        assert schedule is not None
        ledger = check(result.case, schedule).ledger
        self.state = state_at(case, schedule, ledger, window.kept, before)
        self.cutter = self.cutter.closing_cycles(ledger.level_mwh[:, -1])
        first, period_h = self.windows[0], self.case.period_h
        options = {
            **result.options,
            "window_h": first.stop * period_h,
            "step_h": first.kept * period_h,
        }
        is_all = len(self.windows) == 1 and not self.hindsight
        self.outcome = replace(result if is_all else self.outcome, case=self.case, options=options)
        tables = schedule.tables(kept) | {"level_mwh": ledger.level_mwh[:, kept]}
        self.pieces.append(_Piece(window.first, count, before, tables, self.solver.has_resumed))

    def _joined(self, reason: str | None = None) -> Result:
        """The finished periods, checked as one case. A reason marks the run as unfinished."""
        outcome = self.outcome if reason is None else replace(self.outcome, bound=None)
        if not self.pieces:
            return replace(outcome, reason=reason)
        names = self.pieces[0].tables
        tables = {name: np.hstack([piece.tables[name] for piece in self.pieces]) for name in names}
        case, count = self.case, tables["on"].shape[1]
        if count < case.period_count:
            while count and (cut_off := self._first_cut_run_up(tables, count)) < count:
                count = cut_off
            if not count:
                return replace(outcome, reason=reason)
            case, tables = self._first_part(count), {n: x[:, :count] for n, x in tables.items()}
            reason = f"{reason}\nThe schedule covers only {span_name(case, 0, count - 1)}."
        for doubt in self._doubts():
            warn(doubt)
            remember_warnings(case := case.replace(), [*case.warnings, doubt])
        schedule = Schedule.of(case, **tables)
        verdict = check(case, schedule)
        if not verdict.ok:
            reason = f"The joined schedule breaks a rule ({verdict.violations[0]})."
            return replace(outcome, status="unsolved", bound=None, reason=reason)
        solved: Status = "optimal" if outcome.status == "optimal" else "feasible"
        # A schedule may use the checker's tolerance, and so pass a true bound by a hair.
        nearest = max if case.objective == "profit" else min
        return replace(
            outcome,
            case=case,
            status=solved if reason is None else "unsolved",
            reason=reason,
            schedule=schedule,
            objective=verdict.objective,
            bound=None if outcome.bound is None else nearest(outcome.bound, verdict.objective),
            costs=verdict.costs,
        )

    def _doubts(self) -> Iterator[str]:
        if self.recommitted:
            yield (
                f"in the windows from {listed(self.recommitted)}, the planned statuses could not "
                "meet what happened, so they were chosen again with hindsight; set unserved_price "
                "to keep them, and price the shortfall"
            )
        if self.not_begun:
            yield (
                f"a run-up of {listed(list(self.not_begun))} that a trip would have cut short is "
                "taken as not begun, so the cost of that failed start is left out"
            )

    def _first_cut_run_up(self, tables: dict[str, Any], count: int) -> int:
        """A run-up is no schedule without its start. This is where the first such begins."""
        if not any(unit.run_ups for unit in self.case.units):
            return count
        case = self._first_part(count)
        broken = check(case, Schedule.of(case, **{n: x[:, :count] for n, x in tables.items()}))
        periods = (x.period - 1 for x in broken.violations if x.rule == Rule.OUTPUT_WHILE_OFF)
        return min(periods, default=count)

    def _first_part(self, count: int) -> Case:
        """It asks for nothing at its end that was meant for later."""
        span, whole = slice(0, count), as_budgets(self.case)
        stores = [
            own.replace(cyclic=False, initial_mwh=c.initial_mwh)
            for own, c in zip(whole.storage, self.cutter.case.storage)
        ]
        part = cut(whole.replace(storage=stores), span, periods=self.case.periods[:count])
        return part.replace(
            storage=[each.replace(final_min_mwh=None, final_max_mwh=None) for each in part.storage],
            reservoirs=[each.replace(final_min_hm3=None) for each in part.reservoirs],
            limits=list(Budgets(whole, {}).limits_in(part, span, keeps_pace=False)),
        )

    def _interrupted(self) -> Result:
        finished, total, saved = self._finished, len(self.windows), self.solver.saved
        reason = f"Interrupted after {finished} of {total} windows."
        if saved and finished:
            reason += f" They are saved in {saved.folder}; run the same again to go on."
        return replace(self._joined(reason if finished < total else None), interrupted=True)

    def _failed(self, window: Window, result: Result) -> Result:
        span = span_name(self.case, window.first, window.stop - 1)
        which = f"Window {self._finished + 1} of {len(self.windows)} ({span})"
        if result.status != "infeasible":
            return self._joined(f"{which} failed: {result.reason}")
        cause = (
            "as it was forecast, or as it came about" if self.hindsight else "from its first state"
        )
        return self._joined(
            f"{which} has no schedule {cause}.\n{self.solver.why_infeasible(result.case)}\n"
            "A longer window looks further ahead, and may avoid this."
        )


def _shortfall(result: Result) -> float:
    return (
        np.inf if result.costs is None else result.costs.unserved + result.costs.reserve_shortfall
    )


def _falls_short(result: Result, gap: float) -> bool:
    """A lack of reserve that costs less than the gap allows is no reason to leave the course."""
    if result.costs is None or result.costs.unserved:
        return True
    return result.costs.reserve_shortfall > gap * abs(result.objective or 0.0)


def _is_held_back(result: Result, loose: Case) -> bool:
    """Whether it may fall short for a limit, or a store's final level, that `loose` lacks."""
    if result.schedule is None:
        return True
    paced, ledger = result.case, check(result.case, result.schedule).ledger
    is_low = any(
        own != eased and mwh < (own.final_min_mwh or 0.0) + TOLERANCE_MW
        for own, eased, mwh in zip(paced.storage, loose.storage, ledger.level_mwh[:, -1])
    )
    names = {limit.name for limit in paced.limits if limit not in loose.limits}
    return is_low or any(use.binds and use.name in names for use in ledger.limits)
