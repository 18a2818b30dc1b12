"""Judges what a paper claims by the runs of a table, so that no page says more than they show."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from hotstart.studies.definition import OBJECTIVES, Claim
from hotstart.studies.tables import Row, Table

Answer = Literal["yes", "in part", "no", "not tested"]


class Trial(NamedTuple):
    """One comparison. `against` names the figure that ours is held to; `margin` is by how much it
    is worse than that, in percent for an objective. Ours is None where no run found a schedule."""

    row: Row
    ours: float | None
    against: str
    theirs: float
    margin: float
    passed: bool


class Finding(NamedTuple):
    claim: Claim
    trials: tuple[Trial, ...]

    @property
    def answer(self) -> Answer:
        passes = {trial.passed for trial in self.trials}
        if len(passes) == 1:
            return "yes" if True in passes else "no"
        return "in part" if passes else "not tested"


def findings_of(table: Table) -> list[Finding]:
    return [Finding(claim, tuple(_trials(claim, table))) for claim in table.settings.claims]


def is_objective(figure: str) -> bool:
    return figure.removeprefix("raw_") in OBJECTIVES


def _trials(claim: Claim, table: Table) -> Iterator[Trial]:
    figure = claim.figure
    for row in table.rows:
        if (
            figure is None
            or not row.outcomes
            or not claim.is_about(row.case, row.method, row.point)
        ):
            continue
        ours = row.figures.get(figure)
        for against, theirs in _yardsticks(claim, figure, row, table):
            margin = _margin(figure, row, ours, theirs)
            allowed = 100 * (claim.within or 0.0) if is_objective(figure) else 0.0
            yield Trial(row, ours, against, theirs, margin, margin <= allowed)


def _yardsticks(claim: Claim, figure: str, row: Row, table: Table) -> Iterator[tuple[str, float]]:
    if claim.target is not None:
        yield "the claimed", claim.target
    elif not claim.rivals and figure in row.published:
        yield "the published", row.published[figure]
    for other in table.rows:
        if (
            other is not row
            and other.case == row.case
            and (other.quoted or other.budget == row.budget)
        ):
            theirs = (other.published if other.quoted else other.figures).get(figure)
            if other.configuration in claim.rivals and theirs is not None:
                yield f"{other.configuration}'s", theirs


def _margin(figure: str, row: Row, ours: float | None, theirs: float) -> float:
    if ours is None:
        return float("inf")
    if is_objective(figure):
        excess = row.reference.excess(ours, theirs)
        return row.reference.sign * (ours - theirs) if excess is None else excess
    return theirs - ours if figure.endswith("success") else ours - theirs
