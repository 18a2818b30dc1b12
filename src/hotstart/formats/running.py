"""Which units are on, where a schedule gives only their output."""

import numpy as np

from hotstart.model import Case, Flags, Floats, warn

# Other solvers leave dust of this size on units that are off.
_DUST_MW = 1e-6


def running_by_output(case: Case, output_mw: Floats, stated: Floats) -> Flags:
    """`stated` is 0 or 1 where the schedule says so itself, and NaN where it does not."""
    on = np.where(np.isnan(stated), output_mw > _DUST_MW, stated > 0.5)
    doubtful = []
    for row, unit in enumerate(case.units):
        if unit.has_profiles:
            # Below its minimum it is on its way up or down.
            on[row] &= (stated[row] > 0.5) | (output_mw[row] > unit.p_min_mw - _DUST_MW)
        if unit.p_min_mw > 0:
            continue
        # Such a unit can run at no output, and is taken to do so only where it has to run.
        forced = np.full(case.period_count, unit.must_run)
        for entry in unit.availability:
            forced[entry.periods] |= entry.status == "on"
        for entry in unit.availability:
            forced[entry.periods] &= not entry.is_outage
        unsaid = np.isnan(stated[row])
        on[row] |= forced & unsaid
        if np.any(unsaid & ~on[row]):
            doubtful.append(unit.name)
    if doubtful:
        warn(
            f"{', '.join(doubtful[:5])}{' and others' if doubtful[5:] else ''} can run at 0 MW, "
            f"which was read as off; to say otherwise, give 0 and 1 as {doubtful[0]}.on"
        )
    return on
