"""Excel's .xlsx. openpyxl sees all that a cell holds; calamine is ten times as fast, but gives an
error or an uncalculated formula as an empty cell. So it reads the large sheets that have none."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from hotstart.formats import limits
from hotstart.formats.tables.grid import Cell, blank_if_invisible
from hotstart.formats.tables.workbooks.cells import SheetRows, as_shown, check_size, fill_down

LEAST_BYTES_READ_FAST = 1_000_000

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NO_VALUE = re.compile(rb"f(?:>|\b[^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_ESCAPED = re.compile(r"_x(00[015][0-9A-F]|FFF[EF])_")


def sheets(content: bytes, archive: zipfile.ZipFile) -> Iterator[tuple[str, SheetRows]]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    # openpyxl warns of styles and extensions that it drops, none of which is data.
    warnings.filterwarnings("ignore", module="openpyxl")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = None
    for sheet in book.worksheets:
        # The fast, read-only mode tells of neither merged cells nor formulas.
        markup = archive.read(sheet._worksheet_path)
        if len(markup) >= LEAST_BYTES_READ_FAST and _is_plain(markup, sheet):
            rows = _rows_at_speed(content, sheet.title)
        else:
            rows = _rows(sheet)
            if _FORMULA.search(markup):
                formulas = formulas or load_workbook(io.BytesIO(content), read_only=True)
                _mark_uncalculated(rows, sheet, formulas[sheet.title])
        for span in _MERGED.findall(markup, max(markup.rfind(b"sheetData"), 0)):
            column, first, _, last = range_boundaries(span.decode())
            fill_down(rows, column - 1, first - 1, last)
        yield sheet.title, rows


def _is_plain(markup: bytes, sheet: Any) -> bool:
    """Whether calamine would lose nothing, and has no vast empty range to fill."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.utils import column_index_from_string

    def is_per_cent(style: int) -> bool:
        return bool(ReadOnlyCell(sheet, 1, 1, 0, style_id=style).number_format.endswith("%"))

    styles = filter(is_per_cent, range(len(sheet.parent._cell_styles)))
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


def _mark_uncalculated(rows: SheetRows, values: Any, formulas: Any) -> None:
    """A formula that was never worked out must not pass for an empty cell: keep its text."""
    formulas.reset_dimensions()
    for row, saved, typed in zip(rows, values.iter_rows(), formulas.iter_rows()):
        for position, (value, formula) in enumerate(zip(saved, typed)):
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                row[position] = str(getattr(formula.value, "text", formula.value))
