"""A product of reserve: room to raise or lower output that must be held, or is sold."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.members import Members
from hotstart.model.record import AmountSeries, Name, Positive, Record, Series

PROVIDER_TABLES = ("units", "resources", "storage")


class Reserve(Record):
    """A MW of room serves one reserve at a time, unless that `counts_towards` another."""

    noun: ClassVar[str] = "reserve"
    series_fields: ClassVar[tuple[str, ...]] = ("requirement_mw", "shortfall_price", "price")

    name: Name = Field(description="A name of its own")
    direction: Literal["up", "down"] = Field(
        default="up", description="Room to raise output, or to lower it"
    )
    requirement_mw: AmountSeries | None = Field(
        default=None, description="What must be held; if it has a price, the most that can be sold"
    )
    response_minutes: Positive | None = Field(
        default=None, description="A unit gives at most its ramp over this time"
    )
    of: Members = Field(
        default=(), description="Who may provide it: names, groups, fuels or buses; else every unit"
    )
    shortfall_price: AmountSeries | None = Field(
        default=None, description="Cost per MW and hour not held; else all must be held"
    )
    price: Series | None = Field(
        default=None, description="Paid per MW and hour held, in a profit case"
    )
    spinning: bool = Field(
        default=False, description="Stopped quick_start units may not provide it"
    )
    covers_largest_unit: bool = Field(
        default=False, description="Hold at least the capacity of the largest running unit in of"
    )
    covers: Members = Field(
        default=(),
        description="The other providers make up for the loss of any one of these, at its output",
    )
    counts_towards: Name | None = Field(
        default=None, description="A slower reserve, whose requirement this one also helps to meet"
    )

    def _contradictions(self) -> Iterator[Fault]:
        covering = [field for field in ("covers", "covers_largest_unit") if getattr(self, field)]
        if self.price is None and self.requirement_mw is None and not covering:
            yield Fault("asks for nothing; give it a value", ("requirement_mw",))
        for field in ("shortfall_price", *covering):
            if self.price is not None and field in self.model_fields_set and getattr(self, field):
                yield Fault(
                    "is for a reserve that is required, not sold; drop it or price", (field,)
                )
        if covering and self.direction == "down":
            yield Fault("is for an upward reserve; drop it", (covering[0],))
        for field in ("of", "covers"):
            if any(member.weight != 1 for member in getattr(self, field)):
                yield Fault("a reserve's plants take no weights; drop them", (field,))
