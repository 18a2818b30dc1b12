"""What profiles and combined cycles add to the time of everyday cases; and a city's week of heat
and power, beside PyPSA on HiGHS.

python benchmarks/kinds.py [--cap 20]

Seeds below 100 were used for tuning.
"""

import argparse
import logging
import time
from statistics import geometric_mean

import everyday_cases
import numpy as np
import pypsa
from kind_cases import city, with_kinds
from timed_solve import print_table

import hotstart

GAP, FIRST_SEED = 5e-3, 3600
SHAPES = (0, 3, 4, 5, 6, 7, 8, 9)  # Those that reach the gap within a few seconds as they are.


def solved(case, cap_seconds):
    """Its seconds, as text and as a figure, and the result."""
    began = time.perf_counter()
    result = hotstart.solve(case, gap=GAP, time_limit=cap_seconds)
    seconds = time.perf_counter() - began
    reached = "no gap" if result.gap is None else f"{result.gap:.2%}"
    text = f"{seconds:.1f}" if result.status == "optimal" else f"≥ {seconds:.0f} ({reached})"
    return text, seconds, result


def everyday_rows(cap_seconds):
    ratios = []
    for shape in SHAPES:
        case = everyday_cases.case(FIRST_SEED + shape)
        plain, kinds = (solved(each, cap_seconds) for each in (case, with_kinds(case)))
        ratios.append(kinds[1] / plain[1])
        size = f"{len(case.units)} units, {case.period_count} periods"
        yield [size, plain[0], kinds[0], f"{ratios[-1]:.1f}"]
    yield ["Geometric mean", "", "", f"{geometric_mean(ratios):.1f}"]


def network_of(case):
    """The city as PyPSA's users model it: each plant with two products is a link from a bus of
    fuel. An extraction unit makes steam, which goes on to power alone or to both."""
    network, hours = pypsa.Network(snapshots=range(case.period_count)), case.period_h
    network.snapshot_weightings = network.snapshot_weightings * hours
    network.add("Bus", ["power", "heat", "fuel", "steam"])
    network.add("Load", "town", bus="heat", p_set=np.array(case.heat_demand_mw))
    market = {"p_nom": 1e3, "p_min_pu": -1, "marginal_cost": np.array(case.price)}
    network.add("Generator", "market", bus="power", **market)
    network.add("Generator", "fuel", bus="fuel", p_nom=1e3)
    for unit in case.units:
        was_on = unit.initially_on
        own = {
            "committable": unit.p_min_mw > 0,
            "p_nom": unit.p_max_mw,
            "p_min_pu": unit.p_min_mw / unit.p_max_mw,
            "marginal_cost": unit.cost_linear,
            "stand_by_cost": unit.cost_constant,
            "start_up_cost": unit.start_cost,
            "min_up_time": round(unit.min_up_h / hours),
            "min_down_time": round(unit.min_down_h / hours),
            "up_time_before": 1000 * was_on,
            "down_time_before": 1000 * (not was_on),
        }
        if unit.is_extraction:
            steam = unit.power_to_heat + unit.power_loss  # For each MW of heat.
            both = {"efficiency": unit.power_to_heat / steam, "efficiency2": 1 / steam}
            ends = {"bus0": "steam", "bus1": "power"}
            network.add("Generator", unit.name, bus="steam", **own)
            network.add("Link", "condensing", p_nom=unit.p_max_mw, **ends)
            network.add("Link", "both", bus2="heat", p_nom=unit.heat_max_mw * steam, **ends, **both)
        elif unit.power_to_heat:
            heat = {"bus2": "heat", "efficiency2": 1 / unit.power_to_heat}
            network.add("Link", unit.name, bus0="fuel", bus1="power", **heat, **own)
        elif unit.cop:
            draw = {"bus2": "power", "efficiency2": -1 / np.array(unit.cop)}
            network.add("Link", unit.name, bus0="fuel", bus1="heat", **draw, **own)
        else:
            network.add("Generator", unit.name, bus="heat", **own)
    (tank,) = case.storage
    least = np.append(np.zeros(case.period_count - 1), tank.final_min_mwh / tank.energy_max_mwh)
    network.add("Bus", "tank")
    size = {"e_nom": tank.energy_max_mwh, "e_initial": tank.initial_mwh, "e_min_pu": least}
    network.add("Store", "tank", bus="tank", **size)
    network.add("Link", "pipe", bus0="heat", bus1="tank", p_nom=tank.charge_max_mw, p_min_pu=-1)
    return network


def city_row(seed, cap_seconds):
    text, _, result = solved(case := city(seed), cap_seconds)
    network, began = network_of(case), time.perf_counter()
    options = {"mip_rel_gap": GAP, "time_limit": cap_seconds, "output_flag": False}
    _, condition = network.optimize(solver_options=options, include_objective_constant=False)
    seconds = f"{'' if condition == 'optimal' else '≥ '}{time.perf_counter() - began:.1f}"
    return [str(seed), text, seconds, f"{result.objective:,.0f}", f"{-network.objective:,.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=20, help="Seconds for each solve.")
    cap = parser.parse_args().cap
    logging.disable(logging.WARNING)
    solved(with_kinds(everyday_cases.case(3)), cap)  # So that compiled code is loaded.
    print_table(["Case", "As it is, s", "With both, s", "Times as long"], everyday_rows(cap))
    headers = ["City", "hotstart, s", "PyPSA, s", "Our profit", "Its profit"]
    print_table(headers, (city_row(seed, cap) for seed in range(100, 104)))
