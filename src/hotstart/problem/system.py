"""What the fleet must meet, as arrays. Every case becomes one of least cost with exact balance."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers, Reserve, Schedule, by_period
from hotstart.model.reserve import legs_of
from hotstart.model.spans import block_starts
from hotstart.problem.axes import MW, PRICE, By, taken
from hotstart.problem.blocks import Block, blocks_of
from hotstart.problem.ranges import plant_ranges_mw, sales_range_mw


class System(NamedTuple):
    """In each period, units + resources + storage − variable losses = `demand_mw`.

    The case's own resources come first. After them comes unserved demand, one for each bus, if it
    has a price; or in a profit case the market, whose output is minus what is sold beyond the
    position, so that the least cost is minus the most profit. Prices are per MWh.

    Then come the links, each as two resources that take at one bus and give at another; and last
    the *slacks*, which feed no bus but for the reserve that is called. Each reserve has two. One is
    its shortfall, or minus what is sold. The other is minus what the plants that it covers add to
    its requirement. After those come the `named_holdings`, and a fixed one that pays for each
    store's `final_reference_mwh`. The variables of the blocks end the list.
    """

    # With the constant loss. In a profit case it is the position.
    demand_mw: Annotated[Floats, By("period", MW)]
    reserve_mw: Annotated[Floats, By("period", MW)]
    # Infinity where reserve must be held.
    reserve_shortfall_price: Annotated[Floats, By("period", PRICE)]
    # Always finite.
    resource_min_mw: Annotated[Floats, By("resource period", MW)]
    resource_max_mw: Annotated[Floats, By("resource period", MW)]
    resource_price: Annotated[Floats, By("resource period", PRICE)]
    resource_bus: Annotated[Integers, By("resource")]
    is_shedding: Annotated[Flags, By("resource")]
    is_part_of_unit: Annotated[Flags, By("resource")]  # Of the output of one, so not free.
    resource_gain: Annotated[Floats, By("resource")]  # What its bus gets of each MW.
    # Where a link takes it from; -1 for any other resource.
    resource_source_bus: Annotated[Integers, By("resource")]
    # The same for the two ways of a link that may not use both; else -1.
    resource_pair: Annotated[Integers, By("resource")]
    resource_step_mw: Annotated[Floats, By("resource", MW)]  # If it comes in whole steps; else 0.

    @property
    def is_supply(self) -> Flags:
        """By resource: whether it is plain, and no link, slack or part of a unit."""
        return (self.resource_gain == 1) & (self.resource_source_bus < 0) & ~self.is_part_of_unit

    @property
    def opposed_rows(self) -> Integers:
        """Two rows of resources, of which only one in each column may work at a time."""
        order = np.argsort(self.resource_pair, kind="stable")
        return order[self.resource_pair[order] >= 0].reshape(-1, 2).T

    def steps_in(self, resource_mw: Floats) -> Floats:
        """The nearest whole numbers, for the resources that come in steps."""
        rows = np.flatnonzero(self.resource_step_mw)
        return np.rint(resource_mw[rows] / self.resource_step_mw[rows, np.newaxis])

    def during(self, span: slice) -> "System":
        return taken(self, "period", span)

    def with_resources(self, kept: Flags | Integers) -> "System":
        return taken(self, "resource", kept)


class _Row(NamedTuple):
    min_mw: Floats
    max_mw: Floats
    price: Floats
    bus: int = 0
    is_shedding: bool = False
    gain: float = 1.0
    source_bus: int = -1
    pair: int = -1
    is_part_of_unit: bool = False
    step_mw: float = 0.0


def system_of(case: Case, blocks: Sequence[Block] = ()) -> System:
    count, co2_price = case.period_count, by_period(case.co2_price, case.period_count)
    position = {bus.name: index for index, bus in enumerate(case.power_buses)}
    rows = [
        _Row(
            by_period(resource.p_min_mw, count),
            by_period(resource.p_max_mw, count),
            by_period(resource.price, count) + co2_price * resource.co2_t_per_mwh,
            position.get(resource.bus or "", 0),
            gain=float(resource.carrier == "power"),
        )
        for resource in case.resources
    ]
    bus_demand_mw = case.bus_demand_mw
    demand_mw = bus_demand_mw.sum(axis=0)
    if case.objective == "profit":
        least_mw, most_mw = sales_range_mw(case)
        price = by_period(case.price, count) * case.has_one_price  # Else a block has the prices.
        rows.append(_Row(-most_mw, -least_mw, price, step_mw=case.lot_mw or 0.0))
        demand_mw = by_period(case.position_mw, count)
    elif case.unserved_price is not None:
        price = by_period(case.unserved_price, count)
        rows.extend(
            _Row(np.zeros(count), np.maximum(load_mw, 0.0), price, bus, is_shedding=True)
            for bus, load_mw in enumerate(bus_demand_mw)
        )
    rows += [*_links(case, position), *_slacks(case), *_references(case)]
    for each in (variable for block in blocks for variable in block.variables.values()):
        series = (np.broadcast_to(x, count) for x in (each.least_mw, each.most_mw, each.price))
        low_mw, high_mw, price = series
        row = _Row(low_mw, high_mw, price, position.get(each.bus or "", 0), gain=each.gain)
        pair = len(case.links) if each.is_opposed else -1
        rows.append(row._replace(is_part_of_unit=each.output_of is not None, pair=pair))
    low_mw, high_mw, prices = (
        np.array([row[part] for row in rows]).reshape(len(rows), count) for part in range(3)
    )
    return System(
        demand_mw=demand_mw + case.loss_constant_mw,
        reserve_mw=by_period(0.0 if case.all_reserves else case.reserve_mw, count),
        reserve_shortfall_price=by_period(case.reserve_shortfall_price, count, np.inf),
        resource_min_mw=low_mw,
        resource_max_mw=high_mw,
        resource_price=prices,
        resource_bus=np.array([row.bus for row in rows], dtype=np.int64),
        is_shedding=np.array([row.is_shedding for row in rows], dtype=bool),
        is_part_of_unit=np.array([row.is_part_of_unit for row in rows], dtype=bool),
        resource_gain=np.array([row.gain for row in rows], dtype=float),
        resource_source_bus=np.array([row.source_bus for row in rows], dtype=np.int64),
        resource_pair=np.array([row.pair for row in rows], dtype=np.int64),
        resource_step_mw=np.array([row.step_mw for row in rows], dtype=float),
    )


def resource_names(case: Case) -> list[str]:
    """Of the system's resources."""
    names = [each.name for each in case.resources]
    if case.objective == "profit":
        names.append("bought")
    elif case.unserved_price is not None:
        names += [f"unserved {bus.name}" for bus in case.power_buses] or ["unserved"]
    names += [f"{link.name} {way}" for way in ("forwards", "back") for link in case.links]
    if case.all_reserves:
        reserves = case.all_reserves
        names += [f"{each.name} {'short' if each.price is None else 'bought'}" for each in reserves]
        names += [f"{each.name} less cover" for each in reserves]
        owners = [reserves[leg.row].name for leg in legs_of(reserves)]
        holdings = np.argwhere(named_holdings(case))
        names += [f"{owners[leg]} at {case.plants[plant].name}" for leg, plant in holdings]
    names += [f"{each.name} reference" for each in case.storage if each.final_reference_mwh]
    return names + [each.name for block in blocks_of(case) for each in block.variables.values()]


def _supply_count(case: Case) -> int:
    if case.objective == "profit":
        return len(case.resources) + 1
    return len(case.resources) + (case.unserved_price is not None) * max(len(case.power_buses), 1)


def link_rows(case: Case) -> Integers:
    """The links' resources: a row of those that send forwards, and one of those that send back."""
    return _supply_count(case) + np.arange(2 * len(case.links)).reshape(2, -1)


def slack_rows(case: Case) -> Integers:
    """A row of the reserves' first slacks, and one of their second."""
    return (
        _supply_count(case)
        + 2 * len(case.links)
        + np.arange(2 * len(case.all_reserves)).reshape(2, -1)
    )


def named_holdings(case: Case) -> Flags:
    """By leg and plant: the holdings that have a slack. A plant's own reserve is lost with it,
    so the model must know what each covered plant holds."""
    reserves = case.all_reserves
    is_covered = np.any([case.losses_covered_by(reserve) for reserve in reserves], axis=0)
    holds = [case.providers_of(reserves[x.row]) & (x.direction == "up") for x in legs_of(reserves)]
    return np.reshape(holds, (len(holds), len(case.plants))).astype(bool) & is_covered


def _links(case: Case, position: dict[str, int]) -> Iterator[_Row]:
    for sign in (1, -1):
        for index, link in enumerate(case.links):
            low_mw, high_mw, price = (
                by_period(series, case.period_count)
                for series in (link.p_min_mw, link.p_max_mw, link.price)
            )
            # Sending both ways at once would waste power, or earn a negative price twice.
            gains = (link.efficiency != 1 or price.min() < 0) and (
                (low_mw < 0) & (high_mw > 0)
            ).any()
            low_mw, high_mw = np.maximum(sign * np.array([low_mw, high_mw])[::sign], 0.0)
            row = _Row(low_mw, high_mw, price, gain=0.0, pair=index if gains else -1)
            if link.to_bus in position:  # Else it carries heat.
                source, bus = (position[link.from_bus], position[link.to_bus])[::sign]
                row = row._replace(bus=bus, gain=link.efficiency, source_bus=source)
            yield row


def _slacks(case: Case) -> list[_Row]:
    if not case.all_reserves:
        return []
    count, firsts, seconds = case.period_count, [], []
    none, (least_mw, most_mw) = np.zeros(count), plant_ranges_mw(case)
    for reserve in case.all_reserves:
        required_mw = by_period(reserve.requirement_mw, count)
        is_covered = case.losses_covered_by(reserve)
        is_covered[: len(case.units)] |= case.covered_by(reserve)
        added_mw = (most_mw[is_covered].max(axis=0, initial=0.0) - required_mw).clip(0.0)
        seconds.append(_Row(-added_mw, none, none, gain=0.0))
        if reserve.price is None:
            short_mw = (required_mw + added_mw) * (reserve.shortfall_price is not None)
            firsts.append(_Row(none, short_mw, by_period(reserve.shortfall_price, count), gain=0.0))
        else:
            firsts.append(_sales(case, reserve, (most_mw - least_mw).sum(axis=0)))
    holders = np.nonzero(named_holdings(case))[1]
    holdings = [_Row(none, mw, none, gain=0.0) for mw in (most_mw - least_mw)[holders]]
    return firsts + seconds + holdings


def _sales(case: Case, reserve: Reserve, range_mw: Floats) -> _Row:
    count = case.period_count
    most_mw = np.minimum(by_period(reserve.requirement_mw, count, np.inf), range_mw)
    least_mw = np.zeros(count)
    if reserve.block_h and reserve.initial_mw is not None:
        is_under_way = block_starts(case, reserve.block_h).cumsum() == 0
        least_mw[is_under_way] = most_mw[is_under_way] = reserve.initial_mw
    price = by_period(reserve.price, count)
    price += reserve.called_share * by_period(reserve.called_price, count)
    return _Row(
        -most_mw, -least_mw, price, gain=reserve.called_gain, step_mw=reserve.step_mw or 0.0
    )


def _references(case: Case) -> Iterator[_Row]:
    ones = np.ones(case.period_count)
    for store in (each for each in case.storage if each.final_reference_mwh):
        power_mw = ones * store.final_reference_mwh / case.counted_h.sum()
        yield _Row(power_mw, power_mw, ones * store.final_value_per_mwh, gain=0.0)


def schedule_of(
    case: Case,
    on: Flags,
    output_mw: Floats,
    resource_mw: Floats,
    charge_mw: Floats | None = None,
    discharge_mw: Floats | None = None,
    level_mwh: Floats | None = None,
    *,
    profile_mw: Floats | float = 0.0,
    blocks: Sequence[Block] = (),
) -> Schedule:
    """The schedule of a solution whose `resource_mw` has a row per resource of the `System`."""
    tables: dict[str, Any] = {"on": on, "output_mw": np.where(on, output_mw, profile_mw)}
    keys = [key for block in blocks for key in block.variables]
    values = dict(zip(keys, resource_mw[len(resource_mw) - len(keys) :]))
    for block in blocks:
        block.fill_in(values, tables)
    own = len(case.resources)
    if case.stated_reserves:
        is_stated = [each.is_stated for each in case.all_reserves]
        tables["sold_mw"] = (-resource_mw[slack_rows(case)[0, is_stated]]).clip(0.0)
    forwards_mw, back_mw = resource_mw[link_rows(case)]
    sheds_by_bus = bool(case.power_buses) and case.unserved_price is not None
    return Schedule.of(
        case,
        **tables,
        resource_mw=resource_mw[:own],
        charge_mw=charge_mw,
        discharge_mw=discharge_mw,
        unserved_mw=resource_mw[own : _supply_count(case)] if sheds_by_bus else None,
        link_mw=forwards_mw - back_mw,
        level_mwh=level_mwh,
    )
