"""The outcome of a solve, with all that is needed to report on it and repeat it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from hotstart.model.case import Case
from hotstart.model.frames import period_frame
from hotstart.model.schedule import Schedule
from hotstart.model.verdict import Costs
from hotstart.version import __version__

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unsolved"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """|objective − bound| / |objective|, or None where that has no value."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


class Progress(NamedTuple):
    """Where a solve stood at one moment. `best` and `bound` are profits in a profit case."""

    seconds: float
    best: float | None
    bound: float | None
    evaluations: int | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best, self.bound)


class Stage(NamedTuple):
    """One step of an exact method, with the best schedule and bound that stood when it ended.

    `gain` is the money by which it narrowed the gap; None if there was no gap before it.
    """

    name: str
    seconds: float
    best: float | None = None
    bound: float | None = None
    gain: float | None = None
    failure: str | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best, self.bound)


@dataclass(frozen=True, eq=False, repr=False)
class BareResult:
    """A result's contents. The public `Result` adds the ways to save and show them.

    `objective` is the checker's figure, and `bound` is proved or None.

    For a heuristic method, `seconds` leaves out compiling, `polish_seconds` and
    `bound_seconds`. `options` holds the other arguments of the solve.
    """

    case: Case
    status: Status
    method: str
    schedule: Schedule | None = None
    objective: float | None = None
    bound: float | None = None
    costs: Costs | None = None
    reason: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    seconds: float = 0.0
    history: tuple[Progress, ...] = ()
    interrupted: bool = False
    raw_objective: float | None = None
    evaluations: int | None = None
    polish_seconds: float = 0.0
    bound_seconds: float = 0.0
    alternatives: tuple[Schedule, ...] = ()
    version: str = __version__
    stages: tuple[Stage, ...] = ()
    foresight_objective: float | None = None  # Of a simulation on forecasts, had they been right.

    @property
    def forecast_cost(self) -> float | None:
        """What the errors of the forecasts cost, or lost in profit."""
        if self.objective is None or self.foresight_objective is None:
            return None
        more = self.objective - self.foresight_objective
        return -more if self.case.objective == "profit" else more

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of its case."""
        return self.case.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of its case."""
        return self.case.notes

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def output_mw(self) -> pd.DataFrame:
        """A row per period and a column per unit; empty if there is no schedule."""
        return self._frame("output_mw", "unit_names")

    @property
    def on(self) -> pd.DataFrame:
        return self._frame("on", "unit_names")

    @property
    def resource_mw(self) -> pd.DataFrame:
        return self._frame("resource_mw", "resource_names")

    @property
    def link_mw(self) -> pd.DataFrame:
        """What is sent, from each link's `from_bus`."""
        return self._frame("link_mw", "link_names")

    @property
    def storage_mw(self) -> pd.DataFrame:
        """Discharge less charge."""
        charge_mw = self._frame("charge_mw", "storage_names")
        return self._frame("discharge_mw", "storage_names") - charge_mw

    def __repr__(self) -> str:
        # As in the reports, the last bit of a sum must not round a half cent down.
        amount = None if self.objective is None else self.objective * (1 + 1e-12)
        figure = "" if amount is None else f", {self.case.objective} {amount:z,.2f}"
        gap = "" if self.gap is None else f", gap {self.gap:.4%}"
        return f"<Result of {self.method}: {self.status}{figure}{gap}>"

    def _frame(self, table: str, names: str) -> pd.DataFrame:
        if self.schedule is None:
            return period_frame(self.case, np.zeros((0, self.case.period_count)), ())
        return period_frame(self.case, getattr(self.schedule, table), getattr(self.schedule, names))
