"""A case that begins in the state that was measured, whatever was planned."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.state import Measured, read_state
from hotstart.model import Case, Fault, InputError, Unit, warn
from hotstart.model.case import remember_warnings
from hotstart.model.errors import recording_warnings
from hotstart.model.joining import in_each_scenario
from hotstart.model.record import LARGEST_NUMBER
from hotstart.rolling import boundary
from hotstart.rolling.rivers import RiverState
from hotstart.rolling.state import State, UnitState, begun_in

_JUST_NOW_H = 1 / 60
# A meter may read this share of a plant's size beyond its limits. More is another measure.
_METER_SHARE = 0.1


def with_state(case: Case, state: Any) -> Case:
    """A copy of `case` that begins as `state` says: a file or a frame with the columns name, on,
    hours, mw, level_mwh and volume_hm3. What it leaves empty stays as it is."""
    if not isinstance(case, Case):
        raise InputError("with_state takes a Case, and then a path or a frame")
    with recording_warnings() as heard:
        rows = read_state(state, case)
        if faults := list(_faults(case, rows)):
            raise InputError(faults)
        units = {
            unit.name: own
            for unit, is_free in zip(case.units, case.starts_free)
            if unit.name in rows and (own := _unit_state(unit, rows[unit.name], is_free))
        }
    levels = {name: row.level_mwh for name, row in rows.items() if row.level_mwh is not None}
    # Where a unit is not as it was planned, neither was the reserve that it held.
    reserve = tuple(
        limit for limit in boundary.held_by(case) if not any(name in units for name, _ in limit.of)
    )
    volumes = {
        n: RiverState(row.volume_hm3) for n, row in rows.items() if row.volume_hm3 is not None
    }
    measured = State(units, levels, reserve=reserve, rivers=volumes)
    changed = in_each_scenario(case, lambda each: begun_in(each, measured))
    remember_warnings(changed, [*case.warnings, *heard], case.decisions)
    return changed


def _faults(case: Case, rows: dict[str, Measured]) -> Iterator[Fault]:
    sizes = [(unit.name, "mw", unit.p_max_mw) for unit in case.units]
    sizes += [(s.name, "level_mwh", float(np.max(s.energy_max_mwh))) for s in case.storage]
    sizes += [(each.name, "volume_hm3", each.volume_max_hm3) for each in case.reservoirs]
    passing = {unit.name for unit in case.units if unit.run_ups or unit.run_down.steps}
    for name, key, size in (each for each in sizes if each[0] in rows):
        row = rows[name]
        if abs((getattr(row, key) or 0.0) - size / 2) > (0.5 + _METER_SHARE) * size:
            yield row.fault(f"must lie between 0 and {size:g}; check its measure", key)
        elif key == "mw" and row.on is False and (row.mw or 0.0) > _METER_SHARE * size:
            if name not in passing:
                yield row.fault("is output from a unit that is not on; mend one of the two", key)
        elif key == "mw" and (row.hours or 0.0) < 0 and (row.on or (row.on is None and row.mw)):
            yield row.fault("is negative, which means off, but the unit runs; mend one", "hours")


def _unit_state(unit: Unit, row: Measured, is_free: bool) -> UnitState | None:
    is_on = row.on
    if is_on is None and (row.hours or 0.0) < 0:
        is_on = False
    elif is_on is None and row.mw is not None:
        is_on = row.mw > 0 or (unit.initially_on and not unit.p_min_mw)
        is_on &= not (unit.has_profiles and row.mw < (1 - _METER_SHARE) * unit.p_min_mw)
    elif is_on is None and row.hours is None:
        return None
    elif is_on is None:
        is_on = unit.initially_on
        if not is_on:
            warn(row.fault("was taken as hours off, as was planned; say in on if it runs", "hours"))
    has_switched = is_on != unit.initially_on and not is_free
    hours = abs(unit.initial_h or LARGEST_NUMBER) if row.hours is None else abs(row.hours)
    if has_switched and row.hours is None:
        hours = 0.0
        event = "started" if is_on else "stopped"
        warn(row.fault(f"is empty, so the unit is taken to have only just {event}", "hours"))
    hours = min(max(hours, _JUST_NOW_H), LARGEST_NUMBER)
    if not is_on:
        is_passing = unit.starts_in_h is not None or unit.running_down
        if is_passing and row.mw != 0:
            return UnitState(-hours, None, True, unit.starts_in_h, unit.running_down)
        is_falling = bool(row.mw) and 60 * hours < unit.run_down.minutes
        if row.mw and unit.run_ups and not is_falling:
            message = "was left out; if the unit is running up, give it starts_in_h in units"
            warn(row.fault(message, "mw"))
        return UnitState(-hours, None, has_tripped=True, running_down=is_falling)
    return UnitState(hours, unit.initial_mw if row.mw is None else max(row.mw, 0.0))
