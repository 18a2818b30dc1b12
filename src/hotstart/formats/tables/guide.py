"""What a template says about its own tables and columns."""

import textwrap

from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.layout import LAYOUTS, PERIODS, SETTINGS, Column, Layout

GUIDE_SHEET = "guide"
GUIDE_FILE = "hotstart-guide.txt"

_ADVICE = (
    "Fill in units and periods; the other tables are optional. Then run: hotstart solve CASE",
    "An empty cell means the default, never zero. Columns that you do not need may be deleted.",
    "Power is in MW, energy in MWh and time in hours. Money is in any one currency.",
)


def default_text(column: Column) -> str:
    if column.required:
        return "required"
    if isinstance(column.default, bool):
        return "yes" if column.default else "no"
    return "none" if column.default in (None, "") else text_of(column.default)


def meaning(column: Column, layout: Layout) -> str:
    text = column.meaning
    if column.choices:
        text += f" (write {' or '.join(column.choices)})"
    if not column.varies or layout is PERIODS:
        return text
    header = column.name if layout is SETTINGS else f"NAME.{column.name}"
    return f"{text}. By period: the column {header} of periods"


def header_notes(layout: Layout) -> dict[str, str]:
    return {
        name: f"{meaning(column, layout)}.\n{_if_empty(column)}"
        for name, column in layout.known.items()
    }


def _if_empty(column: Column) -> str:
    return "Required." if column.required else f"If empty: {default_text(column)}."


def guide_rows() -> list[list[Cell]]:
    rows: list[list[Cell]] = [["sheet", "column", "if empty", "meaning"]]
    rows += [["", "", "", advice] for advice in _ADVICE]
    for layout in LAYOUTS.values():
        rows += [[], [layout.name, "", "", layout.purpose]]
        rows += [["", c.name, default_text(c), meaning(c, layout)] for c in layout.columns.values()]
    return rows


def guide_text() -> str:
    lines = list(_ADVICE)
    for layout in LAYOUTS.values():
        lines += ["", f"{file_name(layout.name)}: {layout.purpose}"]
        notes = header_notes(layout)
        for name in layout.columns:
            lines.append(
                textwrap.fill(f"  {name:<25}{notes[name]}", 100, subsequent_indent=" " * 27)
            )
    return "\n".join(lines) + "\n"


def file_name(table: str) -> str:
    return "case.toml" if table == SETTINGS.name else f"{table}.csv"
