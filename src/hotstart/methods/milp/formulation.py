"""Puts the families of rules together, and joins them by balance and reserve."""

import math
from typing import NamedTuple

import numpy as np

from hotstart.methods.milp.commitment import Commitment, add_commitment
from hotstart.methods.milp.costs import add_running_costs
from hotstart.methods.milp.output import add_output
from hotstart.methods.milp.program import ABSENT, Program, Term
from hotstart.methods.milp.startup import add_start_costs
from hotstart.methods.milp.storage import StorageColumns, add_storage
from hotstart.model import Floats, Integers
from hotstart.problem.whole import Problem, Solution


class Formulation(NamedTuple):
    """Every linear rule but the lines' limits. A unit's output is p_min × `on` + `above_min`."""

    problem: Problem
    program: Program
    commitment: Commitment
    above_min: Integers
    resources: Integers
    storage: StorageColumns
    loss: Integers  # By period: free columns that an extension must tie to the outputs.
    balance: Integers  # Rows by island and period.
    reserve: Integers  # Rows by period.

    @property
    def on(self) -> Integers:
        return self.commitment.on

    def supply(self) -> list[tuple[Integers, Integers, Floats]]:
        """All that feeds power in: buses, columns by period, and each one's MW as a column."""
        fleet, system, stores, network, *_ = self.problem
        unit_bus = np.zeros(len(self.on), dtype=np.int64) if network is None else network.unit_bus
        one = np.ones((1, 1))
        return [
            (unit_bus, self.on, fleet.p_min_mw[:, np.newaxis]),
            (unit_bus, self.above_min, one),
            (system.resource_bus, self.resources, one),
            (stores.bus, self.storage.discharge, one),
            (stores.bus, self.storage.charge, -one),
        ]

    def point(self, values: Floats) -> Solution:
        """The values as they stand, unpriced. For a group, the output of all its units."""
        least_mw = self.problem.fleet.p_min_mw[:, np.newaxis]
        return Solution(
            cost=math.inf,
            on=values[self.on] > 0.5,
            output_mw=least_mw * values[self.on] + values[self.above_min],
            resource_mw=values[self.resources],
            charge_mw=values[self.storage.charge],
            discharge_mw=values[self.storage.discharge],
        )


def formulate(problem: Problem, sizes: Integers | None = None) -> Formulation:
    """Each unit of the problem stands for `sizes` identical ones."""
    fleet, system, stores, network, losses, _ = problem
    program = Program()
    sizes = np.ones(len(fleet.p_min_mw), dtype=np.int64) if sizes is None else sizes
    commitment = add_commitment(program, fleet, sizes)
    add_start_costs(program, fleet, commitment)
    above_min, reserve_terms = add_output(program, fleet, commitment, system.reserve_mw > 0)
    add_running_costs(program, fleet, commitment, above_min)
    resources = program.add_columns(
        np.ones(system.resource_price.shape, dtype=bool),
        lower=system.resource_min_mw,
        upper=system.resource_max_mw,
        cost=system.resource_price * fleet.hours,
    )
    storage = add_storage(program, stores, fleet.hours)
    loss = program.add_columns(np.full(len(fleet.hours), losses is not None), lower=-np.inf)

    island, demand_mw = np.zeros(1, dtype=np.int64), system.demand_mw[np.newaxis]
    if network is not None:
        island, demand_mw = network.island, np.zeros((network.island.max() + 1, len(fleet.hours)))
        np.add.at(demand_mw, island, network.demand_mw)
    every = np.ones(demand_mw.shape, dtype=bool)
    balance = program.add_rows(every, [(loss, -1)], lower=demand_mw, upper=demand_mw, priced=True)
    reserve = _add_reserve(program, problem, reserve_terms)
    model = Formulation(
        problem, program, commitment, above_min, resources, storage, loss, balance, reserve
    )
    for bus, columns, power_mw in model.supply():
        program.add_entries(balance[island[bus]], columns, power_mw)
    return model


def _add_reserve(program: Program, problem: Problem, held: list[Term]) -> Integers:
    system = problem.system
    wanted = system.reserve_mw > 0
    shortfall = program.add_columns(
        wanted & np.isfinite(system.reserve_shortfall_price),
        upper=system.reserve_mw,
        cost=system.reserve_shortfall_price * problem.fleet.hours,
    )
    rows = program.add_rows(wanted, held, lower=system.reserve_mw, priced=True)
    program.add_entries(rows, shortfall, shortfall != ABSENT)
    return rows
