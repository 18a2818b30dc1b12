"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence
from statistics import median

from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.measures import CURRENCY, is_measure

# What nearly every cell is: a number with no mark that could be a thousands separator.
PLAIN = re.compile(r"-?(?![1-9]\d{0,2}\.\d{3}$)\d+(\.\d+)?(e[-+]?\d+)?")

MAYBE_THOUSANDS = re.compile(r"[.,]\d{3}\b")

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
    else:  # "$45/MWh"
        text = re.sub(rf"^({CURRENCY})\s*([-\d.,]+)\s*", r"\2 \1", text)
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
        if PLAIN.fullmatch(cell):
            return dict.fromkeys("." if "." in cell else ".,", float(cell))
        digits, measure = split_measure(cell)
        return readings(digits) if not measure or is_measure(measure) else {}
    return {".": cell, ",": cell} if type(cell) in (int, float) else {}


def clear_value(cell: Cell) -> float | None:
    """The number in a cell, if it can be read in only one way."""
    values = set(cell_readings(cell).values())
    return values.pop() if len(values) == 1 else None


def bare_text(cells: Sequence[Cell]) -> str | None:
    """A column on one line, if it holds nothing but digits, signs and one kind of mark."""
    try:
        text = " ".join(cells).encode("ascii")
    except (TypeError, UnicodeEncodeError):
        return None
    is_bare = not text.translate(None, b"0123456789.,-+eE ") and text.count(b" ") < len(cells)
    return text.decode() if is_bare and not (b"." in text and b"," in text) else None


def decimal_marks(columns: Iterable[Sequence[Cell]]) -> set[str]:
    """The marks that these columns use beyond doubt."""
    marks: set[str] = set()
    for cells in columns:
        text = bare_text(cells)
        if text is not None and "." not in text and "," not in text:
            continue
        marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
        for found in map(cell_readings, marked):
            if len(found) == 1:
                marks |= found.keys()
                if text is not None:
                    break
    return marks


def typical_size(cells: Iterable[Cell]) -> float | None:
    sizes = [abs(value) for value in map(clear_value, cells) if value]
    return median(sizes) if sizes else None
