"""Tells from its content which format a case is in, and hands it to that format's reader."""

import gc
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hotstart.formats import tables
from hotstart.formats.atomic import PathLike
from hotstart.formats.building import Fields
from hotstart.formats.built_in import built_in_case
from hotstart.formats.case_document import case_from_document
from hotstart.formats.folders import files_in
from hotstart.formats.inspection import Inspection, inspected, to_be_saved
from hotstart.formats.json_text import Document, looks_like_json, parse_json
from hotstart.formats.matpower import (
    Tables,
    assignments_of,
    case_from_matpower,
    is_mat_file,
    is_matpower,
    matrices_of,
)
from hotstart.formats.part import Part, Time
from hotstart.formats.pglib import case_from_pglib, is_pglib
from hotstart.formats.pypsa import case_from_saved_network, is_saved_network
from hotstart.formats.result_document import case_of_result, is_result
from hotstart.formats.rts_gmlc import case_from_rts_gmlc, source_folder
from hotstart.formats.saved_reading import SavedReading, Where, file_for
from hotstart.formats.source import as_path, blaming, decode, read_bytes
from hotstart.formats.tables.gathering import (
    folder_grids,
    grid_from_file,
    table_named,
    table_read_as,
    tables_in,
    workbook_grids,
)
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.workbooks import is_workbook
from hotstart.formats.ucjl import case_from_ucjl, case_from_ucjl_files, is_ucjl
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, Fault, InputError

_KNOWN_FORMATS = (
    "a folder of tables, a workbook (.xlsx, .xls, .ods), hotstart's JSON, or a file of pglib-uc, "
    "UnitCommitment.jl, MATPOWER, PyPSA or RTS-GMLC"
)
_NO_PROFILE = "only a MATPOWER case takes a demand profile; give demand_mw in the case itself"


def read(
    source: PathLike,
    *,
    ignore: str | Iterable[str] = (),
    demand_profile: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    start: Time = None,
    stop: Time = None,
    where: Where = None,
    strict: bool = False,
) -> Case:
    """The case at a path, or else the built-in case of that name. A result file gives its case.

    What a file holds that hotstart does not model is refused by name. Give that name, or "all",
    in `ignore` to go on without it. `columns` says what a table's headers mean, as in
    {"Load DE": "demand_mw"}, and `where` which rows count, as in {"Region": "EAST"}. `start` and
    `stop` pick a part of a long series: each is a time, or a period's label or number, and `stop`
    is left out. `demand_profile`, a table of periods, makes a day of a MATPOWER case. With
    `strict`, whatever would be a warning is refused.
    """
    options: dict[str, Any] = {"ignore": ignore, "columns": columns, "where": where}
    found = inspect(source, demand_profile=demand_profile, start=start, stop=stop, **options)
    return found.accepted(strict)


def inspect(
    source: PathLike,
    *,
    ignore: str | Iterable[str] = (),
    demand_profile: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    start: Time = None,
    stop: Time = None,
    where: Where = None,
    save: bool = False,
) -> Inspection:
    """How `read` takes each sheet and column, even of a case that it refuses. With `save`, those
    decisions and the options are kept with the case, and every later reading follows them."""
    path = as_path(source)
    given = SavedReading.beside(path).with_options(ignore, columns, where)

    def under(saved: SavedReading) -> tuple[Inspection, Instructions]:
        instructions = Instructions.of(saved, Part(start, stop), columns or ())
        read_it = partial(_read, source, demand_profile, instructions)
        with _collection_paused():
            return inspected(read_it, instructions, str(path)), instructions

    if not save:
        return under(given)[0]
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder to keep a reading with")
    saved = to_be_saved(under, given)
    return replace(under(saved)[0], saved_to=saved.write(path))


def is_part_of(source: PathLike, output: PathLike) -> bool:
    """Whether writing there would change what is read. Files are compared, and not their names."""
    origin, target = as_path(source), Path(os.path.realpath(as_path(output)))
    with suppress(OSError, ValueError, InputError):
        further = (file_for(origin).parent / name for name in SavedReading.beside(origin).files)
        if target.exists() and any(each.exists() and each.samefile(target) for each in further):
            return True
        if not origin.is_dir():
            return origin.samefile(target)
        if target.parent.samefile(origin) and table_read_as(target.name):
            return True
        if source_folder(origin) or is_saved_network(origin):
            files = [*origin.rglob("*.csv"), *origin.glob("meta.json")]
        else:
            files = tables_in(origin)
            files += map(Path, _ucjl_documents(origin) if target.is_file() else ())
        return target.exists() and any(map(target.samefile, [origin, *files]))
    return False


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Reading makes millions of objects and no garbage, and Python would go through them often."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _read(source: PathLike, demand_profile: PathLike | None, instructions: Instructions) -> Case:
    path = as_path(source)
    profile = None if demand_profile is None else _read_profile(demand_profile, instructions)
    if profile is not None and not (path.is_file() and _is_matpower_file(path)):
        raise InputError(_NO_PROFILE)
    if not os.path.lexists(path):
        return _finished(built_in_case(os.fspath(source)), instructions)
    with blaming(path):
        if path.is_dir():
            return _from_folder(path, instructions)
        return _from_file(path, instructions, profile)


def _finished(case: Case, instructions: Instructions) -> Case:
    """A case that came from no tables of ours. Those are cut to the part as they are read."""
    if problems := instructions.unused():
        raise InputError(problems)
    return instructions.part.of(case)


def _read_profile(path: PathLike, instructions: Instructions) -> Fields:
    fields = tables.fields_from_grid(grid_from_file(as_path(path)), "cost", instructions)
    if "demand_mw" not in fields:
        raise InputError(Fault("a demand profile needs a column demand_mw", file=str(path)))
    return fields


def _is_matpower_file(path: Path) -> bool:
    content = read_bytes(path)
    return is_mat_file(content) or is_matpower(content.decode("latin-1").replace("\0", ""))


def _from_folder(path: Path, instructions: Instructions) -> Case:
    name = _name_of(path.resolve().name)
    if folder := source_folder(path):
        return _finished(case_from_rts_gmlc(folder), instructions)
    if is_saved_network(path):
        return _finished(
            case_from_saved_network(path, b"", name, instructions.unmodelled), instructions
        )
    if documents := _ucjl_documents(path):
        return _finished(
            case_from_ucjl_files(documents, name, instructions.unmodelled), instructions
        )
    return tables.case_from_grids(folder_grids(path, instructions), str(path), name, instructions)


def _ucjl_documents(folder: Path) -> dict[str, Document]:
    """By path, those of a folder that holds no tables."""
    files, documents = files_in(folder), {}
    for path in () if any(table_named(path.name) for path in files) else files:
        if path.name.casefold().removesuffix(".gz").endswith(".json"):
            with blaming(path):
                documents[str(path)] = parse_json(decode(read_bytes(path), str(path)))
    return {path: document for path, document in documents.items() if is_ucjl(document)}


def _from_file(path: Path, instructions: Instructions, profile: Fields | None) -> Case:
    content, unmodelled = read_bytes(path), instructions.unmodelled
    name = _name_of(Path(path.name.removesuffix(".gz")).stem)

    def from_matpower(tables: Tables) -> Case:
        case = case_from_matpower(tables, name, unmodelled, profile)
        return _finished(case, instructions) if profile is None else case

    if is_saved_network(path, content):
        return _finished(case_from_saved_network(path, content, name, unmodelled), instructions)
    if is_workbook(content):
        grids = workbook_grids(content, str(path), instructions)
        return tables.case_from_grids(grids, str(path), name, instructions)
    if is_mat_file(content):
        return from_matpower(matrices_of(content))
    text = decode(content, str(path))
    if looks_like_json(text):
        return _finished(_from_document(parse_json(text), name, unmodelled), instructions)
    if is_matpower(text):
        return from_matpower(assignments_of(text))
    if table_named(path.name):
        raise InputError(f"is one table of a case; give its folder, {path.parent}")
    fault = "is not in a known format" if text.strip() else "is empty"
    raise InputError(f"{fault}; a case is {_KNOWN_FORMATS}")


def _from_document(document: Document, name: str, unmodelled: Unmodelled) -> Case:
    if is_ucjl(document):
        return case_from_ucjl(document, name, unmodelled)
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
