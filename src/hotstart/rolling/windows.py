"""Where each window begins and ends."""

import re
from datetime import timedelta
from typing import NamedTuple

from hotstart.model import Case, Fault, InputError

_MINUTES = {"m|mins?|minutes?": 1, "h|hrs?|hours?": 60, "d|days?": 1440, "w|weeks?": 10080}


class Window(NamedTuple):
    """Periods `first` to `stop` − 1 are solved, and the first `kept` of them are kept."""

    first: int
    stop: int
    kept: int


def windows_of(case: Case, window: str | timedelta, step: str | timedelta) -> list[Window]:
    """The first window that reaches the end is kept whole: there is nothing more to learn."""
    length, kept = _periods(case, "window", window), _periods(case, "step", step)
    if kept > length:
        message = f"{step} is longer than the window, {window}; shorten it or lengthen the window"
        raise InputError(Fault(message, ("step",)))
    count = case.period_count
    windows = [Window(first, first + length, kept) for first in range(0, count - length, kept)]
    first = len(windows) * kept
    return [*windows, Window(first, count, count - first)]


def _periods(case: Case, name: str, duration: str | timedelta) -> int:
    minutes = _minutes(duration)
    if minutes is None:
        message = f"{duration} is not a length of time with its unit; write 48h, 2d, 1w or 90min"
        raise InputError(Fault(message, (name,)))
    periods = minutes / case.period_minutes
    if round(periods) < 1 or abs(periods - round(periods)) > 1e-6:
        nearest = max(round(periods), 1) * case.period_minutes
        message = (
            f"{duration} is not a whole number of periods of {case.period_minutes:g} minutes; "
            f"the nearest is {nearest:.12g}min"
        )
        raise InputError(Fault(message, (name,)))
    return round(periods)


def _minutes(duration: object) -> float | None:
    if isinstance(duration, timedelta):
        return duration.total_seconds() / 60
    for names, minutes in _MINUTES.items():
        pattern = rf"\s*(\d{{1,12}}(?:\.\d+)?)\s*(?:{names})\s*"
        if match := re.fullmatch(pattern, str(duration), re.IGNORECASE):
            return float(match[1]) * minutes
    return None
