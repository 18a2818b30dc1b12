"""Figures that are valid, but so far from any real plant's that their measure is in doubt."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.guessing import RAMPS
from hotstart.formats.tables.measures import FUEL_MEASURES
from hotstart.model import Fault, warn
from hotstart.model.errors import FieldPath

_TOO_LONG = (200, 8_759, "hours is a very long time; is it in minutes")  # A year means never.
_TOO_LOSSY = (0, 0.2, "is a very low efficiency; is it a loss")
# By table and field: the range that is absurd, and what is likely to have happened.
_ABSURD = {
    ("units", "p_max_mw"): (25_000, np.inf, "MW is more than any plant gives; is it in kW"),
    ("units", "min_up_h"): _TOO_LONG,
    ("units", "min_down_h"): _TOO_LONG,
    ("units", "co2_t_per_mwh"): (3, np.inf, "t/MWh is more than any plant emits; is it in kg"),
    ("fuels", "co2_t"): (5, np.inf, "t is more than any fuel holds; is it in kg"),
    ("storage", "charge_efficiency"): _TOO_LOSSY,
    ("storage", "discharge_efficiency"): _TOO_LOSSY,
    ("storage", "standing_loss_per_h"): (0.2, 1, "of the level is a great loss; is it in %"),
}
_LEAST_RAMP_SHARE = 0.02
_GJ_PER_MWH = (3.6, 60)  # Efficiencies of 100% and 6%.
_MOST_RATE = 100  # In any measure of fuel.
_MOST_RATIO = 50  # Below the 100 of a cent, or the 1,000 of a kW.

Doubt = tuple[FieldPath, float, str]


def question(draft: Draft) -> None:
    """Once for each field, since a wrong measure is that of a whole column."""
    doubts = [*_of_elements(draft), *_of_the_whole(draft.fields)]
    for path, figure, doubt in {each[0][-1]: each for each in reversed(doubts)}.values():
        warn(draft.located(Fault(f"{figure:g} {doubt}? If so, say so in the header", path)))


def _of_elements(draft: Draft) -> Iterator[Doubt]:
    for (table, field), (low, high, doubt) in _ABSURD.items():
        for index, element in enumerate(draft.fields[table]):
            if low < (figure := peak_of(element.get(field))) <= high:
                yield (table, index, field), figure, doubt
    least, most = (gj / FUEL_MEASURES[draft.fuel_measure] for gj in _GJ_PER_MWH)
    least, most = (least, most) if draft.stated_fuel_measure else (0, _MOST_RATE)
    for index, unit in enumerate(draft.fields["units"]):
        least_mw_per_h = _LEAST_RAMP_SHARE * unit.get("p_max_mw", 0)
        for field in [ramp for ramp in RAMPS if 0 < unit.get(ramp, 0) < least_mw_per_h][:1]:
            yield ("units", index, field), unit[field], "MW/h is hardly a ramp; is it in MW/min"
        if (rate := unit.get("heat_rate")) and not least <= rate <= most:
            yield ("units", index, "heat_rate"), rate, "is no heat rate per MWh; is it in Btu/kWh"


def _of_the_whole(fields: Fields) -> Iterator[Doubt]:
    units, peak_mw = fields["units"], peak_of(fields.get("demand_mw"))
    units_mw = sum(unit.get("p_max_mw", 0) * unit.get("count", 1) for unit in units)
    all_mw = units_mw + sum(peak_of(each.get("p_max_mw")) for each in fields["resources"])
    is_near = units_mw / (10 * _MOST_RATIO) < peak_mw < _MOST_RATIO * all_mw
    if peak_mw and units_mw and not is_near and fields.get("objective") != "profit":
        yield ("demand_mw",), peak_mw, f"MW, beside {units_mw:g} MW of units; is one in kW or GW"
    plain = (u for u in units if not u.keys() & {"heat_rate", "fuel_curve", "cost_curve"})
    costs = [unit["cost_linear"] for unit in plain if unit.get("cost_linear", 0) > 0]
    price = float(np.median(np.abs(fields.get("price", 0))))
    if costs and price and not min(costs) / _MOST_RATIO < price < _MOST_RATIO * max(*costs, 10):
        doubt = f"is the usual price, beside a cost of {costs[0]:g}; is one in cents, or per kWh"
        yield ("price",), price, doubt


def peak_of(value: Any) -> float:
    return max(filter(None, value), default=0.0) if isinstance(value, list) else value or 0.0
