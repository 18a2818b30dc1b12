"""Time to the same proved gap on a committable network of 100 buses, beside PyPSA on HiGHS.

python benchmarks/network.py [--gap 0.001] [--cap 60]
"""

import argparse
import logging
import time

import numpy as np
import pypsa
from timed_solve import print_table

import hotstart

SIDE, UNITS, HOURS = 10, 54, 24


def network_of(seed):
    """A square grid, with units of every size, some wind, and lines that congest."""
    rng = np.random.default_rng(seed)
    network = pypsa.Network(snapshots=range(HOURS))
    buses = np.array([f"b{number}" for number in range(SIDE**2)])
    network.add("Bus", buses)
    grid = buses.reshape(SIDE, SIDE)
    starts = [*grid[:, :-1].ravel(), *grid[:-1].ravel()]
    ends = [*grid[:, 1:].ravel(), *grid[1:].ravel()]
    names = [f"{start}-{end}" for start, end in zip(starts, ends)]
    network.add(
        "Line", names, bus0=starts, bus1=ends, x=rng.uniform(0.05, 0.2, len(names)), s_nom=170
    )
    size_mw = rng.choice([60, 120, 250, 400], UNITS) * rng.uniform(0.8, 1.2, UNITS)
    network.add(
        "Generator",
        [f"g{number}" for number in range(UNITS)],
        bus=rng.choice(buses, UNITS, replace=False),
        committable=True,
        p_nom=size_mw,
        p_min_pu=0.3,
        marginal_cost=rng.uniform(15, 35, UNITS) + 1500 / size_mw,
        stand_by_cost=3 * size_mw,
        start_up_cost=20 * size_mw,
        min_up_time=(size_mw // 60).astype(int),
        min_down_time=(size_mw // 80).astype(int),
        up_time_before=10,
    )
    for bus in rng.choice(buses, 8, replace=False):
        network.add("Generator", f"wind {bus}", bus=bus, p_nom=150, p_max_pu=rng.random(HOURS))
    day = 0.5 - 0.17 * np.cos(2 * np.pi * np.arange(HOURS) / 24)
    for bus, share in zip(buses, rng.dirichlet(np.full(len(buses), 6))):
        network.add("Load", f"load {bus}", bus=bus, p_set=share * size_mw.sum() * day)
    return network


def row(seed, gap, cap_seconds):
    network = network_of(seed)
    began = time.perf_counter()
    result = hotstart.solve(hotstart.from_pypsa(network), gap=gap, time_limit=cap_seconds)
    ours = time.perf_counter() - began
    options = {"mip_rel_gap": gap, "time_limit": cap_seconds, "output_flag": False}
    _, condition = network.optimize(
        solver_options=options, io_api="direct", include_objective_constant=False
    )
    theirs = time.perf_counter() - began - ours
    at_least = "" if condition == "optimal" else "≥ "
    full_lines = (hotstart.check(result.case, result.schedule).ledger.headroom_mw < 1e-3).any(
        axis=1
    )
    ratio = f"{at_least}{theirs / ours:.1f}" if result.status == "optimal" else "not proved"
    times = [f"{ours:.1f}", f"{at_least}{theirs:.1f}", ratio]
    their_gap = network.model.solver_model.getInfo().mip_gap
    return [
        str(seed),
        str(full_lines.sum()),
        *times,
        f"{result.gap:.3%}",
        f"{their_gap:.3%}" if np.isfinite(their_gap) else "no schedule",
        f"{result.objective / network.objective - 1:+.3%}" if np.isfinite(their_gap) else "–",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gap", type=float, default=0.001)
    parser.add_argument("--cap", type=float, default=60)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    headers = [
        "Network",
        "Congested lines",
        "hotstart, s",
        "PyPSA, s",
        "Times faster",
        "Our gap",
        "Theirs",
        "Our cost over theirs",
    ]
    print_table(headers, [row(seed, options.gap, options.cap) for seed in range(3)])
