"""A network's loads and limits as arrays, and how near a solution comes to them."""

from typing import Annotated, NamedTuple

import numpy as np

from hotstart.model import Case, Flags, Floats, Integers
from hotstart.model.record import series_table
from hotstart.problem.axes import MW, PRICE, By, taken
from hotstart.problem.grid import INTACT, Grid, grid_of


class Network(NamedTuple):
    grid: Annotated[Grid, By()]
    unit_bus: Annotated[Integers, By("unit")]
    demand_mw: Annotated[Floats, By("bus period", MW)]
    # With no line lost; infinite where there is no limit.
    flow_min_mw: Annotated[Floats, By("line period", MW)]
    flow_max_mw: Annotated[Floats, By("line period", MW)]
    idle_flow_mw: Annotated[Floats, By("line period", MW)]
    emergency_limit_mw: Annotated[Floats, By("line period", MW)]
    # Per MWh; infinity where the limits are hard.
    overload_price: Annotated[Floats, By("line period", PRICE)]

    @property
    def island(self) -> Integers:
        """By bus."""
        return self.grid.island

    def during(self, span: slice) -> "Network":
        return taken(self, "period", span)


class Loading(NamedTuple):
    """The worst state of each line in each period, wherever it passes a limit."""

    excess_mw: Floats  # Not above zero within the limits.
    contingency: Integers
    forward: Flags  # Whether the flow is away from the line's first bus.


def network_of(case: Case) -> Network | None:
    """None for a single bus, which then needs no SciPy."""
    if len(case.power_buses) < 2:
        return None

    def table(field: str, missing: float) -> Floats:
        return series_table(case.lines, field, case.period_count, missing)

    position = {bus.name: index for index, bus in enumerate(case.power_buses)}
    limit_mw, emergency_mw = table("limit_mw", np.inf), table("emergency_limit_mw", np.nan)
    emergency_mw = np.where(np.isnan(emergency_mw), limit_mw, emergency_mw)
    grid = grid_of(
        len(position),
        tuple((position[line.from_bus], position[line.to_bus]) for line in case.lines),
        tuple(line.reactance for line in case.lines),
        tuple(index for index, line in enumerate(case.lines) if line.contingency),
        tuple(np.flatnonzero(np.isfinite(emergency_mw).any(axis=1)).tolist()),
    )
    return Network(
        grid=grid,
        unit_bus=np.array([position.get(u.bus or "", 0) for u in case.units], dtype=np.int64),
        demand_mw=case.bus_demand_mw,
        flow_min_mw=np.maximum(-limit_mw, table("flow_min_mw", -np.inf)),
        flow_max_mw=np.minimum(limit_mw, table("flow_max_mw", np.inf)),
        idle_flow_mw=grid.idle_flows(table("shift_mw", 0.0)),
        emergency_limit_mw=emergency_mw,
        overload_price=table("overload_price", np.inf),
    )


def loading_of(network: Network, injection_mw: Floats) -> Loading:
    """`injection_mw` is what each bus feeds in, before its demand."""
    grid = network.grid
    flow_mw = grid.flows(injection_mw - network.demand_mw) + network.idle_flow_mw
    over_mw, under_mw = flow_mw - network.flow_max_mw, network.flow_min_mw - flow_mw
    excess_mw = np.maximum(over_mw, under_mw)
    loading = Loading(excess_mw, np.full(flow_mw.shape, INTACT), over_mw > under_mw)
    if not (grid.lost_line.size and grid.watched.size):
        return loading
    lost_mw = flow_mw[grid.lost_line]
    most_lost_mw = np.abs(lost_mw).max(axis=1)
    # An outage matters only if it can add more to a line than this, and few can.
    room_mw = (network.emergency_limit_mw - np.abs(flow_mw) + excess_mw.clip(0)).min(axis=1)
    for row in np.flatnonzero(grid.most_added_mw(most_lost_mw) > room_mw[grid.watched]):
        line, factors = grid.watched[row], grid.outage_factors[row]
        if not (outages := np.flatnonzero(np.abs(factors) * most_lost_mw > room_mw[line])).size:
            continue
        after_mw = flow_mw[line] + factors[outages, np.newaxis] * lost_mw[outages]
        worst = np.abs(after_mw).argmax(axis=0)
        worst_mw = after_mw[worst, np.arange(len(worst))]
        beyond_mw = np.abs(worst_mw) - network.emergency_limit_mw[line]
        worse = beyond_mw > excess_mw[line]
        for table, values in zip(loading, (beyond_mw, outages[worst], worst_mw > 0)):
            table[line, worse] = values[worse]
    return loading
