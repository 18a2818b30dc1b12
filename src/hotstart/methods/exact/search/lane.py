"""Work on the bound beside the search for schedules, without making the result a race.

The lane hears nothing once it has begun, so its reports are always the same. The search takes them
in order, when it has done as much work as they stand for. So a seed gives one schedule, whatever
the speed of either thread.
"""

import contextlib
import math
import queue
import threading
from collections.abc import Callable
from typing import NamedTuple, Self

from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.run import THREAD_NAME, Run
from hotstart.model import Floats
from hotstart.problem.whole import Solution

_POLL_SECONDS = 0.05
_JOIN_SECONDS = 0.1  # A solver may be slow to notice a stop; it then ends by itself.
_LEAST_WORK = 200  # Between two reports.


class Report(NamedTuple):
    """All that the lane has found so far. Work is in about the simplex iterations of a window."""

    work: float = 0.0
    bound: float = -math.inf
    best: Solution | None = None
    guide: Floats | None = None  # By unit and period: how far it is on in some good solution.


class Lane:
    """Runs `task` on a thread of its own. With two threads it works ahead; with one, only while
    the next report is waited for. The task uses `run`, and tells the lane what it finds."""

    def __init__(self, run: Run, task: Callable[["Lane"], object]) -> None:
        self.run, self.latest, self._task = run.side_run(), Report(), task
        self._reports: queue.SimpleQueue[Report | BaseException | None] = queue.SimpleQueue()
        self._turns = threading.Semaphore(0) if run.threads == 1 else None
        self._reported_work = 0.0
        self._thread = threading.Thread(target=self._work, name=THREAD_NAME)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.run.stop()
        self._thread.join(_JOIN_SECONDS)

    def found(self, solution: Solution) -> None:
        self.latest = self.latest._replace(best=solution)

    def bounded(self, bound: float) -> None:
        self.latest = self.latest._replace(bound=max(bound, self.latest.bound))

    def worked(self, work: float) -> None:
        self.latest = self.latest._replace(work=self.latest.work + work)
        if self.latest.work >= self._reported_work + _LEAST_WORK:
            self._reported_work = self.latest.work
            self._reports.put(self.latest)
            self._wait_for_turn()

    def next_report(self) -> Report | None:
        """None once the task has ended, or the run has stopped."""
        if self._turns is not None:
            self._turns.release()
        while not self.run.should_stop():
            with contextlib.suppress(queue.Empty):
                report = self._reports.get(timeout=_POLL_SECONDS)
                if isinstance(report, BaseException):
                    raise report
                return report
        return None

    def _wait_for_turn(self) -> None:
        while self._turns is not None and not self.run.should_stop():
            if self._turns.acquire(timeout=_POLL_SECONDS):
                return

    def _work(self) -> None:
        try:
            self._wait_for_turn()
            with contextlib.suppress(Finished):
                self._task(self)
            self._reports.put(None)
        except BaseException as error:
            self._reports.put(error)
