"""What a study's charts show. `plotting` draws them for a page, and `printing` for print."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from hotstart.model import Floats, Progress, by_period
from hotstart.studies.exhibits import Exhibit
from hotstart.studies.pages.columns import budget_text
from hotstart.studies.table_plan import Budget
from hotstart.studies.tables import Row, Table

_POINTS = 200
# A convergence chart leaves off the first moments, whose costs would flatten all that follows.
_SETTLING_SHARE = 0.05


class Series(NamedTuple):
    """`group` chooses the colour. A `curve` has no markers but at its end, `published` is dashed,
    and `price` has an axis of its own. For a `box`, `x` has the name of each value's box."""

    name: str
    kind: Literal["line", "published", "curve", "bar", "box", "price"]
    x: Sequence[Any]
    y: Sequence[float]
    group: int


class Chart(NamedTuple):
    """`limit` is a level line with its name. Places along `x` that are text are evenly spaced."""

    title: str
    caption: str
    x_title: str
    y_title: str
    series: list[Series]
    limit: tuple[str, float] | None = None
    is_logarithmic: bool = False

    @property
    def categories(self) -> list[str]:
        return list(dict.fromkeys(x for each in self.series for x in each.x if isinstance(x, str)))


def charts_of(table: Table) -> Iterator[Chart]:
    for exhibit in table.exhibits:
        yield _profit(exhibit) if exhibit.case.objective == "profit" else _energy(exhibit)
    wanted, title = table.settings.charts, table.settings.title
    if "seconds" in wanted:
        yield from _seconds(table)
    if "sweep" in wanted:
        yield from _sweeps(table)
    # A method keeps its colour from one chart to the next.
    methods = list(dict.fromkeys(row.configuration for row in table.rows if not row.quoted))
    for (case, budget), rows in table.contests().items():
        place = ", ".join(filter(None, [title, case, budget_text(budget)]))
        solved = [row for row in rows if row.solved]
        if solved and "spread" in wanted:
            yield _box_plot(place, solved, table.is_polished)
        if solved and "convergence" in wanted:
            yield from _convergence(place, solved, budget, methods)


def _energy(exhibit: Exhibit) -> Chart:
    names, hours = [unit.name for unit in exhibit.case.units], exhibit.case.counted_h
    series = [
        Series(shown.label, "bar", names, (shown.schedule.output_mw @ hours).tolist(), group)
        for group, shown in enumerate(exhibit.schedules)
    ]
    return Chart(f"Energy by unit: {exhibit.title}", "", "Unit", "MWh", series)


def _profit(exhibit: Exhibit) -> Chart:
    case = exhibit.case
    periods = list(range(1, case.period_count + 1))
    series = [
        Series(shown.label, "bar", periods, shown.by_period.tolist(), group)
        for group, shown in enumerate(exhibit.schedules)
    ]
    price = by_period(case.price, case.period_count).tolist()
    series.append(Series("price", "price", periods, price, len(series)))
    return Chart(f"Price and profit by period: {exhibit.title}", "", "Period", "Profit", series)


def _lines(
    groups: dict[str, list[Row]], place: Callable[[Row], object], figure: str
) -> Iterator[Series]:
    """A line through each group's own figures, and one through the published. Rows that share a
    place, as cases of one size do, count by their mean."""
    for group, (name, rows) in enumerate(groups.items()):
        own: dict[object, list[float]] = {}
        published: dict[object, list[float]] = {}
        for row in rows:
            if (ours := row.figures.get(figure)) is not None:
                own.setdefault(place(row), []).append(ours)
            if figure in row.published and not row.stands_for:
                published.setdefault(place(row), []).append(row.published[figure])
        if own:
            yield Series(name, "line", list(own), [*map(statistics.mean, own.values())], group)
        if published:
            label = f"{name}, {'quoted' if rows[0].quoted else 'published'}"
            means = [*map(statistics.mean, published.values())]
            yield Series(label, "published", list(published), means, group)


def _seconds(table: Table) -> Iterator[Chart]:
    groups: dict[str, list[Row]] = {}
    for row in sorted(table.rows, key=lambda row: row.unit_count):
        if "seconds" in row.published or not row.quoted:
            groups.setdefault(row.configuration, []).append(row)
    if series := list(_lines(groups, lambda row: row.unit_count, "seconds")):
        caption = "The mean of a run. Dashed lines are from other machines and languages."
        title = "Time against the size of the fleet"
        yield Chart(title, caption, "Units", "Seconds", series, is_logarithmic=True)


def _grid_value(name: str, row: Row) -> str:
    return str(row.point[name])


def _sweeps(table: Table) -> Iterator[Chart]:
    """For each case, the mean against the first parameter of the grid."""
    swept = [row for row in table.rows if row.point and row.solved]
    for case, name in dict.fromkeys((row.case, next(iter(row.point))) for row in swept):
        rows = [row for row in swept if row.case == case and name in row.point]
        has_several = len({row.method for row in rows}) > 1
        groups: dict[str, list[Row]] = {}
        for row in rows:
            others = [f"{key}={value}" for key, value in row.point.items() if key != name]
            parts = [row.method * has_several, *others, budget_text(row.budget)]
            groups.setdefault(", ".join(filter(None, parts)) or row.method, []).append(row)
        series = list(_lines(groups, partial(_grid_value, name), "mean"))
        yield _of_objectives(f"Effect of {name}: {case}", "The mean run.", name, rows, series)


def _of_objectives(
    title: str, caption: str, x_title: str, rows: Sequence[Row], series: list[Series]
) -> Chart:
    reference = rows[0].reference
    name = "proved bound" if reference.optimum is None else "optimum"
    limit = None if reference.limit is None else (name, reference.limit)
    y_title = "Cost" if reference.sign > 0 else "Profit"
    return Chart(title, caption, x_title, y_title, series, limit)


def _box_plot(place: str, rows: Sequence[Row], polished: bool) -> Chart:
    stages = (
        {"raw": "raw_objective", "polished": "objective"} if polished else {"runs": "objective"}
    )
    runs = [(row, run) for row in rows for run in row.outcomes if run.objective is not None]
    names = [row.configuration for row, _ in runs]
    series = [
        Series(
            name, "box", names, [r.reference.as_shown(getattr(x, field)) for r, x in runs], group
        )
        for group, (name, field) in enumerate(stages.items())
    ]
    return _of_objectives(f"Spread: {place}", "Over the seeds.", "", rows, series)


def _convergence(
    place: str, rows: Sequence[Row], budget: Budget, methods: list[str]
) -> Iterator[Chart]:
    """Against time only where that is the budget, or where no method counts evaluations."""
    counting = [row for row in rows if row.figures.get("evaluations") and not row.exact]
    is_timed = not counting or (budget.time_limit and not budget.max_evaluations)
    field, drawn = ("seconds", rows) if is_timed else ("evaluations", counting)
    lengths = [max(getattr(run, field) or 0 for run in row.outcomes) for row in drawn]
    series = []
    for row, length in zip(drawn, lengths):
        steps = np.linspace(min(_SETTLING_SHARE * max(lengths), length / 2), length, _POINTS)
        runs = [_costs_at(steps, run.history, field, row) for run in row.outcomes if not run.failed]
        median = np.median(runs, axis=0)
        if (found := np.isfinite(median)).any():
            costs = (row.reference.sign * median[found]).tolist()
            group = methods.index(row.configuration)
            series.append(Series(row.configuration, "curve", steps[found].tolist(), costs, group))
    caption = "The median of the runs' best feasible schedules so far, before polishing."
    if left_out := [row.configuration for row in rows if row not in drawn]:
        caption += f" Not drawn, since they count no evaluations: {', '.join(left_out)}."
    if series:
        yield _of_objectives(f"Convergence: {place}", caption, field.capitalize(), rows, series)


def _costs_at(steps: Floats, history: Sequence[Progress], field: str, row: Row) -> Floats:
    """Infinity until the run has found a schedule."""
    reference = row.reference
    costs = [np.inf, *(reference.sign * reference.as_shown(p.best or 0.0) for p in history)]
    places = [getattr(point, field) or 0 for point in history]
    return np.array(costs)[np.searchsorted(places, steps, "right")]
