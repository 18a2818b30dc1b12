"""Schedules that a table shows in full: its best run's, the published one, and the optimum."""

from typing import NamedTuple

import numpy as np

from hotstart.checker import check
from hotstart.model import Case, Floats, Schedule, Verdict, by_period


class Shown(NamedTuple):
    """A schedule with the checker's verdict on it."""

    label: str
    schedule: Schedule
    verdict: Verdict
    by_period: Floats  # What the units cost, or in a profit case what they earn.


class Exhibit(NamedTuple):
    title: str
    case: Case
    ours: Shown
    published: Shown | None
    optimum: Shown | None
    printed_by_period: tuple[
        float, ...
    ]  # The paper's own figures, which may not be its schedule's.

    @property
    def schedules(self) -> list[Shown]:
        return [shown for shown in (self.ours, self.published, self.optimum) if shown]


def shown(label: str, case: Case, schedule: Schedule) -> Shown:
    verdict = check(case, schedule)
    ledger = verdict.ledger
    figures = ledger.unit_cost.sum(axis=0)
    if case.objective == "profit":
        energy_mwh = schedule.output_mw.sum(axis=0) * case.counted_h
        figures = by_period(case.price, case.period_count) * energy_mwh - figures
    return Shown(label, schedule, verdict, figures)


def printed_schedule(case: Case, output_mw: tuple[tuple[float, ...], ...]) -> Schedule:
    """From a paper's table of outputs by unit and period, in which 0 means off."""
    table = np.array(output_mw, dtype=object)
    return Schedule.of(case, table != 0, table)
