"""Storage as arrays. No Numba is needed."""

from typing import NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, by_period


class Stores(NamedTuple):
    """Arrays by store and period. Costs are per MWh: multiply by the fleet's `hours`.

    level = `kept_share` × level before + `stored_mwh` × charge − `drawn_mwh` × discharge
    + `inflow_mwh` − spill
    """

    level_min_mwh: Floats  # The limits on the final level are in the last period's.
    level_max_mwh: Floats
    charge_min_mw: Floats
    charge_max_mw: Floats
    discharge_min_mw: Floats
    discharge_max_mw: Floats
    kept_share: Floats
    stored_mwh: Floats  # For each MW of charge.
    drawn_mwh: Floats  # For each MW of discharge.
    charge_cost: Floats
    discharge_cost: Floats
    simultaneous: Flags
    inflow_mwh: Floats
    # Its reserve is backed by the level between these, with so many MWh for each MW.
    energy_min_mwh: Floats
    energy_max_mwh: Floats
    up_backing_h: Floats
    down_backing_h: Floats
    # By store.
    initial_mwh: Floats
    cyclic: Flags
    final_value: Floats
    holds_reserve: Flags
    bus: Integers

    def during(self, span: slice) -> "Stores":
        return Stores._make(table[:, span] if table.ndim == 2 else table for table in self)


def stores_of(case: Case) -> Stores:
    count, hours = case.period_count, case.counted_h
    position = {bus.name: index for index, bus in enumerate(case.buses)}

    def table(field: str, missing: float = 0.0) -> Floats:
        rows = [by_period(getattr(store, field), count, missing) for store in case.storage]
        return np.array(rows).reshape(len(rows), count)

    lowest_mwh, highest_mwh = table("energy_min_mwh"), table("energy_max_mwh")
    lowest_mwh[:, -1] = np.maximum(lowest_mwh, table("final_min_mwh"))[:, -1]
    highest_mwh[:, -1] = np.minimum(highest_mwh, table("final_max_mwh", np.inf))[:, -1]
    holds_reserve = np.zeros(len(case.storage), dtype=bool)
    for reserve in case.reserves:
        holds_reserve |= case.providers_of(reserve)[len(case.units) + len(case.resources) :]
    return Stores(
        level_min_mwh=lowest_mwh,
        level_max_mwh=highest_mwh,
        charge_min_mw=table("charge_min_mw"),
        charge_max_mw=table("charge_max_mw"),
        discharge_min_mw=table("discharge_min_mw"),
        discharge_max_mw=table("discharge_max_mw"),
        kept_share=(1 - table("standing_loss_per_h")) ** hours,
        stored_mwh=hours * table("charge_efficiency"),
        drawn_mwh=hours / table("discharge_efficiency"),
        charge_cost=table("charge_cost"),
        discharge_cost=table("discharge_cost"),
        simultaneous=table("simultaneous").astype(bool),
        inflow_mwh=hours * table("inflow_mw"),
        energy_min_mwh=table("energy_min_mwh"),
        energy_max_mwh=table("energy_max_mwh"),
        up_backing_h=table("reserve_minutes") / 60 / table("discharge_efficiency"),
        down_backing_h=table("reserve_minutes") / 60 * table("charge_efficiency"),
        cyclic=np.array([store.cyclic for store in case.storage], dtype=bool),
        final_value=table("final_value_per_mwh")[:, 0],
        holds_reserve=holds_reserve,
        initial_mwh=np.array([store.initial_mwh for store in case.storage], dtype=float),
        bus=np.array([position.get(store.bus or "", 0) for store in case.storage], dtype=np.int64),
    )


def modes_of(stores: Stores, charge_mw: Floats, discharge_mw: Floats) -> tuple[Flags, Flags]:
    """Where each store is set to charge, and to discharge. One that idles is set to charge."""
    discharges = discharge_mw > np.maximum(stores.discharge_min_mw / 2, 1e-6)
    discharges &= stores.simultaneous | (discharge_mw >= charge_mw)
    charges = (charge_mw >= stores.charge_min_mw / 2) & (stores.simultaneous | ~discharges)
    return charges, discharges | ((stores.discharge_min_mw == 0) & (stores.simultaneous | ~charges))
