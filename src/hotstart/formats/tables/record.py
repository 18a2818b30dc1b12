"""What became of each column of a case's tables: to be shown, and to be kept for tomorrow."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from hotstart.formats.saved_reading import IGNORED, SavedTable
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.grid import filled, is_blank, text_of
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import LAYOUTS, SETTINGS, layout_name
from hotstart.formats.tables.measures import own_measure
from hotstart.formats.tables.table import SHOWN, Table
from hotstart.formats.tables.values import OfSize
from hotstart.model import Decision, InputError
from hotstart.model.errors import listening


def decisions_of(instructions: Instructions) -> list[Decision]:
    """Where a fault stopped the reading, the rest is read here as far as it can be."""
    with listening():
        for name, grid in instructions.grids.items():
            layout = LAYOUTS.get(layout_name(name), SETTINGS)
            if name not in instructions.tables and layout is not SETTINGS and not grid.is_empty:
                with suppress(InputError):
                    instructions.tables[name] = Choice(grid, layout, instructions).settle()
        tables = instructions.tables
        return [
            each
            for name in instructions.grids
            if name in tables
            for each in _of(name, tables[name])
        ]


def _positions(table: Table) -> Iterator[tuple[int, str, str | None]]:
    """Of each column that has a header or any cells, with its title and its key."""
    keys = {table.positions[key]: key for key in table.matches}
    for position, header in enumerate(table.headers):
        if header or not is_blank(table.columns[position]):
            yield position, table.title(position) or str(position + 1), keys.get(position)


def _of(name: str, table: Table) -> Iterator[Decision]:
    for position, title, key in _positions(table):
        meaning, measure, own = table.taken.get(position, ""), "", ""
        if key is not None:
            match, meaning = table.matches[key], table.fixed.get(position, key)
            if match.column.kind is float:
                own = own_measure(match.column.measured, table.fuel_measure) or ""
                measure = match.measure or own.replace("$", "money")
            if position not in table.shown:
                table.values(key)
        figures = table.shown.get(position, filled(table.columns[position][:100])[:SHOWN])
        shown = tuple(map(_text, figures)) if any(x is not None for x in figures) else ()
        remark = "was left out, as asked" * (table.fixed.get(position) == IGNORED)
        place = table.file, name, _cell(table, position), title
        yield Decision(*place, meaning, measure, shown, own.replace("$", "money"), remark)


def _cell(table: Table, position: int) -> str:
    if table.body.is_reshaped:
        numbers = table.body.lines[0].numbers if table.body.lines else None
        return f"row {(numbers or {}).get(position, table.header_row)}"
    number, letters = table.grid.column_number(position), ""
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{table.header_row}"


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "?" if value != value else f"{value:.6g}" + " × size" * (type(value) is OfSize)
    return "-" if value is None else text_of(value)[:40]


def saved_form(table: Table) -> SavedTable:
    """Times, and columns that are harmless today, get no meaning: they are looked at afresh."""
    columns = {
        title: table.fixed.get(position, "") if key is None else table.meaning_of(key)
        for position, title, key in _positions(table)
    }
    return SavedTable(columns=columns, date_order=table.date_order)
