"""Where a table begins and ends among the titles, totals and footnotes around it."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from hotstart.formats.tables import totals
from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, is_blank, is_note, text_of
from hotstart.formats.tables.headers import Match
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import is_measure
from hotstart.formats.tables.numbers import clear_value
from hotstart.model import Fault, InputError, warn

Matcher = Callable[[str], Match | None]

HEADER_SEARCH_ROWS = 50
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
    lines = [
        Line(number, row) for number, row in enumerate(grid.rows, start=1) if not is_blank(row)
    ]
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
    while len(body) > 1 and _ends_with_footnote(body):
        _left_out(body.pop(), "a footnote", grid)
    return Trimmed(header.number, headers, _without_totals(body, grid, layout))


def _left_out(line: Line, kind: str, grid: Grid) -> None:
    message = f"{text_of(filled(line.cells)[0])[:40]!r} was taken for {kind}, and left out"
    warn(Fault(message, file=grid.file, row=line.number))


def _without_totals(body: list[Line], grid: Grid, layout: Layout) -> list[Line]:
    dropped = []
    found = totals.total_rows([line.cells for line in body])
    others = (line for index, line in enumerate(body) if index not in found)
    are_times = layout.key == "period" and all(
        any(map(str.isdigit, text_of(cell_at(line.cells, 0)) or "0")) for line in others
    )
    for index, adds_up in found.items():
        if adds_up:
            dropped.append(index)
        elif are_times and totals.SUMMARY_LABEL.fullmatch(text_of(body[index].cells[0])):
            # Among times it can be no period, but rows may be missing.
            _left_out(body[index], "a total, though its figures do not add up", grid)
            found[index] = True
    tell_of_totals([body[index] for index in dropped], grid)
    return [line for index, line in enumerate(body) if not found.get(index)]


def tell_of_totals(lines: Sequence[Line], grid: Grid) -> None:
    if lines:
        more = f" (as were {len(lines) - 1} more)" if lines[1:] else ""
        _left_out(lines[0], f"a row of totals{more}", grid)


def _header_index(top: list[list[Cell]], layout: Layout, match: Matcher) -> int:
    """The row that names the most columns. Whatever stands above it is a title."""

    def score(cells: Sequence[Cell]) -> int:
        matches = (match(text_of(cell)) for cell in filled(cells)[:_SCORED_CELLS])
        return len({found.key for found in matches if found})

    if top and score(top[0]) == len(top[0][:_SCORED_CELLS]) > 1:
        return 0
    # A row of figures is no header, though a unit in it may be called Wind or Battery.
    may_hold_names = layout.key == "name" and layout.name != "losses"
    scores = [0 if may_hold_names and _is_data(row) else score(row) for row in top]
    if not any(scores):
        # Headers of the user's own, which --column may yet explain.
        for index, (row, below) in enumerate(pairwise(top)):
            is_text = all(isinstance(c, str) and clear_value(c) is None for c in filled(row))
            if filled(row)[1:] and is_text and any(clear_value(c) is not None for c in below):
                return index
        wanted = ", ".join(
            name for name in list(layout.columns)[:5] if name not in ("date", "label")
        )
        raise InputError(f"has no header row; start it with its columns' names, such as {wanted}")
    if max(scores) == 1 and score([filled(row)[0] for row in top]) > max(2, len(top) / 2):
        raise InputError("has its columns' names down the side; transpose it to put them on top")
    best = [index for index, points in enumerate(scores) if points == max(scores)]
    best = [index for index in best if not _is_data(top[index])] or best
    # A title may be the name of a column too, but it stands alone in its row.
    return next((index for index in best if filled(top[index])[1:]), best[0])


def _is_data(cells: list[Cell]) -> bool:
    shown = filled(cells)[:_SCORED_CELLS]
    return 2 * sum(clear_value(cell) is not None for cell in shown) >= len(shown)


def _holds_measures(cells: list[Cell], headers: list[str], match: Matcher) -> bool:
    """A row of "MW" and "$/h" under the header belongs to the header."""
    texts = [text_of(cell).strip("()[]") for cell in cells]
    if set(texts) <= {"", "-"}:
        return True
    if any(clear_value(text) is not None and not is_measure(text) for text in texts):
        return False
    # Only where figures belong: a resource may be called W, and its bus S.
    under = (match(header) for header, text in zip(headers, texts) if is_measure(text))
    return any(found is None or found.column.kind is float for found in under)


def _ends_with_footnote(body: list[Line]) -> bool:
    """Below rows of several cells, a lone one that is set apart or is a sentence."""
    first, *others = filled(body[-1].cells)
    if others or not isinstance(first, str) or first.strip()[0].isdigit():
        return False
    for distance, line in enumerate(reversed(body[-HEADER_SEARCH_ROWS:])):
        if filled(line.cells)[1:]:
            return body[-1].number - line.number > distance or len(first.split()) > 3
    return False
