"""One solve in a process of its own, timed from before hotstart is imported."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

PGLIB = Path(__file__).resolve().parents[2] / "shared" / "pglib-uc"
# Short runs are taken in turn this many times, and each side's best counts: other load on a
# machine only ever slows them.
ROUNDS = 3


def timed(path, gap, time_limit=60.0, environment=None, cap_seconds=None, method="auto", enough=()):
    """Seconds from file to checked schedule, the history on that clock, and peak memory. With
    `enough`, a time and a gap, the solve is stopped once it has reached both."""
    command = [sys.executable, __file__, str(path), str(gap), str(time_limit), method]
    command += map(str, enough)
    return json.loads(
        subprocess.run(
            command, check=True, stdout=subprocess.PIPE, env=environment, timeout=cap_seconds
        ).stdout
    )


def print_table(headers, rows):
    print(f"| {' | '.join(headers)} |\n|---|{'--:|' * (len(headers) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def _solve(path, gap, time_limit, method, *enough):
    began = time.perf_counter()
    import hotstart

    def watch(progress):
        seconds, wide_gap = map(float, enough)
        if time.perf_counter() - began > seconds and (progress.gap or 1) <= wide_gap:
            raise KeyboardInterrupt

    result = hotstart.solve(
        hotstart.read(path),
        method,
        gap=float(gap),
        time_limit=float(time_limit),
        progress=watch if enough else None,
    )
    seconds = time.perf_counter() - began
    before = seconds - result.seconds
    history = [(before + point.seconds, point.best, point.bound) for point in result.history]
    # Unlike getrusage, this does not inherit the peak of the process that started this one.
    status = Path("/proc/self/status").read_text()
    return {
        "seconds": seconds,
        "peak_memory_mb": int(status.split("VmHWM:")[1].split()[0]) / 1024,
        "history": [*history, (seconds, result.objective, result.bound)],
        "gap": result.gap,
        "objective": result.objective,
        "bound": result.bound,
    }


if __name__ == "__main__":
    print(json.dumps(_solve(*sys.argv[1:])), flush=True)
    os._exit(0)  # A solver that was stopped may be slow to notice.
