"""Reads the source tables of RTS-GMLC, with their day-ahead series."""

from collections import defaultdict
from pathlib import Path

from hotstart.formats.building import Fields, build_case
from hotstart.formats.by_period import compact
from hotstart.formats.rts_gmlc.plants import resource_fields, store_fields, unit_fields
from hotstart.formats.rts_gmlc.rows import Row, rows_of
from hotstart.formats.rts_gmlc.series import Series
from hotstart.formats.unmodelled import with_places
from hotstart.model import Case, Fault, warn
from hotstart.model.members import parts_of
from hotstart.model.references import some_of


def source_folder(path: Path) -> Path | None:
    """The folder of the tables, if `path` is that or lies just above it."""
    folders = (path, path / "SourceData", path / "RTS_Data" / "SourceData")
    marks = ("gen.csv", "timeseries_pointers.csv")
    return next((each for each in folders if all((each / m).is_file() for m in marks)), None)


def case_from_rts_gmlc(folder: Path) -> Case:
    series, buses = Series(folder), rows_of(folder / "bus.csv")
    fields: Fields = {"name": "RTS-GMLC", "currency": "USD", "initial_state": "free"}
    fields["buses"] = _buses(buses, series)
    fields |= _plants(folder, {bus.text("Bus ID"): bus.text("Area") for bus in buses}, series)
    _set_initial_states(folder, fields["units"])
    fields["lines"] = [
        _ends(row)
        | {"reactance": row.number("X") * (row.number("Tr Ratio", 0.0) or 1.0)}
        | {
            "limit_mw": row.number("Cont Rating"),
            "emergency_limit_mw": row.number("LTE Rating", 0.0) or None,
        }
        for row in rows_of(folder / "branch.csv")
    ]
    fields["links"] = [
        _ends(row) | {"p_min_mw": -row.number("MW Load"), "p_max_mw": row.number("MW Load")}
        for row in _optional(folder / "dc_branch.csv")
    ]
    plants = (each for table in ("units", "resources", "storage") for each in fields[table])
    groups = {group for plant in plants for group in parts_of(plant["group"])}
    fields["reserves"] = [_reserve(r, groups, series) for r in _optional(folder / "reserves.csv")]
    return build_case(fields | {"periods": [f"{time:%Y-%m-%d %H:%M}" for time in series.times]})


def _optional(path: Path) -> list[Row]:
    return rows_of(path) if path.exists() else []


def _set_initial_states(folder: Path, units: list[Fields]) -> None:
    """As Prescient and Egret keep them: a column for each generator, with its hours on or off in
    the first row, and its output in the second."""
    if not (file := folder / "initial_status.csv").exists():
        return
    rows, known = rows_of(file), {row.text("GEN UID") for row in rows_of(folder / "gen.csv")}
    for name in (name for row in rows[:1] for name in row.positions if name and name not in known):
        raise rows[0].fault(name, "is no GEN UID of gen.csv; head each column with one")
    for unit in (unit for unit in units if rows and rows[0].has(unit["name"])):
        unit["initial_h"] = rows[0].number(unit["name"])
        if rows[1:] and rows[1].has(unit["name"]) and unit["initial_h"] > 0:
            unit["initial_mw"] = rows[1].number(unit["name"])
    if free := [unit["name"] for unit in units if "initial_h" not in unit]:
        warn(Fault(f"has no state for {some_of(free)}, which may begin on or off", file=str(file)))


def _ends(row: Row) -> Fields:
    return {"name": row.text("UID"), "from_bus": row.text("From Bus"), "to_bus": row.text("To Bus")}


def _buses(rows: list[Row], series: Series) -> list[Fields]:
    """An area's load is shared among its buses as their MW Load is."""
    totals_mw: dict[str, float] = defaultdict(float)
    for row in rows:
        totals_mw[row.text("Area")] += row.number("MW Load")
    loads_mw = {area: series.of(area, "MW Load") for area in totals_mw}
    buses = []
    for row in rows:
        area, own_mw = row.text("Area"), row.number("MW Load")
        bus = {"name": row.text("Bus ID"), "group": f"area {area}", "demand_mw": own_mw}
        if (load_mw := loads_mw[area]) is not None and own_mw:
            bus["demand_mw"] = compact(load_mw * own_mw / totals_mw[area])
        buses.append(bus)
    return buses


def _plants(folder: Path, areas: dict[str, str], series: Series) -> Fields:
    reservoirs = {
        row.text("GEN UID"): row
        for row in _optional(folder / "storage.csv")
        if row.text("position") == "head"
    }
    fields: Fields = {"units": [], "resources": [], "storage": []}
    fuels: dict[str, Fields] = {}
    simplified = []
    for row in rows_of(folder / "gen.csv"):
        name, bus, category = row.text("GEN UID"), row.text("Bus ID"), row.category
        if bus not in areas:
            raise row.fault("Bus ID", f"there is no bus {bus}; add it to bus.csv")
        plant = {"name": name, "bus": bus, "group": f"{category}; {_group(category, areas[bus])}"}
        # Hydro has a reservoir too, but its series already says what it gives in each hour.
        if series.varies(name, "PMax MW"):
            fields["resources"].append(plant | resource_fields(row, series))
        elif name in reservoirs:
            fields["storage"].append(plant | store_fields(row, reservoirs[name], series))
            simplified += [name] * bool(
                row.number("PMin MW") or row.number("Non Fuel Start Cost $")
            )
        elif row.number("PMax MW"):
            fields["units"].append(plant | unit_fields(row, fuels))
    if simplified:
        warn(
            f"{with_places('plants with stores', simplified)} have no minimum output or start cost"
        )
    return fields | {"fuels": [{"name": name, **fuel} for name, fuel in fuels.items()]}


def _group(category: str, area: str) -> str:
    return f"{category} in area {area}"


def _reserve(row: Row, groups: set[str], series: Series) -> Fields:
    name, column = row.text("Reserve Product"), "Eligible Device SubCategories"
    wanted = [
        _group(kind, area) for kind in row.parts(column) for area in row.parts("Eligible Regions")
    ]
    if not groups.intersection(wanted):
        raise row.fault(column, "names no kind of plant that the reserve's regions have")
    required_mw = series.of(name, "Requirement")
    return {
        "name": name,
        "direction": row.text("Direction").lower(),
        "response_minutes": row.number("Timeframe (sec)") / 60,
        "requirement_mw": row.number("Requirement (MW)")
        if required_mw is None
        else compact(required_mw),
        "of": {group: 1.0 for group in wanted if group in groups},
    }
