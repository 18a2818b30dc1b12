"""Cells as they stand in a file, before any of them has a meaning."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

# Text, a number, a flag, a date or a time. An empty cell is "".
Cell = Any
Rows = Iterable[Sequence[Cell]]

_INVISIBLE = "\u200b\u200e\u200f\ufeff"
_FORMULA_STARTS = ("=", "+", "-", "@")
_NOTE_START = "#"


@dataclass(frozen=True)
class Grid:
    """`rows` includes the empty ones, so that a row's position gives its number.

    `separator` is empty for a sheet of a workbook. Hidden rows and columns count from 1. A date
    that is held as a bare number counts from `epoch_days` after the usual first day.
    """

    file: str
    rows: list[list[Cell]]
    separator: str = ""
    is_hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    epoch_days: int = 0
    removed_column: int | None = None

    def column_number(self, position: int) -> int:
        """In the file, counted from 1."""
        return position + 1 + (self.removed_column is not None and position >= self.removed_column)

    @property
    def points_are_usual(self) -> bool:
        """False for the kinds of file that countries with a decimal comma save."""
        return self.separator not in (";", "\t")

    @property
    def is_empty(self) -> bool:
        return all(map(is_blank, self.rows))


def filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def is_blank(row: Sequence[Cell]) -> bool:
    return all(cell == "" for cell in row)


def cell_at(row: Sequence[Cell], position: int) -> Cell:
    return row[position] if position < len(row) else ""


def blank_if_invisible(cell: Cell) -> Cell:
    return "" if cell is None or (isinstance(cell, str) and not _trimmed(cell)) else cell


def is_note(row: Sequence[Cell]) -> bool:
    """A comment, or a rule or fence around a table typed as text."""
    first = next((cell for cell in row if cell != ""), None)
    if not isinstance(first, str):
        return False
    if first.lstrip().startswith((_NOTE_START, "```")):
        return len(filled(row)) == 1 and first.strip() != _NOTE_START
    return all(cell == "" or re.fullmatch(r"\s*:?[-=]{3,}:?\s*", str(cell)) for cell in row)


def _trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith((*_FORMULA_STARTS, _NOTE_START)) or bare != _trimmed(bare)


def guarded(text: str) -> str:
    """With an apostrophe in front if a spreadsheet would run it, or reading would change it."""
    return "'" + text if _needs_guard(text) else text


def text_of(cell: Cell) -> str:
    """A cell as a name or a label. It undoes `guarded`."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if not isinstance(cell, str):
        return str(cell)
    if cell.startswith("'") and _needs_guard(cell):
        return cell[1:]
    return _trimmed(cell)
