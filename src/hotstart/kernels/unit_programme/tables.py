"""The records that the programme works on. Numba passes a record as one pointer, which makes for
short calls and quick compiling."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hotstart.model import Flags, Floats
from hotstart.model.profile import MOST_RUN_UPS
from hotstart.problem.fleet import Fleet
from hotstart.problem.outlets import Outlet, curves_with

# An array of records, or one record; Numba reads their fields as attributes.
Records = Any

SLACK_MW = 1e-9
MOST_TIERS = 16
_MOST_KINDS = MOST_RUN_UPS + 1


def record_type(floats: str, integers: str = "", flags: str = "") -> np.dtype:
    kinds = ((floats, np.float64), (integers, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# Start costs no longer change after `settled_periods` off.
UNIT = record_type(
    "cost_quadratic shutdown_cost ramp_up_mw",
    "min_up_periods min_down_periods max_up_periods first_max_up_periods settled_periods"
    " most_segments",
    "initially_on starts_free gives_reserve deliverable",
)
SEGMENT = record_type("start_mw end_mw cost slope fuel heat_rate")

# `reach_mw` is what output plus reserve may come to, and room to fall ends at `floor_mw`. In row k,
# `start_cost` and `start_fuel` are for k periods off. `ramp_down_mw` is into the period, and
# `shutdown_limit_mw` is for a stop after it. `run_up_kind` and `run_up_periods` are by periods off
# too, and `run_down_periods` is for a stop into the period.
_GIVEN = (
    "lower_mw upper_mw floor_mw reach_mw startup_limit_mw cost_linear fuel_cost first_start_cost"
    " first_start_fuel start_cost start_fuel start_extra_cost ramp_down_mw shutdown_limit_mw"
    " run_up_periods run_down_periods"
)
UNIT_PERIOD = record_type(_GIVEN, "first_segment end_segment run_up_kind", "trips_after")

# One unit's working, with a row for each period and one for the end of the horizon. Values are
# costs less earnings. `entry` is the least value of the periods before a start here, and `stopped`
# of those before a stop; `entry_from` and `stopped_from` lead back to the stop or start before.
# The costs of fuel and of starts are here net of what rows pay for them. So is `stop_cost`, of
# a stop into the period, and `run_up_value` is what a run-up of each kind earns, as a cost.
_WORKING = record_type(
    f"{_GIVEN} hours net_price reserve_price on_price best_mw run_value start_value stop_value"
    " single_value value_before entry stopped least_stopped turning_mw output_mw reserve_mw"
    " tiered_top_mw tiered_most_mw widest_tier_mw sum_ahead least_ahead stop_cost"
    " least_run_up_value",
    "first_segment end_segment entry_from stopped_from stopped_pass earliest_stop"
    " best_settled_stop tier_count next_waiver run_up_kind",
    "must_be_on must_be_off on first_on ramp_limits_tiers trips_after",
)
# The tiers that have a price in the period.
_TIERS = [
    (name, np.float64, (MOST_TIERS,)) for name in ("tier_price", "tier_mw", "tier_turning_mw")
]
_LISTS = [*_TIERS, ("run_up_value", np.float64, (_MOST_KINDS,))]
PERIOD = np.dtype([*((name, _WORKING[name]) for name in _WORKING.names or ()), *_LISTS], align=True)

# value + slope·d + curvature·d², at d MW above `start_mw`.
PIECE = record_type("start_mw value slope curvature")

# A run of periods on. `slot` says where the pieces of its function of output are. Passes are for
# a cap on starts.
RUN = record_type("least_value stop_value", "start start_pass slot")


class Tables(NamedTuple):
    units: Records
    segments: Records
    periods: Records  # By unit, with a row for each period and one more.
    hours: Floats
    tier_mw: Floats  # By tier and unit: its width, negative for room to fall.


class Offers(NamedTuple):
    """By unit and period: prices for the whole period, and where it is held on or off."""

    energy: Floats
    reserve: Floats
    on: Floats  # This and the next two have no rows if nothing prices them.
    start: Floats
    fuel: Floats
    tiers: Floats  # By tier first.
    # What the profiles earn, as a cost; infinity where they are barred. The layers are for a stop,
    # a first start, and a restart of each kind. There are none if no unit has a profile.
    profiles: Floats
    must_be_on: Flags
    must_be_off: Flags


class Responses(NamedTuple):
    """A schedule in each row, with its true cost, and its value: the cost less its earnings."""

    on: Flags
    output_mw: Floats
    reserve_mw: Floats
    fuel: Floats
    cost: Floats
    value: Floats


class Workspace(NamedTuple):
    """One thread's memory. The programme gives NaN when it needs a larger one."""

    periods: Records
    runs: Records
    pieces: Records  # By slot.
    sizes: Any


def tables_of(
    fleet: Fleet, outlets: Sequence[Outlet] = (), tier_mw: Sequence[Floats] = ()
) -> Tables:
    segments, first_segment = segments_of(fleet)
    units = np.zeros(len(fleet.p_max_mw), UNIT)
    for name in set(UNIT.names or ()) & set(Fleet._fields):
        units[name] = getattr(fleet, name)
    unsettled = fleet.start_cost != fleet.start_cost[:, -1:]
    unsettled |= fleet.start_fuel != fleet.start_fuel[:, -1:]
    profiles = fleet.profiles
    unsettled |= profiles.kind != profiles.kind[:, -1:]
    longest = np.nan_to_num(profiles.run_down_periods, posinf=0.0).max(axis=1)
    longest += profiles.run_up_periods.max(axis=1)
    unsettled |= np.arange(unsettled.shape[1]) < longest[:, np.newaxis]
    last_unsettled = np.where(unsettled, np.arange(unsettled.shape[1]), 0).max(axis=1, initial=0)
    units["settled_periods"] = np.maximum(last_unsettled + 1, fleet.min_down_periods)

    periods = np.zeros(fleet.start_cost.shape, UNIT_PERIOD)
    given = fleet._asdict() | {
        "startup_limit_mw": fleet.startup_limits_mw,
        "shutdown_limit_mw": fleet.shutdown_limits_mw,
        "ramp_down_mw": fleet.ramps_down_mw,
        "trips_after": fleet.trips[:, 1:],
        "run_up_kind": profiles.kind,
        "run_up_periods": np.take_along_axis(profiles.run_up_periods, profiles.kind, axis=1),
        "run_down_periods": profiles.run_down_periods,
    }
    for name in given.keys() & (UNIT_PERIOD.names or ()):
        table = given[name]
        periods[name][:, : table.shape[1]] = table
    periods["floor_mw"] = periods["lower_mw"]
    # The output before period 1 is a constant, so its ramps are only limits on period 1.
    first = periods[:, 0]
    first["lower_mw"] = np.fmax(first["lower_mw"], fleet.initial_mw - first["ramp_down_mw"])
    first["upper_mw"] = np.fmin(first["upper_mw"], fleet.initial_mw + fleet.ramp_up_mw)
    periods["reach_mw"][:, :-1] = (
        periods["upper_mw"][:, :-1] if fleet.deliverable else fleet.upper_mw
    )
    periods["first_segment"] = first_segment[:-1, np.newaxis]
    periods["end_segment"] = first_segment[1:, np.newaxis]
    segments = _fold_in(outlets, fleet, segments, periods[:, :-1])
    units["most_segments"] = (periods["end_segment"] - periods["first_segment"]).max(axis=1)
    return Tables(
        units, segments, periods, fleet.hours, np.reshape(tier_mw, (len(tier_mw), len(units)))
    )


def _fold_in(
    outlets: Sequence[Outlet], fleet: Fleet, segments: Records, periods: Records
) -> Records:
    """A hard line caps output but not reserve. A priced one gives each period a curve of its own,
    whose segments are appended."""
    priced, parts, count = defaultdict(list), [segments], len(segments)
    for outlet in outlets:
        if np.isfinite(outlet.price).all():
            priced[outlet.unit].append(outlet)
        else:
            upper_mw = periods["upper_mw"][outlet.unit]
            np.minimum(upper_mw, outlet.from_mw.min(axis=0), out=upper_mw)
    for unit, own in priced.items():
        points_mw, costs = curves_with(fleet, unit, own)
        width_mw = np.diff(points_mw)
        kept = width_mw > SLACK_MW
        kept[:, 0] |= ~kept.any(axis=1)
        part = np.zeros(np.count_nonzero(kept), SEGMENT)
        part["start_mw"], part["end_mw"] = points_mw[:, :-1][kept], points_mw[:, 1:][kept]
        part["cost"] = costs[:, :-1][kept] + fleet.cost_constant[unit]
        part["slope"] = np.diff(costs)[kept] / np.maximum(width_mw[kept], SLACK_MW)
        curve = slice(*fleet.curve_first[unit : unit + 2])
        fuel = np.interp(points_mw, fleet.curve_mw[curve], fleet.curve_fuel[curve])
        part["fuel"] = fuel[:, :-1][kept]
        part["heat_rate"] = np.diff(fuel)[kept] / np.maximum(width_mw[kept], SLACK_MW)
        periods["end_segment"][unit] = ends = count + kept.sum(axis=1).cumsum()
        periods["first_segment"][unit] = ends - kept.sum(axis=1)
        parts.append(part)
        count += len(part)
    return np.concatenate(parts, dtype=SEGMENT)


def segments_of(fleet: Fleet) -> tuple[Records, Any]:
    """A unit whose curve is one point gets one segment of no width."""
    point_counts = np.diff(fleet.curve_first)
    counts = np.maximum(point_counts - 1, 1)
    first = np.concatenate([[0], np.cumsum(counts)])
    unit = np.repeat(np.arange(len(counts)), counts)
    left = fleet.curve_first[unit] + np.arange(first[-1]) - first[unit]
    right = left + (point_counts[unit] > 1)
    segments = np.zeros(first[-1], SEGMENT)
    segments["start_mw"], segments["end_mw"] = fleet.curve_mw[left], fleet.curve_mw[right]
    segments["cost"] = fleet.curve_cost[left] + fleet.cost_constant[unit]
    width_mw = np.where(right > left, fleet.curve_mw[right] - fleet.curve_mw[left], 1.0)
    segments["slope"] = (fleet.curve_cost[right] - fleet.curve_cost[left]) / width_mw
    segments["fuel"] = fleet.curve_fuel[left]
    segments["heat_rate"] = (fleet.curve_fuel[right] - fleet.curve_fuel[left]) / width_mw
    return segments, first


def empty_responses(row_count: int, period_count: int) -> Responses:
    shape = (row_count, period_count)
    return Responses(
        np.zeros(shape, dtype=bool),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(shape),
        np.zeros(row_count),
        np.zeros(row_count),
    )


def workspace_of(period_count: int, size: int) -> Workspace:
    """With room for `size` functions of `size` pieces each."""
    return Workspace(
        np.zeros(period_count + 1, PERIOD),
        np.zeros(size, RUN),
        np.zeros((size, size), PIECE),
        np.zeros(size, dtype=np.int64),
    )


# These stand for their types, where a kernel is compiled before it is called.
A_UNIT, SOME_SEGMENTS, A_WORKSPACE = np.zeros(1, UNIT)[0], np.zeros(1, SEGMENT), workspace_of(1, 1)
A_PERIOD, A_FUNCTION = A_WORKSPACE.periods[0], A_WORKSPACE.pieces[0]
