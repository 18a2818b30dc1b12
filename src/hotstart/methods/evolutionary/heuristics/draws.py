"""Random numbers from streams of one word each (SplitMix64, by Steele, Lea and Flood).

Each individual has its own stream, so the number of threads cannot change a result. NumPy's
generators are too heavy for that, and their whole numbers cannot be drawn without allocating.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hotstart.kernels.compiler import inline_kernel, kernel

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
