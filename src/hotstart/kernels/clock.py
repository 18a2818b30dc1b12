"""A clock that stands still while kernels compile, so that limits and timings mean the same on a
first run as on any other."""

import threading
import time

_lock = threading.Lock()
_depth = 0  # Compiling one kernel compiles those that it calls.
_paused_at = 0.0
_paused_seconds = 0.0


def now() -> float:
    with _lock:
        return (_paused_at if _depth else time.perf_counter()) - _paused_seconds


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
