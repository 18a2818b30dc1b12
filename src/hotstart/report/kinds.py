"""What a result says of heat and of rivers: as charts, and as series for a workbook."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hotstart.model import Floats
from hotstart.model.reservoir import HM3_PER_M3S_H
from hotstart.report.review import NOISE_MW, Review
from hotstart.report.sheet import Sheet
from hotstart.report.sources import colours_of
from hotstart.report.text import BLANK, money
from hotstart.report.time_axis import TimeAxis
from hotstart.report.web import INK, Figure

if TYPE_CHECKING:
    from hotstart.pricing import Prices


def heat_figures(review: Review, time: TimeAxis) -> dict[str, Figure]:
    """One for each heat network, and one of their prices."""
    case, heat_mw, figures = review.case, review.ledger.heat_mw, {}
    colours = colours_of(names := [each.name for each in case.plants])
    for network, name in enumerate(case.heat_networks):
        rows = [row for row, x in enumerate(case.plants) if case.heat_network_of(x) == network]
        traces = [
            area
            for row in sorted(rows, key=lambda row: -np.mean(heat_mw[row] > NOISE_MW))
            for area in time.areas(names[row], heat_mw[row], colours[names[row]])
        ]
        traces.append(time.line("Heat demand", case.network_heat_demand_mw[network], INK))
        caption = "Heat, stacked." + " Below zero goes into a store." * bool(
            heat_mw[rows].min() < 0
        )
        is_alone = len(case.heat_networks) == 1
        caption += " Links to other networks make up the difference." * (
            not is_alone and bool(case.links)
        )
        title, key = ("Heat", "heat") if is_alone else (f"Heat in {name}", f"heat in {name}")
        figures[key] = time.figure(title, caption, traces, "MW of heat", height=320)
    if review.prices is not None and case.heat_networks:
        colours = colours_of(case.heat_networks)
        traces = [
            time.line(name if case.heat_buses else "Heat", price.to_numpy(), colours[name])
            for name, price in review.prices.heat.items()
        ]
        caption = "The cost of one more MWh of heat, with the same units on."
        figures["heat_prices"] = time.figure(
            "Price of heat", caption, traces, review.per("MWh"), height=240
        )
    return figures


def river_figures(review: Review, time: TimeAxis) -> dict[str, Figure]:
    case, ledger, spill_m3s = review.case, review.ledger, review.schedule.spill_m3s
    if spill_m3s is None:
        return {}
    colours, volumes, flows = colours_of(each.name for each in case.reservoirs), [], []
    for row, (dam, colour) in enumerate(zip(case.reservoirs, colours.values())):
        if dam.volume_max_hm3:
            share = np.append(dam.initial_hm3, ledger.volume_hm3[row]) / dam.volume_max_hm3
            volumes.append(time.level(dam.name, 100 * share, colour))
        flows.append(time.line(dam.name, ledger.release_m3s[row], colour))
        if spill_m3s[row].max() > NOISE_MW:
            flows.append(time.line(f"{dam.name}, spilled", spill_m3s[row], colour, dash="dot"))
    caption = "What each reservoir lets go, through its turbines and over its spillway."
    return {
        "reservoirs": time.figure("Reservoirs", "How full each is.", volumes, "%", height=240),
        "releases": time.figure("Releases", caption, flows, "m³/s", height=240),
    }


def river_table(review: Review) -> Sheet:
    case, ledger, prices, rows = review.case, review.ledger, review.prices, []
    for row, dam in enumerate(case.reservoirs):
        assert review.schedule.spill_m3s is not None
        flows_m3s = ledger.release_m3s[row], review.schedule.spill_m3s[row]
        released, spilled = (HM3_PER_M3S_H * flow @ case.counted_h for flow in flows_m3s)
        volumes = dam.initial_hm3, ledger.volume_hm3[row, -1], released - spilled, spilled
        value = BLANK if prices is None else money(prices.water[dam.name].mean())
        rows.append([dam.name, *(f"{hm3:z,.3f}" for hm3 in volumes), value])
    headers = ["Reservoir", "At first", "At the end", "Turbined", "Spilled", "Value of water"]
    caption = f"Volumes are in hm³. The value is what one more is worth, in {review.per('hm³')}."
    return Sheet("Rivers", headers, rows, 1, caption)


def kind_series(review: Review, prices: Prices | None) -> dict[str, Floats]:
    """The columns that heat, second fuels and rivers add to a schedule's table."""
    case, ledger, series = review.case, review.ledger, {}
    for row, unit in enumerate(case.units):
        if unit.gives_heat and unit.carrier == "power":
            series[f"{unit.name}.heat_mw"] = ledger.heat_mw[row]
        if unit.cop is not None:
            series[f"{unit.name}.drawn_mw"] = -ledger.power_mw[row] + 0.0
        if unit.second_fuel:
            series[f"{unit.name}.second_fuel"] = ledger.second_fuel[row]
    for name, demand_mw in zip(case.heat_networks, case.network_heat_demand_mw):
        owner = f"{name}." * bool(case.heat_buses)
        series[f"{owner}heat_demand_mw"] = demand_mw
        series |= {} if prices is None else {f"{owner}heat_price": prices.heat[name].to_numpy()}
    for row, name in enumerate(review.schedule.reservoir_names):
        assert review.schedule.spill_m3s is not None
        series[f"{name}.volume_hm3"] = ledger.volume_hm3[row]
        series[f"{name}.release_m3s"] = ledger.release_m3s[row]
        series[f"{name}.spill_m3s"] = review.schedule.spill_m3s[row]
        series |= {} if prices is None else {f"{name}.water_price": prices.water[name].to_numpy()}
    return series
