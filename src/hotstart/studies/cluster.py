"""Runs jobs on a Dask cluster. Cases, methods and results all travel in its messages.

Each task hands its run to a process beside the Dask worker, just as a local study does. So a
crash or a hang costs one run, and the worker's threads share neither the GIL nor the clock.
"""

import contextlib
import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from hotstart.model import InputError, warn
from hotstart.studies.jobs import Answer, Job, Order
from hotstart.studies.pool import WorkerPool

_CONNECT_SECONDS = 10

# On a Dask worker, by study: a process may hold modules that are out of date for the next one.
_pools: dict[str, WorkerPool] = {}


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[Job, Answer]]:
    """Each job once, as it finishes. The scheduler hands a lost worker's jobs to the others."""
    study = uuid.uuid4().hex
    with _connect(address) as client:
        from distributed import as_completed

        futures = {}
        try:
            futures = _submit(client, jobs, study)
            for future in as_completed(futures, loop=client.loop):
                yield futures.pop(future), _answer(future, address)
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError):
                    client.cancel(list(futures))
                    client.run(_close_pool, study, on_error="ignore")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; pip install 'hotstart[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    if not client.nthreads():
        warn(f"the scheduler at {address} has no workers; waiting for `dask worker {address}`")
    return client


def _submit(client: Any, jobs: Sequence[Job], study: str) -> dict[Any, Job]:
    # A case is sent once. As a task, unlike scattered data, it outlives the worker that holds it.
    variants = {job.variant.digest: job.variant for job in jobs}
    cases = {
        digest: client.submit(bytes, variant.pickled, key=f"case-{study}-{digest}")
        for digest, variant in variants.items()
    }
    return {
        client.submit(
            _run, study, cases[job.variant.digest], job.order(), key=f"run-{study}-{job.key}"
        ): job
        for job in jobs
    }


def _answer(future: Any, address: str) -> Answer:
    try:
        return future.result()
    except Exception as error:
        # A task's own OSError, such as a full disk on its worker, has the status "error".
        if isinstance(error, CancelledError | OSError) and future.status != "error":
            raise InputError(
                f"the scheduler at {address} was lost; start it again, and the same command will "
                "do only the runs that are not yet saved"
            ) from None
        return Answer(failure=f"{type(error).__name__} on the cluster: {error}")


def _run(study: str, case: bytes, order: Order) -> Answer:
    for other, pool in list(_pools.items()):
        if other != study:  # Its client may have been killed before it could close them.
            pool.dismiss_idle()
    return _pools.setdefault(study, WorkerPool()).run(case, order)


def _close_pool(study: str) -> None:
    # It stays, closed, to turn away a task that starts while its cancellation is on the way.
    _pools.setdefault(study, WorkerPool()).close()
