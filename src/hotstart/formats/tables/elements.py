"""The tables with a row for each element, with their shares and shorthands."""

import math
from collections.abc import Sequence

from hotstart.formats.building import Fields, check_unit_count
from hotstart.formats.source import blaming
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import text_of
from hotstart.formats.tables.headers import Match, Names, Rank
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.table import UNREADABLE, Table
from hotstart.formats.tables.values import OfSize
from hotstart.model.members import members_in, parts_of
from hotstart.model.network import MOST_EFFICIENCY

_BUS_KEYS = ("bus", "from_bus", "to_bus")
# Those that may be given by period instead are left to the model.
_REQUIRED = {
    "units": ["name", "p_max_mw"],
    "lines": ["name", "from_bus", "to_bus", "reactance"],
    "links": ["name", "from_bus", "to_bus"],
    "limits": ["name", "quantity"],
}
_BOTH_WAYS = {
    "ramp_mw_per_h": ("ramp_up_mw_per_h", "ramp_down_mw_per_h"),
    "power_mw": ("charge_max_mw", "discharge_max_mw"),
    "round_trip_efficiency": ("charge_efficiency", "discharge_efficiency"),
}
_COST_PARTS = ("fuel_cost_per_mwh", "upkeep_cost_per_mwh", "carbon_cost_per_mwh")
# No plant of some size has so little, so figures up to 1 are shares of it.
_SHARE_LIKE = ("p_min_mw", "startup_limit_mw", "shutdown_limit_mw", "initial_mwh", "final_min_mwh")
_RAMPS = ("ramp_mw_per_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h")
_LEAST_SIZE = 20
_LONG_H = 8760


def add_names(draft: Draft) -> None:
    """Settles each table's columns, and gives the draft elements that have only their names."""
    referred: set[str] = set()
    # Buses come last: of "Bus ID" and "Bus name", the one that the others use is their name.
    for name in sorted(ELEMENT_LAYOUTS, key=lambda name: name == "buses"):
        choice, draft.fields[name] = draft.open(ELEMENT_LAYOUTS[name]), []
        if choice is None:
            continue
        if name == "units":
            with blaming(choice.table.file):
                check_unit_count(len(choice.table))
        _prepare(choice, has_buses="buses" in draft.grids)
        required = [[key] for key in _REQUIRED.get(name, ["name"]) if choice.table]
        table = choice.settle(required, referred if name == "buses" else ())
        referred |= {text_of(cell) for key in _BUS_KEYS for cell in table.cells(key)}
        draft.fields[name] = [{"name": text_of(c)} if c != "" else {} for c in table.cells("name")]


def _prepare(choice: Choice, has_buses: bool) -> None:
    for position, match in list(choice.found.items()):
        texts = {text_of(cell).casefold() for cell in choice.table.columns[position][:100]} - {""}
        is_text = texts and not any(map(cell_readings, texts))
        if match is None:
            continue
        if match.key == "bus" and match.rank is Rank.LOOSE and not has_buses:
            choice.leave(position, "there is no table of buses")
        elif (
            match.key == "fuel"
            and texts
            and not is_text
            and choice.table.headers[position] != "fuel"
        ):
            choice.refuse(position, "holds figures, not names of fuels")
        elif match.key == "initial_h" and texts and texts <= {"on", "off"}:
            choice.found[position] = Match(
                "initially_on", choice.table.layout.known["initially_on"]
            )
        elif match.rank >= Rank.LOOSE and match.column.kind is float and is_text:
            choice.leave(position)  # "Size": large, small.


def add_fields(draft: Draft) -> None:
    buses = Names(draft.positions("buses"))
    for name in (name for name in ELEMENT_LAYOUTS if name in draft.tables):
        table, elements = draft.tables[name], draft.fields[name]
        table.period_h = draft.period_h
        for element, record in zip(elements, table.records("name")):
            element |= record
            for key in record.keys() & _BUS_KEYS:
                element[key] = buses.find(record[key]) or record[key]
            if "duration_h" in element:
                _apply_duration(table, element, element.pop("duration_h"))
        _recognise_shares(table, elements)
        for index, element in enumerate(elements):
            _expand(table, index, element)


def respell_members(draft: Draft) -> None:
    """A limit or a reserve may spell a name in another case or spacing than its own table does."""
    rules = [*draft.fields["limits"], *draft.fields["reserves"]]
    tables = ELEMENT_LAYOUTS.keys() - {"limits", "reserves"}
    names = Names(
        name
        for table in tables
        for each in draft.fields[table]
        for name in (each.get("name"), each.get("fuel"), *parts_of(each.get("group")))
        if name
    )
    for rule in (rule for rule in rules if "of" in rule):
        rule["of"] = [(names.find(name) or name, *rest) for name, *rest in members_in(rule["of"])]


def _size_key(table: Table) -> str:
    """Of what a share in this table is a share."""
    return "energy_max_mwh" if table.layout.name == "storage" else "p_max_mw"


def _recognise_shares(table: Table, elements: Sequence[Fields]) -> None:
    """Where a header gives no measure, or the wrong one of share and per cent, figures may."""
    most_share = MOST_EFFICIENCY if table.layout.name == "links" else 1
    for key, match in table.matches.items():
        given = [element for element in elements if element.get(key)]
        if match.column.kind is not float or not given:
            continue
        figures = [element[key] for element in given]
        in_cells = any("%" in cell for cell in table.cells(key) if isinstance(cell, str))
        is_plain = not match.measure and table.title_of(key) != key and type(figures[0]) is float
        sizes = [element.get(_size_key(table), 0) for element in given]
        are_small = 0 < min(figures) < 1 and max(figures) <= 1 and min(sizes) >= _LEAST_SIZE
        if key in _RAMPS and is_plain and are_small:
            table.refuse(
                "could be shares of capacity, or MW; head it (%/h), (MW/min) or (MW/h)", None, key
            )
            continue
        if key == "ramp_mw_per_h" and is_plain:
            table.tell(key, "as both ramps, in MW per hour")
        if key in _SHARE_LIKE and is_plain and are_small:
            changed, how = [OfSize(figure) for figure in figures], "as shares of capacity"
        elif key.endswith("efficiency") and not match.measure and most_share < min(figures) <= 100:
            changed, how = [figure / 100 for figure in figures], "as per cent"
        elif (
            (key.endswith("efficiency") or key in (*_SHARE_LIKE, *_RAMPS))
            and "%" in match.measure
            and not in_cells
            and max(figures) <= 0.01
        ):
            changed, how = [type(x)(100 * x) for x in figures], "as shares, since none is above 1"
        else:
            continue
        table.tell(key, how)
        for element, figure in zip(given, changed):
            element[key] = figure


def _apply_duration(table: Table, store: Fields, hours: float) -> None:
    power_mw = store.get("discharge_max_mw", store.get("power_mw"))
    if "energy_max_mwh" not in store and power_mw is not None:
        store["energy_max_mwh"] = hours * power_mw
        table.stands_for("duration_h", "energy_max_mwh")
    elif power_mw is None and "energy_max_mwh" in store and hours > 0:
        store["power_mw"] = store["energy_max_mwh"] / hours
        table.stands_for("duration_h", "power_mw")
    table.tell("duration_h", "as hours of full discharge")


def _expand(table: Table, index: int, element: Fields) -> None:
    """Leaves only the model's own fields, in its own measures."""
    for key in [key for key, value in element.items() if type(value) is OfSize]:
        share, size = element.pop(key), element.get(_size_key(table))
        is_storage = table.layout.name == "storage"
        # Of a unit with no capacity, one error is enough.
        if type(size) is float and math.isfinite(size) and not (is_storage and key.endswith("_mw")):
            element[key] = float(f"{share * size:.15g}")
        elif table.layout.name != "units" or key == "p_max_mw":
            table.refuse("is a share, but of no known capacity; give a figure", index, key)
            element[key] = UNREADABLE
    for key in _BOTH_WAYS.keys() & element.keys():
        _split(table, key, element)
    if "initially_on" in element:
        hours = abs(element.get("initial_h") or _LONG_H)
        element["initial_h"] = hours if element.pop("initially_on") else -hours
    if parts := [key for key in _COST_PARTS if key in element]:
        _sum_costs(table, index, element, parts)


def _split(table: Table, key: str, element: Fields) -> None:
    value, fields = element.pop(key), _BOTH_WAYS[key]
    open_fields = [field for field in fields if field not in element]
    if key == "round_trip_efficiency" and value > 0:
        known = math.prod(element.get(field) or 1 for field in fields)
        value = math.sqrt(value) if len(open_fields) == 2 else value / known
        table.tell(key, "as a round trip, with its square root each way")
    for field in open_fields:
        element[field] = value
        table.stands_for(key, field)


def _sum_costs(table: Table, index: int, element: Fields, parts: list[str]) -> None:
    total = sum(element.pop(key) for key in parts)
    if "cost_linear" not in element:
        element["cost_linear"] = total
        for key in parts:
            table.tell(key, "as a part of cost_linear")
    elif total and not math.isclose(total, element["cost_linear"], rel_tol=0.005):
        whole, title = table.title_of("cost_linear"), table.title_of(parts[0])
        table.refuse(
            f"may or may not be within {whole}; add it with --column '{title}=extra_cost_per_mwh', "
            f"or leave it out with --ignore '{title}'",
            None,
            parts[0],
        )
