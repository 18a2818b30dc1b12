"""Which file of a folder, or sheet of a workbook, is which table."""

import re
from collections.abc import Iterable
from pathlib import Path

from hotstart.formats.source import read_bytes
from hotstart.formats.tables.delimited import grid_from_csv
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.guide import GUIDE_SHEET
from hotstart.formats.tables.headers import nearest, squeezed, suggestion
from hotstart.formats.tables.layout import LAYOUTS
from hotstart.formats.tables.settings import grid_from_toml
from hotstart.formats.tables.workbook import grids_from_workbook, is_workbook
from hotstart.model import InputError, Problem, warn

_TABLE_FILE = re.compile(r"([^.~].*?)(\.(?:csv|tsv|txt|xlsx|toml))+(\.gz)?", re.I)
_BY_SPELLING = {squeezed(name): name for name in LAYOUTS}


def table_named(file_name: str) -> str | None:
    """The table that a file of this name holds, if any."""
    parts = _TABLE_FILE.fullmatch(file_name)
    name = parts and _BY_SPELLING.get(squeezed(parts[1]))
    # A workbook called case.xlsx is a whole case, not the settings of the folder that it lies in.
    return None if name == "case" and ".xlsx" in file_name.casefold() else name


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.is_dir())
    except OSError as error:
        raise InputError(Problem(f"cannot be read ({error.strerror})", file=str(folder))) from None


def grid_from_file(path: Path) -> Grid:
    """One table: a CSV file, or the first sheet of a workbook that has any cells."""
    content = read_bytes(path)
    if is_workbook(content):
        grids = grids_from_workbook(content, str(path)).values()
        return next((grid for grid in grids if not grid.is_empty), Grid(str(path), []))
    parse = grid_from_toml if ".toml" in path.name.casefold() else grid_from_csv
    return parse(content, str(path))


def folder_grids(folder: Path) -> dict[str, Grid]:
    found, strangers = [], []
    problems: list[Problem] = []
    for path in files_in(folder):
        if name := table_named(path.name):
            try:
                found.append((name, grid_from_file(path)))
            except InputError as error:
                problems += error.problems
        elif (parts := _TABLE_FILE.fullmatch(path.name)) and _may_be_meant(parts):
            strangers.append((parts[1], str(path)))
    if problems:
        raise InputError(problems)
    return _one_of_each(found, strangers, str(folder), "{}.csv")


def _may_be_meant(parts: re.Match[str]) -> bool:
    return parts[2].casefold() in (".csv", ".tsv") or (
        parts[2].casefold() == ".toml" and nearest(parts[1], ["case", "settings"]) is not None
    )


def workbook_grids(content: bytes, file: str) -> dict[str, Grid]:
    found, strangers = [], []
    for title, grid in grids_from_workbook(content, file).items():
        if name := _BY_SPELLING.get(squeezed(title)) or table_named(title):
            found.append((name, grid))
        elif squeezed(title) != GUIDE_SHEET and not grid.is_empty:
            strangers.append((title, grid.file))
    return _one_of_each(found, strangers, file, "a sheet {}")


def _one_of_each(
    found: Iterable[tuple[str, Grid]], strangers: list[tuple[str, str]], source: str, naming: str
) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    problems = []
    for name, grid in found:
        if grids.setdefault(name, grid) is not grid:
            problems.append(
                Problem(f"is a duplicate of {grids[name].file}; keep one", file=grid.file)
            )
    held = {name for name, grid in grids.items() if not grid.is_empty}
    for wanted, instead in (("units", {"resources", "storage"}), ("periods", {"buses"})):
        if wanted not in held and (wanted in grids or not held & instead):
            fault = "is empty" if wanted in grids else f"needs {naming.format(wanted)}"
            others = ", ".join(title for title, _ in strangers[:8] if wanted not in grids)
            message = f"{fault}{f' (it has {others})' if others else ''}; for a template, run "
            file = grids[wanted].file if wanted in grids else source
            problems.append(Problem(message + "hotstart convert wood-4 my-fleet.xlsx", file=file))
    if problems:
        raise InputError(problems)
    for name, grid in grids.items():
        if name not in held and grid.separator:
            warn(Problem("is empty, and was left out", file=grid.file))
    for title, file in strangers:
        cure = suggestion(title, LAYOUTS, closeness=0.7)
        warn(Problem(f"is not a table of a case, and was left out; {cure}", file=file))
    return grids
