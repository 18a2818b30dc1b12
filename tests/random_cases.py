"""Tiny random cases on the edges of every convex, single-bus rule. Hypothesis draws the seed."""

import warnings

import numpy as np

from hotstart import Case, Resource, Unit


def random_unit(rng, name, period_count, quadratic=True):
    def sometimes(share, value):
        return value if rng.random() < share else None

    p_max = float(rng.integers(4, 20) * 10)
    p_min = float(rng.choice([0, 0.2, 0.3, 0.5, 0.5, 1]) * p_max)
    span = p_max - p_min
    fields = {
        "name": name,
        "p_min_mw": p_min,
        "p_max_mw": p_max,
        "cost_constant": float(rng.integers(0, 40) * 10),
        "cost_linear": float(rng.integers(100, 350) / 10),
        "cost_quadratic": sometimes(0.5 * quadratic, float(rng.choice([0.002, 0.02, 0.1]))),
        "min_up_h": float(rng.choice([0, 0, 1.5, 2, 3, 20])),
        "min_down_h": float(rng.choice([0, 0, 1.5, 2, 3, 20])),
        "start_cost": float(rng.integers(0, 40) * 10),
        "shutdown_cost": sometimes(0.3, float(rng.integers(1, 20) * 10)),
        "ramp_up_mw_per_h": sometimes(0.5, float(rng.integers(1, 9) * p_max / 10)),
        "ramp_down_mw_per_h": sometimes(0.5, float(rng.integers(1, 9) * p_max / 10)),
        "startup_limit_mw": sometimes(0.4, p_min + float(rng.choice([0, 0.3, 0.7])) * span),
        "shutdown_limit_mw": sometimes(0.4, p_min + float(rng.choice([0, 0.3, 0.7])) * span),
        "initial_h": sometimes(0.9, float(rng.choice([-30, -3, -1, 0.5, 1, 2, 30, 30]))),
        "must_run": sometimes(0.08, True),
        "gives_reserve": sometimes(0.1, False),
        "extra_cost_per_mwh": sometimes(0.1, rng.integers(-5, 10, period_count)),
    }
    if (fields["initial_h"] or 0) > 0:
        fields["initial_mw"] = sometimes(0.7, p_min + float(rng.choice([0, 0.4, 1])) * span)
    start_kind = rng.integers(5)
    if start_kind == 0:
        fields |= {"cold_start_cost": float(rng.integers(0, 90) * 10), "cold_after_h": 2.0}
    elif start_kind == 1:
        fields |= {"cooling_cost": 300.0, "cooling_h": 2.5}
    elif start_kind == 2:
        fields["start_steps"] = [(2, fields["start_cost"] + 100), (3.5, fields["start_cost"] + 350)]
    if span and rng.random() < 0.4:
        points = p_min + span * np.array([0, 0.25, 0.6, 1])
        costs = np.cumsum([50, *(np.sort(rng.integers(0, 15, 3)) * np.diff(points))])
        fields["cost_curve"] = list(zip(points.tolist(), costs.tolist()))
    if rng.random() < 0.25:
        change = [
            {"status": "off"},
            {"status": "on"},
            {"p_max_mw": p_min + 0.5 * span},
            {"p_min_mw": p_min + 0.5 * span},
        ][rng.integers(4)]
        fields["availability"] = [{"first_period": int(rng.integers(period_count)) + 1, **change}]
    if fields["startup_limit_mw"] is not None and fields["start_cost"] % 30 == 0:
        fields["first_startup_limit_mw"] = p_max
    return Unit(**{field: value for field, value in fields.items() if value is not None})


def random_case(seed, unit_count=3, period_count=4, quadratic=True, objective=None):
    """Cost or profit, either reserve rule, three period lengths, twins; some are infeasible."""
    rng = np.random.default_rng(seed)
    units = [random_unit(rng, f"U{n + 1}", period_count, quadratic) for n in range(unit_count)]
    if unit_count > 1 and rng.random() < 0.3:
        units[-1] = units[0].replace(name=units[-1].name)
    capacity = sum(unit.p_max_mw for unit in units)
    shape = np.clip(rng.uniform(0.3, 0.65) + np.cumsum(rng.normal(0, 0.08, period_count)), 0.1, 0.9)
    fields = {
        "objective": objective or ("profit" if rng.random() < 0.25 else "cost"),
        "period_minutes": float(rng.choice([30, 60, 60, 120])),
        "reserve_rule": str(rng.choice(["capacity", "deliverable"])),
        "demand_mw": np.round(capacity * shape),
        "reserve_mw": np.round(capacity * shape * rng.choice([0, 0.05, 0.15])),
    }
    if fields["objective"] == "profit":
        fields["price"] = np.round(rng.uniform(-5, 60, period_count), 2)
    elif rng.random() < 0.3:
        fields["unserved_price"] = 200.0
    if rng.random() < 0.2:
        fields["reserve_shortfall_price"] = 40.0
    if rng.random() < 0.1:
        fields["weight"] = rng.integers(1, 4, period_count)
    if rng.random() < 0.5:
        forecast = np.round(rng.uniform(0, 0.3 * capacity, period_count))
        price = float(rng.choice([0, 25, 80]))
        fields["resources"] = [Resource(name="W", p_max_mw=forecast, price=price)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Case(units=units, **fields)
