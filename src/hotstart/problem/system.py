"""What the fleet must meet, as arrays. Every case becomes one of least cost with exact balance."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, Schedule, by_period


class System(NamedTuple):
    """In each period, units + resources + storage − variable losses = `demand_mw`.

    The case's own resources come first. After them comes unserved demand, one for each bus, if it
    has a price; or in a profit case the market, whose output is minus what is sold, so that the
    least cost is minus the most profit. Prices are per MWh.
    """

    demand_mw: Floats  # With the constant loss, which is all that it holds in a profit case.
    reserve_mw: Floats
    reserve_shortfall_price: Floats  # Infinity where reserve must be held.
    resource_min_mw: Floats  # By resource and period; always finite.
    resource_max_mw: Floats
    resource_price: Floats
    resource_bus: Integers
    is_shedding: Flags

    def during(self, span: slice) -> "System":
        series = (table[..., span] for table in self[:-2])
        return System._make([*series, self.resource_bus, self.is_shedding])


def system_of(case: Case) -> System:
    count = case.period_count
    position = {bus.name: index for index, bus in enumerate(case.buses)}
    rows = [
        (
            by_period(resource.p_min_mw, count),
            by_period(resource.p_max_mw, count),
            by_period(resource.price, count),
            position.get(resource.bus or "", 0),
        )
        for resource in case.resources
    ]
    bus_demand_mw = case.bus_demand_mw
    demand_mw = bus_demand_mw.sum(axis=0)
    if case.objective == "profit":
        least_mw, most_mw = _delivery_range_mw(case)
        sold_mw = np.minimum(demand_mw, most_mw)
        rows.append((-sold_mw, -np.minimum(least_mw, sold_mw), by_period(case.price, count), 0))
        demand_mw = np.zeros(count)
    elif case.unserved_price is not None:
        price = by_period(case.unserved_price, count)
        rows.extend(
            (np.zeros(count), np.maximum(load_mw, 0.0), price, bus)
            for bus, load_mw in enumerate(bus_demand_mw)
        )
    low_mw, high_mw, prices = (
        np.array([row[part] for row in rows]).reshape(len(rows), count) for part in range(3)
    )
    return System(
        demand_mw=demand_mw + case.loss_constant_mw,
        reserve_mw=by_period(case.reserve_mw, count),
        reserve_shortfall_price=by_period(case.reserve_shortfall_price, count, np.inf),
        resource_min_mw=low_mw,
        resource_max_mw=high_mw,
        resource_price=prices,
        resource_bus=np.array([row[3] for row in rows], dtype=np.int64),
        is_shedding=(np.arange(len(rows)) >= len(case.resources)) & (case.objective == "cost"),
    )


def _delivery_range_mw(case: Case) -> tuple[Floats, Floats]:
    """Limits that no schedule can pass, to keep the market finite."""
    count = case.period_count
    capacity_mw = np.array([unit.p_max_mw for unit in case.units])
    least_mw = np.full(count, -case.loss_constant_mw)
    most_mw = least_mw + capacity_mw.sum()
    for resource in case.resources:
        least_mw += by_period(resource.p_min_mw, count)
        most_mw += by_period(resource.p_max_mw, count)
    for store in case.storage:
        least_mw -= by_period(store.charge_max_mw, count)
        most_mw += by_period(store.discharge_max_mw, count)
    if case.losses and case.units:
        swing_mw = capacity_mw @ np.abs(case.losses.matrix) @ capacity_mw
        swing_mw += np.abs(case.losses.linear) @ capacity_mw if case.losses.linear else 0.0
        least_mw, most_mw = least_mw - swing_mw, most_mw + swing_mw
    return least_mw, most_mw


def schedule_of(
    case: Case,
    on: Flags,
    output_mw: Floats,
    resource_mw: Floats,
    charge_mw: Floats | None = None,
    discharge_mw: Floats | None = None,
) -> Schedule:
    """The schedule of a solution whose `resource_mw` has a row per resource of the `System`."""
    own = len(case.resources)
    sheds_by_bus = bool(case.buses) and case.unserved_price is not None
    return Schedule.of(
        case,
        on,
        np.where(on, output_mw, 0.0),
        resource_mw=resource_mw[:own],
        charge_mw=charge_mw,
        discharge_mw=discharge_mw,
        unserved_mw=resource_mw[own:] if sheds_by_bus else None,
    )
