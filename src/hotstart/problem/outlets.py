"""Lines that one unit alone loads, as limits and costs of that unit's own.

Priced as coupling rows they would let a fraction of the unit run flat out, which weakens the bound,
and there would be hundreds of them. The unit's bus may have a load too. Shedding it could only
load the line more, so a bound that leaves that out still holds.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotstart.model import Floats, Integers
from hotstart.problem.fleet import Fleet
from hotstart.problem.grid import INTACT
from hotstart.problem.line_limits import Limit
from hotstart.problem.network import Network
from hotstart.problem.whole import Problem

_NOBODY, _SEVERAL = -1, -2
_ROUNDING = 1e-9


class Outlet(NamedTuple):
    """One line, with a row for each state of the grid that counts: intact, and the worst outage."""

    unit: int
    from_mw: Floats  # By state and period: the output beyond which the line is overloaded.
    price: Floats  # What each further MWh of output then costs; infinity if the limit is hard.
    limits: list[Limit]  # The same as lazy rows.


def outlets_of(problem: Problem) -> tuple[list[Outlet], Problem]:
    """Those that their units can overload, and the problem without the limits that they replace."""
    if (network := problem.network) is None:
        return [], problem
    unit, sent_mw, behind_mw = _sole_users(problem, network)
    flow = network.grid.flows(sent_mw[:, np.newaxis])[:, 0]
    # Phase shifters drive a flow of their own.
    is_plain = (np.abs(network.idle_flow_mw) < _ROUNDING).all(axis=1) & (np.abs(flow) > _ROUNDING)
    outlets, replaced = [], np.zeros((len(unit), 1), dtype=bool)
    for line in np.flatnonzero((unit >= 0) & is_plain).tolist():
        price, upper_mw = network.overload_price[line], problem.fleet.upper_mw[unit[line]]
        shares, contingencies, least_mw, most_mw = map(np.array, zip(*_states(network, flow, line)))
        sizes = np.abs(shares)[:, np.newaxis]
        # The unit's own problem cannot pay for a line that is overloaded while it is off.
        idle_mw = -sizes * behind_mw[line]
        if (idle_mw < least_mw).any() or (idle_mw > most_mw).any():
            continue
        from_mw = most_mw / sizes + behind_mw[line]
        if (from_mw < upper_mw).any():
            limits = [
                (line, int(contingencies[state]), int(np.sign(shares[state])), int(period))
                for state, period in np.argwhere(from_mw < upper_mw)
            ]
            from_mw = np.minimum(from_mw, upper_mw)
            outlets.append(Outlet(int(unit[line]), from_mw, sizes * price, limits))
            # A hard limit stays as well, in case of shedding. A priced one would be paid twice.
            replaced[line] = np.isfinite(price).all()
    rest = network._replace(
        flow_min_mw=np.where(replaced, -np.inf, network.flow_min_mw),
        flow_max_mw=np.where(replaced, np.inf, network.flow_max_mw),
        emergency_limit_mw=np.where(replaced, np.inf, network.emergency_limit_mw),
    )
    return outlets, problem._replace(network=rest)


def curves_with(fleet: Fleet, unit: int, outlets: list[Outlet]) -> tuple[Floats, Floats]:
    """By period, the points and costs of a unit's curve with what its priced lines charge."""
    own = slice(*fleet.curve_first[unit : unit + 2])
    points_mw, costs = fleet.curve_mw[own], fleet.curve_cost[own]
    bends_mw = [np.tile(points_mw[:, np.newaxis], len(fleet.hours))]
    for _, from_mw, price, _ in outlets:
        # A line pays for its worst state, and that may change where their charges cross.
        steeper = price[-1] - price[0]
        crossing_mw = (price * from_mw)[-1] - (price * from_mw)[0]
        crossing_mw /= np.where(np.abs(steeper) > _ROUNDING * price[0], steeper, np.inf)
        bends_mw += [from_mw, crossing_mw]
    output_mw = np.sort(np.vstack(bends_mw).clip(points_mw[0], points_mw[-1]), axis=0)
    cost = np.interp(output_mw, points_mw, costs)
    for _, from_mw, price, _ in outlets:
        cost += (price * (output_mw[:, np.newaxis] - from_mw)).max(axis=1).clip(0.0)
    return output_mw.T, cost.T


def _states(
    network: Network, flow: Floats, line: int
) -> Iterator[tuple[float, int, Floats, Floats]]:
    """The flow for each MW sent out, the contingency, and the limits in the direction of it."""
    grid, ends_mw = network.grid, (network.flow_min_mw[line], network.flow_max_mw[line])
    least_mw, most_mw = ends_mw if flow[line] > 0 else (-ends_mw[1], -ends_mw[0])
    yield flow[line], INTACT, least_mw, most_mw
    emergency_mw = network.emergency_limit_mw[line]
    if grid.lost_line.size and np.isfinite(emergency_mw).any():
        factors = grid.outage_factors[np.searchsorted(grid.watched, line)]
        after = flow[line] + factors * flow[grid.lost_line]
        if abs(after[worst := int(np.abs(after).argmax())]) > _ROUNDING:
            yield after[worst], worst, -emergency_mw, emergency_mw


def _sole_users(problem: Problem, network: Network) -> tuple[Integers, Floats, Floats]:
    """By line, the unit that alone loads it, if any; by bus, a MW sent out over each such line; and
    by line and period, the load on the unit's side.

    Buses that hang on one other bus are folded into it, one after another.
    """
    system, count = problem.system, problem.bus_count
    user, load_mw = np.full(count, _NOBODY), network.demand_mw.copy()
    user[network.unit_bus] = np.arange(len(network.unit_bus))
    user[np.bincount(network.unit_bus, minlength=count) > 1] = _SEVERAL
    # Their own problems would put the line's limit on heat, and not on the output of a profile.
    user[network.unit_bus[~problem.fleet.feeds_power | problem.fleet.profiles.applies]] = _SEVERAL
    works = (system.resource_min_mw != 0) | (system.resource_max_mw != 0)
    user[
        system.resource_bus[works.any(axis=1) & ~system.is_shedding & (system.resource_gain != 0)]
    ] = _SEVERAL
    user[system.resource_source_bus[system.resource_source_bus >= 0]] = _SEVERAL
    user[problem.storage.bus] = _SEVERAL
    links: list[dict[int, list[int]]] = [defaultdict(list) for _ in range(count)]
    for line, (one, other) in enumerate(network.grid.ends.tolist()):
        links[one][other].append(line)
        links[other][one].append(line)
    unit, sent_mw = np.full(len(network.grid.ends), _NOBODY), np.zeros(count)
    behind_mw = np.zeros(network.flow_max_mw.shape)
    leaves = [bus for bus in range(count) if len(links[bus]) == 1]
    for bus in leaves:
        if not links[bus] or user[bus] == _SEVERAL:
            continue
        above, lines = links[bus].popitem()
        del links[above][bus]
        load_mw[above] += load_mw[bus]
        if user[bus] != _NOBODY:
            unit[lines], behind_mw[lines] = user[bus], load_mw[bus]
            sent_mw[[bus, above]] += 1, -1
            user[above] = user[bus] if user[above] == _NOBODY else _SEVERAL
        if len(links[above]) == 1:
            leaves.append(above)
    return unit, sent_mw, behind_mw
