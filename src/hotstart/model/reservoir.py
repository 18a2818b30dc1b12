"""Water behind a dam, and the river on which it goes on to the next."""

from collections.abc import Iterator
from typing import ClassVar

from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.record import Amount, AmountSeries, Name, Number, Record, Series
from hotstart.model.resource import order_problems

HM3_PER_M3S_H = 0.0036


class Reservoir(Record):
    """It releases what its turbines take and what it spills. Both reach `downstream` after
    `travel_h`. Water that is still on its way at the end is worth as much as water there."""

    noun: ClassVar[str] = "reservoir"
    series_fields: ClassVar[tuple[str, ...]] = ("inflow_m3s", "min_release_m3s", "arriving_m3s")

    name: Name = Field(description="A name of its own, which its turbines give as their reservoir")
    volume_min_hm3: Amount = Field(0.0, description="Least volume; a hm³ is a million m³")
    volume_max_hm3: Amount = Field(description="Most volume; 0 for a run-of-river plant")
    initial_hm3: Amount = Field(0.0, description="Volume before period 1")
    final_min_hm3: Amount | None = Field(None, description="Least volume after the last period")
    final_value_per_hm3: Number = Field(0.0, description="What is left at the end is worth this")
    final_reference_hm3: Amount = Field(
        0.0, description="final_value_per_hm3 is earned above this volume, and paid below it"
    )
    inflow_m3s: Series = Field(0.0, description="What flows in, besides releases from upstream")
    min_release_m3s: AmountSeries = Field(0.0, description="Least that is turbined or spilled")
    downstream: Name | None = Field(None, description="The reservoir that gets what it releases")
    travel_h: Amount = Field(0.0, description="Hours that its water takes to get there")
    initial_release_m3s: Amount = Field(
        0.0, description="Its steady release before period 1, some of which is still on its way"
    )
    arriving_m3s: AmountSeries = Field(
        0.0, description="Of what was released upstream before period 1; --after sets it"
    )

    def _contradictions(self) -> Iterator[Fault]:
        for field in ("volume_min_hm3", "initial_hm3", "final_min_hm3"):
            yield from order_problems(self, field, "volume_max_hm3")
        if self.travel_h and self.downstream is None:
            yield Fault("is needed with travel_h; name the next reservoir", ("downstream",))
