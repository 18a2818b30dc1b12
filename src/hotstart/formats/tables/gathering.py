"""Which file of a folder, or sheet of a workbook, is which table."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from hotstart.formats.folders import files_in
from hotstart.formats.saved_reading import READING_FILE
from hotstart.formats.source import read_bytes
from hotstart.formats.tables import vocabulary
from hotstart.formats.tables.delimited import grid_from_csv
from hotstart.formats.tables.grid import Grid, is_blank
from hotstart.formats.tables.guide import GUIDE_SHEET
from hotstart.formats.tables.headers import misspelt, nearest, says, squeezed
from hotstart.formats.tables.instructions import COLUMNS_TABLE, Instructions
from hotstart.formats.tables.layout import FURTHER_SERIES, LAYOUTS
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.settings import grid_from_toml
from hotstart.formats.tables.workbooks import grids_from_workbook, is_workbook
from hotstart.model import Fault, InputError, note, quoted, warn

_TABLE_FILE = re.compile(r"([^.~].*?)(\.(?:csv|tsv|txt|xlsx|xlsm|xls|ods|toml))+(\.gz)?", re.I)
_BY_SPELLING = {squeezed(name): name for name in (*LAYOUTS, COLUMNS_TABLE)}
_WORKBOOK_FILE = re.compile(r"\.(xls[xm]?|ods)", re.I)
# What `convert` keeps of a file that it replaces.
_KEPT_FILE = re.compile(r".*\.old(-\d+)?", re.I)

# A table's title, its place, and how to read it.
Candidate = tuple[str, str, Callable[[], Grid]]


def table_named(file_name: str) -> str | None:
    """The table that a file of this name holds, if any."""
    parts = _TABLE_FILE.fullmatch(file_name)
    name = parts and _own_name(parts[1])
    # A workbook called case.xlsx is a whole case, not the settings of the folder that it lies in.
    return None if name == "case" and _WORKBOOK_FILE.search(file_name) else name


def _own_name(title: str) -> str | None:
    is_further = title.casefold().startswith(FURTHER_SERIES) and not _KEPT_FILE.fullmatch(title)
    return title.casefold() if is_further else _BY_SPELLING.get(squeezed(title))


def table_read_as(file_name: str) -> str | None:
    """The same, or the table that it would be read as even beside a case's own."""
    parts = _TABLE_FILE.fullmatch(file_name)
    other = parts and _may_be_meant(parts) and _other_name(parts[1])
    return table_named(file_name) or (
        other if other and other not in ("units", "periods") else None
    )


def tables_in(folder: Path) -> list[Path]:
    """The files that are read as tables."""
    titles = {
        path: found[1] for path in files_in(folder) if (found := _TABLE_FILE.fullmatch(path.name))
    }
    named = {None, *map(_own_name, titles.values())}
    return [
        path
        for path, title in titles.items()
        if table_read_as(path.name) or (_other_name(title) or misspelt(title, LAYOUTS)) not in named
    ]


def grid_from_file(path: Path) -> Grid:
    """One table: a CSV file, or the first sheet of a workbook that has any cells."""
    content = read_bytes(path)
    if is_workbook(content):
        grids = grids_from_workbook(content, str(path)).values()
        held = sorted((grid for grid in grids if not grid.is_empty), key=lambda g: g.is_hidden)
        return next(iter(held), Grid(str(path), []))
    parse = grid_from_toml if ".toml" in path.name.casefold() else grid_from_csv
    return parse(content, str(path))


def folder_grids(folder: Path, instructions: Instructions) -> dict[str, Grid]:
    candidates: list[Candidate] = [
        (parts[1], str(path), partial(grid_from_file, path))
        for path in files_in(folder)
        if (parts := _TABLE_FILE.fullmatch(path.name))
        and (table_named(path.name) or _may_be_meant(parts))
    ]
    candidates = _with_further_files(candidates, folder, instructions)
    return _one_of_each(candidates, str(folder), "{}.csv", instructions)


def _with_further_files(
    candidates: list[Candidate], folder: Path, instructions: Instructions
) -> list[Candidate]:
    """Each file that the saved reading names takes the place of the case's own table."""
    further: list[Candidate] = []
    for name, table in instructions.saved.files.items():
        if not _own_name(table):
            cure = f"call it one of {', '.join(LAYOUTS)}"
            raise InputError(Fault(f"{table} is no table; {cure}", file=READING_FILE))
        further.append((table, str(folder / name), partial(grid_from_file, folder / name)))
    tables, kept = {_own_name(table) for table, _, _ in further}, []
    for title, file, read in candidates:
        if (meant := _own_name(title) or _other_name(title)) not in tables:
            kept.append((title, file, read))
        elif all(file != own for _, own, _ in further):
            note(Fault(f"was left out, since another file is the table {meant}", file=file))
    return [*(each for each in kept if all(each[1] != own for _, own, _ in further)), *further]


def _may_be_meant(parts: re.Match[str]) -> bool:
    ending = parts[2].casefold()
    if _KEPT_FILE.fullmatch(parts[1]) or parts[0].endswith(READING_FILE):
        return False
    if ending == ".toml":
        return nearest(parts[1], ["case", "settings"]) is not None
    return ending in (".csv", ".tsv") or _other_name(parts[1]) == "availability"


def workbook_grids(content: bytes, file: str, instructions: Instructions) -> dict[str, Grid]:
    return named_grids(
        grids_from_workbook(content, file), file, "a sheet {}", instructions, Path(file).parent
    )


def named_grids(
    grids: dict[str, Grid],
    source: str,
    naming: str,
    instructions: Instructions,
    folder: Path | None = None,
) -> dict[str, Grid]:
    """From grids by their titles to grids by the tables that they are."""
    candidates: list[Candidate] = [
        (table_named(title) or title, grid.file, partial(lambda grid: grid, grid))
        for title, grid in grids.items()
        if squeezed(title) != GUIDE_SHEET and (_own_name(title) or not grid.is_empty)
    ]
    if folder is not None:
        candidates = _with_further_files(candidates, folder, instructions)
    return _one_of_each(candidates, source, naming, instructions)


def table_suggested_by(title: str) -> str | None:
    """By any word of a file's name, as in "outages 13 January"."""
    words = [title, *re.findall(r"[^\W\d_]+", title)]
    return next(filter(None, (_own_name(word) or _other_name(word) for word in words)), None)


def _other_name(title: str) -> str | None:
    text = squeezed(title).rstrip("0123456789")
    return next((name for name, phrase in vocabulary.TABLES.items() if says(text, phrase)), None)


def _one_of_each(
    candidates: Iterable[Candidate], source: str, naming: str, instructions: Instructions
) -> dict[str, Grid]:
    grids, problems, strangers = instructions.grids, list[Fault](), list[str]()
    wanted = [each for each in candidates if not instructions.unmodelled.ignores(each[0])]
    named = {_own_name(title) for title, _, _ in wanted}
    # Tables under their own names come first. Beside one, only a second list of outages matters.
    for title, file, read in sorted(wanted, key=lambda each: not _own_name(each[0])):
        own, ignore = _own_name(title), f"--ignore {quoted(title)}"
        name = own or _other_name(title) or misspelt(title, LAYOUTS)
        held = grids.get(name or "")
        is_taken = held is not None and (own or _has_rows(held))
        further = f"if it holds more series, call it {FURTHER_SERIES}{title}"
        if name is None or (not own and is_taken and name != "availability" and name in named):
            strangers.append(title)
            if naming.endswith(".csv") or any(cell_readings(c) for row in read().rows for c in row):
                cure = further if name == "periods" else f"call it one of {', '.join(LAYOUTS)}"
                warn(Fault(f"was left out; {cure}; or else give {ignore}", file=file))
            else:
                note(Fault("holds no figures, and was left out", file=file))
        elif held is not None and is_taken:
            cure = (
                "keep one"
                if own
                else f"{further if name == 'periods' else 'join the two'}, or give {ignore}"
            )
            problems.append(Fault(f"is a duplicate of {held.file}; {cure}", file=file))
        else:
            try:
                grids[name] = grid = read()
            except InputError as error:
                problems += error.problems
                continue
            if not own:
                (note if _other_name(title) else warn)(
                    Fault(f"was read as the table {name}", file=file)
                )
            if grid.is_hidden and _has_rows(grid):
                warn(Fault(f"is hidden, but was read; show it, or give {ignore}", file=file))
    if problems := problems or list(_missing(grids, strangers, source, naming)):
        raise InputError(problems)
    for grid in (grid for grid in grids.values() if grid.is_empty and grid.separator):
        warn(Fault("is empty, and was left out; delete it", file=grid.file))
    return grids


def _has_rows(grid: Grid) -> bool:
    """A template's unused tables have only their headers."""
    return not all(map(is_blank, grid.rows[1:]))


def _missing(
    grids: dict[str, Grid], strangers: list[str], source: str, naming: str
) -> Iterable[Fault]:
    held = {name for name, grid in grids.items() if not grid.is_empty}
    for wanted, instead in (("units", {"resources", "storage"}), ("periods", {"buses"})):
        if wanted not in held and (wanted in grids or not held & instead):
            fault = "is empty" if wanted in grids else f"needs {naming.format(wanted)}"
            others = ", ".join(strangers[:8] if wanted not in grids else ())
            message = f"{fault}{f' (it has {others})' if others else ''}; for a template, run "
            file = grids[wanted].file if wanted in grids else source
            yield Fault(message + "hotstart new my-fleet.xlsx", file=file)
