"""The limits of lines as lazy rows: of millions, only those that some solution has broken."""

from collections.abc import Iterable

import numpy as np

from hotstart.model import Floats
from hotstart.problem.cost import injection_mw
from hotstart.problem.grid import INTACT
from hotstart.problem.network import Network, loading_of
from hotstart.problem.rows import OUTPUT, Patterns, Rows, Terms
from hotstart.problem.whole import NOISE_MW, Problem

# Relieving the worst lines of a period most often relieves the others too.
_MOST_NEW_PER_PERIOD = 8
_ROUNDING = 1e-10

Limit = tuple[int, int, int, int]  # Line, contingency, sign of the flow, and period.


class Watchlist:
    """The limits broken so far, or nearly so. They hold for any fleet on the same grid."""

    def __init__(self, limits: Iterable[Limit] = ()) -> None:
        self.limits = dict.fromkeys(limits)  # A set that keeps its order.

    def learn(self, problem: Problem, element_mw: Floats) -> bool:
        """Note the worst of the limits that these outputs break. Returns whether any is new."""
        if problem.network is None:
            return False
        excess_mw, contingency, forward = loading_of(
            problem.network, injection_mw(problem, element_mw)
        )
        sign = np.where(forward, 1, -1)
        known = len(self.limits)
        for period in np.flatnonzero((excess_mw > NOISE_MW).any(axis=0)).tolist():
            lines = np.flatnonzero(excess_mw[:, period] > NOISE_MW)
            lines = lines[np.argsort(-excess_mw[lines, period], kind="stable")].tolist()
            broken = [
                (line, int(contingency[line, period]), int(sign[line, period]), period)
                for line in lines
            ]
            new = [limit for limit in broken if limit not in self.limits]
            self.limits.update(dict.fromkeys(new[:_MOST_NEW_PER_PERIOD]))
        return len(self.limits) > known

    def anticipate(self, problem: Problem, element_mw: Floats, share: float) -> bool:
        """Note limits of which they use this share: each one found late costs a search."""
        if (network := problem.network) is None:
            return False
        lowered = network._replace(
            flow_min_mw=share * network.flow_min_mw,
            flow_max_mw=share * network.flow_max_mw,
            emergency_limit_mw=share * network.emergency_limit_mw,
        )
        return self.learn(problem._replace(network=lowered), element_mw)

    def rows(self, problem: Problem, first: int = 0) -> Rows | None:
        """For its limits from the `first` on: minus the flow is at least minus the limit."""
        network, hours = problem.network, problem.fleet.hours
        if network is None or first >= len(self.limits):
            return None
        line, contingency, sign, period = np.array(list(self.limits)[first:]).T
        keys = line * (len(network.grid.lost_line) + 1) + contingency - INTACT
        keys, one, pattern = np.unique(keys, return_index=True, return_inverse=True)
        factors = _centred(network, network.grid.shift_factors(line[one], contingency[one]))
        lost, share = network.grid.lost_flow(line, contingency)
        idle_mw = network.idle_flow_mw[line, period] + share * network.idle_flow_mw[lost, period]
        unfed_mw = idle_mw - (factors @ network.demand_mw)[pattern, period]
        limit_mw = np.select(
            [contingency != INTACT, sign > 0],
            [network.emergency_limit_mw[line, period], network.flow_max_mw[line, period]],
            -network.flow_min_mw[line, period],
        )
        return Rows(
            need_mw=sign * unfed_mw - limit_mw,
            is_exact=np.zeros(len(line), dtype=bool),
            shortfall_cost=network.overload_price[line, period] * hours[period],
            shortfall_key=line * len(hours) + period,
            terms=Terms(np.arange(len(line)), OUTPUT * len(hours) + period, pattern, -1.0 * sign),
            patterns=Patterns(keys, problem.at_elements(factors), factors),
            period_count=len(hours),
        )


def _centred(network: Network, factors: Floats) -> Floats:
    """Each island balances, so its factors may all be moved alike. With their median at zero most
    are small or none, and the price of balance stays that of a usual bus."""
    for row in factors:
        in_island = network.island == network.island[np.abs(row).argmax()]
        row[in_island] -= np.median(row[in_island])
    return np.where(np.abs(factors) > _ROUNDING, factors, 0.0)
