"""The last period that was kept, put before a window so that its reserve still binds.

Deliverable reserve depends on the period after: a stop caps it at the shut-down limit. So a window
may not stop whichever units it likes, and this is the rule that says which it may.
"""

from typing import Any

import numpy as np

from hotstart.infeasibility.wording import span_name
from hotstart.model import Case, Record, Schedule, Unit
from hotstart.rolling.state import State
from hotstart.solving.result import Result


def with_lead_in(case: Case, state: State) -> Case:
    """In the added period each unit gives just what it gave, and holds at most what it held. That
    is all the demand there is, so nothing else has anything to do."""
    past = state.last_period
    assert past is not None
    at_bus = dict.fromkeys((bus.name for bus in case.buses), 0.0)
    for unit, output_mw in zip(case.units, past.output_mw.tolist()) if case.buses else ():
        at_bus[unit.bus or ""] += output_mw
    demand_mw = 0.0 if case.buses else max(float(past.output_mw.sum()) - past.loss_mw, 0.0)
    idle_store = dict.fromkeys(
        ("energy_min_mwh", "charge_min_mw", "charge_max_mw", "standing_loss_per_h"), 0.0
    ) | {"discharge_min_mw": 0.0, "discharge_max_mw": 0.0, "inflow_mw": 0.0}
    idle = {"p_min_mw": 0.0, "p_max_mw": 0.0}
    own = {"demand_mw": demand_mw, "reserve_mw": past.required_mw, "weight": past.weight}
    if case.reserve_shortfall_price is not None:
        own["reserve_shortfall_price"] = past.shortfall_price
    count = case.period_count
    return _led(
        case,
        count,
        own,
        periods=[past.label, *case.period_labels],
        units=[_unit(case, row, state) for row in range(len(case.units))],
        resources=[_led(each, count, idle) for each in case.resources],
        links=[_led(link, count, idle) for link in case.links],
        fuels=[_led(fuel, count, {}) for fuel in case.fuels],
        limits=[
            _led(
                limit,
                count,
                {},
                first_period=limit.first_period + 1,
                last_period=(limit.last_period or count) + 1,
            )
            for limit in case.limits
        ],
        storage=[
            _led(store, count, idle_store | {"energy_max_mwh": store.initial_mwh})
            for store in case.storage
        ],
        buses=[_led(bus, count, {"demand_mw": at_bus[bus.name]}) for bus in case.buses],
        lines=[_led(line, count, _open_line(line)) for line in case.lines],
    )


def without_lead_in(case: Case, schedule: Schedule) -> Schedule:
    """`case` is the window by itself."""
    return Schedule.of(case, **schedule.tables(slice(1, None)))


def short_reserve_reason(alone: Result, state: State) -> str:
    """For a window that has a schedule, `alone`, only without its lead-in."""
    assert alone.schedule is not None and state.last_period is not None
    case, held_mw = alone.case, state.last_period.reserve_mw
    stopping = [
        unit.name
        for unit, stays_on, reserve_mw in zip(case.units, alone.schedule.on[:, 0], held_mw)
        if reserve_mw and not stays_on and unit.shutdown_limit_mw is not None
    ]
    return (
        f"It has to stop units in {span_name(case, 0, 0)}, such as {', '.join(stopping[:3])}, "
        "whose shutdown_limit_mw then leaves the period before it short of reserve."
    )


def _open_line(line: Record) -> dict[str, float]:
    """No bus takes more or less than it gives, so only a phase shift could cause a flow."""
    fields = ("shift_mw", "flow_min_mw", "flow_max_mw")
    return {field: 0.0 for field in fields if getattr(line, field) is not None}


def _unit(case: Case, row: int, state: State) -> Unit:
    unit, past = case.units[row], state.last_period
    assert past is not None
    is_on, hours = unit.initially_on, abs(unit.initial_h or np.inf) - case.period_h
    entry: dict[str, Any] = {"first_period": 1, "status": "on" if is_on else "off"}
    if is_on:
        least_mw = float(np.clip(past.output_mw[row], unit.p_min_mw, unit.p_max_mw))
        most_mw = min(least_mw + float(past.reserve_mw[row]), unit.p_max_mw)
        entry |= {"p_min_mw": least_mw, "p_max_mw": max(most_mw, min(1e-9, unit.p_max_mw)) or None}
    later = [
        each.replace(first_period=each.first_period + 1, last_period=each.periods.stop + 1)
        for each in unit.availability
    ]
    # A unit that had only just switched is given a moment more, so that it does not switch again.
    initial_h = None if unit.initial_h is None else max(hours, 1e-12) * (1 if is_on else -1)
    return _led(
        unit,
        case.period_count,
        {},
        availability=[entry, *later],
        initial_h=initial_h,
        initial_mw=None,
    )


def _led(record: Any, count: int, first: dict[str, float], **changes: Any) -> Any:
    """With a period in front of each series: the value in `first`, or else its own first."""
    for field in record.series_fields:
        series = getattr(record, field)
        if field in first or isinstance(series, tuple):
            series = series if isinstance(series, tuple) else (series,) * count
            if field == "demand_mw" and series[0] is None and getattr(record, "buses", ()):
                continue
            changes[field] = (first.get(field, series[0]), *series)
    return record.replace(**changes) if changes else record
