"""What each unit's own rules allow in each period, whatever the rest of the system does.

Every schedule lies within these limits, so a demand outside them proves that there is none.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hotstart.checker import TOLERANCE_MW
from hotstart.model import Flags, Floats, Integers, Rule
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet

# The tables hold a rule as its position here, and 0 for none.
RULES = (None, *Rule)
_CODE = {rule: code for code, rule in enumerate(RULES)}


class Reach(NamedTuple):
    """By unit and period. The limits on output apply if the unit is on."""

    on_rule: NDArray[np.int8]  # What holds it on. MUST_RUN stands for all of `must_be_on`.
    off_rule: NDArray[np.int8]  # Likewise OUTAGE for all of `must_be_off`.
    least_mw: Floats
    most_mw: Floats
    ceiling_mw: Floats  # The most output and reserve together.
    clash: Integers  # By unit: where it was first found held both on and off, or -1.

    @property
    def held_on(self) -> Flags:
        return self.on_rule > 0

    @property
    def held_off(self) -> Flags:
        return self.off_rule > 0


class _Direction(NamedTuple):
    """The rules read the same backwards in time, with up for down and start for stop. Limits are by
    unit and period, for the step into that period."""

    periods: range
    rise_mw: Floats
    fall_mw: Floats
    entry_mw: Floats
    exit_mw: Floats
    trips: Flags  # Whether a trip lies on that step.
    rise_rule: Rule
    exit_rule: Rule


class _State(NamedTuple):
    """By unit, in one period."""

    held_on: Flags
    held_off: Flags
    least_mw: Floats
    most_mw: Floats


def reach_of(fleet: Fleet) -> Reach:
    """If any unit has a clash, the work stops early to leave its cause in view."""
    reach = Reach(
        on_rule=np.asfortranarray(fleet.must_be_on * _CODE[Rule.MUST_RUN], dtype=np.int8),
        off_rule=np.asfortranarray(fleet.must_be_off * _CODE[Rule.OUTAGE], dtype=np.int8),
        least_mw=fleet.lower_mw.copy(order="F"),
        most_mw=fleet.upper_mw.copy(order="F"),
        ceiling_mw=fleet.upper_mw.copy(),
        clash=np.full(len(fleet.p_max_mw), -1),
    )
    periods = range(len(fleet.hours))
    up_mw, start_mw = (
        np.broadcast_to(mw[:, np.newaxis], fleet.trips.shape)
        for mw in (fleet.ramp_up_mw, fleet.first_startup_limit_mw)
    )
    down_mw, stop_mw = fleet.ramps_down_mw, fleet.shutdown_limits_mw
    exit_mw = np.where(fleet.trips, np.inf, fleet.shutdown_limit_mw[:, np.newaxis])
    forwards = _Direction(
        periods, up_mw, down_mw, start_mw, exit_mw, fleet.trips, Rule.RAMP_UP, Rule.SHUTDOWN_LIMIT
    )
    low_mw, high_mw = np.fmax(fleet.initial_mw, 0.0), np.fmin(fleet.initial_mw, fleet.p_max_mw)
    was_off = ~(fleet.initially_on | fleet.starts_free)
    _sweep(reach, fleet, forwards, _State(fleet.initially_on, was_off, low_mw, high_mw))
    if fleet.deliverable:
        reach.ceiling_mw[:] = reach.most_mw
        before_stop = reach.ceiling_mw[:, :-1]
        np.minimum(before_stop, stop_mw[:, :-1], out=before_stop, where=reach.held_off[:, 1:])
    if (reach.clash < 0).all():
        _leave_zones(reach, fleet)
        limits = shifted(down_mw, -1, np.inf), up_mw, stop_mw, start_mw, shifted(fleet.trips, -1)
        backwards = _Direction(periods[::-1], *limits, Rule.RAMP_DOWN, Rule.STARTUP_LIMIT)
        free = np.zeros_like(fleet.initially_on)
        _sweep(reach, fleet, backwards, _State(free, free, fleet.p_min_mw, fleet.p_max_mw))
    return reach


def _sweep(reach: Reach, fleet: Fleet, way: _Direction, before: _State) -> None:
    """Narrow each period by what is certain of the one before it."""
    last_on = np.where(before.held_on, -1.0, -np.inf)
    last_off = np.where(before.held_off, -1.0, -np.inf)
    tables = reach.on_rule, reach.off_rule, reach.least_mw, reach.most_mw
    periods, step = np.array(way.periods), 0
    differs = np.any([np.diff(table).any(axis=0) for table in (*tables, way.trips)], axis=0)
    differs |= np.any([(table[:, 1:] != table[:, :-1]).any(axis=0) for table in way[1:5]], axis=0)
    news = np.append(np.flatnonzero(differs[:: way.periods.step]) + 1, len(periods))
    while step < len(periods):
        period = periods[step]
        least_mw, most_mw = reach.least_mw[:, period], reach.most_mw[:, period]
        rise_mw, fall_mw, entry_mw, exit_mw = (table[:, period] for table in way[1:5])
        np.maximum(least_mw, before.least_mw - fall_mw, out=least_mw, where=before.held_on)
        staying_mw = np.where(before.held_off, 0.0, before.most_mw + rise_mw)
        entering_mw = np.where(before.held_on, 0.0, entry_mw)
        last_off[way.trips[:, period]] = -np.inf  # The run beside a trip may be of any length.
        np.minimum(most_mw, np.maximum(staying_mw, entering_mw), out=most_mw)

        on_rule, off_rule = reach.on_rule[:, period], reach.off_rule[:, period]
        too_high = before.least_mw > exit_mw + TOLERANCE_MW
        owes_on = before.held_on & (step <= last_off + fleet.min_up_periods)
        owes_off = before.held_off & (step <= last_on + fleet.min_down_periods)
        for table, applies, rule in (
            (on_rule, owes_on, Rule.MIN_UP),
            (on_rule, before.held_on & too_high, way.exit_rule),
            (off_rule, owes_off, Rule.MIN_DOWN),
            (off_rule, least_mw > most_mw + TOLERANCE_MW, way.rise_rule),
        ):
            table[applies & (table == 0)] = _CODE[rule]
        now, end = _State(on_rule > 0, off_rule > 0, least_mw, most_mw), step + 1
        reach.clash[now.held_on & now.held_off & (reach.clash < 0)] = period
        # A state that has settled lasts until the limits change, which in a year may be never.
        if not (owes_on | owes_off).any() and all(map(np.array_equal, now, before)):
            end = news[np.searchsorted(news, step, side="right")]
            for settled in tables:
                settled[:, periods[step:end]] = settled[:, [period]]
        before, step = now, end
        last_on[before.held_on], last_off[before.held_off] = step - 1, step - 1


def _leave_zones(reach: Reach, fleet: Fleet) -> None:
    for unit in np.flatnonzero(np.diff(fleet.zone_first)):
        span = slice(*fleet.zone_first[unit : unit + 2])
        zones = list(zip(fleet.zone_low_mw[span], fleet.zone_high_mw[span]))
        least_mw, most_mw = reach.least_mw[unit], reach.most_mw[unit]
        for low_mw, high_mw in zones:
            least_mw[(least_mw > low_mw + TOLERANCE_MW) & (least_mw < high_mw)] = high_mw
        for low_mw, high_mw in reversed(zones):
            most_mw[(most_mw > low_mw) & (most_mw < high_mw - TOLERANCE_MW)] = low_mw
        stuck = (least_mw > most_mw + TOLERANCE_MW) & (reach.off_rule[unit] == 0)
        reach.off_rule[unit, stuck] = _CODE[Rule.ZONE]
