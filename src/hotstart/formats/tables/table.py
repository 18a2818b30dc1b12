"""A grid with its columns known, which can say where each of its faults lies."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, zip_longest
from operator import itemgetter
from typing import Any

from hotstart.formats.source import blaming
from hotstart.formats.tables.grid import Cell, Grid, text_of
from hotstart.formats.tables.headers import Match
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import conversion, own_measure
from hotstart.formats.tables.reshaping import reshaped
from hotstart.formats.tables.trimming import Matcher
from hotstart.formats.tables.values import UNREADABLE, Unreadable, Values
from hotstart.model import Fault, Floats, note, quoted, warn

SHOWN = 3

_SPLIT_CELL = (
    "has more cells than the header; if a comma split a number or a name in two, remove it or "
    "put the cell in quotes"
)


class Table:
    """Its columns by position, and by key once they are `assign`ed. Faults gather in `problems`.

    For the record, `taken` says what the other columns were read as, if anything, `shown` has the
    first values of each column, and `fixed` what would read a column the same way with no guess.
    `kin` are the same table in every scenario. Rows at their own step begin at `edges`, in periods.
    """

    def __init__(
        self, grid: Grid, layout: Layout, match: Matcher, instructions: Instructions
    ) -> None:
        with blaming(grid.file):
            self.body = body = reshaped(grid, layout, match, instructions)
        self.grid, self.file, self.layout = grid, grid.file, layout
        self.header_row, self.headers = body.header.number, body.headers
        self.problems, self.has_bad_headers = body.problems, False
        self.matches: dict[str, Match] = {}
        self.positions: dict[str, int] = {}
        self.period_h, self.fuel_measure = 1.0, "MMBtu"
        self.taken = {p: body.taken[h] for p, h in enumerate(self.headers) if h in body.taken}
        self.shown: dict[int, Sequence[Any]] = {}
        self.fixed: dict[int, str] = {}
        self.date_order: Any = None
        self.kin = [self]
        self.edges: Floats | None = None
        self._guesses: dict[str, list[str]] = {}
        self.columns: list[Sequence[Cell]] = list(
            zip_longest(*(line.cells for line in body.lines), fillvalue="")
        )
        self.columns += [[""] * len(self)] * (len(self.headers) - len(self.columns))
        if grid.separator == ",":
            self._check_split_cells([line.cells for line in body.lines])
        self.headers += [""] * (len(self.columns) - len(self.headers))
        self._uncut = self.columns

    def __len__(self) -> int:
        return len(self.body.lines)

    def assign(self, position: int, match: Match) -> None:
        self.matches[match.key], self.positions[match.key] = match, position

    def cells(self, key: str) -> Sequence[Cell]:
        return self.columns[self.positions[key]] if key in self.positions else [""] * len(self)

    def all_cells(self, key: str) -> Iterator[Cell]:
        """A column has one measure, in every scenario and outside the part that is asked for."""
        return chain.from_iterable(
            t._uncut[t.positions[key]] for t in self.kin if key in t.positions
        )

    @cached_property
    def _values(self) -> Values:
        numeric = [key for key, match in self.matches.items() if match.column.kind is float]
        points_are_usual = self.grid.points_are_usual
        return Values(numeric, self.all_cells, points_are_usual, self.period_h, self.fuel_measure)

    def values(self, key: str) -> list[Any]:
        """A column, with None for its empty cells."""
        match, cells = self.matches.get(key), self.cells(key)
        if match is None:
            return [None] * len(self)
        name = match.column.measured
        if (
            match.column.kind is float
            and match.measure
            and not conversion(match.measure, name, self.period_h)
        ):
            if conversion(match.measure, name):
                self.refuse(
                    f"could be per hour or per period; head it {own_measure(name)}", None, key
                )
            return [UNREADABLE] * len(self)
        values: list[Any] | None = self._values.read_at_once(cells, match)
        if values is None:
            values = [self._value(cell, match, index) for index, cell in enumerate(cells)]
        if doubt := self._values.doubts.pop(key, None):
            warn(self.problem(doubt, None, key))
        if measure := self._values.converted.pop(key, None):
            self.note(
                key, f"was converted from {measure} to {own_measure(name, self.fuel_measure)}"
            )
        self.show(key, values)
        return values

    def show(self, key: str, values: Sequence[Any]) -> None:
        self.shown[self.positions[key]] = values[:SHOWN]

    def _value(self, cell: Cell, match: Match, index: int) -> Any:
        try:
            return self._values.read(cell, match)
        except Unreadable as fault:
            self.refuse(str(fault), index, match.key)
            return UNREADABLE

    def records(self, *left_out: str) -> list[dict[str, Any]]:
        """The rows without their empty cells."""
        columns = {key: self.values(key) for key in self.matches if key not in left_out}
        rows = zip(*columns.values()) if columns else [()] * len(self)
        return [{key: x for key, x in zip(columns, row) if x is not None} for row in rows]

    def select(self, rows: Sequence[int]) -> None:
        """Keep these rows, in this order."""
        if list(rows) != list(range(len(self))):
            pick = (
                itemgetter(*rows) if len(rows) > 1 else lambda cells: [cells[row] for row in rows]
            )
            self.body.lines = list(pick(self.body.lines))
            self.columns = [pick(cells) for cells in self.columns]

    def stands_for(self, key: str, field: str) -> None:
        """Faults in a field that was worked out from this column are laid at its door."""
        self.positions.setdefault(field, self.positions[key])

    def note(self, key: str | int, message: str) -> None:
        note(self.problem(message, None, key))

    def guess(self, key: str, how: str, meaning: str | None = None) -> None:
        """`meaning` is the field that the column is in effect taken for, if that is not its key."""
        self._guesses.setdefault(key, []).append(how)
        if meaning:
            self.fixed[self.positions[key]] = meaning

    def meaning_of(self, key: str) -> str:
        """As --column takes it."""
        meaning, measure = self.fixed.get(self.positions[key], key), self.matches[key].measure
        return (
            f"{meaning} ({measure})"
            if measure and self.matches[key].column.kind is float
            else meaning
        )

    def tell_of_guesses(self) -> None:
        for key, ways in self._guesses.items():
            cure = quoted(f"{self.headers[self.positions[key]]}={self.meaning_of(key)}")
            how = ", and ".join(dict.fromkeys(ways))
            warn(self.problem(f"was read {how}; if that is right, give --column {cure}", None, key))

    def problem(
        self, message: str, index: int | None = None, key: str | int | None = None
    ) -> Fault:
        """About a row, counted from 0 below the header, or a column, by its key or position."""
        position = key if isinstance(key, int) else self.positions.get(key or "")
        column = str((key or "") if position is None else self.title(position) or position + 1)
        if index is None:
            return Fault(message, file=self.file, column=column or None)
        line, subject = self.body.lines[index], ""
        if "name" in self.positions:
            subject = text_of(self.cells("name")[index])[:60]
        subject, column = (column, line.across) if line.across else (subject, column)
        row = (line.numbers or {}).get(position or 0, line.number)
        return Fault(message, (), subject or None, self.file, row, column or None)

    def refuse(self, message: str, index: int | None = None, key: str | int | None = None) -> None:
        self.problems.append(self.problem(message, index, key))

    def title(self, position: int) -> str:
        return " ".join(self.headers[position].split())[:80] if position < len(self.headers) else ""

    def title_of(self, key: str) -> str:
        return self.title(self.positions[key])

    def refuse_header(self, message: str, column: str) -> None:
        self.has_bad_headers = True
        self.problems.append(Fault(message, file=self.file, row=self.header_row, column=column))

    def _check_split_cells(self, rows: list[list[Cell]]) -> None:
        width = len(self.headers)
        overlong = [index for index, cells in enumerate(rows) if len(cells) > width]
        for index in overlong:
            subject = text_of(rows[index][0])[:60] if self.layout.key == "name" else None
            problem = Fault(_SPLIT_CELL, (), subject, self.file, self.body.lines[index].number)
            if any(rows[index][width:]):
                self.problems.append(problem)
            elif len(overlong) < len(self) / 2:
                warn(problem)
        del self.columns[width:]
