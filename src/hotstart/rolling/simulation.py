"""Solves the windows in turn, and joins what is kept of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hotstart.checker import check
from hotstart.infeasibility import quick_reason
from hotstart.infeasibility.wording import span_name
from hotstart.methods import registry
from hotstart.methods.protocol import Method
from hotstart.model import Case, Progress, Schedule
from hotstart.model.result import Status
from hotstart.problem.known_prices import KnownPrices
from hotstart.rolling.budgets import Budgets
from hotstart.rolling.cutting import Cutter
from hotstart.rolling.lead_in import short_reserve_reason, with_lead_in, without_lead_in
from hotstart.rolling.saved import SavedWindows
from hotstart.rolling.state import first_state, state_after
from hotstart.rolling.windows import Window
from hotstart.solving.result import Result
from hotstart.solving.solve import Options, Solve, usable_cores

_TOTALS = ("seconds", "polish_seconds", "bound_seconds", "evaluations")
_PATIENCE = 12  # Times the limit, for a window that has no schedule within it.


class Headway(NamedTuple):
    """Windows finished so far, of which `resumed` were read from disk, and the one in hand."""

    finished: int
    total: int
    resumed: int
    window: Progress | None = None


class Simulation:
    def __init__(
        self,
        case: Case,
        windows: Sequence[Window],
        method: Method,
        options: Mapping[str, Any],
        saved: SavedWindows | None,
    ) -> None:
        self.case, self.windows, self.saved = case, windows, saved
        self.method = method
        self.options = Options(**{**options, "threads": options["threads"] or usable_cores()})
        # Those of the last window that left some, and the first period that they are for.
        self.prices: KnownPrices | None = None
        self.prices_begin = 0
        self.cutter, self.budgets = Cutter(case), Budgets(case)
        self.state = first_state(case)
        self.pieces: list[dict[str, np.ndarray]] = []
        self.resumed = 0
        self.report: Callable[[Headway], object] = lambda _: None
        # All but the schedule, kept up to date as windows finish.
        self.outcome = Result(
            case,
            "unsolved",
            method.name,
            parameters=registry.parameters_of(method),
            seed=options["seed"],
        )

    def run(self, report: Callable[[Headway], object]) -> Result:
        self.report = report
        try:
            # A fault on the last day should not have to wait for all the others.
            if reason := quick_reason(self.case):
                return replace(self.outcome, status="infeasible", reason=reason)
            for window in self.windows:
                self._tell()
                result = self._solve_window(window)
                if result.interrupted:
                    return self._interrupted()
                if result.schedule is None:
                    return self._failed(window, result)
                self._keep(window, result)
            self._tell()
        except KeyboardInterrupt:
            return self._interrupted()
        return self._joined()

    def _tell(self, progress: Progress | None = None) -> None:
        self.report(Headway(len(self.pieces), len(self.windows), self.resumed, progress))

    def _solve_window(self, window: Window) -> Result:
        """With its share of each budget; or, if it falls short on that, with all that is left."""
        span = slice(window.first, window.stop)
        share, rest = (self.budgets.limits_in(span, shared=shared) for shared in (True, False))
        result = self._solve_from_state(self.cutter.cut(span, self.state, share))
        costs = result.costs
        is_short = costs is None or costs.unserved + costs.reserve_shortfall > 0
        if is_short and share != rest and not result.interrupted:
            return self._solve_from_state(self.cutter.cut(span, self.state, rest))
        return result

    def _solve_from_state(self, case: Case) -> Result:
        if self.state.last_period is None:
            return self._solve(case)
        result = self._solve(with_lead_in(case, self.state))
        if result.status == "infeasible":
            # Its reason would speak of the lead-in's limits, which are none of the user's.
            alone = Solve(case, self.method, self.options).result()
            if alone.schedule is not None:
                return replace(result, reason=short_reserve_reason(alone, self.state))
            return alone
        return replace(
            result, case=case, schedule=result.schedule and without_lead_in(case, result.schedule)
        )

    def _solve(self, case: Case) -> Result:
        number = len(self.pieces) + 1
        first = self.windows[number - 1].stop - case.period_count  # Of the lead-in, if it has one.
        if self.saved and (saved := self.saved.load(number, case)):
            self.resumed += 1
            self.prices, self.prices_begin = self.saved.load_prices(number, case), first
            return replace(saved, case=case)
        options = self.options
        near = self.prices and self.prices.moved(first - self.prices_begin, case.period_count)
        for _ in range(2):
            solve = Solve(case, self.method, options, progress=self._tell)
            solve.run.prices = near
            result = solve.result()
            self._tell(solve.run.progress())
            if (
                not (result.status == "unsolved" or solve.run.has_only_fallback)
                or result.interrupted
                or solve.run.remaining_seconds
            ):
                break
            # One hard day should not end a year. Other prices set the search on another path.
            options = options.replace(time_limit=_PATIENCE * (solve.run.time_limit or 0))
            near = None
        if options is not self.options:
            result = replace(
                result, options={**result.options, "time_limit": self.options.time_limit}
            )
        if result.schedule is not None and not result.interrupted:
            self.prices, self.prices_begin = solve.run.prices, first
            if self.saved:
                self.saved.save(number, result, self.prices)
        return result

    def _keep(self, window: Window, result: Result) -> None:
        schedule = result.schedule
        assert schedule is not None
        ledger = check(result.case, schedule).ledger
        self.state = state_after(self.state, result.case, schedule, ledger, window.kept)
        self.budgets.spend(result.case, schedule, window.first, window.kept)
        self.cutter = self.cutter.closing_cycles(ledger.level_mwh[:, -1])
        totals = {
            name: getattr(result, name) + (getattr(self.outcome, name) or 0)
            for name in _TOTALS
            if getattr(result, name) is not None
        }
        first, period_h = self.windows[0], self.case.period_h
        shape = {"window_h": first.stop * period_h, "step_h": first.kept * period_h}
        self.outcome = replace(self.outcome, options={**result.options, **shape}, **totals)
        if len(self.windows) == 1:
            self.outcome = replace(result, case=self.case, options=self.outcome.options)
        kept = slice(window.kept)
        self.pieces.append(schedule.tables(kept) | {"level_mwh": ledger.level_mwh[:, kept]})

    def _joined(self, reason: str | None = None) -> Result:
        """The finished periods, checked as one case. A reason marks the run as unfinished."""
        if not self.pieces:
            return replace(self.outcome, reason=reason)
        tables = {
            name: np.hstack([piece[name] for piece in self.pieces]) for name in self.pieces[0]
        }
        case, count = self.case, tables["on"].shape[1]
        if count < case.period_count:
            span, state = slice(0, count), first_state(self.cutter.case)
            case = self.cutter.cut(
                span, state, Budgets(case).limits_in(span, shared=False)
            ).replace(periods=case.periods[:count])
            reason = f"{reason}\nThe schedule covers only {span_name(case, 0, count - 1)}."
        schedule = Schedule.of(case, **tables)
        verdict = check(case, schedule)
        if not verdict.ok:
            reason = f"The joined schedule breaks a rule ({verdict.violations[0]})."
            return replace(self.outcome, status="unsolved", reason=reason)
        solved: Status = "optimal" if self.outcome.status == "optimal" else "feasible"
        return replace(
            self.outcome,
            case=case,
            status=solved if reason is None else "unsolved",
            reason=reason,
            schedule=schedule,
            objective=verdict.objective,
            costs=verdict.costs,
        )

    def _interrupted(self) -> Result:
        finished, total = len(self.pieces), len(self.windows)
        reason = f"Interrupted after {finished} of {total} windows."
        if self.saved and finished:
            reason += f" They are saved in {self.saved.folder}; run the same again to go on."
        return replace(self._joined(reason if finished < total else None), interrupted=True)

    def _failed(self, window: Window, result: Result) -> Result:
        span = span_name(self.case, window.first, window.stop - 1)
        which = f"Window {len(self.pieces) + 1} of {len(self.windows)} ({span})"
        if result.status != "infeasible":
            return self._joined(f"{which} failed: {result.reason}")
        if not self.pieces:
            # Nothing was decided before it, and it asks for nothing that the case does not.
            return replace(self.outcome, status="infeasible", reason=result.reason)
        return self._joined(
            f"{which} has no schedule from the state that the one before it left.\n"
            f"{result.reason}\nA longer window looks further ahead, and may avoid this."
        )
