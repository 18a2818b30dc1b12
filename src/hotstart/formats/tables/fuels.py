"""Heat rates, efficiencies and fuel prices as people give them, in one measure of fuel."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.headers import Match, Names
from hotstart.formats.tables.layout import LAYOUTS
from hotstart.formats.tables.measures import FUEL_MEASURES, fuel_measure_in
from hotstart.formats.tables.numbers import split_measure
from hotstart.formats.tables.table import UNREADABLE, Table
from hotstart.model import Fault, InputError, warn

_RATES = ("heat_rate", "incremental_heat_rate")
# No heat rate per MWh is above the first, and none in MWh of fuel is above the second.
_MOST_RATE, _MOST_THERMAL_RATE = 100, 5
# A running cost below the first share of the fuel's cost cannot hold it; from the second, it does.
_UPKEEP_SHARE, _WHOLE_SHARE = 0.7, 0.98


def choose_measure(draft: Draft) -> None:
    """That of the prices, if they name one; else of any other column. With efficiencies and no
    measure at all, fuel is counted in MWh."""
    found = sorted(_stated_measures(draft), key=lambda each: each[0] != "fuel_price")
    stated = list(dict.fromkeys(measure for _, measure in found))
    draft.fuel_measure = stated[0] if stated else "MWh_th"
    draft.states_fuel_measure = bool(stated)
    for table in draft.tables.values():
        table.fuel_measure = draft.fuel_measure
    if len(stated) > 1:
        message = (
            f"fuel is given in {' and '.join(stated)}; it is counted in {stated[0]}, as is any"
        )
        warn(Fault(f"{message} figure with no measure", file=draft.source))


def _stated_measures(draft: Draft) -> Iterator[tuple[str, str]]:
    columns: list[tuple[Match, list[object]]] = [
        (match, list(table.cells(key)[:100]))
        for table in draft.tables.values()
        for key, match in table.matches.items()
    ]
    for name in draft.grids.keys() & {"fuel_curves", "start_fuel_steps"}:
        with suppress(InputError):  # It is reported when the table is read.
            found = Choice(draft.grids[name], LAYOUTS[name], draft.instructions).found
            columns += [(match, []) for match in found.values() if match]
    for match, cells in columns:
        field = match.column.measured
        if match.column.kind is float and ("fuel" in field or field in _RATES):
            in_cells = (split_measure(cell)[1] for cell in cells if isinstance(cell, str))
            for text in filter(None, dict.fromkeys([match.measure, *in_cells])):
                if measure := fuel_measure_in(text, field):
                    yield field, measure


def settle_fuel(draft: Draft) -> None:
    """Leaves only the model's own fields."""
    if (table := draft.tables.get("units")) is None:
        return
    units, fuels = draft.fields["units"], Names(draft.positions("fuels"))
    _as_heat_rates(draft, table, units)
    if curves := draft.tables.get("fuel_curves"):
        _as_heat_rates(draft, curves, [p for unit in units for p in unit.get("fuel_curve", ())])
    for index, unit in enumerate(units):
        if "fuel" in unit:
            unit["fuel"] = fuels.find(unit["fuel"]) or unit["fuel"]
        if "fuel_co2_t" in unit:
            _give_fuel_its_carbon(draft, table, index)
        _as_fuel_per_h(unit.get("fuel_curve", []))
    _part_fuel_from_running_cost(draft, table)


def _as_heat_rates(draft: Draft, table: Table, records: list[Fields]) -> None:
    for key in table.matches.keys() & _RATES:
        given = [record for record in records if record.get(key, 0) > 0]
        least = min((record[key] for record in given), default=0)
        if table.matches[key].measure or any(split_measure(str(c))[1] for c in table.cells(key)):
            continue
        is_thermal = draft.states_fuel_measure and draft.fuel_measure == "MWh_th"
        if is_thermal and least > _MOST_THERMAL_RATE:
            table.refuse("cannot be in MWh of fuel; head it (GJ/MWh) or (Btu/kWh)", None, key)
        elif least > _MOST_RATE and table.title_of(key) == key:
            table.tell(key, "as fuel per MWh; if it is in Btu/kWh or kJ/kWh, head it so")
        elif least > _MOST_RATE:
            table.tell(key, "as Btu or kJ per kWh, with prices per MMBtu or GJ")
            for record in given:
                record[key] /= 1000
    per_mwh = float(FUEL_MEASURES["MWh_th"] / FUEL_MEASURES[draft.fuel_measure])
    shares = [record["efficiency"] for record in records if record.get("efficiency")]
    whole = 100 if min(shares, default=0) > 1 and max(shares) <= 100 else 1
    for record in records:
        share = record.pop("efficiency", 0) / whole
        if share and "heat_rate" not in record:
            record["heat_rate"] = per_mwh / share if 0 < share <= 1 else UNREADABLE
            table.stands_for("efficiency", "heat_rate")
            table.tell("efficiency", f"as a heat rate, with fuel counted in {draft.fuel_measure}")
    if any(share < 0 or share > whole for share in shares):
        table.refuse("must lie between 0 and 1; write 45% as 0.45 in every row", None, "efficiency")


def _as_fuel_per_h(points: list[Fields]) -> None:
    """An incremental rate at the first point holds from 0 MW, unless that has an average too."""
    before = {"output_mw": 0.0, "fuel_per_h": 0.0}
    for point in points:
        average, incremental = (point.pop(key, None) for key in _RATES)
        output_mw = point.get("output_mw", UNREADABLE)
        if average is not None:
            point.setdefault("fuel_per_h", average * output_mw)
        if incremental is not None:
            rise = incremental * (output_mw - before["output_mw"])
            point.setdefault("fuel_per_h", before["fuel_per_h"] + rise)
        before = before | point


def _give_fuel_its_carbon(draft: Draft, table: Table, index: int) -> None:
    unit, fuels = draft.fields["units"][index], draft.fields["fuels"]
    rate = unit.pop("fuel_co2_t")
    if not rate and "fuel" not in unit:
        return
    name = unit.setdefault("fuel", f"fuel of {unit.get('name', index + 1)}"[:200])
    position = draft.positions("fuels").get(name, len(fuels))
    if position == len(fuels):
        fuels.append({"name": name})
        draft.origins["fuels", position] = Origin(table, (), "fuel_co2_t")
    if fuels[position].setdefault("co2_t", rate) != rate and not np.isnan(rate):
        message = f"differs from that given elsewhere for {name}; name two fuels, or use one figure"
        table.refuse(message, index, "fuel_co2_t")


def _part_fuel_from_running_cost(draft: Draft, table: Table) -> None:
    """A column such as "Marginal cost" may hold the fuel already, which must not count twice."""
    key = next((each for each in ("cost_linear", "fuel_cost_per_mwh") if each in table.matches), "")
    burning = [unit for unit in draft.fields["units"] if unit.get("heat_rate", 0) > 0]
    if not (key and burning):
        return
    listed = {fuel.get("name"): fuel.get("price") for fuel in draft.fields["fuels"]}
    prices = [unit.get("fuel_price", listed.get(unit.get("fuel"))) for unit in burning]
    if all(price is None for price in prices):
        table.tell(key, "as holding the cost of fuel, since no fuel has a price")
        for unit in burning:
            unit["fuel_price"] = 0.0
        return
    if table.title_of(key) == "cost_linear" and table.title_of("heat_rate") == "heat_rate":
        return
    costs = [unit["heat_rate"] * np.mean(price or 0) for unit, price in zip(burning, prices)]
    given = [(unit, cost) for unit, cost in zip(burning, costs) if "cost_linear" in unit]
    shares = [unit["cost_linear"] / cost for unit, cost in given if cost > 0]
    if not shares or np.isnan(shares).any():
        return
    if min(shares) >= _WHOLE_SHARE:
        table.tell(key, "as holding the cost of fuel already; the rest of it is upkeep")
        for unit, cost in given:
            unit["cost_linear"] = float(f"{unit['cost_linear'] - cost:.12g}")
    elif min(shares) < _UPKEEP_SHARE and key == "cost_linear":
        table.tell(key, "as upkeep, to which the cost of fuel is added")
    else:
        message = "may or may not hold the cost of fuel; head it VOM if it does not, or else leave"
        table.refuse(f"{message} out either it or the heat rate with --ignore", None, key)
