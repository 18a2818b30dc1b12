"""The one way to compile a function: without the GIL, and cached safely."""

import contextlib
import functools
import hashlib
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hotstart.kernels import clock
from hotstart.kernels.linking import Kernel, SeparateKernel

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from hotstart\.((?:kernels|methods|problem)[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that only fills arrays that it is given.

    Numba's runtime is left out, which spares a count of references for every array in every call.
    Whatever would allocate (`np.zeros`, array arithmetic, `a[:] = b`, and also
    `Generator.integers`) then fails to compile.
    """
    return _compile(Kernel, function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is called in inner loops, where passing its arrays would cost more than it."""
    return _compile(Kernel, function, forceinline=True)


def separate_kernel(*example: Any) -> Callable[[Function], Function]:
    """A large one that only some cases need, with arguments like these. See `SeparateKernel`."""
    return lambda function: _compile(functools.partial(SeparateKernel, example=example), function)


def _compile(kind: Callable[..., Kernel], function: Function, **options: bool) -> Function:
    usual = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = kind(function, usual | {"_nrt": False} | options)
    try:
        compiled._cache, compiled.has_cache = _cache_class()(function), True
    except (RuntimeError, OSError):
        pass  # There is no folder to write to, so every run compiles afresh.
    except (ImportError, AttributeError, TypeError):
        _tell_of_no_cache()
    return cast(Function, compiled)


@functools.cache
def _tell_of_no_cache() -> None:
    message = f"Numba {numba.__version__} caches in a way that hotstart does not know"
    warnings.warn(f"{message}, so every run compiles afresh", RuntimeWarning, stacklevel=1)


@functools.cache
def _cache_class() -> type:
    """It leans on names that Numba keeps private."""
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class SourceKeyedCache(FunctionCache):
        """Numba watches a kernel's own file; this also watches the files that it imports from."""

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            if not hasattr(self._cache_file, "_source_stamp"):
                raise AttributeError("_source_stamp")  # Setting it would only seem to work.
            if not hasattr(self, "_load_overload"):
                raise AttributeError("_load_overload")
            self._cache_file._source_stamp = _fingerprint(Path(function.__code__.co_filename))

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                # Numba would first import all that it needs to compile, for a third of a second.
                # Code that is already compiled needs only its runtime.
                rtsys.initialize(context)
                return self._load_overload(signature, context)
            except Exception:  # An empty or torn file makes pickle raise almost anything.
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def has(self, signature: Any, context: Any) -> bool:
            with contextlib.suppress(Exception):
                key = self._index_key(signature, context.codegen())
                return key in self._cache_file._load_index()
            return False

        def save_overload(self, signature: Any, compiled: Any) -> None:
            with contextlib.suppress(Exception):  # A full disk costs the cache, not the solve.
                super().save_overload(signature, compiled)

    return SourceKeyedCache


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


def _pause_clock_while_compiling() -> None:
    from numba.core import event

    class PauseClock(event.Listener):
        def on_start(self, _: event.Event) -> None:
            clock.begin_compiling()

        def on_end(self, _: event.Event) -> None:
            clock.end_compiling()

    event.register("numba:compile", PauseClock())


try:
    _pause_clock_while_compiling()
except (ImportError, AttributeError):
    warnings.warn("with this Numba, compiling counts as solving time", RuntimeWarning, stacklevel=1)
