"""The units as arrays, with every rule turned from hours into periods. No Numba is needed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, Unit, by_period
from hotstart.model.curves import curve_within_limits, is_convex, lower_hull

_ROUNDING_H = 1e-9


class Fleet(NamedTuple):
    """Arrays by unit, or by unit and period. Running costs are per hour: multiply by `hours`."""

    hours: Floats  # By period: its length times its weight.
    deliverable: bool
    p_min_mw: Floats
    p_max_mw: Floats
    # By unit and period, after deratings. Where the unit is out they are its own limits.
    lower_mw: Floats
    upper_mw: Floats
    # By unit and period: must-run, outages, and what the state before period 1 still demands.
    # Both at once means that the case is infeasible.
    must_be_on: Flags
    must_be_off: Flags
    cost_constant: Floats
    cost_linear: Floats  # By unit and period.
    cost_quadratic: Floats
    valve_amplitude: Floats
    valve_frequency: Floats
    # Unit u has points curve_first[u] to curve_first[u + 1] - 1, from its minimum to its maximum.
    curve_first: Integers
    curve_mw: Floats
    curve_cost: Floats
    zone_first: Integers
    zone_low_mw: Floats
    zone_high_mw: Floats
    min_up_periods: Integers  # From 1 to the length of the horizon.
    min_down_periods: Integers
    start_cost: Floats  # By unit and periods off since a stop inside the horizon (0 to all).
    first_start_cost: Floats  # By unit and period, for a unit that has been off all along.
    shutdown_cost: Floats
    ramp_up_mw: Floats  # Per period. No limit is given as p_max_mw, which cannot bind.
    ramp_down_mw: Floats
    startup_limit_mw: Floats  # At most p_max_mw.
    first_startup_limit_mw: Floats  # For a start in period 1; never the lower of the two.
    shutdown_limit_mw: Floats
    initially_on: Flags
    initial_mw: Floats  # NaN where unknown, or off.
    gives_reserve: Flags

    @property
    def startup_limits_mw(self) -> Floats:
        """By unit and period."""
        limits_mw = np.repeat(self.startup_limit_mw[:, np.newaxis], len(self.hours), axis=1)
        limits_mw[:, 0] = self.first_startup_limit_mw
        return limits_mw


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

    lower_mw, upper_mw, must_be_on, must_be_off = _availability(units, count)
    owed_h = np.where(initially_on, column("min_up_h"), column("min_down_h")) - initial_h
    still_held = np.arange(count) < periods(owed_h, 0)[:, np.newaxis]
    must_be_on |= still_held & initially_on[:, np.newaxis]
    must_be_off |= still_held & ~initially_on[:, np.newaxis]
    must_be_on[:, 0] |= initial_mw > shutdown_limit_mw + 1e-6

    cost_linear = np.repeat(column("cost_linear")[:, np.newaxis], count, axis=1)
    for row, unit in enumerate(units):
        if unit.extra_cost_per_mwh:
            cost_linear[row] += by_period(unit.extra_cost_per_mwh, count)
    curves = [curve_within_limits(unit) for unit in units]
    # The hull lies below the curve, so bounds on it hold; `is_convex` allows rounding alone.
    curve_first, curve_mw, curve_cost = _ragged(
        [lower_hull(curve) if len(curve) > 2 and is_convex(curve) else curve for curve in curves]
    )
    zone_first, zone_low_mw, zone_high_mw = _ragged([sorted(unit.zones) for unit in units])
    off_h = np.arange(count + 1) * period_h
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
        zone_first=zone_first,
        zone_low_mw=zone_low_mw,
        zone_high_mw=zone_high_mw,
        min_up_periods=periods(column("min_up_h"), 1),
        min_down_periods=periods(column("min_down_h"), 1),
        start_cost=_start_costs(units, np.tile(off_h, (len(units), 1))),
        first_start_cost=_start_costs(units, initial_h[:, np.newaxis] + off_h[:-1]),
        shutdown_cost=column("shutdown_cost"),
        ramp_up_mw=np.minimum(column("ramp_up_mw_per_h") * period_h, p_max_mw),
        ramp_down_mw=np.minimum(column("ramp_down_mw_per_h") * period_h, p_max_mw),
        startup_limit_mw=np.minimum(column("startup_limit_mw"), p_max_mw),
        first_startup_limit_mw=np.minimum(
            np.maximum(column("startup_limit_mw"), column("first_startup_limit_mw", 0.0)), p_max_mw
        ),
        shutdown_limit_mw=shutdown_limit_mw,
        initially_on=initially_on,
        initial_mw=initial_mw,
        gives_reserve=column("gives_reserve").astype(bool),
    )


def select_units(fleet: Fleet, units: Integers) -> Fleet:
    """The fleet of these units alone, in this order."""
    fields = fleet._asdict()
    for first, *tables in (
        ("curve_first", "curve_mw", "curve_cost"),
        ("zone_first", "zone_low_mw", "zone_high_mw"),
    ):
        sizes = np.diff(fields[first])[units]
        offsets = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
        entries = np.repeat(fields[first][units] - offsets[:-1], sizes) + np.arange(offsets[-1])
        fields.update({first: offsets}, **{table: fields[table][entries] for table in tables})
    for name, values in fleet._asdict().items():
        if name not in ("hours", "deliverable") and not name.startswith(("curve_", "zone_")):
            fields[name] = values[units]
    return Fleet(**fields)


def _availability(units: Sequence[Unit], count: int) -> tuple[Floats, Floats, Flags, Flags]:
    shape = (len(units), count)
    lower_mw, upper_mw = np.empty(shape), np.empty(shape)
    held_on, out = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    for row, unit in enumerate(units):
        lower_mw[row], upper_mw[row], held_on[row] = unit.p_min_mw, unit.p_max_mw, unit.must_run
        if not unit.availability:
            continue
        for entry in unit.availability:
            span = entry.periods
            lower_mw[row, span] = lower_mw[row, span].clip(min=entry.p_min_mw or 0.0)
            if entry.status == "off" or entry.p_max_mw == 0:
                out[row, span] = True
            elif entry.p_max_mw is not None:
                upper_mw[row, span] = upper_mw[row, span].clip(max=entry.p_max_mw)
            if entry.status == "on":
                held_on[row, span] = True
        out[row] |= lower_mw[row] > upper_mw[row]
        lower_mw[row, out[row]], upper_mw[row, out[row]] = unit.p_min_mw, unit.p_max_mw
    return lower_mw, upper_mw, held_on & ~out, out


def _start_costs(units: Sequence[Unit], off_h: Floats) -> Floats:
    costs = np.empty_like(off_h)
    for unit, row, hours in zip(units, costs, off_h):
        row[:] = unit.start_cost
        for step in unit.start_steps:
            row[hours + _ROUNDING_H >= step.off_h] = step.cost
        if unit.cold_after_h is not None:
            row[hours - _ROUNDING_H > unit.cold_after_h] = unit.cold_start_cost
        if unit.cooling_cost and unit.cooling_h:
            row -= unit.cooling_cost * np.expm1(-hours / unit.cooling_h)
    return costs


def _ragged(groups: Sequence[Sequence[tuple[float, float]]]) -> tuple[Integers, Floats, Floats]:
    first = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    left = np.array([pair[0] for group in groups for pair in group], dtype=float)
    right = np.array([pair[1] for group in groups for pair in group], dtype=float)
    return first, left, right
