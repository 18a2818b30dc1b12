"""Finds the few units that start or stop in a period, without a test and a branch for each unit.

A processor cannot predict such branches, and they would take a fifth of a search's time.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from hotstart.kernels.compiler import inline_kernel
from hotstart.methods.evolutionary.heuristics.plant import INDEX, Plant
from hotstart.model import Flags, Integers

# Multiplying by this gathers the lowest bit of each byte of a word in its highest byte.
_GATHER = np.uint64(0x0102040810204080)
_BLOCK = 64


class Marks(NamedTuple):
    flags: Flags  # By unit.
    words: NDArray[np.uint64]  # The same bytes, eight at a time, and zeros up to a whole block.
    units: Integers  # Those that are marked.
    switched_at: Integers  # By unit: the period of its last start or stop.


def empty_marks(unit_count: int) -> Marks:
    """Each array has room after it, so that no two threads write to one cache line."""
    words = np.zeros(-(-unit_count // _BLOCK) * 8 + 8, np.dtype("<u8"))
    units: Any = np.zeros(unit_count + _BLOCK, INDEX)
    switched_at = np.zeros(unit_count + _BLOCK, np.int64)
    return Marks(words.view(bool)[:unit_count], words[:-8], units, switched_at)


@inline_kernel
def list_marked(marks: Marks) -> int:
    """List in `marks.units` those whose flags are set, in rising order. Returns how many."""
    count = 0
    for block in range(len(marks.words) // 8):
        bits = np.uint64(0)
        for place in range(8):
            byte = (marks.words[8 * block + place] * _GATHER) >> np.uint64(56)
            bits |= byte << np.uint64(8 * place)
        while bits:
            marks.units[count] = _BLOCK * block + np.int64(trailing_zeros(bits))
            bits &= bits - np.uint64(1)
            count += 1
    return count


@inline_kernel
def list_switching(plant: Plant, on: Flags, now: int, marks: Marks) -> int:
    """The same for the units that start or stop in this period."""
    before, states, flags = on[now - 1] if now else plant.initially_on, on[now], marks.flags
    for index in range(len(states)):
        flags[index] = before[index] ^ states[index]
    return list_marked(marks)
