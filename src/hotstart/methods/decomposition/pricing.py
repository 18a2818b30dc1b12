"""Runs the single-unit programme over the fleet, on threads."""

from collections.abc import Callable, Sequence

import numpy as np

from hotstart.kernels.threads import Team
from hotstart.kernels.unit_programme.respond import respond, value_flips
from hotstart.kernels.unit_programme.tables import (
    Offers,
    Responses,
    Workspace,
    empty_responses,
    tables_of,
    workspace_of,
)
from hotstart.model import Floats, Integers
from hotstart.problem.fleet import Fleet
from hotstart.problem.outlets import Outlet

_FIRST_WORKSPACE_SIZE = 96
# Handing work to a thread takes about as long as pricing this many unit-periods.
_LEAST_SHARED_WORK = 3_000


class Pricer:
    """Each unit's answer is its own, so the number of threads changes no result."""

    def __init__(self, fleet: Fleet, threads: int, outlets: Sequence[Outlet] = ()) -> None:
        self._tables = tables_of(fleet, outlets)
        self._period_count = len(fleet.hours)
        self._workspaces = [self._workspace(_FIRST_WORKSPACE_SIZE) for _ in range(threads)]
        self._team = Team(threads)

    def best_schedules(self, offers: Offers, units: Integers) -> Responses:
        out = empty_responses(len(units), self._period_count)

        def work(rows: slice, workspace: Workspace) -> bool:
            part = Responses._make(table[rows] for table in out)
            return respond(self._tables, offers, units[rows], workspace, part)

        self._share(work, len(units), len(units) * self._period_count)
        return out

    def flip_values(self, offers: Offers, units: Integers, enough: float) -> Floats:
        out = np.empty((len(units), 2, self._period_count))

        def work(rows: slice, workspace: Workspace) -> bool:
            return value_flips(self._tables, offers, units[rows], workspace, enough, out[rows])

        self._share(work, len(units), len(units) * self._period_count**2)
        return out

    def _workspace(self, size: int) -> Workspace:
        return workspace_of(self._period_count, size)

    def _share(self, work: Callable[[slice, Workspace], bool], count: int, effort: int) -> None:
        def take(first: int, end: int, thread: int) -> None:
            while not work(slice(first, end), self._workspaces[thread]):
                self._workspaces[thread] = self._workspace(2 * len(self._workspaces[thread].runs))

        self._team.share(take, 0, count, most_parts=effort // _LEAST_SHARED_WORK)
