"""Fits an earlier schedule to a case that may have changed since."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hotstart.model import BareResult, Case, Floats, InputError, Schedule, warn


def carry_over(start: BareResult | Schedule, case: Case) -> Schedule:
    """The earlier schedule in the shape of `case`, for a method to check and repair.

    Elements are matched by name, and new ones are idle. A longer horizon repeats the old one.
    """
    earlier = start.schedule if isinstance(start, BareResult) else start
    if not isinstance(earlier, Schedule):
        raise InputError("the start holds no schedule; use a result that has one, or drop it")
    if case.scenarios:
        pairs = zip(case.scenarios, case.scenario_cases)
        return Schedule.over(
            case, [carry_over(earlier.scenarios.get(s.name, earlier), c) for s, c in pairs]
        )
    if case.units and not {unit.name for unit in case.units} & set(earlier.unit_names):
        warn("the start shares no unit with the case, so it cannot help")
    periods = np.arange(case.period_count) % earlier.period_count

    def matched(table: np.ndarray, names: Sequence[str], elements: Sequence[Any]) -> Floats:
        position = {name: row for row, name in enumerate(names)}
        padded = np.vstack([*table, np.zeros(earlier.period_count)])
        return padded[[position.get(element.name, -1) for element in elements]][:, periods]

    optional = {
        name: matched(table, names, elements)
        for name, names, elements in (
            ("level_mwh", earlier.storage_names, case.storage),
            ("heat_mw", earlier.unit_names, case.units),
            ("second_fuel", earlier.unit_names, case.units),
            ("spill_m3s", earlier.reservoir_names, case.reservoirs),
            ("sold_mw", earlier.reserve_names, case.stated_reserves),
        )
        if (table := getattr(earlier, name)) is not None
    }
    return Schedule.of(
        case,
        matched(earlier.on, earlier.unit_names, case.units),
        matched(earlier.output_mw, earlier.unit_names, case.units),
        resource_mw=matched(earlier.resource_mw, earlier.resource_names, case.resources),
        charge_mw=matched(earlier.charge_mw, earlier.storage_names, case.storage),
        discharge_mw=matched(earlier.discharge_mw, earlier.storage_names, case.storage),
        unserved_mw=matched(earlier.unserved_mw, earlier.bus_names, case.power_buses),
        link_mw=matched(earlier.link_mw, earlier.link_names, case.links),
        **optional,
    )
