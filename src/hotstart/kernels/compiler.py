"""The one way to compile a function: without the GIL, and cached safely."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from hotstart.kernels import clock

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from hotstart\.((?:kernels|methods)[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that only fills arrays that it is given.

    Numba's runtime is left out, which spares a count of references for every array in every call.
    Whatever would allocate (`np.zeros`, array arithmetic, `a[:] = b`, and also
    `Generator.integers`) then fails to compile.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """A kernel that is called in inner loops, where passing its arrays would cost more than it."""
    return _compile(function, _nrt=False, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    # With no writable cache folder Numba raises; every run then compiles afresh.
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = _SourceKeyedCache(function)
    return cast(Function, compiled)


class _SourceKeyedCache(caching.FunctionCache):
    """Numba watches a kernel's own file; this also watches the files that it imports from."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint(Path(function.__code__.co_filename))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # A full disk costs the cache, not the solve.
            super().save_overload(signature, compiled)


@functools.cache
def _fingerprint(path: Path) -> str:
    sources: dict[Path, str] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file not in sources and file.is_file():
            sources[file] = file.read_text(encoding="utf-8")
            modules = _IMPORT.findall(sources[file])
            waiting.extend(_PACKAGE / f"{module.replace('.', '/')}.py" for module in modules)
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()


class _PauseClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        clock.begin_compiling()

    def on_end(self, _: event.Event) -> None:
        clock.end_compiling()


event.register("numba:compile", _PauseClock())
