"""The buses, lines and contingencies of a UnitCommitment.jl file."""

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.ucjl.entry import Entry
from hotstart.formats.unmodelled import Unmodelled, with_places
from hotstart.model import warn
from hotstart.model.network import bridges

_NO_LIMIT_MW = 1e8
# What only its AC model reads. From 0.5 on, these may stand in any file.
_BUS_AC = ("Load (MVAr)", "Minimum voltage (p.u.)", "Maximum voltage (p.u.)", "Bus type")
_LINE_AC = ("Shunt conductance (p.u.)", "Shunt susceptance (p.u.)", "Reactance (ohms)")
_LINE_NEUTRAL = {"Tap ratio (p.u.)": 1.0, "Phase shift (rad)": 0.0}
_ANGLES = ("Angle difference min (rad)", "Angle difference max (rad)")


def network_fields(
    file: Entry,
    buses: dict[str, Entry],
    entries: dict[str, Entry],
    step_h: float,
    unmodelled: Unmodelled,
) -> Fields:
    loads_mw = {name: entry.series("Load (MW)") for name, entry in buses.items()}
    for entry in buses.values():
        entry.note_unread(unmodelled, *_BUS_AC)
    lines = {name: _line(name, entry, step_h, unmodelled) for name, entry in entries.items()}
    _mark_contingencies(file, lines, unmodelled)
    if shaped := [
        name
        for name, entry in entries.items()
        if any(entry.get(key, value) != value for key, value in _LINE_NEUTRAL.items())
        or any(key in entry for key in _ANGLES)
    ]:
        left_out = with_places("taps, phase shifts and angle limits", shaped)
        warn(f"{left_out} are left out, as in UnitCommitment.jl's default model of shift factors")
    if not lines:  # Its one balance then spans all buses.
        return {"demand_mw": sum(loads_mw.values(), np.zeros(file.period_count))}
    own = [{"name": name, "demand_mw": load_mw} for name, load_mw in loads_mw.items()]
    return {"buses": own, "lines": list(lines.values())}


def interface_limits(file: Entry, step_h: float, unmodelled: Unmodelled) -> list[Fields]:
    limits = []
    for name, entry in file.section("Interfaces", "interface").items():
        weights = entry.get(entry.one_of("Branches", "Lines"), {}, dict)
        keys = {"min": "Net flow lower limit (MW)", "max": "Net flow upper limit (MW)"}
        bounds = {end: entry.compact(key) for end, key in keys.items() if key in entry}
        price = entry.penalty("Flow limit penalty ($/MW)", 5000, step_h, unmodelled)
        if isinstance(price, list):
            unmodelled.note("an interface's penalty by period", entry.where)
            price = max(price)
        entry.note_unread(unmodelled)
        if weights and bounds:
            limit = {"name": name, "quantity": "flow_mw", "of": weights, "per": "period"}
            limits.append(limit | bounds | {"price": price})
    return limits


def _mark_contingencies(file: Entry, lines: dict[str, Fields], unmodelled: Unmodelled) -> None:
    names = list(lines)
    ends = [(line["from_bus"], line["to_bus"]) for line in lines.values()]
    cuts_off = {names[index] for index in bridges(ends)}
    for entry in file.section("Contingencies", "contingency").values():
        key = entry.one_of("Affected lines", "Affected branches")
        lost = entry.get(key, [], list)
        if any(not isinstance(line, str) or line not in lines for line in lost):
            raise entry.fault(key, "names a line that is not in the file")
        if entry.get("Affected units", [], list) + entry.get("Affected generators", [], list):
            unmodelled.note("generator contingencies", entry.where)
        elif len(lost) > 1:
            unmodelled.note("contingencies of several lines", entry.where)
        elif lost and lost[0] in cuts_off:
            unmodelled.note("contingencies that split the network", entry.where)
        elif lost:
            lines[lost[0]]["contingency"] = True
        entry.note_unread(unmodelled)


def _line(name: str, entry: Entry, step_h: float, unmodelled: Unmodelled) -> Fields:
    fields = {
        "name": name,
        "from_bus": entry.get("Source bus", kind=str),
        "to_bus": entry.get("Target bus", kind=str),
        "reactance": _reactance(entry),
        "overload_price": entry.penalty("Flow limit penalty ($/MW)", 5000, step_h, unmodelled),
    }
    keys = {
        field: entry.one_of(f"{kind} flow limit (MW)", f"{kind} flow limit (MVA)")
        for field, kind in (("limit_mw", "Normal"), ("emergency_limit_mw", "Emergency"))
    }
    if any(key in entry for key in keys.values()):
        fields |= {field: entry.compact(key, _NO_LIMIT_MW) for field, key in keys.items()}
    entry.note_unread(
        unmodelled, *_LINE_AC, *_LINE_NEUTRAL, *_ANGLES, "Max number of parallel circuits"
    )
    return fields


def _reactance(entry: Entry) -> float:
    has_reactance = entry.number("Reactance (p.u.)", 0.0) != 0
    keys = ("Susceptance (S)", "Susceptance (p.u.)", "Reactance (p.u.)")
    key = keys[-1] if has_reactance else entry.one_of(*keys)
    value = entry.number(key)
    if value == 0:
        raise entry.fault(key, "cannot be 0; take the line out")
    resistance = entry.number("Resistance (p.u.)", 0.0)
    entry.get("Susceptance (p.u.)", None)
    return 1 / value if key.startswith("Susceptance") else (value**2 + resistance**2) / value
