"""Units with limits of their own, such as a budget or a most number of starts, in a dive.

A mix meets such a limit on average. To round its statuses one by one would often pass it.
"""

import numpy as np

from hotstart.methods.decomposition.dual import Dual, Holds
from hotstart.methods.decomposition.generation import Generation
from hotstart.methods.decomposition.master import Mix
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.rows import Rates, Terms

_MOST_CANDIDATES = 4
_STEPS, _FIRST_SHARE, _GROWTH, _SHRINKAGE = 10, 0.05, 2.5, 0.35
_HOPELESS = 1e9


def within_own_limits(generation: Generation, mix: Mix, is_split: Flags) -> Holds | None:
    """Hold each such unit that is split to the commitment of the mix that does best within them.
    None if there is no such unit."""
    holds, owner = generation.holds, _owners(generation.dual)
    units = np.intersect1d(owner, np.flatnonzero(is_split))
    if not units.size:
        return None
    candidates = [generation.master.commitments(mix, unit)[:_MOST_CANDIDATES] for unit in units]
    trials = np.array(
        [[own[rank % len(own)] for own in candidates] for rank in range(max(map(len, candidates)))]
    )

    def holding(on: Flags) -> Holds:
        held = holds._replace(on=holds.on.copy(), off=holds.off.copy())
        held.on[units], held.off[units] = on, ~on
        return held

    values = [_values(generation, owner, units, holding(on)) for on in trials]
    return holding(trials[np.argmin(values, axis=0), np.arange(len(units))])


def _owners(dual: Dual) -> Integers:
    """By row: the one unit that it weighs, if it is a hard rule on no other; else -1."""
    rows, owner = dual.rows, np.full(len(dual.rows.need_mw), -1)
    if dual.problem.rules is not None:
        weighed = rows.patterns.by_element != 0
        element = np.where(weighed.sum(axis=1) == 1, weighed.argmax(axis=1), -1)[rows.terms.pattern]
        owner[rows.terms.row] = element
        owner[rows.terms.row[owner[rows.terms.row] != element]] = -1
        owner[: dual.standing_count] = owner[np.isfinite(rows.shortfall_cost)] = -1
    return owner


def _values(generation: Generation, owner: Integers, units: Integers, holds: Holds) -> Floats:
    """By unit: about its least value within its own limits, found by moving their prices alone."""
    dual, is_own = generation.dual, np.isin(owner, units)
    rows, place = dual.rows, np.searchsorted(units, owner[is_own])
    rows = rows._replace(
        terms=Terms._make(part[is_own[rows.terms.row]] for part in rows.terms),
        patterns=rows.patterns._replace(by_element=rows.patterns.by_element[:, units]),
    )
    prices = dual.padded(generation.centre) * is_own
    shared = dual.rates(dual.padded(generation.centre) - prices)
    rates = Rates({quantity: table.copy() for quantity, table in shared.items()})
    steps, last_signs = _FIRST_SHARE * dual.padded(generation.scale), 0 * prices
    values, can_keep = np.full(len(units), -np.inf), ~is_own
    for _ in range(_STEPS):
        for quantity, table in rows.rates(prices).items():
            rates[quantity][units] = shared[quantity][units] + table
        responses = dual.respond(rates, holds, units)
        owed = np.bincount(place, (prices * rows.need_mw)[is_own], len(units))
        values = np.maximum(values, responses.value + owed)
        short_mw = rows.need_mw - rows.sums((0, *each) for each in responses.supplies.items())
        signs, can_keep = np.sign(short_mw) * is_own, can_keep | (short_mw < 1e-6)
        steps = steps * np.where(signs * last_signs < 0, _SHRINKAGE, np.where(can_keep, 1, _GROWTH))
        prices, last_signs = (prices + signs * steps).clip(0.0), signs
    return values + _HOPELESS * np.bincount(place, ~can_keep[is_own], len(units))
