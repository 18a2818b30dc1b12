"""Two clocks. The user's runs on, and a time limit on an exact method is kept by it. The other
stands still while kernels compile, so that what is compared, such as a paper's method or a window
of a simulation, gets the same time on a first run as on any other."""

import contextlib
import threading
import time
from collections.abc import Iterator

_lock = threading.Lock()
_depth = 0  # Compiling one kernel compiles those that it calls.
_paused_at = 0.0
_paused_seconds = 0.0
_has_user = True


def now() -> float:
    with _lock:
        return (_paused_at if _depth else time.perf_counter()) - _paused_seconds


def users_now() -> float:
    return time.perf_counter() if _has_user else now()


def stop_both_while_compiling() -> None:
    """For a process whose runs are all compared with one another."""
    global _has_user
    _has_user = False


def is_compiling() -> bool:
    return _depth > 0


def begin_compiling() -> None:
    global _depth, _paused_at
    with _lock:
        if _depth == 0:
            _paused_at = time.perf_counter()
        _depth += 1


def end_compiling() -> None:
    global _depth, _paused_seconds
    with _lock:
        _depth -= 1
        if _depth == 0:
            _paused_seconds += time.perf_counter() - _paused_at


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    begin_compiling()
    try:
        yield
    finally:
        end_compiling()
