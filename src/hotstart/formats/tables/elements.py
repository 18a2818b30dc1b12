"""The tables with a row for each element, with their shares and shorthands."""

import math
import re

from hotstart.formats.building import Fields, check_unit_count
from hotstart.formats.source import blaming
from hotstart.formats.tables import bands
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import text_of
from hotstart.formats.tables.guessing import RAMPS, SHARE_LIKE, settle_measure
from hotstart.formats.tables.headers import Match, Names, Rank, match_header, words_of
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, MEMBER_LISTS
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import UNREADABLE, OfSize
from hotstart.model import quoted, warn
from hotstart.model.members import members_in, parts_of
from hotstart.model.unit import MOST_UNITS, numbered

_BUS_KEYS = ("bus", "from_bus", "to_bus", "heat_bus")
# Those that may be given by period instead are left to the model.
_REQUIRED = {
    "units": ["name", "p_max_mw|total_capacity_mw"],
    "lines": ["name", "from_bus", "to_bus", "reactance"],
    "links": ["name", "from_bus", "to_bus"],
    "limits": ["name", "quantity"],
    "markets": ["name", "side"],
}
_BOTH_WAYS = {
    "ramp_mw_per_h": ("ramp_up_mw_per_h", "ramp_down_mw_per_h"),
    "power_mw": ("charge_max_mw", "discharge_max_mw"),
    "round_trip_efficiency": ("charge_efficiency", "discharge_efficiency"),
}
_COST_PARTS = ("fuel_cost_per_mwh", "upkeep_cost_per_mwh", "carbon_cost_per_mwh")
_DAILY_LIMITS = {"max_starts_per_day": "starts", "max_energy_mwh_per_day": "energy_mwh"}
_DOWNWARD = re.compile(r"\b(down\w*|dn|neg(ative)?|lower)\b")
_CARRIERS = {"power", "heat", "electricity"}
_LONG_H = 8760


def add_names(draft: Draft) -> None:
    """Settles each table's columns, and gives the draft elements that have only their names."""
    referred: set[str] = set()
    # Buses come last: of "Bus ID" and "Bus name", the one that the others use is their name.
    for name in sorted(ELEMENT_LAYOUTS, key=lambda name: name == "buses"):
        own = bands.match_band if name == "units" else None
        choice, draft.fields[name] = draft.open(ELEMENT_LAYOUTS[name], own), []
        if choice is None:
            continue
        if name == "units":
            with blaming(choice.table.file):
                check_unit_count(len(choice.table))
            bands.require_pairs(choice)
        _set_aside_lookalikes(choice, draft)
        _prepare(choice, has_buses="buses" in draft.grids)
        for key in ("from", "to") if name == "limits" else ():
            draft.time_columns[key] = choice.positions_of(key)
            choice.take(draft.time_columns[key])
        required = [key.split("|") for key in _REQUIRED.get(name, ["name"]) if choice.table]
        table = choice.settle(required, referred if name == "buses" else ())
        referred |= {text_of(cell) for key in _BUS_KEYS for cell in table.cells(key)}
        draft.fields[name] = [{"name": text_of(c)} if c != "" else {} for c in table.cells("name")]


def _set_aside_lookalikes(choice: Choice, draft: Draft) -> None:
    """Many tables have a column of these names that means something else: the station of several
    units, a unit's fuel, or the size of a lake. Such a header is not read as our field."""
    table, keys = choice.table, [match.key for match in choice.found.values() if match]
    for position, match in list(choice.found.items()):
        header, texts = table.headers[position], set(map(text_of, table.columns[position])) - {""}
        if match is None or match.rank is Rank.ORDERED:
            continue
        is_shared = len(texts) < sum(cell != "" for cell in table.columns[position])
        is_ours = {
            "plant": "name" in keys and (header == "plant" or "transitions" in draft.grids),
            "carrier": {text.casefold() for text in texts} <= _CARRIERS or "heat" in texts,
            "reservoir": header == "reservoir" or "reservoirs" in draft.grids,
        }.get(match.key, True)
        if not is_ours:
            others = {key: each for key, each in table.layout.known.items() if key != match.key}
            choice.found[position] = match_header(header, others, table.layout.name)
        elif match.key == "plant" and is_shared and "transitions" not in draft.grids:
            message = (
                "makes the units of each plant its configurations, of which only one is on at a "
                "time; if they can run together, call the column group"
            )
            warn(table.problem(message, None, position))


def _prepare(choice: Choice, has_buses: bool) -> None:
    for position, match in list(choice.found.items()):
        texts = {text_of(cell).casefold() for cell in choice.table.columns[position][:100]} - {""}
        is_text = texts and not any(map(cell_readings, texts))
        if match is None:
            header, known = choice.table.headers[position], choice.table.layout.known
            if header.casefold() == "units" and "count" in known and not is_text:  # As in PLEXOS.
                choice.found[position] = Match("count", known["count"], rank=Rank.LOOSE)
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
            choice.leave(position, "it holds no figures")  # "Size": large, small.


def add_fields(draft: Draft) -> None:
    known = dict.fromkeys(_BUS_KEYS, Names(draft.positions("buses")))
    known |= dict.fromkeys(("reservoir", "downstream"), Names(draft.positions("reservoirs")))
    known["second_fuel"] = Names(draft.positions("fuels"))
    for name in (name for name in ELEMENT_LAYOUTS if name in draft.tables):
        table, elements = draft.tables[name], draft.fields[name]
        table.period_h = draft.period_h
        # These may be shares of a size, which must be known first.
        later = [key for key in table.matches if key in (*SHARE_LIKE, *RAMPS)]
        for key in [key for key in table.matches if key not in later]:
            settle_measure(table, key, fuel=draft.stated_fuel_measure)
        for element, record in zip(elements, table.records("name", *later)):
            element |= record
            for key in record.keys() & known:
                element[key] = known[key].find(record[key]) or record[key]
            if "duration_h" in element:
                _apply_duration(table, element, element.pop("duration_h"))
            if "total_capacity_mw" in element:
                _share_capacity(table, element, element.pop("total_capacity_mw"))
        for key in later:
            given = (
                each for each, cell in zip(elements, table.cells(key)) if cell not in ("", 0, "0")
            )
            settle_measure(table, key, min((e.get(_size_key(table), 0) for e in given), default=0))
            for element, value in zip(elements, table.values(key)):
                element |= {} if value is None else {key: value}
        for index, element in enumerate(elements[: len(table)]):
            _expand(table, index, element)
            _add_daily_limits(draft, element)
    if units := draft.tables.get("units"):
        _question_counts(units, draft.fields["units"])
    if reserves := draft.tables.get("reserves"):
        _find_directions(reserves, draft.fields["reserves"])


def _share_capacity(table: Table, unit: Fields, total_mw: float) -> None:
    count = unit.get("count") or 1
    table.stands_for("total_capacity_mw", "p_max_mw")
    if not math.isclose(
        unit.setdefault("p_max_mw", total_mw / count) * count, total_mw, rel_tol=0.01
    ):
        warn(
            table.problem(
                "was left out, and is not p_max_mw times count; mend one", None, "total_capacity_mw"
            )
        )
    elif count > 1:
        table.note(
            "total_capacity_mw", "was divided by the count, while other figures are for one unit"
        )


def _question_counts(table: Table, units: list[Fields]) -> None:
    match = table.matches.get("p_max_mw")
    is_plain = match and (
        match.rank <= Rank.OWN or re.search(r"(?i)unit|each", table.title_of("p_max_mw"))
    )
    is_alone = match and "total_capacity_mw" not in table.matches
    if is_alone and not is_plain and any(unit.get("count", 1) > 1 for unit in units):
        table.guess("p_max_mw", "as that of each unit, not of all that the row counts")


def _add_daily_limits(draft: Draft, unit: Fields) -> None:
    for key in sorted(_DAILY_LIMITS.keys() & unit.keys()):
        most = unit.pop(key)
        draft.fields["limits"] += [
            {"name": f"daily {_DAILY_LIMITS[key]} of {each}"[:200], "quantity": _DAILY_LIMITS[key]}
            | {"of": {each: 1.0}, "per": "day", "max": most}
            for each in own_names(unit)
            if most == most
        ]


def own_names(element: Fields) -> list[str]:
    """Those of all the units that a row with a count stands for. None if the row is at fault."""
    name, count = element.get("name"), element.get("count", 1)
    return numbered(name, count) if name and 0 <= count <= MOST_UNITS else []


def _find_directions(table: Table, reserves: list[Fields]) -> None:
    """Our own files leave the column empty for an upward reserve, whatever it is called."""
    for index, reserve in enumerate(reserves):
        if "direction" not in reserve and _DOWNWARD.search(words_of(reserve.get("name", ""))):
            reserve["direction"] = "up" if "direction" in table.matches else "down"
            message = f"has no direction, and was taken as {reserve['direction']}ward; give it one"
            warn(table.problem(message, index))


def respell_members(draft: Draft) -> None:
    """A limit or a reserve may spell a name in another case or spacing than its own table does."""
    rules = [*draft.fields["limits"], *draft.fields["reserves"]]
    tables = ELEMENT_LAYOUTS.keys() - {"limits", "reserves", "markets"}
    names = Names(
        name
        for table in tables
        for each in draft.fields[table]
        for name in (
            each.get("name"),
            *own_names(each),
            each.get("fuel"),
            each.get("plant"),
            *parts_of(each.get("group")),
        )
        if name
    )
    for table in (draft.tables[t] for t in ("limits", "reserves") if t in draft.tables):
        spare = set(range(len(table.headers))) - {*table.taken, *table.fixed}
        for position in sorted(spare) if not any(table.cells("of")) else ():
            named = (part for cell in table.columns[position] for part in parts_of(text_of(cell)))
            if position not in table.positions.values() and any(map(names.find, named)):
                header = table.headers[position]
                cures = f"--column {quoted(f'{header}=of')}, or else --ignore {quoted(header)}"
                table.refuse(
                    f"names plants; if the row is about them, give {cures}", None, position
                )
    for rule, key in ((rule, key) for rule in rules for key in MEMBER_LISTS if key in rule):
        rule[key] = [(names.find(name) or name, *rest) for name, *rest in members_in(rule[key])]


def _size_key(table: Table) -> str:
    """Of what a share in this table is a share."""
    return "energy_max_mwh" if table.layout.name == "storage" else "p_max_mw"


def _apply_duration(table: Table, store: Fields, hours: float) -> None:
    power_mw = store.get("discharge_max_mw", store.get("power_mw"))
    if "energy_max_mwh" not in store and power_mw is not None:
        store["energy_max_mwh"] = hours * power_mw
        table.stands_for("duration_h", "energy_max_mwh")
    elif power_mw is None and "energy_max_mwh" in store and hours > 0:
        store["power_mw"] = store["energy_max_mwh"] / hours
        table.stands_for("duration_h", "power_mw")
    table.note("duration_h", "was read as hours of full discharge")


def _expand(table: Table, index: int, element: Fields) -> None:
    """Leaves only the model's own fields, in its own measures."""
    for key in [key for key, value in element.items() if type(value) is OfSize]:
        share, size = element.pop(key), element.get(_size_key(table))
        is_storage = table.layout.name == "storage"
        # Of a unit with no capacity, one error is enough.
        if type(size) is float and math.isfinite(size) and not (is_storage and key.endswith("_mw")):
            element[key] = float(f"{share * size:.15g}")
            if index < len(shown := table.shown.get(table.positions[key], [])):
                table.show(key, [*shown[:index], element[key], *shown[index + 1 :]])
        elif table.layout.name != "units" or key == "p_max_mw":
            table.refuse("is a share, but of no known capacity; give a figure", index, key)
            element[key] = UNREADABLE
    for key in _BOTH_WAYS.keys() & element.keys():
        _split(table, key, element)
    if "subsidy_per_mwh" in element:
        element["price"] = element.get("price", 0.0) - element.pop("subsidy_per_mwh")
        table.stands_for("subsidy_per_mwh", "price")
    if "initially_on" in element:
        hours = abs(element.get("initial_h") or _LONG_H)
        element["initial_h"] = hours if element.pop("initially_on") else -hours
    elif (
        table.layout.name == "units"
        and element.get("initial_mw", 0) > 0
        and not ("initial_h" in element or element.get("must_run"))
    ):
        element["initial_h"] = _LONG_H
        table.note("initial_mw", "says which units have long been on")
    if "cost_with_fuel_per_mwh" in element:
        if element.setdefault("cost_linear", cost := element.pop("cost_with_fuel_per_mwh")) != cost:
            table.refuse("is given beside cost_linear; keep one", index, "cost_with_fuel_per_mwh")
        table.stands_for("cost_with_fuel_per_mwh", "cost_linear")
    if parts := [key for key in _COST_PARTS if key in element]:
        _sum_costs(table, index, element, parts)


def _split(table: Table, key: str, element: Fields) -> None:
    value, fields = element.pop(key), _BOTH_WAYS[key]
    open_fields = [field for field in fields if field not in element]
    if key == "round_trip_efficiency" and value > 0:
        known = math.prod(element.get(field) or 1 for field in fields)
        value = math.sqrt(value) if len(open_fields) == 2 else value / known
        table.note(key, "was read as a round trip, with its square root each way")
    for field in open_fields:
        element[field] = value
        table.stands_for(key, field)


def _sum_costs(table: Table, index: int, element: Fields, parts: list[str]) -> None:
    total = sum(element.pop(key) for key in parts)
    if "cost_linear" not in element:
        element["cost_linear"] = total
        for key in parts:
            table.note(key, "was read as a part of cost_linear")
    elif total and not math.isclose(total, element["cost_linear"], rel_tol=0.005):
        whole, title = table.title_of("cost_linear"), table.title_of(parts[0])
        table.refuse(
            f"may or may not be within {whole}; add it with --column "
            f"{quoted(f'{title}=extra_cost_per_mwh')}, or else give --ignore {quoted(title)}",
            None,
            parts[0],
        )
