"""Reads a study file, and lays a caller's own settings over it."""

import contextlib
import dataclasses
import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hotstart.formats.building import check_version
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.formats.source import decode, read_bytes
from hotstart.model import Fault, InputError
from hotstart.studies.definition import Claim, MethodEntry, Settings

# The name of the table of a study that names none.
ONLY_TABLE = "results"
_BUDGETS = ("max_evaluations", "time_limit")
_PROTOCOL = (*_BUDGETS, "polish")
# At the top of a file these are the study's, and not each table's.
_NOT_HANDED_DOWN = {"title": "", "about": ""}
_PAPERS = Path(__file__).parent / "papers"


class Definition(NamedTuple):
    title: str
    about: str
    tables: dict[str, Settings]


def built_in_studies() -> dict[str, Path]:
    return {file.stem: file for file in sorted(_PAPERS.glob("*.toml"))}


def study_file(source: str | os.PathLike[str]) -> Path:
    """A file of the user's own comes before a built-in study of the same name."""
    return (
        Path(source)
        if os.path.isfile(source)
        else built_in_studies().get(str(source), Path(source))
    )


@contextlib.contextmanager
def blame(file: Path | None, table: str = ONLY_TABLE) -> Iterator[None]:
    """Add the study file, the table and the entry to any fault that names no file of its own."""
    try:
        yield
    except InputError as error:
        raise InputError(_placed(problem, file, table) for problem in error.problems) from None


def _placed(problem: Fault, file: Path | None, table: str) -> Fault:
    if problem.file:
        return problem
    place = [] if table == ONLY_TABLE else [f"table {table}"]
    match problem.path:
        case (
            "cases" | "methods" | "published" | "claims" | "schedules" as field,
            int(position),
            *rest,
        ):
            place.append(f"entry {position + 1} of {field}")
            problem = dataclasses.replace(problem, path=tuple(rest))
    subject = ", ".join(filter(None, [*place, problem.subject]))
    return dataclasses.replace(problem, file=str(file) if file else None, subject=subject or None)


def define(settings: Mapping[str, Any]) -> Definition:
    """A study of one table, with no file."""
    with blame(None):
        table = Settings(**settings)
    tables = {ONLY_TABLE: table.model_copy(update=_NOT_HANDED_DOWN)}
    return Definition(table.title or "Study", table.about, tables)


def read_definition(file: Path) -> Definition:
    with blame(file):
        document = _parse(file)
        check_version(document.pop("format_version", FORMAT_VERSION))
        tables = document.pop("tables", None) or {ONLY_TABLE: {}}
        if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
            raise InputError("tables: each needs a heading of its own, such as [tables.main]")
        shared = Settings(**document)
    settings = {}
    for name, table in tables.items():
        with blame(file, name):
            merged = Settings(**{**document, **_NOT_HANDED_DOWN, **table})
        settings[name] = merged.model_copy(update={"optima": shared.optima | merged.optima})
    return Definition(shared.title or file.stem, shared.about, settings)


def _parse(file: Path) -> dict[str, Any]:
    if not file.is_file():
        raise InputError(
            f"is not a file; give a study file, one of {', '.join(built_in_studies())}, or cases "
            "and methods without either"
        )
    try:
        return tomllib.loads(decode(read_bytes(file), str(file)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"is not valid TOML ({error}); mend it") from None


def overridden(table: Settings, given: Settings) -> Settings:
    """Methods are added to the table's own; any other setting replaces the table's."""
    changes = {
        name: getattr(given, name) for name in given.model_fields_set - _NOT_HANDED_DOWN.keys()
    }
    # A claim that names an added method was written to be judged on it.
    named = {name for claim in table.claims for name in (claim.method, *claim.rivals)}
    named -= set(map(_label, table.methods))
    changes["methods"] = table.methods + tuple(
        entry.replace(judged=False) if table.methods and _label(entry) not in named else entry
        for entry in given.methods
    )
    changes["optima"] = table.optima | given.optima
    if given.max_evaluations or given.time_limit:
        changes |= {name: getattr(given, name) for name in _BUDGETS}
        # A figure that was published for a budget no longer run has no row to stand in.
        changes["published"] = tuple(
            entry
            for entry in changes.get("published", table.published)
            if all(getattr(entry, name) in (None, *changes[name]) for name in _BUDGETS)
        )
    if any(changes.get(name, getattr(table, name)) != getattr(table, name) for name in _PROTOCOL):
        changes.setdefault("claims", tuple(map(_under_another_protocol, table.claims)))
    return table.model_copy(update=changes)


def _label(entry: MethodEntry) -> str:
    return str(entry.label or getattr(entry.name, "name", entry.name))


def _under_another_protocol(claim: Claim) -> Claim:
    """A claim with a section is a paper's, and is about that paper's budget."""
    why = "These runs do not have the paper's budget or polishing."
    is_papers = claim.section and claim.figure
    return Claim(says=claim.says, section=claim.section, why=why) if is_papers else claim
