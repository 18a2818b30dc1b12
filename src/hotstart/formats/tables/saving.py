"""Saving a case as a folder or a workbook, each of which explains its own columns."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hotstart.formats.atomic import PathLike, cannot_write
from hotstart.formats.folders import files_in, replace_files, restore
from hotstart.formats.keeping import keep_if_different
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.formats.saved_reading import READING_FILE
from hotstart.formats.tables import guide
from hotstart.formats.tables.delimited import csv_bytes
from hotstart.formats.tables.gathering import table_read_as
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.instructions import COLUMNS_TABLE
from hotstart.formats.tables.layout import (
    DETAIL_LAYOUTS,
    FURTHER_SERIES,
    LAYOUTS,
    SCENARIOS,
    SETTINGS,
    Column,
)
from hotstart.formats.tables.settings import HEADER
from hotstart.formats.tables.workbooks.writing import Sheet, below_header, workbook_bytes
from hotstart.formats.tables.writer import settings_of, tables_of
from hotstart.model import Case, Fault, InputError
from hotstart.model.scenario import SCENARIO_SETTINGS

# The tables whose names a column may hold.
_NAMED_IN = {"fuel": "fuels", "bus": "buses", "from_bus": "buses", "to_bus": "buses"}


def case_workbook(case: Case) -> bytes:
    return workbook_of(tables_of(case), settings_of(case))


def workbook_of(tables: Mapping[str, list[list[Cell]]], settings: Mapping[str, Any]) -> bytes:
    """With a note on each header, and drop-downs. Settings that are not given are left empty."""
    sheets = {
        name: Sheet(rows, guide.header_notes(LAYOUTS[name]), _drop_downs(name, tables))
        for name, rows in tables.items()
    }
    values = dict.fromkeys(SETTINGS.columns) | {"format_version": FORMAT_VERSION, **settings}
    for name in SCENARIO_SETTINGS if SCENARIOS.name not in tables else ():
        if values[name] is None:
            del values[name]
    notes = guide.header_notes(SETTINGS)
    rows = [[name, value, notes[name].replace("\n", " ")] for name, value in values.items()]
    choices = {
        f"B{number}": options
        for number, name in enumerate(values, start=2)
        if (options := _options(SETTINGS.columns[name]))
    }
    # A newcomer opens the workbook at the first sheet, so that is the fleet.
    first = {name: sheets.pop(name) for name in ("units", "periods")}
    first[SETTINGS.name] = Sheet([list(HEADER), *rows], choices=choices)
    return workbook_bytes(first | sheets | {guide.GUIDE_SHEET: Sheet(guide.guide_rows())})


def _drop_downs(table: str, tables: Mapping[str, list[list[Cell]]]) -> dict[str, str]:
    layout, choices = LAYOUTS[table], {}
    is_detail = any(layout is each for each in DETAIL_LAYOUTS.values())
    sources = {"name": "units"} if is_detail else _NAMED_IN
    for position, header in enumerate(tables[table][0]):
        if (source := sources.get(header, "")) in tables:
            choices[below_header(position)] = f"{source}!$A$2:$A${len(tables[source]) + 500}"
        elif header in layout.known and (options := _options(layout.known[header])):
            choices[below_header(position)] = options
    return choices


def _options(column: Column) -> str:
    choices = ("yes", "no") if column.kind is bool else column.choices
    return f'"{",".join(choices)}"' if choices else ""


def write_folder(case: Case, folder: Path, keep_old: bool) -> list[Path]:
    """Tables of an earlier case there are replaced or removed. Other files are left alone."""
    files: dict[PathLike, bytes | str] = {
        folder / guide.file_name(name): csv_bytes(rows)
        for name, rows in tables_of(case).items()
        if rows[1:]
    }
    files[folder / guide.file_name(SETTINGS.name)] = _toml(case)
    files[folder / guide.GUIDE_FILE] = guide.guide_text()
    is_new, kept = not folder.is_dir(), []
    try:
        folder.mkdir(exist_ok=True)
        restore(folder, _is_ours)
        for path in _earlier_tables(folder):
            kept += (
                keep_if_different(path, files.get(folder / path.name.casefold()))
                if keep_old
                else []
            )
        replace_files(folder, files, _is_ours)
    except FileExistsError:
        raise InputError(Fault("is a file; choose another name", file=str(folder))) from None
    except FileNotFoundError:
        message = f"there is no folder {folder.parent}; create it, or choose another place"
        raise InputError(Fault(message, file=str(folder))) from None
    except OSError as error:
        raise cannot_write(folder, error) from error
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()  # Only if nothing came to be written.
    return kept


def _is_ours(name: str) -> bool:
    """A reading that was saved for the old tables would not suit the new."""
    return bool(table_read_as(name)) or name in (guide.GUIDE_FILE, READING_FILE)


def _earlier_tables(folder: Path) -> list[Path]:
    tables = {path: name for path in files_in(folder) if (name := table_read_as(path.name))}
    held = set(tables.values())
    is_case = bool(held & {"case", "periods"}) and bool(held & {"units", "resources", "storage"})
    # Only what could have been written here is ours to replace.
    ours = {guide.file_name(name) for name in (*LAYOUTS, COLUMNS_TABLE)} if is_case else set()
    ours |= {f"{name}.csv" for name in held if is_case and name.startswith(FURTHER_SERIES)}
    if theirs := [path for path in tables if path.name.casefold() not in ours]:
        message = "would be taken for a table of this case; move it, or choose another folder"
        raise InputError(Fault(message, file=str(path)) for path in theirs)
    return list(tables)


def _toml(case: Case) -> str:
    import tomli_w

    settings = {name: value for name, value in settings_of(case).items() if value is not None}
    return f"# {guide.GUIDE_FILE} explains every setting and column.\n" + tomli_w.dumps(settings)
