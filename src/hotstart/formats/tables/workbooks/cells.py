"""What the readers of every kind of workbook share."""

import re
from datetime import datetime, time

from hotstart.formats import limits
from hotstart.formats.tables.grid import Cell, cell_at
from hotstart.model import InputError

SheetRows = list[list[Cell]]


def as_shown(value: Cell, number_format: str) -> Cell:
    """A value with what its format adds to its meaning."""
    # It holds 0.9 and shows 90%; under a header that says %, only the second is clear.
    if type(value) in (int, float) and number_format.endswith("%"):
        return f"{value * 100:.15g}%"
    # As the end of an outage, a date is a whole day, and its midnight is none of it.
    if isinstance(value, datetime) and value.time() == time() and value.year > 1900:
        shows_time = "h" in re.sub(r'"[^"]*"|\[[^]]*]', "", number_format.casefold())
        return value if shows_time else value.date()
    return value


def check_size(title: str, row_count: int, cell_count: int) -> None:
    if cell_count > limits.MOST_CELLS or row_count > limits.MOST_SHEET_ROWS:
        raise InputError(
            f"sheet {title} is over the limit of {limits.MOST_SHEET_ROWS:,} rows or "
            f"{limits.MOST_CELLS:,} cells"
        )


def fill_down(rows: SheetRows, column: int, first: int, stop: int) -> None:
    """A value merged over several rows holds for each of them."""
    value = cell_at(rows[first], column) if first < len(rows) else ""
    for row in rows[first + 1 : stop] if value != "" else ():
        row.extend([""] * (column + 1 - len(row)))
        row[column] = value
