"""The heading of each column, and how its figures are written."""

from hotstart.report.sheet import BLANK
from hotstart.report.text import money
from hotstart.studies.table_plan import Budget
from hotstart.studies.tables import Row

_MONEY = "money"
_MEASURES = {
    "best": ("best", _MONEY),
    "median": ("median", _MONEY),
    "mean": ("mean", _MONEY),
    "worst": ("worst", _MONEY),
    "std": ("SD", _MONEY),
    "cv": ("CV %", ".4f"),
    "range": ("worst over best %", ".4f"),
    "mean_over_best": ("mean over best %", ".4f"),
    "success": ("success %", ".0f"),
    "gap": ("gap %", "z.4f"),
    "best_gap": ("best's gap %", "z.4f"),
    "best_vs_published": ("best vs published %", "+z.4f"),
    "mean_vs_published": ("mean vs published %", "+z.4f"),
    "worst_vs_published": ("worst vs published %", "+z.4f"),
    "evaluations": ("evaluations", ",.0f"),
    "seconds": ("seconds", ",.3f"),
    "polish_seconds": ("polish seconds", ",.3f"),
    "optimum": ("optimum", _MONEY),
    "solved": ("solved", ""),
}
BUDGET_HEADINGS = {"max_evaluations": "Budget", "time_limit": "Time limit"}


def heading(column: str) -> str:
    text = "raw " * column.startswith("raw_") + _MEASURES[column.removeprefix("raw_")][0]
    return text[0].upper() + text[1:]


def printed(figure: float) -> str:
    """With the digits that it was given."""
    return f"{figure:,.15g}"


def cell(row: Row, column: str) -> str:
    if row.quoted and column in row.published:
        return printed(row.published[column])
    if column == "solved":
        return BLANK if row.quoted else f"{row.solved}/{len(row.outcomes)}"
    figure = _figure(row, column)
    if figure is None:
        return BLANK
    form = _MEASURES[column.removeprefix("raw_")][1]
    text = money(figure) if form == _MONEY else format(figure, form)
    if column == "optimum" and row.reference.optimum is None:
        return f"{'≥' if row.reference.sign > 0 else '≤'} {text}"
    return text


def _figure(row: Row, column: str) -> float | None:
    if column == "optimum":
        return row.reference.limit
    if (name := column.removesuffix("_vs_published")) != column:
        theirs = None if row.unlike else row.published.get(name)
        return row.reference.excess(row.figures.get(name), theirs)
    return row.figures.get(column)


def budget_cells(budget: Budget) -> dict[str, str]:
    evaluations, seconds = budget
    return {
        "max_evaluations": BLANK if evaluations is None else f"{evaluations:,}",
        "time_limit": BLANK if seconds is None else f"{seconds:g} s",
    }


def budget_text(budget: Budget) -> str:
    cells = budget_cells(budget)
    parts = [f"{cells['max_evaluations']} evaluations"] if budget.max_evaluations else []
    return ", ".join(parts + [cells["time_limit"]] * bool(budget.time_limit))
