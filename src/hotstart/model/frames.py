"""A schedule and the checker's working as pandas frames."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC
from typing import TYPE_CHECKING

import numpy as np

from hotstart.model.case import Case
from hotstart.model.verdict import Ledger, LimitUse

if TYPE_CHECKING:
    import pandas as pd


def period_frame(case: Case, table: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """A table with a row per element, as a frame with a row per period."""
    import pandas as pd

    return pd.DataFrame(table.T, index=period_index(case), columns=list(names), copy=True)


def period_index(case: Case) -> pd.Index:
    """Times where the case has dates, in its zone if that is known; else the periods' labels."""
    import pandas as pd

    calendar = case.calendar
    if calendar is None or not calendar.has_dates:
        return pd.Index(case.period_labels, name="period")
    starts, zone = calendar.starts, calendar.zone
    if starts[0].tzinfo:
        is_fixed = len({start.utcoffset() for start in starts}) == 1
        zone = zone or (starts[0].tzinfo if is_fixed else UTC)
        return pd.to_datetime(list(starts), utc=True).tz_convert(zone).rename("period")
    index = pd.DatetimeIndex(starts, name="period")
    # Of an hour that comes twice, the first is summer time.
    return index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent="shift_forward")


def limit_frame(case: Case, ledger: Ledger) -> pd.DataFrame:
    """A row for each limit in each of its periods, days or weeks."""
    import pandas as pd

    frame = pd.DataFrame(list(ledger.limits), columns=LimitUse._fields)
    for end in ("first_period", "last_period"):
        frame[end] = [case.period_labels[period - 1] for period in frame[end]]
    return frame.astype({"min": float, "max": float, "binds": bool})
