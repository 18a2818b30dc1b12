"""Start costs as a matching of stops to starts (Knueven, Ostrowski and Watson)."""

import numpy as np

from hotstart.methods.milp.commitment import Commitment
from hotstart.methods.milp.program import ABSENT, Program
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import ranges
from hotstart.problem.fleet import Fleet


def add_start_costs(program: Program, fleet: Fleet, commitment: Commitment) -> None:
    """A start pays the dearest cost, less what it saves by being matched to an earlier stop.

    Where cost rises with time off, the cheapest match is the true one, and only matches that save
    are needed. Where it falls, every start must be matched, which leaves only the true matching.
    """
    count = len(fleet.hours)
    possible = np.arange(count + 1) >= fleet.min_down_periods[:, np.newaxis]
    first_cost = fleet.first_start_cost * ~fleet.initially_on[:, np.newaxis]
    dearest = np.maximum((fleet.start_cost * possible).max(axis=1), first_cost.max(axis=1))
    falls = _cost_falls(fleet, possible)
    program.add_cost(commitment.start, dearest[:, np.newaxis])
    start_rows = program.add_rows(
        commitment.start != ABSENT,
        [(commitment.start, -1)],
        lower=np.where(falls, 0.0, -np.inf)[:, np.newaxis],
        upper=0,
    )
    stop_rows = program.add_rows(commitment.stop != ABSENT, [(commitment.stop, -1)], upper=0)
    first_rows = program.add_rows(~fleet.initially_on, upper=commitment.size[:, 0])

    def match(sources: Integers, unit: Integers, period: Integers, cost: Floats) -> None:
        saving = dearest[unit] - cost
        needed = (commitment.start[unit, period] != ABSENT) & (falls[unit] | (saving > 0))
        matches = program.add_columns(needed, upper=commitment.size[unit, 0], cost=-saving)
        program.add_entries(start_rows[unit, period], matches, 1.0)
        program.add_entries(sources, matches, 1.0)

    # No time off lasts through a period in which the unit must be on.
    held = np.where(fleet.must_be_on, np.arange(count), count - 1)
    latest = np.minimum.accumulate(held[:, ::-1], axis=1)[:, ::-1]
    saves = possible & (fleet.start_cost < dearest[:, np.newaxis])
    longest = np.where(falls, count, (saves * np.arange(count + 1)).max(axis=1))
    unit, stop = np.nonzero(commitment.stop)
    earliest = stop + fleet.min_down_periods[unit]
    last = np.minimum(latest[unit, stop], stop + longest[unit])
    owner, period = ranges(earliest, np.maximum(last - earliest + 1, 0))
    unit, stop = unit[owner], stop[owner]
    match(stop_rows[unit, stop], unit, period, fleet.start_cost[unit, period - stop])

    unit, period = np.nonzero(
        ~fleet.initially_on[:, np.newaxis] & (np.arange(count) <= latest[:, :1])
    )
    match(first_rows[unit], unit, period, first_cost[unit, period])


def _cost_falls(fleet: Fleet, possible: Flags) -> Flags:
    """The units that can start more cheaply by having been off for longer."""
    restart, first = fleet.start_cost * possible, fleet.first_start_cost
    first_falls = (np.diff(first) < 0).any(axis=1) | (first < restart[:, :-1]).any(axis=1)
    return (np.diff(restart) < 0).any(axis=1) | (first_falls & ~fleet.initially_on)
