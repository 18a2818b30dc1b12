"""Storage as arrays. No Numba is needed."""

from typing import Annotated, NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, by_period
from hotstart.problem.axes import MONEY, MW, PRICE, By, taken

_WAYS = ("charge", "discharge")
_WORKING_MW = 1e-4


class Stores(NamedTuple):
    """Costs are per MWh: multiply by the fleet's `hours`.

    level = `kept_share` × level before + `stored_mwh` × charge − `drawn_mwh` × discharge
    + `inflow_mwh` − spill
    """

    # The limits on the final level are in the last period's.
    level_min_mwh: Annotated[Floats, By("store period", MW)]
    level_max_mwh: Annotated[Floats, By("store period", MW)]
    charge_min_mw: Annotated[Floats, By("store period", MW)]
    charge_max_mw: Annotated[Floats, By("store period", MW)]
    discharge_min_mw: Annotated[Floats, By("store period", MW)]
    discharge_max_mw: Annotated[Floats, By("store period", MW)]
    kept_share: Annotated[Floats, By("store period")]
    stored_mwh: Annotated[Floats, By("store period")]  # For each MW of charge.
    drawn_mwh: Annotated[Floats, By("store period")]  # For each MW of discharge.
    charge_cost: Annotated[Floats, By("store period", PRICE)]
    discharge_cost: Annotated[Floats, By("store period", PRICE)]
    simultaneous: Annotated[Flags, By("store period")]
    inflow_mwh: Annotated[Floats, By("store period", MW)]
    # Its reserve is backed by the level between these, with so many MWh for each MW.
    energy_min_mwh: Annotated[Floats, By("store period", MW)]
    energy_max_mwh: Annotated[Floats, By("store period", MW)]
    up_backing_h: Annotated[Floats, By("store period")]
    down_backing_h: Annotated[Floats, By("store period")]
    initial_mwh: Annotated[Floats, By("store", MW)]
    cyclic: Annotated[Flags, By("store")]
    final_value: Annotated[Floats, By("store", PRICE)]
    holds_reserve: Annotated[Flags, By("store")]
    bus: Annotated[Integers, By("store")]
    feeds_power: Annotated[Flags, By("store")]  # A heat store does not.
    # By way: of its pump, and of its turbine.
    start_cost: Annotated[Floats, By("store way", MONEY)]
    was_running: Annotated[Flags, By("store way")]

    def during(self, span: slice) -> "Stores":
        return taken(self, "period", span)

    def before(self, level_mwh: Floats) -> Floats:
        """From levels at the end of each period, those as it begins."""
        first_mwh = np.where(self.cyclic, level_mwh[:, -1], self.initial_mwh)
        return np.column_stack([first_mwh, level_mwh[:, :-1]])


class Backing(NamedTuple):
    """Of reserve on one side. The level must be `hours` times the reserve away from `last_mwh` as a
    period ends. As it begins, the same holds of `first_mwh`, but for what the store can give by
    stopping."""

    sign: int
    most_mw: Floats
    hours: Floats
    first_mwh: Floats
    last_mwh: Floats


def backings_of(stores: Stores) -> tuple[Backing, Backing]:
    """Up and down."""
    floor_mwh, top_mwh = stores.energy_min_mwh, stores.energy_max_mwh
    first_floor_mwh = np.minimum(floor_mwh, stores.before(floor_mwh))
    first_top_mwh = np.maximum(top_mwh, stores.before(top_mwh))
    return (
        Backing(1, stores.discharge_max_mw, stores.up_backing_h, first_floor_mwh, floor_mwh),
        Backing(-1, stores.charge_max_mw, stores.down_backing_h, first_top_mwh, top_mwh),
    )


def stores_of(case: Case) -> Stores:
    count, hours = case.period_count, case.counted_h
    position = {bus.name: index for index, bus in enumerate(case.power_buses)}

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
        feeds_power=case.has_power[len(case.units) + len(case.resources) :],
        start_cost=np.column_stack([table(f"{way}_start_cost")[:, 0] for way in _WAYS]),
        was_running=np.array(
            [[store.initial_mode in (way, "both") for way in _WAYS] for store in case.storage], bool
        ).reshape(-1, 2),
    )


def running_of(stores: Stores, charge_mw: Floats, discharge_mw: Floats) -> Flags:
    """By way, store and period: where a pump or a turbine with a start cost counts as running. One
    with no least power may idle, and need not stop until the other is used."""
    works = np.array([charge_mw, discharge_mw]) > _WORKING_MW
    needs_power = np.array([stores.charge_min_mw, stores.discharge_min_mw]) > 0
    is_settled = works | needs_power | (works[::-1] & ~stores.simultaneous)
    last = np.maximum.accumulate(np.where(is_settled, np.arange(works.shape[2]), -1), axis=2)
    as_last = np.take_along_axis(works, last, axis=2)
    return np.where(last < 0, stores.was_running.T[..., np.newaxis], as_last)


def start_costs_of(stores: Stores, charge_mw: Floats, discharge_mw: Floats) -> float:
    if not stores.start_cost.any():
        return 0.0
    running = running_of(stores, charge_mw, discharge_mw)
    before = np.dstack([stores.was_running.T, running[..., :-1]])
    return float(np.sum(stores.start_cost.T * (running & ~before).sum(axis=2)))


def modes_of(stores: Stores, charge_mw: Floats, discharge_mw: Floats) -> tuple[Flags, Flags]:
    """Where each store is set to charge, and to discharge. One that idles is set to charge."""
    discharges = discharge_mw > np.maximum(stores.discharge_min_mw / 2, 1e-6)
    discharges &= stores.simultaneous | (discharge_mw >= charge_mw)
    charges = (charge_mw >= stores.charge_min_mw / 2) & (stores.simultaneous | ~discharges)
    discharges |= (stores.discharge_min_mw == 0) & (stores.simultaneous | ~charges)
    if (costly := stores.start_cost.any(axis=1)).any():
        charges[costly], discharges[costly] = running_of(stores, charge_mw, discharge_mw)[:, costly]
    return charges, discharges
