"""A case as JSON: the model's own fields, with defaults left out."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from hotstart.formats.building import ELEMENTS, build_case, check_unit_count, check_version
from hotstart.formats.json_text import Document
from hotstart.formats.limits import FORMAT_VERSION
from hotstart.model import Case, Fault, InputError
from hotstart.model.errors import FieldPath

_FLAGS = {
    name
    for kind in (ELEMENTS | {"": Case}).values()
    for name, field in kind.model_fields.items()
    if isinstance(field.default, bool)
}


def case_to_document(case: Case) -> Document:
    return {"format_version": FORMAT_VERSION, **case.model_dump(mode="json", exclude_defaults=True)}


def case_from_document(document: Document, name: str = "") -> Case:
    """`name` is for a case that does not give its own."""
    fields = {"name": name, **document}
    check_version(fields.pop("format_version", FORMAT_VERSION))
    if isinstance(fields.get("units"), list):
        check_unit_count(len(fields["units"]))
    problems = list(_misplaced_flags(fields, ()))
    try:
        case = build_case(fields)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(map(with_position, problems))
    return case


def _misplaced_flags(value: Any, path: FieldPath) -> Iterator[Fault]:
    """The model would take true for 1."""
    if isinstance(value, bool) and not _FLAGS.intersection(path):
        yield Fault(f"cannot be {str(value).lower()}; give a value", path)
    elif isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(item, bool | dict | list):
                yield from _misplaced_flags(item, (*path, step))


def with_position(problem: Fault) -> Fault:
    """The problem with its whole place in a document spelled out, as in units[3].zones[0]."""
    if not problem.path:
        return problem
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in problem.path)
    *owner, field = "".join(steps).removeprefix(".").rsplit(".", 1)
    place = [*owner, f"({problem.subject})"] if problem.subject else owner
    index = field.partition("[")[2]
    message = f"entry [{index} {problem.message}" if index else problem.message
    return dataclasses.replace(problem, subject=" ".join(place) or None, message=message)
