"""Reads a MATPOWER case, version 2, as its DC optimal power flow sees it."""

from collections.abc import Sequence

import numpy as np

from hotstart.formats.building import Fields, build_case, check_unit_count
from hotstart.formats.matpower.binary import is_mat_file, matrices_of
from hotstart.formats.matpower.branches import bus_name, lines_of, reference_ties
from hotstart.formats.matpower.extensions import READ, Tables, add_reserves, interface_limits
from hotstart.formats.matpower.generators import P_MAX, P_MIN, elements_of, is_load
from hotstart.formats.matpower.parsing import assignments_of, is_matpower
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Case, Fault, Floats, InputError, warn

__all__ = [
    "Tables",
    "assignments_of",
    "case_from_matpower",
    "is_mat_file",
    "is_matpower",
    "matrices_of",
]

# Columns of `bus` and `gen`, counted from 0.
_NUMBER, _TYPE, _LOAD, _SHUNT, _ANGLE = 0, 1, 2, 4, 8
_GEN_BUS, _GEN_STATUS = 0, 7
_REFERENCE, _ISOLATED = 3, 4

_READ = {"version", "baseMVA", "bus", "gen", "branch", "gencost", "gen_name", "dcline", *READ}
_NO_BEARING = {"areas", "bus_name", "gentype", "genfuel", "dclinecost", "f", "et", "success"}
_FEATURES = {"softlims": "soft limits"}


def case_from_matpower(
    tables: Tables, name: str, unmodelled: Unmodelled, profile: Fields | None
) -> Case:
    """With no `profile` it is one period, with every unit in service on."""
    _check_tables(tables, unmodelled)
    buses = [row for _, row in tables["bus"].rows(5)]
    isolated = {row[_NUMBER] for row in buses if row[_TYPE] == _ISOLATED}
    buses = [row for row in buses if row[_NUMBER] not in isolated]
    base_mva = sum(row[0] for _, row in tables["baseMVA"].rows(1))
    lines = lines_of([row for _, row in tables["branch"].rows(11)], isolated, base_mva)
    angles = {
        bus_name(row[_NUMBER]): sum(row[_ANGLE : _ANGLE + 1])
        for row in buses
        if row[_TYPE] == _REFERENCE
    }
    by_row = _generators(tables, isolated)
    generators = list(by_row.values())
    dispatchable_mw = -sum(gen[P_MIN] for _, gen, _ in generators if is_load(gen))
    scaling = None if profile is None else _scaling(profile, buses, dispatchable_mw)
    _make_finite([gen for _, gen, _ in generators], buses, scaling)
    fields = {"name": name, "units": [], "resources": [], **_demand(buses, profile, scaling)}
    period_h = fields.get("period_minutes", 60) / 60
    for title, gen, cost in generators:
        for table, ending, own in elements_of(gen, cost, scaling, period_h, unmodelled):
            fields[table].append({"name": title + ending, "bus": bus_name(gen[_GEN_BUS]), **own})
    if offsets := [
        each["name"] for each in fields["resources"] if each["name"].endswith(" offset")
    ]:
        warn(
            "a generator with a negative minimum and a ramp or a curved cost is always on, and its "
            f"output counts up from a fixed load, such as {offsets[0]}"
        )
    fields["limits"] = interface_limits(tables, {line["name"] for line in lines})
    add_reserves(tables, {row: each[0] for row, each in by_row.items()}, fields, unmodelled)
    return build_case(fields | {"lines": [*lines, *reference_ties(angles, lines, base_mva)]})


def _check_tables(tables: Tables, unmodelled: Unmodelled) -> None:
    for key in ("baseMVA", "bus", "gen", "branch", "gencost"):
        if key not in tables:
            raise InputError(f"has no mpc.{key}, which a schedule needs; add it")
    if "version" in tables and tables["version"].text.strip("'\"") != "2":
        raise InputError("is not of version 2; load it in MATPOWER, and write it with savecase")
    for key in sorted(tables.keys() - _READ - _NO_BEARING):
        unmodelled.note(_FEATURES.get(key.split(".")[0], f"mpc.{key}"))
    if "dcline" in tables and any(row[2] for _, row in tables["dcline"].rows(3)):
        warn("the DC lines are left out, as in MATPOWER's own default run")


def _generators(
    tables: Tables, isolated: set[float]
) -> dict[int, tuple[str, list[float], tuple[int, list[float]]]]:
    """The name, row and cost of each that is in service, by its position."""
    gens, costs = tables["gen"].rows(10), tables["gencost"].rows(5)
    check_unit_count(len(gens))
    if len(costs) not in (len(gens), 2 * len(gens)):  # A second block prices reactive power.
        message = f"has {len(costs)} rows for {len(gens)} generators; give one for each"
        raise InputError(Fault(message, subject="mpc.gencost", row=tables["gencost"].line))
    names = tables["gen_name"].first_texts() if "gen_name" in tables else []
    if not len(names) == len(set(names)) == len(gens):
        names = [f"G{number}" for number in range(1, len(gens) + 1)]
    return {
        position: (name, gen, cost)
        for position, (name, (_, gen), cost) in enumerate(zip(names, gens, costs))
        if gen[_GEN_STATUS] > 0 and gen[_GEN_BUS] not in isolated
    }


def _scaling(profile: Fields, buses: Sequence[list[float]], dispatchable_mw: float) -> Floats:
    """The profile is the whole load, fixed and dispatchable, as in MOST."""
    total_mw = sum(row[_LOAD] for row in buses) + dispatchable_mw
    if not 0 < total_mw < np.inf:
        raise InputError("has no load for the demand profile to scale")
    if max(profile["demand_mw"]) < min(5, total_mw / 20):
        message = f"the profile looks like factors; give MW, of which the case has {total_mw:g}"
        raise InputError(message)
    return np.array(profile["demand_mw"]) / total_mw


def _demand(rows: Sequence[list[float]], profile: Fields | None, scaling: Floats | None) -> Fields:
    buses: list[Fields] = [
        {"name": bus_name(row[_NUMBER]), "demand_mw": row[_SHUNT]} for row in rows
    ]
    fixed_mw = sum(row[_LOAD] for row in rows)
    for bus, row in zip(buses, rows):
        if scaling is None:
            bus["demand_mw"] += row[_LOAD]
        elif fixed_mw > 0:
            bus["demand_share"] = row[_LOAD] / fixed_mw
        else:
            bus["demand_mw"] += row[_LOAD] * scaling
    if profile is None or scaling is None:
        return {"buses": buses}
    return {"buses": buses, **profile, "demand_mw": (max(fixed_mw, 0) * scaling).round(9)}


def _make_finite(
    gens: list[list[float]], buses: Sequence[list[float]], scaling: Floats | None
) -> None:
    """In place of no limit, one that nothing in the case could reach."""
    limits_mw = np.abs([[gen[P_MIN], gen[P_MAX]] for gen in gens])
    load_mw = sum(abs(row[_LOAD]) + abs(row[_SHUNT]) for row in buses)
    ample_mw = 2 * (load_mw + limits_mw[np.isfinite(limits_mw)].sum() + 1)
    ample_mw *= 1 if scaling is None else max(scaling.max(), 1)
    if limits_mw.size and np.isinf(limits_mw).any(axis=0).all():
        ample_mw *= 1000
        warn(f"both output and load are without limit, and were held to {ample_mw:,.0f} MW")
    for gen in gens:
        gen[P_MIN], gen[P_MAX] = max(gen[P_MIN], -ample_mw), min(gen[P_MAX], ample_mw)
