"""Limits that reach beyond a window, and how much of each a window may spend."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from hotstart.model import Case, Floats, Integers, Limit

# A window may run ahead of a budget's course, or behind it, by this share of what is still to come.
# A relaxation knows less of starts, since it may start a part of a unit.
_BAND, _BAND_OF_STARTS = 0.03, 0.15
# At the edges of that band, the price is higher or lower by e to this power. It goes on changing
# for a run that is further from its course, up to so many bands.
_FEEDBACK, _MOST_DRIFT = 0.3, 6
# Real windows need more of a budget than the relaxation does, and to run out may mean shedding
# load. So a margin is held back for a shortfall or for the last window: `_BAND`, or
# `_BAND_OF_STARTS`, of what the budget allows in this many hours.
_IN_HAND_H = 14 * 24


class Course(NamedTuple):
    """How the relaxation spends one side of a budget, and what one more of it is worth."""

    price: float
    edges: Integers  # Counts of periods.
    spent: Floats  # By each edge.
    # Added to the price for each band that a run is ahead. A relaxation that starts parts of units
    # may find starts all but free, and no multiple of that would hold a run back.
    surcharge: float

    def price_at(self, drift: float) -> float:
        """For a run that is so many bands ahead."""
        drift = min(max(drift, -_MOST_DRIFT), _MOST_DRIFT)
        return self.price * math.exp(_FEEDBACK * drift) + self.surcharge * max(drift, 0.0)


def as_budgets(case: Case) -> Case:
    """The same case, in which each day, week or the like of a limit is a limit of its own, over
    its own periods. These *budgets* come after the limits by period."""
    case, budgets = case.with_limits_listed(), []
    for limit in (each for each in case.limits if each.per != "period"):
        spans = limit.spans(case)
        for span in spans:
            name = f"{limit.name[:170]} (from period {span.start + 1})" if spans[1:] else limit.name
            given = {"min": limit.min, "max": limit.max}
            bounds = {key: x[span.start] if isinstance(x, tuple) else x for key, x in given.items()}
            ends = {"first_period": span.start + 1, "last_period": span.stop}
            used = limit.used if span == spans[0] else None
            budgets.append(limit.replace(name=name, per="horizon", used=used, **bounds, **ends))
    by_period = [limit for limit in case.limits if limit.per == "period"]
    return case.replace(limits=[*by_period, *budgets]) if budgets else case


def sides_of(limit: Limit) -> list[str]:
    """In the order of its rows."""
    return [side for side in ("min", "max") if getattr(limit, side) is not None]


class Budgets:
    """Of a case `as_budgets`. `courses` are by name and side. A budget that has none, and whatever
    a course leaves over, is shared out by demand, so that a busy day gets more than a quiet one."""

    def __init__(self, case: Case, courses: Mapping[tuple[str, str], Course]) -> None:
        self._whole = {limit.name: limit for limit in case.limits if limit.per != "period"}
        self._courses, need = courses, case.counted_h
        self._period_h, self._must_serve = case.period_h, case.objective == "cost"
        if self._whole and self._must_serve:
            need = need * case.bus_demand_mw.sum(axis=0).clip(1e-9)
        self._need = np.append(0.0, need.cumsum())

    def limits_in(self, window: Case, span: slice, *, keeps_pace: bool) -> Iterator[Limit]:
        """Unless it `keeps_pace`, a window may spend all that is left, and leave any minimum for
        later. It still pays the budget's price."""
        for limit in window.limits:
            whole = self._whole.get(limit.name)
            if whole is None or (whole.last_period or 0) <= span.stop:
                yield limit
                continue
            for side in sides_of(limit):
                yield from self._paced(limit, whole, side, span, keeps_pace)

    def _paced(
        self, limit: Limit, whole: Limit, side: str, span: slice, keeps_pace: bool
    ) -> Iterator[Limit]:
        """Free up to the band around its course, at its price within it, and no further. With
        `sign`, a minimum is worked as a maximum."""
        sign, course = (1.0 if side == "max" else -1.0), self._courses.get((limit.name, side))
        ends = [whole.first_period - 1, max(span.start, whole.first_period - 1), span.stop]
        ends.append(whole.last_period or 0)
        bound, used = sign * getattr(limit, side), sign * (limit.used or 0.0)
        spent = np.interp(ends, course.edges, course.spent) if course else np.zeros(4)
        spent, need = sign * (spent + (whole.used or 0.0)), self._need[ends] - self._need[ends[0]]
        spare = max(bound - spent[-1], 0.0) if course else bound - spent[-1]
        aims, is_whole = spent + spare * need / need[-1], limit.quantity == "starts"
        share = (_BAND_OF_STARTS if is_whole else _BAND) * bool(course)
        if self._must_serve and side == "max" and limit.price is None:
            part = min(_IN_HAND_H / (self._period_h * (ends[-1] - ends[0])), 1.0)
            aims -= share * part * (aims - aims[0]).clip(0.0)
        _, so_far, target, final = aims
        band = abs(final - target) * share
        top = target + band
        if abs(final - so_far) > 1e-9 * abs(final):
            # One that is far ahead makes that up over all the time that is left.
            left = max(min(final, bound) - used, 0.0) if side == "max" and course else bound - used
            top = max(top, used + (target - so_far) * left / (final - so_far))
        top = math.ceil(top - 1e-3) if is_whole else top
        top = min(top, bound) if side == "max" else top
        drift = (used - so_far) / max(band, 1.0 * is_whole, 1e-9)
        price = course.price_at(drift) if course else 0.0
        price = price if limit.price is None else min(price, limit.price)

        def one(what: str, most: float, price: float | None) -> Limit:
            bounds: dict[str, Any] = {"min": None, "max": None, side: sign * most}
            return limit.replace(name=f"{limit.name[:180]}{what}", price=price, **bounds)

        if price:
            # To pay for more than the window can spend would only loosen its gap.
            free = max(target - band, used) if side == "max" and target >= so_far else target - band
            yield one(f" ({side} priced)", min(free, top), price)
        rest = None if limit.price is None else limit.price - price
        if keeps_pace:
            yield one(f" ({side} paced)", top, rest)
        elif side == "max":
            yield one("", bound, rest)
