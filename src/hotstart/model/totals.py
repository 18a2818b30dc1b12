"""The checker's working, added up: over the horizon or by month, and by unit or by fuel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hotstart.model.case import Case
from hotstart.model.errors import InputError
from hotstart.model.record import Floats, Integers, by_period
from hotstart.model.schedule import Schedule
from hotstart.model.spans import calendar_numbers
from hotstart.model.verdict import Ledger

_NO_NAME = "other"
_SPAN_FORMATS = {"day": "%Y-%m-%d", "week": "%G-W%V", "month": "%Y-%m", "year": "%Y"}
_LEDGER_TABLES = (
    *("fuel", "co2_t", "fuel_cost", "upkeep_cost", "carbon_cost", "startup_cost", "shutdown_cost"),
)


def unit_tables(case: Case, schedule: Schedule, ledger: Ledger) -> dict[str, np.ndarray]:
    """By column, unit and period. `cost` is the sum of the other costs."""
    heat_mwh = ledger.heat_mw[: len(case.units)] * case.counted_h
    return {
        "hours_on": schedule.on_share * case.period_h,
        "starts": ledger.starts * 1,
        "energy_mwh": ledger.power_mw[: len(case.units)] * case.counted_h,
        **({"heat_mwh": heat_mwh} if case.heat_networks else {}),
        **{name: getattr(ledger, name)[: len(case.units)] for name in _LEDGER_TABLES},
        "cost": ledger.unit_cost,
    }


def unit_totals(case: Case, schedule: Schedule, ledger: Ledger) -> dict[str, Floats]:
    return {key: table.sum(axis=1) for key, table in unit_tables(case, schedule, ledger).items()}


def fuel_names(case: Case) -> list[str]:
    """By unit, and then the second fuels. There are none if no unit names or burns any."""
    has_fuels = any(unit.fuel or unit.burns_fuel for unit in case.units)
    seconds = [unit.second_fuel for unit in case.units if unit.second_fuel]
    return [*(unit.fuel or _NO_NAME for unit in case.units), *seconds] * has_fuels


def fuel_tables(case: Case, schedule: Schedule, ledger: Ledger) -> dict[str, np.ndarray]:
    """By column, then by each of the `fuel_names`, and then by period."""
    names = fuel_names(case)
    burns = np.array([[own == name for own in names] for name in dict.fromkeys(names)], dtype=int)
    burns, tables = (
        burns.reshape(len(burns), len(names) or len(case.units)),
        unit_tables(case, schedule, ledger),
    )
    if dual := [row for row, unit in enumerate(case.units) if unit.second_fuel]:
        # A second fuel takes its own amounts, and its share of the unit's energy.
        share = ledger.second_fuel / ledger.fuel.clip(1e-12)
        carbon_cost = ledger.second_fuel_co2_t * by_period(case.co2_price, case.period_count)
        moved = {"fuel": ledger.second_fuel, "co2_t": ledger.second_fuel_co2_t}
        moved |= {"fuel_cost": ledger.second_fuel_cost, "carbon_cost": carbon_cost}
        moved |= {"cost": ledger.second_fuel_cost + carbon_cost}
        moved |= {key: share * tables[key] for key in tables if key.endswith("_mwh")}
        for key, table in tables.items():
            own = moved.get(key, 0 * table)
            tables[key] = np.vstack([table - own, own[dual]])
    return {key: burns @ table for key, table in tables.items()}


def fuel_totals(case: Case, schedule: Schedule, ledger: Ledger) -> list[dict[str, Any]]:
    """A row for each fuel that units name, and one for the units that name none."""
    tables = fuel_tables(case, schedule, ledger)
    return [
        {"name": name} | {key: table[row].sum().item() for key, table in tables.items()}
        for row, name in enumerate(dict.fromkeys(fuel_names(case)))
    ]


def system_series(case: Case, schedule: Schedule, ledger: Ledger) -> dict[str, np.ndarray]:
    """By column and period. Here `cost` has every part of the objective, and `co2_t` resources'."""
    series = {key: x.sum(axis=0) for key, x in unit_tables(case, schedule, ledger).items()}
    series |= {"co2_t": ledger.co2_t.sum(axis=0), "carbon_cost": ledger.carbon_cost.sum(axis=0)}
    revenue, cost = ledger.revenue_and_cost
    listed = series.pop("cost") + ledger.carbon_cost[len(case.units) :].sum(axis=0)
    series |= {"other_cost": (cost - listed).round(6) + 0.0, "cost": cost}
    if case.objective == "profit":
        return series | {"revenue": revenue, "profit": revenue - cost}
    demand_mwh = case.bus_demand_mw.sum(axis=0) * case.counted_h
    return {"demand_mwh": demand_mwh, "unserved_mwh": ledger.unserved_mw * case.counted_h} | series


def spans_of(case: Case, per: str) -> tuple[list[str], Integers]:
    """The name and the first period of each day, week, month or year."""
    if per not in _SPAN_FORMATS:
        raise InputError(f"totals are per period, {', '.join(_SPAN_FORMATS)}; not per {per}")
    if not (case.calendar and case.calendar.has_dates):
        raise InputError(f"totals per {per} need periods with dates; give them dates")
    starts = case.calendar.starts
    firsts = np.flatnonzero(np.diff(calendar_numbers(starts, per), prepend=-1))
    return [starts[first].strftime(_SPAN_FORMATS[per]) for first in firsts], firsts


def totals_by(
    case: Case, schedule: Schedule, ledger: Ledger, firsts: Integers, by: str | None
) -> tuple[Sequence[str], dict[str, np.ndarray]]:
    """The units' or fuels' names, and each column: span by span, and within each by those names."""
    if by not in (None, "unit", "fuel"):
        raise InputError(f"totals are by unit, by fuel or by None; not by {by}")
    names = schedule.unit_names if by == "unit" else list(dict.fromkeys(fuel_names(case)))
    tables = {None: system_series, "unit": unit_tables, "fuel": fuel_tables}[by]
    sums = {
        key: np.add.reduceat(x, firsts, -1) for key, x in tables(case, schedule, ledger).items()
    }
    return names, {key: table.T.ravel() for key, table in sums.items()}


def held_reserves(case: Case, ledger: Ledger) -> dict[tuple[str, str], Floats]:
    """By reserve and plant, of those that hold any. For `reserve_mw` alone, all that is spare."""
    if case.all_reserves:
        tables = dict(zip((each.name for each in case.all_reserves), ledger.held_mw))
    else:
        tables = {"reserve_mw": ledger.unit_reserve_mw} if np.any(case.reserve_mw) else {}
    return {
        (name, plant.name): held_mw
        for name, table in tables.items()
        for plant, held_mw in zip(case.plants, table)
        if held_mw.any()
    }
