"""Exit statuses, and what goes to standard error."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import TYPE_CHECKING

from hotstart.report.text import printable

if TYPE_CHECKING:
    from rich.console import Console

    from hotstart.model import Progress, Stage

_COMPILING = "Compiling for this machine. This is done once, and takes some seconds."


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def console() -> Console:
    """For standard output. Markup is off, so that a unit called [red] keeps its name."""
    from rich.console import Console

    return Console(markup=False, highlight=False, emoji=False)


def say(line: str) -> None:
    clear = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(clear + printable(line), file=sys.stderr, flush=True)


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"warning: {message}")


@contextlib.contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Gives a function that shows a line in place, on a terminal only, and tells of compiling."""
    import shutil

    from hotstart.kernels import clock

    live, told = sys.stderr.isatty(), False

    def show(line: str) -> None:
        nonlocal told
        if clock.is_compiling() and not told:
            told = True
            say(_COMPILING)
        if live:
            room = shutil.get_terminal_size().columns - 1
            line = "compiling ..." if clock.is_compiling() else line
            print(f"\r\x1b[K{line[:room]}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def progress_text(progress: Progress | Stage) -> str:
    from hotstart.report.text import money, percent

    best, bound, gap = money(progress.best), money(progress.bound), percent(progress.gap)
    return f"{progress.seconds:5.1f} s  best {best}  bound {bound}  gap {gap}"


def say_stage(stage: Stage) -> None:
    failure = f"  failed: {stage.failure}" if stage.failure else ""
    say(f"{stage.name:<17}{progress_text(stage)}{failure}")
