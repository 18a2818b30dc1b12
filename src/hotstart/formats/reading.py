"""Reads the files that are not cases: results, schedules and series."""

from typing import Any

import numpy as np

from hotstart.formats.atomic import PathLike
from hotstart.formats.building import Fields, check_version
from hotstart.formats.json_text import looks_like_json, parse_json
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.formats.result_document import is_result, result_from_document
from hotstart.formats.result_tables import ON_SHEET, SCHEDULE_SHEET
from hotstart.formats.schedule_document import schedule_from_document
from hotstart.formats.source import as_path, blaming, decode, read_bytes
from hotstart.formats.tables.delimited import grid_from_text
from hotstart.formats.tables.gathering import grid_from_file
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.headers import squeezed
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.periods import fields_from_grid
from hotstart.formats.tables.scenarios import Stack
from hotstart.formats.tables.schedule_layout import Finder
from hotstart.formats.tables.schedule_table import schedule_from_grids
from hotstart.formats.tables.workbooks import grids_from_workbook, is_workbook
from hotstart.model import BareResult, Case, Flags, InputError, Schedule


def holds_result(path: PathLike) -> bool:
    """Whether a file that reads as a case is a result."""
    file = as_path(path)
    head = b"" if not file.is_file() else (content := read_bytes(file))[:64]
    return b"{" in head and not is_workbook(content) and _is_result(decode(content, str(file)))


def _is_result(text: str) -> bool:
    return looks_like_json(text) and is_result(parse_json(text))


def read_result(path: PathLike) -> BareResult:
    file = as_path(path)
    with blaming(file):
        content = read_bytes(file)
        text = "" if is_workbook(content) else decode(content, str(file))
        if not looks_like_json(text):
            raise InputError("is not a result file; save one with hotstart solve --out FILE.json")
        return result_from_document(parse_json(text))


def read_schedule(path: PathLike, case: Case) -> Schedule | Flags:
    """From a result or a table of MW. An on/off chart gives only statuses, by unit and period; or,
    if it has a column of scenarios, by those first."""
    file = as_path(path)
    if not isinstance(case, Case):
        raise InputError("read_schedule takes a path and then a Case; get one from hotstart.read")
    with blaming(file):
        content = read_bytes(file)
        if is_workbook(content):
            return _from_sheets(grids_from_workbook(content, str(file)), case)
        text = decode(content, str(file))
        if not looks_like_json(text):
            return _from_grids(case, grid_from_text(text, str(file)))
        document = parse_json(text)
        check_version(document.get("format_version", FORMAT_VERSION))
        return schedule_from_document(document, case)


def _from_grids(case: Case, outputs: Grid, on: Grid | None = None) -> Schedule | Flags:
    stack = Stack.of(outputs) if case.scenarios else None
    if stack is None:
        found = schedule_from_grids(case, outputs, on)
        if case.scenarios and isinstance(found, Schedule):
            raise InputError(
                "has one output for each period; add a column scenario, as the case has"
            )
        return found
    names, statuses = [each.name for each in case.scenarios], Stack.of(on) if on else None
    for each in filter(None, (stack, statuses)):
        each.respell(names)
        each.require_rows_for(names)
    parts: list[Any] = [
        schedule_from_grids(plain, stack.grid_of(name), statuses.grid_of(name) if statuses else on)
        for name, plain in zip(names, case.scenario_cases)
    ]
    if all(isinstance(part, Schedule) for part in parts):
        return Schedule.over(case, parts)
    return np.array([getattr(part, "on", part) for part in parts])


def _from_sheets(sheets: dict[str, Grid], case: Case) -> Schedule | Flags:
    by_title = {squeezed(title): grid for title, grid in sheets.items()}
    on = by_title.pop(ON_SHEET, None)
    if SCHEDULE_SHEET in by_title:
        return _from_grids(case, by_title[SCHEDULE_SHEET], on)
    found = [grid for grid in by_title.values() if _names_units(grid, case)]
    if len(found) == 1:
        return _from_grids(case, found[0], on)
    if on is not None and not found:
        return _from_grids(case, on)
    fault = "has several sheets that name the units" if found else "holds no schedule"
    raise InputError(f"{fault}; put the table of MW on a sheet called {SCHEDULE_SHEET}")


def _names_units(grid: Grid, case: Case) -> bool:
    try:
        Finder(case).place(grid)
    except InputError:
        return False
    return True


def read_series(path: PathLike) -> Fields:
    """The series in a periods table by itself, such as demand_mw and price; and `periods` and
    `period_minutes` if the table gives them. Whether demand may have gaps is left to the case."""
    return fields_from_grid(grid_from_file(as_path(path)), "profit", Instructions())
