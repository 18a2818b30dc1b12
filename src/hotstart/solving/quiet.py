"""Keeps the interpreter's and the libraries' own housekeeping out of a solve's way."""

import contextlib
import gc
import threading
from collections.abc import Iterator

from hotstart.model import Case

# Loading Numba makes so many objects that the usual collections take a sixth of a short solve.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# In unit-periods. Below this no array is long enough for BLAS to share among its threads.
_SMALL = 500

# These settings are the whole process's. So they are put back only when its last solve ends.
_lock, _restore, _solves = threading.Lock(), contextlib.ExitStack(), list[bool]()


@contextlib.contextmanager
def undisturbed(case: Case) -> Iterator[None]:
    limits_blas = bool(case.lines) or len(case.units) * case.period_count >= _SMALL
    if case.lines:
        # SciPy has a BLAS of its own, which must be loaded to be limited.
        import scipy.sparse.linalg  # noqa: F401
    with _lock:
        usual, *older = gc.get_threshold()
        if 0 < usual < _OBJECTS_BETWEEN_COLLECTIONS:
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *older)
            _restore.callback(gc.set_threshold, usual, *older)
        if limits_blas and not any(_solves):
            # Small products of arrays wake BLAS threads, which then spin on the cores that we need.
            from threadpoolctl import threadpool_limits

            _restore.enter_context(threadpool_limits(1, "blas"))
        _solves.append(limits_blas)
    try:
        yield
    finally:
        with _lock:
            _solves.remove(limits_blas)
            if not _solves:
                _restore.close()
