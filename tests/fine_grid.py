"""Tiny non-convex cases and their best schedule on a fine grid, sharing no code with a solver."""

import itertools
import warnings

import numpy as np

from hotstart import Case, Losses, Unit

KINDS = ("valves", "zones", "table", "concave", "plain")


def nonconvex_fields(rng, p_min, p_max, kind):
    span = p_max - p_min
    if kind == "valves":
        frequency = float(rng.uniform(0.03, 0.2))
        return {"valve_amplitude": float(rng.uniform(10, 300)), "valve_frequency": frequency}
    if kind == "zones" and span:
        edges = p_min + span * np.sort(rng.choice(11, 4, replace=False)) / 10
        return {"zones": [tuple(edges[:2]), tuple(edges[2:])]}
    if kind == "table" and span:
        points = np.linspace(p_min, p_max, 5)
        costs = np.cumsum(rng.uniform(0, 5 * span, 5))
        return {"cost_curve": list(zip(points.tolist(), costs.tolist()))}
    return {"cost_quadratic": -0.02} if kind == "concave" else {}


def random_losses(rng, count):
    """Positive definite half the time, and else of any sign."""
    root = rng.normal(size=(count, count))
    matrix = root @ root.T / count if rng.random() < 0.5 else (root + root.T) / 2
    return Losses(matrix=matrix * 1e-4, linear=rng.normal(0, 0.003, count))


def tiny_case(seed):
    """Three units in one period. In a profit case the price may be negative, so waste would pay."""
    rng = np.random.default_rng(seed)
    units = []
    for name in "ABC":
        p_min = float(rng.integers(0, 6) * 10)
        p_max = p_min + float(rng.integers(3, 15) * 10)
        fields = {"cost_quadratic": float(rng.choice([0, 0.003, 0.05]))}
        for kind in rng.choice(KINDS, 2):
            fields |= nonconvex_fields(rng, p_min, p_max, kind)
        fields |= {"cost_constant": float(rng.integers(300)), "cost_linear": rng.uniform(-5, 30)}
        must_run = bool(rng.random() < 0.6)
        units.append(Unit(name=name, p_min_mw=p_min, p_max_mw=p_max, must_run=must_run, **fields))
    if rng.random() < 0.3:
        units[1] = units[0].replace(name="B")
    fields = {"demand_mw": rng.uniform(0.15, 0.95) * sum(unit.p_max_mw for unit in units)}
    if rng.random() < 0.3:
        fields |= {"objective": "profit", "price": rng.uniform(-30, 50)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Case(
            units=units, losses=random_losses(rng, 3) if rng.random() < 0.5 else None, **fields
        )


def grid_optimum(case, steps=120):
    """The least cost (minus profit) on the grid, which no bound may pass; infinity if none."""
    matrix = np.array(case.losses.matrix) if case.losses else np.zeros((3, 3))
    linear = np.array(case.losses.linear) if case.losses else np.zeros(3)
    axes = [np.linspace(unit.p_min_mw, unit.p_max_mw, steps + 1) for unit in case.units]
    best = np.inf
    for on in itertools.product(*([True] if u.must_run else [False, True] for u in case.units)):
        tried = [axis if running else np.zeros(1) for axis, running in zip(axes, on)]
        outputs = [_mesh([axis[::4] for axis in tried])] if case.objective == "profit" else []
        for slack in np.flatnonzero(on):
            output = _mesh([np.zeros(1) if u == slack else tried[u] for u in range(3)])
            for _ in range(12):
                output[slack] += case.demand_mw - _delivered(output, matrix, linear)
            outputs.append(output)
        for output in outputs:
            delivered = _delivered(output, matrix, linear)
            cost = sum(_cost(case.units[u], output[u]) for u in np.flatnonzero(on)) + 0 * delivered
            allowed = delivered <= case.demand_mw + 1e-8
            if case.objective == "profit":
                cost = cost - case.price * delivered
            else:
                allowed &= delivered >= case.demand_mw - 1e-8
            best = min(best, cost[allowed].min(initial=np.inf))
    return best


def _mesh(axes):
    return np.array(np.meshgrid(*axes)).reshape(3, -1)


def _delivered(output, matrix, linear):
    return output.sum(axis=0) - (output * (matrix @ output)).sum(axis=0) - linear @ output


def _cost(unit, mw):
    cost = unit.cost_constant + unit.cost_linear * mw + unit.cost_quadratic * mw**2
    cost += np.abs(unit.valve_amplitude * np.sin(unit.valve_frequency * (unit.p_min_mw - mw)))
    if unit.cost_curve:
        cost += np.interp(mw, *np.array(unit.cost_curve).T)
    barred = (mw < unit.p_min_mw) | (mw > unit.p_max_mw)
    for low, high in unit.zones:
        barred |= (mw > low) & (mw < high)
    return np.where(barred, np.inf, cost)
