"""Excel workbooks, as grids in and rows out."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from hotstart.formats import limits
from hotstart.formats.source import blaming, too_large
from hotstart.formats.tables.grid import Cell, Grid, blank_if_invisible, cell_at, guarded, text_of
from hotstart.model import InputError, Problem

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# The format's own escape for characters that XML cannot hold.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x(00[015][0-9A-F]|FFF[EF])_")


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def grids_from_workbook(content: bytes, file: str) -> dict[str, Grid]:
    """Every sheet by its title. A formula gives the value that was saved with it."""
    with blaming(file), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which is data.
        warnings.filterwarnings("ignore", module="openpyxl")
        if content.startswith(_OLD_EXCEL):
            raise InputError("is an old .xls file or has a password; save it as a plain .xlsx")
        try:
            return dict(_grids(content, file))
        except InputError:
            raise
        except Exception as error:  # A damaged workbook makes openpyxl raise almost anything.
            message = f"is a damaged workbook ({str(error)[:80]}); save it again as .xlsx"
            raise InputError(message) from error


def _grids(content: bytes, file: str) -> Iterator[tuple[str, Grid]]:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > limits.MOST_BYTES:
        raise too_large("unpacks to")
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("is a zip file but no .xlsx workbook; unpack it, or save it as .xlsx")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = None
    for sheet in book.worksheets:
        rows = _rows(sheet)
        # The fast, read-only mode tells of neither merged cells nor formulas.
        markup = archive.read(sheet._worksheet_path)
        if _FORMULA.search(markup):
            formulas = formulas or load_workbook(io.BytesIO(content), read_only=True)
            _mark_uncalculated(rows, sheet, formulas[sheet.title])
        for span in _MERGED.findall(markup):
            _fill_down(rows, span.decode())
        yield sheet.title, Grid(f"{file}, sheet {sheet.title}", rows)


def _rows(sheet: Any) -> list[list[Cell]]:
    sheet.reset_dimensions()  # Other programs record them wrongly.
    rows: list[list[Cell]] = []
    cell_count = 0
    for row in sheet.iter_rows():
        cell_count += len(row)
        if cell_count > limits.MOST_CELLS or len(rows) >= limits.MOST_SHEET_ROWS:
            raise InputError(
                f"sheet {sheet.title} is over the limit of {limits.MOST_SHEET_ROWS:,} rows or "
                f"{limits.MOST_CELLS:,} cells"
            )
        rows.append([blank_if_invisible(_shown(cell)) for cell in row])
    return rows


def _shown(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)
    # It holds 0.9 and shows 90%; under a header that says %, only the second is clear.
    if type(value) in (int, float) and cell.has_style and cell.number_format.endswith("%"):
        return f"{value * 100:.15g}%"
    return value


def _mark_uncalculated(rows: list[list[Cell]], values: Any, formulas: Any) -> None:
    """A formula that was never worked out must not pass for an empty cell: keep its text."""
    formulas.reset_dimensions()
    for row, saved, typed in zip(rows, values.iter_rows(), formulas.iter_rows()):
        for position, (value, formula) in enumerate(zip(saved, typed)):
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                row[position] = str(getattr(formula.value, "text", formula.value))


def _fill_down(rows: list[list[Cell]], span: str) -> None:
    """A value merged over several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    column, first, _, last = range_boundaries(span)
    value = cell_at(rows[first - 1], column - 1) if first <= len(rows) else ""
    for row in rows[first:last] if value != "" else ():
        row.extend([""] * (column - len(row)))
        row[column - 1] = value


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
