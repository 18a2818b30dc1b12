"""A limit of the user's own on a sum over elements and periods: a budget, a cap or a rule."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
from pydantic import Field

from hotstart.model.calendar import moments_of
from hotstart.model.errors import Fault
from hotstart.model.members import Members
from hotstart.model.record import Amount, Flags, Floats, Name, Number, Record, Series
from hotstart.model.resource import order_problems

if TYPE_CHECKING:
    from hotstart.model.case import Case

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
SPAN_H = {"day": 24, "week": 168, "month": 744, "year": 8784}  # At the most.
CALENDAR_SPANS = ("month", "year")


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

    def spans(self, case: Case) -> list[slice]:
        """The periods of each day, week or the like. Those at the ends may be cut short."""
        first, stop = (
            self.first_period - 1,
            min(self.last_period or case.period_count, case.period_count),
        )
        changes = np.flatnonzero(np.diff(_span_numbers(case, self.per)[first:stop])) + 1 + first
        return [slice(*ends) for ends in pairwise([first, *changes.tolist(), stop]) if first < stop]

    def began_earlier(self, case: Case) -> bool:
        """Whether period 1 lies part way through its day, week or the like."""
        if self.per == "period" or self.first_period > 1:
            return False
        if self.per == "horizon":
            return case.elapsed_h > 0 or self.used is not None
        return not _is_edge(case, self.per, 0)

    def goes_on(self, case: Case) -> bool:
        """Whether the case ends part way through its day, week, month or year."""
        is_open = self.per in SPAN_H and self.last_period is None
        return is_open and not _is_edge(case, self.per, case.period_count)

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


def _span_numbers(case: Case, per: str) -> Floats:
    """By period. Where the periods are times, days are the calendar's and weeks begin on Monday."""
    periods = np.arange(case.period_count, dtype=float)
    if per not in SPAN_H:
        return periods * (per == "period")
    if moments := moments_in(case):
        return calendar_numbers(moments, per)
    return np.floor((case.elapsed_h + periods * case.period_h) / SPAN_H[per] + 1e-9)


def block_starts(case: Case, block_h: float) -> Flags:
    """By period: whether a block begins with it. Blocks run by the clock from each midnight, or if
    they are longer than a day, from a Monday."""
    hours = case.elapsed_h + np.arange(case.period_count) * case.period_h
    if moments := moments_in(case):
        hours = np.array([24 * (x.toordinal() - 1) + x.hour + x.minute / 60 for x in moments])
    hours = np.append(hours[0] - case.period_h, hours) + 1e-6
    days, within_h = np.divmod(hours, 24) if block_h <= 24 else (0 * hours, hours)
    return (np.diff(days) != 0) | (np.diff(within_h // block_h) != 0)


def moments_in(case: Case) -> Sequence[datetime]:
    return case.calendar.starts if case.calendar else moments_of(case.periods)


def calendar_numbers(moments: Sequence[datetime], per: str) -> Floats:
    """Of the day, week, month or year in which each lies."""
    if per in CALENDAR_SPANS:
        months = np.array([12.0 * moment.year + moment.month - 1 for moment in moments])
        return months // (12 if per == "year" else 1)
    return np.array([moment.toordinal() - 1.0 for moment in moments]) // (SPAN_H[per] // 24)


def _is_edge(case: Case, per: str, periods: int) -> bool:
    """Whether a day or the like begins after so many periods: none, or all."""
    if not (moments := moments_in(case)):
        spans = (case.elapsed_h + periods * case.period_h) / SPAN_H[per]
        return abs(spans - round(spans)) < 1e-9
    try:
        moment = moments[-1] + timedelta(hours=case.period_h) if periods else moments[0]
        return bool(np.ptp(calendar_numbers([moment - timedelta(seconds=1), moment], per)))
    except OverflowError:
        return True
