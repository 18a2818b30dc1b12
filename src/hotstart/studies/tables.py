"""A finished table: its rows, their figures, and what a reader must know about them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hotstart.studies.configurations import full_label
from hotstart.studies.definition import OBJECTIVES, Settings
from hotstart.studies.exhibits import Exhibit, printed_schedule, shown
from hotstart.studies.jobs import Job, Outcome
from hotstart.studies.statistics import Reference, measure, reference_from
from hotstart.studies.table_plan import Budget, Cell, Plan

# A method stops between generations, so it may pass its budget by a little.
_MOST_OVERRUN = 1.05


@dataclass(frozen=True, eq=False)
class Row:
    """A method on a case. A `quoted` row has published figures and no runs. `unlike` says why the
    published figures cannot be set against runs on this case, if they cannot."""

    case: str
    method: str
    point: Mapping[str, Any]
    budget: Budget
    reference: Reference
    unit_count: int
    published: Mapping[str, float]
    figures: Mapping[str, float | None] = field(default_factory=dict)
    outcomes: tuple[Outcome, ...] = ()
    exact: bool = False
    quoted: bool = False
    unlike: str = ""
    stands_for: str | None = None
    has_luck: bool = True  # Whether another seed can give another result.

    @property
    def configuration(self) -> str:
        return full_label(self.method, self.point)

    @property
    def solved(self) -> int:
        return sum(outcome.objective is not None for outcome in self.outcomes)


@dataclass(frozen=True, eq=False)
class Table:
    """`judged_rows` are the rows as they would be without any method that was added to compare."""

    name: str
    settings: Settings
    rows: tuple[Row, ...]
    notes: tuple[str, ...]
    exhibits: tuple[Exhibit, ...] = ()
    judged_rows: tuple[Row, ...] = ()

    @property
    def is_polished(self) -> bool:
        """Whether its raw figures can differ from its final ones."""
        return self.settings.polish and any(row.outcomes and not row.exact for row in self.rows)

    def contests(self) -> dict[tuple[str, Budget], list[Row]]:
        """The rows that can be compared, because they ran on one case under one budget."""
        contests: dict[tuple[str, Budget], list[Row]] = {}
        for row in self.rows:
            if row.outcomes:
                contests.setdefault((row.case, row.budget), []).append(row)
        return contests


def tabulate(plan: Plan, outcomes: Mapping[str, Outcome]) -> Table:
    rows = _rows(plan, plan.cells, outcomes)
    notes = [note for row in rows for note in _row_notes(row, plan.settings)]
    notes += _bound_notes(plan, outcomes)
    if plan.settings.gap is not None and not any(row.exact for row in rows):
        notes.append("gap stops exact methods, and there is none here; see success_gap.")
    judged = _rows(plan, [cell for cell in plan.cells if cell.configuration.entry.judged], outcomes)
    exhibits = tuple(_exhibits(plan, outcomes))
    return Table(plan.name, plan.settings, rows, tuple(dict.fromkeys(notes)), exhibits, judged)


def _rows(plan: Plan, cells: Sequence[Cell], outcomes: Mapping[str, Outcome]) -> tuple[Row, ...]:
    by_case: dict[str, list[Cell]] = {}
    for cell in cells:
        by_case.setdefault(cell.variant.label, []).append(cell)
    rows: list[Row] = []
    for own in by_case.values():
        reference = _reference(plan, own, outcomes)
        rows += [_row(cell, outcomes, reference, plan.settings) for cell in own]
        rows += _quoted_rows(rows[-1], plan.settings)
    return tuple(rows)


def _reference(plan: Plan, cells: Sequence[Cell], outcomes: Mapping[str, Outcome]) -> Reference:
    variant = cells[0].variant
    jobs = [job for cell in cells for job in cell.jobs]
    jobs += [plan.bound_jobs[variant.label]] if variant.label in plan.bound_jobs else []
    finished = [(job, outcomes[job.key]) for job in jobs if job.key in outcomes]
    return reference_from(
        sign=-1.0 if variant.case.objective == "profit" else 1.0,
        stated=plan.settings.optima.get(variant.label),
        objectives=[run.objective for _, run in finished if run.objective is not None],
        # A schedule has been checked whoever found it, but a bound is only its method's word.
        bounds=[run.bound for job, run in finished if run.bound is not None and _is_ours(job)],
    )


def _is_ours(job: Job) -> bool:
    return type(job.configuration.method).__module__.startswith("hotstart.")


def _row(
    cell: Cell, outcomes: Mapping[str, Outcome], reference: Reference, settings: Settings
) -> Row:
    finished = tuple(outcomes[job.key] for job in cell.jobs if job.key in outcomes)
    return Row(
        case=cell.variant.label,
        method=cell.configuration.label,
        point=cell.configuration.point,
        budget=cell.budget,
        reference=reference,
        unit_count=len(cell.variant.case.units),
        published={name: x for entry in cell.published for name, x in entry.figures.items()},
        figures=measure(finished, reference, settings.success_gap),
        outcomes=finished,
        exact=cell.configuration.exact,
        unlike=next((entry.unlike for entry in cell.published if entry.unlike), ""),
        stands_for=cell.configuration.entry.stands_for,
        has_luck=not cell.configuration.exact and cell.configuration.entry.most_seeds != 1,
    )


def _quoted_rows(ours: Row, settings: Settings) -> Iterator[Row]:
    for entry in settings.published:
        if entry.quoted and entry.case == ours.case:
            budget = Budget(entry.max_evaluations, entry.time_limit)
            known = ours.reference, ours.unit_count, entry.figures
            unlike = entry.unlike or impossibility(entry.figures, ours.reference)
            yield Row(ours.case, entry.quoted, {}, budget, *known, quoted=True, unlike=unlike)


def impossibility(published: Mapping[str, float], reference: Reference) -> str:
    """Why published figures cannot be those of this case; else empty."""
    objectives = [x for name, x in published.items() if name.removeprefix("raw_") in OBJECTIVES]
    is_impossible = any(map(reference.rules_out, objectives))
    return "better than any schedule of this case can be" if is_impossible else ""


def _exhibits(plan: Plan, outcomes: Mapping[str, Outcome]) -> Iterator[Exhibit]:
    for entry in plan.settings.schedules:
        jobs = [job for cell in plan.shown_cells(entry) for job in cell.jobs]
        runs = [outcomes[job.key] for job in jobs if job.key in outcomes]
        solved = [(run.objective or 0.0, run.schedule) for run in runs if run.schedule]
        if not solved:
            continue
        case = jobs[0].variant.case
        _, best = (max if case.objective == "profit" else min)(solved, key=lambda run: run[0])
        published = optimum = None
        if entry.output_mw:
            published = shown("published", case, printed_schedule(case, entry.output_mw))
        prover = plan.bound_jobs.get(entry.case)
        if prover and (exact := outcomes.get(prover.key)) and exact.schedule:
            optimum = shown(
                "optimum" if exact.status == "optimal" else "auto", case, exact.schedule
            )
        ours = shown("best run", case, best)
        title = f"{entry.title} ({entry.case})" if entry.title else entry.case
        yield Exhibit(title, case, ours, published, optimum, entry.by_period)


def _row_notes(row: Row, settings: Settings) -> Iterator[str]:
    subject = f"{row.configuration} on {row.case}"
    setbacks: dict[tuple[str, str | None], list[int]] = {}
    for run in row.outcomes:
        if run.objective is None:
            setbacks.setdefault((run.status, run.reason), []).append(run.seed)
    for (status, reason), seeds in setbacks.items():
        yield f"{subject}, {_which(seeds, len(row.outcomes))}: {status}: {reason}"
    stated = settings.optima.get(row.case)
    if (row.reference.excess(row.figures.get("best"), stated) or 0) < 0:
        yield f"{subject} beats the stated optimum, {stated:,.2f}, with a checked schedule."
    if row.budget.max_evaluations is None:
        return
    counts = [run.evaluations for run in row.outcomes if not run.failed]
    if row.exact:
        yield f"{row.configuration} counts no evaluations; it ran to its gap or its time limit."
    elif None in counts:
        yield f"{row.configuration} counted no evaluations, so the budget did not hold it."
    elif (
        most := max(filter(None, counts), default=0)
    ) > _MOST_OVERRUN * row.budget.max_evaluations:
        yield f"{subject} used up to {most:,} evaluations of {row.budget.max_evaluations:,}."


def _which(seeds: Sequence[int], run_count: int) -> str:
    if len(seeds) == 1:
        return f"seed {seeds[0]}"
    return "every seed" if len(seeds) == run_count else f"seeds {', '.join(map(str, seeds))}"


def _bound_notes(plan: Plan, outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    for label, job in plan.bound_jobs.items():
        run = outcomes.get(job.key)
        if run is not None and run.bound is None:
            reason = run.reason or "raise bound_time_limit"
            yield f"The solve for a bound on {label} gave none: {run.status}: {reason}"
