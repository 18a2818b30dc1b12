"""Ctrl-C, held back while a library is being imported.

Raised in the middle of an import, it would show as a traceback or as that library's own error.
"""

import _thread
import signal
import sys
import time
from types import FrameType

_RETRY_SECONDS = 0.05
# Pydantic builds its models on their first use, which is as fragile as an import.
_LOADERS = ("<frozen importlib", "_model_construction.py")


def hold_back_during_imports() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
        sys.unraisablehook = _unraisable


def _interrupt(number: int, frame: FrameType | None) -> None:
    while frame is not None:
        if any(part in frame.f_code.co_filename for part in _LOADERS):
            _thread.start_new_thread(_again, ())
            return
        frame = frame.f_back
    raise KeyboardInterrupt


def _again() -> None:
    time.sleep(_RETRY_SECONDS)
    _thread.interrupt_main()


def _unraisable(details: "sys.UnraisableHookArgs") -> None:
    """Inside a destructor or a callback, Python could only print it and go on."""
    if issubclass(details.exc_type, KeyboardInterrupt):
        _thread.start_new_thread(_again, ())
    else:
        sys.__unraisablehook__(details)
