"""Rows as an .xlsx workbook, in which text stays text."""

import io
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import zip_longest
from typing import Any, NamedTuple

from hotstart.formats import limits
from hotstart.formats.tables.grid import Cell, cell_at, guarded, text_of
from hotstart.model import Fault, InputError

# The format's own escape for characters that XML cannot hold.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


_TIME_FORMAT = "yyyy-mm-dd hh:mm"
_WIDEST, _WRAPPED = 100, 60
_LINE_POINTS = 15


class Formatted(NamedTuple):
    """A number with a format of its own."""

    value: float
    number_format: str


@dataclass(frozen=True)
class Sheet:
    """The first row is the header. `notes` pop up over the headers that they are named for.

    `choices` has the formula of a drop-down, by range. A sheet that `is_report` shows its figures
    rounded, though it holds them whole. `chart` makes an openpyxl chart from the workbook.
    """

    rows: list[list[Cell]]
    notes: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, str] = field(default_factory=dict)
    is_report: bool = False
    chart: Callable[[Any], Any] | None = None


def below_header(position: int) -> str:
    from openpyxl.utils import get_column_letter

    letter = get_column_letter(position + 1)
    return f"{letter}2:{letter}{limits.MOST_SHEET_ROWS}"


def workbook_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    from openpyxl import Workbook

    for title, sheet in sheets.items():
        width = max(map(len, sheet.rows), default=0)
        if len(sheet.rows) > limits.MOST_SHEET_ROWS or width > limits.MOST_SHEET_COLUMNS:
            size = f"{len(sheet.rows):,} rows by {width:,} columns"
            raise InputError(Fault(f"sheet {title}, {size}, is too large for Excel; use CSV"))
    book = Workbook(write_only=True)
    for page, sheet in [(book.create_sheet(title), sheet) for title, sheet in sheets.items()]:
        if sheet.chart is not None:
            page.add_chart(sheet.chart(book), "D2")
        _fill(page, sheet)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    header, *body = sheet.rows or [[]]
    _lay_out(page, sheet)
    formats = [""] * len(header)
    titles = [_text_cell(page, str(title)) for title in header]
    for position, (title, cell) in enumerate(zip(header, titles)):
        column = [cell_at(row, position) for row in body]
        figures = [each for each in column if isinstance(each, float) and math.isfinite(each)]
        formats[position] = _number_format(figures) if sheet.is_report else ""
        width = max(map(_width, [title, *column[:100], max(figures, key=abs, default="")]))
        widest = _WRAPPED if sheet.chart else _WIDEST
        page.column_dimensions[get_column_letter(position + 1)].width = min(width + 3, widest)
        cell.font, cell.fill = (
            Font(name="Calibri", size=11, bold=True),
            PatternFill("solid", fgColor="DDE6F0"),
        )
        if column and all(isinstance(each, int | float | datetime) for each in column[:100]):
            cell.alignment = Alignment(horizontal="right")
        if title in sheet.notes:
            cell.comment = Comment(sheet.notes[title], "hotstart", width=320, height=110)
    page.append(titles)
    for number, row in enumerate(body, start=2):
        cells = [_cell(page, *each) for each in zip_longest(row, formats[: len(row)], fillvalue="")]
        if sheet.chart is not None:  # Long text must not run under it.
            lines = math.ceil(1.15 * max(map(_width, row)) / _WRAPPED)
            page.row_dimensions[number].height = min(_LINE_POINTS * lines, 400)
            cells = [c if hasattr(c, "alignment") else WriteOnlyCell(page, c) for c in cells]
            for cell in cells:
                cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        page.append(cells)


def _lay_out(page: Any, sheet: Sheet) -> None:
    from openpyxl.worksheet.datavalidation import DataValidation
    from openpyxl.worksheet.properties import PageSetupProperties

    page.freeze_panes, page.print_title_rows = "B2", "1:1"
    page.page_setup.orientation = "landscape"
    if len(sheet.rows[0] if sheet.rows else ()) <= 24:
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page.page_setup.fitToHeight = 0
    for cells, formula in sheet.choices.items():
        # They only suggest: the reader takes more than a list can show.
        choice = DataValidation(type="list", formula1=formula, allow_blank=True, sqref=cells)
        page.data_validations.append(choice)


def _number_format(figures: list[float]) -> str:
    is_coarse = max(map(abs, figures), default=0) >= 1e4 or all(x.is_integer() for x in figures)
    return "#,##0" if is_coarse else "#,##0.00"


def _width(value: Cell) -> int:
    if isinstance(value, datetime):
        return len(_TIME_FORMAT)
    value = value.value if isinstance(value, Formatted) else value
    return max(len(f"{value:,.2f}" if isinstance(value, float) else str(value)), 8)


def _cell(page: Any, value: Cell, number_format: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, Formatted):
        value, number_format = float(value.value), value.number_format
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, str):
        return _text_cell(page, value) if value else None
    if isinstance(value, datetime):
        cell = WriteOnlyCell(page, value)
        cell.number_format = _TIME_FORMAT + ":ss" * bool(value.second)
        return cell
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None
    if not number_format and float(f"{value:.16g}") == value:
        return value
    cell = _typed_cell(page, repr(value), "n")  # openpyxl would round away the seventeenth digit.
    if number_format:
        cell.number_format = number_format
    return cell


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
