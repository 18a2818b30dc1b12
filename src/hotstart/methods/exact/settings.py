"""Every setting that decides the route. Those of one mechanism alone stand beside its code.

Sizes are in unit-periods.
"""

from dataclasses import dataclass
from typing import NamedTuple


class Reach(NamedTuple):
    """How far one window of the search goes."""

    hours: float
    units: float  # Whose statuses are free in a period, besides those that the prices dispute.
    work: int  # Simplex iterations after its first dive.


@dataclass(frozen=True)
class Settings:
    skip: frozenset[str] = frozenset()  # Stages to leave out, by name.

    # Below these the MILP is done before compiled code would have loaded. Identical units count as
    # one; with scenarios, the size is that of them all.
    smallest_to_decompose: int = 500
    smallest_for_stores: int = 2_000  # In store-periods, where nothing ties them together.
    smallest_in_scenarios: int = 3_000
    fewest_units_in_scenarios: int = 8

    # The master's mix splits up to a unit for each coupling row. A dive can put that right only if
    # the fleet is large beside them.
    master_units_per_row: float = 0.5
    # The work after which the master's root is given up, in about seconds: a base, more for each
    # unit-period, and a factor where the case has limits or reserves of its own.
    master_patience: float = 0.6
    master_patience_per_unit_period: float = 1.5e-5
    master_patience_for_rules: float = 8.0
    # Beyond this size, hundreds of steps with momentum and an exact dispatch take longer than a
    # dive in corridors.
    largest_for_momentum: int = 50_000
    smooth_gain: float = 1e-4  # Of the bound: at most what momentum adds to smooth prices.
    # A dive that leaves more than this has gone wrong, and an inexact stand-in needs no less.
    rough_gap: float = 2e-3

    # The search by windows keeps to a reach for as long as a sweep closes this share of what is
    # left to prove, and then takes the next.
    reaches: tuple[Reach, ...] = (
        Reach(12, 4, 200),
        Reach(24, 5, 500),
        Reach(8, 6, 500),
        Reach(36, 3, 500),
        Reach(18, 7, 1500),
    )
    worthwhile: float = 0.25
    # Flip values take time in proportion to the size times the periods.
    most_flip_work: int = 40_000_000
    # Beyond this size a round's changes are dispatched only with the units near the margin.
    largest_exact_dispatch: int = 12_000

    # Up to this size a fleet counts as small: single units matter, and small MILPs are quick.
    largest_small_fleet: int = 8_000
    # Up to this size HiGHS can search the roundings of the whole relaxation in seconds.
    largest_near_root: int = 3_000
    # With so few statuses in dispute it does so sooner than it branches, and so goes first.
    most_to_round_first: int = 400
    # So it does on any horizon with so few units. Each is then so large a part of the fleet that
    # windows cannot make up for moving it.
    few_units: int = 6
    # In periods this short, ramps bind so often that the gap lies in the bound, not the schedule.
    longest_ramp_bound_h: float = 1 / 6
    # Beyond these the whole MILP takes gigabytes, and minutes for its first LP.
    largest_whole: int = 12_000
    largest_whole_in_scenarios: int = 30_000
