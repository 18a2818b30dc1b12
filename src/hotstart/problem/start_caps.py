"""Finds, among the coupling rows, the hard caps on one unit's starts."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Integers
from hotstart.problem.rows import START, Rows
from hotstart.problem.whole import NOISE_MW


class Cap(NamedTuple):
    """By period: the first period of its span, and the most starts in that span."""

    first: Integers
    most: Integers


def start_caps(rows: Rows, among: Integers, most_starts: int) -> tuple[dict[int, Cap], list[int]]:
    """By unit, its caps of up to this size that do not overlap; and their rows."""
    count, caps, kept = rows.period_count, dict[int, Cap](), []
    for row in among[np.isinf(rows.shortfall_cost[among])].tolist():
        own = rows.terms.row == row
        quantity, period = np.divmod(rows.terms.slot[own], count)
        weights = rows.patterns.by_element[rows.terms.pattern[own]].T * rows.terms.factor[own]
        units = np.flatnonzero(weights.any(axis=1)).tolist()
        if (quantity != START).any() or len(units) != 1 or weights.max() > 0:
            continue
        most = np.floor(rows.need_mw[row] / weights.min() + NOISE_MW)
        cap = caps.get(units[0]) or Cap(np.arange(count), np.full(count, -1))
        if 0 <= most <= most_starts and (cap.most[period] < 0).all():
            cap.first[period], cap.most[period], caps[units[0]] = period[0], most, cap
            kept.append(row)
    # Outside its caps, each period is a span that may have a start.
    return {unit: cap._replace(most=np.abs(cap.most)) for unit, cap in caps.items()}, kept
