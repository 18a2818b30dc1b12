"""How far a study has come, and how long the rest will take."""

import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from hotstart.studies.jobs import Job, Outcome


class _Counts(NamedTuple):
    done: int
    total: int
    reused: int
    failed: int


class Tally(_Counts):
    """Counts of runs, bounds included. `done` takes in those that `failed` or were `reused`.

    `seconds_left` is an estimate, and None until there are runs to go by.
    """

    seconds_left: float | None = None


class Forecast:
    """A run is expected to take as long as others of its row. Where none has finished, it is
    expected to take as long per unit and period as the runs of other rows."""

    def __init__(self, waiting: Iterable[Job]) -> None:
        self._sizes: dict[Hashable, int] = {}
        self._waiting: Counter[Hashable] = Counter()
        self._seconds: dict[Hashable, list[float]] = defaultdict(list)
        for job in waiting:
            case = job.variant.case
            self._waiting[job.row] += 1
            self._sizes[job.row] = max(len(case.units), 1) * case.period_count
        self._first_answer_at: float | None = None
        self._worked_seconds = self._passed_seconds = 0.0

    def note(self, job: Job, outcome: Outcome) -> None:
        seconds = (outcome.seconds or 0.0) + (outcome.polish_seconds or 0.0)
        self._waiting[job.row] -= 1
        self._seconds[job.row].append(seconds)
        # The wait for the first answer is left out, since it takes in starting and compiling.
        if self._first_answer_at is None:
            self._first_answer_at = time.monotonic()
        else:
            self._worked_seconds += seconds
            self._passed_seconds = time.monotonic() - self._first_answer_at

    def seconds_left(self) -> float | None:
        if not self._worked_seconds:
            return None
        means = {row: statistics.fmean(seconds) for row, seconds in self._seconds.items()}
        per_size = sum(means.values()) / sum(self._sizes[row] for row in means)
        work = sum(
            n * means.get(row, per_size * self._sizes[row]) for row, n in self._waiting.items()
        )
        # The pace so far allows for the number of workers, and for the cost of handing runs over.
        return work * self._passed_seconds / self._worked_seconds
