"""What a commitment is worth: its cost in each scenario, beside two other ways to decide."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hotstart.formats.atomic import PathLike
from hotstart.formats.json_text import parse_json
from hotstart.formats.result_document import ResultFacts
from hotstart.methods import registry
from hotstart.model import BareResult, Case, Flags, InputError
from hotstart.model.errors import SolverFailure
from hotstart.model.holding import with_statuses
from hotstart.model.joining import mean_case
from hotstart.problem.fleet import availability_of
from hotstart.problem.scenarios import shared_statuses, with_rest
from hotstart.report import worth
from hotstart.report.worth import FORESIGHT, MEAN, OWN, Trial
from hotstart.solving.solve import DEFAULT_GAP, solve
from hotstart.studies.configurations import Configuration
from hotstart.studies.definition import MethodEntry
from hotstart.studies.jobs import Answer, Job
from hotstart.studies.runner import Venue, answers_to
from hotstart.studies.variants import Variant

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """`case` has the scenarios that were tried, and `trials` how each way to commit did in them."""

    case: Case
    trials: Mapping[str, list[Trial]]

    @property
    def by_scenario(self) -> pd.DataFrame:
        """The cost or profit of each way to commit; NaN where it has no schedule."""
        import pandas as pd

        header, *rows = worth.trial_rows(self.case, self.trials)
        return pd.DataFrame(rows, columns=header).set_index("scenario").astype(float)

    @property
    def expected(self) -> dict[str, float | None]:
        """Of each way to commit; None if it has no schedule in some scenario."""
        return {way: worth.expected(self.case, trials) for way, trials in self.trials.items()}

    @property
    def findings(self) -> list[str]:
        return worth.findings(self.case, self.trials)

    def write(self, path: PathLike) -> None:
        """Save as .html, .xlsx or .csv, by the path's ending."""
        worth.write_worth(self.case, self.trials, path)

    def __repr__(self) -> str:
        return f"<Assessment: {' '.join(self.findings)}>"


def assess(
    result: BareResult,
    on: Case | None = None,
    *,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Assessment:
    """Try a result's commitment in the scenarios of `on`, or else in its own. Beside it go the
    commitment to the mean forecast, and perfect foresight.

    `gap` and `time_limit` apply to each solve, and `workers` and `scheduler` are as for `study`.
    `progress` is told how many solves are done, and of how many.
    """
    if not isinstance(result, BareResult) or not isinstance(on, Case | None):
        raise InputError("assess takes a Result, and then a Case with other scenarios if you like")
    if result.schedule is None:
        raise InputError(f"the result is {result.status}, and has no commitment to try")
    venue, case = Venue(workers=workers, scheduler=scheduler), on or result.case
    if not case.scenarios:
        raise InputError("there are no scenarios to try the commitment in; give a case with some")
    plans = {OWN: _plan_of(result, case)}
    if result.case.scenarios:
        usual = solve(mean_case(result.case), gap=gap, time_limit=time_limit)
        if usual.interrupted:
            raise KeyboardInterrupt
        plans |= {MEAN: _plan_of(usual, case)} if usual.schedule else {}
    cases = {
        way: [_held(each, *plan) for each in case.scenario_cases] for way, plan in plans.items()
    }
    options = {"gap": gap, "time_limit": time_limit, "threads": 1, "seed": result.seed}
    auto = Configuration("auto", {}, registry.method("auto"), MethodEntry(name="auto"))
    jobs = {
        way: [Job(Variant(way, each), auto, options) for each in own]
        for way, own in (cases | {FORESIGHT: list(case.scenario_cases)}).items()
    }
    distinct = {job.key: job for own in jobs.values() for job in own}
    found: dict[str, Trial] = {}
    with contextlib.closing(answers_to(list(distinct.values()), venue)) as answers:
        for job, answer in answers:
            found[job.key] = _trial(answer)
            if progress is not None:
                progress(len(found), len(distinct))
    return Assessment(case, {way: [found[job.key] for job in own] for way, own in jobs.items()})


def _plan_of(result: BareResult, case: Case) -> tuple[Flags, Flags]:
    """By the case's units and periods: where the result has them on, and where that is binding."""
    own, schedule = result.case, result.schedule
    assert schedule is not None
    rows = {name: row for row, name in enumerate(schedule.unit_names)}
    if missing := sorted({unit.name for unit in case.units} ^ rows.keys()):
        raise InputError(
            f"only one of the result and the case has the unit {missing[0]}; match them"
        )
    if (own.period_count, own.period_minutes) != (case.period_count, case.period_minutes):
        raise InputError(
            f"the result has {own.period_count} periods of {own.period_minutes:g} minutes, and the "
            f"case {case.period_count} of {case.period_minutes:g}; match them"
        )
    on, binds = (
        schedule.on,
        np.outer([not u.quick_start for u in own.units], np.ones(own.period_count)) > 0,
    )
    if own.scenarios:
        is_shared = shared_statuses(own)
        on = (np.array([each.on for each in schedule.scenarios.values()]) & is_shared).max(axis=0)
        binds = is_shared.max(axis=0)
    order = [rows[unit.name] for unit in case.units]
    return on[order], binds[order]


def _held(case: Case, on: Flags, binds: Flags) -> Case:
    """With the plan as its units' availability. An outage that it did not foresee comes first."""
    trips = availability_of(case.units, case.period_count)[3] & on
    units = [u.replace(min_up_h=0.0) if own.any() else u for u, own in zip(case.units, trips)]
    return with_statuses(case.replace(units=units), on, binds & ~with_rest(case, trips))


def _trial(answer: Answer) -> Trial:
    if answer.result is None:
        raise SolverFailure(f"a solve failed: {answer.failure}")
    facts = ResultFacts(**parse_json(answer.result))
    is_short = bool(facts.costs and facts.costs.unserved > 0)
    return Trial(facts.status, facts.objective, facts.bound, is_short)
