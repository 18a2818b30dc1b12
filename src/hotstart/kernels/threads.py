"""Shares a range of work among threads. Kernels release the GIL, so these run side by side."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise


def start_module(name: str, arguments: Sequence[str], errors: int) -> "subprocess.Popen[str]":
    """Run one of our modules in a process of its own, for work that would hold the GIL."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", name, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=errors,
        text=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )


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
        # Parts are taken in turn, because neither items nor cores are all equally quick. Each is a
        # share of what is left, so that the threads end together on small ones.
        edges, least = [first], max((end - first) // (most_parts), 1)
        while (left := end - edges[-1]) > 0:
            edges.append(min(edges[-1] + max(left // (threads + 1), least), end))
        self._take_in_turn(work, edges, threads)

    def each(self, work: Callable[[int, int, int], object], count: int, most_threads: int) -> None:
        """The same with a part for each item, for items that are few and slow."""
        self._take_in_turn(work, range(count + 1), min(self._size, count, most_threads))

    def _take_in_turn(
        self, work: Callable[[int, int, int], object], edges: Sequence[int], threads: int
    ) -> None:
        parts = iter(list(pairwise(edges)))

        def take_parts(thread: int) -> None:
            for part in parts:
                work(*part, thread)

        helping = [self._helpers.submit(take_parts, thread) for thread in range(1, threads)]
        take_parts(0)
        for helper in helping:
            helper.result()
