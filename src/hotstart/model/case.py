"""A whole problem: the fleet, what is asked of it, and the rules."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from hotstart.model import consistency
from hotstart.model.calendar import Calendar, calendar_of
from hotstart.model.clocks import zone_named
from hotstart.model.errors import Problem, warn
from hotstart.model.network import Bus, Line, Losses
from hotstart.model.record import (
    AmountSeries,
    Floats,
    Name,
    Number,
    Positive,
    Record,
    Series,
    SeriesWithGaps,
    by_period,
    series_table,
)
from hotstart.model.resource import Resource, Storage
from hotstart.model.unit import Unit


def _as_text(labels: Any) -> Any:
    if isinstance(labels, str) or not hasattr(labels, "__iter__"):
        return labels
    return [str(label) for label in labels]


class Case(Record):
    """Immutable: `replace` gives a changed copy."""

    series_fields: ClassVar[tuple[str, ...]] = (
        "demand_mw",
        "reserve_mw",
        "price",
        "weight",
        "unserved_price",
        "reserve_shortfall_price",
    )

    name: str = Field("", description="What to call the case in reports")
    source: str = Field("", description="Where its figures come from")
    objective: Literal["cost", "profit"] = Field("cost", description="Least cost or most profit")
    period_minutes: Positive = Field(60.0, description="The length of a period")
    time_zone: Name | None = Field(
        None, description="Whose clock the times are on, such as Europe/Berlin"
    )
    reserve_rule: Literal["capacity", "deliverable"] = Field(
        "capacity", description="capacity counts all spare MW; deliverable only what ramps allow"
    )
    loss_constant_mw: Number = Field(0.0, description="Loss in every period, whatever the output")

    periods: Annotated[tuple[Name, ...], BeforeValidator(_as_text)] = Field(
        (), description="When each period begins, or any other label; else they count from 1"
    )
    demand_mw: SeriesWithGaps | None = Field(
        None, description="Load to meet; in a profit case, the most that can be sold"
    )
    reserve_mw: AmountSeries = Field(0.0, description="Spare capacity to hold on running units")
    price: Series | None = Field(None, description="Market price per MWh, in a profit case")
    weight: AmountSeries = Field(
        1.0, description="How many times the period counts in running costs and stored energy"
    )
    unserved_price: AmountSeries | None = Field(
        None, description="Cost per MWh of demand not met; else all must be met"
    )
    reserve_shortfall_price: AmountSeries | None = Field(
        None, description="Cost per MW and hour of reserve not held; else all must be held"
    )

    units: tuple[Unit, ...] = ()
    resources: tuple[Resource, ...] = ()
    storage: tuple[Storage, ...] = ()
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    losses: Losses | None = None

    def __init__(self, /, **fields: Any) -> None:
        super().__init__(**fields)
        doubts = [str(doubt) for doubt in consistency.doubts(self)]
        for doubt in doubts:
            warn(doubt)
        remember_warnings(self, doubts)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. It keeps the warnings, but raises none."""
        copy = type(self).__new__(type(self))
        given = {field: getattr(self, field) for field in self.model_fields_set}
        Record.__init__(copy, **{**given, **changes})
        remember_warnings(copy, self.warnings)
        return copy

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed, converted or left out when the case was read or built."""
        return ()

    @cached_property
    def period_count(self) -> int:
        """The length of the case's series; 1 if it has none."""
        if self.periods:
            return len(self.periods)
        return next((len(series) for _, _, series in consistency.all_series(self)), 1)

    @cached_property
    def calendar(self) -> Calendar | None:
        """None unless `periods` are times that lie `period_minutes` apart."""
        zone = zone_named(self.time_zone) if self.time_zone else None
        return calendar_of(self.periods, self.period_minutes, zone)

    @property
    def period_h(self) -> float:
        return self.period_minutes / 60

    @property
    def period_labels(self) -> tuple[str, ...] | tuple[int, ...]:
        return self.periods or tuple(range(1, self.period_count + 1))

    @property
    def counted_h(self) -> Floats:
        """The hours that each period counts for: its length times its weight."""
        return self.period_h * by_period(self.weight, self.period_count)

    @property
    def bus_demand_mw(self) -> Floats:
        """Load by bus and period. A case with no buses has one row; no cap on sales is infinity."""
        count = self.period_count
        shared = by_period(self.demand_mw, count, np.inf if self.objective == "profit" else 0.0)
        if not self.buses:
            return shared[np.newaxis]
        shares = np.array([bus.demand_share for bus in self.buses])
        return series_table(self.buses, "demand_mw", count) + np.outer(shares, shared)

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.units)} units, {self.period_count} periods>"

    __str__ = __repr__

    def _contradictions(self) -> Iterator[Problem]:
        return consistency.problems(self)


def remember_warnings(case: Case, warnings: Iterable[str]) -> None:
    """They are no field: two cases that were read in different ways can still be equal."""
    vars(case)["warnings"] = tuple(dict.fromkeys(warnings))
