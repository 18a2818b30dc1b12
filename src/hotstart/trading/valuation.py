"""What plants are worth over many paths of the price, each solved by itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hotstart.formats.atomic import PathLike
from hotstart.model import Case, InputError
from hotstart.model.joining import mean_case
from hotstart.report import paths
from hotstart.report.worth import Trial
from hotstart.solving.doubts import question
from hotstart.solving.solve import DEFAULT_GAP
from hotstart.trading.batch import Batch

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """`trials` has the outcome on each path, and `mean_trial` that on the mean of the paths."""

    case: Case
    trials: Sequence[Trial]
    mean_trial: Trial

    @property
    def objective(self) -> float | None:
        """The mean over the paths; None if one of them has no schedule."""
        return self.summary["objective"]

    @property
    def bound(self) -> float | None:
        return self.summary["bound"]

    @property
    def on_mean_path(self) -> float | None:
        return self.mean_trial.objective

    @property
    def summary(self) -> paths.Summary:
        return paths.summary_of(self.case, self.trials, self.mean_trial)

    @property
    def spread(self) -> pd.Series:
        import pandas as pd

        return pd.Series(self.summary["spread"], name=self.case.objective, dtype=float)

    @property
    def by_scenario(self) -> pd.DataFrame:
        import pandas as pd

        header, *rows = paths.path_rows(self.case, self.trials)
        return pd.DataFrame(rows, columns=header).set_index("scenario")

    def write(self, path: PathLike) -> None:
        """Save as .html, .xlsx, .csv or .json, by the path's ending."""
        paths.write_value(self.case, self.trials, self.mean_trial, path)

    def __repr__(self) -> str:
        return f"<Valuation: {' '.join(paths.findings(self.case, self.trials, self.mean_trial))}>"


def value(
    case: Case,
    *,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    seed: int = 0,
    solver: str = "highs",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Valuation:
    """Solve each scenario by itself, as if it were known beforehand, and the mean of them too.

    `gap` and `time_limit` apply to each solve, and `workers` and `scheduler` are as for `study`.
    `progress` is told how many solves are done, and of how many.
    """
    if not isinstance(case, Case):
        raise InputError("value takes a Case; use hotstart.read for a path")
    batch = Batch(
        gap=gap,
        time_limit=time_limit,
        seed=seed,
        solver=solver,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    question(case)
    *trials, mean_trial = batch.solve([*case.scenario_cases, mean_case(case)])
    return Valuation(case, trials or [mean_trial], mean_trial)
