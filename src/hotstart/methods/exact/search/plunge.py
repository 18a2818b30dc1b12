"""A short branch and bound on a small LP, which looks for schedules and proves nothing.

HiGHS spends nine tenths of its time on such a model in rounds of cuts, before its first dive. This
dives at once, and branches on a whole run of periods, so short periods make the tree no deeper.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.relaxation.corridor import CorridorLp
from hotstart.model import Flags, Floats

_WHOLE = 1e-5
# A unit that is this far on is tried on first, since a surplus costs far less than a shortage.
_UP_FROM = 0.25
# To hold one unit on lets the LP shave a fraction off another, which in a large fleet can go on for
# a hundred levels. So below this depth, all that is on stays on.
_PATIENT_DEPTH = 16
_LONGEST_DIVE = 6_000  # In simplex iterations.
_LEAST_GAIN = 0.01  # Of the gap at the root.


class _Node(NamedTuple):
    cost: float  # Of its parent.
    number: int
    held_on: Flags
    held_off: Flags
    depth: int = 0


def plunge(lp: CorridorLp, cutoff: float, most_work: float) -> bool:
    """Dive from the cheapest open node in turn, until `most_work` simplex iterations follow the
    first dive. Returns whether the LP is left at a whole solution below `cutoff`."""
    node: _Node | None = _Node(-np.inf, 0, *lp.own_holds)
    if not lp.solve_under(*lp.own_holds, cutoff):
        return False
    least_gain = _LEAST_GAIN * (cutoff - lp.cost) + 1e-9 * abs(cutoff)
    numbers, waiting = itertools.count(1), list[_Node]()
    best, last_work, cutoff = None, lp.work + _LONGEST_DIVE + most_work, cutoff - least_gain
    sibling: _Node | None = None
    while node is not None and lp.work < last_work:
        is_open = lp.solve_under(node.held_on, node.held_off, cutoff)
        if not is_open and sibling is not None:
            node, sibling = sibling, None
            continue
        if sibling is not None:
            heapq.heappush(waiting, sibling)
        sibling = None
        if is_open and (children := _children(lp, node, cutoff, numbers)):
            node, sibling = children
        elif not (is_open and lp.adds_lines()):
            if is_open:
                best, cutoff = lp.values, lp.cost - least_gain
            last_work = min(last_work, lp.work + most_work)
            node = heapq.heappop(waiting) if waiting and waiting[0].cost < cutoff else None
    if best is not None:
        lp.values = best
    return best is not None


def _children(
    lp: CorridorLp, node: _Node, cutoff: float, numbers: "itertools.count[int]"
) -> list[_Node]:
    """The likelier first; none if every status is whole. Large units go first, so that small ones
    are left to fill in around them."""
    share, cost = lp.statuses, lp.cost
    doubt = np.minimum(share, 1 - share)
    if doubt.max(initial=0.0) <= _WHOLE:
        return []
    # A status whose reduced cost is more than is left to gain can only stay as it is.
    is_settled = (np.abs(lp.reduced_costs) > cutoff - cost) & (doubt <= _WHOLE)
    held_on = node.held_on | (is_settled & (share > 0.5))
    held_off = node.held_off | (is_settled & (share < 0.5))
    doubt_mw = (doubt > _WHOLE) * doubt * (lp.sizes_mw[:, np.newaxis] + 1e-9)
    unit, period = np.unravel_index(doubt_mw.argmax(), doubt.shape)
    cells = np.zeros_like(held_on)
    cells[unit] = _run_around(share[unit], period) & (doubt[unit] > _WHOLE)
    if node.depth >= _PATIENT_DEPTH:
        held_on = held_on | (share >= 1 - _WHOLE)
    up = _Node(cost, next(numbers), held_on | cells, held_off, node.depth + 1)
    down = _Node(cost, next(numbers), held_on, held_off | cells, node.depth + 1)
    return [up, down] if share[unit, period] >= _UP_FROM else [down, up]


def _run_around(share: Floats, period: np.intp) -> Flags:
    """The periods next to this one in which the unit is just as far on."""
    run = np.cumsum(np.abs(np.diff(share, prepend=share[0])) > _WHOLE)
    return run == run[period]
