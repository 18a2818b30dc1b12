"""A limit of the user's own on a sum over elements and periods: a budget, a cap or a rule."""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.members import Members
from hotstart.model.record import Amount, Name, Number, Record, Series
from hotstart.model.resource import order_problems
from hotstart.model.spans import SPAN_H, Horizon, is_edge, span_numbers

Quantity = Literal[
    "energy_mwh", "output_mw", "fuel", "co2_t", "starts", "units_on", "flow_mw",
    "charge_mwh", "discharge_mwh",
]  # fmt: skip

# The tables whose elements have each quantity.
TABLES_WITH: dict[str, tuple[str, ...]] = {
    "energy_mwh": ("units", "resources", "storage"),
    "output_mw": ("units", "resources", "storage"),
    "fuel": ("units",),
    "co2_t": ("units", "resources"),
    "starts": ("units",),
    "units_on": ("units",),
    "flow_mw": ("lines", "links"),
    "charge_mwh": ("storage",),
    "discharge_mwh": ("storage",),
}
# These are levels, not amounts. Over more than a period they are summed times the hours.
LEVELS = ("output_mw", "units_on", "flow_mw")


class Limit(Record):
    noun: ClassVar[str] = "limit"
    series_fields: ClassVar[tuple[str, ...]] = ("min", "max")

    name: Name = Field(description="A name of its own")
    quantity: Quantity = Field(description="What is added up")
    of: Members = Field(
        default=(),
        description="Names, groups, fuels or buses, as in Alder; -1*Birch. Else every unit",
    )
    per: Literal["period", "day", "week", "month", "year", "horizon"] = Field(
        default="horizon", description="The time over which it is added up"
    )
    min: Series | None = Field(default=None, description="The least that the sum may be")
    max: Series | None = Field(default=None, description="The most that the sum may be")
    price: Amount | None = Field(
        default=None, description="Cost of each unit by which it is passed; else it is hard"
    )
    first_period: int = Field(default=1, ge=1, description="First period in which it applies")
    last_period: int | None = Field(
        default=None, ge=1, description="Last such period; else the last of all"
    )
    used: Number | None = Field(
        default=None,
        description="Counts towards its first day, month or the like, from before period 1",
    )

    @property
    def is_of_a_level(self) -> bool:
        """Whether it limits MW, or units on, in each period. Its price is then per hour."""
        return self.quantity in LEVELS and self.per == "period"

    @property
    def counts_units(self) -> bool:
        return "units" in TABLES_WITH[self.quantity]

    def spans(self, case: Horizon) -> list[slice]:
        """The periods of each day, week or the like. Those at the ends may be cut short."""
        first, stop = (
            self.first_period - 1,
            min(self.last_period or case.period_count, case.period_count),
        )
        changes = np.flatnonzero(np.diff(span_numbers(case, self.per)[first:stop])) + 1 + first
        return [slice(*ends) for ends in pairwise([first, *changes.tolist(), stop]) if first < stop]

    def began_earlier(self, case: Horizon) -> bool:
        """Whether period 1 lies part way through its day, week or the like."""
        if self.per == "period" or self.first_period > 1:
            return False
        if self.per == "horizon":
            return case.elapsed_h > 0 or self.used is not None
        return not is_edge(case, self.per, 0)

    def goes_on(self, case: Horizon) -> bool:
        """Whether the case ends part way through its day, week, month or year."""
        is_open = self.per in SPAN_H and self.last_period is None
        return is_open and not is_edge(case, self.per, case.period_count)

    def _contradictions(self) -> Iterator[Fault]:
        if self.min is None and self.max is None:
            yield Fault("limits nothing; give min, max or both", ("max",))
        yield from order_problems(self, "min", "max")
        if self.used and self.per == "period":
            yield Fault("is for a limit over a day or longer; drop it", ("used",))
        if self.quantity == "flow_mw" and not self.of:
            yield Fault("is required for a flow; name the lines or links", ("of",))
        if self.last_period is not None and self.last_period < self.first_period:
            yield Fault("lies before first_period; swap the two", ("last_period",))
