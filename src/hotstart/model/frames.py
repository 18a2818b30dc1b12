"""A schedule and the checker's working as pandas frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hotstart.model.case import Case
from hotstart.model.verdict import Ledger, LimitUse

if TYPE_CHECKING:
    import pandas as pd


def period_frame(case: Case, table: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """A table with a row per element, as a frame with a row per period."""
    import pandas as pd

    index = pd.Index(case.period_labels, name="period")
    return pd.DataFrame(table.T, index=index, columns=list(names), copy=True)


def limit_frame(case: Case, ledger: Ledger) -> pd.DataFrame:
    """A row for each limit in each of its periods, days or weeks."""
    import pandas as pd

    frame = pd.DataFrame(list(ledger.limits), columns=LimitUse._fields)
    for end in ("first_period", "last_period"):
        frame[end] = [case.period_labels[period - 1] for period in frame[end]]
    return frame.astype({"min": float, "max": float, "binds": bool})
