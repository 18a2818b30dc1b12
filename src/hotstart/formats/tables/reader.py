"""From the tables of a case to the case."""

from collections.abc import Mapping
from typing import Any

from hotstart.formats.building import Fields, build_case, check_unit_count, check_version
from hotstart.formats.source import blaming
from hotstart.formats.tables import details, periods
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.layout import DETAIL_LAYOUTS, ELEMENT_LAYOUTS, Layout
from hotstart.formats.tables.settings import Settings, read_settings
from hotstart.model import Case, InputError, Problem


def case_from_grids(grids: Mapping[str, Grid], source: str, name: str) -> Case:
    """`grids` is by the name of each table's layout. `source` is the folder or the workbook."""
    settings = read_settings(grids["case"]) if "case" in grids else Settings(source)
    if not settings.problems:
        with blaming(settings.file):
            check_version(settings.fields.get("format_version", 1))
    settings.fields.pop("format_version", None)
    draft = Draft(grids, source, settings, {"name": name, "buses": [], **settings.fields})
    # Buses come first, since the others name them.
    for table in dict.fromkeys(["buses", *ELEMENT_LAYOUTS]):
        draft.fields[table] = _elements(draft, ELEMENT_LAYOUTS[table])
    periods.add_periods(draft)
    if "units" in draft.tables or "units" not in grids:
        for field, layout in DETAIL_LAYOUTS.items():
            details.add_details(draft, field, layout)
        details.add_losses(draft)
    return _built(draft)


def _elements(draft: Draft, layout: Layout) -> list[Fields]:
    table = draft.open(layout)
    if table is None:
        return []
    if layout.name == "units":
        with blaming(table.file):
            check_unit_count(len(table))
    records, buses = table.records(), draft.names("buses")
    for record in records:
        for key in record.keys() & {"bus", "from_bus", "to_bus"}:
            record[key] = buses.find(record[key]) or record[key]
    return records


def _built(draft: Draft) -> Case:
    problems = draft.problems()
    try:
        case = build_case(draft.fields)
    except InputError as error:
        # The model refuses again each cell that could not be read.
        noted = {_place(problem) for problem in problems}
        located = (draft.located(problem) for problem in error.problems)
        problems += [p for p in located if p and _place(p) not in noted]
    if not problems:
        return case
    files = list(dict.fromkeys(problem.file for problem in problems))
    raise InputError(
        sorted(dict.fromkeys(problems), key=lambda p: (files.index(p.file), p.row or 0))
    )


def _place(problem: Problem) -> tuple[Any, ...]:
    return problem.file, problem.row, problem.column
