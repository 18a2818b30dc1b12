"""Judges what a paper claims by the runs of a table, so that no page says more than they show."""

import math
import statistics
from collections.abc import Iterator
from typing import Literal, NamedTuple

from hotstart.studies.definition import OBJECTIVES, Claim
from hotstart.studies.statistics import allowance, best_first, last_digit
from hotstart.studies.tables import Row, Table

Answer = Literal["yes", "in part", "no", "not tested"]

# A run without a schedule counts against any other figure as the worst run that could be.
_UNHARMED_BY_FAILURE = ("best", "best_gap", "success", "evaluations", "seconds", "polish_seconds")
# A lead over a rival that was run too must be this many standard errors: 95%, on both sides.
_STANDARD_ERRORS = 1.96


class Trial(NamedTuple):
    """One comparison. `against` names the figure that ours is held to; `margin` is by how much it
    is worse than that, in percent for an objective. Ours is None where runs found no schedule."""

    row: Row
    ours: float | None
    against: str
    theirs: float
    margin: float
    passed: bool


class Finding(NamedTuple):
    """`reading` is the label of a method that stands for the claim's own, if it is about that one.
    `left_out` are the rivals whose figures are not of the case's problem."""

    claim: Claim
    trials: tuple[Trial, ...]
    reading: str | None = None
    left_out: tuple[Row, ...] = ()

    @property
    def answer(self) -> Answer:
        """A row bears the claim out only if it does so against every rival."""
        failed = {trial.row for trial in self.trials if not trial.passed}
        passes = {trial.row not in failed for trial in self.trials}
        if len(passes) == 1:
            return "yes" if True in passes else "no"
        return "in part" if passes else "not tested"


class _Yardstick(NamedTuple):
    """Figures that are less than `rounding` apart are a tie. `span` is from its best run to its
    worst, where those are known."""

    name: str
    figure: float
    rounding: float = 0.0
    span: tuple[float, float] | None = None
    luck: float = 0.0  # A lead that the seeds alone could give.


def findings_of(table: Table) -> list[Finding]:
    findings = []
    for claim in table.settings.claims:
        readings: dict[str | None, list[Row]] = {None: []}
        for row in table.judged_rows if claim.figure else ():
            is_own = claim.method == row.method
            name = row.method if is_own else row.stands_for or row.method
            if not row.quoted and claim.is_about(row.case, name, row.point):
                reading = row.method if row.stands_for and not is_own else None
                readings.setdefault(reading, []).append(row)
        for reading, rows in readings.items():
            trials = [trial for row in rows for trial in _trials(claim, row, table)]
            unlike = [
                r for row in rows for r in _rivals(claim, row, table) if r.quoted and r.unlike
            ]
            findings.append(Finding(claim, tuple(trials), reading, tuple(dict.fromkeys(unlike))))
    return findings


def is_objective(figure: str) -> bool:
    return figure.removeprefix("raw_") in OBJECTIVES


def counts_failures(figure: str) -> bool:
    return figure.removeprefix("raw_") not in _UNHARMED_BY_FAILURE


def _trials(claim: Claim, row: Row, table: Table) -> Iterator[Trial]:
    figure, least_runs = claim.figure or "", table.settings.least_runs
    if len(row.outcomes) < (least_runs if row.has_luck else 1):
        return
    ours = _counting_every_run(row, figure, least_runs)
    for yardstick in _yardsticks(claim, row, table):
        name, theirs = yardstick[:2]
        if ours is None:
            yield Trial(row, None, name, theirs, math.inf, False)
            continue
        worse_by = ours - theirs
        if is_objective(figure):
            worse_by *= row.reference.sign
        elif figure.endswith("success"):
            worse_by = -worse_by
        margin = 100 * worse_by / abs(theirs) if is_objective(figure) and theirs else worse_by
        tie = max(yardstick.rounding * (1 - 1e-6), (claim.within or 0.0) * abs(theirs))
        if claim.test == "same":
            # Ours must lie among their runs. Where those are not known, theirs must among ours.
            low, high = yardstick.span or _span(_objectives(row, figure))
            passed = low - tie <= (ours if yardstick.span else theirs) <= high + tie
        else:
            lead = max(tie, yardstick.luck)
            passed = worse_by < -lead if claim.test == "better" else worse_by <= tie
        yield Trial(row, ours, name, theirs, margin, passed)


def _objectives(row: Row, figure: str) -> list[float]:
    field = "raw_objective" if figure.startswith("raw_") else "objective"
    return best_first([getattr(run, field) for run in row.outcomes], row.reference)


def _span(objectives: list[float]) -> tuple[float, float]:
    return min(objectives), max(objectives)


def _counting_every_run(row: Row, figure: str, least_runs: int) -> float | None:
    """A row's figure, or None if runs without a schedule leave it none. Its best is the best that
    `least_runs` of them reach, so that one lucky seed decides nothing."""
    measure, found = figure.removeprefix("raw_"), _objectives(row, figure)
    if measure in ("best", "best_gap"):
        rank = least_runs if row.has_luck else 1
        best = found[rank - 1] if len(found) >= rank else None
        return best if measure == "best" else row.reference.excess(best, row.reference.limit)
    failures = len(row.outcomes) - len(found)
    if measure == "median" and failures:
        median = statistics.median([*found, *[row.reference.sign * math.inf] * failures])
        return median if math.isfinite(median) else None
    return None if failures and counts_failures(figure) else row.figures.get(figure)


def _rivals(claim: Claim, row: Row, table: Table) -> Iterator[Row]:
    """Only on the same case, so that no figure is set against that of another problem."""
    for other in table.judged_rows:
        is_alike = other.case == row.case and (other.quoted or other.budget == row.budget)
        has_figure = (claim.against or claim.figure) in (
            other.published if other.quoted else other.figures
        )
        if other is not row and is_alike and has_figure and other.configuration in claim.rivals:
            yield other


def _yardsticks(claim: Claim, row: Row, table: Table) -> Iterator[_Yardstick]:
    figure = claim.against or claim.figure or ""
    if claim.target is not None:
        yield _Yardstick("the claimed", claim.target, span=(claim.target, claim.target))
    elif not claim.rivals and figure in row.published and not row.unlike:
        yield _printed("the published", row, figure, table)
    for other in _rivals(claim, row, table):
        name = f"{other.configuration}'s"
        if other.quoted:
            yield from [] if other.unlike else [_printed(name, other, figure, table)]
            continue
        # A rival's failures do not count for us: it is held to the runs that found a schedule.
        theirs = _counting_every_run(other, figure, table.settings.least_runs)
        theirs = other.figures[figure] if theirs is None else theirs
        if theirs is None:
            continue
        luck = _STANDARD_ERRORS * math.hypot(*(_standard_error(r, figure) for r in (row, other)))
        if is_objective(figure):
            span = _span(_objectives(other, figure))
            yield _Yardstick(name, theirs, allowance(theirs), span, luck)
        else:
            yield _Yardstick(name, theirs, luck=luck)


def _standard_error(row: Row, figure: str) -> float:
    """Of a mean or a success rate; 0 for any other figure."""
    if figure.endswith("success"):
        rate = row.figures[figure] or 0.0
        return math.sqrt(rate * (100 - rate) / len(row.outcomes))
    if figure in ("mean", "raw_mean") and row.solved:
        return (row.figures[figure.replace("mean", "std")] or 0.0) / math.sqrt(row.solved)
    return 0.0


def _printed(name: str, row: Row, figure: str, table: Table) -> _Yardstick:
    theirs = row.published[figure]
    if not is_objective(figure):
        # A file keeps 0.00 as 0, so the digits that were printed are told from the whole column.
        column = [each.published.get(figure, 1) for each in table.judged_rows]
        return _Yardstick(name, theirs, min(map(last_digit, column)) / 2)
    prefix = "raw_" if figure.startswith("raw_") else ""
    ends = [
        row.published[key] for key in (f"{prefix}best", f"{prefix}worst") if key in row.published
    ]
    return _Yardstick(name, theirs, last_digit(theirs), _span(ends) if len(ends) == 2 else None)
