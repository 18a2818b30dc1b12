"""From cells to the values that their columns call for."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from hotstart.formats.tables import numbers, vocabulary
from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import Match, squeezed
from hotstart.formats.tables.layout import Column
from hotstart.formats.tables.measures import (
    Conversion,
    conversion,
    is_measure,
    own_measure,
    spelled,
)

# Stands for a cell whose fault is already noted. The model refuses it, and looks no further.
UNREADABLE = math.nan

_YES = "true yes y t 1 x on ✓ ✔ wahr vrai verdadero vero ja oui si sí sim"
_NO = "false no n f 0 off falsch faux falso nein non não"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
NOTHING = {"-", "--", "–", "—", "n/a", "n/e", "na", "n.a.", "none", "null"}
_NOT_FINITE = {"nan", "inf", "infinity", "∞"}
# A reading is believed for its size if it is within this factor of its neighbours.
_ALIKE = 10


class Unreadable(Exception):
    """What is wrong with one cell, and the cure."""


class OfSize(float):
    """A figure that is still to be multiplied by a capacity or a demand, such as 40% or 10 $/MW."""


class Values:
    """Reads the cells of one table, whose numbers share a decimal mark. `numeric` are the keys of
    its columns of numbers, and `cells_of` gives all that a column holds.

    By column, `doubts` gathers a reading that rests on the other cells and deserves a warning, and
    `converted` a measure that was not the column's own.
    """

    def __init__(
        self,
        numeric: Iterable[str],
        cells_of: Callable[[str], Iterable[Cell]],
        points_are_usual: bool,
        period_h: float = 1.0,
        fuel: str = "MMBtu",
    ) -> None:
        self._numeric, self._cells_of, self._points_are_usual = numeric, cells_of, points_are_usual
        self._period_h, self._fuel = period_h, fuel
        self._sizes: dict[str, float | None] = {}
        self.doubts: dict[str, str] = {}
        self.converted: dict[str, str] = {}

    def read_at_once(self, cells: Sequence[Cell], match: Match) -> list[float] | None:
        """A column of plain figures, as `read` would give them. None for any other column."""
        if match.column.kind is not float:
            return None
        if (text := numbers.bare_text(cells)) is not None:
            mark = "." if "." in text else "," if "," in text else ""
            if mark and numbers.MAYBE_THOUSANDS.search(text) and not self._is_decimal(mark):
                return None
            # Fresh pieces lie together in memory, and convert twice as fast as the cells.
            cells = text.replace(",", ".").split(" ")
        elif not set(map(type, cells)) <= {int, float}:
            return None
        try:
            values = list(map(float, cells))
        except (ValueError, OverflowError):
            return None
        if not math.isfinite(sum(values)):
            return None
        change = self._conversion(match.measure, match)
        return values if change == Conversion() else [_converted(x, change) for x in values]

    def read(self, cell: Cell, match: Match) -> Any:
        """None stands for an empty cell."""
        column = match.column
        if cell == "":
            return None
        if column.kind is str and not column.choices:
            return text_of(cell)
        if isinstance(cell, str) and cell.strip().casefold() in NOTHING:
            # Where the default is a figure, "n/a" may mean that the figure is not known.
            if column.default is None:
                return None
            raise Unreadable(f"{cell.strip()!r} is no value; give one, or leave the cell empty")
        if column.choices:
            if choice := choice_in(text_of(cell), column):
                return choice
            raise Unreadable(
                f"{text_of(cell)[:40]!r} is not known; write {' or '.join(column.choices)}"
            )
        if column.kind is bool:
            return flag(cell)
        value = self._number(cell, match)
        if column.kind is int and not float(value).is_integer():
            raise Unreadable(f"{value:g} must be a whole number")
        return int(value) if column.kind is int else value

    def _number(self, cell: Cell, match: Match) -> float:
        measure, name = "", match.column.measured
        if not isinstance(cell, str):
            if type(cell) not in (int, float):
                raise Unreadable(f"{cell} is not a number; format the cell as one and retype it")
            value = float(text_of(cell))
        elif numbers.PLAIN.fullmatch(cell):
            value = float(cell)
        else:
            digits, measure = numbers.split_measure(cell)
            found = numbers.readings(digits)
            if not found or (measure and not is_measure(measure)):
                raise Unreadable(_not_a_number(cell.strip()))
            value = self._chosen(digits, found, match.key)
        if not math.isfinite(value):
            raise Unreadable(f"{str(cell)[:40]} is not a finite number; give an ordinary figure")
        # "50%" under a header of "%/min" is still per minute.
        if not measure or (measure == "%" and "%" in spelled(match.measure)):
            measure = match.measure
        elif "/" in spelled(match.measure) and spelled(measure) in ("$", "¢"):
            measure += "/" + spelled(match.measure).partition("/")[2]  # "45 öre", under "per kWh".
        if measure != match.measure and conversion(measure, name, self._period_h) is None:
            raise Unreadable(f"{cell.strip()!r} {wrong_measure(name)}")
        return _converted(value, self._conversion(measure, match))

    def _conversion(self, measure: str, match: Match) -> Conversion:
        name = match.column.measured
        change = (measure and conversion(measure, name, self._period_h, self._fuel)) or Conversion()
        if change.of_size or (change.factor != 1 and spelled(measure) != "%"):
            self.converted.setdefault(match.key, measure)
        return change

    @cached_property
    def _marks(self) -> set[str]:
        return numbers.decimal_marks(list(self._cells_of(key)) for key in self._numeric)

    def _is_decimal(self, mark: str) -> bool:
        return self._marks == {mark} or (not self._marks and mark == "." and self._points_are_usual)

    def _chosen(self, digits: str, found: dict[str, float], key: str) -> float:
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        typed = "." if "." in digits else ","
        if self._is_decimal(typed):
            return found[typed]
        small, large = sorted(found.values(), key=abs)
        if len(self._marks) == 1:
            value, reason = large, "the decimal mark elsewhere in the table"
        elif not self._marks and (alike := self._alike(found, key)):
            value, reason = alike, "the size of the other values"
        else:
            raise Unreadable(
                f"{digits} is ambiguous: the {'point' if typed == '.' else 'comma'} could be a "
                f"thousands separator or a decimal mark; write {large:.0f} or {digits}0"
            )
        other = small if value == large else large
        self.doubts.setdefault(
            key,
            f"{digits} is ambiguous, and was read as {value:g}, not {other:g}, going by {reason}; "
            "to be sure, save the numbers without thousands separators",
        )
        return value

    def _alike(self, found: dict[str, float], key: str) -> float | None:
        if key not in self._sizes:
            self._sizes[key] = numbers.typical_size(self._cells_of(key))
        size = self._sizes[key]
        return next(
            (x for x in found.values() if size and 1 / _ALIKE < abs(x) / size < _ALIKE), None
        )


def _converted(value: float, change: Conversion) -> float:
    # Dividing keeps 455,000 kW at 455 MW, where a factor of 0.001 might miss by a digit.
    value = value * change.factor.numerator / change.factor.denominator
    return OfSize(value) if change.of_size else value


def _not_a_number(text: str) -> str:
    if text.casefold().lstrip("+-") in _NOT_FINITE:
        return f"{text} is not a finite number; give a figure, or leave the cell empty for none"
    if text.startswith("="):
        return f"the formula {text[:40]} has no saved value; save the file from a spreadsheet"
    return f"{text[:40]!r} is not a number; give a figure"


def wrong_measure(field: str, given: str = "") -> str:
    measure = own_measure(field)
    if measure and given and not is_measure(given):
        return f"is in {given[:40]!r}, which is not understood as a measure; give it in {measure}"
    if measure:
        return f"is in a measure that does not convert to that of {field}; give it in {measure}"
    return "takes no unit of measure; give plain values"


def flag(cell: Cell) -> bool:
    text = text_of(cell).casefold()
    if (value := _FLAGS.get(text.removesuffix(".0").removesuffix(",0"))) is None:
        raise Unreadable(f"{text_of(cell)[:40]!r} is neither yes nor no; write one of the two")
    return value


def choice_in(text: str, column: Column) -> str | None:
    for choice in column.choices:
        if squeezed(text) in (squeezed(choice), *vocabulary.CHOICES.get(choice, "").split()):
            return choice
    return None
