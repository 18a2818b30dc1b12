"""How a case was read: in one line, in the terminal, and on a page."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hotstart.formats.unmodelled import with_places
from hotstart.model import Decision
from hotstart.report.sheet import Sheet
from hotstart.report.text import print_table, printable

if TYPE_CHECKING:
    from rich.console import Console

    from hotstart.formats import Inspection

_HEADERS = ["Cell", "Column", "Taken for", "Measure", "First figures"]
_STYLES = {"note": "", "warning": "yellow", "refused": "bold red"}
_PLAIN = r"was converted from [^.]*|holds no figures, and was left out"
_MOST_COLUMNS_ON_A_PAGE = 60


def notes_line(decisions: Sequence[Decision]) -> str:
    notes = [each for each in decisions if each.grade == "note"]
    parts = [
        with_places(verb, headers).replace(" (", " ", 1).removesuffix(")")
        for verb, is_read in (("converted", True), ("left out", False))
        if (headers := [e.header for e in notes if e.header and bool(e.meaning) == is_read])
    ]
    if others := sum(not each.header for each in notes):
        parts.append(f"{others} {'other ' * bool(parts)}{'note' if others == 1 else 'notes'}")
    return f"{'; '.join(parts)}. To see how each column was read: hotstart inspect" * bool(parts)


def _row(each: Decision) -> list[str]:
    meaning = each.meaning or ("refused" if each.grade == "refused" else "left out")
    is_converted = each.figures and each.own_measure and "converted" in each.remark
    figures = ", ".join(each.figures) + (f" {each.own_measure}" if is_converted else "")
    return [each.cell, each.header, meaning, each.measure, figures]


def _by_file(decisions: Sequence[Decision]) -> list[tuple[str, list[Decision]]]:
    order = list(dict.fromkeys(each.file for each in decisions))
    ordered = sorted(decisions, key=lambda each: order.index(each.file))
    return [(file, list(own)) for file, own in groupby(ordered, lambda each: each.file)]


def reading_sheets(decisions: Sequence[Decision]) -> list[Sheet]:
    """One for each file. Of a great many columns, only those with a remark are shown."""
    sheets = []
    for file, own in _by_file(decisions):
        columns = [each for each in own if each.header]
        remarks = [f"{each.remark.partition(';')[0]}." for each in own if not each.header]
        if len(columns) > _MOST_COLUMNS_ON_A_PAGE:
            remarked = [each for each in columns if each.remark][:_MOST_COLUMNS_ON_A_PAGE]
            remarks.append(f"{len(columns) - len(remarked):,} other columns are not shown.")
            columns = remarked
        rows = [
            [*_row(each), each.remark.partition(";")[0].removeprefix("was ")] for each in columns
        ]
        caption = " ".join(text[:1].upper() + text[1:] for text in remarks)
        sheets.append(
            Sheet(Path(file).name, [*_HEADERS, "Remark"], rows, len(_HEADERS) + 1, caption)
        )
    return sheets


def print_inspection(console: Console, found: Inspection) -> None:
    """Remarks stand below their table, each on one line, so that a cure can be copied."""
    from hotstart.report import headlines

    for file, own in _by_file(found.decisions):
        table = next((f", as the table {each.table}" for each in own if each.table), "")
        if file:
            console.print(printable(f"{file}{table}"), style="bold", soft_wrap=True)
        if table:
            print_table(console, _HEADERS, [_row(each) for each in own if each.header], "lllll")
        # A plain conversion shows in the table already.
        for each in (e for e in own if e.grade != "plain" and not re.fullmatch(_PLAIN, e.remark)):
            line = f"{each.grade}: {each.header}{': ' * bool(each.header)}{each.remark}"
            console.print(printable(line), style=_STYLES[each.grade], soft_wrap=True)
        console.print()
    if found.case is None:
        console.print("The case is refused.", style=_STYLES["refused"])
    else:
        console.print(printable(headlines.size_text(found.case)), style="bold", soft_wrap=True)


def inspection_document(found: Inspection, saved_to: Path | None) -> dict[str, Any]:
    return {
        "ok": found.case is not None,
        "decisions": [each._asdict() for each in found.decisions],
        "warnings": list(map(str, found.warnings)),
        "errors": list(map(str, found.errors)),
        "saved_to": saved_to and str(saved_to),
    }
