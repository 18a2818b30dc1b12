"""Gets the programme's kernels ready. On a first run, a second process compiles some of them.

That process outlives a command that its time limit ends, so the next one finds all compiled.
"""

import contextlib
import functools
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from hotstart.kernels import clock
from hotstart.kernels.linking import NotLoaded, SeparateKernel, separate_kernels
from hotstart.kernels.threads import start_module
from hotstart.kernels.unit_programme.ramped import solve_ramped
from hotstart.kernels.unit_programme.respond import respond, value_flips
from hotstart.kernels.unit_programme.tables import (
    A_UNIT,
    A_WORKSPACE,
    SOME_SEGMENTS,
    UNIT_PERIOD,
    Offers,
    Tables,
    empty_responses,
)

_compiled_beside: dict[Any, threading.Event] = {}


def run_kernel(kernel: Callable[..., Any], *arguments: Any) -> Any:
    """Call an entry point. The parts for ramps and tiers are loaded once a unit needs them."""
    _wait_for(kernel)
    while True:
        try:
            return kernel(*arguments)
        except NotLoaded as missing:
            _load(separate_kernels[missing.args[0]])


def load_all() -> None:
    for kernel in (respond, value_flips, *separate_kernels.values()):
        _load(kernel)


@functools.cache
def share_compiling(has_ramps: bool) -> None:
    """Start the second process, if anything is missing. This one is to compile `respond`, which the
    other does last, in case this one ends before it is done."""
    kernels: list[Any] = [solve_ramped] * has_ramps + [value_flips, respond]
    if not kernels[0].has_cache or all(each.is_cached(_example_for(each)) for each in kernels):
        return
    with contextlib.suppress(OSError):  # Then each is compiled here, when it is called.
        helper = start_module(__name__, [each.__name__ for each in kernels], subprocess.DEVNULL)
        ends = [_compiled_beside.setdefault(each, threading.Event()) for each in kernels[:-1]]
        threading.Thread(target=_follow, args=(helper, ends), daemon=True).start()


def _follow(helper: Any, ends: list[threading.Event]) -> None:
    """The helper writes a line for each kernel. If it dies, reading returns at once."""
    for end in ends:
        helper.stdout.readline()
        end.set()
    helper.communicate()


def _wait_for(kernel: Any) -> None:
    if (end := _compiled_beside.get(kernel)) is not None and not end.is_set():
        with clock.compiling():
            end.wait()


def _load(kernel: Any) -> None:
    _wait_for(kernel)
    if isinstance(kernel, SeparateKernel):
        kernel.load()
    else:
        kernel.compile(kernel.types_of(_example_for(kernel)))


def _example_for(kernel: Any) -> tuple[Any, ...]:
    if isinstance(kernel, SeparateKernel):
        return kernel.example
    table, periods = np.zeros((1, 1)), np.zeros((1, 1), UNIT_PERIOD)
    tables = Tables(np.array([A_UNIT]), SOME_SEGMENTS, periods, table[0], table)
    offers = Offers(
        table,
        table,
        table,
        table,
        table,
        table[np.newaxis],
        table[np.newaxis],
        table > 0,
        table > 0,
    )
    rest = (empty_responses(1, 1),) if kernel is respond else (0.0, table[np.newaxis])
    return tables, offers, np.zeros(1, dtype=np.int64), A_WORKSPACE, *rest


if __name__ == "__main__":
    gc.disable()  # The compiler makes millions of small objects, and this process is short.
    for name in sys.argv[1:]:
        _load(globals()[name])
        with contextlib.suppress(OSError):  # The solve may have ended.
            os.write(1, b"\n")
