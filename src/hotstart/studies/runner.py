"""Does the jobs that are not yet saved, and saves each as it finishes."""

import contextlib
import warnings
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence

from pydantic import Field

from hotstart.model import Fault, Record, warn
from hotstart.solving.solve import usable_cores
from hotstart.studies.jobs import Answer, Job, Outcome
from hotstart.studies.local import run_locally
from hotstart.studies.progress import Forecast, Tally
from hotstart.studies.store import Store


class Venue(Record):
    """Where the runs are done."""

    workers: int | None = Field(ge=1, le=1024)
    scheduler: str | None = Field(min_length=1)

    def _contradictions(self) -> Iterator[Fault]:
        if self.workers and self.scheduler:
            yield Fault(
                "counts local processes, and a scheduler has its own; give one of the two",
                ("workers",),
            )


class Runner:
    """`shown` holds the keys of the jobs whose schedules are to be kept."""

    def __init__(self, jobs: Mapping[str, Job], shown: Collection[str], store: Store) -> None:
        self.jobs = jobs
        self._cases = {key: jobs[key].variant.case for key in shown}
        self.store = store
        self.outcomes: dict[str, Outcome] = {}
        self.interrupted = False
        self._reused = self._failed = 0
        self._warned: set[str] = set()

    @property
    def tally(self) -> Tally:
        return Tally(len(self.outcomes), len(self.jobs), self._reused, self._failed)

    def run(self, venue: Venue, progress: Callable[[Tally], object]) -> None:
        try:
            missing = [job for job in self.jobs.values() if not self._is_settled(job)]
            progress(self.tally)
            if not missing:
                return
            self.store.check_writable(missing[0].key)
            forecast = Forecast(missing)
            with contextlib.closing(answers_to(missing, venue)) as answers:
                for job, answer in answers:
                    self._record(job, answer)
                    forecast.note(job, self.outcomes[job.key])
                    tally = self.tally
                    tally.seconds_left = forecast.seconds_left()
                    progress(tally)
        except KeyboardInterrupt:
            self.interrupted = True

    def _is_settled(self, job: Job) -> bool:
        if saved := self.store.load(job.key, self._cases.get(job.key)):
            self.outcomes[job.key] = saved
            self._reused += 1
        return saved is not None

    def _record(self, job: Job, answer: Answer) -> None:
        if answer.result is None:
            # Not saved, so the same command tries it again.
            self.outcomes[job.key] = Outcome(job.options["seed"], "failed", reason=answer.failure)
            self._failed += 1
        else:
            self.outcomes[job.key] = self.store.save(
                job.key, answer.result, self._cases.get(job.key)
            )
        for message in answer.warnings:
            if (text := f"{job.configuration.label}: {message}") not in self._warned:
                self._warned.add(text)
                warnings.warn(text, RuntimeWarning, stacklevel=4)


def answers_to(jobs: Sequence[Job], venue: Venue) -> Generator[tuple[Job, Answer]]:
    if venue.scheduler:
        from hotstart.studies.cluster import run_on_cluster

        return run_on_cluster(jobs, venue.scheduler)
    threads = max(job.options["threads"] for job in jobs)
    room = max(usable_cores() // threads, 1)
    workers = min(venue.workers or room, len(jobs))
    if workers > room:
        warn(f"{workers} workers share {usable_cores()} cores, so each run will take longer")
    return run_locally(jobs, workers)
