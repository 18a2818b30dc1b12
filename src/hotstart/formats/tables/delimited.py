"""CSV files, with whichever separator they were saved with."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hotstart.formats import limits
from hotstart.formats.source import decode
from hotstart.formats.tables.grid import Cell, Grid, Rows, blank_if_invisible, guarded, text_of
from hotstart.model import Fault, InputError

_SEPARATORS = "\t;|,"
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 1_000_000
# What a cell looks like when the right separator has cut it out.
_WHOLE_CELL = re.compile(r"[^,;|\t]*|[^\w,;|\t]*[\d.,' \xa0\u202f]+(e[-+]?\d+)?[^,;|\t]*", re.I)


def grid_from_csv(content: bytes, file: str) -> Grid:
    return grid_from_text(decode(content, file), file)


def grid_from_text(text: str, file: str) -> Grid:
    if max(text.count("\n"), text.count("\r")) > limits.MOST_ROWS:
        raise InputError(Fault(f"has over the limit of {limits.MOST_ROWS:,} rows", file=file))
    if declared := re.match(r'"?sep=([,;|\t])"?[,;\t]*(?=[\r\n])', text, re.I):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _likeliest_separator(text[:_SAMPLE_CHARACTERS])
    if text.count(separator) > limits.MOST_CELLS:
        raise InputError(Fault(f"has over the limit of {limits.MOST_CELLS:,} cells", file=file))
    rows: list[list[Cell]] = []
    has_quoted_space = '" ' in text
    try:
        for row in _split(_unpadded(text, separator), separator):
            joined = "".join(row)
            # The splitting has already emptied cells of plain spaces, unless they were quoted.
            is_plain = joined.isascii() and joined.isprintable() and not has_quoted_space
            rows.append(row if is_plain else list(map(blank_if_invisible, row)))
    except csv.Error as error:
        message = f"cannot be split into cells ({error}); look for a stray or unclosed quote"
        raise InputError(Fault(message, file=file, row=len(rows) + 1)) from None
    return Grid(file, rows, separator)


def _unpadded(text: str, separator: str) -> str:
    """Without spaces after closing quotes, which a strict reading would take for damage."""
    if separator == " " or '" ' not in text:
        return text
    return re.sub(rf'("(?:[^"]|"")*+") *(?=[{separator}\r\n]|$)|("[^"]*+"?)', r"\1\2", text)


def _split(text: str, separator: str, strict: bool = True) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _likeliest_separator(sample: str) -> str:
    def whole_cells(separator: str) -> int:
        try:
            rows = list(islice(filter(any, _split(sample, separator, strict=False)), _SAMPLE_ROWS))
        except csv.Error:
            return 0
        return sum(bool(_WHOLE_CELL.fullmatch(c[:80])) for row in rows if row[1:] for c in row)

    best = max(_SEPARATORS, key=whole_cells)
    if whole_cells(best):
        return best
    # Figures lined up with spaces, as when a table is copied from a paper.
    return " " if re.search(r"\d +[-+]?(\d{1,2}|\d{4,}|\d+\.\d+|\d+ +\d+)\b", sample) else ","


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 in which text stays text when a spreadsheet opens it, and numbers keep every digit."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_written(cell) for cell in row] for row in rows)
    text = buffer.getvalue()
    # Without the mark Excel garbles accents; with it, simple scripts trip on the first header.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _written(cell: Cell) -> str:
    cell = cell.item() if hasattr(cell, "item") else cell
    if isinstance(cell, str):
        return guarded(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    return "" if cell is None or cell != cell else text_of(cell)
