"""The room that units have for the case's reserves: down as well as up, and within their ramps."""

from collections.abc import Iterator

import numpy as np

from hotstart.lp.program import ABSENT, Program, Term
from hotstart.methods.exact.formulation.commitment import Commitment
from hotstart.methods.exact.formulation.coupling import Supply, supply
from hotstart.model import Integers
from hotstart.problem.rows import FIRST_TIER, FOOTROOM
from hotstart.problem.rules import STANDBY, UP
from hotstart.problem.supply import standby_mw, tier_mw
from hotstart.problem.whole import Problem


def add_rooms(
    program: Program, problem: Problem, commitment: Commitment, above_min: Integers, up: list[Term]
) -> Iterator[Supply]:
    """`up` adds up to a running unit's room to rise."""
    if problem.rules is None:
        return
    fleet, on = problem.fleet, commitment.on
    down: list[Term] = [(above_min, 1.0), (on, fleet.p_min_mw[:, np.newaxis] - fleet.lower_mw)]
    yield from (supply(0, FOOTROOM, *term) for term in down)
    for quantity, tier in enumerate(problem.tiers, start=FIRST_TIER):
        wanted = problem.rules.rows.weighs(quantity)[: len(on)]
        if tier.side == STANDBY:
            every = program.add_columns(
                wanted, lower=commitment.size, upper=commitment.size, name="standby"
            )
            yield supply(0, quantity, every, standby_mw(fleet, tier))
            yield supply(0, quantity, on, -standby_mw(fleet, tier))
            continue
        wanted, most_mw = wanted & (on != ABSENT), tier_mw(fleet, tier)[:, np.newaxis]
        room = program.add_columns(wanted, upper=commitment.size * most_mw, name="room")
        program.add_rows(
            wanted,
            [(room, -1), *(up if tier.side == UP else down)],
            lower=0,
            name="room_within_limits",
        )
        program.add_rows(wanted, [(room, -1), (on, most_mw)], lower=0, name="room_within_ramp")
        yield supply(0, quantity, room)
