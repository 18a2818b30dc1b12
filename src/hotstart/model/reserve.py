"""A product of reserve: room to raise or lower output that must be held, or is sold."""

from collections.abc import Iterator
from typing import ClassVar, Literal, NamedTuple

from pydantic import Field

from hotstart.model.errors import Fault
from hotstart.model.members import Members
from hotstart.model.record import Amount, AmountSeries, Name, Positive, Record, Series

PROVIDER_TABLES = ("units", "resources", "storage")


class Reserve(Record):
    """A MW of room serves one reserve at a time, unless that `counts_towards` another."""

    noun: ClassVar[str] = "reserve"
    series_fields: ClassVar[tuple[str, ...]] = (
        *("requirement_mw", "shortfall_price", "price", "called_price"),
    )

    name: Name = Field(description="A name of its own")
    direction: Literal["up", "down", "both"] = Field(
        default="up", description="Room to raise output, to lower it, or as much of each"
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
    block_h: Positive | None = Field(
        default=None, description="The same MW are sold throughout each such block, from midnight"
    )
    step_mw: Positive | None = Field(default=None, description="It is sold in whole steps of this")
    called_share: float = Field(
        default=0.0, ge=0, lt=1, description="The share of what is sold that is called, on average"
    )
    called_price: Series | None = Field(
        default=None, description="Paid to you per MWh called, up or down; negative if you pay"
    )
    initial_mw: Amount | None = Field(
        default=None, description="What is already sold for a block that is under way in period 1"
    )

    @property
    def is_stated(self) -> bool:
        """Whether a schedule says how much of it is sold. Of any other, all is sold that can be."""
        return bool(self.block_h or self.step_mw or self.called_share)

    @property
    def called_gain(self) -> float:
        """The output that each MW sold adds, on average."""
        return self.called_share * (1 if self.direction == "up" else -1)

    def _product_problems(self) -> Iterator[Fault]:
        for field in ("block_h", "step_mw", "called_share"):
            if getattr(self, field) and self.price is None:
                yield Fault("is for a reserve that is sold; drop it, or give price", (field,))
        if self.called_share and self.called_price is None:
            yield Fault("is needed with called_share; give it", ("called_price",))
        if self.called_price is not None and "called_share" not in self.model_fields_set:
            yield Fault("is needed with called_price; give it", ("called_share",))
        if self.called_share and self.direction == "both":
            message = "is for one direction, since calls both ways cancel out; drop it"
            yield Fault(message, ("called_share",))
        if self.initial_mw is not None and self.block_h is None:
            yield Fault("is for a reserve in blocks; drop it, or give block_h", ("initial_mw",))
        steps = (self.initial_mw or 0.0) / self.step_mw if self.step_mw else 0.0
        if abs(steps - round(steps)) > 1e-9:
            yield Fault("is no whole number of steps; round it to step_mw", ("initial_mw",))

    def _contradictions(self) -> Iterator[Fault]:
        yield from self._product_problems()
        covering = [field for field in ("covers", "covers_largest_unit") if getattr(self, field)]
        if self.price is None and self.requirement_mw is None and not covering:
            yield Fault(
                "asks for nothing; give it a value, or a price to sell it", ("requirement_mw",)
            )
        for field in ("shortfall_price", *covering):
            if self.price is not None and field in self.model_fields_set and getattr(self, field):
                yield Fault(
                    "is for a reserve that is required, not sold; drop it or price", (field,)
                )
        if covering and self.direction != "up":
            yield Fault("is for an upward reserve; drop it", (covering[0],))
        for field in ("of", "covers"):
            if any(member.weight != 1 for member in getattr(self, field)):
                yield Fault("a reserve's plants take no weights; drop them", (field,))


class Leg(NamedTuple):
    """The room on one side that a reserve needs: `share` of a MW for each of its own.

    A schedule's outputs hold the calls that are expected. So a reserve that is called needs only
    the rest as room on its own side, and the called share on the other, for when no call comes.
    """

    row: int  # Of its reserve.
    direction: str
    share: float = 1.0
    response_minutes: float | None = None


def legs_of(reserves: tuple[Reserve, ...]) -> Iterator[Leg]:
    for row, each in enumerate(reserves):
        rest, minutes = 1 - each.called_share, each.response_minutes
        for direction in ("up", "down") if each.direction == "both" else (each.direction,):
            yield Leg(row, direction, rest, minutes and minutes * rest)
        if each.called_share:
            yield Leg(row, "down" if each.direction == "up" else "up", each.called_share)
