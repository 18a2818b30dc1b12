"""Files that are dropped on a page: a new case, or the day's exports for one that is there.

Each is saved as a copy. An export is named in the case's saved reading, so the command line reads
the case just as the app does.
"""

import contextlib
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import hotstart
from hotstart.browser.folder import CASE_ENDINGS, EXPORTS, WORKBOOKS, Folder, safe_name, unused
from hotstart.formats.atomic import write_atomically
from hotstart.formats.saved_reading import READING_FILE, SavedReading, file_for
from hotstart.formats.tables.gathering import table_named, table_suggested_by
from hotstart.formats.tables.layout import FURTHER_SERIES, LAYOUTS
from hotstart.formats.tables.workbooks import grids_from_workbook
from hotstart.model import Fault, InputError

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".toml", *WORKBOOKS)
_PLANTS = ("units", "storage", "resources")
_MOST_FILES = 40
MORE_SERIES = "more series"


class Upload(NamedTuple):
    stem: str
    ending: str
    content: bytes

    @classmethod
    def of(cls, name: str, content: bytes) -> "Upload":
        path = PureWindowsPath(name)
        if (ending := path.suffix.casefold()) not in (*CASE_ENDINGS, *_TABLE_ENDINGS):
            message = "is no kind of file that the app opens; give a workbook or a CSV file"
            raise InputError(Fault(message, file=path.name[:200]))
        if path.name.casefold().endswith(READING_FILE):
            raise InputError(Fault("is a saved reading; copy it into the folder", file=path.name))
        return cls(safe_name(path.stem), ending, content)

    @property
    def name(self) -> str:
        return self.stem + self.ending

    @property
    def is_whole_case(self) -> bool:
        if self.ending not in WORKBOOKS or table_named(self.name):
            return self.ending in CASE_ENDINGS and self.ending not in WORKBOOKS
        with contextlib.suppress(InputError):
            titles = grids_from_workbook(self.content, self.name)
            return any(table_suggested_by(title) in _PLANTS for title in titles)
        return False


def _require_some(uploads: Sequence[Upload]) -> None:
    if not 0 < len(uploads) <= _MOST_FILES:
        raise InputError(f"choose from 1 to {_MOST_FILES} files first")


def new_case(folder: Folder, uploads: Sequence[Upload]) -> Path:
    """A workbook with its exports; or else tables, which get a folder of their own."""
    _require_some(uploads)
    whole = [each for each in uploads if each.is_whole_case]
    if not whole and len(uploads) == 1 and not table_named(uploads[0].name):
        whole = [each for each in uploads if each.ending in WORKBOOKS]
    if whole[1:]:
        raise InputError(f"{whole[0].name} and {whole[1].name} are both cases; give one at a time")
    if whole:
        title = f"my {whole[0].stem}" if table_named(whole[0].name) else whole[0].stem
        case = unused(folder.root, title, whole[0].ending)
        write_atomically(case, whole[0].content)
        rest = [each for each in uploads if each is not whole[0]]
    else:
        case = folder.subfolder(unused(folder.root, "my fleet"))
        for each in (each for each in uploads if table_named(each.name)):
            write_atomically(case / each.name, each.content)
        SavedReading().write(case)
        rest = [each for each in uploads if not table_named(each.name)]
    try:
        folder.require_harmless(case)
        if rest:
            add_exports(folder, case, rest)
    except InputError:
        shutil.rmtree(case) if case.is_dir() else case.unlink()
        raise
    return case


def add_exports(folder: Folder, case: Path, uploads: Sequence[Upload], keeps: bool = True) -> None:
    """Each is taken for the table with which the case reads best. Unless it `keeps` the earlier
    exports, they are no longer read."""
    _require_some(uploads)
    if not takes_exports(case):
        raise InputError(
            f"{case.name} takes no exports; only a workbook or a folder of tables does"
        )
    for each in (each for each in uploads if each.ending not in _TABLE_ENDINGS):
        raise InputError(Fault("is no table; give a workbook or a CSV file", file=each.name))
    folder.require_harmless(case)
    saved, home = SavedReading.beside(case), file_for(case).parent
    place = folder.subfolder(home / EXPORTS)
    names = {each.name for each in uploads}
    earlier = {n: table for n, table in saved.files.items() if keeps and Path(n).name not in names}
    fresh = {}
    for each in uploads:
        write_atomically(path := unused(place, each.stem, each.ending), each.content)
        fresh[path.relative_to(home).as_posix()] = table_suggested_by(each.stem)

    def faults(files: dict[str, str]) -> tuple[int, int]:
        saved.replace(files=files).write(case)
        found = hotstart.inspect(case)
        return len(found.errors), len(found.warnings)

    best = min((earlier | each for each in _ways(fresh, set(earlier.values()))), key=faults)
    saved.replace(files=best).write(case)


def _ways(suggested: dict[str, str | None], taken: set[str]) -> Iterator[dict[str, str]]:
    """A file that its name does not explain holds series. One of those may be the periods."""
    series = [name for name, table in suggested.items() if table in (None, "periods")]
    others = {name: table for name, table in suggested.items() if table and name not in series}
    likeliest = sorted(series, key=lambda name: suggested[name] is None) * ("periods" not in taken)
    for main in [*likeliest, None]:
        yield others | {x: "periods" if x == main else _further_table(x) for x in series}


def _further_table(name: str) -> str:
    return FURTHER_SERIES + Path(name).stem.casefold()


def takes_exports(case: Path) -> bool:
    return case.is_dir() or case.suffix.casefold() in WORKBOOKS


def export_roles(case: Path) -> dict[str, str]:
    files = SavedReading.beside(case).files.items()
    return {name: MORE_SERIES if x.startswith(FURTHER_SERIES) else x for name, x in files}


def set_role(case: Path, name: str, role: str) -> None:
    """With no role, it is no longer read."""
    saved = SavedReading.beside(case)
    if name not in saved.files or role not in ("", MORE_SERIES, *LAYOUTS):
        raise InputError("the case has no such export or table; load its page again")
    files = saved.files | {name: _further_table(name) if role == MORE_SERIES else role}
    saved.replace(files={name: table for name, table in files.items() if table}).write(case)
