"""The tables that say more about units' costs and limits: curves, start steps, zones and losses."""

from collections.abc import Collection

from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.guessing import settle_measure
from hotstart.formats.tables.headers import Match, Names, nearest
from hotstart.formats.tables.layout import LOSSES, Column, Layout, loss_header
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import OfSize

# Points and steps have one possible order, so their rows may come in any.
_SORTED_BY = ("output_mw", "off_h")
_COEFFICIENT = Column("loss", "An entry of the B matrix", default=0.0)
_MOST_SUGGESTIONS = 20


def add_details(draft: Draft, field: str, layout: Layout) -> None:
    choice, positions = draft.open(layout), draft.positions("units")
    if choice is None:
        return
    table = choice.settle(
        [[key, *(layout.shorthands if key == "fuel_per_h" else ())] for key in layout.columns],
        positions,
    )
    for key in table.matches:
        settle_measure(table, key, fuel=draft.stated_fuel_measure)
    records = table.records("name")
    rows: dict[int, list[int]] = {}
    for index, name in enumerate(owners(draft, table, positions)):
        if name is not None:
            rows.setdefault(positions[name], []).append(index)
    for position, indices in rows.items():
        unit = draft.fields["units"][position]
        for record in (records[index] for index in indices):
            record |= {
                key: x * unit.get("p_max_mw", 0) for key, x in record.items() if type(x) is OfSize
            }
        indices.sort(key=lambda index: [records[index].get(key, 0.0) for key in _SORTED_BY])
        unit[field] = [records[index] for index in indices]
        draft.origins["units", position, field] = Origin(table, indices)


def owners(
    draft: Draft, table: Table, known: Collection[str], excused: Collection[int] = ()
) -> list[str | None]:
    """Whom each row is about. An `excused` row may be about anyone."""
    names, found = Names(known), []
    for index, text in enumerate(table.values("name")):
        found.append(names.find(text or ""))
        is_excused = index in excused or (text and text in draft.instructions.absent)
        if found[-1] is not None or is_excused or table.has_bad_headers:
            continue
        if text is None:
            table.refuse("is empty; name the unit on each of its rows", index, "name")
        else:
            close = len(table.problems) < _MOST_SUGGESTIONS and nearest(text, known, 0.6)
            cure = f"did you mean {close}?" if close else "add it to units"
            table.refuse(f"there is no unit of this name; {cure}", index, "name")
    return found


def add_losses(draft: Draft) -> None:
    positions = draft.positions("units")
    names = Names(positions)

    def unit_column(header: str, is_ordered: bool) -> Match | None:
        name = names.find(header) or names.find(header.removesuffix(".loss"))
        if name is None or (header.casefold() in LOSSES.columns and header != name):
            return None
        return Match(loss_header(name), _COEFFICIENT)

    choice = draft.open(LOSSES, unit_column)
    if choice is None or not choice.table:
        return
    table = choice.settle([["name"]], positions)
    rows: dict[int, int] = {}
    for index, owner in enumerate(owners(draft, table, positions)):
        if owner is not None and rows.setdefault(positions[owner], index) != index:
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
