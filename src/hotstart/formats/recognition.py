"""Tells from its content which format a case is in, and hands it to that format's reader."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from hotstart.formats.atomic import PathLike
from hotstart.formats.built_in import built_in_case
from hotstart.formats.case_document import case_from_document
from hotstart.formats.json_text import Document, looks_like_json, parse_json
from hotstart.formats.pglib import case_from_pglib, is_pglib
from hotstart.formats.result_document import case_of_result, is_result
from hotstart.formats.source import as_path, blaming, decode, read_bytes
from hotstart.formats.tables.gathering import folder_grids, table_named, workbook_grids
from hotstart.formats.tables.reader import case_from_grids
from hotstart.formats.tables.workbook import is_workbook
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, InputError

_KNOWN_FORMATS = "a folder of tables, an .xlsx workbook, or hotstart's or pglib-uc's JSON"


def read(
    source: PathLike, *, ignore: str | Iterable[str] = (), demand_profile: PathLike | None = None
) -> Case:
    """The case at a path, or else the built-in case of that name. A result file gives its case.

    What a file holds that hotstart does not model is refused by name. Give that name, or "all",
    in `ignore` to go on without it.
    """
    if demand_profile is not None:
        raise InputError("this format takes no demand profile; give demand_mw in the case itself")
    path, unmodelled = as_path(source), Unmodelled(ignore)
    if not os.path.lexists(path):
        case = built_in_case(os.fspath(source))
        unmodelled.settle(os.fspath(source))
        return case
    with blaming(path):
        try:
            case = _from_folder(path) if path.is_dir() else _from_file(path, unmodelled)
        except InputError as error:
            raise InputError([*unmodelled.refusals(), *error.problems]) from None
        unmodelled.settle(str(path))
    return case


def _from_folder(path: Path) -> Case:
    return case_from_grids(folder_grids(path), str(path), _name_of(path.resolve().name))


def _from_file(path: Path, unmodelled: Unmodelled) -> Case:
    content = read_bytes(path)
    name = _name_of(Path(path.name.removesuffix(".gz")).stem)
    if is_workbook(content):
        return case_from_grids(workbook_grids(content, str(path)), str(path), name)
    text = decode(content, str(path))
    if looks_like_json(text):
        return _from_document(parse_json(text), name, unmodelled)
    if table_named(path.name):
        raise InputError(f"is one table of a case; give its folder, {path.parent}")
    fault = "is not in a known format" if text.strip() else "is empty"
    raise InputError(f"{fault}; a case is {_KNOWN_FORMATS}")


def _from_document(document: Document, name: str, unmodelled: Unmodelled) -> Case:
    if is_pglib(document):
        return case_from_pglib(document, name, unmodelled)
    if is_result(document):
        return case_of_result(document)
    if document.keys() & {"format_version", "units", "resources", "storage", "demand_mw"}:
        return case_from_document(document, name)
    raise InputError(f"is JSON, but not of a known format; a case is {_KNOWN_FORMATS}")


def _name_of(file_name: str) -> str:
    """File names may hold bytes that are no text."""
    return re.sub("[\ud800-\udfff]", "?", file_name)
