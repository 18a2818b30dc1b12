"""Where one case lies in time beside another."""

from datetime import tzinfo

from hotstart.model.calendar import Calendar
from hotstart.model.case import Case
from hotstart.model.clocks import HOUR


def hours_between(first: Case, second: Case) -> float:
    """From the start of one to that of the other. Periods with numbers count from period 1."""
    one, other = first.calendar, second.calendar
    if one is None or other is None or one.has_dates != other.has_dates:
        return _numbered_h(second) - _numbered_h(first)
    start = other.starts[0]
    # Of an hour that comes twice, a case that has only one begins with the second.
    is_late = other.starts.count(start) == 1 and one.starts.count(start) == 2
    zones = (one.zone, other.zone, one.starts[0].tzinfo, start.tzinfo)
    if zone := next(filter(None, zones), None):
        return (_instant_s(other, zone, is_late) - _instant_s(one, zone, False)) / 3600
    return one.position(start, late=is_late) * (one.step / HOUR)


def _instant_s(calendar: Calendar, zone: tzinfo, is_late: bool) -> float:
    """Of its start. `zone` serves a calendar that has none."""
    start = calendar.starts[0]
    return start.replace(tzinfo=start.tzinfo or calendar.zone or zone, fold=is_late).timestamp()


def _numbered_h(case: Case) -> float:
    label = str(case.period_labels[0])
    return (int(label) - 1) * case.period_h if label.isdecimal() else 0.0
