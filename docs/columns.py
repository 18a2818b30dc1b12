"""Rewrites the tables of columns in cases.md from the model's fields: python docs/columns.py"""

import re
from pathlib import Path

from hotstart.formats.tables.guide import default_text
from hotstart.formats.tables.layout import LAYOUTS, PERIODS, SETTINGS, Column, Layout

PAGE = Path(__file__).with_name("cases.md")


def row(column: Column, layout: Layout) -> str:
    meaning = column.meaning.replace("|", "\\|")
    if column.choices:
        meaning += f" ({', '.join(f'`{each}`' for each in column.choices)})"
    mark = "~" * column.varies + "†" * (column.name in layout.shorthands)
    default = re.sub("^none$", "", default_text(column))
    return f"| `{column.name}`{mark} | {default} | {meaning} |\n".replace("|  |", "| |")


def table(layout: Layout) -> str:
    """Without what the page says once for all: `name`, and that settings may be series."""
    said = SETTINGS.known if layout is PERIODS else ("name",) if layout.key == "name" else ()
    rows = (row(column, layout) for name, column in layout.known.items() if name not in said)
    return "| Column | If empty | Meaning |\n|---|---|---|\n" + "".join(rows)


def rewritten(text: str) -> str:
    for name, layout in LAYOUTS.items():
        before, heading, rest = text.partition(f"### {name}\n")
        if not heading:
            raise ValueError(f"{PAGE.name} has no section {name}; add one, with a table")
        old = re.search(r"(?:^\|.*\n)+", rest, re.MULTILINE)
        text = before + heading + rest[: old.start()] + table(layout) + rest[old.end() :]
    return text


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), "utf-8")
