"""What the hours already settled leave open to the next."""

import numpy as np

from hotstart.methods.evolutionary.ga_sade.ga import Choices
from hotstart.methods.evolutionary.heuristics.plant import NOISE_MW, Plant
from hotstart.methods.evolutionary.heuristics.scratch import Windows
from hotstart.model import Flags, Floats
from hotstart.problem.fleet import Fleet

_LONGEST_LOOK = 24  # Periods.


class History:
    def __init__(self, fleet: Fleet, plant: Plant) -> None:
        self._fleet, self._periods = fleet, plant.periods
        self._on, self._output_mw = fleet.initially_on, fleet.initial_mw
        self._switched_at = np.full(len(self._on), -1)
        self._now, self._first_start_costs = 0, fleet.first_start_costs

    def advance(self, on: Flags, output_mw: Floats) -> None:
        self._switched_at = np.where(on != self._on, self._now, self._switched_at)
        self._on, self._output_mw, self._now = on, np.where(on, output_mw, np.nan), self._now + 1

    def choices(self) -> Choices:
        fleet, now, was_on = self._fleet, self._now, self._on
        lower_mw = np.fmax(fleet.lower_mw[:, now], self._output_mw - fleet.ramp_down_mw)
        entry_mw = np.where(was_on, self._output_mw + fleet.ramp_up_mw, fleet.startup_limit_mw)
        upper_mw = np.fmin(fleet.upper_mw[:, now], entry_mw)
        beyond_ramp = fleet.gives_reserve & (not fleet.deliverable)
        reach_mw = np.where(beyond_ramp, fleet.upper_mw[:, now], upper_mw)

        switched, held = self._switched_at >= 0, now - self._switched_at
        owed = switched * (np.where(was_on, fleet.min_up_periods, fleet.min_down_periods) - held)
        too_high = self._output_mw > fleet.shutdown_limit_mw + NOISE_MW
        if fleet.deliverable and now and self._periods["reserve_mw"][now - 1]:
            # Such a stop would take away reserve that the hour before has counted on.
            too_high |= was_on & (fleet.shutdown_limit_mw < fleet.p_max_mw) & fleet.gives_reserve
        may_stop = ~(fleet.must_be_on[:, now] | too_high | (was_on & (owed > 0)))
        may_run = ~(fleet.must_be_off[:, now] | (~was_on & (owed > 0)))
        may_run &= lower_mw <= upper_mw
        restart_cost = fleet.restart_cost(np.arange(len(held)), np.minimum(held, now), now)
        start_cost = np.where(switched, restart_cost, self._first_start_costs[:, now])
        costs = np.column_stack([was_on * fleet.shutdown_cost, ~was_on * start_cost])
        first_start = np.where(was_on, fleet.min_down_periods, np.maximum(owed, 1))
        return Choices(
            Windows(lower_mw, upper_mw, reach_mw, np.zeros(len(was_on))),
            np.column_stack([may_stop | ~may_run, may_run]),
            costs / fleet.hours[now],
            *self._outlook(upper_mw, first_start),
        )

    def _outlook(self, upper_mw: Floats, first_start: np.ndarray) -> tuple[Floats, Floats]:
        """What each unit could give later if it is off or on now, and what will be needed."""
        fleet = self._fleet
        later = np.arange(self._now + 1, min(self._now + 1 + _LONGEST_LOOK, len(fleet.hours)))
        ahead, ramp_mw = later - self._now, fleet.ramp_up_mw[:, np.newaxis]
        age = ahead - first_start[:, np.newaxis]
        if_off_mw = np.where(age >= 0, fleet.startup_limit_mw[:, np.newaxis] + age * ramp_mw, 0.0)
        if_on_mw = upper_mw[:, np.newaxis] + ahead * ramp_mw
        top_mw = (fleet.upper_mw * ~fleet.must_be_off)[:, later]
        capacity_mw = np.stack(
            [np.minimum(top_mw, if_off_mw), np.minimum(top_mw, if_on_mw)], axis=1
        )
        periods = self._periods[later]
        reserve_mw = periods["reserve_mw"] * np.isinf(periods["shortfall_price"])
        need_mw = periods["demand_mw"] + reserve_mw - periods["resource_max_mw"]
        # No choice now can be blamed for what even the best one cannot give.
        need_mw = np.minimum(need_mw, capacity_mw.max(axis=1).sum(axis=0))
        binds = need_mw > capacity_mw.min(axis=1).sum(axis=0)
        return np.ascontiguousarray(capacity_mw[:, :, binds]), need_mw[binds]
