"""Complete enumeration of the commitments that keep the minimum times."""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from hotstart.methods.evaluator import Evaluator
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Flags, InputError
from hotstart.problem.fleet import Fleet, fleet_of

_UNIT_PERIODS_PER_BATCH = 500_000


def patterns_of(fleet: Fleet, unit: int, most: int) -> Flags | None:
    """Each way that one unit may be on and off, as a row; None if there are over `most`."""
    patterns = np.zeros((1, 0), dtype=bool)
    states, free_from = fleet.initially_on[[unit]], np.zeros(1, dtype=int)
    for now in range(len(fleet.hours)):
        rows = np.concatenate([np.arange(len(states)), np.flatnonzero(free_from <= now)])
        switches = np.arange(len(rows)) >= len(states)
        states = states[rows] ^ switches
        least = np.where(states, fleet.min_up_periods[unit], fleet.min_down_periods[unit])
        free_from = np.where(switches, now + least, free_from[rows])
        kept = ~np.where(states, fleet.must_be_off[unit, now], fleet.must_be_on[unit, now])
        patterns = np.column_stack([patterns[rows], states])[kept]
        states, free_from = states[kept], free_from[kept]
        if len(patterns) > most:
            return None
    return patterns


class Enumeration(BaseMethod):
    name: ClassVar[str] = "enumeration"
    summary: ClassVar[str] = "Tries every commitment, each dispatched period by period; tiny cases"
    supports: ClassVar[frozenset[Feature]] = frozenset({Feature.PROFIT})

    most_commitments: int = Field(
        10_000_000, ge=1, le=10**10, description="A case with more is refused"
    )

    def solve(self, case: Case, run: Run) -> None:
        evaluator, fleet = Evaluator(case, run), fleet_of(case)
        choices: list[Flags] = []
        for unit in range(len(case.units)):
            room = self.most_commitments // max(math.prod(map(len, choices)), 1)
            patterns = patterns_of(fleet, unit, min(room, 2_000_000))
            if patterns is None:
                raise InputError(
                    f"the case is too large to enumerate (most_commitments is "
                    f"{self.most_commitments:,}); use auto, which proves its optimum"
                )
            choices.append(patterns)
        counts = [len(patterns) for patterns in choices]
        total, size = math.prod(counts), max(_UNIT_PERIODS_PER_BATCH // fleet.lower_mw.size, 1)
        for first in range(0, total, size):
            if run.should_stop():
                return
            numbers, rows = np.arange(first, min(first + size, total)), []
            for patterns in choices:
                numbers, digits = np.divmod(numbers, len(patterns))
                rows.append(patterns[digits])
            evaluator.evaluate(np.stack(rows, axis=1))
