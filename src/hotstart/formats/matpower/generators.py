"""A MATPOWER generator and its costs."""

from itertools import pairwise

import numpy as np

from hotstart.formats.building import Fields
from hotstart.formats.by_period import compact
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Fault, Floats, InputError, warn
from hotstart.model.curves import Point, cost_at, is_convex, lower_hull

# Columns of `gen` and `gencost`, counted from 0.
P_MAX, P_MIN, _RAMP_30 = 8, 9, 18
_MODEL, _START, _STOP, _COUNT, _DATA = range(5)
_PIECEWISE, _POLYNOMIAL = 1.0, 2.0
_ROUNDING = 1e-4  # Published curves are bent the wrong way by less.
_NUMBERS_PER_TERM = {_PIECEWISE: 2, _POLYNOMIAL: 1}

# The table of the case that it belongs in, what follows the generator's name, and its fields.
Element = tuple[str, str, Fields]


def is_load(gen: list[float]) -> bool:
    return gen[P_MIN] < 0 == gen[P_MAX]


def elements_of(
    gen: list[float],
    cost: tuple[int, list[float]],
    scaling: Floats | None,
    period_h: float,
    unmodelled: Unmodelled,
) -> list[Element]:
    """`scaling` is the load in each period of a day to commit, as a share of the case's own."""
    (line, row), low_mw, high_mw = cost, gen[P_MIN], gen[P_MAX]
    where = f"gencost row at line {line}"
    costs = _costs(row, line, (low_mw, high_mw), unmodelled)
    ramp_mw_per_h = 2 * gen[_RAMP_30] if len(gen) > _RAMP_30 and gen[_RAMP_30] else None
    ramps = dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), ramp_mw_per_h)
    if low_mw < 0:
        factors = scaling if scaling is not None and is_load(gen) else np.ones(1)
        # A resource has no ramps, so one whose ramp could bind must become a unit.
        step_mw = (ramp_mw_per_h or np.inf) * period_h
        has_ramp = scaling is not None and step_mw < high_mw - low_mw * factors.max()
        if has_ramp and np.ptp(factors):
            unmodelled.note("ramps of dispatchable load", where)
        elif has_ramp:
            return _shifted(costs, low_mw * factors[0], high_mw, ramps)
        if blocks := _blocks(costs, low_mw, high_mw, factors):
            return blocks
        if np.any(factors != 1):
            unmodelled.note("a profile on dispatchable load with a curved cost", where)
        return _shifted(costs, low_mw, high_mw, {})
    unit = {"p_min_mw": low_mw, "p_max_mw": high_mw, **costs}
    if scaling is None:
        return [("units", "", unit | {"must_run": True})]
    unit |= ramps
    unit |= {"start_cost": row[_START], "shutdown_cost": row[_STOP], "initial_h": 24}
    return [("units", "", unit)]


def _costs(
    row: list[float], line: int, limits_mw: tuple[float, float], unmodelled: Unmodelled
) -> Fields:
    width = _NUMBERS_PER_TERM.get(row[_MODEL], 0) * row[_COUNT]
    if not (1 <= width <= len(row) - _DATA and row[_COUNT].is_integer()):
        message = "needs a model of 1 or 2, and as many coefficients or points as its N says"
        raise InputError(Fault(message, subject="mpc.gencost", row=line))
    data = row[_DATA : _DATA + int(width)]
    if row[_MODEL] == _PIECEWISE:
        points = list(dict(zip(data[::2], data[1::2])).items())
        if sorted(points) == points and not is_convex(points):
            given, points = points, _highest_lines(points, limits_mw)
            if any(cost_at(points, mw) > cost + _ROUNDING * abs(cost) for mw, cost in given):
                warn(
                    "a cost curve is not convex; as in MATPOWER, its highest segment's line counts"
                )
        return {"cost_curve": _spanning(points, *limits_mw)}
    *higher, quadratic, linear, constant = [0.0, 0.0, *data]
    if any(higher):
        unmodelled.note("costs above second order", f"gencost row at line {line}")
    return {"cost_constant": constant, "cost_linear": linear, "cost_quadratic": quadratic}


def _highest_lines(points: list[Point], limits_mw: tuple[float, float]) -> list[Point]:
    low_mw, high_mw = min(limits_mw[0], points[0][0]), max(limits_mw[1], points[-1][0])
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
    # The lines that are highest somewhere are the lower hull of (slope, −intercept).
    drops = sorted(
        ((slope, slope * mw - cost) for slope, (mw, cost) in zip(slopes, points)), reverse=True
    )
    lines = lower_hull(sorted(dict(drops).items()))
    bends_mw = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(lines)]
    outputs_mw = sorted({low_mw, high_mw, *(mw for mw in bends_mw if low_mw < mw < high_mw)})
    return [(mw, max(slope * mw - drop for slope, drop in lines)) for mw in outputs_mw]


def _spanning(
    points: list[tuple[float, float]], low_mw: float, high_mw: float
) -> list[tuple[float, float]]:
    """MATPOWER extends the end segments to the limits."""
    inner = [point for point in points if low_mw < point[0] < high_mw]
    ends = [(output_mw, cost_at(points, output_mw)) for output_mw in (low_mw, high_mw)]
    return [ends[0], *inner, ends[1]] if high_mw > low_mw else ends[:1]


def _blocks(costs: Fields, low_mw: float, high_mw: float, factors: Floats) -> list[Element]:
    """A resource for each price, if the cost is convex, in straight pieces, and nothing at 0 MW."""
    curve = costs.get("cost_curve")
    if curve is None and not (costs["cost_constant"] or costs["cost_quadratic"]):
        pieces = [(low_mw, high_mw, costs["cost_linear"])]
    elif curve and curve[1:] and high_mw >= 0 and is_convex(curve):
        if abs(cost_at(curve, 0.0)) > 1e-9 * abs(curve[0][1]):
            return []
        pieces = [
            # Each piece is drawn on from 0 MW, so that their sum spans the range.
            (
                min(left, 0) - min(right, 0),
                max(right, 0) - max(left, 0),
                (top - foot) / (right - left),
            )
            for (left, foot), (right, top) in pairwise(curve)
        ]
    else:
        return []
    return [
        (
            "resources",
            f" block {number}" if pieces[1:] else "",
            {"p_min_mw": compact(least_mw * factors), "p_max_mw": most_mw, "price": price},
        )
        for number, (least_mw, most_mw, price) in enumerate(pieces, start=1)
    ]


def _shifted(costs: Fields, low_mw: float, high_mw: float, ramps: Fields) -> list[Element]:
    """A unit's output cannot be negative, so it counts up from a fixed load of the minimum."""
    if "cost_curve" in costs:
        costs = {"cost_curve": [(mw - low_mw, cost) for mw, cost in costs["cost_curve"]]}
    else:
        constant, linear, quadratic = costs.values()
        costs = {
            "cost_constant": constant + (linear + quadratic * low_mw) * low_mw,
            "cost_linear": linear + 2 * quadratic * low_mw,
            "cost_quadratic": quadratic,
        }
    return [
        ("units", "", {"p_max_mw": high_mw - low_mw, "must_run": True, **costs, **ramps}),
        ("resources", " offset", {"p_min_mw": low_mw, "p_max_mw": low_mw}),
    ]
