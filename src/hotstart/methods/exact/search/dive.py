"""Diving in the master (Sadykov and others, 2019), from a mix of schedules to one commitment.

Each level holds some of the units that are split between schedules, and solves the master again.
"""

from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Holds
from hotstart.methods.exact.relaxation.master import Mix
from hotstart.methods.exact.relaxation.storage import nearest_modes
from hotstart.methods.exact.search.own_limits import within_own_limits
from hotstart.model import Flags, Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.whole import Solution

_WHOLE = 1e-7
_LARGE_FLEET_SHARE = 0.02  # Of its capacity, in its largest unit.
_STEEP = 0.01  # A rise in cost, as a share of it, that marks a dead end, at first.
_BLAMED_SHARE = 0.1  # Of the greatest rise of any unit.
_MOST_DEAD_ENDS = 12
_MOST_DEAD_ENDS_WITH_CUTOFF = 3  # There is a solution already, so a new dive is the better use.


class DivePlan(NamedTuple):
    """How a dive goes down. Holding a unit off can leave demand unmet, and holding one on lets the
    master shave a fraction off another, which can go on for hundreds of levels with little to gain.
    So each is done for some levels only; in the end all that is on is held on."""

    rounding_levels: int = 0  # In which units are held on or off, whichever is nearer.
    patient_levels: int = 0  # After those, in which only split units are held on.
    random: np.random.Generator | None = None  # Varies the order of the units, and the rounding.


CAREFUL = DivePlan(rounding_levels=12, patient_levels=12)


def split_cells(share: Floats) -> Flags:
    return (share > _WHOLE) & (share < 1 - _WHOLE)


def most_dead_ends(cutoff: float) -> int:
    return _MOST_DEAD_ENDS if cutoff == np.inf else _MOST_DEAD_ENDS_WITH_CUTOFF


def dive(
    generation: ColumnGeneration, mix: Mix, tolerance: float, plan: DivePlan, cutoff: float = np.inf
) -> Solution | None:
    """Go down from `mix` to a solution. None if that reaches `cutoff`, or too many dead ends."""
    problem = generation.dual.problem
    level, dead_ends, is_wary = 0, 0, False
    # In a small fleet, one unit alone can make the cost rise steeply.
    is_large = (
        problem.fleet.p_max_mw.max(initial=0) < _LARGE_FLEET_SHARE * problem.fleet.p_max_mw.sum()
    )
    while True:
        share, output_mw = generation.master.blend(mix)
        holds, centre = generation.holds, generation.centre
        if split_cells(share).any():
            ways = ways_down(holds, problem.fleet.p_max_mw, share, plan, level, is_wary)
            is_split = split_cells(share).sum(axis=1) > 0
            own = within_own_limits(generation, is_split, 1 / 3 if dead_ends else 1)
            ways = ways if own is None else [own, *ways[-2:]]
        else:
            modes = nearest_modes(problem.storage, mix.stored[:2])
            if not modes.any():
                found = Solution(0.0, share > 0.5, output_mw, mix.resource_mw, *mix.stored[:3])
                cost = cost_of(problem, found)
                return found._replace(cost=cost) if cost < np.inf else None
            if np.any(holds.modes[modes > 0]):
                return None
            ways = [holds._replace(modes=holds.modes + modes)]
        batch, steep = (
            ways[0] if ways[1:] else None,
            mix.cost + _STEEP * 4**dead_ends * abs(mix.cost),
        )
        while ways:
            way, generation.centre = ways.pop(0), centre  # A dead end drives the prices far away.
            # Prices take many rounds to prove a dead end, and only a few to make it likely.
            most = min(cutoff, steep) if ways[1:] and is_large else cutoff
            is_held = generation.hold(way)
            if deeper := generation.converge(tolerance, most) if is_held else None:
                mix, level = deeper, level + 1
                break
            dead_ends += 1
            is_wary |= level >= plan.rounding_levels + plan.patient_levels
            if way is batch and is_held and cutoff == np.inf:
                ways.insert(0, _mended(generation, holds))
        if deeper is None or dead_ends > most_dead_ends(cutoff):
            return None


def _mended(generation: ColumnGeneration, before: Holds) -> Holds:
    """At a dead end, prices show which of the new holds are to blame. Turn those round."""
    dual, way = generation.dual, generation.holds
    units = np.flatnonzero(((way.on != before.on) | (way.off != before.off)).any(axis=1))
    rates = dual.rates(generation.centre)
    held, free = (dual.respond(rates, holds, units) for holds in (way, before))
    rise = held.value - free.value
    is_blamed = rise >= _BLAMED_SHARE * rise.max(initial=0.0)
    units, wanted = units[is_blamed], free.on[is_blamed]
    on, off, is_held = way.on.copy(), way.off.copy(), (way.on | way.off)[units]
    on[units], off[units] = is_held & wanted, is_held & ~wanted
    return way._replace(on=on, off=off)


def ways_down(
    holds: Holds, size_mw: Floats, share: Floats, plan: DivePlan, level: int, wary: bool
) -> list[Holds]:
    """In the order to try them: several units at once; then one status, on and else off.

    Large units go first, so that small ones are left to fill in around them.
    """
    split, size_mw = split_cells(share), size_mw + 1e-9
    top_share = (share * split).max(axis=1)
    threshold = np.full((len(share), 1), 0.5)
    if plan.random is not None:
        size_mw = size_mw * plan.random.lognormal(0.0, 0.3, len(share))
        threshold = plan.random.uniform(0.1, 0.8, threshold.shape)
    rounding = level < plan.rounding_levels
    settling = level >= plan.rounding_levels + plan.patient_levels and not wary
    order = np.argsort(-size_mw * (top_share > 0 if rounding else top_share), kind="stable")
    chosen = np.zeros_like(split)
    chosen[order[: -(-np.count_nonzero(top_share) // (2 if settling else 4))]] = True
    nearest = split & (share >= top_share[:, np.newaxis] - _WHOLE)
    if rounding:
        on = chosen & split & (share >= threshold)
        off = chosen & split & (top_share[:, np.newaxis] < threshold)
    else:
        on, off = (chosen & nearest) | (settling & (share >= 1 - _WHOLE)), False
    one = np.zeros_like(split)
    one[order[0], np.argmax(nearest[order[0]])] = True
    return [
        holds._replace(on=holds.on | on, off=holds.off | off),
        holds._replace(on=holds.on | one),
        holds._replace(off=holds.off | one),
    ]


def dispatch(generation: ColumnGeneration, on: Flags, tolerance: float) -> Solution | None:
    """The best solution with this commitment, to within `tolerance`."""
    own, generation.centre = generation.dual.own_holds, generation.root.prices
    mix = None
    if generation.hold(own._replace(on=own.on | on, off=own.off | ~on)):
        mix = generation.converge(tolerance)
    return None if mix is None else dive(generation, mix, tolerance, DivePlan())
