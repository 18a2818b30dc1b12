"""A grid with its columns known, which can say where each of its faults lies."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter
from typing import Any

from hotstart.formats.source import blaming
from hotstart.formats.tables.grid import Cell, Grid, text_of
from hotstart.formats.tables.headers import Match
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import conversion, own_measure
from hotstart.formats.tables.trimming import Matcher, trimmed
from hotstart.formats.tables.values import Unreadable, Values
from hotstart.model import Fault, warn

# Stands for a cell whose fault is already noted. The model refuses it, and looks no further.
UNREADABLE = math.nan

_MOST_WARNINGS = 20
_MOST_NAMED = 40
_SPLIT_CELL = (
    "has more cells than the header; if a comma split a number or a name in two, remove it or "
    "put the cell in quotes"
)


def listed(items: Sequence[str], separator: str = ", ") -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if items[_MOST_NAMED:] else ""
    return separator.join(items[:_MOST_NAMED]) + more


class Table:
    """Its columns by position, and by key once they are `assign`ed. Faults gather in `problems`."""

    def __init__(self, grid: Grid, layout: Layout, match: Matcher) -> None:
        self.file, self.layout = grid.file, layout
        self.problems: list[Fault] = []
        self.has_bad_headers = False
        self.matches: dict[str, Match] = {}
        self.period_h, self.fuel_measure = 1.0, "MMBtu"
        self._points_are_usual = grid.points_are_usual
        self.positions: dict[str, int] = {}
        self._readings: dict[str, str] = {}
        self._warning_count = 0
        with blaming(grid.file):
            self.header_row, self.headers, body = trimmed(grid, layout, match)
        self._numbers = [line.number for line in body]
        self.columns: list[Sequence[Cell]] = list(
            zip_longest(*(line.cells for line in body), fillvalue="")
        )
        self.columns += [[""] * len(body)] * (len(self.headers) - len(self.columns))
        if grid.separator == ",":
            self._check_split_cells([line.cells for line in body])
        self.headers += [""] * (len(self.columns) - len(self.headers))

    def __len__(self) -> int:
        return len(self._numbers)

    def assign(self, position: int, match: Match) -> None:
        self.matches[match.key], self.positions[match.key] = match, position

    def cells(self, key: str) -> Sequence[Cell]:
        return self.columns[self.positions[key]] if key in self.positions else [""] * len(self)

    @cached_property
    def _values(self) -> Values:
        numeric = [key for key, match in self.matches.items() if match.column.kind is float]
        cells = {key: self.cells(key) for key in numeric}
        return Values(cells, self._points_are_usual, self.period_h, self.fuel_measure)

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
            self.warn(self.problem(doubt, None, key))
        if measure := self._values.converted.pop(key, None):
            own = own_measure(name, self.fuel_measure)
            self.tell(key, f"as {key}, converted from {measure} to {own}")
        return values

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
            self._numbers = list(pick(self._numbers))
            self.columns = [pick(cells) for cells in self.columns]

    def stands_for(self, key: str, field: str) -> None:
        """Faults in a field that was worked out from this column are laid at its door."""
        self.positions.setdefault(field, self.positions[key])

    def tell(self, key: str, how: str) -> None:
        """How a column was read, for the one warning that `tell_of_readings` gives."""
        self._readings[key] = f"{self.title_of(key)} {how}"

    def tell_of_readings(self) -> None:
        if self._readings:
            warn(Fault(f"read {listed(list(self._readings.values()), '; ')}", file=self.file))

    def problem(
        self, message: str, index: int | None = None, key: str | int | None = None
    ) -> Fault:
        """About a row, counted from 0 below the header, or a column, by its key or position."""
        row, subject = None if index is None else self._numbers[index], None
        if index is not None and "name" in self.positions:
            subject = text_of(self.cells("name")[index])[:60] or None
        position = key if isinstance(key, int) else self.positions.get(key or "")
        column = key if position is None else self.title(position) or position + 1
        return Fault(message, (), subject, self.file, row, str(column) if column else None)

    def refuse(self, message: str, index: int | None = None, key: str | int | None = None) -> None:
        self.problems.append(self.problem(message, index, key))

    def warn(self, problem: Fault) -> None:
        self._warning_count += 1
        if self._warning_count <= _MOST_WARNINGS:
            warn(problem)
        elif self._warning_count == _MOST_WARNINGS + 1:
            warn(Fault("there are more warnings; mend these first", file=self.file))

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
            problem = Fault(_SPLIT_CELL, (), subject, self.file, self._numbers[index])
            if any(rows[index][width:]):
                self.problems.append(problem)
            elif len(overlong) < len(self) / 2:
                self.warn(problem)
        del self.columns[width:]
