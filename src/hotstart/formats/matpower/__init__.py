"""Reads a MATPOWER case, version 2, as its DC optimal power flow sees it."""

import math
from collections.abc import Sequence

from hotstart.formats.building import Fields, build_case, check_unit_count
from hotstart.formats.matpower.generators import generator_fields
from hotstart.formats.matpower.parsing import Assignment, assignments_of, is_matpower
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, InputError, Problem, warn

__all__ = ["case_from_matpower", "is_matpower"]

# Columns, counted from 0.
_NUMBER, _TYPE, _LOAD, _SHUNT = 0, 1, 2, 4
_GEN_BUS, _GEN_STATUS = 0, 7
_FROM, _TO, _REACTANCE, _RATING, _TAP, _SHIFT, _STATUS, _LEAST_ANGLE = 0, 1, 3, 5, 8, 9, 10, 11
_ISOLATED = 4

_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "gen_name", "dcline"}
_NO_BEARING = {"areas", "bus_name", "gentype", "genfuel", "dclinecost", "f", "et", "success"}
_FEATURES = {"reserves": "zonal reserves", "if": "interface limits", "softlims": "soft limits"}


def case_from_matpower(
    text: str, name: str, unmodelled: Unmodelled, profile: Fields | None
) -> Case:
    """With no `profile` it is one period, with every unit in service on."""
    tables = assignments_of(text)
    for key in ("baseMVA", "bus", "gen", "branch", "gencost"):
        if key not in tables:
            raise InputError(f"has no mpc.{key}, which a schedule needs; add it")
    if "version" in tables and tables["version"].text.strip("'\"") != "2":
        raise InputError("is not of version 2; load it in MATPOWER, and write it with savecase")
    for key in sorted(tables.keys() - _READ - _NO_BEARING):
        unmodelled.note(_FEATURES.get(key.split(".")[0], f"mpc.{key}"))
    if "dcline" in tables and any(row[2] for _, row in tables["dcline"].rows(3)):
        warn("the DC lines are left out, as in MATPOWER's own default run")
    rows = [row for _, row in tables["bus"].rows(5)]
    isolated = {row[_NUMBER] for row in rows if row[_TYPE] == _ISOLATED}
    return build_case(
        {
            "name": name,
            **_demand([row for row in rows if row[_NUMBER] not in isolated], profile),
            **_generators(tables, isolated, profile is not None, unmodelled),
            "lines": _lines(tables, isolated, unmodelled),
        }
    )


def _bus_name(number: float) -> str:
    return f"{number:.15g}"


def _demand(rows: Sequence[list[float]], profile: Fields | None) -> Fields:
    buses: list[Fields] = [
        {"name": _bus_name(row[_NUMBER]), "demand_mw": row[_SHUNT]} for row in rows
    ]
    total_mw = sum(row[_LOAD] for row in rows)
    if profile is not None and not total_mw > 0:
        raise InputError("has no load for the demand profile to scale")
    for bus, row in zip(buses, rows):
        if profile is None:
            bus["demand_mw"] += row[_LOAD]
        else:
            bus["demand_share"] = row[_LOAD] / total_mw
    if profile is not None and max(filter(None, profile["demand_mw"]), default=0) < min(
        5, total_mw / 20
    ):
        raise InputError(
            f"the profile looks like factors; give MW, of which the case has {total_mw:g}"
        )
    return {"buses": buses, **(profile or {})}


def _generators(
    tables: dict[str, Assignment], isolated: set[float], commits: bool, unmodelled: Unmodelled
) -> Fields:
    gens, costs = tables["gen"].rows(10), tables["gencost"].rows(5)
    check_unit_count(len(gens))
    if len(costs) not in (len(gens), 2 * len(gens)):  # A second block prices reactive power.
        message = f"has {len(costs)} rows for {len(gens)} generators; give one for each"
        raise InputError(Problem(message, subject="mpc.gencost", row=tables["gencost"].line))
    names = tables["gen_name"].first_texts() if "gen_name" in tables else []
    if not len(names) == len(set(names)) == len(gens):
        names = [f"G{number}" for number in range(1, len(gens) + 1)]
    fields: Fields = {"units": [], "resources": []}
    for name, (_, gen), cost in zip(names, gens, costs):
        if gen[_GEN_STATUS] > 0 and gen[_GEN_BUS] not in isolated:
            own = generator_fields(gen, cost, commits, unmodelled)
            place = {"name": name, "bus": _bus_name(gen[_GEN_BUS])}
            fields["resources" if "price" in own else "units"].append(place | own)
    return fields


def _lines(
    tables: dict[str, Assignment], isolated: set[float], unmodelled: Unmodelled
) -> list[Fields]:
    base_mva = sum(row[0] for _, row in tables["baseMVA"].rows(1))
    lines = []
    for number, (_, row) in enumerate(tables["branch"].rows(11), 1):
        if not row[_STATUS] or {row[_FROM], row[_TO]} & isolated:
            continue
        name, reactance = f"L{number}", row[_REACTANCE] * (row[_TAP] or 1.0)
        if row[_SHIFT]:
            unmodelled.note("phase shifters", f"branch {number}")
        # A limit on the angle across a line is one on its flow. 0 and a full turn mean none.
        angles = [abs(angle) for angle in row[_LEAST_ANGLE : _LEAST_ANGLE + 2]] or [0.0]
        per_degree_mw = base_mva * math.radians(1) / abs(reactance or 1.0)
        limits_mw = {
            min(row[_RATING] or math.inf, angle * per_degree_mw if 0 < angle < 360 else math.inf)
            for angle in angles
        }
        if len(limits_mw) > 1:
            unmodelled.note("uneven angle limits", f"branch {number}")
        ends = {"from_bus": _bus_name(row[_FROM]), "to_bus": _bus_name(row[_TO])}
        limit_mw = None if max(limits_mw) == math.inf else max(limits_mw)
        lines.append({"name": name, **ends, "reactance": reactance, "limit_mw": limit_mw})
    return lines
