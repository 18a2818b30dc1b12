"""The measured state of units and stores: a table with a row for each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from hotstart.formats.source import as_path
from hotstart.formats.tables.details import owners
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.gathering import grid_from_file
from hotstart.formats.tables.guessing import settle_measure
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import STATE
from hotstart.formats.tables.settings import Settings
from hotstart.formats.tables.values import OfSize
from hotstart.model import Case, Fault, InputError, Reservoir, Storage, by_period


class Measured(NamedTuple):
    """None where nothing is given. `fault` takes a message and a column, and says where that is."""

    fault: Callable[[str, str], Fault]
    on: bool | None = None
    hours: float | None = None
    mw: float | None = None
    level_mwh: float | None = None
    volume_hm3: float | None = None


def read_state(source: Any, case: Case) -> dict[str, Measured]:
    """From a path or a frame, by the name of each unit or store."""
    if hasattr(source, "columns"):
        from hotstart.formats.frames import grid_of

        grid = grid_of(STATE.name, source, STATE.key)
    else:
        grid = grid_from_file(as_path(source))
    sizes = {each.name: each.volume_max_hm3 for each in case.reservoirs}
    sizes |= {unit.name: unit.p_max_mw for unit in case.units}
    sizes |= {store.name: by_period(store.energy_max_mwh, 1)[0] for store in case.storage}
    holders: dict[str, tuple[str, Sequence[Storage | Reservoir]]] = {
        "level_mwh": ("store", case.storage),
        "volume_hm3": ("reservoir", case.reservoirs),
    }
    draft = Draft({STATE.name: grid}, grid.file, Settings(grid.file), Instructions(), {})
    if (choice := draft.open(STATE)) is None or not choice.table:
        empty = Fault("has no rows; give one to each unit or store", file=grid.file)
        raise InputError(draft.problems() or empty)
    table = choice.settle([["name"], list(STATE.columns)[1:]], sizes)
    for key in table.matches:
        settle_measure(table, key)
    names, found = owners(draft, table, sizes), {}
    for index, (name, record) in enumerate(zip(names, table.records("name"))):
        if name is None:
            continue
        if name in found:
            table.refuse("is a duplicate; give each one row", index, "name")
        for key, (noun, own) in holders.items():
            if key in record and all(each.name != name for each in own):
                table.refuse(f"is for a {noun}, and this is none; clear it", index, key)
        record = {key: x * sizes[name] if type(x) is OfSize else x for key, x in record.items()}
        fault = partial(lambda row, message, key: table.problem(message, row, key), index)
        found[name] = Measured(fault, **record)
    table.tell_of_guesses()
    if problems := draft.problems():
        raise InputError(problems)
    return found
