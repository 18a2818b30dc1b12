"""The availability table: outages, deratings and forced runs, by period or as a log of times."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import chain, pairwise

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.details import owners
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.elements import own_names
from hotstart.formats.tables.grid import Cell, text_of
from hotstart.formats.tables.headers import Rank, squeezed
from hotstart.formats.tables.layout import DETAIL_LAYOUTS
from hotstart.formats.tables.outage_times import Periods, take_times
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import NOTHING, OfSize
from hotstart.model import Case, Fault, InputError, Unit, by_period, note, warn

_LAYOUT = DETAIL_LAYOUTS["availability"]
_EVENT = r"(outage|maintenance|derat(e|ed|ing))?"
_STATUSES = {
    "off": r"off|out|offline|unavailable|down|stop(ped)?|outofservice|0|no|false",
    "on": r"on|online|run|running|mustrun|forcedon|test(run)?|1",
    # These two are outages, unless the row says how much is left.
    "forced": rf"(forced|unplanned|sudden){_EVENT}|trip(ped)?|fault",
    "": rf"(planned|scheduled|full|partial)?{_EVENT}|repair|overhaul|inspection"
    r"|active|approved|confirmed|completed|ongoing|open|closed",
    "dropped": r"cancell?ed|withdrawn|dismissed|rejected",
}
_LIMITS = [f"{way}_{end}_mw" for way in ("p", "charge", "discharge") for end in ("min", "max")]


def add_outages(draft: Draft) -> None:
    choice = draft.open(_LAYOUT)
    if choice is None or not choice.table:
        return
    elements = {
        name: (kind, position)
        for kind in ("storage", "resources", "units")
        for name, position in draft.positions(kind).items()
    }
    copies = {
        name: ("units", position)
        for position, unit in enumerate(draft.fields["units"])
        for name in own_names(unit)
        if name not in elements
    }
    elements |= copies
    times = take_times(choice)
    forced_rows = _prepare(choice, is_log=not times.names_periods)
    table = choice.settle([["name"]], elements)
    records = table.records("name", "status")
    statuses = [_status(table, index, cell) for index, cell in enumerate(table.cells("status"))]
    for index in (index for index in forced_rows if statuses[index] in ("", "off")):
        statuses[index] = "forced"
    dropped = {index for index, status in enumerate(statuses) if status == "dropped"}
    spans = times.periods(draft, [record.pop("duration_h", None) for record in records], dropped)
    if spans is None or table.has_bad_headers:
        return
    outside = [index for index, span in enumerate(spans) if not span]
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(owners(draft, table, elements, outside)):
        if name is not None and spans[index]:
            rows.setdefault(name, []).append(index)
    for name, indices in rows.items():
        kind, position = elements[name]
        element = draft.fields[kind][position]
        own_mw = element.get("p_max_mw") or element.get("discharge_max_mw") or 0.0
        size_mw = draft.capacities_mw.get(name, float(np.max(own_mw)))
        entries = [_entry(table, records[i], statuses[i], size_mw, spans[i]) for i in indices]
        is_of_size = any(
            "unavailable_mw" in records[i] or OfSize in map(type, records[i].values())
            for i in indices
        )
        if is_of_size and isinstance(own_mw, list) and name not in draft.capacities_mw:
            message = (
                f"its capacity is taken as {size_mw:g} MW, its most; give it in the table {kind}"
            )
            warn(table.problem(message, indices[0]))
        if name in copies:
            add = partial(_added_to_copy, name, _summed(entries, element), table, indices[0])
            draft.afterwards.append(add)
            continue
        if element.get("count", 1) > 1:
            message = f"holds for each of its {element['count']} units; for one, write {name} 1"
            warn(table.problem(message, indices[0]))
        if kind == "units":
            earlier = element.get("availability", [])
            element["availability"] = [*_summed(entries, element), *earlier]
            draft.origins["units", position, "availability"] = Origin(table, indices)
        elif not draft.problems():
            _narrow(table, indices, entries, element, size_mw, draft.period_count)
    if any(not (records[i] or text_of(table.cells("status")[i])) for i in chain(*rows.values())):
        note(Fault("a row with neither a status nor MW is an outage", file=table.file))
    if outside and len(outside) == len(table):
        warn(Fault("no row touches the periods, so none has any effect", file=table.file))


def _added_to_copy(name: str, entries: list[Fields], table: Table, index: int, case: Case) -> Case:
    def added(unit: Unit) -> Unit:
        return unit.replace(availability=[*unit.availability, *entries])

    try:
        return case.replace(units=[added(u) if u.name == name else u for u in case.units])
    except InputError as error:
        faults = (table.problem(each.message, index, str(each.path[-1])) for each in error.problems)
        raise InputError(faults) from None


def _prepare(choice: Choice, is_log: bool) -> set[int]:
    """Returns the rows that a second column, beside the status, calls forced."""
    table, forced_rows = choice.table, set()
    for position, match in list(choice.found.items()):
        if match and match.key == "p_max_mw" and match.rank is Rank.GUESS and is_log:
            if choice.positions_of("unavailable_mw") or choice.positions_of("p_max_mw")[1:]:
                choice.leave(position, "another column says what is lost or left")
            else:
                choice.refuse(position, "could be what is left or what is lost", ["p_max_mw"])
        elif match and match.key == "status" and match.rank is not Rank.OWN:
            meanings = [_meaning(text_of(cell)) for cell in table.columns[position]]
            is_second = bool(choice.positions_of("status")[1:])
            if is_second and "forced" in meanings:
                forced_rows |= {row for row, each in enumerate(meanings) if each == "forced"}
                choice.take([position], "a part of status")
            elif is_second or None in meanings:
                choice.leave(position, "it is not the status")
    return forced_rows


def _meaning(text: str) -> str | None:
    bare = "" if text.casefold() in NOTHING else squeezed(text)
    return next((status for status, words in _STATUSES.items() if re.fullmatch(words, bare)), None)


def _status(table: Table, index: int, cell: Cell) -> str:
    status = _meaning(text_of(cell))
    if status is None:
        table.refuse(
            f"{text_of(cell)[:40]!r} is not known; write off, forced or on", index, "status"
        )
    return status or ""


def _entry(table: Table, record: Fields, status: str, size_mw: float, span: Periods) -> Fields:
    entry = {key: x * size_mw if type(x) is OfSize else x for key, x in record.items()}
    if "unavailable_mw" in entry and "p_max_mw" not in entry:
        entry["p_max_mw"] = max(size_mw - entry["unavailable_mw"], 0.0)
        table.stands_for("unavailable_mw", "p_max_mw")
        # A log says "out" of the MW that it names, not of the whole plant.
        status = "" if status == "off" and entry["p_max_mw"] else status
    else:
        entry.pop("unavailable_mw", None)
    if not status and not entry:
        status = "off"
    entry |= {"status": status} if status else {}
    return entry | span.fields()


def _summed(entries: list[Fields], unit: Fields) -> list[Fields]:
    """Where MW that are lost overlap, they add up."""
    losses = [
        (entry, entry.pop("unavailable_mw")) for entry in entries if "unavailable_mw" in entry
    ]
    edges = sorted({e for entry, _ in losses for e in (entry["first_period"], _stop(entry))})
    for first, stop in pairwise(edges):
        lost = [mw for entry, mw in losses if entry["first_period"] <= first < _stop(entry)]
        if lost[1:]:
            left_mw = max(unit.get("p_max_mw", 0.0) - sum(lost), 0.0)
            entries.append({"first_period": first, "last_period": stop - 1, "p_max_mw": left_mw})
    return entries


def _stop(entry: Fields) -> int:
    return (entry.get("last_period") or entry["first_period"]) + 1


def _narrow(
    table: Table,
    indices: Sequence[int],
    entries: list[Fields],
    element: Fields,
    size_mw: float,
    count: int,
) -> None:
    """A resource or a store has no outages of its own: its limits shrink instead."""
    left_mw, lost_mw = np.full(count, np.inf), np.zeros(count)
    for index, entry in zip(indices, entries):
        if entry.get("status") == "on" or "p_min_mw" in entry:
            table.refuse("only a unit can be made to run; give this one a minimum by period", index)
        if entry.get("status") == "forced" and "p_max_mw" in entry:
            del entry["status"]
        span = slice(entry["first_period"] - 1, _stop(entry) - 1)
        if "unavailable_mw" in entry and "status" not in entry:
            lost_mw[span] += entry["unavailable_mw"]
        else:
            left_mw[span] = left_mw[span].clip(max=0.0 if "status" in entry else entry["p_max_mw"])
    charge_mw = float(np.max(element.get("charge_max_mw", 0.0)))
    for field in element.keys() & _LIMITS:
        given = element[field]
        limit_mw = by_period(tuple(given) if isinstance(given, list) else given, count)
        whole_mw = charge_mw if field.startswith("charge") else max(size_mw, -limit_mw.min())
        most_mw = np.minimum(left_mw, (whole_mw - lost_mw).clip(0.0))
        element[field] = limit_mw.clip(-most_mw, most_mw).tolist()
