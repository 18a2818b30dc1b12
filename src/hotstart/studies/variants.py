"""The cases of a study: read, varied and labelled."""

import hashlib
import itertools
import os
import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hotstart import formats
from hotstart.model import Case, InputError
from hotstart.model.scaling import SCALED_SERIES, scaled
from hotstart.studies.definition import CaseEntry


@dataclass(frozen=True, eq=False)
class Variant:
    label: str
    case: Case

    @cached_property
    def digest(self) -> str:
        """Changes with anything in the case that a solver could act on."""
        content = self.case.model_dump_json(exclude={"name", "source"})
        return hashlib.sha256(content.encode()).hexdigest()

    @cached_property
    def pickled(self) -> bytes:
        return pickle.dumps(self.case)


def variants_of(entry: CaseEntry, folder: Path) -> Iterator[Variant]:
    """Paths are taken from `folder`, which holds the study file."""
    case = _read(entry, folder)
    series = {} if entry.series is None else formats.read_series(_path(entry.series, folder))
    inline = {
        name: getattr(entry, name) for name in SCALED_SERIES if getattr(entry, name) is not None
    }
    if twice := sorted(series.keys() & inline.keys()):
        raise InputError(f"{twice[0]} is in {entry.series} too; keep one of the two")
    if series or inline:
        case = case.replace(**series, **inline)
    changes = [Path(entry.series).stem] if series else []
    changes += [f"other {name.removesuffix('_mw')}" for name in inline]
    grid = {
        "demand": entry.demand_scale,
        "reserve": entry.reserve_scale,
        "price": entry.price_scale,
    }
    for factors in itertools.product(*grid.values()):
        scales = dict(zip(grid, factors))
        # A label of the user's own is only added to where it would stand for several cases.
        details = [] if entry.label else list(changes)
        details += [
            f"{name} x{factor:.10g}"
            for name, factor in scales.items()
            if len(grid[name]) > 1 or (factor != 1 and not entry.label)
        ]
        label = entry.label or case.name or "case"
        yield Variant(
            f"{label} ({', '.join(details)})" if details else label, scaled(case, **scales)
        )


def _path(source: Any, folder: Path) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a path or a name is needed, not {repr(source)[:60]}")
    return folder / source


def _read(entry: CaseEntry, folder: Path) -> Case:
    if isinstance(entry.source, Case):
        if entry.ignore:
            raise InputError("ignore applies to files, and this case is already read; drop it")
        return entry.source
    path = _path(entry.source, folder)
    source = path if os.path.exists(path) else entry.source
    return formats.read(source, ignore=entry.ignore) if entry.ignore else formats.read(source)
