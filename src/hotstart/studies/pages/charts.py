"""The figures of a study's table."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from hotstart.model import Floats, Progress, by_period
from hotstart.report.web import COLOURS, INK, Figure, Trace, axis, label
from hotstart.studies.exhibits import Exhibit
from hotstart.studies.pages.columns import budget_text
from hotstart.studies.tables import Row, Table

_POINTS = 120


def charts_of(table: Table) -> Iterator[Figure]:
    for exhibit in table.exhibits:
        yield _profit(exhibit) if exhibit.case.objective == "profit" else _energy(exhibit)
    wanted, title = table.settings.charts, table.settings.title
    if "seconds" in wanted:
        yield from _seconds(table)
    if "sweep" in wanted:
        yield from _sweeps(table)
    for (case, budget), rows in table.contests().items():
        place = ", ".join(filter(None, [title, case, budget_text(budget)]))
        solved = [row for row in rows if row.solved]
        if solved and "spread" in wanted:
            yield _box_plot(place, solved, table.is_polished)
        if solved and "convergence" in wanted:
            yield _convergence(place, solved)


def _energy(exhibit: Exhibit) -> Figure:
    names = [label(unit.name) for unit in exhibit.case.units]
    traces = [
        {
            "type": "bar",
            "name": label(shown.label),
            "x": names,
            "y": shown.schedule.output_mw @ exhibit.case.counted_h,
            "marker": {"color": colour},
        }
        for shown, colour in zip(exhibit.schedules, COLOURS)
    ]
    layout = {"xaxis": {"type": "category"}, "yaxis": axis("MWh"), "showlegend": True}
    return Figure(f"Energy by unit: {exhibit.title}", "", traces, layout)


def _profit(exhibit: Exhibit) -> Figure:
    case = exhibit.case
    periods = np.arange(1, case.period_count + 1)
    traces: list[Trace] = [
        {
            "type": "bar",
            "name": label(s.label),
            "x": periods,
            "y": s.by_period,
            "marker": {"color": c},
        }
        for s, c in zip(exhibit.schedules, COLOURS)
    ]
    price = by_period(case.price, case.period_count)
    traces.append(
        {"name": "price", "x": periods, "y": price, "yaxis": "y2", "line": {"color": INK}}
    )
    second = axis(
        "Price", overlaying="y", side="right", showgrid=False, automargin=True, tickmode="auto"
    )
    layout = {"xaxis": axis("Period"), "yaxis": axis("Profit"), "yaxis2": second}
    return Figure(f"Price and profit by period: {exhibit.title}", "", traces, layout)


def _lines(
    groups: dict[str, list[Row]], place: Callable[[Row], object], figure: str
) -> Iterator[Trace]:
    """A solid line through each group's own figures, and a dashed one through the published."""
    for (name, rows), colour in zip(groups.items(), cycle(COLOURS)):
        for dash, suffix, source in (
            ("solid", "", "figures"),
            ("dash", ", published", "published"),
        ):
            points = [(place(row), getattr(row, source).get(figure)) for row in rows]
            if points := [point for point in points if point[1] is not None]:
                yield {
                    "name": label(name + suffix),
                    "mode": "lines+markers",
                    "x": [x for x, _ in points],
                    "y": [y for _, y in points],
                    "line": {"color": colour, "dash": dash},
                }


def _seconds(table: Table) -> Iterator[Figure]:
    groups: dict[str, list[Row]] = {}
    for row in sorted(table.rows, key=lambda row: row.unit_count):
        groups.setdefault(row.configuration, []).append(row)
    if traces := list(_lines(groups, lambda row: row.unit_count, "seconds")):
        scale = axis("Seconds", type="log", dtick=1)
        layout = {"xaxis": axis("Units"), "yaxis": scale, "height": 380, "showlegend": True}
        caption = "The mean of a run. Published times are from other machines and languages."
        yield Figure("Time against the size of the fleet", caption, traces, layout)


def _grid_value(name: str, row: Row) -> str:
    return label(row.point[name])


def _sweeps(table: Table) -> Iterator[Figure]:
    """For each case, the mean against the first parameter of the grid."""
    swept = [row for row in table.rows if row.point and row.solved]
    for case, name in dict.fromkeys((row.case, next(iter(row.point))) for row in swept):
        rows = [row for row in swept if row.case == case and name in row.point]
        groups: dict[str, list[Row]] = {}
        for row in rows:
            others = [f"{key}={value}" for key, value in row.point.items() if key != name]
            parts = [row.method, *others, budget_text(row.budget)]
            groups.setdefault(", ".join(filter(None, parts)), []).append(row)
        traces = list(_lines(groups, partial(_grid_value, name), "mean"))
        layout = _layout(rows, axis(label(name), type="category"))
        caption = "The mean run. A dotted line is the optimum, or else the proved bound."
        yield Figure(f"Effect of {name}: {case}", caption, traces, layout)


def _layout(rows: Sequence[Row], horizontal: dict[str, Any]) -> dict[str, Any]:
    """With a dotted line at the optimum, or else at the bound."""
    reference = rows[0].reference
    layout = {"xaxis": horizontal, "yaxis": axis("Cost" if reference.sign > 0 else "Profit")}
    line = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "line": {"color": INK, "dash": "dot"},
    }
    shapes = (
        [] if reference.limit is None else [line | dict.fromkeys(("y0", "y1"), reference.limit)]
    )
    return {**layout, "shapes": shapes, "height": 340, "showlegend": True}


def _box_plot(place: str, rows: Sequence[Row], polished: bool) -> Figure:
    stages = (
        {"Raw": "raw_objective", "Polished": "objective"} if polished else {"Runs": "objective"}
    )
    runs = [(row, run) for row in rows for run in row.outcomes if run.objective is not None]
    traces = [
        {
            "type": "box",
            "name": name,
            "x": [label(row.configuration) for row, _ in runs],
            "y": [getattr(run, field) for _, run in runs],
            "marker": {"color": colour},
        }
        for (name, field), colour in zip(stages.items(), COLOURS)
    ]
    layout = _layout(rows, {"type": "category"}) | {"boxmode": "group"}
    caption = "Over the seeds. A dotted line is the optimum, or else the proved bound."
    return Figure(f"Spread: {place}", caption, traces, layout)


def _convergence(place: str, rows: Sequence[Row]) -> Figure:
    histories = [[run.history for run in row.outcomes if run.history] for row in rows]
    points = [point for runs in histories for history in runs for point in history]
    field = "evaluations" if all(point.evaluations for point in points) else "seconds"
    traces = []
    for row, runs, colour in zip(rows, histories, cycle(COLOURS)):
        if runs:
            steps = np.linspace(0, max(getattr(history[-1], field) for history in runs), _POINTS)
            sign = row.reference.sign
            median = sign * np.median([_costs_at(steps, run, field, sign) for run in runs], axis=0)
            traces.append(
                {
                    "name": label(row.configuration),
                    "x": steps,
                    "y": median,
                    "line": {"color": colour},
                }
            )
    caption = "The median run's best feasible schedule so far, before polishing."
    return Figure(f"Convergence: {place}", caption, traces, _layout(rows, axis(field.capitalize())))


def _costs_at(steps: Floats, history: Sequence[Progress], field: str, sign: float) -> Floats:
    """Infinity until the run has found a schedule."""
    costs = np.array([np.inf, *(sign * (point.best or 0.0) for point in history)])
    return costs[np.searchsorted([getattr(point, field) for point in history], steps, "right")]
