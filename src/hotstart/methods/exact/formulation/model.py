"""Puts the families of rules together, and joins them by the coupling rows."""

import math
from typing import NamedTuple

import numpy as np

from hotstart.lp.program import Label, Program
from hotstart.methods.exact.formulation.commitment import Commitment, add_commitment, true_starts
from hotstart.methods.exact.formulation.costs import Order, Segments, add_running_costs
from hotstart.methods.exact.formulation.coupling import Coupling, supply
from hotstart.methods.exact.formulation.output import add_output
from hotstart.methods.exact.formulation.profiles import add_profiles
from hotstart.methods.exact.formulation.rooms import add_rooms
from hotstart.methods.exact.formulation.startup import Matches, add_matches, add_start_costs
from hotstart.methods.exact.formulation.storage import StorageColumns, add_storage
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.balance import first_rows
from hotstart.problem.rows import DISCHARGE, FIRST_TIER, FOOTROOM, ON, OUTPUT, RESERVE, START
from hotstart.problem.rules import UP
from hotstart.problem.whole import Problem, Solution


class SharedCommitment(NamedTuple):
    """The columns of the commitment that another scenario has made, for the units that it `has`."""

    commitment: Commitment
    matches: Matches
    has: Flags

    def only(self, units: Flags) -> "SharedCommitment":
        return SharedCommitment(self.commitment, self.matches.only(units), self.has & units)

    def joined(self, rest: "SharedCommitment") -> "SharedCommitment":
        pairs = zip(self.commitment, rest.commitment)
        commitment = Commitment._make(np.where(self.has[:, np.newaxis], *pair) for pair in pairs)
        return SharedCommitment(commitment, self.matches.joined(rest.matches), self.has | rest.has)


class Formulation(NamedTuple):
    """Every linear rule but the lazy ones. A unit's output is p_min × `on` + `above_min` +
    `profile`."""

    problem: Problem
    program: Program
    commitment: Commitment
    matches: Matches
    above_min: Integers
    resources: Integers
    storage: StorageColumns
    loss: Integers  # By period: free columns that an extension must tie to the outputs.
    coupling: Coupling
    segments: Segments
    order: Order
    forwards: Integers  # By link that may work only one way at a time, and period.
    profile: Integers
    steps: Integers  # By resource that comes in whole steps, and period.

    @property
    def on(self) -> Integers:
        return self.commitment.on

    def hold_output(self, low_mw: Floats, high_mw: Floats) -> None:
        """Keep each unit within this range while it is on. Its room for reserve stays as it is."""
        program, fleet, segments = self.program, self.problem.fleet, self.segments
        for columns, units, begins_mw in (
            (self.above_min, slice(None), fleet.p_min_mw),
            (segments.columns, segments.unit, segments.begins_mw),
        ):
            least_mw, most_mw = (
                (mw[units] - begins_mw[:, np.newaxis]).clip(0.0, program.upper[columns])
                for mw in (low_mw, high_mw)
            )
            program.lower[columns] = least_mw * fleet.must_be_on[units]
            program.upper[columns] = most_mw

    def point(self, values: Floats) -> Solution:
        """The values as they stand, unpriced. For a group, the output of all its units."""
        least_mw = self.problem.fleet.p_min_mw[:, np.newaxis]
        return Solution(
            cost=math.inf,
            on=values[self.on] > 0.5,
            output_mw=least_mw * values[self.on] + values[self.above_min] + values[self.profile],
            resource_mw=values[self.resources],
            charge_mw=values[self.storage.charge],
            discharge_mw=values[self.storage.discharge],
            level_mwh=values[self.storage.level],
        )


def formulate(
    problem: Problem,
    sizes: Integers | None = None,
    *,
    balances: bool = True,
    switch_periods: int = 1,
    program: Program | None = None,
    plan: SharedCommitment | None = None,
) -> Formulation:
    """Each unit of the problem stands for `sizes` identical ones. Without `balances`, only the
    case's own rules tie them."""
    fleet, system, stores, _, losses, *_ = problem
    program = program or Program()
    sizes = np.ones(len(fleet.p_min_mw), dtype=np.int64) if sizes is None else sizes
    own = np.ones(len(sizes), dtype=bool) if plan is None else ~plan.has
    commitment = add_commitment(program, fleet, sizes, switch_periods, own)
    matches = add_matches(program, fleet, commitment)
    if plan is not None:
        commitment, matches, _ = plan.joined(SharedCommitment(commitment, matches, own))
    program.add_cost(commitment.stop, fleet.shutdown_cost[:, np.newaxis])
    burnt = add_start_costs(program, fleet, commitment.start, matches)
    wants_reserve = (system.reserve_mw > 0) | _holds_room_to_rise(problem)
    above_min, reserve_terms = add_output(program, fleet, commitment, wants_reserve)
    running_fuel, segments, order = add_running_costs(program, fleet, commitment, above_min)
    burnt += running_fuel
    profile = add_profiles(program, fleet, commitment)
    for _, unit, period, columns, amount in burnt if fleet.fuel_cost.any() else ():
        program.add_cost(columns, np.multiply(amount, fleet.fuel_cost[unit, period]))
    resources = program.add_columns(
        np.ones(system.resource_price.shape, dtype=bool),
        lower=system.resource_min_mw,
        upper=system.resource_max_mw,
        cost=system.resource_price * fleet.hours,
        name=Label("power", "resource"),
    )
    storage = add_storage(program, stores, fleet.hours)
    loss = program.add_columns(
        np.full(len(fleet.hours), losses is not None), lower=-np.inf, name=Label("loss", "")
    )

    first_resource, first_store = np.cumsum([len(above_min), len(resources)])
    supplies = [
        supply(0, OUTPUT, commitment.on, fleet.p_min_mw[:, np.newaxis]),
        supply(0, OUTPUT, above_min),
        supply(0, OUTPUT, profile),
        *(supply(0, RESERVE, *term) for term in reserve_terms),
        supply(0, ON, commitment.on),
        supply(0, START, true_starts(fleet, commitment)),
        *burnt,
        *add_rooms(program, problem, commitment, above_min, reserve_terms),
        supply(first_resource, OUTPUT, resources),
        supply(first_store, OUTPUT, storage.discharge),
        supply(first_store, OUTPUT, storage.charge, -1.0),
        supply(first_store, RESERVE, storage.up),
        supply(first_store, FOOTROOM, storage.down),
        supply(first_store, DISCHARGE, storage.discharge),
    ]
    forwards = _add_one_way(program, problem, resources)
    steps = _add_steps(program, problem, resources)
    rows = first_rows(problem)
    rows.shortfall_cost[: 0 if balances else problem.standing_count] = 0.0
    coupling = Coupling(program, supplies, rows)
    program.add_entries(coupling.numbers[: len(loss)], loss, -1.0)
    parts = above_min, resources, storage, loss, coupling, segments, order, forwards, profile
    return Formulation(problem, program, commitment, matches, *parts, steps)


def _holds_room_to_rise(problem: Problem) -> Flags | bool:
    """By unit and period: whether any of the case's reserves counts it."""
    if problem.rules is None:
        return False
    tiers = [q for q, tier in enumerate(problem.tiers, start=FIRST_TIER) if tier.side == UP]
    weighed = [problem.rules.rows.weighs(quantity) for quantity in (RESERVE, *tiers)]
    return np.any(weighed, axis=0)[: len(problem.fleet.p_max_mw)]


def _add_steps(program: Program, problem: Problem, resources: Integers) -> Integers:
    system, rows = problem.system, np.flatnonzero(problem.system.resource_step_mw)
    step_mw, every = system.resource_step_mw[rows, np.newaxis], resources[rows] >= 0
    steps = program.add_columns(
        every,
        lower=np.floor(system.resource_min_mw[rows] / step_mw),
        upper=np.ceil(system.resource_max_mw[rows] / step_mw),
        integer=True,
        name=(name := Label("steps", "resource", rows)),
    )
    program.add_rows(every, [(resources[rows], 1), (steps, -step_mw)], lower=0, upper=0, name=name)
    return steps


def _add_one_way(program: Program, problem: Problem, resources: Integers) -> Integers:
    rows = problem.system.opposed_rows
    one_mw, other_mw = problem.system.resource_max_mw[rows]
    both = (one_mw > 0) & (other_mw > 0)
    forwards = program.add_columns(
        both, upper=1, integer=True, name=Label("forwards", "resource", rows[0])
    )
    program.add_rows(
        both,
        [(resources[rows[0]], 1), (forwards, -one_mw)],
        upper=0,
        name=Label("one_way", "resource", rows[0]),
    )
    program.add_rows(
        both,
        [(resources[rows[1]], 1), (forwards, other_mw)],
        upper=other_mw,
        name=Label("one_way", "resource", rows[1]),
    )
    return forwards
