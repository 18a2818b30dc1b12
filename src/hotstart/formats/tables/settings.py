"""The settings of a case, from case.toml or from a sheet with a row for each."""

import re
import tomllib
from dataclasses import dataclass, field, replace
from typing import Any

from hotstart.formats.building import Fields
from hotstart.formats.source import decode
from hotstart.formats.tables import unread
from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, guarded, is_note, text_of
from hotstart.formats.tables.headers import Match, match_header, squeezed
from hotstart.formats.tables.instructions import COLUMNS_TABLE, Instructions
from hotstart.formats.tables.layout import SETTINGS
from hotstart.formats.tables.measures import conversion, is_measure
from hotstart.formats.tables.values import UNREADABLE, OfSize, Unreadable, Values, wrong_measure
from hotstart.model import Fault, InputError, note, warn

HEADER = ("setting", "value", "meaning")


@dataclass
class Settings:
    file: str
    fields: Fields = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    problems: list[Fault] = field(default_factory=list)

    def problem(self, message: str, name: str) -> Fault:
        return Fault(message, (name,), file=self.file, row=self.rows.get(name))


def grid_from_toml(content: bytes, file: str) -> Grid:
    """The settings as a sheet would hold them, each on the row of its line."""
    text = decode(content, file).replace("\r\n", "\n").replace("\r", "\n")
    text = re.sub(r"(?m)^([\w \xa0]+=[ \xa0]*)", lambda start: start[0].replace("\xa0", " "), text)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cure = 'write each setting as objective = "profit" or period_minutes = 7.5'
        raise InputError(Fault(f"is not valid TOML ({error}); {cure}", file=file)) from None
    if isinstance(document.get("case"), dict) and len(document) == 1:
        document = document["case"]
    rows: list[list[Cell]] = []
    for key, value in document.items():
        line = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?\s*[=.\]]""", text, re.M)
        rows += [[]] * (text.count("\n", 0, line.start()) - len(rows) if line else 0)
        rows.append([key, guarded(value) if isinstance(value, str) else value])
    return Grid(file, rows)


def read_settings(grid: Grid, instructions: Instructions) -> Settings:
    settings = Settings(grid.file)
    for number, key, cell in _entries(grid):
        if key == COLUMNS_TABLE and isinstance(cell, dict):
            rows = [["theirs", "ours"], *map(list, cell.items())]
            instructions.add_table(Grid(f"{grid.file}, [{key}]", rows))
            continue
        if instructions.ignores(key):
            continue
        match = _match(instructions.meaning_of(key) or key) or _match(key)
        if match is None:
            grade, message = unread.judge(key[:60], [cell], SETTINGS)
            problem = Fault(message, (key[:60],), file=grid.file, row=number)
            if grade == "refused" and not instructions.unmodelled.ignores_all:
                settings.problems.append(problem)
            elif cell != "":
                # A setting is seldom there for nothing, even if it is text.
                warn(replace(problem, message=unread.left_out(key[:60], SETTINGS)))
            continue
        instructions.mark_used(key)
        repeated = match.key in settings.rows
        settings.rows[match.key] = number
        values = Values([match.key], {match.key: [cell]}.__getitem__, grid.points_are_usual)
        try:
            if repeated:
                raise Unreadable("is a duplicate; keep one")
            if isinstance(cell, list | dict):
                raise Unreadable("takes one value; give a series as a column of periods")
            if (
                match.column.kind is float
                and match.measure
                and not conversion(match.measure, match.key)
            ):
                raise Unreadable(wrong_measure(match.key, match.measure))
            value: Any = values.read(cell, match)
            if match.key == "reserve_mw" != key and not match.measure and 0 < (value or 0) < 1:
                value = OfSize(value)
                warn(
                    settings.problem(
                        "was read as a share of demand; to be sure, write 10%", match.key
                    )
                )
            if type(value) is OfSize and match.key != "reserve_mw":
                raise Unreadable(wrong_measure(match.key))
        except Unreadable as fault:
            settings.problems.append(settings.problem(str(fault), match.key))
            value = UNREADABLE
        if value is not None:
            settings.fields[match.key] = value
        for measure in values.converted.values():
            note(settings.problem(f"was converted from {measure}", match.key))
    return settings


def _match(key: str) -> Match | None:
    return match_header(key, SETTINGS.known)


def _entries(grid: Grid) -> list[tuple[int, str, Cell]]:
    """The row, name and value of each setting, whether they run down or across."""
    lines = [
        (n, row) for n, row in enumerate(grid.rows, start=1) if filled(row) and not is_note(row)
    ]
    entries: list[tuple[int, str, Cell]] = []
    for index, (number, row) in enumerate(lines):
        start = next(position for position, cell in enumerate(row) if cell != "")
        key, value = text_of(row[start]), cell_at(row, start + 1)
        if value != "" and is_measure(measure := text_of(cell_at(row, start + 2))):
            key += f" ({measure})"
        is_known = _match(key) is not None
        if not entries and len(lines) == index + 2 and _names_settings(row):
            number, below = lines[-1]
            return [(number, text_of(c), cell_at(below, i)) for i, c in enumerate(row) if c != ""]
        is_header = squeezed(text_of(value)) in ("value", "values") and not entries
        # A lone cell that names no setting is a title.
        if not is_header and (is_known or value != ""):
            entries.append((number, key, value))
    return entries


def _names_settings(row: list[Cell]) -> bool:
    if not all(isinstance(cell, str) for cell in row):
        return False
    return sum(_match(text_of(cell)) is not None for cell in row) > 1
