"""A table's figures as sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from hotstart.report.sheet import BLANK, Sheet
from hotstart.studies.pages import columns
from hotstart.studies.pages.marks import best_places
from hotstart.studies.tables import Row, Table, impossibility

_SPREAD = ("best", "median", "mean", "worst", "std", "cv", "success", "gap")
# Two kinds of label, because a parameter may have any name.
_FIXED, _GRID = "fixed", "grid"
_HEADINGS = {"case": "Case", "method": "Method", **columns.BUDGET_HEADINGS}

Label = tuple[str, str]


def summary_sheets(table: Table) -> list[Sheet]:
    """One sheet of the columns that were asked for, or else the usual one or two."""
    if table.settings.columns:
        return [_sheet(table, "", table.settings.columns)]
    final = ["optimum", "solved", *_SPREAD]
    raw = [f"raw_{name}" for name in _SPREAD]
    counted = any(row.figures.get("evaluations") is not None for row in table.rows)
    effort = ["evaluations"] * counted + ["seconds"]
    if all(len(row.outcomes) <= 1 for row in table.rows):
        final, raw = ["optimum", "solved", "best", "gap"], ["raw_best", "raw_gap"]
    groups = {"": final + effort}
    if table.is_polished:
        groups = {"Polished": [*final, "polish_seconds"], "Raw": raw + effort}
    # A figure that was published is shown whatever else is.
    first, *_ = groups.values()
    for name in dict.fromkeys(name for row in table.rows for name in row.published):
        if not any(name in group for group in groups.values()):
            (groups.get("Raw", first) if name.startswith("raw_") else first).append(name)
    return [_sheet(table, title, names) for title, names in groups.items()]


def _shown_rows(table: Table, names: Sequence[str]) -> list[Row]:
    """A method's published figures get a row of their own, below those of its readings."""
    measures = {name.removesuffix("_vs_published") for name in names}
    rows: list[Row] = []
    waiting: list[Row] = []
    for row in table.rows:
        if not row.stands_for or (waiting and waiting[0].case != row.case):
            rows, waiting = rows + waiting, []
        if not row.quoted:
            rows.append(row)
        if measures & row.published.keys() and not row.stands_for:
            unlike = row.unlike or impossibility(row.published, row.reference)
            label = f"{row.method}, {'quoted' if row.quoted else 'published'}{' †' * bool(unlike)}"
            waiting = [replace(row, method=label, quoted=True, figures={}, unlike=unlike)]
    return rows + waiting


def _sheet(table: Table, title: str, shown: Sequence[str]) -> Sheet:
    rows = _shown_rows(table, shown)
    labels = _labels(rows)
    across = next((label for label in labels if label[1] == table.settings.across), None)
    down = [label for label in labels if label != across]
    # A case's optimum is the same all the way across.
    once = [name for name in shown if name == "optimum" or across is None]
    lines: dict[tuple[str, ...], dict[str, Row]] = {}
    for row in rows:
        line = lines.setdefault(tuple(_label(row, label) for label in down), {})
        line[_label(row, across) if across else ""] = row
    levels = dict.fromkeys(level for line in lines.values() for level in line)
    spread = [(level, name) for level in levels for name in shown if name not in once]
    # A column that is blank all the way down, such as the runs of a rival that is only quoted.
    spread = [
        (level, name)
        for level, name in spread
        if any(
            level in line and columns.cell(line[level], name) != BLANK for line in lines.values()
        )
    ]
    headers = [name if kind == _GRID else _HEADINGS[name] for kind, name in down]
    headers += [columns.heading(name) for name in once]
    headers += [f"{columns.heading(name)}, {_level(across, level)}" for level, name in spread]
    cells: list[list[str]] = []
    figures = {}
    for key, line in lines.items():
        texts = list(key)
        for level, name in [(next(iter(line)), name) for name in once] + spread:
            if level in line:
                figures[len(cells), len(texts)] = line[level], name
            texts.append(columns.cell(line[level], name) if level in line else BLANK)
        cells.append(texts)
    marked = frozenset(best_places(figures))
    caption = " ".join(_caption(table, rows, shown, bool(marked)))
    return Sheet(title, headers, cells, len(down), caption, marked)


def _labels(rows: Sequence[Row]) -> list[Label]:
    """The case, and whatever else differs between rows."""
    grids = dict.fromkeys((_GRID, name) for row in rows for name in row.point)
    budgets = [(_FIXED, name) for name in columns.BUDGET_HEADINGS]
    runs = [row for row in rows if not row.quoted]
    return [
        (_FIXED, "case"),
        *(label for label in budgets if len({_label(row, label) for row in runs}) > 1),
        *([(_FIXED, "method")] if len({row.method for row in rows}) > 1 else []),
        *grids,
    ]


def _label(row: Row, label: Label) -> str:
    kind, name = label
    if kind == _GRID:
        return str(row.point.get(name, BLANK))
    return {"case": row.case, "method": row.method, **columns.budget_cells(row.budget)}[name]


def _level(across: Label | None, level: str) -> str:
    return f"{across[1]}={level}" if across and across[0] == _GRID else level


def _caption(table: Table, rows: Sequence[Row], shown: Sequence[str], marks: bool) -> Iterator[str]:
    runs = [row for row in rows if not row.quoted]
    counts = {len(row.outcomes) for row in runs}
    amount = f"{max(counts)} run{'s' * (max(counts) != 1)}"
    setting = [amount if len(counts) == 1 else f"Up to {amount}"]
    setting += [] if (_FIXED, "method") in _labels(rows) else [f"of {runs[0].method}"]
    budgets = {columns.budget_text(row.budget) for row in runs}
    setting += [f"at {text}" for text in budgets if text and len(budgets) == 1]
    yield f"{' '.join(setting)} for each entry."
    if any(row.reference.sign < 0 for row in runs):
        cases = dict.fromkeys(row.case for row in runs if row.reference.sign < 0)
        everywhere = all(row.reference.sign < 0 for row in runs)
        yield (
            "Figures are profits." if everywhere else f"Figures for {', '.join(cases)} are profits."
        )
    plain = {name.removeprefix("raw_") for name in shown}
    unproved = any(row.reference.optimum is None for row in runs)
    if any(0 < row.solved < len(row.outcomes) for row in runs):
        yield "Where some runs found no schedule, the figures are those of the others."
    if "std" in plain:
        yield "SD is the standard deviation."
    if "gap" in plain:
        limit = "optimum or proved bound" if unproved else "optimum"
        yield f"Gap is the mean's distance from the {limit}."
    if "success" in plain:
        gap = table.settings.success_gap
        target = "optimum, or of the best found where none is proved" if unproved else "optimum"
        yield f"Success is a run within {f'{100 * gap:g}%' if gap else 'a cent'} of the {target}."
    if any(name.endswith("_vs_published") for name in shown):
        yield "Against a published figure, negative is better."
    if marks:
        yield "The best figure on each case is marked."
    for unlike in dict.fromkeys(row.unlike for row in rows if row.quoted and row.unlike):
        names = dict.fromkeys(
            r.method.rpartition(",")[0] for r in rows if r.unlike == unlike and r.quoted
        )
        yield f"† {', '.join(names)}: {unlike}."
