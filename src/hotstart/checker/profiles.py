"""Run-up, run-down and notice, in minutes from the beginning of the case.

A plant with configurations runs up only from off, and runs down only to off.
"""

from typing import NamedTuple, Protocol

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.model import Case, Flags, Floats, Rule
from hotstart.model.profile import Profile

_ROUNDING_MINUTES = 1e-6


class Passage(NamedTuple):
    """A run-up or a run-down. `period` is the first on, or the first off; it may lie outside the
    horizon if this was under way before it."""

    unit: int
    period: int
    is_up: bool
    begins_minutes: float
    ends_minutes: float
    profile: Profile


class Statuses(Protocol):
    """The tables of a `UnitAudit` that profiles follow, by unit and period."""

    case: Case
    names: tuple[str, ...]
    on: Flags
    was_on: Flags
    starts: Flags
    stops: Flags
    trips: Flags
    unable: Flags
    upper_mw: Floats


class ProfileAudit:
    """`output_mw` is by unit and period, and `passages` are in order of time for each plant."""

    def __init__(self, units: Statuses) -> None:
        self._units, self._case = units, units.case
        self._minutes, self._count = units.case.period_minutes, units.case.period_count
        self.output_mw = np.zeros(units.on.shape)
        self.passages: list[Passage] = []
        self._faults: list[tuple[Rule, int, int, float, str]] = []
        for row, unit in enumerate(self._case.units):
            rows = self._case.configurations[unit.plant] if unit.plant else [row]
            if row == rows[0] and any(self._case.units[each].has_profiles for each in rows):
                self._follow(rows)

    def check(self, findings: Findings) -> None:
        for rule, row, period, minutes, detail in self._faults:
            excess_h = minutes / 60 * (np.arange(self._count) == period)
            findings.add(rule, [self._units.names[row]], excess_h, detail, _ROUNDING_MINUTES / 60)

    def _follow(self, rows: list[int]) -> None:
        """Through the starts and stops of one unit, or of one plant's configurations."""
        units, own = self._units, [self._case.units[row] for row in rows]
        on, was_on = units.on[rows].max(axis=0), units.was_on[rows].max(axis=0)
        # When the plant last went off, and when its run-down ended.
        stopped, free = -60 * min(abs(unit.initial_h or np.inf) for unit in own), 0.0
        for row, unit in zip(rows, own):
            if unit.running_down and not was_on[0]:
                free = max(self._run_down(row, 60 * (unit.initial_h or 0.0)), 0.0)
        promised = {(row, self._run_up_under_way(row, stopped)) for row in rows}
        for period, place in np.argwhere((units.starts | units.stops)[rows].T).tolist():
            row, now = rows[place], period * self._minutes
            if units.stops[row, period] and not on[period]:
                stopped, free = now, self._run_down(row, now)
            elif units.starts[row, period] and (row, period) not in promised:
                profile = Profile() if was_on[period] else self._run_up_for(row, now - stopped)
                begins, notice = now - profile.minutes, 60 * own[place].notice_h
                self._pass(Passage(row, period, True, begins, now, profile), is_chosen=True)
                detail = "too early a start for its run-up to fit"
                self._faults.append((Rule.PROFILE, row, period, free - begins, detail))
                lack = (notice - begins) * (notice > 0)
                self._faults.append((Rule.NOTICE, row, period, lack, "too little notice"))

    def _run_up_for(self, row: int, off_minutes: float) -> Profile:
        run_ups = self._case.units[row].run_ups
        fitting = (x for x in run_ups[::-1] if 60 * x.off_h <= off_minutes + _ROUNDING_MINUTES)
        return next(fitting, Profile())

    def _run_up_under_way(self, row: int, stopped: float) -> int:
        """Returns the period in which it must then start, or -1. An outage calls it off."""
        units, hours = self._units, self._case.units[row].starts_in_h
        if hours is None:
            return -1
        period = int(np.ceil((60 * hours - _ROUNDING_MINUTES) / self._minutes))
        now, outages = period * self._minutes, np.flatnonzero(units.unable[row, : period + 1])
        profile, ends = self._run_up_for(row, now - stopped), min([period, *outages])
        passage = Passage(row, period, True, now - profile.minutes, ends * self._minutes, profile)
        self._pass(passage, is_chosen=False)
        wrong = np.flatnonzero(units.on[row, :ends]).tolist()
        wrong += [period] * (
            not outages.size and period < self._count and not units.on[row, period]
        )
        detail = "against the run-up that is under way"
        self._faults += [(Rule.PROFILE, row, each, self._minutes, detail) for each in wrong]
        return -1 if outages.size else period

    def _run_down(self, row: int, stopped: float) -> float:
        """Returns when it ends. A trip cuts it short, as any outage does one that is under way."""
        units, profile = self._units, self._case.units[row].run_down
        period = int(np.floor((stopped + _ROUNDING_MINUTES) / self._minutes))
        cuts = np.flatnonzero(units.unable[row] if period < 0 else units.trips[row])
        ends = min([stopped + profile.minutes, *cuts[cuts >= period] * self._minutes])
        self._pass(Passage(row, period, False, stopped, ends, profile), is_chosen=period >= 0)
        return ends

    def _pass(self, passage: Passage, *, is_chosen: bool) -> None:
        row, period, is_up, begins, ends, profile = passage
        if not profile.steps or ends <= begins:
            return
        self.passages.append(passage)
        times = begins + np.cumsum([0.0, *(minutes for minutes, _ in profile.steps)])
        energy = np.cumsum([0.0, *(minutes * mw for minutes, mw in profile.steps)])
        edges = (np.arange(self._count + 1) * self._minutes).clip(begins, ends)
        output_mw: Floats = np.diff(np.interp(edges, times, energy)) / self._minutes
        self.output_mw[row] += output_mw
        barred: Flags = self._units.unable[row] | (output_mw > self._units.upper_mw[row] + 1e-9)
        minutes = np.diff(edges) @ barred * is_chosen
        detail = f"of its run-{'up' if is_up else 'down'} in an outage or above a derating"
        self._faults.append((Rule.PROFILE, row, period, minutes, detail))
