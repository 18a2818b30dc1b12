"""Output above the minimum, within its limits and ramps, and the reserve that it leaves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Label, Program, Term
from hotstart.methods.exact.formulation.commitment import Commitment
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import shifted
from hotstart.problem.fleet import Fleet


class Limits(NamedTuple):
    """In MW above the unit's minimum: by unit and period, or by unit as a single column."""

    floor: Floats  # With the ramps from the output before period 1.
    ceiling: Floats
    startup: Floats
    shutdown: Floats
    ramp_up: Floats
    ramp_down: Floats
    min_up_periods: Integers
    run_ages: Integers

    @property
    def ramp_up_binds(self) -> Flags:
        return self.ceiling - shifted(self.floor, 1, np.inf) > self.ramp_up

    @property
    def ramp_down_binds(self) -> Flags:
        return shifted(self.ceiling, 1, -np.inf) - self.floor > self.ramp_down

    @property
    def switch_binds(self) -> Flags:
        return np.minimum(self.startup, self.shutdown) < self.ceiling


def limits_of(fleet: Fleet) -> Limits:
    floor_mw, ceiling_mw = fleet.lower_mw.copy(), fleet.upper_mw.copy()
    ramps_down_mw = fleet.ramps_down_mw
    floor_mw[:, 0] = np.fmax(floor_mw[:, 0], fleet.initial_mw - ramps_down_mw[:, 0])
    ceiling_mw[:, 0] = np.fmin(ceiling_mw[:, 0], fleet.initial_mw + fleet.ramp_up_mw)
    least_mw = fleet.p_min_mw[:, np.newaxis]
    return Limits(
        floor=floor_mw - least_mw,
        ceiling=ceiling_mw - least_mw,
        startup=fleet.startup_limits_mw - least_mw,
        shutdown=fleet.shutdown_limits_mw - least_mw,
        ramp_up=fleet.ramp_up_mw[:, np.newaxis],
        ramp_down=ramps_down_mw,
        min_up_periods=fleet.min_up_periods[:, np.newaxis],
        run_ages=fleet.run_ages,
    )


def add_output(
    program: Program, fleet: Fleet, commitment: Commitment, reserve_wanted: Flags
) -> tuple[Integers, list[Term]]:
    """Returns the columns of output above the minimum, and terms that add up to the reserve."""
    limits, on = limits_of(fleet), commitment.on
    runs = on != ABSENT
    most_mw = commitment.size * np.maximum(limits.ceiling, 0.0)
    above = program.add_columns(runs, upper=most_mw, name="above_min")
    program.add_rows(
        runs & (limits.floor > 0), [(above, 1), (on, -limits.floor)], lower=0, name="floor"
    )

    # Reserve needs a column only where more than the ceiling can limit it.
    gives = runs & fleet.gives_reserve[:, np.newaxis] & reserve_wanted
    switches = (commitment.start != ABSENT) | (shifted(commitment.stop, -1) != ABSENT)
    limited = limits.ramp_up_binds | (limits.switch_binds & switches)
    reserve = program.add_columns(
        gives & limited & fleet.deliverable, upper=most_mw, name="reserve"
    )
    spare = gives & (reserve == ABSENT)
    top = limits.ceiling if fleet.deliverable else fleet.upper_mw - fleet.p_min_mw[:, np.newaxis]

    reach: list[Term] = [(above, 1.0), (reserve, 1.0)]
    add_ceilings(program, commitment, limits, reach, runs)
    _add_trajectories(program, commitment, limits, above, reach, fleet.is_sudden)
    _add_ramps(program, commitment, limits, above, reach)
    return above, [(reserve, 1.0), (on, top * spare), (above, -1.0 * spare)]


def add_ceilings(
    program: Program,
    commitment: Commitment,
    limits: Limits,
    amount: list[Term],
    where: Flags,
    name: Label | str = "ceiling",
) -> None:
    """Hold `amount` to the ceiling, and to less in the first and last period on.

    A unit that may run for a single period needs two rows (Gentile, Morales-España and Ramos).
    """
    next_stop = shifted(commitment.stop, -1)
    start_drop = np.maximum(limits.ceiling - limits.startup, 0.0) * (commitment.start != ABSENT)
    stop_drop = np.maximum(limits.ceiling - limits.shutdown, 0.0) * (next_stop != ABSENT)
    shared = np.minimum(start_drop, stop_drop) * (limits.min_up_periods == 1)
    under = [*amount, (commitment.on, -limits.ceiling)]
    # The start-up ramp, as far back as a unit that stops next cannot have started.
    ramping = _after_start(commitment, limits, 1, limits.min_up_periods - 1)
    starting = [(commitment.start, start_drop), (next_stop, stop_drop - shared), *ramping]
    program.add_rows(where, [*under, *starting], upper=0, name=name)
    stopping = [(commitment.start, start_drop - shared), (next_stop, stop_drop)]
    program.add_rows(where & (shared > 0), [*under, *stopping], upper=0, name=name)


def _add_trajectories(
    program: Program,
    commitment: Commitment,
    limits: Limits,
    above: Integers,
    reach: list[Term],
    is_sudden: Flags,
) -> None:
    """The ceilings along the ramps from a start and to a stop (Knueven, Ostrowski and Watson)."""
    on, min_up = commitment.on, limits.min_up_periods
    runs, ceiling = on != ABSENT, (on, -limits.ceiling)
    slow_start = (min_up > 1) & (limits.startup + (min_up - 1) * limits.ramp_up < limits.ceiling)
    ramping = _after_start(commitment, limits, 0, min_up * slow_start.any(axis=1, keepdims=True))
    program.add_rows(runs & slow_start, [*reach, ceiling, *ramping], upper=0, name="start_ramp")

    # Reserve is not held to the ramp down, so these rows are on output alone.
    ramp_down = limits.ramp_down.min(axis=1, keepdims=True)
    slow_stop = runs & (min_up > 1) & (limits.shutdown + ramp_down < limits.ceiling)
    terms: list[Term] = [(above, 1.0), ceiling]
    used = np.zeros(on.shape, dtype=np.int64)
    for lead in range(min_up.max(initial=0)):
        drop = limits.ceiling - limits.shutdown - lead * ramp_down
        # No ramp leads across a forced outage or derating.
        slow_stop = slow_stop & ~shifted(is_sudden, -1 - lead)
        counts = slow_stop & (drop > 0) & (lead < min_up)
        counts[:, max(on.shape[1] - lead - 1, 0) :] = False
        if not counts.any():
            break
        terms.append((shifted(commitment.stop, -1 - lead), drop * counts))
        used += counts
    terms.extend(_after_start(commitment, limits, 0, (min_up - used) * (used > 1)))
    program.add_rows(used > 1, terms, upper=0, name="stop_ramp")


def _after_start(
    commitment: Commitment, limits: Limits, first_age: int, end_age: Integers
) -> Iterator[Term]:
    """How far below its ceiling a unit must stay for having started some periods ago."""
    for age in range(first_age, end_age.max(initial=0)):
        drop = np.maximum(
            limits.ceiling - shifted(limits.startup, age, np.inf) - age * limits.ramp_up, 0.0
        )
        drop = drop * ((age < end_age) & (age <= limits.run_ages))
        if not drop.any():
            return
        yield shifted(commitment.start, age), drop


def _add_ramps(
    program: Program, commitment: Commitment, limits: Limits, above: Integers, reach: list[Term]
) -> None:
    """The two-period ramp inequalities of Damcı-Kurt, Küçükyavuz, Rajan and Atamtürk."""
    on, was_on, before = commitment.on, shifted(commitment.on, 1), shifted(above, 1)
    stays = (on != ABSENT) & (was_on != ABSENT)
    start_mw = np.minimum(limits.startup, limits.ceiling)
    rise: list[Term] = [
        (before, -1),
        (on, -limits.ramp_up),
        (commitment.start, limits.ramp_up - start_mw),
    ]
    program.add_rows(stays & limits.ramp_up_binds, [*reach, *rise], upper=0, name="ramp_up")
    stop_mw = shifted(np.minimum(limits.shutdown, limits.ceiling), 1)
    fall: list[Term] = [
        (before, 1),
        (was_on, -limits.ramp_down),
        (commitment.stop, limits.ramp_down - stop_mw),
    ]
    program.add_rows(
        stays & limits.ramp_down_binds, [(above, -1), *fall], upper=0, name="ramp_down"
    )
