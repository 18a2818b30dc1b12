"""Finds a schedule in a grid, with units across or down, by name or by number."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, is_note, text_of
from hotstart.formats.tables.headers import (
    Match,
    Names,
    Rank,
    match_header,
    match_owned,
    split_remark,
)
from hotstart.formats.tables.layout import PERIODS, Column
from hotstart.formats.tables.measures import is_measure
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.times import stamps
from hotstart.formats.tables.totals import SUMMARY_LABEL
from hotstart.formats.tables.trimming import HEADER_SEARCH_ROWS
from hotstart.model import Case, Fault, InputError
from hotstart.model.bare_case import elements

SCHEDULED = ("units", "resources", "storage")
ON = Column("on", "Whether the unit runs", bool)
OUTPUT = Column("output_mw", "Output")
_OWNED = {
    "units": [OUTPUT, ON, Column("heat_mw", ""), Column("second_fuel", "")],
    "resources": [OUTPUT],
    "storage": [Column(name, "") for name in ("charge_mw", "discharge_mw", "level_mwh")],
    "links": [Column("flow_mw", "What is sent")],
    "buses": [Column("unserved_mw", "Demand not met")],
    "reservoirs": [Column("spill_m3s", "")],
    "stated_reserves": [Column("sold_mw", "")],
}
_NUMBERED = re.compile(r"([^\W\d]*)[\s_#.-]*0*(\d{1,6})")
_PERIOD_WORDS = ("h", "hr", "he", "hour", "t", "period", "time")


@dataclass(frozen=True)
class Placement:
    """`lines` are the grid's rows, or its columns if `is_turned`: either way one for each period.

    `columns` says what each position in a line holds, and `body` lists the lines of the periods.
    """

    lines: list[list[Cell]]
    is_turned: bool
    header: int
    columns: dict[int, Match]
    body: list[int]
    by_position: bool = False

    @property
    def label_position(self) -> int:
        return _label_position(self.lines, self.header, self.columns)


class Finder:
    def __init__(self, case: Case) -> None:
        self.case = case
        self._owners = [
            (Names(e.name for e in getattr(case, table)), {c.name: c for c in columns})
            for table, columns in _OWNED.items()
        ]
        self._names = Names(element.name for _, _, element in elements(case, *SCHEDULED))

    def place(self, grid: Grid) -> Placement:
        rows = [[] if is_note(row) else row for row in grid.rows]
        ways = [rows, [list(column) for column in zip_longest(*rows, fillvalue="")]]
        found = self._candidates(ways, by_position=False)
        if not found or len(found[0].columns) < len(self.case.units) / 2:
            found = self._candidates(ways, by_position=True) or self._bare(ways) or found
        if not found:
            example = ", ".join(list(self._names.exact)[:3])
            raise InputError(f"holds no schedule: no row or column names the units ({example}...)")
        return self._likeliest(found)

    def _candidates(self, ways: list[list[list[Cell]]], by_position: bool) -> list[Placement]:
        """The lines that head the most units."""
        headed = [
            (
                lines,
                bool(is_turned),
                header,
                self._numbered(line) if by_position else self._named(line),
            )
            for is_turned, lines in enumerate(ways)
            for header, line in enumerate(lines[:HEADER_SEARCH_ROWS])
        ]
        most = max((len(columns) for *_, columns in headed), default=0)
        return [
            Placement(
                lines,
                turned,
                header,
                columns,
                _body(lines, header, columns, self.case),
                by_position,
            )
            for lines, turned, header, columns in headed
            if len(columns) == most > 0
        ]

    def _named(self, line: list[Cell]) -> dict[int, Match]:
        matches = {i: self._match(text_of(cell)) for i, cell in enumerate(line) if cell != ""}
        found = {position: match for position, match in matches.items() if match}
        # Where "price.output_mw" is spelled out, a bare "price" is something else.
        spelled = {match.key for match in found.values() if match.rank is not Rank.GUESS}
        found = {i: m for i, m in found.items() if not (m.rank is Rank.GUESS and m.key in spelled)}
        # A line of figures may repeat a unit's name, such as 1, but a header is mostly distinct.
        return found if 2 * len({match.key for match in found.values()}) >= len(found) else {}

    def _match(self, text: str) -> Match | None:
        if name := self._names.find(text):
            return Match(f"{name}.output_mw", OUTPUT, rank=Rank.GUESS)
        if not any(character.isalpha() for character in text):
            return None
        for names, columns in self._owners:
            if match := match_owned(text, names, columns):
                return match
        stem, remark = split_remark(text)
        if not remark and (bare := re.fullmatch(r"(.+)[\s_]([kmg]w)", text, re.I)):
            stem, remark = bare.groups()
        name = self._names.find(stem) if is_measure(remark) else None
        return Match(f"{name}.output_mw", OUTPUT, remark, Rank.GUESS) if name else None

    def _numbered(self, line: list[Cell]) -> dict[int, Match]:
        """A run of headers such as "Unit 1", "Unit 2", with exactly one for each unit."""
        parts = [_NUMBERED.fullmatch(split_remark(text_of(cell))[0]) for cell in line]
        keys = [(part[1].casefold(), int(part[2])) if part else ("", -1) for part in parts]
        count = len(self.case.units)
        for start, (word, number) in enumerate(keys):
            if number != 1 or word in _PERIOD_WORDS:
                continue
            run = [(word, number) for number in range(1, count + 2)]
            if keys[start : start + count] == run[:-1] and keys[start : start + count + 1] != run:
                return self._in_order(start, line)
        return {}

    def _in_order(self, start: int, headers: list[Cell]) -> dict[int, Match]:
        return {
            position: Match(
                f"{unit.name}.output_mw",
                OUTPUT,
                _measure_in(text_of(cell_at(headers, position))),
            )
            for position, unit in enumerate(self.case.units, start)
        }

    def _bare(self, ways: list[list[list[Cell]]]) -> list[Placement]:
        """Figures with no headers at all, in the shape of the case."""
        found = []
        for is_turned, lines in enumerate(ways):
            body = [index for index, line in enumerate(lines) if filled(line)]
            if len(body) == self.case.period_count and all(
                len(filled(lines[index])) == len(self.case.units)
                and all(map(cell_readings, lines[index][: len(self.case.units)]))
                for index in body
            ):
                found.append(
                    Placement(lines, bool(is_turned), -1, self._in_order(0, []), body, True)
                )
        return found

    def _likeliest(self, found: list[Placement]) -> Placement:
        fitting = [each for each in found if len(each.body) == self.case.period_count] or found[:1]
        across = next((each for each in fitting if not each.is_turned), None)
        down = next((each for each in fitting if each.is_turned), None)
        if across is None or down is None or self.case.period_count == 1:
            return fitting[0]
        # Both edges run 1, 2, 3: the corner says what runs down the side.
        corner = text_of(cell_at(across.lines[across.header], max(across.label_position, 0)))
        word = re.split(r"[\\/]", corner)[0]
        if match_header(word, PERIODS.known):
            return across
        if re.match(r"unit|gen|name", word, re.I):
            return down
        message = "is ambiguous: units could run across or down; head them with their names"
        raise InputError(Fault(message))


def _measure_in(header: str) -> str:
    remark = split_remark(header)[1]
    return remark if is_measure(remark) else ""


def _label_position(lines: list[list[Cell]], header: int, columns: dict[int, Match]) -> int:
    """Where the periods are named: the first well-filled place before the figures, or -1."""
    below = lines[header + 1 :]
    counts = [sum(cell_at(line, i) != "" for line in below) for i in range(min(columns))]
    return counts.index(max(counts)) if any(counts) else -1


def _body(lines: list[list[Cell]], header: int, columns: dict[int, Match], case: Case) -> list[int]:
    """The lines that are periods, and not totals, limits, measures or footnotes."""
    position = _label_position(lines, header, columns)

    def label(index: int) -> str:
        return text_of(cell_at(lines[index], position)) if position >= 0 else ""

    def has_figures(index: int) -> bool:
        cells = (cell_at(lines[index], i) for i in columns)
        return any(cell != "" and not is_measure(text_of(cell).strip("[]")) for cell in cells)

    body = [
        index
        for index in range(header + 1, len(lines))
        if (has_figures(index) or _names_a_period(label(index))) and lines[index] != lines[header]
    ]
    labels = set(case.periods)
    body = [i for i in body if label(i) in labels or not SUMMARY_LABEL.fullmatch(label(i))]
    if len(body) > case.period_count:
        return [index for index in body if _names_a_period(label(index))] or body
    return body


def _names_a_period(text: str) -> bool:
    return bool(_NUMBERED.fullmatch(text) or any(stamps.span_of(text, o) for o in stamps.ORDERS))
