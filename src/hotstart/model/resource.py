"""What feeds or draws power without being committed: renewables, trade, flexible load, storage."""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.record import (
    Amount,
    AmountSeries,
    Carrier,
    FlagSeries,
    Name,
    Number,
    Record,
    Series,
)


def order_problems(record: Record, low_field: str, high_field: str) -> Iterator[Fault]:
    low, high = getattr(record, low_field), getattr(record, high_field)
    if low is None or high is None:
        return
    if isinstance(low, tuple) and isinstance(high, tuple) and len(low) != len(high):
        return  # The case reports series of the wrong length.
    crossed = np.flatnonzero(np.greater(low, high))
    if crossed.size and (isinstance(low, tuple) or isinstance(high, tuple)):
        message = f"is above {high_field} in period {crossed[0] + 1}; lower it"
        yield Fault(message, (low_field, int(crossed[0])))
    elif crossed.size:
        yield Fault(f"is above {high_field}; lower it", (low_field,))


class Resource(Record):
    """Any output between two limits, at a price. Negative output is consumption, which earns it."""

    noun: ClassVar[str] = "resource"
    series_fields: ClassVar[tuple[str, ...]] = ("p_min_mw", "p_max_mw", "price")

    name: Name = Field(description="A name of its own")
    p_min_mw: Series = Field(0.0, description="Least output; negative for an export or a load")
    p_max_mw: Series = Field(description="Most output, such as a wind forecast")
    price: Series = Field(0.0, description="Cost per MWh of output; negative for a subsidy")
    bus: Name | None = Field(None, description="Where it feeds in, in a case with buses")
    co2_t_per_mwh: Number = Field(0.0, description="Tonnes of CO₂ per MWh of output")
    group: Name | None = Field(None, description="For limits and reserves; several with ; between")
    carrier: Carrier = Field("power", description="heat if its MW are heat, as waste heat is")

    @property
    def gives_heat(self) -> bool:
        return self.carrier == "heat"

    def _contradictions(self) -> Iterator[Fault]:
        yield from order_problems(self, "p_min_mw", "p_max_mw")


class Storage(Record):
    """Its level after a period of h hours is

    level before × (1 − standing loss)^h + h × (charge × efficiency − discharge / efficiency)
    + h × (inflow − spill).
    """

    noun: ClassVar[str] = "storage"
    series_fields: ClassVar[tuple[str, ...]] = (
        "energy_min_mwh",
        "energy_max_mwh",
        "charge_min_mw",
        "charge_max_mw",
        "discharge_min_mw",
        "discharge_max_mw",
        "charge_efficiency",
        "discharge_efficiency",
        "standing_loss_per_h",
        "charge_cost",
        "discharge_cost",
        "simultaneous",
        "inflow_mw",
    )

    name: Name = Field(description="A name of its own")
    energy_min_mwh: AmountSeries = Field(0.0, description="Lowest level at the end of a period")
    energy_max_mwh: AmountSeries = Field(description="Highest level at the end of a period")
    charge_min_mw: AmountSeries = Field(0.0, description="Least power drawn while charging")
    charge_max_mw: AmountSeries = Field(description="Most power drawn")
    discharge_min_mw: AmountSeries = Field(0.0, description="Least power given while discharging")
    discharge_max_mw: AmountSeries = Field(description="Most power given")
    charge_efficiency: AmountSeries = Field(1.0, description="Share of power drawn that is stored")
    discharge_efficiency: AmountSeries = Field(
        1.0, description="Share of energy taken out that is given"
    )
    standing_loss_per_h: AmountSeries = Field(0.0, description="Share of the level lost per hour")
    initial_mwh: Amount = Field(0.0, description="Level before period 1")
    final_min_mwh: Amount | None = Field(None, description="Lowest level after the last period")
    final_max_mwh: Amount | None = Field(None, description="Highest level after the last period")
    charge_cost: Series = Field(0.0, description="Cost per MWh drawn")
    discharge_cost: Series = Field(0.0, description="Cost per MWh given, such as its degradation")
    simultaneous: FlagSeries = Field(False, description="May charge and discharge at once")
    bus: Name | None = Field(None, description="Where it is connected, in a case with buses")
    inflow_mw: AmountSeries = Field(0.0, description="What flows in by itself; it may be spilled")
    cyclic: bool = Field(
        False, description="It ends at the level at which it begins, which is free"
    )
    final_value_per_mwh: Number = Field(0.0, description="What is left at the end is worth this")
    final_reference_mwh: Amount = Field(
        0.0, description="final_value_per_mwh is earned above this level, and paid below it"
    )
    reserve_minutes: Amount = Field(
        60.0, description="How long its level must be able to keep up the reserve that it holds"
    )
    group: Name | None = Field(None, description="For limits and reserves; several with ; between")
    carrier: Carrier = Field("power", description="heat for a heat store: its MW and MWh are heat")
    charge_start_cost: Amount = Field(0.0, description="Cost per start of its pump")
    discharge_start_cost: Amount = Field(0.0, description="Cost per start of its turbine")
    initial_mode: Literal["idle", "charge", "discharge", "both"] = Field(
        "idle", description="What it does before period 1, which then needs no start"
    )
    max_cycles_per_day: Amount | None = Field(
        None, description="A cycle is a discharge of all its usable energy"
    )

    @property
    def cycle_mwh(self) -> float:
        """What it gives from full to empty."""
        usable_mwh = np.max(np.subtract(self.energy_max_mwh, self.energy_min_mwh))
        return float(usable_mwh * np.mean(self.discharge_efficiency))

    @property
    def gives_heat(self) -> bool:
        return self.carrier == "heat"

    @property
    def has_start_costs(self) -> bool:
        return bool(self.charge_start_cost or self.discharge_start_cost)

    @property
    def chooses_level(self) -> bool:
        """Whether its level is a choice, beyond what it charges and discharges."""
        return self.cyclic or bool(np.any(self.inflow_mw))

    def _contradictions(self) -> Iterator[Fault]:
        yield from order_problems(self, "energy_min_mwh", "energy_max_mwh")
        yield from order_problems(self, "charge_min_mw", "charge_max_mw")
        yield from order_problems(self, "discharge_min_mw", "discharge_max_mw")
        yield from order_problems(self, "final_min_mwh", "final_max_mwh")
        for field in ("charge_efficiency", "discharge_efficiency"):
            shares = np.asarray(getattr(self, field))
            if np.any((shares <= 0) | (shares > 1)):
                yield Fault("must be above 0 and at most 1; write 90% as 0.9", (field,))
        if np.any(np.asarray(self.standing_loss_per_h) >= 1):
            yield Fault("must be below 1; write 1% as 0.01", ("standing_loss_per_h",))
        # A level that changes by period may rightly start above what period 1 allows.
        if not isinstance(self.energy_max_mwh, tuple):
            yield from order_problems(self, "initial_mwh", "energy_max_mwh")
            yield from order_problems(self, "final_min_mwh", "energy_max_mwh")
