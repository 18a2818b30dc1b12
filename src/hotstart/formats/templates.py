"""Small worked examples, for a newcomer to type over. The plants and figures are invented."""

import os
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from hotstart.formats.atomic import PathLike, write_atomically
from hotstart.formats.source import as_path
from hotstart.formats.tables.grid import Cell, Grid
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import LAYOUTS, SETTINGS, SPECIALIST
from hotstart.formats.tables.reader import case_from_grids
from hotstart.formats.tables.saving import workbook_of
from hotstart.formats.writing import write
from hotstart.model import Fault, InputError

KINDS = ("planner", "trader", "grid", "heat", "hydro")

_HOURS = np.arange(48)
_UNIT_COLUMNS = (
    *("name", "fuel", "p_min_mw", "p_max_mw", "heat_rate", "no_load_fuel_per_h", "cost_linear"),
    *("start_cost", "min_up_h", "min_down_h", "ramp_up_mw_per_h", "ramp_down_mw_per_h"),
    *("startup_limit_mw", "shutdown_limit_mw", "initial_h", "initial_mw"),
)
# Fuel is in GJ.
_UNITS = (
    ("Ashford coal", "coal", 160, 400, 8.6, 260, 3.5, 30000, 8, 8, 150, 150, 160, 160, 72, 300),
    ("Brook CCGT", "gas", 150, 360, 5.9, 240, 2.5, 12000, 4, 3, 400, 400, 250, 250, 14, 200),
    ("Cole CCGT", "gas", 90, 220, 6.5, 170, 2.5, 7000, 4, 3, 300, 300, 150, 150, -10, ""),
    ("Dale peaker", "gas", 25, 110, 9.4, 120, 4, 2000, 2, 1, "", "", "", "", -20, ""),
    ("Eden peaker", "oil", 20, 70, 10.2, 70, 6, 1500, 1, 1, "", "", "", "", -90, ""),
)
_STORE = {
    "name": "Quarry battery",
    "energy_max_mwh": 160,
    "charge_max_mw": 40,
    "discharge_max_mw": 40,
    "charge_efficiency": 0.94,
    "discharge_efficiency": 0.94,
    "initial_mwh": 80,
    "final_min_mwh": 80,
}
_BY_TIME = {"first_period": "from", "last_period": "to"}
_WIND = "Moor wind"


class _Example(NamedTuple):
    settings: dict[str, Any]
    tables: dict[str, list[dict[str, Cell]]]


def new(path: PathLike, kind: str = "planner", *, first_day: date | str | None = None) -> None:
    """Write a template with two days in it, from `first_day` or else tomorrow. It never overwrites.

    `kind` is planner (least cost), trader (most profit), grid (least cost on a network), heat (a
    city's heat and power, in the market) or hydro (a river, in the market).
    """
    target = as_path(path)
    if kind not in KINDS:
        raise InputError(f"there is no kind {kind!r}; choose from {', '.join(KINDS)}")
    if os.path.lexists(target):
        raise InputError(Fault("exists already; choose another name", file=str(target)))
    example = _planner(datetime.combine(_day(first_day), time()))
    if kind in ("trader", "heat", "hydro"):
        _sell_at_a_price(example)
    changes = {
        "trader": _trade,
        "grid": _put_on_a_grid,
        "heat": _heat_a_city,
        "hydro": _run_a_river,
    }
    if kind in changes:
        changes[kind](example)
    tables = {name: _rows(name, records) for name, records in example.tables.items()}
    if target.suffix.casefold() == ".xlsx":
        write_atomically(target, workbook_of(tables, example.settings))
        return
    tables[SETTINGS.name] = [list(each) for each in example.settings.items()]
    grids = {name: Grid(name, rows) for name, rows in tables.items()}
    write(case_from_grids(grids, str(target), "", Instructions()), target)


def _day(given: date | str | None) -> date:
    if not isinstance(given, str):
        return given or date.today() + timedelta(days=1)
    try:
        return date.fromisoformat(given)
    except ValueError:
        raise InputError(f"{given[:40]} is no date; write it as {date.today()}") from None


def _rows(table: str, records: Sequence[dict[str, Cell]]) -> list[list[Cell]]:
    """The columns that the example uses come first. Times stand in for periods' numbers."""
    header = [key for record in records for key in record]
    if table not in ("periods", "availability"):
        header += [
            _BY_TIME.get(key, key) for key in LAYOUTS[table].columns if key not in SPECIALIST
        ]
    header = list(dict.fromkeys(header))
    return [header, *([record.get(key, "") for key in header] for record in records)]


def _records(header: Sequence[str], *rows: Sequence[Cell]) -> list[dict[str, Cell]]:
    return [dict(zip(header, row, strict=True)) for row in rows]


def _hump(hour: float, width_h: float) -> np.ndarray:
    return np.exp(-(((_HOURS % 24 - hour) / width_h) ** 2))


def _planner(start: datetime) -> _Example:
    times = [start + timedelta(hours=hour) for hour in _HOURS.tolist()]
    demand_mw = (520 + 330 * _hump(10.5, 4.2) + 450 * _hump(18, 2.8)).round(-1)
    wind_mw = (125 + 85 * np.cos(_HOURS / 4.6) + 18 * np.sin(_HOURS / 1.3)).round()
    series = (each.astype(int).tolist() for each in (demand_mw, wind_mw))
    tables = {
        "units": _records(_UNIT_COLUMNS, *_UNITS),
        "periods": _records(
            ("period", "demand_mw", f"{_WIND}.p_max_mw", "reserve_mw"),
            *zip(times, *series, [40] * len(times)),
        ),
        "fuels": _records(
            ("name", "price", "co2_t"),
            ("coal", 2.6, 0.095),
            ("gas", 9.5, 0.056),
            ("oil", 15, 0.074),
        ),
        "resources": [{"name": _WIND, "price": 0}],
        "storage": [dict(_STORE)],
        "availability": _records(
            ("name", "from", "to", "status", "p_max_mw"),
            ("Cole CCGT", times[23], times[33], "off", ""),
            ("Ashford coal", times[38], times[46], "", 320),
        ),
        "reserves": [],
        "limits": [],
    }
    return _Example({"objective": "cost", "currency": "EUR", "co2_price": 45}, tables)


def _sell_at_a_price(example: _Example) -> None:
    example.settings["objective"] = "profit"
    for row in example.tables["periods"]:
        net_mw = row.pop("demand_mw") - row[f"{_WIND}.p_max_mw"]
        row["price"] = round(0.2 * net_mw - 42, 1)
        del row["reserve_mw"]


def _trade(example: _Example) -> None:
    """A gas plant, a wind farm and a battery. The working day is sold already."""
    tables = example.tables
    tables["units"] = [
        unit for unit in tables["units"] if unit["name"] in ("Brook CCGT", "Dale peaker")
    ]
    tables["fuels"] = [fuel for fuel in tables["fuels"] if fuel["name"] == "gas"]
    tables["availability"] = [tables["availability"][0] | {"name": "Dale peaker"}]
    tables["storage"][0] |= {"discharge_cost": 4, "max_cycles_per_day": 1.5, "reserve_minutes": 30}
    for hour, row in enumerate(tables["periods"]):
        row["position_mw"] = 150 if 8 <= hour % 24 < 20 else 0
        row["FCR.price"] = (14, 12, 9, 7, 6, 11)[hour % 24 // 4]
    fcr = {"name": "FCR", "direction": "both", "of": _STORE["name"], "block_h": 4, "step_mw": 1}
    tables["reserves"], tables["markets"] = [fcr], []


def _only_the_market(example: _Example) -> None:
    for row in example.tables["periods"]:
        del row[f"{_WIND}.p_max_mw"]
    example.tables.update(resources=[], storage=[], availability=[])


def _heat_a_city(example: _Example) -> None:
    _only_the_market(example)
    tables, cold = example.tables, (1 + np.cos((_HOURS - 4) * np.pi / 12)) / 2
    heat_mw = (150 + 50 * cold + 70 * _hump(7, 2) + 45 * _hump(19, 2.5)).round().astype(int)
    for row, demand_mw, cop in zip(tables["periods"], heat_mw.tolist(), 3.3 - 0.5 * cold):
        row |= {"heat_demand_mw": demand_mw, "Harbour heat pump.cop": round(float(cop), 2)}
    tables["units"] = _records(
        (
            *("name", "carrier", "fuel", "p_min_mw", "p_max_mw", "heat_rate", "cost_linear"),
            *("power_to_heat", "power_loss", "heat_max_mw", "start_cost", "min_up_h", "initial_h"),
        ),
        ("Quay CHP", "power", "gas", 70, 180, 6.6, 3, 0.9, 0.15, 150, 9000, 4, 12),
        ("Mill CHP", "power", "wood", 12, 35, 13.5, 5, 0.42, "", "", 3000, 8, 100),
        ("Harbour heat pump", "heat", "", 8, 40, "", 2, "", "", "", 100, "", -5),
        ("Town boiler", "heat", "gas", 0, 160, 3.9, 1, "", "", "", "", "", 5),
    )
    tables["fuels"] = _records(("name", "price", "co2_t"), ("gas", 9.5, 0.056), ("wood", 7, 0))
    tank = {"name": "Hot water tank", "carrier": "heat", "energy_max_mwh": 600}
    tank |= {"charge_max_mw": 100, "discharge_max_mw": 100, "standing_loss_per_h": 0.001}
    tables["storage"] = [tank | {"initial_mwh": 250, "final_min_mwh": 250}]


def _run_a_river(example: _Example) -> None:
    _only_the_market(example)
    tables = example.tables
    del tables["fuels"], example.settings["co2_price"]
    for row, inflow_m3s in zip(tables["periods"], (42 + 9 * _hump(16, 4)).round().tolist()):
        row["Tarn.inflow_m3s"] = inflow_m3s
    tables["units"] = _records(
        ("name", "reservoir", "mw_per_m3s", "p_min_mw", "p_max_mw", "start_cost"),
        ("Tarn 1", "Tarn", 1.6, 30, 90, 400),
        ("Tarn 2", "Tarn", 1.55, 30, 90, 400),
        ("Gorge", "Gorge pond", 0.7, 20, 80, 250),
        ("Weir", "Weir", 0.12, 1, 14, 20),
    )
    tables["reservoirs"] = _records(
        (
            *("name", "volume_min_hm3", "volume_max_hm3", "initial_hm3", "final_value_per_hm3"),
            *("inflow_m3s", "min_release_m3s", "downstream", "travel_h", "initial_release_m3s"),
        ),
        ("Tarn", 5, 40, 22, 62_000, "", "", "Gorge pond", 2, 30),
        ("Gorge pond", 0.3, 1.8, 1, 21_000, 6, 12, "Weir", 1.5, 35),
        ("Weir", "", 0, "", "", 2, "", "", "", ""),
    )
    for row in tables["reservoirs"]:
        row["final_reference_hm3"] = row["initial_hm3"]


def _put_on_a_grid(example: _Example) -> None:
    tables = example.tables
    tables["buses"] = _records(
        ("name", "demand_share"), ("Hills", 0.1), ("Town", 0.6), ("Harbour", 0.3)
    )
    tables["lines"] = _records(
        (
            "name",
            "from_bus",
            "to_bus",
            "reactance",
            "limit_mw",
            "emergency_limit_mw",
            "contingency",
        ),
        ("Hills-Town 1", "Hills", "Town", 0.1, 220, 260, "yes"),
        ("Hills-Town 2", "Hills", "Town", 0.1, 220, 260, "yes"),
        ("Hills-Harbour", "Hills", "Harbour", 0.15, 220, 260, "yes"),
        ("Harbour-Town", "Harbour", "Town", 0.08, 300, 360, "yes"),
    )
    tables["links"] = []
    places = {
        "units": ("Hills", "Harbour", "Town", "Town", "Town"),
        "resources": ("Hills",),
        "storage": ("Town",),
    }
    for name, buses in places.items():
        tables[name] = [{"name": r["name"], "bus": b} | r for r, b in zip(tables[name], buses)]
