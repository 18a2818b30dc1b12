"""Every setting that decides the route. Those of one mechanism alone stand beside its code.

Sizes are in unit-periods, and shares are of the cost unless they say otherwise.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    skip: frozenset[str] = frozenset()  # Stages to leave out, by name.

    # The decomposition needs many distinct units to pay: its master has two dense rows per period.
    fewest_units: int = 25
    smallest_to_decompose: int = 1_000
    most_periods_per_unit: int = 8
    fewest_units_in_scenarios: int = 8
    smallest_in_scenarios: int = 3_000

    # The work after which the master's root is given up for corridors, in about seconds: a base,
    # more for each unit-period, and a factor where the case has limits or reserves of its own.
    master_patience: float = 0.6
    master_patience_per_unit_period: float = 1.5e-5
    master_patience_for_rules: float = 8.0
    # In short steps, a master beyond this size would use up its patience in its first solve.
    largest_master_in_short_steps: int = 50_000

    # Beyond these the whole MILP takes gigabytes, and minutes for its first LP.
    largest_whole: int = 8_000
    largest_whole_in_scenarios: int = 30_000
    # Up to this size the whole MILP gains more than neighbourhoods do.
    largest_straight_to_whole: int = 3_000
