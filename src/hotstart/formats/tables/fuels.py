"""Heat rates, efficiencies and fuel prices as people give them, in one measure of fuel."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.tables import bands
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.guessing import RATES
from hotstart.formats.tables.headers import Match, Names
from hotstart.formats.tables.layout import LAYOUTS
from hotstart.formats.tables.measures import FUEL_MEASURES, fuel_measure_in
from hotstart.formats.tables.numbers import split_measure
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import UNREADABLE
from hotstart.model import Fault, InputError, warn
from hotstart.model.errors import listening

_RUNNING_COSTS = ("cost_with_fuel_per_mwh", "cost_linear", "fuel_cost_per_mwh")
# A running cost below the first share of the fuel's cost cannot hold it; from the second, it does.
_UPKEEP_SHARE, _WHOLE_SHARE = 0.7, 0.98


def choose_measure(draft: Draft) -> None:
    """That of the prices, if they name one; else of any other column. With efficiencies and no
    measure at all, fuel is counted in MWh."""
    found = sorted(_stated_measures(draft), key=lambda each: each[0] != "fuel_price")
    stated = list(dict.fromkeys(measure for _, measure in found))
    draft.stated_fuel_measure = next(iter(stated), None)
    draft.fuel_measure = draft.stated_fuel_measure or "MWh_th"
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
        with suppress(InputError), listening():  # It is reported when the table is read.
            found = Choice(draft.grids[name], LAYOUTS[name], draft.instructions).found
            columns += [(match, []) for match in found.values() if match]
    for match, cells in columns:
        field = match.column.measured
        if match.column.kind is float and ("fuel" in field or field in RATES):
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
        bands.add_curves(table, index, unit)
        for curve in bands.KINDS:
            bands.as_amounts(unit.get(curve, []), curve)
    _part_fuel_from_running_cost(draft, table)


def _as_heat_rates(draft: Draft, table: Table, records: list[Fields]) -> None:
    per_mwh = float(FUEL_MEASURES["MWh_th"] / FUEL_MEASURES[draft.fuel_measure])
    for record in records:
        share = record.pop("efficiency", 0)
        if share < 0 or share > 1:
            table.refuse(
                "must lie between 0 and 1; write 45% as 0.45 in every row", None, "efficiency"
            )
        if share and "heat_rate" not in record:
            record["heat_rate"] = per_mwh / share if 0 < share <= 1 else UNREADABLE
            table.stands_for("efficiency", "heat_rate")
            message = f"was read as a heat rate, with fuel counted in {draft.fuel_measure}"
            if draft.stated_fuel_measure:
                table.note("efficiency", message)
            else:
                cure = "to be sure, give the price of fuel its measure, as in (EUR/MWh)"
                warn(table.problem(f"{message}; {cure}", None, "efficiency"))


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
    key = next((each for each in _RUNNING_COSTS if each in table.matches), "")
    burning = [unit for unit in draft.fields["units"] if unit.get("heat_rate", 0) > 0]
    is_own = key == "cost_linear" == table.title_of(key) if key else False
    if key and not is_own and any("fuel_curve" in unit for unit in draft.fields["units"]):
        message = "is added to the cost of the fuel curves; if it should be, head it VOM"
        warn(table.problem(message, None, key))
    if not (key and burning):
        return

    def holds_fuel(how: str) -> None:
        if key == "cost_linear":
            table.guess(key, f"as holding the cost of fuel{how}", _RUNNING_COSTS[0])
        else:
            table.note(key, f"was read as holding the cost of fuel{how}")

    listed = {fuel.get("name"): fuel.get("price") for fuel in draft.fields["fuels"]}
    prices = [unit.get("fuel_price", listed.get(unit.get("fuel"))) for unit in burning]
    if all(price is None for price in prices):
        holds_fuel(", since no fuel has a price")
        for unit in burning:
            unit["fuel_price"] = 0.0
        return
    if is_own and table.title_of("heat_rate") == "heat_rate":
        return
    costs = [unit["heat_rate"] * np.mean(price or 0) for unit, price in zip(burning, prices)]
    given = [(unit, cost) for unit, cost in zip(burning, costs) if "cost_linear" in unit]
    shares = [unit["cost_linear"] / cost for unit, cost in given if cost > 0]
    if not shares or np.isnan(shares).any():
        return
    if min(shares) >= _WHOLE_SHARE or key == _RUNNING_COSTS[0]:
        holds_fuel(" already, with upkeep as the rest")
        for unit, cost in given:
            unit["cost_linear"] = float(f"{unit['cost_linear'] - cost:.12g}")
    elif min(shares) < _UPKEEP_SHARE and key == "cost_linear":
        table.guess(key, "as upkeep, to which the cost of fuel is added", "upkeep_cost_per_mwh")
    else:
        message = "may or may not hold the cost of fuel; head it VOM if it does not, or else leave"
        table.refuse(f"{message} out either it or the heat rate with --ignore", None, key)
