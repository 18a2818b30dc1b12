"""LibreOffice's .ods. It is read here, since calamine gives an error as an empty cell and 90% as
0.9, and odfpy holds the whole document in memory."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from xml.etree.ElementTree import Element, iterparse

from hotstart.formats.tables.grid import Cell, Grid, blank_if_invisible
from hotstart.formats.tables.workbooks.cells import (
    DAYS_TO_1904,
    SheetRows,
    as_shown,
    check_size,
    fill_down,
)

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def sheets(archive: zipfile.ZipFile) -> Iterator[Grid]:
    rows: SheetRows = []
    merged: list[tuple[int, int, int]] = []
    # Empty rows and cells are counted, and made only if something follows them.
    empty_rows = cell_count = epoch_days = 0
    hidden_rows, hidden_styles = set[int](), set[str]()
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            cells, spans = _row(element)
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if cells:
                cell_count += repeats * len(cells)
                check_size("of the workbook", len(rows) + empty_rows + repeats, cell_count)
                rows += [[] for _ in range(empty_rows)]
                merged += [(column, len(rows), len(rows) + height) for column, height in spans]
                if element.get(f"{_TABLE}visibility", "visible") != "visible":
                    hidden_rows.update(range(len(rows) + 1, len(rows) + repeats + 1))
                rows += [list(cells) for _ in range(repeats)]
            empty_rows = 0 if cells else empty_rows + repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            for span in merged:
                fill_down(rows, *span)
            is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
            name = element.get(f"{_TABLE}name", "")
            yield Grid(name, rows, "", is_hidden, hidden_rows, (), epoch_days)
            rows, merged, empty_rows, hidden_rows = [], [], 0, set()
        elif element.tag == f"{_STYLE}style":
            if any(each.get(f"{_TABLE}display") == "false" for each in element):
                hidden_styles.add(element.get(f"{_STYLE}name", ""))
        elif element.tag == f"{_TABLE}null-date":
            epoch_days = DAYS_TO_1904 * element.get(f"{_TABLE}date-value", "").startswith("1904")


def _row(element: Element) -> tuple[list[Cell], list[tuple[int, int]]]:
    """Its cells, and the column and height of those that are merged downwards."""
    cells: list[Cell] = []
    spans, empty = [], 0
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        value = _value(cell) if cell.tag == f"{_TABLE}table-cell" else ""
        if value == "":
            empty += repeats
            continue
        check_size("of the workbook", 1, len(cells) + empty + repeats)
        if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            spans.append((len(cells) + empty, height))
        cells += [""] * empty + [value] * repeats
        empty = 0
    return cells, spans


def _value(cell: Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency"):
        return float(cell.get(f"{_OFFICE}value", ""))
    text = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    if kind == "percentage":
        return as_shown(float(cell.get(f"{_OFFICE}value", "")), "%")
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        moment = datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
        if moment.year < 1900:  # A time that is formatted with its date.
            return moment - datetime.combine(date(1899, 12, 30), datetime.min.time())
        return as_shown(moment, "h" if ":" in text else "")
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
    if kind is None and not text and (formula := cell.get(f"{_TABLE}formula")) and not len(cell):
        return "=" + formula.partition("=")[2]
    return blank_if_invisible(text)


def _text(element: Element) -> str:
    spaces = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
    own = spaces.get(element.tag, "") * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    return (
        own + (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
    )
