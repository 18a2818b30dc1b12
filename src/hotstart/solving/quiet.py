"""Keeps the interpreter's and the libraries' own housekeeping out of a solve's way."""

import contextlib
import gc
from collections.abc import Iterator

from hotstart.model import Case

# Loading Numba makes so many objects that the usual collections take a sixth of a short solve.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# In unit-periods. Below this no array is long enough for BLAS to share among its threads.
_SMALL = 500


@contextlib.contextmanager
def undisturbed(case: Case) -> Iterator[None]:
    with contextlib.ExitStack() as restore:
        usual, *older = gc.get_threshold()
        if 0 < usual < _OBJECTS_BETWEEN_COLLECTIONS:
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *older)
            restore.callback(gc.set_threshold, usual, *older)
        if case.lines:
            # SciPy has a BLAS of its own, which must be loaded to be limited.
            import scipy.sparse.linalg  # noqa: F401
        if case.lines or len(case.units) * case.period_count >= _SMALL:
            # Small products of arrays wake BLAS threads, which then spin on the cores that we need.
            from threadpoolctl import threadpool_limits

            restore.enter_context(threadpool_limits(1, "blas"))
        yield
