"""A case from pandas frames, which are read just as the sheets of a workbook are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from hotstart.formats.inspection import inspected
from hotstart.formats.saved_reading import SavedReading, Where
from hotstart.formats.tables.gathering import named_grids
from hotstart.formats.tables.grid import Cell, Grid, blank_if_invisible, guarded
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import LAYOUTS, SETTINGS, layout_name
from hotstart.formats.tables.reader import case_from_grids
from hotstart.model import Case, InputError

_SOURCE = "the frames"


def from_frames(
    *,
    columns: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
    where: Where = None,
    strict: bool = False,
    **given: Any,
) -> Case:
    """Give each table by its name, as in units=frame, and each setting too, as in currency="EUR".

    An index of names or times counts as the first column. In messages the header is row 1.
    `columns`, `ignore`, `where` and `strict` are as for `read`.
    """
    options = SavedReading().with_options(ignore, columns, where)
    instructions = Instructions.of(options, asked=options.columns)
    frames = {name: given.pop(name) for name in list(given) if layout_name(name) in LAYOUTS}
    for name, value in (frames | given).items():
        is_frame = isinstance(value, pd.DataFrame | pd.Series)
        if name in frames and not is_frame:
            raise InputError(f"{name} takes a pandas frame, not a {type(value).__name__}")
        if name in given and is_frame:
            cure = f"make it a column of periods, or one of the tables {', '.join(LAYOUTS)}"
            raise InputError(f"there is no table {name}; {cure}")
    grids = {
        name: grid_of(name, pd.DataFrame(frame), LAYOUTS[layout_name(name)].key)
        for name, frame in frames.items()
    }
    if zone := "periods" in frames and _zone_of(pd.DataFrame(frames["periods"])):
        given.setdefault("time_zone", zone)
    if given:
        grids[SETTINGS.name] = Grid("the settings", [[k, _cell(v)] for k, v in given.items()])

    def read() -> Case:
        tables = named_grids(grids, _SOURCE, "a frame {}", instructions)
        return case_from_grids(tables, _SOURCE, "", instructions)

    return inspected(read, instructions, _SOURCE).accepted(strict)


def grid_of(name: str, frame: pd.DataFrame, key: str) -> Grid:
    """`key` heads an index that has no name."""
    index = frame.index
    # Bare numbers are only what is left of the rows' positions.
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        labels = [each or key for each in index.names]
        frame = frame if set(labels) <= set(frame.columns) else frame.reset_index(names=labels)
    rows = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
    return Grid(f"the frame {name}", [list(map(_cell, row)) for row in rows])


def _cell(value: Any) -> Cell:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, datetime):
        moment = pd.Timestamp(value).to_pydatetime()
        return moment.isoformat(" ") if moment.tzinfo else moment
    if isinstance(value, str):
        return blank_if_invisible(value) and guarded(value.strip())
    return value.item() if hasattr(value, "item") else value


def _zone_of(periods: pd.DataFrame) -> str | None:
    zones = (getattr(kind, "tz", None) for kind in (periods.index.dtype, *periods.dtypes))
    names = (getattr(zone, "key", None) or getattr(zone, "zone", None) for zone in zones)
    return next(filter(None, names), None)
