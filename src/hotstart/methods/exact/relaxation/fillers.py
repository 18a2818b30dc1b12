"""Small units that can stand in for a fraction of a large one.

At the dual's prices a tenth of a large unit is cheaper than a whole small one, so no response has
the small one on. A dive that rounds the tenth away must have it to hand.
"""

import numpy as np

from hotstart.methods.exact.relaxation.shared import Joint, SharedDual
from hotstart.methods.exact.search.dive import split_cells
from hotstart.model import Flags, Floats

_RUNGS, _RUNG_RATIO = 3, 3.0
_COVER = 1.5  # Times a rung's largest size.


def filler_cells(shared: SharedDual, root: Joint, shares: Floats) -> Flags:
    """By unit and period. Each rung of size has its cheapest idle units, for as long as a larger
    unit is split."""
    size_mw = shared.duals[0].fleet.p_max_mw
    is_split, is_idle = split_cells(shares).sum(axis=0) > 0, shares.min(axis=(0, 2)) < 0.5
    running = [own._replace(on=~own.off) for own in shared.own_holds]
    loss = shared.evaluate(root.prices, running, root.weights).values - root.values
    order = np.argsort(loss / np.maximum(size_mw, 1e-9), kind="stable")
    cells, top_mw = np.zeros_like(is_split), (size_mw * is_split.any(axis=1)).max(initial=0.0)
    for _ in range(_RUNGS):
        top_mw /= _RUNG_RATIO
        fits = is_idle & (size_mw <= top_mw) & (size_mw > top_mw / _RUNG_RATIO) & (loss < np.inf)
        units = order[fits[order]]
        units = units[size_mw[units].cumsum() - size_mw[units] < _COVER * top_mw]
        cells[units] = is_split[size_mw > top_mw].any(axis=0)
    return cells
