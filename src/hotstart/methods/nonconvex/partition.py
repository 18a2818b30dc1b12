"""The ranges of many variables, each divided into segments, which are grouped into pieces."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hotstart.model import Flags, Floats, Integers

# Knots closer than this are one knot.
SAME_MW = 1e-7


class Partition(NamedTuple):
    """Segments, sorted by cell and then by position. A cell is one variable in one period.

    The model picks one piece of each cell, with a binary, and sees only that piece's convex hull.
    So a plain knot sharpens a convex curve for free, while a cut, which opens a new piece, is
    what exposes a concave stretch or a gap.
    """

    cell: Integers
    low: Floats
    high: Floats
    opens_piece: Flags

    @classmethod
    def of_ranges(cls, low: Floats, high: Floats) -> Partition:
        """One segment for each cell; none where its range is empty."""
        low, high = low.ravel(), high.ravel()
        cell = np.flatnonzero(low <= high + SAME_MW)
        return cls(cell, np.minimum(low, high)[cell], high[cell], np.ones(len(cell), dtype=bool))

    def split(self, cell: Integers, point: Floats, cut: Flags | bool = False) -> Partition:
        """With knots at these points. Those outside every segment are ignored."""
        parent = self.locate(cell, point + SAME_MW)
        inside = parent >= 0
        inside[inside] = point[inside] < self.high[parent[inside]] - SAME_MW
        parent = np.concatenate([np.arange(len(self.cell)), parent[inside]])
        low = np.concatenate([self.low, point[inside]])
        low = np.where(low < self.low[parent] + SAME_MW, self.low[parent], low)
        opens = np.concatenate([self.opens_piece, np.broadcast_to(cut, cell.shape)[inside]])
        order = np.lexsort((low, parent))
        parent, low, opens = parent[order], low[order], opens[order]
        distinct = np.flatnonzero(_changes(parent) | (np.diff(low, prepend=-np.inf) > SAME_MW))
        parent, low, opens = (
            parent[distinct],
            low[distinct],
            np.logical_or.reduceat(opens, distinct),
        )
        high = np.where(np.roll(_changes(parent), -1), self.high[parent], np.roll(low, -1))
        return Partition(self.cell[parent], low, high, opens)

    def locate(self, cell: Integers, point: Floats) -> Integers:
        """The last segment of each cell that starts at or below its point; -1 if there is none."""
        if not len(self.cell):
            return np.full(len(cell), -1)
        # NumPy orders complex numbers by real part first, so this searches on both keys at once.
        found = np.searchsorted(self.cell + 1j * self.low, cell + 1j * point, side="right") - 1
        return np.where(self.cell[found] == cell, found, -1)

    def trim(self, low: Floats, high: Floats) -> Partition:
        """Each segment within its own two limits, or gone. A gap that this leaves is a cut."""
        low, high = np.maximum(low, self.low), np.minimum(high, self.high)
        kept = low <= high
        cell, low, high = self.cell[kept], low[kept], high[kept]
        # A segment that is gone may have opened its piece.
        piece = np.cumsum(self.opens_piece.astype(np.int64))[kept]
        return Partition(cell, low, high, _changes(piece) | (low > np.roll(high, 1)))

    def extent(self, cell_count: int) -> tuple[Floats, Floats]:
        """The lowest and highest point of each cell; zeros where it has no segment."""
        low, high = np.zeros((2, cell_count))
        first = _changes(self.cell)
        last = np.roll(first, -1)
        low[self.cell[first]], high[self.cell[last]] = self.low[first], self.high[last]
        return low, high

    def piece_ends(self, segment: Integers) -> tuple[Floats, Floats]:
        """The two ends of the piece that each of these segments belongs to."""
        piece = np.cumsum(self.opens_piece)[segment] - 1
        return self.low[self.opens_piece][piece], self.high[np.roll(self.opens_piece, -1)][piece]

    def without(self, low: Floats, high: Floats) -> Partition:
        """Each segment without what lies strictly between its own two limits."""
        hit = (self.low < high) & (self.high > low)
        left = [~hit | (self.low <= low + SAME_MW), hit & (self.high >= high - SAME_MW)]
        kept = np.column_stack(left)
        cell = np.column_stack([self.cell, self.cell])[kept]
        lows = np.column_stack([self.low, np.minimum(self.high, high)])[kept]
        highs = np.column_stack([np.where(hit, np.maximum(self.low, low), self.high), self.high])
        opens = np.column_stack([self.opens_piece, hit])[kept]
        return Partition(cell, lows, highs[kept], opens | _changes(cell))


def _changes(keys: Integers) -> Flags:
    return np.diff(keys, prepend=-1) != 0
