"""Identical units as one integer count, where that is exact, and their split afterwards."""

from collections import deque
from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Program
from hotstart.lp.solver import Solver
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.exact.formulation.output import limits_of
from hotstart.methods.run import Run
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.axes import row_for_each
from hotstart.problem.fleet import Fleet, select_units
from hotstart.problem.whole import Problem, Solution

_NEVER = -1  # In place of the period of a stop: the unit has been off all along.


class Groups(NamedTuple):
    merged: Problem  # With the first unit of each group.
    sizes: Integers
    group_of_unit: Integers

    def total(self, by_unit: np.ndarray) -> Floats:
        totals = np.zeros((len(self.sizes), by_unit.shape[1]))
        np.add.at(totals, self.group_of_unit, by_unit)
        return totals

    def output_each_mw(self, solution: Solution) -> Floats:
        """By group, the mean output of the units that are on."""
        return self.total(solution.output_mw * solution.on) / np.maximum(self.total(solution.on), 1)

    def start_values(self, model: Formulation, on: Flags) -> tuple[Integers, Floats]:
        """The integer columns of the merged model, and their values in this commitment."""
        was_on = shifted(on, 1, self.merged.fleet.initially_on[self.group_of_unit, np.newaxis])
        counts = [self.total(flags) for flags in (on, on & ~was_on, was_on & ~on)]
        return np.ravel(model.commitment[:3]), np.ravel(counts)

    def split(self, model: Formulation, values: Floats, run: Run) -> Solution:
        """A solution of the merged model by unit, unpriced. Those that are on share equally."""
        point = model.point(values)
        count, starts, stops = (np.rint(values[c]).astype(np.int64) for c in model.commitment[:3])
        on = point.on[self.group_of_unit]
        for group in np.flatnonzero(((count > 0) & (count < self.sizes[:, None])).any(axis=1)):
            members = np.flatnonzero(self.group_of_unit == group)
            fleet = select_units(self.merged.fleet, np.array([group]))
            on[members] = _split(fleet, len(members), starts[group], stops[group], run)
        each_mw = point.output_mw / np.maximum(count, 1)
        has_output = on | (model.profile != ABSENT)[self.group_of_unit]
        return point._replace(on=on, output_mw=each_mw[self.group_of_unit] * has_output)


def groups_of(problem: Problem, merge: Flags | bool = True, *, exactly: bool = True) -> Groups:
    """Convex units merge if nothing but the commitment ties their periods together. If not
    `exactly`, all identical ones do, and the merged problem is only a relaxation."""
    fleet, network = problem.fleet, problem.network
    limits = limits_of(fleet)
    tied = (limits.ramp_up_binds | limits.ramp_down_binds | limits.switch_binds).any(axis=1)
    # Which of a group's units starts would decide how much fuel it burns.
    tied |= fleet.burns_in_order | (fleet.start_fuel != fleet.start_fuel[:, :1]).any(axis=1)
    tied |= (fleet.first_start_fuel[:, 1:] != fleet.start_fuel[:, :1]).any(axis=1)
    leader = np.arange(len(fleet.p_min_mw))
    bus = np.zeros(len(fleet.p_min_mw)) if network is None else network.unit_bus
    table = np.column_stack(
        [bus, row_for_each(fleet, "unit"), problem.weights_in_rules[: len(bus)]]
    )
    seen: dict[bytes, int] = {}
    for unit in np.flatnonzero(~(tied & exactly) & ~fleet.profiles.applies & merge).tolist():
        curve = slice(*fleet.curve_first[unit : unit + 2])
        parts = (
            table[unit],
            fleet.curve_mw[curve],
            fleet.curve_cost[curve],
            fleet.curve_fuel[curve],
        )
        leader[unit] = seen.setdefault(b"".join(part.tobytes() for part in parts), unit)
    leaders, group_of_unit, sizes = np.unique(leader, return_inverse=True, return_counts=True)
    if network is not None:
        network = network._replace(unit_bus=network.unit_bus[leaders])
    merged = problem.with_rules_for(leaders)._replace(
        fleet=select_units(fleet, leaders), network=network
    )
    return Groups(merged, sizes, group_of_unit)


def _split(unit: Fleet, size: int, starts: Integers, stops: Integers, run: Run) -> Flags:
    """The unit that has run longest stops first; a start goes to the one that suits it best."""
    running = deque(range(size) if unit.initially_on[0] else ())
    resting = {_NEVER: deque(() if unit.initially_on[0] else range(size))}
    stop_periods = np.concatenate([[_NEVER], np.flatnonzero(stops)])
    supply = np.concatenate([[len(resting[_NEVER])], stops[stops > 0]])
    matched = _cheapest_matching(unit, stop_periods, supply, starts, run)
    on = np.zeros((size, len(starts)), dtype=bool)
    for period in range(len(starts)):
        resting[period] = deque(running.popleft() for _ in range(stops[period]))
        for stop in np.repeat(stop_periods, matched[:, period]).tolist():
            running.append(resting[stop].popleft())
        on[list(running), period] = True
    return on


def _cheapest_matching(
    unit: Fleet, stop_periods: Integers, supply: Integers, starts: Integers, run: Run
) -> Integers:
    """How many of the units that stopped in each of these periods start in each period."""
    stop = stop_periods[:, np.newaxis]
    off_periods = np.arange(len(starts)) - stop
    cost = np.where(stop == _NEVER, unit.first_start_cost, unit.start_cost[0, off_periods.clip(0)])
    rested = (stop == _NEVER) | (off_periods >= unit.min_down_periods[0])
    program = Program()
    matches = program.add_columns(rested & (starts > 0), cost=cost)
    program.add_rows(starts > 0, [(matches, 1)], lower=starts, upper=starts)
    program.add_rows(stop_periods >= _NEVER, [(matches.T, 1)], upper=supply)
    # A transport problem, whose vertices are whole. It is tiny, so it is never cut short.
    values = Solver(program, Run(run.case)).solve_lp().values
    assert values is not None, "the turn-off inequalities leave a unit for every start"
    return np.rint(values[matches]).astype(np.int64)
