"""The prices that one solve ends with, as a place for the next to begin."""

import io
import zipfile
from typing import NamedTuple

import numpy as np

from hotstart.model import Floats, Integers
from hotstart.problem.line_limits import Limit


class KnownPrices(NamedTuple):
    """In the case's own units. They are only a guess, so no bound or schedule rests on them."""

    by_period: Floats  # A row for each family of rows that has one in every period.
    limits: Integers  # A row for each priced limit of a line, with its period last.
    on_limits: Floats

    def moved(self, periods: int, count: int) -> "KnownPrices":
        """For `count` periods that begin so many later. Beyond its end, the last ones repeat."""
        known = self.by_period.shape[1]
        source = np.arange(count) + periods
        source -= max(periods, 1) * np.ceil((source + 1 - known).clip(0) / max(periods, 1)).astype(
            int
        )
        source = source.clip(0)
        which, period = np.nonzero(self.limits[:, -1:] == source)
        limits = np.column_stack([self.limits[which, :-1], period])
        return KnownPrices(self.by_period[:, source], limits, self.on_limits[which])

    @property
    def line_limits(self) -> list[Limit]:
        return [(line, lost, sign, period) for line, lost, sign, period in self.limits.tolist()]

    def as_bytes(self) -> bytes:
        np.savez(file := io.BytesIO(), *self)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "KnownPrices | None":
        """None if they are damaged."""
        try:
            return cls._make(np.load(io.BytesIO(content)).values())
        except (ValueError, TypeError, EOFError, AttributeError, zipfile.BadZipFile):
            return None
