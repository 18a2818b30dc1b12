"""Small systems that several kinds of analysis are tried on."""

import numpy as np

from hotstart import Bus, Case, Line, Losses, Storage, Unit
from tests.random_cases import random_case


def unit(name, p_max_mw=100, cost_linear=10, **fields):
    return Unit(name=name, p_max_mw=p_max_mw, cost_linear=cost_linear, **fields)


def battery(name="B", energy_max_mwh=100, power_mw=50, **fields):
    limits = {"charge_max_mw": power_mw, "discharge_max_mw": power_mw}
    return Storage(name=name, energy_max_mwh=energy_max_mwh, **limits | fields)


def triangle(units, demand_mw, **lines):
    """Buses a, b and c with equal lines between them and all the load at c.

    Of what a sends to c, two thirds take the line ac. `lines` holds the fields of each line.
    """
    return Case(
        units=units,
        buses=[Bus(name="a"), Bus(name="b"), Bus(name="c", demand_mw=demand_mw)],
        lines=[
            Line(name=name, from_bus=name[0], to_bus=name[1], reactance=1, **lines.get(name, {}))
            for name in ("ab", "bc", "ac")
        ],
    )


def varied_case(seed, period_count, extras=("storage", "network")):
    """A random case with linear costs, and perhaps one or more of these extras."""
    case = random_case(seed, period_count=period_count, quadratic=False)
    rng = np.random.default_rng(seed + 1)
    chosen = {extra for extra in extras if rng.random() < 0.4}
    if "storage" in chosen:
        store = battery(
            power_mw=int(rng.choice([10, 40])),
            initial_mwh=int(rng.choice([0, 30, 100])),
            final_min_mwh=rng.choice([None, 20, 70]),
            final_max_mwh=rng.choice([None, 80]),
            charge_efficiency=rng.choice([1, 0.8]),
            discharge_efficiency=rng.choice([1, 0.9]),
            standing_loss_per_h=rng.choice([0, 0.02]),
            simultaneous=bool(rng.random() < 0.3),
        )
        case = case.replace(storage=[store])
    if "zones" in chosen:
        first = case.units[0]
        edges = first.p_min_mw + (first.p_max_mw - first.p_min_mw) * np.array([0.2, 0.6])
        zones = [tuple(edges)] if edges[0] < edges[1] else []
        case = case.replace(units=[first.replace(zones=zones), *case.units[1:]])
    if "network" in chosen and case.objective == "cost":
        return _on_network(case, rng)
    if "losses" in chosen:
        return case.replace(losses=Losses(matrix=np.diag(rng.uniform(0, 2e-4, len(case.units)))))
    return case


def _on_network(case, rng):
    def placed(elements):
        return [element.replace(bus=str(rng.choice(list("abc")))) for element in elements]

    names = ("ab", "bc", "ac") if rng.random() < 0.8 else ("ab",)
    return case.replace(
        units=placed(case.units),
        resources=placed(case.resources),
        storage=placed(case.storage),
        buses=[Bus(name=name, demand_share=share) for name, share in zip("abc", (0.5, 0.3, 0.2))],
        lines=[
            Line(
                name=name,
                from_bus=name[0],
                to_bus=name[1],
                reactance=int(rng.integers(1, 4)),
                limit_mw=rng.choice([None, 150, rng.integers(30, 120)]),
                overload_price=rng.choice([None, None, 30]),
                contingency=bool(len(names) == 3 and rng.random() < 0.2),
            )
            for name in names
        ],
    )
