"""How power travels: a DC network of buses and lines, or a formula for its losses."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from hotstart.model.errors import Fault
from hotstart.model.record import AmountSeries, Carrier, Name, Number, Record, Row, Series
from hotstart.model.resource import order_problems

MOST_EFFICIENCY = 10  # A heat pump gives several MW of heat for one of power.


class Bus(Record):
    """Its load is its own `demand_mw` plus its share of the case's."""

    noun: ClassVar[str] = "bus"
    series_fields: ClassVar[tuple[str, ...]] = ("demand_mw",)

    name: Name = Field(description="A name of its own")
    demand_mw: Series = Field(0.0, description="Load at this bus, on top of its share")
    demand_share: Number = Field(0.0, description="Its share of the periods' demand_mw")
    group: Name | None = Field(None, description="Its zone, for limits and reserves of its units")
    carrier: Carrier = Field(
        "power", description="heat for a heat network, whose share is of heat_demand_mw"
    )


class Line(Record):
    noun: ClassVar[str] = "line"
    series_fields: ClassVar[tuple[str, ...]] = (
        "limit_mw",
        "emergency_limit_mw",
        "overload_price",
        "flow_min_mw",
        "flow_max_mw",
        "shift_mw",
    )

    name: Name = Field(description="A name of its own")
    from_bus: Name = Field(description="Flow away from this bus is positive")
    to_bus: Name = Field(description="The bus at its other end")
    reactance: Number = Field(description="In any one unit of measure: only ratios matter")
    limit_mw: AmountSeries | None = Field(None, description="Most flow either way")
    emergency_limit_mw: AmountSeries | None = Field(
        None, description="Most flow after another line is lost; else limit_mw"
    )
    overload_price: AmountSeries | None = Field(
        None, description="Cost per MWh of its worst overload; else the limits are hard"
    )
    contingency: bool = Field(False, description="The schedule must withstand losing this line")
    flow_min_mw: Series | None = Field(
        None, description="Least flow from from_bus with no line lost; negative towards it"
    )
    flow_max_mw: Series | None = Field(None, description="Most flow from from_bus, likewise")
    shift_mw: Series = Field(
        0.0, description="Of a phase shifter: its flow when both buses have the same angle"
    )
    group: Name | None = Field(None, description="For limits on flows; several with ; between")

    def _contradictions(self) -> Iterator[Fault]:
        if self.from_bus == self.to_bus:
            yield Fault("is the same as from_bus; a line joins two buses", ("to_bus",))
        if self.reactance == 0:
            yield Fault("cannot be 0; give a small value, or merge the buses", ("reactance",))
        yield from order_problems(self, "flow_min_mw", "flow_max_mw")


class Link(Record):
    """A flow that is chosen, such as an interconnector's. It is counted where it is sent."""

    noun: ClassVar[str] = "link"
    series_fields: ClassVar[tuple[str, ...]] = ("p_min_mw", "p_max_mw", "price")

    name: Name = Field(description="A name of its own")
    from_bus: Name = Field(description="Flow away from this bus is positive")
    to_bus: Name = Field(description="The bus at its other end")
    p_max_mw: Series = Field(description="Most sent from from_bus")
    p_min_mw: Series = Field(0.0, description="Least; below 0, minus the most that is sent back")
    efficiency: float = Field(1.0, gt=0, description="What arrives per MW sent, either way")
    price: Series = Field(0.0, description="Cost per MWh sent, either way")
    group: Name | None = Field(None, description="For limits on flows; several with ; between")

    def _contradictions(self) -> Iterator[Fault]:
        if self.from_bus == self.to_bus:
            yield Fault("is the same as from_bus; a link joins two buses", ("to_bus",))
        if self.efficiency > MOST_EFFICIENCY or (self.efficiency > 1 and np.min(self.p_min_mw) < 0):
            yield Fault("would make energy out of nothing; write 97% as 0.97", ("efficiency",))
        yield from order_problems(self, "p_min_mw", "p_max_mw")


def _rows(matrix: Any) -> Any:
    return np.asarray(matrix).tolist() if hasattr(matrix, "shape") else matrix


class Losses(Record):
    """Loss in MW is p'Bp + linear'p plus the case's constant, with p in the order of the units."""

    matrix: Annotated[tuple[Row, ...], BeforeValidator(_rows)] = Field(description="B, per MW")
    linear: Row = Field((), description="A coefficient for each unit")

    def _contradictions(self) -> Iterator[Fault]:
        size = len(self.matrix)
        if any(len(row) != size for row in self.matrix):
            yield Fault("must be square, with a row and a column for each unit", ("matrix",))
        if self.linear and len(self.linear) != size:
            yield Fault("needs one value for each row of the matrix", ("linear",))


def islands(ends: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each bus at the end of a line, a bus that stands for its whole island."""
    leader: dict[str, str] = {}

    def find(bus: str) -> str:
        while (above := leader.setdefault(bus, bus)) != bus:
            leader[bus] = bus = leader[above]
        return bus

    for one, other in ends:
        leader[find(one)] = find(other)
    return {bus: find(bus) for bus in leader}


def bridges(ends: Sequence[tuple[str, str]]) -> set[int]:
    """Of the lines with these ends, the positions of those whose loss would split an island."""
    neighbours: dict[str, list[tuple[str, int]]] = {}
    for index, (from_bus, to_bus) in enumerate(ends):
        neighbours.setdefault(from_bus, []).append((to_bus, index))
        neighbours.setdefault(to_bus, []).append((from_bus, index))
    # Tarjan's search, with a stack of its own because real grids outrun Python's.
    order: dict[str, int] = {}
    earliest: dict[str, int] = {}
    found = set()
    for root in neighbours:
        if root in order:
            continue
        order[root] = earliest[root] = len(order)
        stack = [(root, -1, iter(neighbours[root]))]
        while stack:
            bus, entered_by, onward = stack[-1]
            other, index = next(onward, ("", -1))
            if index < 0:
                stack.pop()
                if stack:
                    parent = stack[-1][0]
                    earliest[parent] = min(earliest[parent], earliest[bus])
                    if earliest[bus] > order[parent]:
                        found.add(entered_by)
            elif other not in order:
                order[other] = earliest[other] = len(order)
                stack.append((other, index, iter(neighbours[other])))
            elif index != entered_by:
                earliest[bus] = min(earliest[bus], order[other])
    return found
