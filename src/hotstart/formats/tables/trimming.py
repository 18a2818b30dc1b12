"""Where a table begins and ends among the titles, totals and footnotes around it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from hotstart.formats.tables import totals
from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, is_blank, is_note, text_of
from hotstart.formats.tables.headers import Match, split_remark
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import is_measure
from hotstart.formats.tables.numbers import cell_readings, clear_value
from hotstart.formats.tables.times.columns import COUNTER
from hotstart.formats.tables.times.stamps import ORDERS, span_of
from hotstart.model import Fault, InputError, warn

Matcher = Callable[[str], Match | None]

SUMS = re.compile(r"(?i)(tot|sum|av|mean|min|max|base|peak|off.?peak)\w*\W*$")
HEADER_SEARCH_ROWS = 50
_SCORED_CELLS = 100


class Line(NamedTuple):
    """A row that is not empty, with its number in the file. If it was put together from others,
    `across` is the header that its figures stood under, and `numbers` their rows, by position."""

    number: int
    cells: list[Cell]
    across: str = ""
    numbers: dict[int, int] | None = None


@dataclass
class Body:
    """A table without what stands around it. `times` are the positions of any times that run
    across the top. `taken` says what reshaping has read any columns as."""

    header: Line
    headers: list[str]
    lines: list[Line]
    titles: list[str]
    times: range = range(0)
    taken: dict[str, str] = field(default_factory=dict)
    problems: list[Fault] = field(default_factory=list)
    is_reshaped: bool = False

    def cells(self, position: int, count: int | None = None) -> list[Cell]:
        return [cell_at(line.cells, position) for line in self.lines[:count]]

    def texts(self, position: int, count: int | None = None) -> list[str]:
        return list(map(text_of, self.cells(position, count)))


def trimmed(grid: Grid, layout: Layout, match: Matcher) -> Body:
    lines = [
        Line(number, row) for number, row in enumerate(grid.rows, start=1) if not is_blank(row)
    ]
    top = [line.cells for line in lines[:HEADER_SEARCH_ROWS]]
    start, times = _times_across(top, match) if layout.key == "period" else (0, range(0))
    header = lines[start := start if times else _header_index(top, layout, match)]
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
    titles = [text_of(cell) for row in top[:start] for cell in filled(row)]
    return Body(header, headers, _without_totals(body, grid, layout), titles, times)


def _times_across(top: list[list[Cell]], match: Matcher) -> tuple[int, range]:
    """The first row of full width, and where in it any times or numbers of periods run."""
    widest = max(len(filled(row)) for row in top)
    index = next(index for index, row in enumerate(top) if 2 * len(filled(row)) > widest)
    headers = [split_remark(text_of(cell))[0] for cell in top[index]]
    counts = [COUNTER.fullmatch(header.casefold()) for header in headers]
    are_times = [bool(c or is_stamp(h)) and not match(h) for c, h in zip(counts, headers)]
    runs = groupby(range(len(headers)), are_times.__getitem__)
    run = max((list(run) for is_time, run in runs if is_time), key=len, default=[])
    numbers = [int(count[2]) for p in run if (count := counts[p])]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    rows = (
        row
        for row in top[index + 1 : index + 3]
        if any(cell_readings(cell_at(row, p)) for p in run)
    )
    if not (run[1:] and steps - {0} in (set(), {1}, {-1}) and (below := next(rows, None))):
        return index, range(0)
    for header, text in zip(headers, map(text_of, below)):
        # Beside a series, or beside the hours of the day, numbers are the names of places.
        found = match(header) if cell_readings(text) or (":" in text and is_stamp(text)) else None
        is_series = found and found.column.kind is float and not SUMS.match(header)
        if is_series or (found and steps and found.key in ("period", "hour")):
            return index, range(0)
    return index, range(run[0], run[-1] + 1)


def is_stamp(text: str) -> bool:
    return not cell_readings(text) and any(span_of(text, order) for order in ORDERS)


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
    # Under a full row of text that has figures below it, "LMP" or "Wind" is a cell like any other.
    widest = max(len(filled(row)) for row in top)
    for index, (row, below) in enumerate(pairwise(top if layout.key == "period" else ())):
        is_text = len(filled(row)) == widest > 2 and not any(map(cell_readings, row))
        if is_text and any(map(cell_readings, below)):
            return max(range(index + 1), key=lambda n: (len(filled(top[n])) > 1, score(top[n]), n))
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
