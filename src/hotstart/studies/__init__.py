"""Studies: cases × methods × parameter grids × seeds, on local processes or a Dask cluster."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from hotstart.studies.progress import Tally
from hotstart.studies.reading import study_file
from hotstart.studies.result import StudyResult
from hotstart.studies.runner import Runner, Venue
from hotstart.studies.store import Store
from hotstart.studies.study_plan import plan_study
from hotstart.studies.table_plan import jobs_of
from hotstart.studies.tables import tabulate

DEFAULT_FOLDER = "hotstart-runs"


def study(
    file: str | os.PathLike[str] | None = None,
    *,
    tables: str | Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    save_to: str | os.PathLike[str] | None = DEFAULT_FOLDER,
    progress: Callable[[Tally], object] | None = None,
    **settings: Any,
) -> StudyResult:
    """Run methods on cases over many seeds, and sum up the runs.

    `file` is a study file, or the name of a built-in study, such as `erc-lshade`.
    `settings` are the keys of a study file, such as `cases`, `methods`, `seeds`, and
    `max_evaluations` or `time_limit`; a case or a method may also be an object. With a `file`,
    `tables` and `cases` pick from it, `methods` are added to it, and the others replace its own.

    Runs are done by `workers` local processes (one per core unless given), or on the Dask cluster
    at `scheduler`. Each is saved in the folder `save_to` as it finishes, and is not run again.
    `progress` is called after each. Ctrl-C returns what is finished, with `interrupted` set.
    """
    venue = Venue(workers=workers, scheduler=scheduler)
    definition, plans = plan_study(None if file is None else study_file(file), tables, settings)
    jobs = {job.key: job for job in jobs_of(plans)}
    shown = {job.key for plan in plans for job in plan.shown_jobs()}
    runner = Runner(jobs, shown, Store(None if save_to is None else Path(save_to)))
    runner.run(venue, progress or (lambda _: None))
    finished = tuple(tabulate(plan, runner.outcomes) for plan in plans)
    return StudyResult(
        definition.title, finished, runner.tally, runner.interrupted, definition.about
    )
