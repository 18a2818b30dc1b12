"""The tables that say more about units: curves, start steps, zones, availability and losses."""

import re
from collections.abc import Callable
from typing import Any

from hotstart.formats.tables import timestamps
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import Match, suggestion
from hotstart.formats.tables.layout import LOSSES, Column, Layout, loss_header
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import Unreadable

# Points and steps have one possible order, so their rows may come in any.
_SORTED_BY = {"cost_curve": "output_mw", "start_steps": "off_h"}
_COEFFICIENT = Column("loss", "An entry of the B matrix", default=0.0)
_MOST_SUGGESTIONS = 20


def add_details(draft: Draft, field: str, layout: Layout) -> None:
    table = draft.open(layout)
    if table is None:
        return
    records = table.records(**(_spans(draft, table) if field == "availability" else {}))
    rows: dict[int, list[int]] = {}
    for index, unit in enumerate(_owners(draft, table)):
        records[index].pop("name", None)
        if unit is not None:
            rows.setdefault(unit, []).append(index)
    for unit, indices in rows.items():
        if field in _SORTED_BY:
            indices.sort(key=lambda index: records[index].get(_SORTED_BY[field], 0.0))
        draft.fields["units"][unit][field] = [records[index] for index in indices]
        draft.origins["units", unit, field] = Origin(table, indices)


def _owners(draft: Draft, table: Table) -> list[int | None]:
    """The position of the unit that each row is about."""
    if "name" not in table.matches:
        table.refuse("is missing; add a column that names each row's unit", None, "name")
        return [None] * len(table)
    names, positions = draft.names("units"), draft.positions("units")
    owners = []
    for index, text in enumerate(table.values("name")):
        name = names.find(text or "")
        if text is None:
            table.refuse("is empty; name the unit on each of its rows", index, "name")
        elif name is None and (positions or not draft.fields["units"]):
            helps = positions and len(table.problems) < _MOST_SUGGESTIONS
            cure = suggestion(text, positions) if helps else "add it to units"
            table.refuse(f"there is no unit of this name; {cure}", index, "name")
        owners.append(None if name is None else positions[name])
    return owners


def _spans(draft: Draft, table: Table) -> dict[str, list[Any]]:
    labels = [str(label) for label in draft.fields.get("periods", ())]
    keys = [key for key in ("first_period", "last_period") if key in table.matches]
    if table and labels and labels[0] != "1" and labels[0].isdigit():
        message = f"counts from 1 at the first row of periods, though that is called {labels[0]}"
        table.warn(table.problem(message, None, "first_period"))
    return {key: table.values(key, _period_finder(labels, key == "last_period")) for key in keys}


def _period_finder(labels: list[str], is_last: bool) -> Callable[[Cell], int | None]:
    """A period may be given by its timestamp or label in place of its number."""
    numbered = list(enumerate(labels, start=1))
    # An hour that comes twice when clocks go back is covered both times.
    numbers = {label: number for number, label in (numbered if is_last else reversed(numbered))}

    def find(cell: Cell) -> int | None:
        text = text_of(cell)
        if (
            not labels
            or text in ("", "-")
            or re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", text)
        ):
            return None
        spellings = {text, *map(timestamps.label_of, timestamps.moments(cell).values())}
        found = {numbers[spelling] for spelling in spellings if spelling in numbers}
        if len(found) > 1:
            raise Unreadable(
                f"{text!r} is ambiguous: day and month could be swapped; write it like {labels[0]}"
            )
        if not found:
            raise Unreadable(
                f"there is no period {text[:40]!r}; give its number, or a label like {labels[0]}"
            )
        return found.pop()

    return find


def add_losses(draft: Draft) -> None:
    positions, names = draft.positions("units"), draft.names("units")

    def unit_column(header: str) -> Match | None:
        name = names.find(header) or names.find(header.removesuffix(".loss"))
        if name is None or (header.casefold() in LOSSES.columns and header != name):
            return None
        return Match(loss_header(name), _COEFFICIENT)

    table = draft.open(LOSSES, unit_column)
    if not table:
        return
    rows: dict[int, int] = {}
    for index, unit in enumerate(_owners(draft, table)):
        if unit is not None and rows.setdefault(unit, index) != index:
            table.refuse("is a duplicate; give each unit one row", index, "name")
    for name, unit in reversed(positions.items()):
        if loss_header(name) not in table.matches:
            table.refuse(f"has no column for unit {name}; add one")
        if unit not in rows and "name" in table.matches:
            table.refuse(f"has no row for unit {name}; add one")
    units = sorted(positions, key=positions.__getitem__)
    columns = [table.values(loss_header(name)) for name in units]
    linear = table.values("linear")
    if table.problems or len(units) < len(draft.fields["units"]):
        return
    order = [rows[unit] for unit in range(len(units))]
    draft.fields["losses"] = {
        "matrix": [[column[row] or 0.0 for column in columns] for row in order],
        "linear": [linear[row] or 0.0 for row in order if linear.count(None) < len(linear)],
    }
    draft.origins[("losses",)] = Origin(table, order)
