"""A case before it is solved: its plants as tables, and its series as charts."""

from collections import defaultdict
from typing import Any

import numpy as np

from hotstart.model import Case, Floats, by_period
from hotstart.model.bare_case import TABLES, all_series
from hotstart.model.joining import mean_case
from hotstart.problem.cost import running_cost_per_h
from hotstart.problem.fleet import fleet_of
from hotstart.report.page import shortened
from hotstart.report.sheet import BLANK, Sheet
from hotstart.report.sources import colours_of
from hotstart.report.text import money, time_text, whole
from hotstart.report.time_axis import TimeAxis
from hotstart.report.web import GREY, INK, Figure

_MOST_LINES = 12
_NAMES = {
    "demand_mw": "Demand",
    "reserve_mw": "Reserve",
    "heat_demand_mw": "Heat demand",
    "position_mw": "Already sold",
    "price": "Market price",
    "buy_price": "Price to buy",
    "co2_price": "Carbon price",
}
_MEASURES = {"mw": "MW", "mwh": "MWh", "h": "h", "hm3": "hm³", "m3s": "m³/s", "t": "t"}
_HEADERS = {"p_min_mw": "Least MW", "p_max_mw": "Most MW", "of": "Of which plants"}


def input_figures(case: Case) -> list[Figure]:
    """One for each measure. With scenarios they show the mean."""
    case, count = mean_case(case), case.period_count
    time, groups = TimeAxis(case), defaultdict[tuple[str, str], dict[str, Floats]](dict)
    for path, _, series in all_series(case):
        field = str(path[-1])
        owner = getattr(case, str(path[0]))[path[1]].name if path[1:] else ""
        name = f"{owner}, {field}".removesuffix(", p_max_mw") if owner else _NAMES.get(field, field)
        is_price = field.endswith(("price", "cost", "fee"))
        kind = ("Prices", case.currency) if is_price else ("Other series", "")
        groups[("Power", "MW") if field.endswith("_mw") else kind][name] = by_period(
            series, count, np.nan
        )
    figures = []
    for (title, measure), lines in sorted(groups.items(), key=lambda each: each[0][1] != "MW"):
        names = sorted(lines, key=lambda name: -np.nan_to_num(np.abs(lines[name])).max())[
            :_MOST_LINES
        ]
        colours = colours_of(names) | {"Demand": INK, "Market price": INK}
        traces = [time.line(name, lines[name], colours[name]) for name in names]
        if measure == "MW" and case.units and case.objective == "cost":
            fleet = fleet_of(case)
            capacity_mw = (fleet.upper_mw * ~fleet.must_be_off)[fleet.feeds_power].sum(axis=0)
            traces.append(time.line("Units available", capacity_mw, GREY, dash="dot"))
        caption = f"The {len(names)} largest of {len(lines):,}." * (len(lines) > len(names))
        figures.append(time.figure(title, caption, traces, measure))
    return figures


def input_sheets(case: Case) -> list[Sheet]:
    case = mean_case(case)
    others = (_table(case, table) for table in TABLES[1:])
    return [shortened(each) for each in (_units(case), _outages(case), *others) if each.rows]


def _units(case: Case) -> Sheet:
    fleet = fleet_of(case)
    full_mw = fleet.p_max_mw[:, np.newaxis].repeat(case.period_count, axis=1)
    per_mwh = running_cost_per_h(fleet, full_mw).mean(axis=1) / fleet.p_max_mw.clip(1e-9)
    starts = fleet.start_cost[:, -1] + fleet.start_extra_cost.mean(axis=1)
    starts += fleet.start_fuel[:, -1] * fleet.fuel_cost.mean(axis=1)
    rows = []
    for unit, cost, start, is_free in zip(case.units, per_mwh, starts, case.starts_free):
        state = "as suits" if is_free else "on" if unit.initially_on else "off"
        state += f" for {abs(unit.initial_h):,g} h" if unit.initial_h else ""
        sizes = unit.p_min_mw, unit.p_max_mw
        times = unit.min_up_h, unit.min_down_h, unit.ramp_up_mw_per_h
        figures = [*map(_text, sizes), money(cost), whole(start), *map(_text, times)]
        rows.append([unit.name, unit.fuel or BLANK, state, *figures])
    headers = ["Unit", "Fuel", "At first", "Least MW", "Most MW", "Cost per MWh", "Cold start"]
    headers += ["Least hours on", "Least hours off", "Ramp, MW an hour"]
    return Sheet("Units", headers, rows, 3, "Costs are at full output, with fuel and carbon.")


def _outages(case: Case) -> Sheet:
    words = {"forced": "trips", "on": "must run", "off": "is out", "stopped": "is held off"}
    rows = []
    for unit, entry in ((u, each) for u in case.units for each in u.availability):
        what = words.get(entry.status or "", "has a higher minimum")
        what = what if entry.p_max_mw is None else f"gives at most {entry.p_max_mw:,g} MW"
        hours = (entry.periods.stop - entry.periods.start) * case.period_h
        rows.append([unit.name, what, time_text(case, entry.periods.start), f"{hours:,g}"])
    return Sheet("Outages and fixed runs", ["Unit", "What", "From", "Hours"], rows, 3)


def _table(case: Case, table: str) -> Sheet:
    """With the columns that any of its rows sets."""
    elements = getattr(case, table)
    fields = type(elements[0]).model_fields if elements else {}
    used = [n for n, x in fields.items() if any(getattr(e, n) != x.default for e in elements)]
    rows = [[_text(getattr(each, name)) for name in used] for each in elements]
    return Sheet(table.capitalize(), list(map(_header, used)), rows, 1)


def _header(field: str) -> str:
    """Such as "Charge max, MW", for charge_max_mw."""
    words, _, last = field.replace("_", " ").rpartition(" ")
    if words and last in _MEASURES:
        words += f"{',' * (not words.endswith(' per'))} {_MEASURES[last]}"
    else:
        words = field.replace("_", " ")
    return _HEADERS.get(field) or (words[0].upper() + words[1:]).replace("Co2", "CO₂")


def _text(value: Any) -> str:
    if isinstance(value, tuple) and value and isinstance(value[0], float):
        return " to ".join(dict.fromkeys(_text(end(value)) for end in (min, max)))
    if isinstance(value, tuple):
        return "; ".join(map(str, value[:8])) + " …" * bool(value[8:]) or BLANK
    if isinstance(value, bool):
        return "yes" if value else "no"
    return BLANK if value is None else f"{value:,.6g}" if isinstance(value, float) else str(value)
