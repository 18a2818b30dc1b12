"""RTS-GMLC rolled day by day: weeks beside PyPSA, or the whole year with its reserves and stores.

python benchmarks/year.py weeks [--cap 60]
python benchmarks/year.py year [--cap 10]

The cap is in seconds, for each window.
"""

import argparse
import logging
import resource
import time
import warnings

import numpy as np
import pandas as pd
from timed_solve import PGLIB, print_table

import hotstart

SOURCE = PGLIB.parent / "formats" / "rts-gmlc"
GAP = 5e-3
WEEKS = (("2020-01-05", "2020-01-12"), ("2020-07-05", "2020-07-12"))
UNSERVED_PRICE, RESERVE_SHORTFALL_PRICE = 10_000, 1_000


def network_of(case):
    """What both tools can model: no reserves or stores, one cost per start, and straight costs."""
    import pypsa

    network = pypsa.Network(snapshots=range(case.period_count))

    def series(values):
        return np.broadcast_to(values, case.period_count)

    network.add("Bus", [bus.name for bus in case.buses])
    for bus in case.buses:
        network.add("Load", f"load {bus.name}", bus=bus.name, p_set=series(bus.demand_mw))
    for line in case.lines:
        ends = {"bus0": line.from_bus, "bus1": line.to_bus}
        network.add("Line", line.name, **ends, x=line.reactance, s_nom=line.limit_mw)
    for link in case.links:
        ends = {"bus0": link.from_bus, "bus1": link.to_bus}
        network.add("Link", link.name, **ends, p_nom=link.p_max_mw, p_min_pu=-1)
    for each in case.resources:
        size_mw = max(np.max(each.p_max_mw), 1.0)
        shares = {
            "p_min_pu": series(each.p_min_mw) / size_mw,
            "p_max_pu": series(each.p_max_mw) / size_mw,
        }
        network.add("Generator", each.name, bus=each.bus, p_nom=size_mw, **shares)
    prices = {fuel.name: fuel.price for fuel in case.fuels}
    for unit in case.units:
        price = prices[unit.fuel] if unit.fuel_price is None else unit.fuel_price
        low, *_, high = unit.fuel_curve
        slope = price * (high.fuel_per_h - low.fuel_per_h) / (high.output_mw - low.output_mw)
        ramp = unit.ramp_up_mw_per_h / unit.p_max_mw
        start_fuel = max([unit.start_fuel, *(step.fuel for step in unit.start_fuel_steps)])
        network.add(
            "Generator",
            unit.name,
            bus=unit.bus,
            committable=True,
            p_nom=unit.p_max_mw,
            p_min_pu=unit.p_min_mw / unit.p_max_mw,
            marginal_cost=slope,
            stand_by_cost=price * low.fuel_per_h - slope * low.output_mw,
            start_up_cost=price * start_fuel,
            min_up_time=int(np.ceil(unit.min_up_h)),
            min_down_time=int(np.ceil(unit.min_down_h)),
            up_time_before=100,
            **dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), ramp if ramp < 1 else np.nan),
        )
    return network


def cost_of(network):
    """Of the schedule that PyPSA's windows leave in it."""
    units, made = network.generators.query("committable"), network.generators_t
    on = made.status[units.index].round()
    starts = on.diff().clip(lower=0).fillna(0.0)
    costs = made.p[units.index] * units.marginal_cost + on * units.stand_by_cost
    return (costs + starts * units.start_up_cost).to_numpy().sum()


def simulated(case, cap_seconds):
    """The result, its time, and the gap at which each window ended."""
    gaps = {}

    def note(headway):
        if headway.window is not None and headway.window.gap is not None:
            gaps[headway.finished] = headway.window.gap

    began = time.perf_counter()
    result = hotstart.simulate(case, gap=GAP, time_limit=cap_seconds, save_to=None, progress=note)
    if result.status != "feasible":
        raise SystemExit(result.reason)
    return result, time.perf_counter() - began, pd.Series(gaps)


def week(start, stop, cap_seconds):
    network = network_of(hotstart.read(SOURCE, start=start, stop=stop))
    result, ours, gaps = simulated(hotstart.from_pypsa(network), cap_seconds)
    options = {"mip_rel_gap": GAP, "time_limit": cap_seconds, "output_flag": False}
    began = time.perf_counter()
    network.optimize.optimize_with_rolling_horizon(
        horizon=48, overlap=24, solver_options=options, io_api="direct"
    )
    theirs = time.perf_counter() - began
    times = [f"{ours:.1f}", f"{theirs:.0f}", f"{theirs / ours:.1f}"]
    return [start, *times, f"{gaps.max():.2%}", f"{result.objective / cost_of(network) - 1:+.2%}"]


def year(cap_seconds):
    case = hotstart.read(SOURCE).replace(unserved_price=UNSERVED_PRICE)
    short = [each.replace(shortfall_price=RESERVE_SHORTFALL_PRICE) for each in case.reserves]
    result, seconds, gaps = simulated(case.replace(reserves=short), cap_seconds)
    return [
        str(len(gaps)),
        f"{seconds / 60:.1f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f}",
        str((gaps <= 1.001 * GAP).sum()),
        f"{gaps.median():.2%}",
        f"{gaps.quantile(0.9):.2%}",
        f"{gaps.max():.2%}",
        f"{result.objective:,.0f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["weeks", "year"])
    parser.add_argument("--cap", type=float)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    simulated(hotstart.read(SOURCE, start="2020-07-05", stop="2020-07-08"), 60)  # To compile.
    if arguments.what == "weeks":
        headers = ["Week from", "hotstart, s", "PyPSA, s", "Times faster", "Our widest gap"]
        rows = (week(*days, arguments.cap or 60) for days in WEEKS)
        print_table([*headers, "Our cost over theirs"], rows)
    else:
        headers = ["Windows", "Minutes", "MB", "Proved to 0.5%", "Median gap", "Ninth decile"]
        print_table([*headers, "Widest", "Cost"], [year(arguments.cap or 10)])
