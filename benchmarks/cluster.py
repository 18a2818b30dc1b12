"""A study on two Dask workers against one, on this machine.

python benchmarks/cluster.py
"""

import logging
import time

from distributed import LocalCluster
from timed_solve import ROUNDS, print_table

import hotstart

SEEDS = 32
STUDY = {"cases": ["kazarlis-20"], "methods": ["erc-lshade"], "polish": False, "bound": False}


def seconds_on(worker_count):
    with LocalCluster(
        n_workers=worker_count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
    ) as cluster:
        began = time.perf_counter()
        result = hotstart.study(
            **STUDY, seeds=SEEDS, scheduler=cluster.scheduler_address, save_to=None
        )
        return time.perf_counter() - began, result.runs["objective"].tolist()


if __name__ == "__main__":
    hotstart.study(**STUDY, seeds=1, max_evaluations=500, save_to=None)  # So that it is compiled.
    rounds = [(seconds_on(1), seconds_on(2)) for _ in range(ROUNDS)]
    (one, first), (two, second) = map(min, zip(*rounds))
    row = [f"{SEEDS} runs", f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", str(first == second)]
    print_table(["Study", "One worker, s", "Two, s", "Times faster", "Same results"], [row])
