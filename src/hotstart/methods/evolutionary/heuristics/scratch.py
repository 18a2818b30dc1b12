"""One thread's working memory. Kernels cannot allocate, so they are handed this."""

from typing import Any, NamedTuple

import numpy as np

from hotstart.methods.evolutionary.heuristics.marks import Marks, empty_marks
from hotstart.methods.evolutionary.heuristics.plant import INDEX, Plant
from hotstart.model import Flags, Floats, Integers


class Windows(NamedTuple):
    """By unit: how far it may move in the period in hand. All are 0 for a unit that is off."""

    lower_mw: Floats
    upper_mw: Floats
    reach_mw: Floats  # What its output and its reserve may come to.
    terms: Floats  # Room for whatever is to be summed.


class Scratch(NamedTuple):
    windows: Windows
    touched: Flags  # By period and unit: what a repair has changed.
    capacity_mw: Floats  # By period: what the units that are on can give.
    headroom_mw: Floats  # By period: the reserve that they could hold at their minima.
    chosen: Flags  # By unit.
    order: Integers
    marks: Marks


def _apart(length: int, *rest: int, dtype: Any = float) -> np.ndarray:
    """With room after it, so that no two threads write to one cache line."""
    return np.zeros((length + 64, *rest), dtype)[:length]


def empty_windows(unit_count: int) -> Windows:
    return Windows(*(_apart(unit_count) for _ in Windows._fields))


def scratch_of(plant: Plant) -> Scratch:
    period_count, unit_count = plant.shape
    return Scratch(
        windows=empty_windows(unit_count),
        touched=_apart(period_count, unit_count, dtype=bool),
        capacity_mw=_apart(period_count),
        headroom_mw=_apart(period_count),
        chosen=_apart(unit_count, dtype=bool),
        order=_apart(unit_count, dtype=INDEX),
        marks=empty_marks(unit_count),
    )
