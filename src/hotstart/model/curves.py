"""The shape of piecewise-linear cost curves."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import itemgetter

from hotstart.model.unit import Unit

Point = tuple[float, float]

# Published curves are bent the wrong way by rounding alone, which is no reason for a harder model.
_ROUNDING_SHARE = 1e-9


def cost_at(points: Sequence[Point], output_mw: float) -> float:
    """Beyond the points, the end segments run on."""
    if len(points) == 1:
        return points[0][1]
    end = bisect_left(points, output_mw, 1, len(points) - 1, key=itemgetter(0))
    left, right = points[end - 1], points[end]
    return left[1] + (right[1] - left[1]) * (output_mw - left[0]) / (right[0] - left[0])


def curve_within_limits(unit: Unit) -> list[Point]:
    """The unit's curve from exactly its minimum to exactly its maximum; zero if it has none."""
    return _within_limits(unit, unit.cost_curve)


def fuel_within_limits(unit: Unit) -> list[Point]:
    """The same for all the fuel that it burns in an hour."""
    points = _within_limits(unit, unit.fuel_curve)
    return [(mw, fuel + unit.no_load_fuel_per_h + unit.heat_rate * mw) for mw, fuel in points]


def _within_limits(unit: Unit, given: Sequence[Point]) -> list[Point]:
    curve = given or [(0.0, 0.0)]
    first = (unit.p_min_mw, cost_at(curve, unit.p_min_mw))
    if unit.p_max_mw == unit.p_min_mw:
        return [first]
    inner = [point for point in curve if unit.p_min_mw + 1e-9 < point[0] < unit.p_max_mw - 1e-9]
    return [first, *inner, (unit.p_max_mw, cost_at(curve, unit.p_max_mw))]


def lower_hull(points: Sequence[Point]) -> list[Point]:
    """The highest convex curve that is nowhere above the points."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and hull[-1][1] >= cost_at((hull[-2], point), hull[-1][0]):
            hull.pop()
        hull.append(point)
    return hull


def is_convex(points: Sequence[Point]) -> bool:
    if len(points) < 3:
        return True
    hull = lower_hull(points)
    if len(hull) == len(points):
        return True
    allowed = _ROUNDING_SHARE * max(abs(cost) for _, cost in points)
    return all(cost - cost_at(hull, output_mw) <= allowed for output_mw, cost in points)
