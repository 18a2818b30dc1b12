"""Small moves on arrays by element and period."""

import numpy as np
from numpy.typing import ArrayLike

from hotstart.model import Integers


def shifted(table: np.ndarray, periods: int, fill: ArrayLike = 0) -> np.ndarray:
    """Each entry as it was that many periods before; `fill` beyond the horizon."""
    count = table.shape[1]
    moved = np.empty_like(table)
    moved[:] = fill
    if 0 <= periods < count:
        moved[:, periods:] = table[:, : count - periods]
    elif -count < periods < 0:
        moved[:, :periods] = table[:, -periods:]
    return moved


def ranges(first: Integers, sizes: Integers) -> tuple[Integers, Integers]:
    """Lays ranges end to end. Returns the range that each entry is from, and the entry."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (first - np.cumsum(sizes) + sizes)[owner]
