"""MATPOWER's interface limits and zonal reserves."""

from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.matpower.binary import Matrix
from hotstart.formats.matpower.generators import P_MIN
from hotstart.formats.matpower.parsing import Assignment
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Fault, Flags, Floats, InputError, warn

Tables = Mapping[str, Assignment | Matrix]
READ = {"if.map", "if.lims", *(f"reserves.{key}" for key in ("zones", "req", "cost", "qty"))}

_RAMP_10 = 17
_OFFER_BUS = "reserve offers"


def interface_limits(tables: Tables, lines: Collection[str]) -> list[Fields]:
    """A negative branch number counts the flow towards its first bus."""
    if not tables.keys() & {"if.map", "if.lims"}:
        return []
    members, limits = _table(tables, "if.map", 2), []
    for number, least_mw, most_mw, *_ in _table(tables, "if.lims", 3):
        branches = [
            row[1] for row in members if row[0] == number and f"L{abs(row[1]):.0f}" in lines
        ]
        bounds = {end: mw for end, mw in (("min", least_mw), ("max", most_mw)) if np.isfinite(mw)}
        if branches and bounds:
            of = [(f"L{abs(branch):.0f}", float(np.sign(branch))) for branch in branches]
            limit = {"name": f"interface {number:g}", "quantity": "flow_mw", "per": "period"}
            limits.append(limit | bounds | {"of": of})
    return limits


def add_reserves(
    tables: Tables, names: Mapping[int, str], fields: Fields, unmodelled: Unmodelled
) -> None:
    """`names` are of the generators in service, by row. What one holds counts in all its zones."""
    if not any(key.startswith("reserves.") for key in tables):
        return
    gens, required_mw = _table(tables, "gen", 10), np.ravel(_table(tables, "reserves.req", 1))
    zones = np.array([row[: len(gens)] for row in _table(tables, "reserves.zones", len(gens))]) != 0
    if len(zones) != len(required_mw):
        message = f"has {len(required_mw)} values for {len(zones)} zones; give one for each"
        raise InputError(Fault(message, subject="mpc.reserves.req"))
    costs = _by_generator(tables, "reserves.cost", zones, 0.0)
    ramps_mw = [sum(gen[_RAMP_10 : _RAMP_10 + 1]) or np.inf for gen in gens]
    most_mw = np.minimum(_by_generator(tables, "reserves.qty", zones, np.inf), ramps_mw)
    by_name = {unit["name"]: unit for unit in fields["units"]}
    units = {row: by_name.get(name) for row, name in names.items() if zones[:, row].any()}
    for row in [row for row, unit in units.items() if unit is None or gens[row][P_MIN] < 0]:
        unmodelled.note("reserve from loads", names[row])
    providers = {row: unit for row, unit in units.items() if unit and gens[row][P_MIN] >= 0}
    members = [[row for row in providers if zone[row]] for zone in zones]
    if any(mw > 0 and not rows for mw, rows in zip(required_mw, members)):
        raise InputError("has a reserve zone with no generator in service; drop its requirement")
    is_plain = all(
        not costs[row] and most_mw[row] >= unit["p_max_mw"] - unit["p_min_mw"]
        for row, unit in providers.items()
    )
    sets = [set(rows) for rows in members]
    are_nested = all(a <= b or b <= a or not a & b for a, b in combinations(sets, 2))
    wanted = [
        (f"zone {n + 1}", mw, rows)
        for n, (mw, rows) in enumerate(zip(required_mw, members))
        if rows
    ]
    if not (is_plain and are_nested):
        if all(unit.get("must_run") for unit in providers.values()):
            _add_offers(fields, providers, costs, most_mw, wanted)
            return
        unmodelled.note("reserve costs, quantities or crossing zones beside a demand profile")
    wanted.sort(key=lambda zone: len(zone[2]))
    fields["reserves"] = [
        {"name": name, "requirement_mw": mw, "of": {names[row]: 1.0 for row in rows}}
        | {"counts_towards": next((z[0] for z in wanted[n + 1 :] if set(rows) <= set(z[2])), None)}
        for n, (name, mw, rows) in enumerate(wanted)
    ]


def _add_offers(
    fields: Fields,
    providers: Mapping[int, Fields],
    costs: Floats,
    most_mw: Floats,
    zones: list[tuple[str, float, list[int]]],
) -> None:
    """Our reserves cost only the room that they take. So one with prices of its own is traded
    at a bus apart, and limits tie it to the units' room."""
    offers = {row: f"{unit['name']} reserve" for row, unit in providers.items()}
    each_period = {"quantity": "output_mw", "per": "period"}
    fields["buses"].append({"name": _OFFER_BUS})
    for row, unit in providers.items():
        offer = {"p_max_mw": min(most_mw[row], unit["p_max_mw"]), "price": costs[row]}
        fields["resources"].append({"name": offers[row], "bus": _OFFER_BUS, **offer})
        room = {"of": {unit["name"]: 1.0, offers[row]: 1.0}, "max": unit["p_max_mw"]}
        fields["limits"].append({"name": f"room of {unit['name']}", **each_period, **room})
    all_mw = {"p_min_mw": -sum(unit["p_max_mw"] for unit in providers.values()), "p_max_mw": 0}
    fields["resources"].append({"name": "reserve held", "bus": _OFFER_BUS, **all_mw})
    for name, mw, rows in zones:
        need = {"of": {offers[row]: 1.0 for row in rows}, "min": mw}
        fields["limits"].append({"name": f"reserve of {name}", **each_period, **need})
    warn(f"each generator's reserve is a resource at the bus {_OFFER_BUS!r}; the zones are limits")


def _table(tables: Tables, key: str, least_width: int) -> list[list[float]]:
    if key not in tables:
        raise InputError(
            f"has no mpc.{key}, which the rest of mpc.{key.split('.')[0]} needs; add it"
        )
    return [row for _, row in tables[key].rows(least_width)]


def _by_generator(tables: Tables, key: str, zones: Flags, missing: float) -> Floats:
    """It is given for every generator, or only for those in some zone."""
    values, in_zones = np.full(zones.shape[1], missing), np.flatnonzero(zones.any(axis=0))
    given = [value for row in _table(tables, key, 1) for value in row] if key in tables else values
    if len(given) not in (len(values), len(in_zones)):
        message = f"has {len(given)} values; give one for each generator, or for each in a zone"
        raise InputError(Fault(message, subject=f"mpc.{key}"))
    values[in_zones if len(given) < len(values) else slice(None)] = given
    return values
