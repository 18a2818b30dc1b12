"""The limits of lines, added only once a solution breaks them."""

import numpy as np

from hotstart.methods.milp.formulation import Formulation
from hotstart.methods.milp.program import ABSENT, Term
from hotstart.methods.milp.solver import Solver
from hotstart.model import Floats, Integers
from hotstart.problem.cost import injection_mw
from hotstart.problem.network import INTACT, Network, loading_of, shift_factors
from hotstart.problem.whole import NOISE_MW, Problem, Solution

# Relieving the worst lines of a period most often relieves the others too.
_MOST_NEW_PER_PERIOD = 8
_NEARLY_FULL = 0.85


class Watchlist:
    """The limits broken so far, or nearly so, as (line, contingency, sign of the flow, period)."""

    def __init__(self) -> None:
        self.limits: dict[tuple[int, int, int, int], None] = {}  # A set that keeps its order.

    def learn(self, problem: Problem, point: Solution) -> bool:
        """Note the worst of the limits that the point breaks. Returns whether any is new."""
        if problem.network is None:
            return False
        excess_mw, contingency, forward = loading_of(problem.network, injection_mw(problem, point))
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

    def anticipate(self, problem: Problem, point: Solution) -> None:
        """Note limits that a relaxed point nearly reaches: whole units are apt to break them, and
        each one that is found late costs a search."""
        if (network := problem.network) is not None:
            lowered = network._replace(
                flow_min_mw=_NEARLY_FULL * network.flow_min_mw,
                flow_max_mw=_NEARLY_FULL * network.flow_max_mw,
                emergency_limit_mw=_NEARLY_FULL * network.emergency_limit_mw,
            )
            self.learn(problem._replace(network=lowered), point)


class LineRows:
    """Keeps one model up to date with a watchlist."""

    def __init__(self, model: Formulation, watchlist: Watchlist) -> None:
        self.model, self.watchlist = model, watchlist
        network = model.problem.network
        self._count = 0
        self._added: list[tuple[Integers, Integers, Floats]] = []  # Rows, periods, shift factors.
        self._overload = np.zeros(
            (0, 0) if network is None else network.flow_max_mw.shape, np.int64
        )
        self.update()

    def cut_off(self, values: Floats) -> bool:
        """Add rows for the limits that a solution breaks. Returns whether there were any."""
        self.watchlist.learn(self.model.problem, self.model.point(values))
        return self.update()

    def update(self) -> bool:
        new = list(self.watchlist.limits)[self._count :]
        network = self.model.problem.network
        if network is None or not new:
            return False
        self._count += len(new)
        line, contingency, sign, period = np.array(new).T
        pairs, pair = np.unique([line, contingency], axis=1, return_inverse=True)
        factors = shift_factors(network, *pairs)[pair] * sign[:, np.newaxis]
        loaded_mw = (factors * network.demand_mw.T[period]).sum(axis=1)
        idle_mw, outage = network.idle_flow_mw[line, period], contingency != INTACT
        lost_mw = network.idle_flow_mw[network.lost_line[contingency[outage]], period[outage]]
        idle_mw[outage] += network.outage_factors[line[outage], contingency[outage]] * lost_mw
        intact_mw = np.where(
            sign > 0, network.flow_max_mw[line, period], -network.flow_min_mw[line, period]
        )
        limit_mw = np.where(outage, network.emergency_limit_mw[line, period], intact_mw)
        limit_mw -= sign * idle_mw
        terms: list[Term] = [
            (columns[:, period], power_mw * factors.T[bus])
            for bus, columns, power_mw in self.model.supply()
        ]
        terms.append((self._overloads(network, line, period), -1))
        every = np.ones(len(new), dtype=bool)
        rows = self.model.program.add_rows(every, terms, upper=loaded_mw + limit_mw, priced=True)
        self._added.append((rows, period, factors))
        return True

    def congestion_duals(self, solver: Solver) -> Floats:
        """By bus and period, what the lines add to the cost of one more MW of demand."""
        assert self.model.problem.network is not None
        duals = np.zeros(self.model.problem.network.demand_mw.shape)
        for rows, period, factors in self._added:
            np.add.at(duals.T, period, solver.duals(rows)[:, np.newaxis] * factors)
        return duals

    def _overloads(self, network: Network, line: Integers, period: Integers) -> Integers:
        """One column serves all of a line's limits in a period, since the worst is what is paid."""
        new = np.zeros(self._overload.shape, dtype=bool)
        new[line, period] = True
        new &= (self._overload == ABSENT) & np.isfinite(network.overload_price)
        cost = network.overload_price * self.model.problem.fleet.hours
        self._overload += self.model.program.add_columns(new, cost=cost)
        return self._overload[line, period]
