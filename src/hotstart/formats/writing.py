"""Writes a case in the format that its path calls for."""

from pathlib import Path

from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.case_document import case_to_document
from hotstart.formats.json_text import json_text
from hotstart.formats.keeping import keep_if_different
from hotstart.formats.pglib_writer import case_to_pglib
from hotstart.formats.source import as_path
from hotstart.formats.tables.saving import case_workbook, write_folder
from hotstart.model import Case, Fault, InputError

WRITE_FORMATS = ("folder", "xlsx", "json", "pglib-uc")
_BY_ENDING = {".xlsx": "xlsx", ".json": "json"}


def write(
    case: Case, path: PathLike, *, format: str | None = None, keep_old: bool = False
) -> list[Path]:
    """Save a case as .xlsx, .json or, with no such ending, a folder of tables.

    `format` is one of folder, xlsx, json and pglib-uc. With `keep_old`, each file that would be
    changed is first copied, as fleet.old.xlsx for fleet.xlsx; the copies are returned.
    """
    if not isinstance(case, Case):
        raise InputError(f"write takes a Case, not a {type(case).__name__}; a result has .write")
    target = as_path(path)
    implied = _BY_ENDING.get(target.suffix.casefold())
    chosen = format or implied or _folder_or_fail(target)
    if chosen not in WRITE_FORMATS:
        raise InputError(f"there is no format {chosen!r}; choose from {', '.join(WRITE_FORMATS)}")
    if implied not in (None, "json" if chosen == "pglib-uc" else chosen):
        raise InputError(Fault(f"has the wrong ending for {chosen}; change one", file=str(target)))
    if chosen == "folder":
        return write_folder(case, target, keep_old)
    content: bytes | str
    if chosen == "xlsx":
        content = case_workbook(case)
    else:
        content = json_text(case_to_pglib(case) if chosen == "pglib-uc" else case_to_document(case))
    kept = keep_if_different(target, content) if keep_old else []
    write_atomically(target, content)
    return kept


def _folder_or_fail(target: Path) -> str:
    """A name such as fleet.csv was surely not meant for a folder; fleet-v1.2 may be."""
    if target.suffix[1:].isalpha() and not target.is_dir():
        if target.suffix.casefold() in (".mps", ".lp"):
            raise InputError(Fault("is for a case's model; use write_model", file=str(target)))
        message = f"a case cannot be saved as {target.suffix}; end the name in .xlsx or .json"
        raise InputError(
            Fault(f"{message}, or in nothing for a folder of CSV files", file=str(target))
        )
    return "folder"
