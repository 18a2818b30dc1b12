"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from statistics import median

from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.measures import CURRENCY

# What nearly every cell is: a number with no mark that could be a thousands separator.
PLAIN = re.compile(r"-?(?![1-9]\d{0,2}\.\d{3}$)\d+(\.\d+)?(e[-+]?\d+)?")

_SPACES = " '’\xa0\u202f\u2009"
_LONGEST_NUMBER = 100
_LOOK_ALIKES = str.maketrans("−–‒－＋．，０１２３４５６７８９", "----+.,0123456789")


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    # Groups of two before the last are how India writes them.
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator}{_SPACES}]\d{{2,3}})*[{separator}{_SPACES}]\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?")


_BY_DECIMAL_MARK = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


def split_measure(text: str) -> tuple[str, str]:
    """ "455 MW" gives "455" and "MW"; "($1,200)" gives "-1,200" and ""."""
    text = re.sub(r"^['\s]+|[\u200e\u200f]", "", text[:_LONGEST_NUMBER].casefold())
    text = text.translate(_LOOK_ALIKES).strip()
    if "/" not in text:
        text = re.sub(rf"\s*(?:{CURRENCY})\s*", "", text)
    if negative := re.fullmatch(r"\((\d.*)\)|(\d[\d.,]*)-", text):
        text = "-" + (negative[1] or negative[2])
    found = re.fullmatch(rf"([-+]?[\d.,{_SPACES}]*\d[.,]?(?:e[-+]?\d+)?)\s*(.*)", text)
    return (found[1], found[2]) if found else (text, "")


def readings(digits: str) -> dict[str, float]:
    """The value under each decimal mark for which it is a number."""
    return {
        mark: float(re.sub(f"[{separator}{_SPACES}]", "", digits).replace(",", "."))
        for mark, (pattern, separator) in _BY_DECIMAL_MARK.items()
        if pattern.fullmatch(digits)
    }


def cell_readings(cell: Cell) -> dict[str, float]:
    if isinstance(cell, str):
        return readings(split_measure(cell)[0])
    return {".": cell, ",": cell} if type(cell) in (int, float) else {}


def clear_value(cell: Cell) -> float | None:
    """The number in a cell, if it can be read in only one way."""
    values = set(cell_readings(cell).values())
    return values.pop() if len(values) == 1 else None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that these cells use beyond doubt."""
    marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    return {mark for found in map(cell_readings, marked) if len(found) == 1 for mark in found}


def typical_size(cells: Iterable[Cell]) -> float | None:
    sizes = [abs(value) for value in map(clear_value, cells) if value]
    return median(sizes) if sizes else None
