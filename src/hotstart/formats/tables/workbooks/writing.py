"""Rows as an .xlsx workbook, in which text stays text."""

import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hotstart.formats import limits
from hotstart.formats.tables.grid import Cell, cell_at, guarded, text_of
from hotstart.model import InputError, Problem

# The format's own escape for characters that XML cannot hold.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Sheet:
    """The first row is the header. `notes` pop up over the headers that they are named for."""

    rows: list[list[Cell]]
    notes: Mapping[str, str] = field(default_factory=dict)


def workbook_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    from openpyxl import Workbook

    for title, sheet in sheets.items():
        width = max(map(len, sheet.rows), default=0)
        if len(sheet.rows) > limits.MOST_SHEET_ROWS or width > limits.MOST_SHEET_COLUMNS:
            size = f"{len(sheet.rows):,} rows by {width:,} columns"
            raise InputError(Problem(f"sheet {title}, {size}, is too large for Excel; use CSV"))
    book = Workbook(write_only=True)
    for title, sheet in sheets.items():
        _fill(book.create_sheet(title), sheet)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    header, *body = sheet.rows or [[]]
    page.freeze_panes = "B2"
    for position in range(len(header)):
        cells = (cell_at(row, position) for row in sheet.rows[:100])
        longest = max(len(cell) if isinstance(cell, str) else 0 for cell in cells)
        page.column_dimensions[get_column_letter(position + 1)].width = min(
            max(longest, 9) + 3, 100
        )
    titles = [_text_cell(page, str(title)) for title in header]
    for title, cell in zip(header, titles):
        cell.font = Font(bold=True)
        if title in sheet.notes:
            cell.comment = Comment(sheet.notes[title], "hotstart", width=320, height=110)
    page.append(titles)
    for row in body:
        page.append([_cell(page, value) for value in row])


def _cell(page: Any, value: Cell) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, str):
        return _text_cell(page, value) if value else None
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        # openpyxl would round away the seventeenth digit.
        return _typed_cell(page, repr(value), "n")
    return value


def _text_cell(page: Any, text: str) -> Any:
    kept = text if text_of(text) == text and not text.startswith("#") else guarded(text)
    cell = _typed_cell(page, _UNWRITABLE.sub(lambda bad: f"_x{ord(bad[0]):04X}_", kept), "s")
    if guarded(kept) != kept:
        cell.quotePrefix = True  # It stays text even after an edit.
    return cell


def _typed_cell(page: Any, content: str, data_type: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(page, content)
    cell.data_type = data_type
    return cell
