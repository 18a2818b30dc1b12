"""From a mix of schedules to one commitment: hold the units that are split, and solve again."""

from typing import NamedTuple

import numpy as np

from hotstart.methods.decomposition.dual import Holds
from hotstart.methods.decomposition.generation import Generation
from hotstart.methods.decomposition.master import Mix
from hotstart.methods.decomposition.own_limits import within_own_limits
from hotstart.methods.decomposition.storage import nearest_modes
from hotstart.model import Flags, Floats
from hotstart.problem.cost import cost_of
from hotstart.problem.whole import Solution

_WHOLE = 1e-7
_STEEP = 0.02
_MOST_DEAD_ENDS = 12
_MOST_DEAD_ENDS_WITH_CUTOFF = 3  # There is a solution already, so a new dive is the better use.


class Plan(NamedTuple):
    """How a dive goes down. Holding a unit off can leave demand unmet, and holding one on lets the
    master shave a fraction off another, which can go on for hundreds of levels with little to gain.
    So each is done for some levels only; in the end all that is on is held on."""

    rounding_levels: int = 0  # In which units are held on or off, whichever is nearer.
    patient_levels: int = 0  # After those, in which only split units are held on.
    random: np.random.Generator | None = None  # Varies the order of the units, and the rounding.


def split_cells(share: Floats) -> Flags:
    return (share > _WHOLE) & (share < 1 - _WHOLE)


def dive(
    generation: Generation, mix: Mix, tolerance: float, plan: Plan, cutoff: float = np.inf
) -> Solution | None:
    """Go down from `mix` to a solution. None if that reaches `cutoff`, or too many dead ends."""
    problem = generation.dual.problem
    level = dead_ends = 0
    most_dead_ends = _MOST_DEAD_ENDS if cutoff == np.inf else _MOST_DEAD_ENDS_WITH_CUTOFF
    while True:
        share, output_mw = generation.master.blend(mix)
        holds, centre = generation.holds, generation.centre
        if split_cells(share).any():
            ways = ways_down(holds, problem.fleet.p_max_mw, share, plan, level, dead_ends > 0)
            own = within_own_limits(generation, mix, split_cells(share).sum(axis=1) > 0)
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
        for way in ways:
            generation.centre = centre  # A dead end drives the prices far away.
            # Prices take many rounds to prove a dead end, and only a few to make it likely.
            most = (
                min(cutoff, mix.cost + _STEEP * abs(mix.cost))
                if way is ways[0] and ways[3:]
                else cutoff
            )
            deeper = generation.converge(tolerance, most) if generation.hold(way) else None
            if deeper is not None:
                mix, level = deeper, level + 1
                break
            dead_ends += 1
        if deeper is None or dead_ends > most_dead_ends:
            return None


def ways_down(
    holds: Holds, size_mw: Floats, share: Floats, plan: Plan, level: int, wary: bool
) -> list[Holds]:
    """In the order to try them: several units, rounded and else on; then one status, on and off.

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
    batches = [
        holds._replace(on=holds.on | (chosen & nearest) | (settling & (share >= 1 - _WHOLE)))
    ]
    if rounding:
        on = chosen & split & (share >= threshold)
        off = chosen & split & (top_share[:, np.newaxis] < threshold)
        batches = [
            holds._replace(on=holds.on | on, off=holds.off | off),
            *batches[: int(off.any())],
        ]
    one = np.zeros_like(split)
    one[order[0], np.argmax(nearest[order[0]])] = True
    return [
        *batches,
        holds._replace(on=holds.on | one),
        holds._replace(off=holds.off | one),
    ]


def dispatch(generation: Generation, on: Flags, tolerance: float) -> Solution | None:
    """The best solution with this commitment, to within `tolerance`."""
    own, generation.centre = generation.dual.own_holds, generation.root.prices
    mix = None
    if generation.hold(own._replace(on=own.on | on, off=own.off | ~on)):
        mix = generation.converge(tolerance)
    return None if mix is None else dive(generation, mix, tolerance, Plan())
