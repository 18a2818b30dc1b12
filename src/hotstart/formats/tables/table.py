"""A grid with its columns known, which can say where each of its faults lies."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from hotstart.formats.source import blaming
from hotstart.formats.tables.grid import Cell, Grid, cell_at, text_of
from hotstart.formats.tables.headers import Match, is_bare_coefficient, match_header, suggestion
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.measures import is_measure, suits
from hotstart.formats.tables.trimming import Matcher, trimmed
from hotstart.formats.tables.values import Unreadable, Values, wrong_measure
from hotstart.model import Problem, warn

# Stands for a cell whose fault is already noted. The model refuses it, and looks no further.
UNREADABLE = math.nan

_MOST_WARNINGS = 20
_COEFFICIENTS = (
    "is ambiguous: papers disagree on whether a or c is the quadratic coefficient; name the "
    "columns cost_constant, cost_linear and cost_quadratic"
)
_SPLIT_CELL = (
    "has more cells than the header; if a comma split a number or a name in two, remove it or "
    "put the cell in quotes"
)


class Table:
    """Faults are gathered in `problems`. `own` recognises headers that hold the user's names."""

    def __init__(self, grid: Grid, layout: Layout, own: Matcher = lambda header: None) -> None:
        self.file, self.layout, self._own = grid.file, layout, own
        self.problems: list[Problem] = []
        self.matches: dict[str, Match] = {}
        self._positions: dict[str, int] = {}
        self._warning_count = 0
        with blaming(grid.file):
            self.header_row, self._headers, self._body = trimmed(grid, layout, self._match)
        self._match_columns()
        self._take_corner()
        self._check_unheaded_cells(split_by_commas=grid.separator == ",")
        numeric = [key for key, match in self.matches.items() if match.column.kind is float]
        self._values = Values({key: self.cells(key) for key in numeric}, grid.points_are_usual)

    def __len__(self) -> int:
        return len(self._body)

    def cells(self, key: str) -> list[Cell]:
        if key not in self._positions:
            return [""] * len(self)
        position = self._positions[key]
        return [cell_at(line.cells, position) for line in self._body]

    def values(self, key: str, special: Callable[[Cell], Any] | None = None) -> list[Any]:
        """A column, with None for its empty cells. `special` has the first try at each cell."""
        if key not in self.matches:
            return [None] * len(self)
        values, match = [], self.matches[key]
        for index, cell in enumerate(self.cells(key)):
            try:
                values.append((special and special(cell)) or self._values.read(cell, match))
            except Unreadable as fault:
                self.refuse(str(fault), index, key)
                values.append(UNREADABLE)
        if doubt := self._values.doubts.pop(key, None):
            self.warn(self.problem(doubt, None, key))
        return values

    def records(self, **given: list[Any]) -> list[dict[str, Any]]:
        """The rows without their empty cells. `given` holds columns that were read elsewhere."""
        columns = {key: self.values(key) for key in self.matches if key not in given} | given
        rows = zip(*columns.values())
        return [{key: x for key, x in zip(columns, row) if x is not None} for row in rows]

    def reorder(self, order: Sequence[int]) -> None:
        self._body = [self._body[index] for index in order]

    def problem(self, message: str, index: int | None = None, key: str | None = None) -> Problem:
        """About a row, counted from 0 below the header; or else about a whole column."""
        row, subject, column = None, None, key
        if index is not None:
            row, cells = self._body[index]
            if "name" in self._positions:
                subject = text_of(cell_at(cells, self._positions["name"]))[:60] or None
        if key in self._positions:
            column = self._title(self._positions[key]) or key
        return Problem(message, subject=subject, file=self.file, row=row, column=column)

    def refuse(self, message: str, index: int | None = None, key: str | None = None) -> None:
        self.problems.append(self.problem(message, index, key))

    def warn(self, problem: Problem) -> None:
        self._warning_count += 1
        if self._warning_count <= _MOST_WARNINGS:
            warn(problem)
        elif self._warning_count == _MOST_WARNINGS + 1:
            warn(Problem("there are more warnings; mend these first", file=self.file))

    def _title(self, position: int) -> str:
        return " ".join(self._headers[position].split())[:80]

    def _about_header(self, message: str, position: int) -> Problem:
        return Problem(message, file=self.file, row=self.header_row, column=self._title(position))

    def _match(self, header: str) -> Match | None:
        if header in self.layout.columns:
            return Match(header, self.layout.columns[header])
        return self._own(header) or match_header(header, self.layout.columns)

    def _match_columns(self) -> None:
        found = [(self._match(header), position) for position, header in enumerate(self._headers)]
        known = [(match, position) for match, position in found if match]
        for match, position in sorted(known, key=lambda pair: pair[0].is_synonym):
            earlier = self.matches.get(match.key)
            if earlier is None:
                self.matches[match.key], self._positions[match.key] = match, position
                self._check_remark(match, position)
            elif match.is_synonym and not earlier.is_synonym:
                self.warn(self._about_header(f"was left out, as {match.key} is given", position))
            else:
                message = f"is a duplicate: another column is {match.key} too; keep one"
                self.problems.append(self._about_header(message, position))
        for unknown, position in found:
            if unknown is None and self._headers[position]:
                self._note_unknown(position)

    def _take_corner(self) -> None:
        """The corner of a matrix, and the index of a data frame, have no header."""
        key, corner = self.layout.key, min(self._positions.values(), default=0) - 1
        if key in self.matches or corner < 0 or self._headers[corner]:
            return
        if any(cell_at(line.cells, corner) != "" for line in self._body):
            self.matches[key], self._positions[key] = Match(key, self.layout.columns[key]), corner

    def _check_remark(self, match: Match, position: int) -> None:
        name = match.column.name
        if match.column.kind is not float or match.remark in ("", "-") or suits(match.remark, name):
            return
        if is_measure(match.remark):
            self.problems.append(self._about_header(wrong_measure(name), position))
        else:
            message = f"was read as {name}, taking no notice of {match.remark!r}"
            self.warn(self._about_header(message, position))

    def _note_unknown(self, position: int) -> None:
        header = self._headers[position]
        if "cost_quadratic" in self.layout.columns and is_bare_coefficient(header):
            self.problems.append(self._about_header(_COEFFICIENTS, position))
        else:
            cure = suggestion(header, self.layout.columns)
            if self.layout.name == "periods":
                cure += " (a resource's series is headed like Wind.p_max_mw)"
            self.warn(self._about_header(f"is not known, and was left out; {cure}", position))

    def _check_unheaded_cells(self, split_by_commas: bool) -> None:
        width = len(self._headers)
        headed = {*self._positions.values(), *(i for i in range(width) if self._headers[i])}
        overlong = [index for index, line in enumerate(self._body) if len(line.cells) > width]
        for index in overlong if split_by_commas else ():
            if any(self._body[index].cells[width:]):
                self.refuse(_SPLIT_CELL, index)
            elif len(overlong) < len(self) / 2:
                self.warn(self.problem(_SPLIT_CELL, index))
        for number, cells in self._body:
            for position, cell in enumerate(cells[:width] if split_by_commas else cells):
                if cell != "" and position not in headed:
                    headed.add(position)
                    message = "has no header, and was left out"
                    self.warn(
                        Problem(message, file=self.file, row=number, column=str(position + 1))
                    )
