"""Convex piecewise-quadratic functions of output.

A function of `size` pieces is a row of `PIECE` records; the record after the last holds only where
the function ends. A size of 0 is a function with no domain.
"""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.tables import SLACK_MW, Records


@kernel
def set_piece(
    piece: Records, start_mw: float, value: float, slope: float, curvature: float
) -> None:
    piece.start_mw, piece.value, piece.slope, piece.curvature = start_mw, value, slope, curvature


@kernel
def value_and_slope(piece: Records, output_mw: float) -> tuple[float, float]:
    above_mw = output_mw - piece.start_mw
    rise = piece.curvature * above_mw
    return piece.value + (piece.slope + rise) * above_mw, piece.slope + 2 * rise


@kernel
def add(
    left: Records, left_size: int, sign: float, right: Records, right_size: int, out: Records
) -> int:
    """Write left + sign·right, where both are defined, to `out`. Returns its size."""
    at_mw = max(left[0].start_mw, right[0].start_mw)
    end_mw = min(left[left_size].start_mw, right[right_size].start_mw)
    if left_size == 0 or right_size == 0 or at_mw > end_mw + SLACK_MW:
        return 0
    in_left = in_right = size = 0
    while size == 0 or at_mw < end_mw - SLACK_MW:
        while in_left + 1 < left_size and left[in_left + 1].start_mw <= at_mw + SLACK_MW:
            in_left += 1
        while in_right + 1 < right_size and right[in_right + 1].start_mw <= at_mw + SLACK_MW:
            in_right += 1
        value, slope = value_and_slope(left[in_left], at_mw)
        other_value, other_slope = value_and_slope(right[in_right], at_mw)
        curvature = left[in_left].curvature + sign * right[in_right].curvature
        set_piece(
            out[size], at_mw, value + sign * other_value, slope + sign * other_slope, curvature
        )
        size += 1
        at_mw = min(left[in_left + 1].start_mw, right[in_right + 1].start_mw)
    out[size].start_mw = max(end_mw, out[size - 1].start_mw)
    return size


@kernel
def minimum(function: Records, size: int, limit_mw: float) -> tuple[float, float, int]:
    """The least value at or below `limit_mw`, where it is, and in which piece."""
    if size == 0 or function[0].start_mw > limit_mw + SLACK_MW:
        return inf, 0.0, 0
    at_mw, index = where_slope_is(function, size, 0.0, limit_mw)
    return value_and_slope(function[index], at_mw)[0], at_mw, index


@inline_kernel
def where_slope_is(
    function: Records, size: int, slope: float, limit_mw: float
) -> tuple[float, int]:
    """The first output at which it rises so fast, or else `limit_mw`; and in which piece."""
    index, at_mw = 0, function[0].start_mw
    for index in range(size):
        piece = function[index]
        at_mw = piece.start_mw
        if piece.slope >= slope:
            break
        at_mw = min(function[index + 1].start_mw, limit_mw)
        if value_and_slope(piece, at_mw)[1] > slope:
            at_mw = piece.start_mw + (slope - piece.slope) / (2 * piece.curvature)
            break
        if at_mw >= limit_mw:
            break
    return at_mw, index


@kernel
def stretch(function: Records, size: int, slope: float, width_mw: float) -> int:
    """Put in a straight piece of this slope where it fits, and return the new size. That is the
    least value if output may also rise by up to `width_mw`, at this cost for each MW."""
    at_mw, split = where_slope_is(function, size, slope, inf)
    for index in range(size, split, -1):
        piece = function[index]
        moved_mw, value = piece.start_mw + width_mw, piece.value + slope * width_mw
        set_piece(function[index + 2], moved_mw, value, piece.slope, piece.curvature)
    value, onward = value_and_slope(function[split], at_mw)
    set_piece(function[split + 1], at_mw, value, slope, 0.0)
    value, curvature = value + slope * width_mw, function[split].curvature
    set_piece(function[split + 2], at_mw + width_mw, value, max(onward, slope), curvature)
    function[split].slope = min(function[split].slope, slope)  # In case it is left with no width.
    return size + 2


@kernel
def spread(function: Records, size: int, down_mw: float, up_mw: float, out: Records) -> float:
    """Write the least value from which each output is within a ramp: `size` + 2 pieces.

    The function is split at its minimum, whose place is returned; the left part moves down, the
    right part moves up, and a level piece joins them.
    """
    least, turning_mw, turning = minimum(function, size, inf)
    for index in range(size + 1):
        piece = function[index]
        place, shift_mw = (index, -down_mw) if index <= turning else (index + 2, up_mw)
        set_piece(out[place], piece.start_mw + shift_mw, piece.value, piece.slope, piece.curvature)
    split = function[turning]
    set_piece(out[turning + 1], turning_mw - down_mw, least, 0.0, 0.0)
    slope = max(value_and_slope(split, turning_mw)[1], 0.0)
    set_piece(out[turning + 2], turning_mw + up_mw, least, slope, split.curvature)
    out[turning].slope = min(split.slope, 0.0)  # In case it is left with no width.
    return turning_mw


@kernel
def least_value(function: Records, size: int, floor: float) -> float:
    """Or the first that it finds below `floor`. Unlike the rest, this takes functions that are not
    convex."""
    lowest = inf
    for index in range(size):
        piece, end_mw = function[index], function[index + 1].start_mw
        end_value, end_slope = value_and_slope(piece, end_mw)
        lowest = min(lowest, piece.value, end_value)
        if piece.slope < 0 < end_slope:
            lowest = min(lowest, piece.value - piece.slope**2 / (4 * piece.curvature))
        if lowest < floor:
            break
    return lowest
