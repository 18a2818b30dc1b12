"""Output on the way up to a start and down from a stop (Morales-España, Latorre and Ramos, 2013).

A start is split by the kind of its run-up. A colder kind may give more output than a hotter one, so
the rows hold each to its own range of times off from both sides.
"""

import math

import numpy as np

from hotstart.lp.program import ABSENT, Label, Program, Term
from hotstart.methods.exact.formulation.commitment import Commitment
from hotstart.model import Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.axes import taken
from hotstart.problem.fleet import Fleet
from hotstart.problem.profiles import ROUNDING_PERIODS


def add_profiles(program: Program, fleet: Fleet, commitment: Commitment) -> Integers:
    """Returns the columns of that output, by unit and period."""
    output = np.full(commitment.on.shape, ABSENT)
    if not (units := np.flatnonzero(fleet.profiles.applies)).size:
        return output
    profiles, count = taken(fleet.profiles, "unit", units), len(fleet.hours)
    on, start, stop = (columns[units] for columns in commitment[:3])
    start, was_off = start * ~profiles.is_given, ~fleet.initially_on[units, np.newaxis]

    def label(word: str) -> Label:
        return Label(word, element=units)

    may_stop = np.isfinite(profiles.run_down_periods)
    program.add_rows(~may_stop & (stop != ABSENT), [(stop, 1)], upper=0, name=label("no_stop"))
    down = np.where(may_stop, profiles.run_down_periods, 0.0) - ROUNDING_PERIODS
    least_off = np.maximum(profiles.least_off_periods(), profiles.run_up_periods)
    least_off = np.ceil(np.minimum(least_off, count) - ROUNDING_PERIODS)
    kinds: list[Term] = []
    off_before: list[Term] = []
    too_soon: list[Term] = []
    given: list[Term] = []
    for kind in range(least_off.shape[1]):
        least, is_kind = least_off[:, [kind]], profiles.kind == kind
        is_kind &= np.arange(count + 1) >= fleet.min_down_periods[units, np.newaxis]
        is_first = was_off & (profiles.first_kind == kind)
        restarts = profiles.may_start[:, kind] & is_kind.any(axis=1, keepdims=True)
        possible = (start != ABSENT) & (is_first | (restarts & (np.arange(count) >= least)))
        if not possible.any():
            continue
        chosen = program.add_columns(possible, upper=1, name=label(f"run_up_{kind}"))
        kinds.append((chosen, 1))
        is_used = possible.any(axis=1, keepdims=True)
        # The coldest kind needs no stop in range if nothing but a restart can lead to it.
        needs_stop = possible & ~is_first & (was_off | ~is_kind[:, -1:])
        offs = np.flatnonzero((is_kind & needs_stop.any(axis=1, keepdims=True)).any(axis=0))
        offs = offs[offs <= np.nonzero(needs_stop)[1].max(initial=0)].tolist()
        stops = [(shifted(stop, off), 1.0 * is_kind[:, [off]]) for off in offs]
        program.add_rows(needs_stop, [(chosen, -1), *stops], lower=0, name=label("stopped_before"))
        needed = down + profiles.run_up_periods[:, [kind]]
        for lead in range(1, int((least * is_used).max()) + 1):
            off_before.append((shifted(chosen, -lead), 1.0 * (lead <= least)))
        for off in range(1, math.ceil(needed.max())):
            too_soon.append((shifted(chosen, -off), 1.0 * (off < needed)))
        for lead, output_mw in enumerate(profiles.run_up_mw[:, kind].T, start=1):
            given.append((shifted(chosen, -lead), output_mw[:, np.newaxis]))
    program.add_rows(start != ABSENT, [(start, -1), *kinds], lower=0, upper=0, name=label("run_up"))
    program.add_rows(on != ABSENT, [(on, 1), *off_before], upper=1, name=label("off_before"))
    program.add_rows(
        (stop != ABSENT) & (down > 0), [(stop, 1), *too_soon], upper=1, name=label("run_down_fits")
    )
    for lag, output_mw in enumerate(profiles.run_down_mw.T):
        given.append((shifted(stop, lag), shifted((lag < down) * output_mw[:, np.newaxis], lag)))
    gives = profiles.carried_mw > 0
    for columns, output_mw in given:
        gives |= (columns != ABSENT) & (np.asarray(output_mw) > 0)
    most_mw = fleet.p_max_mw[units, np.newaxis]
    output[units] = program.add_columns(gives, upper=most_mw, name=label("profile"))
    fixed_mw = -profiles.carried_mw
    terms = [(output[units], -1), *given]
    program.add_rows(gives, terms, lower=fixed_mw, upper=fixed_mw, name=label("profile_sum"))
    return output
