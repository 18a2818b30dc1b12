"""Where a table begins and ends among the titles, totals and footnotes around it."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, is_note, text_of
from hotstart.formats.tables.headers import Match
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import is_measure
from hotstart.formats.tables.numbers import clear_value
from hotstart.model import InputError, Problem, warn

Matcher = Callable[[str], Match | None]

HEADER_SEARCH_ROWS = 50
SUMMARY_LABEL = re.compile(r"(grand |sub)?(totals?|sum|average|mean|σ)\b.{0,20}", re.I)
_SCORED_CELLS = 100


class Line(NamedTuple):
    """A row that is not empty, with its number in the file."""

    number: int
    cells: list[Cell]


class Trimmed(NamedTuple):
    header_row: int
    headers: list[str]
    body: list[Line]


def trimmed(grid: Grid, layout: Layout, match: Matcher) -> Trimmed:
    lines = [Line(number, row) for number, row in enumerate(grid.rows, start=1) if filled(row)]
    start = _header_index([line.cells for line in lines[:HEADER_SEARCH_ROWS]], layout, match)
    header = lines[start]
    # pandas gives these names to columns that have none.
    headers = [re.sub(r"^Unnamed: \d+$", "", text_of(cell)) for cell in header.cells]
    body = [line for line in lines[start + 1 :] if not is_note(line.cells)]
    body = [line for line in body if line.cells != header.cells]
    if body and _holds_measures(body[0].cells, headers, match):
        for position, cell in enumerate(body.pop(0).cells[: len(headers)]):
            if is_measure(measure := text_of(cell).strip("()[]")):
                headers[position] += f" ({measure})"
    while len(body) > 1 and (kind := _footer_kind(body, layout)):
        number, cells = body.pop()
        message = f"{text_of(filled(cells)[0])[:40]!r} was taken for {kind}, and left out"
        warn(Problem(message, file=grid.file, row=number))
    return Trimmed(header.number, headers, body)


def _header_index(top: list[list[Cell]], layout: Layout, match: Matcher) -> int:
    """The row that names the most columns. Whatever stands above it is a title."""

    def score(cells: Sequence[Cell]) -> int:
        matches = (match(text_of(cell)) for cell in filled(cells)[:_SCORED_CELLS])
        return len({found.key for found in matches if found})

    if top and score(top[0]) == len(top[0][:_SCORED_CELLS]) > 1:
        return 0
    scores = [score(row) for row in top]
    if not any(scores):
        wanted = ", ".join(
            name for name in list(layout.columns)[:5] if name not in ("date", "label")
        )
        raise InputError(f"has no header row; start it with its columns' names, such as {wanted}")
    if max(scores) == 1 and score([filled(row)[0] for row in top]) > max(1, len(top) / 2):
        raise InputError("has its columns' names down the side; transpose it to put them on top")
    best = [index for index, points in enumerate(scores) if points == max(scores)]
    # A title may be the name of a column too, but it stands alone in its row.
    return next((index for index in best if filled(top[index])[1:]), best[0])


def _holds_measures(cells: list[Cell], headers: list[str], match: Matcher) -> bool:
    """A row of "MW" and "$/h" under the header belongs to the header."""
    texts = [text_of(cell).strip("()[]") for cell in cells]
    if any(clear_value(text) is not None and not is_measure(text) for text in texts):
        return False
    # Only where figures belong: a resource may be called W, and its bus S.
    under = (match(header) for header, text in zip(headers, texts) if is_measure(text))
    return any(found and found.column.kind is float for found in under)


def _footer_kind(body: list[Line], layout: Layout) -> str | None:
    first, *others = filled(body[-1].cells)
    if not isinstance(first, str) or first.strip()[0].isdigit():
        return None
    if others:
        # A unit may really be called Total, but then its figures are its own.
        labelled = SUMMARY_LABEL.fullmatch(first.strip())
        return "a row of totals" if labelled and (layout.key != "name" or _adds_up(body)) else None
    # Below rows of several cells, a lone one that is set apart or is a sentence.
    for distance, line in enumerate(reversed(body[-HEADER_SEARCH_ROWS:])):
        if filled(line.cells)[1:]:
            apart = body[-1].number - line.number > distance
            return "a footnote" if apart or len(first.split()) > 3 else None
    return None


def _adds_up(body: list[Line]) -> bool:
    """Whether the last row sums some column of several figures, or else every column."""
    agrees = []
    for position, cell in enumerate(body[-1].cells):
        above = [clear_value(cell_at(line.cells, position)) for line in body[:-1]]
        figures = [figure for figure in above if figure]
        if total := clear_value(cell):
            agrees.append(math.isclose(sum(figures), total, rel_tol=1e-4))
            if agrees[-1] and figures[1:]:
                return True
    return bool(agrees) and all(agrees)
