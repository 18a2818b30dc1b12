"""Identical units can swap their outputs, so the model need only hold one order of them."""

import numpy as np

from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.nonconvex.ranges import nonconvex_units
from hotstart.model import Integers
from hotstart.problem.axes import having, row_for_each
from hotstart.problem.fleet import select_units
from hotstart.problem.whole import Problem


def twin_pairs(problem: Problem) -> Integers:
    """Two rows of units: each of the first may be taken to give no less than its twin below it.

    Sorting the outputs of units with the same fixed status, period by period, keeps every ramp and
    all reserve. Units that are free to switch can be sorted only if there is a single period.
    """
    fleet, network = problem.fleet, problem.network
    fixed = (fleet.must_be_on | fleet.must_be_off).all(axis=1)
    sortable = nonconvex_units(problem) & (fixed | (len(fleet.hours) == 1))
    sortable &= ~fleet.profiles.applies
    # A unit with a fixed status pays its constant whatever it gives.
    fleet = fleet._replace(cost_constant=fleet.cost_constant * ~fixed)
    latest: dict[bytes, int] = {}
    pairs = []
    for unit in np.flatnonzero(sortable & (problem.losses is None)).tolist():
        bus = 0 if network is None else network.unit_bus[unit]
        alone = select_units(fleet, np.array([unit]))
        ragged = (table for axis in ("point", "zone") for _, _, table in having(alone, axis))
        parts = (bus, problem.weights_in_rules[unit], row_for_each(alone, "unit"), *ragged)
        key = b"".join(np.asarray(part).tobytes() for part in parts)
        if key in latest:
            pairs.append((latest[key], unit))
        latest[key] = unit
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T


def add_order(model: Formulation, pairs: Integers) -> None:
    higher, lower = pairs
    every = np.ones(model.on[higher].shape, dtype=bool)
    for columns in (model.on, model.above_min):
        model.program.add_rows(every, [(columns[higher], 1), (columns[lower], -1)], lower=0)
