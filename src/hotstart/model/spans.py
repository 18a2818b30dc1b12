"""The days, weeks, months and blocks into which a case's periods fall."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Protocol

import numpy as np

from hotstart.model.calendar import Calendar, moments_of
from hotstart.model.record import Flags, Floats

SPAN_H = {"day": 24, "week": 168, "month": 744, "year": 8784}  # At the most.
CALENDAR_SPANS = ("month", "year")


class Horizon(Protocol):
    """What a case says of its time."""

    @property
    def periods(self) -> tuple[str, ...]: ...
    @property
    def period_count(self) -> int: ...
    @property
    def period_h(self) -> float: ...
    @property
    def elapsed_h(self) -> float: ...
    @property
    def calendar(self) -> Calendar | None: ...


def span_numbers(case: Horizon, per: str) -> Floats:
    """By period. Where the periods are times, days are the calendar's and weeks begin on Monday."""
    periods = np.arange(case.period_count, dtype=float)
    if per not in SPAN_H:
        return periods * (per == "period")
    if moments := moments_in(case):
        return calendar_numbers(moments, per)
    return np.floor((case.elapsed_h + periods * case.period_h) / SPAN_H[per] + 1e-9)


def block_starts(case: Horizon, block_h: float) -> Flags:
    """By period: whether a block begins with it. Blocks run by the clock from each midnight, or if
    they are longer than a day, from a Monday."""
    hours = case.elapsed_h + np.arange(case.period_count) * case.period_h
    if moments := moments_in(case):
        hours = np.array([24 * (x.toordinal() - 1) + x.hour + x.minute / 60 for x in moments])
    hours = np.append(hours[0] - case.period_h, hours) + 1e-6
    days, within_h = np.divmod(hours, 24) if block_h <= 24 else (0 * hours, hours)
    return (np.diff(days) != 0) | (np.diff(within_h // block_h) != 0)


def moments_in(case: Horizon) -> Sequence[datetime]:
    return case.calendar.starts if case.calendar else moments_of(case.periods)


def calendar_numbers(moments: Sequence[datetime], per: str) -> Floats:
    """Of the day, week, month or year in which each lies."""
    if per in CALENDAR_SPANS:
        months = np.array([12.0 * moment.year + moment.month - 1 for moment in moments])
        return months // (12 if per == "year" else 1)
    return np.array([moment.toordinal() - 1.0 for moment in moments]) // (SPAN_H[per] // 24)


def is_edge(case: Horizon, per: str, periods: int) -> bool:
    """Whether a day or the like begins after so many periods: none, or all."""
    if not (moments := moments_in(case)):
        spans = (case.elapsed_h + periods * case.period_h) / SPAN_H[per]
        return abs(spans - round(spans)) < 1e-9
    try:
        moment = moments[-1] + timedelta(hours=case.period_h) if periods else moments[0]
        return bool(np.ptp(calendar_numbers([moment - timedelta(seconds=1), moment], per)))
    except OverflowError:
        return True
