"""The units as arrays, with every rule turned from hours into periods. No Numba is needed."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, Unit, by_period
from hotstart.model.burning import bent_fuel_curves, fuel_co2_t, fuel_prices, may_gain_by_burning
from hotstart.model.curves import (
    Point,
    cost_at,
    curve_within_limits,
    fuel_within_limits,
    is_convex,
    lower_hull,
)
from hotstart.model.record import series_table
from hotstart.problem.arrays import ranges, shifted
from hotstart.problem.axes import MONEY, MW, PRICE, By, taken
from hotstart.problem.profiles import (
    Obstacles,
    Profiles,
    excused_periods,
    profiles_of,
    promised_start,
)

_ROUNDING_H = 1e-9


class Fleet(NamedTuple):
    """Running costs are per hour: multiply by `hours`."""

    hours: Annotated[Floats, By("period")]  # Its length times its weight.
    deliverable: Annotated[bool, By()]
    p_min_mw: Annotated[Floats, By("unit", MW)]
    p_max_mw: Annotated[Floats, By("unit", MW)]
    # After deratings. Where the unit is out they are its own limits.
    lower_mw: Annotated[Floats, By("unit period", MW)]
    upper_mw: Annotated[Floats, By("unit period", MW)]
    # Must-run, outages, and what the state before period 1 still demands.
    # Both at once means that the case is infeasible.
    must_be_on: Annotated[Flags, By("unit period")]
    must_be_off: Annotated[Flags, By("unit period")]
    cost_constant: Annotated[Floats, By("unit", MONEY)]
    cost_linear: Annotated[Floats, By("unit period", PRICE)]
    cost_quadratic: Annotated[Floats, By("unit", (-2, 1))]
    valve_amplitude: Annotated[Floats, By("unit", MONEY)]
    valve_frequency: Annotated[Floats, By("unit", (-1, 0))]
    # Unit u has points curve_first[u] to curve_first[u + 1] - 1, from its minimum to its maximum.
    curve_first: Annotated[Integers, By()]
    curve_mw: Annotated[Floats, By("point", MW)]
    curve_cost: Annotated[Floats, By("point", MONEY)]
    curve_fuel: Annotated[Floats, By("point")]  # Per hour.
    fuel_cost: Annotated[Floats, By("unit period", MONEY)]  # Of a unit of fuel, with its carbon.
    # Whether a model must be made to fill the segments of its curve in order, and to match each
    # start to its true stop. Any other gains nothing by doing otherwise.
    burns_in_order: Annotated[Flags, By("unit")]
    zone_first: Annotated[Integers, By()]
    zone_low_mw: Annotated[Floats, By("zone", MW)]
    zone_high_mw: Annotated[Floats, By("zone", MW)]
    min_up_periods: Annotated[Integers, By("unit")]  # From 1 to the length of the horizon.
    min_down_periods: Annotated[Integers, By("unit")]
    # The length of the horizon stands for no limit.
    max_up_periods: Annotated[Integers, By("unit")]
    # What is left of it for the run that began before period 1.
    first_max_up_periods: Annotated[Integers, By("unit")]
    # A start costs the first of these for its time off, its fuel, and the extra of its period.
    # By periods off since a stop inside the horizon (0 to all).
    start_cost: Annotated[Floats, By("unit off", MONEY)]
    # For a unit that has been off all along.
    first_start_cost: Annotated[Floats, By("unit period", MONEY)]
    start_fuel: Annotated[Floats, By("unit off")]
    first_start_fuel: Annotated[Floats, By("unit period")]
    start_extra_cost: Annotated[Floats, By("unit period", MONEY)]
    shutdown_cost: Annotated[Floats, By("unit", MONEY)]
    # Per period. No limit is given as p_max_mw, which cannot bind.
    ramp_up_mw: Annotated[Floats, By("unit", MW)]
    ramp_down_mw: Annotated[Floats, By("unit", MW)]
    ramp_up_mw_per_h: Annotated[Floats, By("unit", MW)]  # For reserve. No limit is infinity.
    ramp_down_mw_per_h: Annotated[Floats, By("unit", MW)]
    startup_limit_mw: Annotated[Floats, By("unit", MW)]  # At most p_max_mw.
    # For a start in period 1; never the lower of the two.
    first_startup_limit_mw: Annotated[Floats, By("unit", MW)]
    shutdown_limit_mw: Annotated[Floats, By("unit", MW)]
    initially_on: Annotated[Flags, By("unit")]
    # These count as off before period 1, but a start there is none: it is free of costs and rules.
    starts_free: Annotated[Flags, By("unit")]
    initial_mw: Annotated[Floats, By("unit", MW)]  # NaN where unknown, or off.
    gives_reserve: Annotated[Flags, By("unit")]
    # The reserve that it can give while it is off.
    standby_mw: Annotated[Floats, By("unit period", MW)]
    # Where a forced outage or derating begins, and where that is an outage.
    is_sudden: Annotated[Flags, By("unit period")]
    trips: Annotated[Flags, By("unit period")]
    feeds_power: Annotated[Flags, By("unit")]  # A heat unit does not.
    profiles: Annotated[Profiles, By()]

    @property
    def startup_limits_mw(self) -> Floats:
        """By unit and period."""
        limits_mw = np.repeat(self.startup_limit_mw[:, np.newaxis], len(self.hours), axis=1)
        limits_mw[:, 0] = self.first_startup_limit_mw
        return limits_mw

    @property
    def shutdown_limits_mw(self) -> Floats:
        """By unit and period: the most output from which it may stop after that period."""
        return np.where(shifted(self.trips, -1).T, self.p_max_mw, self.shutdown_limit_mw).T

    @property
    def ramps_down_mw(self) -> Floats:
        """By unit and period: the furthest fall into it."""
        return np.where(self.is_sudden.T, self.p_max_mw, self.ramp_down_mw).T

    @property
    def run_ages(self) -> Integers:
        """By unit and period: how many periods back its run can have begun, as it has not tripped
        in between. A minimum time on that began earlier no longer holds."""
        count = len(self.hours)
        if not self.trips.any():
            return np.full((len(self.trips), 1), count)
        periods = np.arange(count)
        return periods - np.maximum.accumulate(np.where(self.trips, periods, -count), axis=1)

    def during(self, span: slice) -> "Fleet":
        """These periods, from the same state before the first of them."""
        return taken(taken(self, "period", span), "off", slice(span.stop - span.start + 1))

    def profile_mw(self, on: Flags, units: Integers | slice = slice(None)) -> Floats | float:
        """What these statuses of these units give on their way up and down."""
        if not self.profiles.applies.any():
            return 0.0
        return self.profiles.output_mw(on, self.initially_on[units], units)

    def by_point(self, by_unit: np.ndarray) -> np.ndarray:
        return np.repeat(by_unit, np.diff(self.curve_first), axis=0)

    def restart_cost(self, unit: Integers, off_periods: Integers, period: int) -> Floats:
        """The whole cost of a start after a stop inside the horizon."""
        fuel_cost = self.start_fuel[unit, off_periods] * self.fuel_cost[unit, period]
        return self.start_cost[unit, off_periods] + fuel_cost + self.start_extra_cost[unit, period]

    @property
    def first_start_costs(self) -> Floats:
        """By unit and period: the whole cost of a start for a unit that has been off all along."""
        return (
            self.first_start_cost + self.first_start_fuel * self.fuel_cost + self.start_extra_cost
        )


def fleet_of(case: Case, units: Sequence[Unit] | None = None) -> Fleet:
    """`units` stand in for the case's own."""
    units, count, period_h = units or case.units, case.period_count, case.period_h

    def column(field: str, missing: float = np.inf) -> Floats:
        values = [getattr(unit, field) for unit in units]
        return np.array([missing if value is None else value for value in values], dtype=float)

    def periods(hours: Floats, least: int) -> Integers:
        return np.clip(np.ceil((hours - _ROUNDING_H) / period_h), least, count).astype(np.int64)

    p_max_mw = column("p_max_mw")
    initially_on = column("initially_on").astype(bool)
    initial_h = np.abs(column("initial_h"))
    initial_mw = np.where(initially_on, np.minimum(column("initial_mw", np.nan), p_max_mw), np.nan)
    shutdown_limit_mw = np.minimum(column("shutdown_limit_mw"), p_max_mw)

    lower_mw, upper_mw, must_be_on, out = availability_of(units, count)
    is_sudden = _sudden_entries(units, count)
    trips, min_down_periods = is_sudden & out, periods(column("min_down_h"), 1)
    obstacles = obstacles_of(units, count)
    for row, unit in enumerate(units):
        if unit.must_run and unit.has_profiles:
            excused = excused_periods(case, unit, obstacles.most_mw[row] < 0)
            for entry in unit.availability:
                excused[entry.periods] &= entry.status != "on"
            must_be_on[row] &= ~excused
    for row, period in np.argwhere(trips).tolist():
        must_be_on[row, period : period + min_down_periods[row]] = False
    owed_h = np.where(initially_on, column("min_up_h"), column("min_down_h")) - initial_h
    still_held = np.arange(count) < periods(owed_h, 0)[:, np.newaxis]
    must_be_on |= still_held & initially_on[:, np.newaxis] & (trips.cumsum(axis=1) == 0)
    must_be_off = out | still_held & ~initially_on[:, np.newaxis]
    must_be_on[:, 0] |= (initial_mw > shutdown_limit_mw + 1e-6) & ~trips[:, 0]
    for row, unit in enumerate(units):
        if unit.starts_in_h is not None:
            end, starts = promised_start(case, unit, obstacles.most_mw[row])
            must_be_off[row, :end], must_be_on[row, end : end + starts] = True, True

    cost_linear = np.repeat(column("cost_linear")[:, np.newaxis], count, axis=1)
    for row, unit in enumerate(units):
        if unit.extra_cost_per_mwh:
            cost_linear[row] += by_period(unit.extra_cost_per_mwh, count)
    co2_price = by_period(case.co2_price, count)
    cost_linear += np.outer(column("co2_t_per_mwh"), co2_price)
    costs, fuels = zip(*map(_curves, units)) if units else ((), ())
    curve_first, curve_mw, curve_cost = _ragged(costs)
    zone_first, zone_low_mw, zone_high_mw = _ragged([sorted(unit.zones) for unit in units])
    off_h = np.tile(np.arange(count + 1) * period_h, (len(units), 1))
    first_off_h, starts_free = initial_h[:, np.newaxis] + off_h[:, :-1], case.starts_free
    is_start = ~(starts_free[:, np.newaxis] & (np.arange(count) == 0))
    varies = np.array([isinstance(unit.start_cost, tuple) for unit in units], dtype=bool)
    max_up_h, startup_limit_mw = (
        column("max_up_h"),
        np.minimum(column("startup_limit_mw"), p_max_mw),
    )
    first_limit_mw = np.where(starts_free, np.inf, column("first_startup_limit_mw", 0.0))

    def whole_periods(hours: Floats) -> Integers:
        return np.clip(np.floor((hours + _ROUNDING_H) / period_h), 0, count).astype(np.int64)

    return Fleet(
        hours=case.counted_h,
        deliverable=case.reserve_rule == "deliverable",
        p_min_mw=column("p_min_mw"),
        p_max_mw=p_max_mw,
        lower_mw=lower_mw,
        upper_mw=upper_mw,
        must_be_on=must_be_on,
        must_be_off=must_be_off,
        cost_constant=column("cost_constant"),
        cost_linear=cost_linear,
        cost_quadratic=column("cost_quadratic"),
        valve_amplitude=np.abs(column("valve_amplitude")),
        valve_frequency=np.abs(column("valve_frequency")),
        curve_first=curve_first,
        curve_mw=curve_mw,
        curve_cost=curve_cost,
        curve_fuel=_ragged(fuels)[2],
        fuel_cost=fuel_prices(case) + np.outer(fuel_co2_t(case), co2_price),
        burns_in_order=bent_fuel_curves(case) | may_gain_by_burning(case),
        zone_first=zone_first,
        zone_low_mw=zone_low_mw,
        zone_high_mw=zone_high_mw,
        min_up_periods=periods(column("min_up_h"), 1),
        min_down_periods=min_down_periods,
        max_up_periods=whole_periods(max_up_h),
        first_max_up_periods=whole_periods(max_up_h - column("initial_h", 0.0) * initially_on),
        start_cost=_start_costs(units, off_h),
        first_start_cost=_start_costs(units, first_off_h) * is_start,
        start_fuel=_start_fuels(units, off_h),
        first_start_fuel=_start_fuels(units, first_off_h) * is_start,
        start_extra_cost=series_table(units, "start_cost", count)
        * varies[:, np.newaxis]
        * is_start,
        shutdown_cost=column("shutdown_cost"),
        ramp_up_mw=np.minimum(column("ramp_up_mw_per_h") * period_h, p_max_mw),
        ramp_down_mw=np.minimum(column("ramp_down_mw_per_h") * period_h, p_max_mw),
        ramp_up_mw_per_h=column("ramp_up_mw_per_h"),
        ramp_down_mw_per_h=column("ramp_down_mw_per_h"),
        startup_limit_mw=startup_limit_mw,
        first_startup_limit_mw=np.clip(first_limit_mw, startup_limit_mw, p_max_mw),
        shutdown_limit_mw=shutdown_limit_mw,
        initially_on=initially_on,
        starts_free=starts_free,
        initial_mw=initial_mw,
        gives_reserve=column("holds_reserve").astype(bool),
        standby_mw=np.minimum(upper_mw.T, startup_limit_mw * column("quick_start")).T * ~out,
        is_sudden=is_sudden,
        trips=trips,
        feeds_power=case.has_power[: len(units)],
        profiles=profiles_of(case, units, obstacles, whole=False),
    )


def select_units(fleet: Fleet, units: Integers) -> Fleet:
    """The fleet of these units alone, in this order."""
    for axis, field in (("point", "curve_first"), ("zone", "zone_first")):
        first = getattr(fleet, field)
        sizes = np.diff(first)[units]
        fleet = taken(fleet, axis, ranges(first[units], sizes)[1])
        firsts: dict[str, Any] = {field: np.cumsum([0, *sizes], dtype=np.int64)}
        fleet = fleet._replace(**firsts)
    return taken(fleet, "unit", units)


def obstacles_of(units: Sequence[Unit], count: int) -> Obstacles:
    """To profiles. A unit that is only held stopped may still run up or down."""
    able = [
        unit.model_copy(
            update={"availability": [e for e in unit.availability if e.status != "stopped"]}
        )
        if unit.has_profiles
        else unit
        for unit in units
    ]
    _, upper_mw, _, out = availability_of(able, count)
    return Obstacles(np.where(out, -1.0, upper_mw), _sudden_entries(units, count) & out)


def availability_of(units: Sequence[Unit], count: int) -> tuple[Floats, Floats, Flags, Flags]:
    """By unit and period: its least and most output, where it must run, and where it is out."""
    shape = (len(units), count)
    lower_mw, upper_mw = np.empty(shape), np.empty(shape)
    held_on, out = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    for row, unit in enumerate(units):
        lower_mw[row], upper_mw[row], held_on[row] = unit.p_min_mw, unit.most_mw, unit.must_run
        if not unit.availability:
            continue
        for entry in unit.availability:
            span = entry.periods
            lower_mw[row, span] = lower_mw[row, span].clip(min=entry.p_min_mw or 0.0)
            if entry.is_outage:
                out[row, span] = True
            elif entry.p_max_mw is not None:
                upper_mw[row, span] = upper_mw[row, span].clip(max=entry.p_max_mw)
            if entry.status == "on":
                held_on[row, span] = True
        out[row] |= lower_mw[row] > upper_mw[row]
        lower_mw[row, out[row]], upper_mw[row, out[row]] = unit.p_min_mw, unit.p_max_mw
    return lower_mw, upper_mw, held_on & ~out, out


def _sudden_entries(units: Sequence[Unit], count: int) -> Flags:
    is_sudden = np.zeros((len(units), count), dtype=bool)
    for row, unit in enumerate(units):
        for entry in unit.availability:
            is_sudden[row, entry.first_period - 1] |= entry.status == "forced"
    return is_sudden


def _start_costs(units: Sequence[Unit], off_h: Floats) -> Floats:
    costs = np.empty_like(off_h)
    for unit, row, hours in zip(units, costs, off_h):
        row[:] = 0.0 if isinstance(unit.start_cost, tuple) else unit.start_cost
        for step in unit.start_steps:
            row[hours + _ROUNDING_H >= step.off_h] = step.cost
        if unit.cold_after_h is not None:
            row[hours - _ROUNDING_H > unit.cold_after_h] = unit.cold_start_cost
        if unit.cooling_cost and unit.cooling_h:
            row -= unit.cooling_cost * np.expm1(-hours / unit.cooling_h)
    return costs


def _start_fuels(units: Sequence[Unit], off_h: Floats) -> Floats:
    fuels = np.zeros_like(off_h)
    for index, unit in enumerate(units):
        if unit.start_fuel:
            fuels[index] = unit.start_fuel
        for step in unit.start_fuel_steps:
            fuels[index, off_h[index] + _ROUNDING_H >= step.off_h] = step.fuel
    return fuels


def _curves(unit: Unit) -> tuple[list[Point], list[Point]]:
    """Of its cost and of its fuel, with their points at the same outputs."""

    def cleaned(curve: list[Point]) -> list[Point]:
        # The hull lies below the curve, so bounds on it hold; `is_convex` allows rounding alone.
        return lower_hull(curve) if len(curve) > 2 and is_convex(curve) else curve

    cost = cleaned(curve_within_limits(unit))
    if not unit.burns_fuel:
        return cost, [(output_mw, 0.0) for output_mw, _ in cost]
    fuel, points_mw = cleaned(fuel_within_limits(unit)), [output_mw for output_mw, _ in cost]
    points_mw += [mw for mw, _ in fuel if min(abs(mw - known) for known, _ in cost) > 1e-9]
    points_mw.sort()
    return [(mw, cost_at(cost, mw)) for mw in points_mw], [
        (mw, cost_at(fuel, mw)) for mw in points_mw
    ]


def _ragged(groups: Sequence[Sequence[tuple[float, float]]]) -> tuple[Integers, Floats, Floats]:
    first = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    left = np.array([pair[0] for group in groups for pair in group], dtype=float)
    right = np.array([pair[1] for group in groups for pair in group], dtype=float)
    return first, left, right
