"""The figures of a study, from which its pages are made."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hotstart.studies import ranking
from hotstart.studies.claims import Finding, findings_of
from hotstart.studies.jobs import Outcome
from hotstart.studies.progress import Tally
from hotstart.studies.tables import Row, Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class BareStudy:
    title: str
    tables: tuple[Table, ...]
    tally: Tally
    interrupted: bool = False
    about: str = ""

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each method, case and budget."""
        return _frame([_summary(table, row) for table in self.tables for row in table.rows])

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run. `file` is its saved result, schedule and all."""
        return _frame(
            [
                _labels(table, row) | _run(outcome)
                for table in self.tables
                for row in table.rows
                for outcome in row.outcomes
            ]
        )

    @property
    def comparisons(self) -> pd.DataFrame:
        """A row for each rank test."""
        records = [
            {"table": table.name, "case": test.case, **test.budget._asdict(), **test._asdict()}
            for table in self.tables
            for test in ranking.comparisons(table)
        ]
        return _frame([{k: v for k, v in record.items() if k != "budget"} for record in records])

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each `claim` of the study's tables, with the `answer` that the runs give to it."""
        return tuple(finding for table in self.tables for finding in findings_of(table))

    @property
    def notes(self) -> tuple[str, ...]:
        """Why runs failed or found nothing, and anything else that bears on the figures."""
        return tuple(dict.fromkeys(note for table in self.tables for note in table.notes))

    def __repr__(self) -> str:
        done, total, _, failed = self.tally
        return f"<Study {self.title!r}: {done} of {total} runs done, {failed} failed>"


def _labels(table: Table, row: Row) -> dict[str, Any]:
    names = dict.fromkeys(name for other in table.rows for name in other.point)
    # The prefix keeps a parameter named `gap` or `seed` apart from the figure of that name.
    grid = {f"grid_{name}": row.point.get(name) for name in names}
    labels = {"table": table.name, "case": row.case, "method": row.method}
    return labels | grid | row.budget._asdict()


def _summary(table: Table, row: Row) -> dict[str, Any]:
    return {
        **_labels(table, row),
        "optimum": row.reference.optimum,
        "bound": row.reference.bound,
        "runs": len(row.outcomes),
        "solved": row.solved,
        "failed": sum(outcome.failed for outcome in row.outcomes),
        **row.figures,
        **{f"published_{name}": value for name, value in row.published.items()},
    }


def _run(outcome: Outcome) -> dict[str, Any]:
    names = [
        field.name
        for field in dataclasses.fields(outcome)
        if field.name not in ("history", "schedule")
    ]
    file = outcome.file and str(outcome.file)
    return {name: getattr(outcome, name) for name in names} | {"file": file}


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(records)
