"""The CSV tables of RTS-GMLC, read so that each fault has its file, row and column."""

import math
from pathlib import Path

from hotstart.formats.tables.gathering import grid_from_file
from hotstart.formats.tables.grid import Cell, is_blank, text_of
from hotstart.formats.tables.numbers import cell_readings
from hotstart.model import Fault, InputError


class Row:
    def __init__(self, file: str, line: int, positions: dict[str, int], cells: list[Cell]) -> None:
        self._file, self._line, self._cells = file, line, cells
        self.positions = positions

    def fault(self, column: str, message: str) -> InputError:
        return InputError(Fault(message, file=self._file, row=self._line, column=column))

    def text(self, column: str) -> str:
        if (position := self.positions.get(column)) is None:
            raise InputError(Fault("is missing; add it", file=self._file, row=1, column=column))
        return text_of(self._cells[position]) if position < len(self._cells) else ""

    @property
    def category(self) -> str:
        """Prescient's tables have only the type of each generator."""
        return self.text("Category" if self.has("Category") else "Unit Type")

    def has(self, column: str) -> bool:
        return column in self.positions and self.text(column) not in ("", "NA")

    def number(self, column: str, default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        text = self.text(column)
        try:
            value = float(text)
        except ValueError:  # With a decimal comma, if a spreadsheet saved it.
            value = cell_readings(text).get(",", math.nan) if "." not in text else math.nan
        if not math.isfinite(value):
            raise self.fault(column, f"{text[:40]!r} is not a number; give a figure")
        return value

    def parts(self, column: str) -> list[str]:
        """Of a cell such as "(1,2,3)"."""
        return [part.strip() for part in self.text(column).strip("()").split(",") if part.strip()]


def rows_of(path: Path) -> list[Row]:
    grid = grid_from_file(path)
    lines = [(line, cells) for line, cells in enumerate(grid.rows, start=1) if not is_blank(cells)]
    if not lines:
        raise InputError(Fault("is empty; give it its header and rows", file=grid.file))
    positions = {text_of(cell): position for position, cell in enumerate(lines[0][1])}
    return [Row(grid.file, line, positions, cells) for line, cells in lines[1:]]
