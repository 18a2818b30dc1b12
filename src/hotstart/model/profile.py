"""A unit's output on its way up to its minimum before a start, and on its way down after a stop."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hotstart.model.record import Amount, Positive

MOST_RUN_UPS = 6
LONGEST_MINUTES = 7 * 24 * 60
_RATE_STEP_MINUTES = 5


class RunUpStep(NamedTuple):
    """A step of the run-up for a start after at least `off_h` hours off."""

    off_h: Amount
    minutes: Positive
    output_mw: Amount


class RunDownStep(NamedTuple):
    minutes: Positive
    output_mw: Amount


class Profile(NamedTuple):
    """Minutes and MW, in order of time. A run-down has no use for `off_h`."""

    steps: tuple[tuple[float, float], ...] = ()
    off_h: float = 0.0

    @property
    def minutes(self) -> float:
        return sum(minutes for minutes, _ in self.steps)


def run_ups_of(steps: Sequence[RunUpStep]) -> tuple[Profile, ...]:
    """From the hottest to the coldest."""
    return tuple(
        Profile(tuple(step[1:] for step in steps if step.off_h == off_h), off_h)
        for off_h in sorted({step.off_h for step in steps})
    )


def falling_at(rate_mw_per_min: float, top_mw: float) -> tuple[tuple[float, float], ...]:
    """The steps of a steady fall from `top_mw` to nothing."""
    minutes = top_mw / rate_mw_per_min
    edges = [_RATE_STEP_MINUTES * step for step in range(math.ceil(minutes / _RATE_STEP_MINUTES))]
    return tuple(
        (end - begin, top_mw - rate_mw_per_min * (begin + end) / 2)
        for begin, end in zip(edges, [*edges[1:], minutes])
    )
