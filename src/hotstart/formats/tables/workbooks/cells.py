"""What the readers of every kind of workbook share."""

import re
from datetime import datetime, time
from functools import lru_cache

from hotstart.formats import limits
from hotstart.formats.tables.grid import Cell, cell_at
from hotstart.model import InputError

SheetRows = list[list[Cell]]

DAYS_TO_1904 = 1462


@lru_cache(maxsize=1024)
def shown_measure(number_format: str) -> tuple[int, str]:
    """By what a format multiplies a number, and the measure that it prints after it. Only a % that
    is neither quoted nor escaped multiplies."""
    code = re.sub(r'("[^"]*"|\\.)|[_*].|\[[^]]*]|;.*', r"\1", number_format)
    bare = re.sub(r'"[^"]*"|\\.', "", code)
    if "%" in bare:
        return 100, "%"
    printed = "".join(map("".join, re.findall(r'"([^"]*)"|\\(.)', code))).strip()
    # A comma after the digits shows the number in thousands, of a measure that is not printed.
    is_measure = re.fullmatch(r"%|(.*/)?[kMG]Wh?", printed) and not re.search(r",(?![#0])", bare)
    return 1, printed if is_measure else ""


def as_shown(value: Cell, number_format: str) -> Cell:
    """A value with what its format adds to its meaning."""
    # It holds 0.9 and shows 90%; under a header that says %, only the second is clear.
    if type(value) in (int, float):
        factor, measure = shown_measure(number_format)
        return f"{value * factor:.15g}{' ' * (measure != '%')}{measure}" if measure else value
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
