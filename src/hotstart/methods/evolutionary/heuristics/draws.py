"""Random numbers from streams of one word each (SplitMix64, by Steele, Lea and Flood).

Each individual has its own stream, so the number of threads cannot change a result. NumPy's
generators are too heavy for that, and their whole numbers cannot be drawn without allocating.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.model import Flags

# An array whose first element is the state. A table of streams has one in each row.
Stream = NDArray[np.uint64]
_ROW_WORDS = 16  # So that no two threads write to one cache line.

_STEP, _FIRST_MIX, _SECOND_MIX = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], dtype=np.uint64
)


def streams_of(seed: int, count: int) -> Stream:
    streams = np.zeros((count, _ROW_WORDS), dtype=np.uint64)
    streams[:, 0] = np.random.SeedSequence(seed).generate_state(count, np.uint64)
    return streams


@inline_kernel
def uniform(stream: Stream) -> float:
    """From 0 up to, but not including, 1."""
    word = stream[0] = stream[0] + _STEP
    word = (word ^ (word >> np.uint64(30))) * _FIRST_MIX
    word = (word ^ (word >> np.uint64(27))) * _SECOND_MIX
    return np.int64((word ^ (word >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def draw_flags(stream: Stream, chance: float, flags: Flags) -> None:
    """Set each flag of a table with this chance.

    Each is a 32-bit hash of its place and one draw (the finaliser of Appleby's MurmurHash3), so
    that none waits for the one before, and eight are made at a time.
    """
    start, threshold = np.uint32(uniform(stream) * 2.0**32), np.int32(chance * 2.0**30)
    for row in range(len(flags)):
        for column in range(flags.shape[1]):
            word = np.uint32(start + (row * flags.shape[1] + column) * 0x9E3779B9)
            word = np.uint32((word ^ (word >> 16)) * 0x85EBCA6B)
            word = np.uint32((word ^ (word >> 13)) * 0xC2B2AE35)
            flags[row, column] = np.int32(word >> 2) < threshold


@kernel
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@kernel
def other_than(stream: Stream, count: int, first: int, second: int, third: int) -> int:
    """A whole number below `count` that is none of the three."""
    while True:
        drawn = below(stream, count)
        if drawn != first and drawn != second and drawn != third:
            return drawn


@kernel
def normal(stream: Stream, mean: float, deviation: float) -> float:
    radius = math.sqrt(-2 * math.log(1 - uniform(stream)))
    return mean + deviation * radius * math.cos(2 * math.pi * uniform(stream))


@kernel
def cauchy(stream: Stream, centre: float, scale: float) -> float:
    return centre + scale * math.tan(math.pi * (uniform(stream) - 0.5))
