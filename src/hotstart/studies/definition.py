"""What a study file may say. The Python function and the flags say the same things."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field

from hotstart.model import Fault, Record
from hotstart.model.record import Amount, Name, Number, Positive
from hotstart.solving.solve import parse_share

MOST_RUNS = 100_000

Column = Literal[
    "optimum",
    "solved",
    "best",
    "median",
    "mean",
    "worst",
    "std",
    "cv",
    "range",
    "mean_over_best",
    "success",
    "gap",
    "best_gap",
    "best_vs_published",
    "mean_vs_published",
    "worst_vs_published",
    "raw_best",
    "raw_median",
    "raw_mean",
    "raw_worst",
    "raw_std",
    "raw_cv",
    "raw_range",
    "raw_mean_over_best",
    "raw_success",
    "raw_gap",
    "raw_best_gap",
    "raw_best_vs_published",
    "raw_mean_vs_published",
    "raw_worst_vs_published",
    "evaluations",
    "seconds",
    "polish_seconds",
]
# The columns that sum up a row's own runs. A paper may have published any of them.
MEASURES = tuple(
    name
    for name in get_args(Column)
    if name not in ("optimum", "solved") and not name.endswith("_vs_published")
)
OBJECTIVES = ("best", "median", "mean", "worst")
Chart = Literal["spread", "convergence", "seconds", "sweep"]


def _one_or_many(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    return value if isinstance(value, list | tuple | range) else [value]


def _seeds(value: Any) -> Any:
    if not isinstance(value, int) or isinstance(value, bool):
        return value
    if not 1 <= value <= MOST_RUNS:
        raise ValueError(f"should be a count from 1 to {MOST_RUNS:,}, or a list of seeds")
    return range(value)


def _short_for(field: str) -> BeforeValidator:
    """Lets a bare name or object stand for an entry that holds nothing else."""
    return BeforeValidator(lambda value: value if isinstance(value, dict) else {field: value})


_MANY = BeforeValidator(_one_or_many)
Scales = Annotated[tuple[Amount, ...], Field(min_length=1), _MANY]
Values = Annotated[tuple[Any, ...], Field(min_length=1), _MANY]
Share = Annotated[float, Field(ge=0, lt=1), BeforeValidator(parse_share)]
Evaluations = Annotated[int, Field(ge=1)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class CaseEntry(Record):
    """A case and how to vary it. Several scales give a case for each combination."""

    source: Any
    label: Name | None = None
    ignore: Annotated[tuple[str, ...], _MANY] = ()
    series: Any = None
    # The case validates these three.
    demand_mw: Any = None
    reserve_mw: Any = None
    price: Any = None
    demand_scale: Scales = (1.0,)
    reserve_scale: Scales = (1.0,)
    price_scale: Scales = (1.0,)


class MethodEntry(Record):
    """A method with fixed `parameters`, run for each combination of the values in `grid`."""

    name: Any
    label: Name | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    grid: dict[str, Values] = Field(default_factory=dict)
    cases: Annotated[tuple[str, ...], _MANY] = ()
    most_seeds: int | None = Field(default=None, ge=1)  # Such as 1, for a method with no luck.
    # The label of the method that this is another reading of. It shares that one's published
    # figures, and gets a verdict of its own on each of its claims.
    stands_for: Name | None = None
    judged: bool = True  # False for one that is only there to compare with, and changes no verdict.

    def _contradictions(self) -> Iterator[Fault]:
        for name in sorted(self.grid.keys() & self.parameters.keys()):
            yield Fault(f"{name} is in parameters too; keep one of the two", ("grid",))
        if math.prod(map(len, self.grid.values())) > MOST_RUNS:
            yield Fault(f"has more than {MOST_RUNS:,} combinations; try fewer", ("grid",))


class Published(Record):
    """Figures from a paper: for one of the table's rows, or `quoted` for a method not run."""

    case: Name
    method: Name | None = None
    quoted: Name | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    max_evaluations: Evaluations | None = None
    time_limit: Positive | None = None
    unlike: str = ""  # How their problem differs from the case. They are shown, and not compared.
    figures: dict[str, Number]

    def _contradictions(self) -> Iterator[Fault]:
        if (self.method is None) == (self.quoted is None):
            yield Fault("give either method, for a row of the table, or quoted, for any other")
        if self.quoted and self.parameters:
            yield Fault("cannot go with quoted; put them in its text", ("parameters",))
        if not self.figures:
            yield Fault("holds no figure; add one, such as best or mean")
        for name in self.figures:
            if name not in MEASURES:
                yield Fault(f"{name} is not a figure; choose from {', '.join(MEASURES)}")


def _gather_figures(entry: Any) -> Any:
    """In a file the figures stand among the other keys."""
    if not isinstance(entry, dict):
        return entry
    fields = Published.model_fields.keys() - {"figures"}
    figures = {name: value for name, value in entry.items() if name not in fields}
    return {name: entry[name] for name in entry.keys() & fields} | {"figures": figures}


class Claim(Record):
    """What a paper says, and in which `section`. A row's `figure` is put to the `test` against the
    `target`, or that of the `rivals`, or else the published one. Without one it is untested."""

    says: Name
    section: str = ""
    why: str = ""
    test: Literal["no worse", "better", "same"] = "no worse"
    figure: str | None = None
    against: str | None = None  # The rivals' figure, if it is not the same as ours.
    within: Share | None = None
    target: Number | None = None
    rivals: Annotated[tuple[str, ...], _MANY] = ()
    method: Name | None = None
    cases: Annotated[tuple[str, ...], _MANY] = ()
    parameters: dict[str, Any] = Field(default_factory=dict)

    def _contradictions(self) -> Iterator[Fault]:
        if self.figure not in (None, *MEASURES):
            yield Fault(f"is not a figure; choose from {', '.join(MEASURES)}", ("figure",))
        if self.against and not (self.rivals and {self.figure, self.against} <= set(OBJECTIVES)):
            message = f"needs rivals, and it and figure must be among {', '.join(OBJECTIVES)}"
            yield Fault(message, ("against",))
        if self.figure is None and (self.rivals or (self.target, self.within) != (None, None)):
            yield Fault("say which figure is to be compared, such as best or mean")
        if self.rivals and self.target is not None:
            yield Fault("cannot go with rivals; make two claims", ("target",))
        if self.within and (self.figure or "").removeprefix("raw_") not in OBJECTIVES:
            yield Fault(f"applies only to {', '.join(OBJECTIVES)}; give a target", ("within",))
        if self.test == "same" and (self.figure or "").removeprefix("raw_") not in OBJECTIVES:
            yield Fault(f"same applies only to {', '.join(OBJECTIVES)}; choose one", ("test",))

    def is_about(self, case: str, method: str, point: Mapping[str, Any]) -> bool:
        return (
            case in (self.cases or [case])
            and self.method in (None, method)
            and all(point.get(name) == value for name, value in self.parameters.items())
        )


class ScheduleEntry(Record):
    """The best run on a case, to be shown by period, and what a paper prints of its own."""

    case: Name
    title: str = ""
    method: Name | None = None
    output_mw: tuple[tuple[Amount, ...], ...] = ()
    by_period: tuple[Number, ...] = ()


class Settings(Record):
    """One table of a study."""

    title: str = ""
    about: str = ""
    cases: Annotated[tuple[Annotated[CaseEntry, _short_for("source")], ...], _MANY] = ()
    methods: Annotated[tuple[Annotated[MethodEntry, _short_for("name")], ...], _MANY] = ()
    seeds: Annotated[tuple[Seed, ...], Field(min_length=1), BeforeValidator(_seeds)] | None = None
    max_evaluations: Annotated[tuple[Evaluations, ...], _MANY] = ()
    time_limit: Annotated[tuple[Positive, ...], _MANY] = ()
    gap: Share | None = None
    # With either of these, each run is a simulation.
    window: str | None = None
    step: str | None = None
    polish: bool = True
    threads: int = Field(1, ge=1, le=1024)
    timeout: Positive | None = None
    bound: bool = True
    bound_time_limit: Positive = 30.0
    success_gap: Share = 1e-4
    optima: dict[str, Number] = Field(default_factory=dict)
    published: tuple[Annotated[Published, BeforeValidator(_gather_figures)], ...] = ()
    columns: tuple[Column, ...] = ()
    across: Name | None = None
    rank_tests: bool = True
    charts: Annotated[tuple[Chart, ...], _MANY] = ("spread", "convergence")
    schedules: Annotated[tuple[Annotated[ScheduleEntry, _short_for("case")], ...], _MANY] = ()
    claims: tuple[Claim, ...] = ()
    least_runs: int = Field(1, ge=1)  # That a verdict must rest on.

    @property
    def rolling(self) -> dict[str, str]:
        """The arguments of `simulate` that make each run one; empty for plain solves."""
        given = self.window or self.step
        return {"window": self.window or "48h", "step": self.step or "24h"} if given else {}

    def _contradictions(self) -> Iterator[Fault]:
        for field in ("seeds", "max_evaluations", "time_limit", "columns"):
            values = getattr(self, field) or ()
            if len(set(values)) < len(values):
                yield Fault("holds a value twice; give each once", (field,))
        if self.rolling and self.max_evaluations:
            yield Fault("cannot go with a window; give a time_limit", ("max_evaluations",))
        shown = {name.removesuffix("_vs_published") for name in self.columns or MEASURES}
        for name in sorted({name for entry in self.published for name in entry.figures} - shown):
            yield Fault(f"{name} would not be shown; add it to columns", ("published",))
