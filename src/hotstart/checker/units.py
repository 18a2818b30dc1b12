"""The rules and costs of each unit by itself, worked in hours, straight from the case."""

from collections.abc import Sequence

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.profiles import ProfileAudit
from hotstart.model import Case, Flags, Floats, Rule, Schedule, Unit, by_period

_TOLERANCE_H = 1e-9


def equivalent_output_mw(case: Case, schedule: Schedule) -> Floats:
    if schedule.heat_mw is None:
        return schedule.output_mw
    loss = np.array([[unit.power_loss or 0.0] for unit in case.units])
    return schedule.output_mw + loss * schedule.heat_mw


class UnitAudit:
    """Every table has a row per unit and a column per period.

    For an extraction unit, `output_mw` is the power that it would give with no heat taken off.
    """

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.names = schedule.unit_names
        self.on = on = schedule.on
        self.output_mw = equivalent_output_mw(case, schedule)
        self.was_on = np.hstack([self._column("initially_on").astype(bool), on[:, :-1]])
        # Such a unit is taken to have long been as it is in period 1.
        self.was_on[case.starts_free, 0] = on[case.starts_free, 0]
        self.starts = on & ~self.was_on
        self.stops = ~on & self.was_on
        # NaN where the output before period 1 is unknown: no comparison with it holds.
        self.previous_mw = np.hstack([self._column("initial_mw", np.nan), self.output_mw[:, :-1]])
        self.held_h = self._hours_in_previous_state()
        self._apply_availability()
        self.profiles = ProfileAudit(self)

    def _column(self, field: str, missing: float = 0.0) -> Floats:
        values = [getattr(unit, field) for unit in self.case.units]
        return np.array([missing if v is None else v for v in values], dtype=float).reshape(-1, 1)

    def _startup_limit_mw(self) -> Floats:
        limit_mw = self._column("startup_limit_mw", np.inf) + np.zeros(self.on.shape)
        limit_mw[:, :1] = np.maximum(limit_mw[:, :1], self._column("first_startup_limit_mw"))
        return limit_mw

    def _hours_in_previous_state(self) -> Floats:
        """How long the unit had been on, or off, when each period began."""
        periods = np.arange(self.on.shape[1])
        switched_at = np.maximum.accumulate(np.where(self.on != self.was_on, periods, -1), axis=1)
        last_switch = np.hstack([np.full((len(self.on), 1), -1), switched_at[:, :-1]])
        before_h = np.where(last_switch < 0, np.abs(self._column("initial_h", np.inf)), 0.0)
        return before_h + (periods - np.maximum(last_switch, 0)) * self.case.period_h

    def _apply_availability(self) -> None:
        self.lower_mw = self._column("p_min_mw") + np.zeros(self.on.shape)
        self.upper_mw = self._column("most_mw") + np.zeros(self.on.shape)
        self.out = np.zeros(self.on.shape, dtype=bool)
        self.wanted_on = self._column("must_run").astype(bool) | self.out
        self.is_sudden = np.zeros(self.on.shape, dtype=bool)
        stopped = np.zeros(self.on.shape, dtype=bool)
        for row, unit in enumerate(self.case.units):
            for entry in unit.availability:
                cells = (row, entry.periods)
                if entry.p_min_mw is not None:
                    self.lower_mw[cells] = np.maximum(self.lower_mw[cells], entry.p_min_mw)
                if entry.p_max_mw is not None:
                    self.upper_mw[cells] = np.minimum(self.upper_mw[cells], entry.p_max_mw)
                (stopped if entry.status == "stopped" else self.out)[cells] |= entry.is_outage
                self.is_sudden[row, entry.first_period - 1] |= entry.status == "forced"
                self.wanted_on[cells] |= entry.status == "on"
        self.out |= self.upper_mw < self.lower_mw
        self.trips = self.is_sudden & self.out
        # Where it can give nothing. Where it is only held stopped, it may still run up or down.
        self.unable, self.out = self.out, self.out | stopped
        for row, unit in enumerate(self.case.units):
            if unit.must_run and unit.has_profiles:
                self.wanted_on[row] = ~self._on_its_way(unit, self.unable[row])
                for entry in unit.availability:
                    self.wanted_on[row, entry.periods] |= entry.status == "on"
        # A unit that has tripped cannot be made to run before its minimum time off has passed.
        elapsed_h = np.arange(self.on.shape[1]) * self.case.period_h
        for row, period in np.argwhere(self.trips).tolist():
            is_rested = elapsed_h >= self.case.units[row].min_down_h - _TOLERANCE_H
            self.wanted_on[row, period:] &= is_rested[: len(elapsed_h) - period]

    def _on_its_way(self, unit: Unit, unable: Flags) -> Flags:
        """Where a must-run unit is excused, since it needs the time to get into an outage or out of
        it, or to get going."""
        period_h, down_h = self.case.period_h, unit.run_down.minutes / 60
        up_h = max((each.minutes / 60 for each in unit.run_ups), default=0.0)
        begins_h = np.arange(len(unable)) * period_h + _TOLERANCE_H
        excused = (begins_h < unit.notice_h + down_h + up_h) & (not unit.initially_on)
        for period in np.flatnonzero(unable).tolist():
            since_h = begins_h - (period + 1) * period_h
            excused |= (since_h < down_h + up_h) & (
                since_h > -2 * period_h - down_h + 2 * _TOLERANCE_H
            )
            excused |= (since_h > 0) & (begins_h < unit.notice_h + up_h)
        return excused

    @property
    def chosen_stops(self) -> Flags:
        return self.stops & ~self.trips

    def check_status(self, findings: Findings) -> None:
        period_h = self.case.period_h
        idle = self.wanted_on & ~self.out & ~self.on
        for rule, excess_h, detail in (
            (Rule.MUST_RUN, idle * period_h, "off when it must run"),
            (Rule.OUTAGE, (self.out & self.on) * period_h, "on during an outage"),
            (Rule.MIN_UP, self._too_soon_h("min_up_h") * self.chosen_stops, "too early a stop"),
            (Rule.MIN_DOWN, self._too_soon_h("min_down_h") * self.starts, "too early a start"),
            (Rule.MAX_UP, self._too_long_h(), "too long a run"),
        ):
            findings.add(rule, self.names, excess_h, detail, _TOLERANCE_H)
        self.profiles.check(findings)

    def _too_soon_h(self, field: str) -> Floats:
        return np.maximum(self._column(field) - self.held_h, 0.0)

    def _too_long_h(self) -> Floats:
        """In the last period of each run. Hours before period 1 count only if they are given."""
        elapsed_h = np.arange(self.on.shape[1]) * self.case.period_h
        before_h = np.where(np.isinf(self.held_h), elapsed_h, self.held_h) * self.was_on
        is_last = self.on & ~np.hstack([self.on[:, 1:], np.zeros((len(self.on), 1), dtype=bool)])
        excess_h = before_h + self.case.period_h - self._column("max_up_h", np.inf)
        return np.where(is_last, excess_h, 0.0)

    def check_output(self, findings: Findings) -> None:
        output_mw, running = self.output_mw, self.on & ~self.out
        rise_mw = output_mw - self.previous_mw
        stays_on = self.on & self.was_on
        passes, astray_mw = self.profiles.output_mw > 0, np.abs(output_mw - self.profiles.output_mw)
        ramp_up_mw = self._column("ramp_up_mw_per_h", np.inf) * self.case.period_h
        ramp_down_mw = self._column("ramp_down_mw_per_h", np.inf) * self.case.period_h
        over_startup_mw = output_mw - self._startup_limit_mw()
        over_shutdown_mw = self.previous_mw - self._column("shutdown_limit_mw", np.inf)
        for rule, applies, excess_mw, detail in (
            (Rule.OUTPUT_WHILE_OFF, ~self.on & ~passes, astray_mw, "from a unit that is off"),
            (Rule.OUTPUT_WHILE_OFF, ~self.on & passes, astray_mw, "from its run-up or run-down"),
            (Rule.P_MIN, running, self.lower_mw - output_mw, "below the minimum"),
            (Rule.P_MAX, running, output_mw - self.upper_mw, "above the maximum"),
            (Rule.RAMP_UP, stays_on, rise_mw - ramp_up_mw, "too steep a rise"),
            (
                Rule.RAMP_DOWN,
                stays_on & ~self.is_sudden,
                -rise_mw - ramp_down_mw,
                "too steep a fall",
            ),
            (Rule.STARTUP_LIMIT, self.starts, over_startup_mw, "above the start-up limit"),
            (
                Rule.SHUTDOWN_LIMIT,
                self.chosen_stops,
                over_shutdown_mw,
                "too high just before this stop",
            ),
        ):
            findings.add(rule, self.names, np.where(applies, excess_mw, 0.0), detail)
        for row, unit in enumerate(self.case.units):
            for low_mw, high_mw in unit.zones:
                depth_mw = np.minimum(output_mw[row] - low_mw, high_mw - output_mw[row])
                detail = f"inside the zone {low_mw:g} to {high_mw:g}"
                findings.add(Rule.ZONE, [unit.name], depth_mw * self.on[row], detail)

    def reserve_mw(self) -> Floats:
        reach_mw = self.upper_mw
        if self.case.reserve_rule == "deliverable":
            stops_next = np.pad(self.chosen_stops[:, 1:], ((0, 0), (0, 1)))
            ramp_mw = self._column("ramp_up_mw_per_h", np.inf) * self.case.period_h
            for applies, limit_mw in (
                (self.starts, self._startup_limit_mw()),
                (stops_next, self._column("shutdown_limit_mw", np.inf)),
                (self.was_on, self.previous_mw + ramp_mw),
            ):
                reach_mw = np.where(applies, np.fmin(reach_mw, limit_mw), reach_mw)
        gives = self.on & self._column("holds_reserve").astype(bool)
        return np.maximum(reach_mw - self.output_mw, 0.0) * gives

    def footroom_mw(self) -> Floats:
        return np.maximum(self.output_mw - self.lower_mw, 0.0) * self.on

    def standby_mw(self) -> Floats:
        """What a stopped quick-start unit could give."""
        most_mw = np.minimum(self.upper_mw, self._column("startup_limit_mw", np.inf))
        return most_mw * self._column("quick_start") * ~(self.on | self.out)

    def fuel(self) -> tuple[Floats, Floats]:
        """What is burnt in running, and in starting."""
        running, starting = np.zeros((2, *self.on.shape))
        for row, unit in enumerate(self.case.units):
            if not unit.burns_fuel:
                continue
            running[row] = unit.no_load_fuel_per_h + unit.heat_rate * self.output_mw[row]
            if unit.fuel_curve:
                running[row] += _on_curve(unit.fuel_curve, self.output_mw[row])
            for period in np.flatnonzero(self.starts[row]):
                off_h = self.held_h[row, period]
                starting[row, period] = _stepped(unit.start_fuel, unit.start_fuel_steps, off_h)
        return running * self.on * self.case.counted_h, starting

    def running_cost(self) -> Floats:
        """Besides fuel and carbon."""
        output_mw = self.output_mw
        angle = self._column("valve_frequency") * (self._column("p_min_mw") - output_mw)
        per_h = (
            self._column("cost_constant")
            + self._column("cost_linear") * output_mw
            + self._column("cost_quadratic") * output_mw**2
            + np.abs(self._column("valve_amplitude") * np.sin(angle))
        )
        for row in np.flatnonzero(self.on.any(axis=1)):
            unit = self.case.units[row]
            if unit.cost_curve:
                per_h[row] += _on_curve(unit.cost_curve, output_mw[row])
            if unit.extra_cost_per_mwh:
                per_h[row] += by_period(unit.extra_cost_per_mwh, per_h.shape[1]) * output_mw[row]
        return per_h * self.on * self.case.counted_h

    def startup_cost(self) -> Floats:
        cost = np.zeros(self.on.shape)
        for row, period in zip(*np.nonzero(self.starts)):
            cost[row, period] = _start_cost(self.case.units[row], period, self.held_h[row, period])
        return cost

    def shutdown_cost(self) -> Floats:
        return self._column("shutdown_cost") * self.stops


def _on_curve(curve: Sequence[tuple[float, float]], output_mw: Floats) -> Floats:
    points_mw, costs = np.array(curve).T
    if len(points_mw) == 1:
        return np.full(len(output_mw), costs[0])
    # The end segments run on, so that output a hair outside the curve is not free.
    left = np.searchsorted(points_mw[1:-1], output_mw)
    slopes = (costs[1:] - costs[:-1]) / (points_mw[1:] - points_mw[:-1])
    return costs[left] + slopes[left] * (output_mw - points_mw[left])


def _stepped(amount: float, steps: Sequence[tuple[float, float]], off_h: float) -> float:
    for from_h, step in steps:
        if off_h >= from_h - _TOLERANCE_H:
            amount = step
    return amount


def _start_cost(unit: Unit, period: int, off_h: float) -> float:
    cost = unit.start_cost[period] if isinstance(unit.start_cost, tuple) else unit.start_cost
    cost = _stepped(cost, unit.start_steps, off_h)
    if unit.cold_start_cost is not None and off_h > (unit.cold_after_h or 0.0) + _TOLERANCE_H:
        cost = unit.cold_start_cost
    if unit.cooling_cost and unit.cooling_h:
        cost += unit.cooling_cost * (1 - np.exp(-off_h / unit.cooling_h))
    return cost
