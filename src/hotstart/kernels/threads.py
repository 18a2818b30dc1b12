"""Shares a range of work among threads. Kernels release the GIL, so these run side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

# Parts are taken in turn, because neither items nor cores are all equally quick.
_PARTS_PER_THREAD = 4


class Team:
    """The calling thread, and helpers that start when they are first needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._helpers = ThreadPoolExecutor(max(size - 1, 1))

    def share(
        self, work: Callable[[int, int, int], object], first: int, end: int, most_parts: int
    ) -> None:
        """Call `work(first, end, thread)` on parts that together cover the range once."""
        threads = min(self._size, most_parts)
        if threads < 2:
            work(first, end, 0)
            return
        count = min(most_parts, _PARTS_PER_THREAD * threads)
        edges = [first + (end - first) * part // count for part in range(count + 1)]
        parts = iter(list(pairwise(edges)))

        def take_parts(thread: int) -> None:
            for part in parts:
                work(*part, thread)

        helping = [self._helpers.submit(take_parts, thread) for thread in range(1, threads)]
        take_parts(0)
        for helper in helping:
            helper.result()
