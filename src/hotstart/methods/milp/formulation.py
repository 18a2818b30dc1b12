"""Puts the families of rules together, and joins them by the coupling rows."""

import math
from typing import NamedTuple

import numpy as np

from hotstart.methods.milp.commitment import Commitment, add_commitment
from hotstart.methods.milp.costs import add_running_costs
from hotstart.methods.milp.coupling import Coupling, Supply
from hotstart.methods.milp.output import add_output
from hotstart.methods.milp.program import Program
from hotstart.methods.milp.startup import add_start_costs
from hotstart.methods.milp.storage import StorageColumns, add_storage
from hotstart.model import Floats, Integers
from hotstart.problem.balance import standing_rows
from hotstart.problem.rows import OUTPUT, RESERVE
from hotstart.problem.whole import Problem, Solution


class Formulation(NamedTuple):
    """Every linear rule but the lazy ones. A unit's output is p_min × `on` + `above_min`."""

    problem: Problem
    program: Program
    commitment: Commitment
    above_min: Integers
    resources: Integers
    storage: StorageColumns
    loss: Integers  # By period: free columns that an extension must tie to the outputs.
    coupling: Coupling

    @property
    def on(self) -> Integers:
        return self.commitment.on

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
    fleet, system, stores, _, losses, _ = problem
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

    first_resource, first_store = np.cumsum([len(above_min), len(resources)])
    supplies: list[Supply] = [
        (0, OUTPUT, commitment.on, fleet.p_min_mw[:, np.newaxis]),
        (0, OUTPUT, above_min, 1.0),
        *((0, RESERVE, *term) for term in reserve_terms),
        (first_resource, OUTPUT, resources, 1.0),
        (first_store, OUTPUT, storage.discharge, 1.0),
        (first_store, OUTPUT, storage.charge, -1.0),
    ]
    coupling = Coupling(program, supplies, standing_rows(problem))
    program.add_entries(coupling.numbers[: len(loss)], loss, -1.0)
    return Formulation(problem, program, commitment, above_min, resources, storage, loss, coupling)
