"""What plants were worth over many paths, in words, tables and a page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from hotstart.formats import csv_bytes
from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.json_text import json_text, plain
from hotstart.formats.tables.workbooks.writing import Sheet as Page
from hotstart.formats.tables.workbooks.writing import workbook_bytes
from hotstart.model import Case
from hotstart.model.references import some_of
from hotstart.model.result import relative_gap
from hotstart.report import headlines
from hotstart.report.output import check_result_path
from hotstart.report.page import shortened
from hotstart.report.scenarios import spread, spread_figure
from hotstart.report.sheet import Sheet
from hotstart.report.text import amount, money, percent
from hotstart.report.web import render
from hotstart.report.worth import Trial

# From the worst to the best. The whole has the status of its worst path.
_STATUSES = ("infeasible", "unsolved", "feasible", "optimal")


class Summary(TypedDict):
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    on_mean_path: float | None
    spread: dict[str, float]


def summary_of(case: Case, trials: Sequence[Trial], mean: Trial) -> Summary:
    figures = np.array([(each.objective, each.bound) for each in trials], dtype=float)
    means = (case.probabilities if case.scenarios else np.ones(1)) @ figures
    objective, bound = (None if np.isnan(each) else float(each) for each in means)
    return Summary(
        status=min((each.status for each in trials), key=_STATUSES.index),
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        on_mean_path=mean.objective,
        spread={} if objective is None else spread(case, figures[:, 0]),
    )


def path_rows(case: Case, trials: Sequence[Trial]) -> list[list[Any]]:
    names, chances = [each.name for each in case.scenarios], case.probabilities.tolist()
    own = zip(names or [case.name], chances or [1.0], trials)
    rows = ([name, chance, x.objective, x.bound, x.status] for name, chance, x in own)
    return [["scenario", "probability", case.objective, "bound", "status"], *rows]


def findings(case: Case, trials: Sequence[Trial], mean: Trial) -> list[str]:
    summary, noun = summary_of(case, trials, mean), case.objective
    if (objective := summary["objective"]) is None:
        lacking = [row[0] for row in path_rows(case, trials)[1:] if row[2] is None]
        cure = "allow more time" if summary["status"] == "unsolved" else "solve one to see why"
        return [f"There is no mean, since there is no schedule for {some_of(lacking)}; {cure}."]
    proof = "" if summary["gap"] is None else f", proved within {percent(summary['gap'])}"
    if not case.scenarios:
        return [f"The case has one path, whose {noun} is {amount(objective, case)}{proof}."]
    lines = [f"The mean {noun} over {len(trials):,} paths is {amount(objective, case)}{proof}."]
    if mean.objective is not None:
        lines.append(f"On the mean path it is {amount(mean.objective, case)}.")
    short = [
        row[0] for row, x in zip(path_rows(case, trials)[1:], trials) if x.leaves_demand_unserved
    ]
    lines += [f"Demand goes unserved in {some_of(short)}."] * bool(short)
    return [*lines, "Each path is known in advance, so no real plan can do better."]


def value_tables(case: Case, trials: Sequence[Trial], mean: Trial) -> list[Sheet]:
    noun, figures = case.objective.capitalize(), summary_of(case, trials, mean)["spread"]
    totals = [
        [name, money(x)] for name, x in [*figures.items(), ("On the mean path", mean.objective)]
    ]
    rows = [
        [name, f"{p:.1%}", money(x), status]
        for name, p, x, _, status in path_rows(case, trials)[1:]
    ]
    return [
        Sheet(noun, [noun, ""], totals, 1),
        Sheet("By path", ["Path", "Probability", noun, "Status"], rows, 1),
    ]


def value_json(case: Case, trials: Sequence[Trial], mean: Trial) -> str:
    rows = path_rows(case, trials)[1:]
    keys = "probability", "objective", "bound", "status"
    scenarios = {name: dict(zip(keys, rest)) for name, *rest in rows}
    more = {"warnings": case.warnings, "scenarios": scenarios}
    return json_text(plain({**summary_of(case, trials, mean), **more}))


def write_value(case: Case, trials: Sequence[Trial], mean: Trial, path: PathLike) -> None:
    check_result_path(path)
    summary, lines = summary_of(case, trials, mean), findings(case, trials, mean)
    content: bytes | str
    match Path(path).suffix.lower():
        case ".csv":
            content = csv_bytes(path_rows(case, trials))
        case ".json":
            content = value_json(case, trials, mean)
        case ".xlsx":
            figures = [*summary["spread"].items(), ("On the mean path", mean.objective)]
            facts = [["item", "value"], *map(list, figures), *(["note", line] for line in lines)]
            sheets: dict[str, Any] = {"summary": facts, "paths": path_rows(case, trials)}
            content = workbook_bytes({n: Page(rows, is_report=True) for n, rows in sheets.items()})
        case _:
            totals, by_path = value_tables(case, trials, mean)
            curve = {case.objective.capitalize(): np.array([each.objective for each in trials])}
            charts = [spread_figure(case, curve)] if summary["spread"] and case.scenarios else []
            content = render(
                "comparison.html",
                title=f"{case.name or 'Case'}: its worth over many paths",
                dates=headlines.dates_text(case),
                alarms=[] if summary["spread"] else lines,
                findings=lines if summary["spread"] else [],
                warnings=list(case.warnings),
                parts=[totals, *charts, shortened(by_path)],
                charts=bool(charts),
            )
    write_atomically(path, content)
