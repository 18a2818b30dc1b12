"""The solves that the app has begun, each in a process of its own."""

import contextlib
import json
import pickle
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hotstart.browser.worker import Order
from hotstart.model import InputError

# -P keeps the user's folder out of the path from which code is imported.
_COMMAND = (sys.executable, "-P", "-c", "from hotstart.browser.worker import main; main()")
_STOPPING_SECONDS = 10
_LOST = "The solve ended unexpectedly, and gave no plan. Your earlier plans are as they were."


class Job:
    """`news` is the latest from its process. `finish` is given the saved plan, and returns the
    address to go on to."""

    def __init__(self, order: Order, back: str, finish: Callable[[Path], str]) -> None:
        self.key, self.title, self.back = secrets.token_hex(8), order.title, back
        self.objective, self.currency = order.case.objective, order.case.currency
        self.time_limit = order.options.get("time_limit")
        self.news: dict[str, Any] = {}
        self.address = self.failure = ""
        self.is_stopping, self._began = False, time.monotonic()
        self._process = subprocess.Popen(_COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._sent = threading.Event()
        self.thread = threading.Thread(target=self._follow, args=(order, finish), daemon=True)
        self.thread.start()

    @property
    def is_running(self) -> bool:
        return not (self.address or self.failure)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def stop(self) -> None:
        assert self._process.stdin is not None
        self.is_stopping = True
        self._sent.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def _follow(self, order: Order, finish: Callable[[Path], str]) -> None:
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        try:
            with process:
                with contextlib.suppress(OSError):
                    process.stdin.write(pickle.dumps(order))
                    process.stdin.flush()
                self._sent.set()
                for line in process.stdout:
                    with contextlib.suppress(ValueError, TypeError):  # A library may print too.
                        self.news = self.news | json.loads(line)
            if saved := self.news.get("saved"):
                self.address = finish(Path(saved))
        finally:
            self._sent.set()
            self.failure = "" if self.address else self.news.get("failure", _LOST)


class Jobs:
    """One at a time, since each takes every core."""

    def __init__(self) -> None:
        self._by_key, self._lock = dict[str, Job](), threading.Lock()

    @property
    def running(self) -> Job | None:
        return next((job for job in list(self._by_key.values()) if job.is_running), None)

    def begin(self, order: Order, back: str, finish: Callable[[Path], str]) -> Job:
        with self._lock:
            if busy := self.running:
                raise InputError(f"{busy.title} is still being solved; wait for it, or stop it")
            job = Job(order, back, finish)
            self._by_key[job.key] = job
        return job

    def find(self, key: str) -> Job:
        if key not in self._by_key:
            raise InputError("that solve is from before the app was started; look among the plans")
        return self._by_key[key]

    def stop_all(self) -> None:
        if job := self.running:
            job.stop()
            job.thread.join(_STOPPING_SECONDS)
