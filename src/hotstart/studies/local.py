"""Runs jobs on processes of this machine."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from hotstart.studies.jobs import Answer, Job
from hotstart.studies.pool import WorkerPool


def run_locally(jobs: Sequence[Job], workers: int) -> Generator[tuple[Job, Answer]]:
    """Each job once, as it finishes. Closing the generator ends the processes."""
    pool, threads = WorkerPool(), ThreadPoolExecutor(workers)
    try:
        futures = {threads.submit(pool.run, j.variant.pickled, j.order()): j for j in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        pool.close()
        threads.shutdown(cancel_futures=True)
