"""Worker processes that may crash or hang, at the cost of nothing but the run in hand.

The pools in the standard library fail all their work when one process dies, cannot end a single
task, and run the user's script again in each process.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading

from hotstart.studies.jobs import Answer, Order

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from hotstart.studies.worker import serve; serve()"
)
# Runs fill the cores side by side; threads inside NumPy would only fight over them.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerPool:
    """Each thread that calls `run` is served by a process of its own, which is then used again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def run(self, case: bytes, order: Order) -> Answer:
        with self._lock:
            if self._closed:
                return Answer(failure="the study was stopped")
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy.add(worker)
        answer, reusable = worker.run(case, order)
        with self._lock:
            self._busy.remove(worker)
            if reusable and not self._closed:
                self._idle.append(worker)
            else:
                worker.dismiss()
        return answer

    def dismiss_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().dismiss()

    def close(self) -> None:
        """End every process. Runs in hand return at once, as failed."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
        self.dismiss_idle()


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ,
            # Ctrl-C is for the parent, which must not save a run cut short. Windows takes a flag.
            process_group=None if sys.platform == "win32" else 0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._timed_out = False

    def run(self, case: bytes, order: Order) -> tuple[Answer, bool]:
        """The answer, and whether the process can take another order."""
        assert self._process.stdin and self._process.stdout
        watchdog = threading.Timer(min(order.timeout, threading.TIMEOUT_MAX), self._time_out)
        watchdog.start()
        try:
            pickle.dump((case, order), self._process.stdin)
            self._process.stdin.flush()
            answer, reusable = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            answer, reusable = Answer(failure=self._cause_of_death(order)), False
        finally:
            watchdog.cancel()
            watchdog.join()
        return answer, reusable and not self._timed_out

    def kill(self) -> None:
        self._process.kill()

    def dismiss(self) -> None:
        self.kill()
        # Leaving the block closes the pipes and collects the process.
        with contextlib.suppress(OSError), self._process:
            pass

    def _time_out(self) -> None:
        self._timed_out = True
        self.kill()

    def _cause_of_death(self, order: Order) -> str:
        status = self._process.wait()
        if self._timed_out:
            return f"no answer after {order.timeout:g} s; if the run needs longer, raise timeout"
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return f"the worker process died ({cause})"
