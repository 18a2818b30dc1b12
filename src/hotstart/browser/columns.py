"""How a case was read, for its page: each remark at its cell, and what each column could mean."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from hotstart.formats import Inspection
from hotstart.formats.saved_reading import IGNORED, SavedReading, SavedTable
from hotstart.formats.tables.layout import LAYOUTS, PERIODS, layout_name
from hotstart.formats.tables.owners import VARYING
from hotstart.model import Case, Decision, Fault, InputError

# Beyond this many choices on a page, only a column with a remark gets its drop-down.
_MOST_CHOICES = 40_000


class Remark(NamedTuple):
    """`anchor` is that of its column's row on the page, if it has one."""

    place: str
    text: str
    anchor: str = ""


class Column(NamedTuple):
    decision: Decision
    anchor: str
    chosen: str  # Empty unless the user has said what it means.
    choices: dict[str, str]


def remarks_of(faults: Iterable[Fault], decisions: Sequence[Decision]) -> list[Remark]:
    columns = {(each.file, each.header): n for n, each in enumerate(decisions) if each.header}
    remarks = []
    for fault in faults:
        number = columns.get((fault.file or "", fault.column or ""))
        cell = re.fullmatch(r"([A-Z]+)(\d+)", "" if number is None else decisions[number].cell)
        where = (
            f"cell {cell[1]}{fault.row or cell[2]}" if cell else fault.row and f"row {fault.row}"
        )
        said = str(Fault(fault.message, fault.path, fault.subject, column=fault.column))
        place = ", ".join(filter(None, [fault.file, where or ""]))
        text = said[:1].upper() + said[1:] if said != fault.message or not place else f"It {said}"
        remarks.append(Remark(place, text, "" if number is None else f"column-{number}"))
    return remarks


def columns_of(found: Inspection, path: Path, like: Case | None) -> dict[str, list[Column]]:
    """By file. `like` is the case as far as it can be read, for the names of its plants."""
    try:
        saved = SavedReading.beside(path)
    except InputError:
        saved = SavedReading()
    series = _series_choices(like)
    is_vast = len(found.decisions) * (len(series) + 60) > _MOST_CHOICES
    by_file: dict[str, list[Column]] = {}
    for number, each in enumerate(found.decisions):
        if not (each.header and each.table):
            continue
        layout = LAYOUTS[layout_name(each.table)]
        choices = {name: column.meaning for name, column in layout.known.items()}
        if layout is PERIODS:
            own = re.sub(r"\s*[(\[].*", "", each.header) or each.header
            choices |= ({} if "." in own else {f"{own}.p_max_mw": "A new renewable"}) | series
        chosen = saved.table(each.table).columns.get(each.header, "")
        choices |= {chosen: ""} if chosen not in (*choices, "", IGNORED) else {}
        is_offered = not is_vast or each.grade != "plain"
        column = Column(each, f"column-{number}", chosen, choices if is_offered else {})
        by_file.setdefault(each.file, []).append(column)
    return by_file


def _series_choices(case: Case | None) -> dict[str, str]:
    """The usual series of each element. Any other is reached by its header."""
    usual = (
        "p_max_mw",
        "price",
        "demand_mw",
        "requirement_mw",
        "inflow_mw",
        "inflow_m3s",
        "max_mw",
    )
    return {
        f"{element.name}.{field}": columns[field].meaning
        for table, columns in VARYING.items()
        for element in getattr(case, table, ())
        for field in usual
        if field in columns
    }


def remember(path: Path, found: Inspection, table: str, header: str, meaning: str) -> None:
    """With no meaning, the column is read afresh. A saved reading lists every column, so that a
    change of layout is noticed."""
    saved, tables = SavedReading.beside(path), dict[str, dict[str, str]]()
    for each in (each for each in found.decisions if each.header and each.table):
        earlier = saved.table(each.table).columns.get(each.header, "")
        tables.setdefault(each.table, {})[each.header] = earlier
    if header not in tables.get(table, ()):
        raise InputError("the case no longer has that column; load its page again")
    tables[table][header] = meaning[:300]
    kept = {
        n: SavedTable(date_order=saved.table(n).date_order, columns=x) for n, x in tables.items()
    }
    saved.replace(tables=kept).write(path)
