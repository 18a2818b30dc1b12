"""A MATPOWER generator and its costs."""

from hotstart.formats.building import Fields
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import InputError, Problem
from hotstart.model.curves import cost_at

# Columns of `gen` and `gencost`, counted from 0.
_P_MAX, _P_MIN, _RAMP_30 = 8, 9, 18
_MODEL, _START, _STOP, _COUNT, _DATA = range(5)
_PIECEWISE, _POLYNOMIAL = 1.0, 2.0
_NUMBERS_PER_TERM = {_PIECEWISE: 2, _POLYNOMIAL: 1}


def generator_fields(
    gen: list[float], cost: tuple[int, list[float]], commits: bool, unmodelled: Unmodelled
) -> Fields:
    """Those of a unit; or, for a dispatchable load, of a resource, which has a `price`."""
    line, row = cost
    where, limits = (
        f"gencost row at line {line}",
        {"p_min_mw": gen[_P_MIN], "p_max_mw": gen[_P_MAX]},
    )
    width = _NUMBERS_PER_TERM.get(row[_MODEL], 0) * row[_COUNT]
    if not (1 <= width <= len(row) - _DATA and row[_COUNT].is_integer()):
        message = "needs a model of 1 or 2, and as many coefficients or points as its N says"
        raise InputError(Problem(message, subject="mpc.gencost", row=line))
    data = row[_DATA : _DATA + int(width)]
    if row[_MODEL] == _POLYNOMIAL:
        *higher, quadratic, linear, constant = [0.0, 0.0, *data]
        if any(higher):
            unmodelled.note("costs above second order", where)
        costs: Fields = {
            "cost_constant": constant,
            "cost_linear": linear,
            "cost_quadratic": quadratic,
        }
    else:
        costs = {"cost_curve": _spanning(list(dict(zip(data[::2], data[1::2])).items()), limits)}
    if gen[_P_MIN] < 0:
        return limits | {"price": _load_price(costs, unmodelled, where)}
    if not commits:
        return limits | costs | {"must_run": True}
    ramp_mw_per_h = 2 * gen[_RAMP_30] if len(gen) > _RAMP_30 and gen[_RAMP_30] else None
    ramps = dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), ramp_mw_per_h)
    return (
        limits
        | costs
        | ramps
        | {"start_cost": row[_START], "shutdown_cost": row[_STOP], "initial_h": 24}
    )


def _spanning(points: list[tuple[float, float]], limits: Fields) -> list[tuple[float, float]]:
    """MATPOWER extends the end segments to the limits."""
    low_mw, high_mw = limits["p_min_mw"], limits["p_max_mw"]
    inner = [point for point in points if low_mw < point[0] < high_mw]
    ends = [(output_mw, cost_at(points, output_mw)) for output_mw in (low_mw, high_mw)]
    return [ends[0], *inner, ends[1]] if high_mw > low_mw else ends[:1]


def _load_price(costs: Fields, unmodelled: Unmodelled, where: str) -> float:
    curve = costs.get("cost_curve")
    if curve is None:
        price, is_flat = (
            costs["cost_linear"],
            not (costs["cost_constant"] or costs["cost_quadratic"]),
        )
    else:
        price = curve[0][1] / curve[0][0]
        is_flat = all(abs(cost - price * mw) <= 1e-9 * abs(curve[0][1]) for mw, cost in curve)
    if not is_flat:
        unmodelled.note("dispatchable loads with more than one price", where)
    return price
