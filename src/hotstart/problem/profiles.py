"""Run-ups, run-downs and notice, as arrays in periods.

The output on a profile follows from the statuses alone, so it is part of a unit's own problem: each
start and stop brings its output with it, and earns the prices of those periods.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hotstart.model import Case, Flags, Floats, Integers, Unit
from hotstart.model.profile import Profile
from hotstart.problem.arrays import shifted
from hotstart.problem.axes import MW, By

ROUNDING_PERIODS = 1e-7
BARRED = -1


class Profiles(NamedTuple):
    """A *kind* is one of a unit's run-ups, from the hottest on. Kind 0 is a start with none."""

    applies: Annotated[Flags, By("unit")]  # Any other unit may start and stop at any time.
    run_up_mw: Annotated[Floats, By("unit kind lead", MW)]  # Lead 0 is just before the start.
    run_up_periods: Annotated[Floats, By("unit kind")]  # Its length, which need not be whole.
    may_start: Annotated[Flags, By("unit kind period")]
    kind: Annotated[Integers, By("unit off")]  # By periods off since a stop inside the horizon.
    first_kind: Annotated[Integers, By("unit period")]  # If it has been off all along; or BARRED.
    # Where it was on already, or its run-up began before period 1.
    is_given: Annotated[Flags, By("unit period")]
    run_down_mw: Annotated[Floats, By("unit lag", MW)]  # Lag 0 is the first period off.
    # For a stop in this period, as far as no trip cuts it short. Infinity if it may not stop.
    run_down_periods: Annotated[Floats, By("unit period")]
    carried_mw: Annotated[Floats, By("unit period", MW)]  # Of what is under way before period 1.

    def output_mw(self, on: Flags, was_on: Flags, units: Integers | slice = slice(None)) -> Floats:
        """For the statuses of these units, which were on before period 1 where `was_on`."""
        output_mw, rows = self.carried_mw[units].copy(), np.arange(len(self.applies))[units]
        row, period, kind, _ = self.starts(on, was_on, rows)
        _add_at(output_mw, row, period - 1, -1, self.run_up_mw[rows[row], kind])
        row, period = np.nonzero(shifted(on, 1, was_on[:, np.newaxis]) & ~on)
        lags = np.arange(self.run_down_mw.shape[1])
        lasts = lags < self.run_down_periods[rows[row], period, np.newaxis] - ROUNDING_PERIODS
        _add_at(output_mw, row, period, 1, self.run_down_mw[rows[row]] * lasts)
        return output_mw

    def starts(
        self, on: Flags, was_on: Flags, units: Integers
    ) -> tuple[Integers, Integers, Integers, Flags]:
        """Of each start: its row of `on`, its period, its kind, and whether it keeps the rules."""
        before = shifted(on, 1, was_on[:, np.newaxis])
        stops = np.maximum.accumulate(np.where(before & ~on, np.arange(on.shape[1]), -1), axis=1)
        row, period = np.nonzero(on & ~before)
        unit, stop = units[row], stops[row, period]
        kind = np.where(stop < 0, self.first_kind[unit, period], self.kind[unit, period - stop])
        needed = self.run_down_periods[unit, stop] + self.run_up_periods[unit, kind]
        fits = self.may_start[unit, kind, period] & (needed <= period - stop + ROUNDING_PERIODS)
        return row, period, kind.clip(0), np.where(stop < 0, kind != BARRED, fits)

    def values_at(self, prices: Floats) -> Floats:
        """Minus what a profile earns, or infinity where it is barred: for a stop, a first start and
        a restart of each kind; and then by unit and period. Empty if no unit has any."""
        if not (units := np.flatnonzero(self.applies)).size:
            return np.zeros((0, *prices.shape))
        values = np.zeros((2 + self.run_up_mw.shape[1], *prices.shape))
        own, leads, lags = prices[units], self.run_up_mw.shape[2], self.run_down_mw.shape[1]
        before = sliding_window_view(np.pad(own, ((0, 0), (leads, 0))), leads, axis=1)[:, :-1]
        ups = -np.einsum("upl,ukl->ukp", before, self.run_up_mw[units, :, ::-1])
        after = sliding_window_view(np.pad(own, ((0, 0), (0, lags))), lags, axis=1)[:, :-1]
        lengths, first = self.run_down_periods[units], self.first_kind[units]
        lasts = np.arange(lags) < lengths[..., np.newaxis] - ROUNDING_PERIODS
        downs = -np.einsum("upl,ul->up", after * lasts, self.run_down_mw[units])
        firsts = np.take_along_axis(ups, first[:, np.newaxis], axis=1)[:, 0]
        values[0, units] = np.where(np.isfinite(lengths), downs, np.inf)
        values[1, units] = np.where(first == BARRED, np.inf, firsts)
        values[2:, units] = np.where(self.may_start[units], ups, np.inf).swapaxes(0, 1)
        return values

    def least_off_periods(self) -> Floats:
        """By unit and kind: the shortest time off after which a start is of that kind."""
        kinds = np.arange(self.run_up_periods.shape[1])[:, np.newaxis]
        is_kind = self.kind[:, np.newaxis] == kinds
        return np.where(is_kind.any(axis=2), is_kind.argmax(axis=2), np.inf)


def _add_at(total_mw: Floats, row: Integers, first: Integers, way: int, parts_mw: Floats) -> None:
    period = first[:, np.newaxis] + way * np.arange(parts_mw.shape[1])
    inside = (period >= 0) & (period < total_mw.shape[1])
    np.add.at(total_mw, (row[np.nonzero(inside)[0]], period[inside]), parts_mw[inside])


class Obstacles(NamedTuple):
    """By unit and period: its most output, -1 where it is out; and where an outage is a trip."""

    most_mw: Floats
    trips: Flags


def profiles_of(case: Case, units: Sequence[Unit], obstacles: Obstacles, whole: bool) -> Profiles:
    """Unless it is for `whole` plants, configurations get only their notice here. Their profiles
    depend on one another's statuses."""
    count, minutes = case.period_count, case.period_minutes
    applies = np.array([unit.has_profiles for unit in units], dtype=bool)
    own = [row for row in np.flatnonzero(applies).tolist() if whole or not units[row].plant]
    ups = {row: [Profile(), *units[row].run_ups] for row in own}
    ups_mw = {row: [_means_mw(x.steps[::-1], minutes) for x in ups[row]] for row in own}
    downs_mw = {row: _means_mw(units[row].run_down.steps, minutes) for row in own}
    kinds = max(map(len, ups.values()), default=1)
    leads = max((len(mw) for each in ups_mw.values() for mw in each), default=0)
    shape = len(units), count
    found = Profiles(
        applies=applies,
        run_up_mw=np.zeros((len(units), kinds, leads)),
        run_up_periods=np.zeros((len(units), kinds)),
        may_start=np.ones((len(units), kinds, count), dtype=bool),
        kind=np.zeros((len(units), count + 1), dtype=np.int64),
        first_kind=np.zeros(shape, dtype=np.int64),
        is_given=np.outer(case.starts_free, np.arange(count) == 0),
        run_down_mw=np.zeros((len(units), max(map(len, downs_mw.values()), default=0))),
        run_down_periods=np.zeros(shape),
        carried_mw=np.zeros(shape),
    )
    for row in np.flatnonzero(applies).tolist():
        unit, run_ups = units[row], ups.get(row, [Profile()])
        for kind, mw in enumerate(ups_mw.get(row, ())):
            found.run_up_mw[row, kind, : len(mw)] = mw
            found.run_up_periods[row, kind] = run_ups[kind].minutes / minutes
        siblings = [units[each] for each in case.configurations.get(unit.plant or "", [row])]
        off_h = min(abs(each.initial_h or math.inf) for each in siblings)
        most_mw, trips = obstacles.most_mw[row], obstacles.trips[row]
        if row in own:
            _add_run_down(found, row, unit, downs_mw[row], case, Obstacles(most_mw, trips))
        left_h = [_run_down_left_h(case, x, obstacles.most_mw[units.index(x)]) for x in siblings]
        _add_run_ups(found, row, unit, run_ups, case, (off_h, max(left_h) * (row in own)), most_mw)
    return found


def promised_start(case: Case, unit: Unit, most_mw: Floats) -> tuple[int, bool]:
    """For a run-up that is under way: the period in which it ends, and whether that is by a start.
    An outage calls it off."""
    period = math.ceil((unit.starts_in_h or 0.0) / case.period_h - ROUNDING_PERIODS)
    outages = np.flatnonzero(most_mw[: period + 1] < 0)
    return (int(outages[0]), False) if outages.size else (period, True)


def excused_periods(case: Case, unit: Unit, is_out: Flags) -> Flags:
    """Where a must-run unit need not be on: it is on its way into an outage or out of one, or is
    getting going."""
    down, notice = unit.run_down.minutes / case.period_minutes, unit.notice_h / case.period_h
    up = max((each.minutes for each in unit.run_ups), default=0.0) / case.period_minutes

    def whole(periods: float) -> int:
        return math.ceil(periods - ROUNDING_PERIODS)

    excused = np.zeros(case.period_count, dtype=bool)
    excused[: whole(notice + down + up) * (not unit.initially_on)] = True
    for period in np.flatnonzero(is_out).tolist():
        end = max(period + 1 + whole(down + up), whole(notice + up))
        excused[max(period - whole(down), 0) : end] = True
    return excused


def _means_mw(steps: Sequence[tuple[float, float]], minutes: float, skipped: float = 0.0) -> Floats:
    """By period, for steps that began `skipped` minutes before the first."""
    means_mw, begins = np.zeros(0), -skipped / minutes
    for length, output_mw in steps:
        ends = begins + length / minutes
        periods = np.arange(max(math.ceil(ends - ROUNDING_PERIODS), len(means_mw)))
        shares = (np.minimum(periods + 1, ends) - np.maximum(periods, begins)).clip(0.0)
        means_mw = np.append(means_mw, np.zeros(len(periods) - len(means_mw))) + shares * output_mw
        begins = ends
    return means_mw


def _until(flags: Flags) -> Floats:
    """By period: how far ahead the next of these is, from that period on."""
    periods = np.arange(len(flags))
    return np.minimum.accumulate(np.where(flags, periods, np.inf)[::-1])[::-1] - periods


def _run_down_left_h(case: Case, unit: Unit, most_mw: Floats) -> float:
    left_h = unit.run_down.minutes / 60 + (unit.initial_h or 0.0) if unit.running_down else 0.0
    return min(max(left_h, 0.0), _until(most_mw < 0)[0] * case.period_h)


def _add_run_down(
    found: Profiles, row: int, unit: Unit, down_mw: Floats, case: Case, obstacles: Obstacles
) -> None:
    most_mw, count = obstacles.most_mw, case.period_count
    found.run_down_mw[row, : len(down_mw)] = down_mw
    lengths = np.minimum(unit.run_down.minutes / case.period_minutes, _until(obstacles.trips))
    is_barred = np.zeros(count, dtype=bool)
    for lag, output_mw in enumerate(down_mw[:count]):
        lasts = lag < lengths[: count - lag] - ROUNDING_PERIODS
        is_barred[: count - lag] |= lasts & (output_mw > most_mw[lag:] + 1e-9)
    found.run_down_periods[row] = np.where(is_barred, np.inf, lengths)
    if unit.running_down:
        left_mw = _means_mw(unit.run_down.steps, case.period_minutes, -60 * (unit.initial_h or 0))
        left_mw = left_mw[: int(min(count, _until(most_mw < 0)[0]))]
        found.carried_mw[row, : len(left_mw)] += left_mw


def _add_run_ups(
    found: Profiles,
    row: int,
    unit: Unit,
    run_ups: list[Profile],
    case: Case,
    before_h: tuple[float, float],
    most_mw: Floats,
) -> None:
    """`before_h` is how long it has been off before period 1, and how long it still runs down."""
    periods, period_h, (off_h, left_h) = np.arange(case.period_count), case.period_h, before_h

    def kind_after(hours: Floats | float) -> Integers:
        return np.searchsorted([each.off_h for each in run_ups[1:]], hours + 1e-8, side="right")

    begins = periods - found.run_up_periods[row, :, np.newaxis] + ROUNDING_PERIODS
    found.may_start[row] = begins >= unit.notice_h / period_h
    for kind, length in enumerate(found.run_up_periods[row]):
        for lead in range(min(math.ceil(length - ROUNDING_PERIODS), len(periods) - 1)):
            fits = found.run_up_mw[row, kind, lead] <= most_mw[: -1 - lead] + 1e-9
            found.may_start[row, kind, 1 + lead :] &= fits
    found.kind[row] = kind_after(np.arange(len(periods) + 1.0, dtype=np.float64) * period_h)
    first = kind_after(off_h + periods * period_h)
    fits = found.may_start[row, first, periods] & (begins[first, periods] >= left_h / period_h)
    if unit.starts_in_h is not None:
        end, starts = promised_start(case, unit, most_mw)
        period = math.ceil(unit.starts_in_h / period_h - ROUNDING_PERIODS)
        rising_mw = found.run_up_mw[row, kind_after(off_h + period * period_h), :period]
        rising_mw = np.pad(rising_mw, (0, period - len(rising_mw)))[::-1][: min(end, len(periods))]
        found.carried_mw[row, : len(rising_mw)] += rising_mw
        found.is_given[row, end : end + starts] = True
    found.first_kind[row] = np.where(found.is_given[row], 0, np.where(fits, first, BARRED))
