"""Excel's older .xls."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from hotstart.formats.tables.grid import Cell, Grid, blank_if_invisible
from hotstart.formats.tables.workbooks.cells import DAYS_TO_1904, as_shown, fill_down
from hotstart.model import InputError


def sheets(content: bytes) -> Iterator[Grid]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("has a password; save a copy without one")
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def shown(cell: Any) -> Cell:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_clock = value < 3  # 24:00 is 1.
            value = timedelta(value) if is_clock else xlrd.xldate_as_datetime(value, book.datemode)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return blank_if_invisible(as_shown(value, style.format_str if style else ""))

    for sheet in book.sheets():
        rows = [list(map(shown, row)) for row in sheet.get_rows()]
        for first, stop, column, _ in sheet.merged_cells:
            fill_down(rows, column, first, stop)
        hidden = (
            {index + 1 for index, each in lines.items() if each.hidden}
            for lines in (sheet.rowinfo_map, sheet.colinfo_map)
        )
        epoch_days = DAYS_TO_1904 * book.datemode
        yield Grid(
            sheet.name, rows, "", bool(sheet.visibility), next(hidden), next(hidden), epoch_days
        )
