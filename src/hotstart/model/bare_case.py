"""The fields of a case, and what follows from them."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from hotstart.model.calendar import Calendar, calendar_of
from hotstart.model.clocks import zone_named
from hotstart.model.errors import FieldPath
from hotstart.model.fuel import Fuel
from hotstart.model.limit import TABLES_WITH, Limit
from hotstart.model.market import Market, own_markets
from hotstart.model.members import Member, Roster
from hotstart.model.network import Bus, Line, Link, Losses
from hotstart.model.record import (
    Amount,
    AmountSeries,
    Flags,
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
from hotstart.model.reserve import PROVIDER_TABLES, Reserve
from hotstart.model.reservoir import Reservoir
from hotstart.model.resource import Resource, Storage
from hotstart.model.scenario import Scenario, probabilities_of
from hotstart.model.transition import Transition
from hotstart.model.unit import Unit

TABLES = (
    "units",
    "resources",
    "storage",
    "buses",
    "lines",
    "fuels",
    "links",
    "reserves",
    "limits",
    "reservoirs",
    "markets",
)
_OWN_LIMITS: dict[str, dict[str, Any]] = {
    "max_energy_mwh": {"quantity": "energy_mwh"},
    "max_starts": {"quantity": "starts"},
}


def _as_text(labels: Any) -> Any:
    if isinstance(labels, str) or not hasattr(labels, "__iter__"):
        return labels
    return [str(label) for label in labels]


class BareCase(Record):
    """A `Case` before its parts are checked against one another. Only those checks take one."""

    series_fields: ClassVar[tuple[str, ...]] = (
        "demand_mw",
        "reserve_mw",
        "price",
        "weight",
        "unserved_price",
        "reserve_shortfall_price",
        "co2_price",
        "min_inertia_mws",
        "heat_demand_mw",
        *("buy_price", "position_mw", "export_max_mw", "import_max_mw", "export_fee", "import_fee"),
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
    currency: str = Field("", max_length=20, description="What money is in, such as EUR; a label")
    initial_state: Literal["off", "free"] = Field(
        "off", description="Of units with no initial_h: long off, or on or off as suits, at no cost"
    )
    risk_weight: float = Field(
        0.0,
        ge=0,
        le=1,
        description="With scenarios: the weight of the worst ones, against the mean",
    )
    risk_share: float = Field(
        0.1, gt=0, le=1, description="With scenarios: the share of outcomes that count as the worst"
    )
    bidding: bool = Field(
        False, description="With scenarios: sales in each period must rise with the price"
    )
    foresight: bool = Field(
        False, description="With scenarios: each is known in time to have its own commitment"
    )
    lot_mw: Positive | None = Field(
        None, description="In a profit case: what is traded in a period is a whole number of these"
    )
    elapsed_h: Amount = Field(
        0.0, description="Hours of the limits' horizon that lie before period 1; --from sets it"
    )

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
    co2_price: AmountSeries = Field(0.0, description="Cost per tonne of CO₂")
    min_inertia_mws: AmountSeries | None = Field(
        None, description="The least inertia_mws of all the units that are on"
    )

    heat_demand_mw: AmountSeries | None = Field(
        None, description="Heat to be met exactly, in a profit case too"
    )
    buy_price: Series | None = Field(None, description="Paid per MWh bought, if that is not price")
    position_mw: Series = Field(
        0.0, description="Already sold, or your own load: it is delivered, or bought back"
    )
    export_max_mw: AmountSeries | None = Field(
        None, description="The most that the connection gives out, with upward reserve"
    )
    import_max_mw: AmountSeries | None = Field(
        None, description="The most that the connection takes in, with downward reserve"
    )
    export_fee: AmountSeries = Field(0.0, description="Per MWh that the connection gives out")
    import_fee: AmountSeries = Field(0.0, description="Per MWh that the connection takes in")

    units: tuple[Unit, ...] = ()
    resources: tuple[Resource, ...] = ()
    storage: tuple[Storage, ...] = ()
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    losses: Losses | None = None
    fuels: tuple[Fuel, ...] = ()
    links: tuple[Link, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    limits: tuple[Limit, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    reservoirs: tuple[Reservoir, ...] = ()
    transitions: tuple[Transition, ...] = ()
    markets: tuple[Market, ...] = ()

    @property
    def probabilities(self) -> Floats:
        return probabilities_of(self.scenarios)

    @cached_property
    def period_count(self) -> int:
        """The length of the case's series; 1 if it has none."""
        if self.periods:
            return len(self.periods)
        own = (series for _, _, series in all_series(self))
        others = (series for each in self.scenarios for series in each.series.values())
        return next((len(series) for series in chain(own, others) if isinstance(series, tuple)), 1)

    @cached_property
    def calendar(self) -> Calendar | None:
        """None unless `periods` are times that lie `period_minutes` apart."""
        zone = zone_named(self.time_zone) if self.time_zone else None
        return calendar_of(self.periods, self.period_minutes, zone)

    @property
    def plants(self) -> tuple[Unit | Resource | Storage, ...]:
        return (*self.units, *self.resources, *self.storage)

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
        """By power bus and period. With no buses there is one row; no cap on sales is infinity."""
        count = self.period_count
        shared = by_period(self.demand_mw, count, np.inf if self.objective == "profit" else 0.0)
        if not self.power_buses:
            return shared[np.newaxis]
        shares = np.array([bus.demand_share for bus in self.power_buses])
        return series_table(self.power_buses, "demand_mw", count) + np.outer(shares, shared)

    @cached_property
    def power_buses(self) -> tuple[Bus, ...]:
        return tuple(bus for bus in self.buses if bus.carrier == "power")

    @cached_property
    def heat_buses(self) -> tuple[Bus, ...]:
        return tuple(bus for bus in self.buses if bus.carrier == "heat")

    @cached_property
    def heat_networks(self) -> tuple[str, ...]:
        """The names of the heat buses; or just "heat", in a case with heat but no such bus."""
        has_heat = self.heat_demand_mw is not None or any(each.gives_heat for each in self.plants)
        return tuple(bus.name for bus in self.heat_buses) or ("heat",) * has_heat

    @property
    def network_heat_demand_mw(self) -> Floats:
        """By heat network and period."""
        count, buses = self.period_count, self.heat_buses
        shares = [bus.demand_share for bus in buses] if buses[1:] else [1] * len(self.heat_networks)
        own_mw = series_table(buses, "demand_mw", count) if buses else 0.0
        return own_mw + np.outer(shares, by_period(self.heat_demand_mw, count))

    def heat_network_of(self, plant: Unit | Resource | Storage) -> int:
        name = getattr(plant, "heat_bus", None) or plant.bus
        return self.heat_networks.index(name) if name in self.heat_networks else 0

    @cached_property
    def configurations(self) -> dict[str, list[int]]:
        """By the name of each plant that has some: their rows among the units."""
        rows: dict[str, list[int]] = {}
        for row, unit in enumerate(self.units):
            if unit.plant is not None:
                rows.setdefault(unit.plant, []).append(row)
        return rows

    @property
    def starts_free(self) -> Flags:
        """The units that may have been on or off before period 1, as suits."""
        is_free = np.full(len(self.units), self.initial_state == "free")
        if is_free.any():
            is_free &= [
                u.initial_h is None and not u.must_run and u.starts_in_h is None for u in self.units
            ]
            for rows in self.configurations.values():
                is_free[rows] = is_free[rows].all()
        return is_free

    @cached_property
    def all_limits(self) -> tuple[Limit, ...]:
        """`limits`, and then those that plants and the case have as their own fields."""
        own = [
            Limit(name=f"{field} of {unit.name}"[:200], of=(Member(unit.name),), max=most, **given)
            for field, given in _OWN_LIMITS.items()
            for unit in self.units
            if (most := getattr(unit, field)) is not None
        ]
        daily: dict[str, Any] = {"quantity": "discharge_mwh", "per": "day"}
        own += [
            Limit(
                name=f"max_cycles_per_day of {x.name}"[:200],
                of=(Member(x.name),),
                max=cycles * x.cycle_mwh,
                **daily,
            )
            for x in self.storage
            if (cycles := x.max_cycles_per_day) is not None
        ]
        heavy = tuple(Member(u.name, u.inertia_mws) for u in self.units if u.inertia_mws)
        if heavy and self.min_inertia_mws is not None:
            least = self.min_inertia_mws
            own.append(
                Limit(
                    name="min_inertia_mws", quantity="units_on", per="period", of=heavy, min=least
                )
            )
        return (*self.limits, *own)

    def with_limits_listed(self) -> Self:
        """The same case, with `all_limits` as its `limits`."""
        if len(self.all_limits) == len(self.limits):
            return self
        units = [unit.replace(**dict.fromkeys(_OWN_LIMITS)) for unit in self.units]
        stores = [store.replace(max_cycles_per_day=None) for store in self.storage]
        return self.replace(
            units=units, storage=stores, min_inertia_mws=None, limits=self.all_limits
        )

    @cached_property
    def all_reserves(self) -> tuple[Reserve, ...]:
        """`reserves`, and with them `reserve_mw`, if it shares room or a connection."""
        if not ((self.reserves or self.export_max_mw is not None) and np.any(self.reserve_mw)):
            return self.reserves
        given: dict[str, Any] = {"requirement_mw": self.reserve_mw, "spinning": True}
        own = Reserve(name="reserve_mw", shortfall_price=self.reserve_shortfall_price, **given)
        return (*self.reserves, own)

    @property
    def stated_reserves(self) -> tuple[Reserve, ...]:
        return tuple(each for each in self.reserves if each.is_stated)

    @cached_property
    def all_markets(self) -> tuple[Market, ...]:
        """Of a profit case: its own two prices, and then `markets`."""
        own = own_markets(self.price, self.buy_price)
        return (*own, *self.markets) if self.objective == "profit" else ()

    @property
    def has_one_price(self) -> bool:
        """Whether each MWh is sold or bought at `price`, fees aside."""
        return self.buy_price is None and not self.markets

    @property
    def has_inverted_spread(self) -> bool:
        """Whether it is at times cheaper to buy than `price` pays."""
        if self.price is None or self.buy_price is None:
            return False
        return bool(np.greater(self.price, self.buy_price).any())

    @property
    def market_price(self) -> Floats:
        """By period: `price`; or with none, midway between the best prices to sell and to buy."""
        if self.price is not None or not self.all_markets:
            return by_period(self.price, self.period_count)
        best: list[Any] = [
            sign * (sign * series_table(own, "price", self.period_count)).max(axis=0)
            for sign in (1, -1)
            if (own := [each for each in self.all_markets if each.sign == sign])
        ]
        return (best[0] + best[-1]) / 2

    @property
    def co2_t_per_mwh(self) -> Floats:
        """By unit and then resource, besides that of fuel."""
        units = [unit.co2_t_per_mwh for unit in self.units]
        return np.array(units + [resource.co2_t_per_mwh for resource in self.resources])

    def roster(self, tables: tuple[str, ...]) -> Roster:
        if tables not in self._rosters:
            held = [element for table in tables for element in getattr(self, table)]
            self._rosters[tables] = Roster(held, self.buses, self.fuels)
        return self._rosters[tables]

    @cached_property
    def _rosters(self) -> dict[tuple[str, ...], Roster]:
        return {}

    def weights_of(self, limit: Limit) -> Floats:
        """By element of the tables that have its quantity. A cap on all CO₂ takes in resources, and
        one on all energy leaves out heat units."""
        weights = self.roster(TABLES_WITH[limit.quantity]).weights(limit.of)
        if not limit.of and limit.quantity in ("energy_mwh", "output_mw"):
            weights *= self.has_power
        if not limit.of and limit.quantity in ("charge_mwh", "discharge_mwh"):
            return self.has_power[len(self.plants) - len(self.storage) :].astype(float)
        return np.ones_like(weights) if limit.quantity == "co2_t" and not limit.of else weights

    def second_fuel_weights_of(self, limit: Limit) -> Floats:
        """By unit, for a limit on fuel or CO₂. A fuel's name stands for that fuel alone, whether it
        is a unit's first or its second."""
        roster, count = self.roster(TABLES_WITH[limit.quantity]), len(self.units)
        weights = np.full(count, float(not limit.of))
        for member in limit.of:
            if roster.is_a_fuel(member.name):
                weights += [member.weight * (u.second_fuel == member.name) for u in self.units]
            else:
                weights += roster.weights([member])[:count]
        return weights * [unit.second_fuel is not None for unit in self.units]

    @cached_property
    def has_power(self) -> Flags:
        """By unit, resource and store: whether its MW are power, and not heat."""
        return np.array([each.carrier == "power" for each in self.plants], dtype=bool)

    def providers_of(self, reserve: Reserve) -> Flags:
        """By unit, resource and store."""
        named = (self.roster(PROVIDER_TABLES).weights(reserve.of) > 0) & self.has_power
        named[: len(self.units)] &= np.array([unit.gives_reserve for unit in self.units], bool)
        return named

    def covered_by(self, reserve: Reserve) -> Flags:
        """By unit: those whose capacity it must cover, whether or not they give reserve."""
        named = self.roster(PROVIDER_TABLES).weights(reserve.of)[: len(self.units)] > 0
        return named & reserve.covers_largest_unit & self.has_power[: len(named)]

    def losses_covered_by(self, reserve: Reserve) -> Flags:
        """By unit, resource and store: those whose output the others must be able to make up."""
        named = self.roster(PROVIDER_TABLES).weights(reserve.covers) > 0
        return named & bool(reserve.covers) & self.has_power

    def __repr__(self) -> str:
        more = f", {len(self.scenarios)} scenarios" * bool(self.scenarios)
        return f"<Case {self.name!r}: {len(self.units)} units, {self.period_count} periods{more}>"

    __str__ = __repr__


def elements(case: BareCase, *tables: str) -> Iterator[tuple[FieldPath, str, Any]]:
    """The path, the name in words and the record of each element of these tables."""
    for table in tables:
        for index, element in enumerate(getattr(case, table)):
            yield (table, index), f"{element.noun} {element.name}", element


def all_series(case: BareCase) -> Iterator[tuple[FieldPath, str | None, tuple[Any, ...]]]:
    """Every field that is given period by period."""
    for field in case.series_fields:
        if isinstance(series := getattr(case, field), tuple):
            yield (field,), None, series
    for path, subject, element in elements(case, *TABLES):
        for field in element.series_fields:
            if isinstance(series := getattr(element, field), tuple):
                yield (*path, field), subject, series
