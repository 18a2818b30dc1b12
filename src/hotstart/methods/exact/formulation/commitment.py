"""Who is on, who starts and who stops, and the minimum times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Program, Term
from hotstart.model import Flags, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet


class Commitment(NamedTuple):
    """Columns by unit and period. Each counts the units of a group, which is most often one."""

    on: Integers
    start: Integers
    stop: Integers  # In the first period off.
    size: Integers  # Of each group, as a single column.


def add_commitment(
    program: Program,
    fleet: Fleet,
    sizes: Integers,
    switch_periods: int = 1,
    own: Flags | bool = True,
) -> Commitment:
    """Starts and stops fall on multiples of `switch_periods`, or where the unit's holds change.
    Units that are not its `own` get no columns."""
    size, initially_on = sizes[:, np.newaxis], fleet.initially_on[:, np.newaxis]
    is_own = np.reshape(own, (-1, 1))
    may_be_on, may_be_off = ~fleet.must_be_off & is_own, ~fleet.must_be_on & is_own
    may_have_been_on = shifted(may_be_on, 1, initially_on)
    may_have_been_off = shifted(may_be_off, 1, ~initially_on)
    may_switch = (may_be_on != may_have_been_on) | (may_be_off != may_have_been_off)
    may_switch[:, ::switch_periods] = True
    on = program.add_columns(
        may_be_on | (fleet.must_be_on & is_own),
        lower=size * fleet.must_be_on,
        upper=size * may_be_on,
        integer=True,
        name="on",
    )
    start = program.add_columns(
        may_be_on & may_have_been_off & may_switch,
        lower=size * ~(may_be_off | may_have_been_on),
        upper=size,
        integer=True,
        name="start",
    )
    stop = program.add_columns(
        may_be_off & may_have_been_on & may_switch,
        lower=size * ~(may_be_on | may_have_been_off),
        upper=size,
        integer=True,
        name="stop",
    )
    before = shifted(np.zeros(on.shape), 1, size * initially_on)
    program.add_rows(
        (may_be_on & may_have_been_off) | (may_be_off & may_have_been_on),
        [(on, 1), (shifted(on, 1), -1), (start, -1), (stop, 1)],
        lower=before,
        upper=before,
        name="switch",
    )
    # The turn-on and turn-off inequalities of Rajan and Takriti. Where the status is fixed, one of
    # the two follows from the others.
    commitment = Commitment(on, start, stop, size)
    starts = _recent(true_starts(fleet, commitment), fleet.min_up_periods, fleet.run_ages)
    program.add_rows(may_be_off & may_switch, [(on, -1), *starts], upper=0, name="min_up")
    program.add_rows(
        may_be_on & may_switch,
        [(on, 1), *_recent(stop, fleet.min_down_periods)],
        upper=size,
        name="min_down",
    )
    # A unit that is on has started within its longest run, or is still in its first.
    periods, is_limited = np.arange(on.shape[1]), fleet.first_max_up_periods < on.shape[1]
    first_run = size * (initially_on & (periods < fleet.first_max_up_periods[:, np.newaxis]))
    starts = _recent(start, fleet.max_up_periods * is_limited)
    program.add_rows(
        may_be_on & is_limited[:, np.newaxis], [(on, -1), *starts], lower=-first_run, name="max_up"
    )
    return commitment


def true_starts(fleet: Fleet, commitment: Commitment) -> Integers:
    """The columns of starts, less those that only say that a free unit was on already."""
    starts = commitment.start.copy()
    starts[fleet.starts_free, 0] = ABSENT
    return starts


def _recent(
    switches: Integers, periods: Integers, oldest: Integers | float = np.inf
) -> Iterator[Term]:
    periods = periods * (switches != ABSENT).any(axis=1)
    for age in range(periods.max(initial=0)):
        yield shifted(switches, age), (age < periods)[:, np.newaxis] & (age <= oldest)
