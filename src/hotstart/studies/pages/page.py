"""A study as one HTML file, with its convergence and box plots."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from hotstart.model import Floats, Progress
from hotstart.report.web import COLOURS, INK, Figure, axis, label, render
from hotstart.studies.pages.columns import budget_text
from hotstart.studies.pages.sections import section_of, shortfall
from hotstart.studies.result import StudyResult
from hotstart.studies.tables import Row

_POINTS = 120


def _values(study: StudyResult) -> dict[str, Any]:
    return {"warning": shortfall(study), "sections": list(map(section_of, study.tables))}


def tables_html(study: StudyResult) -> str:
    return render("study_tables.html", **_values(study))


def study_page(study: StudyResult) -> str:
    return render("study.html", title=study.title, charts=list(_charts(study)), **_values(study))


def _charts(study: StudyResult) -> Iterator[Figure]:
    for table in study.tables:
        for (case, budget), rows in table.contests().items():
            place = ", ".join(filter(None, [table.settings.title, case, budget_text(budget)]))
            if solved := [row for row in rows if row.solved]:
                yield _box_plot(place, solved, table.is_polished)
                yield _convergence(place, solved)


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
            "x": [label(row.entrant) for row, _ in runs],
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
                {"name": label(row.entrant), "x": steps, "y": median, "line": {"color": colour}}
            )
    caption = "The median run's best feasible schedule so far, before polishing."
    return Figure(f"Convergence: {place}", caption, traces, _layout(rows, axis(field.capitalize())))


def _costs_at(steps: Floats, history: Sequence[Progress], field: str, sign: float) -> Floats:
    """Infinity until the run has found a schedule."""
    costs = np.array([np.inf, *(sign * (point.best or 0.0) for point in history)])
    return costs[np.searchsorted([getattr(point, field) for point in history], steps, "right")]
