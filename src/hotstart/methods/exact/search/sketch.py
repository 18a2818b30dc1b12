"""A commitment for the whole horizon, found by steps on the prices alone, with no LP.

It nearly meets the coupling rows, and tells short windows what they cannot see for themselves.
"""

from collections import deque

import numpy as np

from hotstart.methods.exact.incumbent import Finished
from hotstart.methods.exact.relaxation.dual import Dual, Point
from hotstart.methods.exact.relaxation.subgradient import momentum_steps, points_along
from hotstart.methods.run import Run
from hotstart.model import Flags

_LEVELS = 10
_HELD_SHARE = 0.25  # Of the units that are split, at each level.
_STEPS, _FIRST_SHARE, _SAMPLED_STEPS = 30, 0.01, 20


def sketch_commitment(dual: Dual, points: list[Point], run: Run) -> Flags:
    """Hold the largest units that waver to their most typical schedule, and let prices settle."""
    holds = dual.own_holds
    for _ in range(_LEVELS):
        on, wavering_mw = _typical(dual, points)
        order = np.argsort(-wavering_mw, kind="stable")
        units = order[: int(np.ceil(_HELD_SHARE * np.count_nonzero(wavering_mw)))]
        holds = holds._replace(on=holds.on.copy(), off=holds.off.copy())
        holds.on[units], holds.off[units] = on[units], ~on[units]
        dual, recent = dual.under(holds), deque[Point](maxlen=_SAMPLED_STEPS)
        for point in points_along(
            dual, momentum_steps(dual, points[-1], _STEPS, _FIRST_SHARE), _STEPS
        ):
            if run.should_stop():
                raise Finished
            recent.append(point)
        points = list(recent)
    return _typical(dual, points)[0]


def _typical(dual: Dual, points: list[Point]) -> tuple[Flags, np.ndarray]:
    """By unit: the response that is nearest to the mean, and its size if they are not all alike."""
    on = np.array([point.responses.on for point in points])
    distance = np.abs(on - on.mean(axis=0)).sum(axis=2)
    wavers = distance.any(axis=0)
    return on[distance.argmin(axis=0), dual.all_units], dual.fleet.p_max_mw * wavers
