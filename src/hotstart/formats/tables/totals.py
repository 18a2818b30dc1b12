"""Rows that only sum up other rows."""

import re
from collections.abc import Sequence
from statistics import fmean

from hotstart.formats.tables.grid import Cell, cell_at, text_of
from hotstart.formats.tables.numbers import cell_readings

_SUMS = r"(grand ?|sub-? ?)?(totals?|totaa?le?|sum|summe|gesamt|σ)"
_STATISTICS = r"average|avg|mean|max(imum)?|min(imum)?"
SUMMARY_LABEL = re.compile(rf"({_SUMS}|average|mean)\b.{{0,20}}", re.I)
_BARE_LABEL = re.compile(rf"({_SUMS}|{_STATISTICS})\W*", re.I)
_ANY_LABEL = re.compile(rf"\b({_SUMS}|{_STATISTICS}|all|fleet|system|portfolio|overall)\b", re.I)
_LABEL_CELLS = 3
_LAST_ROWS = 6

Row = Sequence[Cell]


def label_of(row: Row) -> str | None:
    """The cell, if any, that makes a row sound like a total."""
    texts = (cell for cell in row[:_LABEL_CELLS] if isinstance(cell, str) and len(cell) > 1)
    return next(
        (text for text in texts if not text[-1].isdigit() and _ANY_LABEL.search(text)), None
    ) or next(
        (text for text in row[:1] if isinstance(text, str) and SUMMARY_LABEL.fullmatch(text)), None
    )


def is_bare(label: str) -> bool:
    return _BARE_LABEL.fullmatch(label.strip()) is not None


def total_rows(rows: Sequence[Row]) -> dict[int, bool]:
    """For each row that sounds like a total, whether it is one: of the rows since the last such,
    of all above it, or, at the top, of all below. A last row with no name may be one too."""
    labels = {index: label for index, row in enumerate(rows) if (label := label_of(row))}
    if len(labels) > max(len(rows) / 2, _LAST_ROWS) or (len(labels) == len(rows)):
        return {}  # It is a word that every row has.
    if len(rows) > 2 and cell_at(rows[-1], 0) == "" and all(cell_at(r, 0) != "" for r in rows[:-1]):
        labels.setdefault(len(rows) - 1, "")
    found: dict[int, bool] = {}
    start = 0
    for index, label in labels.items():
        spans = [range(start, index)] if index else [range(1, len(rows))]
        spans += [range(index)] * (start > 0 and index >= len(rows) - _LAST_ROWS)
        groups = ([rows[row] for row in span if not found.get(row)] for span in spans)
        found[index] = any(_adds_up(rows[index], group, label) for group in groups if group)
        start = index + 1 if found[index] else start
    return found


def _adds_up(row: Row, group: Sequence[Row], label: str) -> bool:
    """Under a plain "Total", one sum is proof enough. A plant may be called "Total Antwerp", so
    there every figure must be a sum or a mean."""
    columns = {
        position: [_figure(cell_at(other, position)) for other in group]
        for position, cell in enumerate(row)
        if _figure(cell)
    }

    def agrees(position: int, value: float) -> bool:
        decimals = re.search(r"[.,](\d+)", text_of(row[position]))
        rounding = 0.5 * 10 ** -len(decimals[1] if decimals else "")
        return abs(value - _figure(row[position])) <= max(
            min(rounding, 0.02 * abs(value)), 1e-4 * abs(value)
        )

    sums = [position for position, figures in columns.items() if agrees(position, sum(figures))]
    statistics = [
        position
        for position, figures in columns.items()
        if any(
            agrees(position, value)
            for value in (
                fmean(figures),
                fmean(filter(None, figures) if any(figures) else [0]),
                max(figures),
                min(figures),
            )
        )
        or any(
            agrees(position, sum(a * b for a, b in zip(figures, columns[s])) / sum(columns[s]))
            for s in sums[:8]
            if sum(columns[s])
        )
    ]
    has_sum = any(sum(map(bool, columns[position])) > 1 for position in sums)
    all_agree = bool(columns) and {*sums, *statistics} == set(columns)
    if is_bare(label):
        is_statistic = re.match(_STATISTICS, label.strip(), re.I)
        return has_sum or (all_agree and bool(is_statistic or sums))
    return all_agree and (has_sum or bool(sums and re.search(rf"\b{_SUMS}\b", label, re.I)))


def _figure(cell: Cell) -> float:
    """Of two readings of 1,200, the same is taken in every row."""
    found = cell_readings(cell)
    return found.get(".", found.get(",", 0.0))
