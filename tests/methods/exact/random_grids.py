"""Random cases with storage, or on a network."""

import numpy as np

from hotstart import Bus, Line, Resource, Storage
from tests.random_cases import random_case


def with_storage(seed):
    """Prices are often negative, where burning energy in the store would pay."""
    rng = np.random.default_rng(seed)
    case = random_case(seed, unit_count=1, period_count=3)
    store = Storage(
        name="S",
        energy_max_mwh=float(rng.choice([20, 80])),
        initial_mwh=10,
        final_min_mwh=[None, 15][rng.integers(2)],
        charge_max_mw=40,
        discharge_max_mw=30,
        charge_min_mw=float(rng.choice([0, 0, 12])),
        discharge_min_mw=float(rng.choice([0, 0, 8])),
        charge_efficiency=0.8,
        discharge_efficiency=float(rng.choice([0.7, 1])),
        standing_loss_per_h=float(rng.choice([0, 0.05])),
        discharge_cost=float(rng.choice([0, 2])),
        simultaneous=bool(rng.random() < 0.2),
    )
    market = Resource(name="M", p_min_mw=-20, p_max_mw=200, price=rng.integers(-40, 50, 3))
    return case.replace(storage=[store], resources=[market])


def on_network(seed):
    """A meshed island of four buses, and at times a fifth bus by itself."""
    rng = np.random.default_rng(seed)
    case = random_case(seed, unit_count=2, period_count=2, objective="cost")
    scale_mw = max(case.demand_mw)
    lines = [
        Line(
            name=ends,
            from_bus=ends[0],
            to_bus=ends[1],
            reactance=rng.uniform(0.1, 0.5),
            limit_mw=None if rng.random() < 0.3 else scale_mw * rng.uniform(0.1, 0.6, 2),
            emergency_limit_mw=None if rng.random() < 0.5 else 0.5 * scale_mw,
            overload_price=None if rng.random() < 0.6 else 30.0,
            contingency=bool(rng.random() < 0.4),
        )
        for ends in ("ab", "bc", "cd", "da", "ac")
    ]
    extras = [
        {"shift_mw": scale_mw * rng.uniform(-0.3, 0.3, 2)},
        {"flow_min_mw": scale_mw * rng.uniform(-0.2, 0.05)},
        {"flow_max_mw": scale_mw * rng.uniform(-0.05, 0.2)},
    ]
    lines = [
        line.replace(**extras[rng.integers(3)]) if rng.random() < 0.2 else line for line in lines
    ]
    buses = [Bus(name=name, demand_share=0.25) for name in "abcd"]
    buses += [Bus(name="e", demand_mw=5)] * rng.integers(2)
    return case.replace(
        units=[unit.replace(bus="abcd"[rng.integers(4)]) for unit in case.units],
        resources=[
            Resource(name=f"R{bus.name}", bus=bus.name, p_max_mw=scale_mw / 3, price=60 + 7 * index)
            for index, bus in enumerate(buses[1:])
        ],
        buses=buses,
        lines=lines,
    )


def with_outlets(seed):
    """Each unit is behind lines of its own, single or double, at times with a load beside it."""
    rng = np.random.default_rng([seed, 1])
    case = on_network(seed)
    units, buses, lines = [], list(case.buses), list(case.lines)
    for unit in case.units:
        buses.append(Bus(name=unit.name, demand_mw=rng.uniform(0, 9, 2) * rng.integers(2)))
        units.append(unit.replace(bus=unit.name))
        count, price = rng.integers(1, 3), [None, 8.0, 30.0][rng.integers(3)]
        for number in range(count):
            ends = rng.permutation([unit.name, unit.bus]).tolist()
            limit_mw = unit.p_max_mw * rng.uniform(0.2, 0.9, 2) / count
            line = Line(
                name=f"{unit.name}-{number}",
                from_bus=ends[0],
                to_bus=ends[1],
                reactance=rng.uniform(0.1, 0.2),
                limit_mw=limit_mw,
                emergency_limit_mw=limit_mw * rng.uniform(1, 2.5),
                overload_price=price,
                contingency=bool(count > 1 and rng.random() < 0.7),
            )
            lines.append(line)
    return case.replace(units=units, buses=buses, lines=lines)


def on_ring(case, seed, bus_count=12, share=0.1, overload_price=None):
    """A fleet spread over a ring with chords, every line of which may be lost."""
    rng = np.random.default_rng(seed)
    ends = [(bus, (bus + 1) % bus_count) for bus in range(bus_count)]
    ends += [rng.choice(bus_count, 2, replace=False) for _ in range(bus_count // 2)]
    peak_mw = max(case.demand_mw)
    lines = [
        Line(
            name=f"L{number}",
            from_bus=str(one),
            to_bus=str(other),
            reactance=rng.uniform(0.05, 0.4),
            limit_mw=share * peak_mw * rng.uniform(0.7, 1.3),
            overload_price=overload_price,
            contingency=True,
        )
        for number, (one, other) in enumerate(ends)
    ]
    placed = {
        table: [each.replace(bus=str(rng.integers(bus_count))) for each in getattr(case, table)]
        for table in ("units", "resources", "storage")
    }
    buses = [Bus(name=str(bus), demand_share=1 / bus_count) for bus in range(bus_count)]
    return case.replace(buses=buses, lines=lines, **placed)
