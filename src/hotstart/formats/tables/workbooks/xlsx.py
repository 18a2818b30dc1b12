"""Excel's .xlsx. openpyxl sees all that a cell holds; calamine is ten times as fast, but gives an
error or an uncalculated formula as an empty cell. So it reads the large sheets that have none."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from hotstart.formats import limits
from hotstart.formats.tables.grid import Cell, Grid, blank_if_invisible
from hotstart.formats.tables.workbooks.cells import (
    DAYS_TO_1904,
    SheetRows,
    as_shown,
    check_size,
    fill_down,
    shown_measure,
)
from hotstart.model import Fault, warn

LEAST_BYTES_READ_FAST = 1_000_000

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NO_VALUE = re.compile(rb"f(?:>|\b[^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_SAVED_VALUE = re.compile(rb"f(?:>|\b[^<>]*/>)<v>([^<]*)</v>")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ESCAPED = re.compile(r"_x(00[015][0-9A-F]|FFF[EF])_")


def sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[Grid]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    # openpyxl warns of styles and extensions that it drops, none of which is data.
    warnings.filterwarnings("ignore", module="openpyxl")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas, is_stale = None, bool(_TO_BE_CALCULATED.search(archive.read("xl/workbook.xml")))
    for sheet in book.worksheets:
        # The fast, read-only mode tells of neither merged cells nor formulas.
        markup = archive.read(sheet._worksheet_path)
        # A program that cannot calculate saves 0 for each formula, unless it is told the value.
        saved = set(_SAVED_VALUE.findall(markup)) if is_stale and b"</f>" in markup else set()
        if b"0" in saved and len(saved) > 1:
            message = "may never have been calculated; open it in a spreadsheet, and save it"
            warn(Fault(message, subject=f"the formulas of sheet {sheet.title}"))
        if len(markup) >= LEAST_BYTES_READ_FAST and saved != {b"0"} and _is_plain(markup, sheet):
            rows = _rows_at_speed(content, sheet.title)
        else:
            rows = _rows(sheet)
            if _FORMULA.search(markup):
                formulas = formulas or load_workbook(io.BytesIO(content), read_only=True)
                _mark_uncalculated(rows, sheet, formulas[sheet.title], saved == {b"0"})
        for span in _MERGED.findall(markup, max(markup.rfind(b"sheetData"), 0)):
            column, first, _, last = range_boundaries(span.decode())
            fill_down(rows, column - 1, first - 1, last)
        yield Grid(
            sheet.title,
            rows,
            is_hidden=sheet.sheet_state != "visible",
            hidden_rows=_hidden(markup, b"row", b"r", b"r"),
            hidden_columns=_hidden(markup, b"col", b"min", b"max"),
            epoch_days=DAYS_TO_1904 * (book.epoch.year == 1904),
        )


def _hidden(markup: bytes, tag: bytes, first: bytes, last: bytes) -> set[int]:
    pattern = rb'<(?:\w+:)?%s( [^<>]*\bhidden="(?:1|true)"[^<>]*)>' % tag
    found = re.findall(pattern, markup) if re.search(rb'hidden="[1t]', markup) else []
    spans = (dict(re.findall(rb'(\w+)="(\d+)"', attributes)) for attributes in found)
    ends = {(int(span.get(first, 0)), int(span.get(last, 0))) for span in spans}
    return {number for low, high in ends for number in range(low, high + 1)[:1000]}


def _is_plain(markup: bytes, sheet: Any) -> bool:
    """Whether calamine would lose nothing, and has no vast empty range to fill."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils import column_index_from_string

    def has_measure(style: int) -> bool:
        return bool(shown_measure(ReadOnlyCell(sheet, 1, 1, 0, style_id=style).number_format)[1])

    styles = filter(has_measure, range(len(sheet.parent._cell_styles)))
    if any(text in markup for text in (b't="e"', b"t='", *(b' s="%d"' % n for n in styles))):
        return False
    if (b"</f>" in markup or b"<f " in markup) and _NO_VALUE.search(markup):
        return False
    last_row = re.match(rb'<row r="(\d+)"', markup[markup.rfind(b"<row ") :])
    if last_row is None:
        return False
    wide = set(re.findall(rb' r="([A-Z]{3})', markup))
    width = column_index_from_string(max(wide, default=b"ZZ").decode())
    return int(last_row[1]) * width <= 2 * limits.MOST_CELLS


def _rows_at_speed(content: bytes, title: str) -> SheetRows:
    from python_calamine import CalamineWorkbook

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(title)
    check_size(title, sheet.total_height, sheet.total_height * sheet.total_width)
    rows: SheetRows = sheet.to_python(skip_empty_area=False)
    for row in rows:
        if str in set(map(type, row)):
            row[:] = map(blank_if_invisible, row)
    return rows


def _rows(sheet: Any) -> SheetRows:
    sheet.reset_dimensions()  # Other programs record them wrongly.
    rows: SheetRows = []
    cell_count = 0
    for row in sheet.iter_rows():
        cell_count += len(row)
        check_size(sheet.title, len(rows) + 1, cell_count)
        rows.append([_shown(cell) for cell in row])
    return rows


def _shown(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        return blank_if_invisible(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), value))
    return "" if value is None else as_shown(value, cell.number_format if cell.has_style else "")


def _mark_uncalculated(rows: SheetRows, values: Any, formulas: Any, are_zeros: bool) -> None:
    """A formula that was never worked out must not pass for an empty cell: keep its text."""
    formulas.reset_dimensions()
    for row, saved, typed in zip(rows, values.iter_rows(), formulas.iter_rows()):
        for position, (value, formula) in enumerate(zip(saved, typed)):
            is_missing = value.value is None and value.data_type != "str"
            if formula.data_type == "f" and (is_missing or are_zeros):
                row[position] = str(getattr(formula.value, "text", formula.value))
