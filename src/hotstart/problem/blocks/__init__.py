"""Kinds of plant that are made of what every solver knows already: variables, and coupling rows."""

from hotstart.model import Case
from hotstart.problem.blocks.block import Block
from hotstart.problem.blocks.configurations import Configurations
from hotstart.problem.blocks.heat import Heat
from hotstart.problem.blocks.rivers import Rivers
from hotstart.problem.blocks.second_fuel import SecondFuel
from hotstart.problem.blocks.trading import Trading

# In the order in which they fill in a schedule. Heat comes last, since it turns the output on which
# the others draw into power.
_KINDS: tuple[type[Block], ...] = (Configurations, SecondFuel, Rivers, Trading, Heat)


def blocks_of(case: Case) -> tuple[Block, ...]:
    """Those that the case has a use for."""
    return tuple(kind(case) for kind in _KINDS if kind.is_in(case))
