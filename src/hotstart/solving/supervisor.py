"""Runs work on a thread of its own, so that a time limit or Ctrl-C need not wait for a solver."""

import threading
from collections.abc import Callable

from hotstart.methods.run import THREAD_NAME, Run

_POLL_SECONDS = 0.1
# Time for a method to hand in what it holds, after which the solve returns without it.
_GRACE_SECONDS = 0.7


def supervise(run: Run, work: Callable[[], object], tick: Callable[[], object]) -> bool:
    """Do `work` until it ends or `run` is out of time. Returns whether Ctrl-C cut it short."""
    failures: list[BaseException] = []
    finished = threading.Event()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            failures.append(error)
        finally:
            finished.set()

    interrupted = False
    try:
        threading.Thread(target=guarded, name=THREAD_NAME).start()
        while not finished.wait(_POLL_SECONDS) and run.remaining_seconds > 0:
            tick()
    except KeyboardInterrupt:
        interrupted = True
    finally:
        if not finished.is_set():
            run.stop()
    try:
        finished.wait(_GRACE_SECONDS)
    except KeyboardInterrupt:
        interrupted = True
    if failures and not isinstance(failures[0], KeyboardInterrupt):
        raise failures[0]
    return interrupted or bool(failures)


def work_is_left_running() -> bool:
    """Whether a solver has yet to notice that it was stopped. Python would wait for it on exit."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
