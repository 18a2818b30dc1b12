"""The checker's working, added up over the horizon: by unit, and by fuel."""

from typing import Any

import numpy as np

from hotstart.model.case import Case
from hotstart.model.record import Floats
from hotstart.model.schedule import Schedule
from hotstart.model.verdict import Ledger

_NO_NAME = "other"


def unit_totals(case: Case, schedule: Schedule, ledger: Ledger) -> dict[str, Floats]:
    """By column, and then by unit. `cost` is the sum of the other costs."""
    return {
        "hours_on": schedule.on_share.sum(axis=1) * case.period_h,
        "starts": ledger.starts.sum(axis=1),
        "energy_mwh": schedule.output_mw @ case.counted_h,
        **_burnt_and_spent(ledger),
    }


def fuel_totals(case: Case, schedule: Schedule, ledger: Ledger) -> list[dict[str, Any]]:
    """A row for each fuel that units name, and one for the units that name none."""
    if not any(unit.fuel or unit.burns_fuel for unit in case.units):
        return []
    names = np.array([unit.fuel or _NO_NAME for unit in case.units])
    columns = unit_totals(case, schedule, ledger)
    return [
        {"name": name}
        | {key: column[names == name].sum().item() for key, column in columns.items()}
        for name in dict.fromkeys(names.tolist())
    ]


def _burnt_and_spent(ledger: Ledger) -> dict[str, Floats]:
    names = ("fuel", "co2_t", "fuel_cost", "upkeep_cost", "carbon_cost", "startup_cost")
    tables = {name: getattr(ledger, name) for name in (*names, "shutdown_cost")}
    tables["cost"] = ledger.unit_cost
    return {name: table[: len(ledger.fuel)].sum(axis=1) for name, table in tables.items()}
