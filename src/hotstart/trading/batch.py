"""Many plain cases, each solved by itself: here while that is quick, and else on workers."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from hotstart.formats.json_text import parse_json
from hotstart.formats.result_document import ResultFacts
from hotstart.formats.schedule_document import holds_schedule, schedule_from_document
from hotstart.methods import registry
from hotstart.model import Case, Schedule
from hotstart.model.errors import SolverFailure
from hotstart.report.worth import Trial
from hotstart.solving.solve import DEFAULT_GAP, Options, Solve, usable_cores
from hotstart.studies.configurations import Configuration
from hotstart.studies.definition import MethodEntry
from hotstart.studies.jobs import Job
from hotstart.studies.runner import Venue, answers_to
from hotstart.studies.variants import Variant

# Workers take seconds to start, and each case and result must be copied.
_WORTH_WORKERS_SECONDS = 8.0


class Batch:
    """Each solve has one thread, so where it is done changes no result. `progress` is told how
    many are done, and of how many."""

    OPTIONS = ("gap", "time_limit", "seed", "solver", "workers", "scheduler", "progress")

    def __init__(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Callable[[int, int], object] | None = None,
        **options: Any,
    ) -> None:
        self._venue, self._progress = Venue(workers=workers, scheduler=scheduler), progress
        fixed: dict[str, Any] = {
            "threads": 1,
            "polish": True,
            "bound": True,
            "max_evaluations": None,
        }
        usual: dict[str, Any] = {"gap": DEFAULT_GAP, "seed": 0, "time_limit": None}
        self.options = Options(**usual | options | fixed)

    def with_gap_from(self, least: float) -> "Batch":
        twin = copy.copy(self)
        twin.options = self.options.replace(gap=max(self.options.gap, least))
        return twin

    def solve(self, cases: Sequence[Case]) -> list[Trial]:
        found: dict[int, Trial] = {}
        for number, trial in self._in_any_order(cases):
            found[number] = trial
            if self._progress is not None:
                self._progress(len(found), len(cases))
        return [found[number] for number in range(len(cases))]

    def _in_any_order(self, cases: Sequence[Case]) -> Iterator[tuple[int, Trial]]:
        done, is_here = 0, not (self._venue.workers or self._venue.scheduler)
        while is_here and done < len(cases):
            solve = Solve(cases[done], registry.method("auto"), self.options)
            solve.explains = False
            if (result := solve.result()).interrupted:
                raise KeyboardInterrupt
            yield done, _trial(result, result.schedule)
            done += 1
            # The first solve also loads compiled code, so it says little of the rest.
            seconds_left = (result.seconds - (done == 1)) * (len(cases) - done)
            is_here = seconds_left < _WORTH_WORKERS_SECONDS or usable_cores() == 1
        if done < len(cases):
            yield from self._on_workers(cases, done)

    def _on_workers(self, cases: Sequence[Case], first: int) -> Iterator[tuple[int, Trial]]:
        auto = Configuration("auto", {}, registry.method("auto"), MethodEntry(name="auto"))
        options = self.options.model_dump(
            include={"gap", "time_limit", "threads", "seed", "solver"}
        )
        jobs = {Job(Variant("", cases[n]), auto, options): n for n in range(first, len(cases))}
        with contextlib.closing(answers_to(list(jobs), self._venue)) as answers:
            for job, answer in answers:
                if answer.result is None:
                    raise SolverFailure(f"a solve failed: {answer.failure}")
                document, case = parse_json(answer.result), cases[jobs[job]]
                schedule = (
                    schedule_from_document(document, case) if holds_schedule(document) else None
                )
                yield jobs[job], _trial(ResultFacts(**document), schedule)


def _trial(facts: Any, schedule: Schedule | None) -> Trial:
    is_short = bool(facts.costs and facts.costs.unserved > 0)
    return Trial(facts.status, facts.objective, facts.bound, is_short, schedule)
