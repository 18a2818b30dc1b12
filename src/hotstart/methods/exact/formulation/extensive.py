"""Several scenarios in one programme, with one set of columns for the statuses that they share."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hotstart.lp.program import Label, Program
from hotstart.lp.solver import Solver
from hotstart.methods.exact.formulation.model import Formulation, SharedCommitment, formulate
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.scenarios import Scenarios
from hotstart.problem.whole import Problem

# Every scenario keeps this share of its probability, so that its prices can be read.
_LEAST_WEIGHT = 1e-4


class Extensive:
    """`add` each scenario in turn while `charging` it, and then `close`. The problems
    may have only some of the `units`."""

    def __init__(
        self,
        scenarios: Scenarios,
        units: Integers | slice = slice(None),
        program: Program | None = None,
    ) -> None:
        self.program, self._scenarios = program or Program(), scenarios
        self.models: list[Formulation] = []
        self._is_shared = scenarios.is_shared[:, units]
        self._follows = scenarios.follows_plan[:, units]
        self._plan: SharedCommitment | None = None
        self._costs: list[list[tuple[Integers, Floats]]] = [[] for _ in scenarios.problems]
        self._risk_rows = np.zeros(0, dtype=np.int64)

    @contextmanager
    def charging(self, scenario: int) -> Iterator[None]:
        """Costs that are added meanwhile are this scenario's, and count by its probability."""
        program, scenarios = self.program, self._scenarios
        before, program.cost = program.cost, np.zeros(len(program.cost))
        yield
        if scenarios.risk_weight:
            columns = np.flatnonzero(program.cost)
            self._costs[scenario].append((columns, program.cost[columns]))
        program.cost *= (1 - scenarios.risk_weight) * scenarios.probability[scenario]
        program.cost[: len(before)] += before

    def add(self, problem: Problem, switch_periods: int = 1) -> Formulation:
        follows, plan = self._follows[len(self.models)], self._plan
        model = formulate(
            problem,
            program=self.program,
            plan=plan and plan.only(follows),
            switch_periods=switch_periods,
        )
        own = SharedCommitment(model.commitment, model.matches, follows)
        self._plan = (
            own.only(follows) if plan is None else plan.joined(own.only(follows & ~plan.has))
        )
        self.models.append(model)
        return model

    def close(self, fixed_costs: Floats | float = 0.0) -> None:
        """`fixed_costs` are those of the units that are left out, by scenario."""
        self._tie_statuses()
        if self._scenarios.market is not None:
            self._add_offers(self._scenarios.market)
        if self._scenarios.risk_weight:
            self._add_risk(np.asarray(fixed_costs))

    @property
    def is_own(self) -> Flags:
        """By scenario and unit: whether its columns of statuses are no earlier scenario's."""
        return ~self._follows | (self._follows.cumsum(axis=0) == 1)

    def weights(self, solver: Solver) -> Floats:
        """After an LP: what each scenario's cost counts for."""
        _, chance, _, risk, share, _ = self._scenarios
        if not risk:
            return chance
        tail = (solver.duals(self._risk_rows) / risk).clip(0.0, chance / share)
        # Rounding must not take the weights beyond what the risk allows.
        room = chance / share - tail if tail.sum() < 1 else tail
        tail += (1 - tail.sum()) * room / max(room.sum(), 1e-300)
        return chance + risk * (1 - _LEAST_WEIGHT) * (tail - chance)

    def _tie_statuses(self) -> None:
        """Those of a unit that shares only some, as around an outage."""
        on = np.array([model.on for model in self.models])
        first = np.take_along_axis(on, self._is_shared.argmax(axis=0)[np.newaxis], axis=0)
        self.program.add_rows(
            self._is_shared & (on != first),
            [(on, 1), (first, -1)],
            lower=0,
            upper=0,
            name="same_status",
        )

    def _add_offers(self, market: int) -> None:
        """The market's output is minus what is sold, so it falls as the price rises."""
        prices = np.array([model.problem.system.resource_price[market] for model in self.models])
        columns = np.array([model.resources[market] for model in self.models])
        order = np.argsort(prices, axis=0, kind="stable")
        prices, columns = (np.take_along_axis(table, order, axis=0) for table in (prices, columns))
        most = np.where(prices[1:] == prices[:-1], 0.0, np.inf)
        self.program.add_rows(
            most >= 0,
            [(columns[:-1], 1), (columns[1:], -1)],
            lower=0,
            upper=most,
            name=Label("rising_offer", ""),
        )

    def _add_risk(self, fixed_costs: Floats) -> None:
        """CVaR as Rockafellar and Uryasev write it: an edge, and each scenario's excess."""
        program, scenarios = self.program, self._scenarios
        every, weight = scenarios.probability > 0, scenarios.risk_weight
        edge = program.add_columns(
            every[:1], lower=-np.inf, cost=weight, name=Label("risk_edge", "")
        )
        excess = program.add_columns(
            every,
            cost=weight * scenarios.probability / scenarios.risk_share,
            name=Label("risk_excess", "scenario"),
        )
        terms = [(excess, 1), (edge, 1)]
        self._risk_rows = program.add_rows(
            every, terms, lower=fixed_costs, priced=True, name=Label("risk", "scenario")
        )
        for row, parts in zip(self._risk_rows, self._costs):
            for columns, costs in parts:
                program.add_entries(np.asarray(row), columns, -costs)
