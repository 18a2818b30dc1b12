"""The tables that say more about units' costs and limits: curves, start steps, zones and losses."""

from collections.abc import Collection
from itertools import takewhile

from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.guessing import settle_measure
from hotstart.formats.tables.headers import Match, Names, nearest
from hotstart.formats.tables.layout import LOSSES, TRANSITIONS, Column, Layout, loss_header
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import OfSize
from hotstart.model.transition import OFF

# Points and steps have one possible order, so their rows may come in any. A profile's may not.
_SORTED_BY = ("output_mw", "off_h")
_COEFFICIENT = Column("loss", "An entry of the B matrix", default=0.0)
_MOST_SUGGESTIONS = 20


def add_details(draft: Draft, field: str, layout: Layout) -> None:
    choice, positions = draft.open(layout), draft.positions("units")
    if choice is None:
        return
    is_profile, plants = field.endswith("_profile"), _configurations(draft)
    required = [key for key, column in layout.columns.items() if column.required]
    table = choice.settle(
        [[key, *(layout.shorthands if key == "fuel_per_h" else ())] for key in required], positions
    )
    for key in table.matches:
        settle_measure(table, key, fuel=draft.stated_fuel_measure)
    records = table.records("name")
    rows: dict[int, list[int]] = {}
    # A plant's profile is that of each of its configurations.
    named = (plants if is_profile else {}) | {name: [place] for name, place in positions.items()}
    for index, name in enumerate(owners(draft, table, named)):
        for position in named[name] if name is not None else ():
            rows.setdefault(position, []).append(index)
    # Below a figure, an empty cell may be meant as "the same", so there it stays an error.
    for indices in rows.values() if is_profile and "off_h" in layout.columns else ():
        for index in takewhile(lambda index: not records[index].get("off_h"), indices):
            records[index]["off_h"] = 0.0
    for position, indices in rows.items():
        unit = draft.fields["units"][position]
        size_mw = unit.get("p_max_mw", 0)
        own = {
            index: {
                key: x * size_mw if type(x) is OfSize else x for key, x in records[index].items()
            }
            for index in indices
        }
        if not is_profile:
            indices.sort(key=lambda index: [own[index].get(key, 0.0) for key in _SORTED_BY])
        unit[field] = [own[index] for index in indices]
        draft.origins["units", position, field] = Origin(table, indices)


def _configurations(draft: Draft) -> dict[str, list[int]]:
    """By plant, the positions of its units."""
    plants: dict[str, list[int]] = {}
    for position, unit in enumerate(draft.fields["units"]):
        if isinstance(plant := unit.get("plant"), str):
            plants.setdefault(plant, []).append(position)
    return plants


def add_transitions(draft: Draft) -> None:
    if (choice := draft.open(TRANSITIONS)) is None:
        return
    table = choice.settle([["plant"], ["from"], ["to"]] * bool(choice.table))
    plants, states = Names(_configurations(draft)), Names([*draft.positions("units"), OFF])
    draft.fields["transitions"] = records = table.records()
    for record in records:
        for key, names in (("plant", plants), ("from", states), ("to", states)):
            record |= {key: names.find(record[key]) or record[key]} if key in record else {}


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
