"""What to start and stop, and when."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotstart.checker.configurations import moves_of
from hotstart.checker.units import UnitAudit
from hotstart.model import Case
from hotstart.model.burning import fuel_prices
from hotstart.model.references import some_of
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.sheet import Sheet
from hotstart.report.text import moment_text, time_text, whole

# A run of this length is no peaker's.
_LONG_RUN_H = 8
# Beyond this, the hours before a switch stand for "as long as anyone knows".
_KNOWN_H = 1e6
_END_NOTE = "end of horizon"


class Switch(NamedTuple):
    """`period` is the first in the new state, from 0. `output_mw` is the first after a start, or
    the last before a stop. `after_h` is how long the unit had been off, or on.

    A store's `event` is its new mode: charge, discharge or idle.

    With a profile, `grid_minutes` is when the unit synchronises before its start, or leaves the
    grid after its stop, in minutes from the beginning of `period`. It is at minimum load at 0.
    """

    period: int
    unit: str
    event: str
    output_mw: float | None
    after_h: float | None
    cost: float
    note: str
    grid_minutes: float | None = None


def switches(review: Review) -> list[Switch]:
    """Of units and stores, in order of time."""
    return sorted([*unit_switches(review), *_changes_of_mode(review)], key=lambda each: each.period)


def _changes_of_mode(review: Review) -> Iterator[Switch]:
    """A store is taken to be idle before period 1. With scenarios it has no one mode."""
    schedule, modes = review.schedule, {1: "discharge", -1: "charge", 0: "idle"}
    net_mw = schedule.discharge_mw - schedule.charge_mw
    names = () if review.scenarios else schedule.storage_names
    for name, own_mw, costs in zip(names, net_mw, review.ledger.store_start_cost.tolist()):
        ways = np.sign(own_mw) * (np.abs(own_mw) > NOISE_MW)
        changes = np.flatnonzero(np.diff(ways, prepend=0)).tolist()
        for before, period in zip([None, *changes], changes):
            after_h = None if before is None else (period - before) * review.case.period_h
            power_mw = abs(float(own_mw[period])) if ways[period] else None
            yield Switch(period, name, modes[ways[period]], power_mw, after_h, costs[period], "")


def unit_switches(review: Review) -> list[Switch]:
    """In order of time, with starts first. With scenarios, those that all of them have."""
    units, ledger, doubtful = review.units, review.ledger, dict(_stops_for_the_end(review))
    own = [each.units for each in review.scenarios.values()] or [units]
    is_switch = np.all([e.starts for e in own], axis=0) | np.all([e.stops for e in own], axis=0)
    found, on_grid, moved = [], _grid_minutes(own[0]), {}
    for _, period, source, target in moves_of(units):
        if source is not None and target is not None:
            moved[source, period] = f"to {units.names[target]}"
            moved[target, period] = f"from {units.names[source]}"
    for period, row in np.argwhere(is_switch.T).tolist():
        cell = row, period
        is_start, held_h = units.starts[cell], float(units.held_h[cell])
        output_mw = float((units.output_mw if is_start else units.previous_mw)[cell])
        note = "outage" if units.out[cell] else _END_NOTE * (doubtful.get(row) == period)
        note = "trip" if units.trips[cell] else moved.get(cell, note)
        found.append(
            Switch(
                period,
                units.names[row],
                "start" if is_start else "stop",
                None if np.isnan(output_mw) else output_mw,
                held_h if held_h < _KNOWN_H else None,
                float(ledger.startup_cost[cell] + ledger.shutdown_cost[cell]),
                note,
                on_grid.get(cell),
            )
        )
    return sorted(found, key=lambda each: (each.period, each.event))


def _grid_minutes(units: UnitAudit) -> dict[tuple[int, int], float]:
    """By unit and period. The first steps of a run-up may give nothing, while the boiler warms."""
    found, case = {}, units.case
    for each in units.profiles.passages:
        times = each.begins_minutes + np.cumsum([0, *(length for length, _ in each.profile.steps)])
        gives = np.flatnonzero([output_mw for _, output_mw in each.profile.steps])
        ends = (times[gives[0]], times[gives[-1] + 1]) if gives.size else (np.inf, -np.inf)
        minutes = ends[0] if each.is_up else min(ends[1], each.ends_minutes)
        minutes -= each.period * case.period_minutes
        found[each.unit, each.period] = float(minutes) if gives.size else 0.0
    return found


def switch_fields(case: Case) -> list[str]:
    """A case with no profiles has no use for the last."""
    has_profiles = any(unit.run_ups or unit.run_down.steps for unit in case.units)
    return list(Switch._fields[: None if has_profiles else -1])


def grid_time(case: Case, switch: Switch) -> str:
    if switch.grid_minutes is None:
        return ""
    return moment_text(case, switch.period * case.period_minutes + switch.grid_minutes)


def switch_table(review: Review) -> Sheet:
    has_profiles = "grid_minutes" in switch_fields(review.case)
    rows = [
        [
            time_text(review.case, each.period),
            each.unit,
            each.event.capitalize() + f" ({each.note})" * bool(each.note),
            *[grid_time(review.case, each)] * has_profiles,
            whole(each.output_mw),
            whole(None) if each.after_h is None else f"{round(each.after_h, 2):,g}",
            whole(each.cost or None),
        ]
        for each in switches(review)
    ]
    caption = "MW is the output just after a start, or just before a stop. "
    caption += "After is how long the unit had been off, or on."
    if review.case.storage and not review.scenarios:
        caption += " A store is listed whenever it changes its mode."
    if review.scenarios:
        caption += " These are the same in every scenario; quick units may start and stop besides."
    headers = ["When", "Unit", "What", "MW", "After, h", "Cost"]
    if has_profiles:
        headers.insert(3, "Synchronise, or leave the grid")
        caption += " With a profile, a start is when the unit reaches minimum load, and a stop is "
        caption += "when it leaves it."
    return Sheet("Starts and stops", headers, rows, 3 + has_profiles, caption)


def horizon_notes(review: Review) -> list[str]:
    names = [review.units.names[row] for row, _ in _stops_for_the_end(review)]
    if not names:
        return []
    return [
        f"{some_of(names)} may stop only because the horizon ends: a restart after that costs this "
        "plan nothing. Add the next day to the case to find out."
    ]


def _stops_for_the_end(review: Review) -> Iterator[tuple[int, int]]:
    """The unit and period of each last stop, after a long run, that saves less than a start."""
    case, units = review.case, review.units
    start_fuel_price = fuel_prices(case)[:, -1]
    for row in np.flatnonzero(units.stops.any(axis=1) & ~units.on[:, -1]).tolist():
        unit, period = case.units[row], int(np.flatnonzero(units.stops[row])[-1])
        # One that also chose to stop earlier does so in any case.
        if unit.plant and units.on[case.configurations[unit.plant], period].any():
            continue
        is_steady = (units.stops[row] & ~units.out[row]).sum() == 1 and unit.max_up_h is None
        is_long = is_steady and units.held_h[row, period] >= _LONG_RUN_H
        if not (period and is_long) or units.out[row, period:].any():
            continue
        restart = np.ravel(unit.start_cost)[-1] + unit.start_fuel * start_fuel_price[row]
        if _most_saved(review, row, period) < restart:
            yield row, period


def _most_saved(review: Review, row: int, period: int) -> float:
    """Beside running on at its minimum. That power is worth the market's price, or else at least
    the mean running cost of what does run, unless renewables are curtailed."""
    case, ledger, on_mw = review.case, review.ledger, review.schedule.output_mw
    running = ledger.unit_cost - ledger.startup_cost - ledger.shutdown_cost
    hours = case.counted_h
    worth = running.sum(axis=0) / (on_mw.sum(axis=0) * hours).clip(1e-9)
    worth *= ~review.curtailed_mw.any(axis=0)
    if review.is_trade and review.price is not None:
        worth = review.price
    cost_per_h = running[row, period - 1] / max(hours[period - 1], 1e-9)
    spare_mw = on_mw[row, period - 1] - case.units[row].p_min_mw
    cost_per_h -= spare_mw * cost_per_h / max(on_mw[row, period - 1], 1e-9)
    return float((cost_per_h - case.units[row].p_min_mw * worth[period:]) @ hours[period:])
