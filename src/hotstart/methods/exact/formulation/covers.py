"""Cuts that say that whole units must cover demand and reserve.

Most of the relaxation's gap comes from running part of a unit to meet the peak exactly. Mixed-
integer rounding (Marchand and Wolsey) of each period's capacity row removes it, far sooner than a
solver that must first find that row among all the others.
"""

import numpy as np

from hotstart.methods.exact.formulation.model import Formulation
from hotstart.model import Floats, Integers
from hotstart.problem.whole import Problem

# The coefficients of the units that are on, their least sum, and the coefficient of what is let go
# unmet at a price.
Cut = tuple[Floats, float, float]

_MOST_PIVOTS = 4
_LEAST_DEPTH = 1e-3
_WHOLE = 1e-5


class Covers:
    """The cuts found so far, by period."""

    def __init__(self, problem: Problem) -> None:
        fleet, system = problem.fleet, problem.system
        # A link only moves power, unless more arrives than is sent.
        gain = (system.resource_gain - (system.resource_source_bus >= 0)).clip(0.0)
        other_mw = (
            gain * ~system.is_shedding
        ) @ system.resource_max_mw + problem.storage.feeds_power @ problem.storage.discharge_max_mw
        needed_mw = system.demand_mw + system.reserve_mw - other_mw
        self._rows: dict[int, list[Cut]] = {
            period: [(fleet.upper_mw[:, period] * fleet.feeds_power, needed_mw[period], 1.0)]
            for period in np.flatnonzero(needed_mw > 0).tolist()
            if problem.losses is None  # A loss formula may be negative.
        }

    def add_to(self, model: Formulation) -> None:
        cuts = [(period, cut) for period, rows in self._rows.items() for cut in rows[1:]]
        _add_cuts(model, cuts)

    def cut_off(self, model: Formulation, values: Floats) -> bool:
        """Add the deepest cut of each period. Returns whether there was any."""
        count, program = values[model.on], model.program
        least, most = program.lower[model.on], program.upper[model.on]
        fractional = np.abs(count - np.rint(count)).max(axis=0, initial=0.0) > _WHOLE
        cuts, unmet_mw = [], values[_unmet(model)].sum(axis=0)
        for period, rows in self._rows.items():
            if fractional[period] and (
                cut := _deepest_cut(
                    rows, count[:, period], least[:, period], most[:, period], unmet_mw[period]
                )
            ):
                rows.append(cut)
                cuts.append((period, cut))
        _add_cuts(model, cuts)
        return bool(cuts)


def _unmet(model: Formulation) -> Integers:
    """Columns by period: of demand that is shed or met by profiles, and of reserve short."""
    count, last = model.on.shape[1], model.problem.standing_count
    shedding = model.resources[model.problem.system.is_shedding]
    passing = model.profile[model.problem.fleet.profiles.applies]
    return np.vstack([shedding, passing, model.coupling.shortfall_columns[last - count : last]])


def _add_cuts(model: Formulation, cuts: list[tuple[int, Cut]]) -> None:
    if cuts:
        periods, rows = zip(*cuts)
        coefficients, sums, per_unmet = map(np.array, zip(*rows))
        terms = [
            (model.on[:, list(periods)], coefficients.T),
            (_unmet(model)[:, list(periods)], per_unmet),
        ]
        model.program.add_rows(np.ones(len(cuts), dtype=bool), terms, lower=sums)


def _deepest_cut(
    rows: list[Cut], count: Floats, least: Floats, most: Floats, unmet_mw: float
) -> Cut | None:
    """Free units of one capacity count as one item, so that none can stand in for another."""
    coefficients, sums, per_unmet = map(np.array, zip(*rows))
    free = np.flatnonzero(least < most)
    _, first, item = np.unique(coefficients[0, free], return_index=True, return_inverse=True)
    # Earlier cuts treat the units of an item alike, so the first speaks for all.
    cut = _round(
        coefficients[:, free[first]],
        sums - coefficients @ least,
        np.bincount(item, (count - least)[free]).astype(float),
        np.bincount(item, (most - least)[free]).astype(float),
        per_unmet,
        unmet_mw,
    )
    if cut is None:
        return None
    by_unit = np.zeros(len(count))
    by_unit[free] = cut[0][item]
    return by_unit, cut[1] + float(by_unit @ least), cut[2]


def _round(
    weights: Floats, sums: Floats, count: Floats, most: Floats, per_unmet: Floats, unmet_mw: float
) -> Cut | None:
    """Round rows `weights` × count + `per_unmet` × unmet ≥ `sums`, for whole counts to `most`.

    Items between their limits are the pivots: each gives divisors, and is counted from either end.
    """
    pivots = np.flatnonzero(np.minimum(count, most - count) > _WHOLE)
    pivots = pivots[np.argsort(-np.abs(count - np.rint(count))[pivots], kind="stable")]
    pivots = pivots[:_MOST_PIVOTS]
    if not pivots.size:
        return None
    from_top = np.tile(count > most / 2, (2 ** len(pivots), 1))
    from_top[:, pivots] = (np.arange(len(from_top))[:, np.newaxis] >> np.arange(len(pivots))) & 1
    sign, origin = np.where(from_top, -1.0, 1.0), from_top * most
    divisors = np.hstack([weights[:, pivots], weights[:, pivots] / 2])
    divisors = np.where(divisors > 1e-3, divisors, np.inf)[:, :, np.newaxis]

    # The axes are row, divisor, choice of ends, and item.
    scaled = weights[:, np.newaxis, np.newaxis] * sign / divisors[..., np.newaxis]
    target = (sums[:, np.newaxis] - weights @ origin.T)[:, np.newaxis] / divisors
    remainder = target - np.floor(target)
    usable = (remainder > 1e-3) & (remainder < 1 - 1e-4)
    remainder = np.where(usable, remainder, 1.0)[..., np.newaxis]
    rounded = sign * (np.floor(scaled) + np.minimum((scaled - np.floor(scaled)) / remainder, 1.0))
    least_sum = np.ceil(target) + (rounded * origin).sum(axis=-1)
    given = per_unmet[:, np.newaxis, np.newaxis] / divisors / remainder[..., 0]
    depth = (
        usable
        * (least_sum - rounded @ count - given * unmet_mw)
        / (np.linalg.norm(rounded, axis=-1) + 1e-9)
    )
    best = np.unravel_index(depth.argmax(), depth.shape)
    return (
        (rounded[best], float(least_sum[best]), float(given[best]))
        if depth[best] > _LEAST_DEPTH
        else None
    )
