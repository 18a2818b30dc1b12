"""Start costs as a matching of stops to starts (Knueven, Ostrowski and Watson, 2020).

A column for each pair of a stop and a start would swamp the LP in short periods. So where one cost
holds for a long range of times off, stops reach starts along chains, which are just as tight.
"""

from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Label, Program
from hotstart.methods.exact.formulation.commitment import Commitment
from hotstart.methods.exact.formulation.coupling import Supply, supply
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import ranges, shifted
from hotstart.problem.fleet import Fleet
from hotstart.problem.rows import FUEL

# Chains take the place of pairs that number more than this to a period.
_PAIRS_PER_PERIOD = 16


class Matches(NamedTuple):
    """A column for each way to match a start, with the money and the fuel that it saves."""

    unit: Integers
    period: Integers
    column: Integers
    saving: Floats
    spared_fuel: Floats

    def only(self, units: Flags) -> "Matches":
        return Matches._make(part[units[self.unit]] for part in self)

    def joined(self, *others: "Matches") -> "Matches":
        return Matches._make(map(np.concatenate, zip(self, *others)))


def add_start_costs(
    program: Program, fleet: Fleet, starts: Integers, matches: Matches
) -> list[Supply]:
    """A start pays the highest cost, less what it saves by being matched to an earlier stop. Fuel
    is treated in the same way, and is returned."""
    cost, fuel = _dues(fleet)
    program.add_cost(starts, cost.most[:, np.newaxis] + fleet.start_extra_cost)
    program.add_cost(matches.column, -matches.saving)
    spared = Supply(FUEL, matches.unit, matches.period, matches.column, -matches.spared_fuel)
    return [supply(0, FUEL, starts, fuel.most[:, np.newaxis]), spared]


def add_matches(program: Program, fleet: Fleet, commitment: Commitment) -> Matches:
    """Where cost rises with time off, the cheapest match is the true one, and only matches that
    save are needed. Where it falls, every start must be matched, which leaves only the true one."""
    count, off = len(fleet.hours), ~fleet.initially_on
    possible = np.arange(count + 1) >= fleet.min_down_periods[:, np.newaxis]
    cost, fuel = _dues(fleet)
    falls = cost.falls | fuel.falls | fleet.burns_in_order
    start_rows = program.add_rows(
        commitment.start != ABSENT,
        [(commitment.start, -1)],
        lower=np.where(falls, 0.0, -np.inf)[:, np.newaxis],
        upper=0,
        name="start_match",
    )
    stop_rows = program.add_rows(
        commitment.stop != ABSENT, [(commitment.stop, -1)], upper=0, name="stop_match"
    )
    first_rows = program.add_rows(off, upper=commitment.size[:, 0], name="first_match")

    def match(sources: Integers, unit: Integers, period: Integers, dues: list[Floats]) -> Matches:
        saving, spared = cost.most[unit] - dues[0], fuel.most[unit] - dues[1]
        needed = (commitment.start[unit, period] != ABSENT) & (falls[unit] | (saving + spared > 0))
        matches = program.add_columns(
            needed, upper=commitment.size[unit, 0], name=Label("warm_start", "unit", unit, period)
        )
        program.add_entries(start_rows[unit, period], matches, 1.0)
        program.add_entries(sources, matches, 1.0)
        return Matches._make(part[needed] for part in (unit, period, matches, saving, spared))

    # No time off lasts through a period in which the unit must be on.
    held = np.where(fleet.must_be_on, np.arange(count), count - 1)
    latest = np.minimum.accumulate(held[:, ::-1], axis=1)[:, ::-1]
    saves = possible & ((cost.most > cost.restart.T) | (fuel.most > fuel.restart.T)).T
    longest = np.where(falls, count, (saves * np.arange(count + 1)).max(axis=1))
    unit, stop = np.nonzero(commitment.stop)
    earliest = stop + fleet.min_down_periods[unit]
    last = np.minimum(latest[unit, stop], stop + longest[unit])
    owner, period = ranges(earliest, np.maximum(last - earliest + 1, 0))
    is_possible = commitment.start[unit[owner], period] != ABSENT
    unit, stop, period = (part[is_possible] for part in (unit[owner], stop[owner], period))

    def restart(sources: Integers, unit: Integers, period: Integers, off: Integers) -> Matches:
        return match(sources, unit, period, [each.restart[unit, off] for each in (cost, fuel)])

    # A step is a range of times off over which a start takes the same.
    is_new = np.diff([cost.restart, fuel.restart, possible], prepend=np.nan).any(axis=0)
    step_of = is_new.cumsum().reshape(is_new.shape) - 1
    step = step_of[unit, period - stop]
    step_unit, shortest = np.nonzero(is_new)
    is_chained = np.bincount(step, minlength=len(step_unit)) > _PAIRS_PER_PERIOD * count
    is_chained &= ~falls[step_unit]
    unit, stop, period = (part[~is_chained[step]] for part in (unit, stop, period))
    restarts = restart(stop_rows[unit, stop], unit, period, period - stop)
    if is_chained.any():
        lengths, unit = np.bincount(step_of.ravel())[is_chained], step_unit[is_chained]
        shortest = shortest[is_chained]
        links = _add_chains(program, unit, stop_rows[unit], shortest, lengths)
        _, chain, period = cells = np.nonzero(links)
        restarts = restarts.joined(restart(links[cells], unit[chain], period, shortest[chain]))

    unit, period = np.nonzero(
        ~fleet.initially_on[:, np.newaxis] & (np.arange(count) <= latest[:, :1])
    )
    dues = [each.first[unit, period] for each in (cost, fuel)]
    return restarts.joined(match(first_rows[unit], unit, period, dues))


def _add_chains(
    program: Program, unit: Integers, stop_rows: Integers, shortest: Integers, lengths: Integers
) -> Integers:
    """Let each stop reach the `lengths` periods that begin `shortest` periods after it. Returns
    rows by direction, chain and period, from which a start may draw.

    Cut time into blocks of that length. Any such range is then the end of one block and the
    beginning of the next, so one chain runs forwards through each block and one backwards.
    """
    periods, lengths = np.arange(stop_rows.shape[1]), lengths[:, np.newaxis]
    first = periods + shortest[:, np.newaxis]
    last = np.minimum(first + lengths - 1, periods[-1])
    links = program.add_rows(
        np.ones((2, *first.shape), dtype=bool), upper=0, name=Label("chain", element=unit)
    )
    reaches = first <= last, last // lengths > first // lengths
    for rows, entry, is_used in zip(links, (first, last), reaches):
        entering = program.add_columns(
            is_used & (stop_rows != ABSENT), name=Label("chain_entry", element=unit)
        )
        program.add_entries(stop_rows, entering, 1.0)
        program.add_entries(np.take_along_axis(rows, entry.clip(max=last), axis=1), entering, -1.0)
    # Between a period and the one before it, within a block.
    for rows, sign in zip(links, (1.0, -1.0)):
        carried = program.add_columns(periods % lengths > 0, name=Label("chain_link", element=unit))
        program.add_entries(rows, carried, -sign)
        program.add_entries(shifted(rows, 1), carried, sign)
    return links


class _Dues:
    """What a start takes, of money or of fuel: by periods off, and for a first start by period."""

    def __init__(self, restart: Floats, first: Floats, initially_off: Flags) -> None:
        self.restart, self.first = restart, first
        self.most = np.maximum(restart.max(axis=1), first.max(axis=1))
        first_falls = (np.diff(first) < 0).any(axis=1) | (first < restart[:, :-1]).any(axis=1)
        # The units that can take less by having been off for longer.
        self.falls = (np.diff(restart) < 0).any(axis=1) | (first_falls & initially_off)


def _dues(fleet: Fleet) -> tuple[_Dues, _Dues]:
    """Of money, and of fuel."""
    off = ~fleet.initially_on
    possible = np.arange(len(fleet.hours) + 1) >= fleet.min_down_periods[:, np.newaxis]
    return (
        _Dues(fleet.start_cost * possible, fleet.first_start_cost * off[:, np.newaxis], off),
        _Dues(fleet.start_fuel * possible, fleet.first_start_fuel * off[:, np.newaxis], off),
    )
