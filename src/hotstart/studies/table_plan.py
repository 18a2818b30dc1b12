"""Turns a table's settings into its rows, and each row into jobs."""

import dataclasses
import difflib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from hotstart.methods import registry
from hotstart.model import Fault, InputError
from hotstart.rolling.windows import windows_of
from hotstart.studies.configurations import Configuration, configurations_of, full_label, told_apart
from hotstart.studies.definition import MOST_RUNS, MethodEntry, Published, ScheduleEntry, Settings
from hotstart.studies.exhibits import printed_schedule
from hotstart.studies.jobs import Job
from hotstart.studies.variants import Variant, variants_of

DEFAULT_SEEDS = 10
_AUTO = MethodEntry(name="auto")
_NO_ROW = (
    "fits no row of the table; its case and method must be labels, and its parameters a point of "
    "the grid"
)


class Budget(NamedTuple):
    max_evaluations: int | None
    time_limit: float | None


@dataclass(frozen=True, eq=False)
class Cell:
    """A row of the table: one method on one case under one budget, with a job for each seed."""

    variant: Variant
    configuration: Configuration
    budget: Budget
    jobs: tuple[Job, ...]
    published: list[Published] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Plan:
    """`bound_jobs` are by case label."""

    name: str
    settings: Settings
    cells: tuple[Cell, ...]
    bound_jobs: dict[str, Job]

    @property
    def labels(self) -> set[str]:
        return {cell.variant.label for cell in self.cells}

    def shown_cells(self, entry: ScheduleEntry) -> list[Cell]:
        cells = [cell for cell in self.cells if cell.variant.label == entry.case]
        if entry.method:
            return [cell for cell in cells if cell.configuration.label == entry.method]
        entries = [(cell, cell.configuration.entry) for cell in cells]
        return [cell for cell, method in entries if method.judged and not method.stands_for]

    def shown_jobs(self) -> Iterator[Job]:
        """Those whose schedules may be shown."""
        for entry in self.settings.schedules:
            yield from (job for cell in self.shown_cells(entry) for job in cell.jobs)
            yield from filter(None, [self.bound_jobs.get(entry.case)])

    def only(self, labels: Sequence[str]) -> "Plan":
        return dataclasses.replace(
            self,
            cells=tuple(cell for cell in self.cells if cell.variant.label in labels),
            bound_jobs={label: job for label, job in self.bound_jobs.items() if label in labels},
        )


def jobs_of(plans: Sequence[Plan]) -> Iterator[Job]:
    """Seed by seed, so that a study that is stopped early has some runs in every row."""
    rows = [cell.jobs for plan in plans for cell in plan.cells]
    rows += [(job,) for plan in plans for job in plan.bound_jobs.values()]
    for jobs in itertools.zip_longest(*rows):
        yield from filter(None, jobs)


def plan_table(name: str, settings: Settings, folder: Path) -> Plan:
    if not settings.cases:
        raise InputError("a study needs cases; name at least one")
    variants = _expand("cases", settings.cases, variants_of, folder)
    configurations = told_apart(
        _expand("methods", settings.methods or [_AUTO], configurations_of, folder)
    )
    _check_labels(variants, configurations)
    _check_across(settings, configurations)
    limits = (settings.max_evaluations or [None], settings.time_limit or [None])
    budgets = list(itertools.starmap(Budget, itertools.product(*limits)))
    seeds = settings.seeds or range(1 if all(e.exact for e in configurations) else DEFAULT_SEEDS)
    if len(variants) * len(budgets) * len(configurations) * len(seeds) > MOST_RUNS:
        raise InputError(f"this is more than {MOST_RUNS:,} runs; split the study")
    cells = tuple(
        Cell(variant, configuration, budget, _jobs(variant, configuration, budget, seeds, settings))
        for variant, budget, configuration in itertools.product(variants, budgets, configurations)
        if variant.label in (configuration.entry.cases or [variant.label])
    )
    for position, entry in enumerate(settings.published):
        _attach(entry, cells, ("published", position))
    plan = Plan(name, settings, cells, _bound_jobs(cells, settings))
    _check_claims(plan)
    _check_schedules(plan)
    return plan


def _expand(
    field: str, entries: Sequence[Any], expand: Callable[[Any, Path], Iterable[Any]], folder: Path
) -> list[Any]:
    found: list[Any] = []
    problems: list[Fault] = []
    for position, entry in enumerate(entries):
        try:
            found += expand(entry, folder)
        except InputError as error:
            problems += [
                p if p.file else dataclasses.replace(p, path=(field, position, *p.path))
                for p in error.problems
            ]
    if problems:
        raise InputError(problems)
    return found


def require_known(noun: str, wanted: Iterable[str], known: Iterable[str]) -> None:
    names = sorted(set(known))
    for name in wanted:
        if name not in names:
            nearest = difflib.get_close_matches(str(name), names, n=1)
            cure = f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(names)}"
            raise InputError(f"there is no {noun} {name}; {cure}")


def _check_labels(variants: Sequence[Variant], configurations: Sequence[Configuration]) -> None:
    cases = [variant.label for variant in variants]
    methods = [
        full_label(configuration.label, configuration.point) for configuration in configurations
    ]
    for noun, labels in (("case", cases), ("method", methods)):
        label, count = Counter(labels).most_common(1)[0]
        if count > 1:
            raise InputError(f"the {noun} {label} is there twice; drop one, or give each a label")
    require_known(
        "case labelled", (label for e in configurations for label in e.entry.cases), cases
    )
    originals = filter(None, (each.entry.stands_for for each in configurations))
    require_known("method labelled", originals, (each.label for each in configurations))


def _check_across(settings: Settings, configurations: Sequence[Configuration]) -> None:
    if settings.across:
        grids = [name for configuration in configurations for name in configuration.point]
        require_known(
            "setting to go across named", [settings.across], ["method", *Budget._fields, *grids]
        )


def _check_claims(plan: Plan) -> None:
    rows = [(c.variant.label, c.configuration.label, c.configuration.point) for c in plan.cells]
    rivals = [full_label(label, point) for _, label, point in rows]
    rivals += [entry.quoted for entry in plan.settings.published if entry.quoted]
    for position, claim in enumerate(plan.settings.claims):
        require_known("rival labelled", claim.rivals, rivals)
        require_known("case labelled", claim.cases, plan.labels)
        if not any(claim.is_about(*row) for row in rows):
            raise InputError(Fault(_NO_ROW, ("claims", position)))


def _check_schedules(plan: Plan) -> None:
    for position, entry in enumerate(plan.settings.schedules):
        path = ("schedules", position)
        if not (cells := plan.shown_cells(entry)):
            raise InputError(Fault(_NO_ROW, path))
        case = cells[0].variant.case
        if len(entry.by_period) not in (0, case.period_count):
            raise InputError(Fault(f"needs {case.period_count} figures", (*path, "by_period")))
        if entry.output_mw:
            try:
                printed_schedule(case, entry.output_mw)
            except InputError as error:
                raise InputError(Fault(str(error), path)) from None


def _jobs(
    variant: Variant,
    configuration: Configuration,
    budget: Budget,
    seeds: Sequence[int],
    settings: Settings,
) -> tuple[Job, ...]:
    # Only what can change the run, so that other settings cost no saved run.
    options: dict[str, Any] = {"time_limit": budget.time_limit, "threads": settings.threads}
    if not configuration.exact:
        options["polish"] = settings.polish
    elif settings.gap is not None:
        options["gap"] = settings.gap
    if settings.rolling:
        windows_of(variant.case, **settings.rolling)  # So that a bad length is refused at once.
        options |= settings.rolling
    elif not configuration.exact:
        options |= {"max_evaluations": budget.max_evaluations, "bound": False}
    seeds = seeds[: configuration.entry.most_seeds]
    return tuple(
        Job(variant, configuration, {**options, "seed": s}, settings.timeout) for s in seeds
    )


def _bound_jobs(cells: Sequence[Cell], settings: Settings) -> dict[str, Job]:
    """One exact solve for each case that has a heuristic to judge, and either no stated optimum or
    a schedule to set beside the optimal one."""
    known = settings.optima.keys() - {entry.case for entry in settings.schedules}
    variants = {
        cell.variant.label: cell.variant
        for cell in cells
        if settings.bound and not cell.configuration.exact and cell.variant.label not in known
    }
    if not variants or settings.rolling:
        return {}
    prover = Configuration("auto", {}, registry.method("auto"), _AUTO)
    options = {"time_limit": settings.bound_time_limit, "threads": 1, "gap": 0.0, "seed": 0}
    return {label: Job(variant, prover, options) for label, variant in variants.items()}


def _attach(entry: Published, cells: Sequence[Cell], path: tuple[str, int]) -> None:
    matches = [
        cell
        for cell in cells
        if cell.variant.label == entry.case
        and entry.method in (None, cell.configuration.label, cell.configuration.entry.stands_for)
        and all(cell.configuration.point.get(k) == value for k, value in entry.parameters.items())
        and entry.max_evaluations in (None, cell.budget.max_evaluations)
        and entry.time_limit in (None, cell.budget.time_limit)
    ]
    if not matches:
        raise InputError(Fault(_NO_ROW, path))
    if entry.quoted:
        return
    if len({c.configuration for c in matches if c.configuration.label == entry.method}) > 1:
        raise InputError(Fault("fits several rows; add the grid's parameters to it", path))
    for cell in matches:
        given = {name for earlier in cell.published for name in earlier.figures}
        if twice := sorted(given & entry.figures.keys()):
            raise InputError(Fault(f"gives {twice[0]} a second time; keep one", path))
        cell.published.append(entry)
