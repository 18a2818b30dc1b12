"""Limits that reach beyond a window: what is spent of them, and the window's share of the rest."""

import math
from collections import defaultdict

from hotstart.checker import check
from hotstart.model import Case, Limit, Schedule
from hotstart.model.cutting import cut, cut_limit

_ROUNDING = 1e-7


class Budgets:
    """Each day, week or horizon of a limit is a budget of its own."""

    def __init__(self, case: Case) -> None:
        self._by_period = [limit for limit in case.all_limits if limit.per == "period"]
        self._budgets: list[tuple[str, slice, Limit]] = []
        for limit in case.all_limits:
            spans = [] if limit.per == "period" else limit.spans(case)
            for span in spans:
                name = f"{limit.name[:170]} (from period {span.start + 1})"
                self._budgets.append((name if len(spans) > 1 else limit.name, span, limit))
        self._spent: dict[str, float] = defaultdict(float)
        # A share goes by demand, so that a busy day gets more than a quiet one.
        self._need = case.counted_h
        if self._budgets and case.objective == "cost":
            self._need = self._need * case.bus_demand_mw.sum(axis=0).clip(1e-9)

    def limits_in(self, window: slice, *, shared: bool) -> list[Limit]:
        """If not `shared`, a window may spend all that is left, and leave any minimum for later."""
        limits = [part for limit in self._by_period for part in cut_limit(limit, window)]
        for name, span, limit in self._budgets:
            first, stop = max(span.start, window.start), min(span.stop, window.stop)
            if first >= stop:
                continue
            least, most = (self._left(name, span, bound) for bound in (limit.min, limit.max))
            if stop < span.stop and shared:
                share = self._need[first:stop].sum() / max(
                    self._need[first : span.stop].sum(), 1e-300
                )
                whole = limit.quantity == "starts"
                least = least and (math.floor(least * share) if whole else least * share)
                most = most and (min(math.ceil(most * share), most) if whole else most * share)
            elif stop < span.stop:
                least = None
            if least is not None or most is not None:
                ends = {
                    "first_period": first - window.start + 1,
                    "last_period": stop - window.start,
                }
                limits.append(limit.replace(name=name, per="horizon", min=least, max=most, **ends))
        return limits

    def spend(self, window: Case, schedule: Schedule, first: int, kept: int) -> None:
        """`first` is the window's first period in the whole case."""
        if not self._budgets:
            return
        span = slice(0, kept)
        part = cut(window, span, limits=self.limits_in(slice(first, first + kept), shared=True))
        for use in check(part, Schedule.of(part, **schedule.tables(span))).ledger.limits:
            self._spent[use.name] += use.amount

    def _left(
        self, name: str, span: slice, bound: float | tuple[float, ...] | None
    ) -> float | None:
        if bound is None:
            return None
        whole = bound[span.start] if isinstance(bound, tuple) else bound
        left = whole - self._spent[name]
        return 0.0 if abs(left) < _ROUNDING * (1 + abs(whole)) else left
