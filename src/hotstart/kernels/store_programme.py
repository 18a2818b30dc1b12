"""One store's best levels at given prices, by dynamic programming on its level.

The cost of all that is still to come is a continuous, piecewise-linear function of the level. At a
negative price it is not convex, since the store may not charge and discharge at once to waste
energy. So each period takes the lower envelope of its moves, which keeps the programme exact.

A function is a row of `PIECE` records; the record after the last holds only where it ends.
"""

from math import inf, nan
from typing import NamedTuple

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.tables import Records, record_type
from hotstart.model import Floats, Integers

PIECE = record_type("level_mwh value slope")
# A range of changes of level in a period, with the cost of the least and of each MWh more.
MOVE = record_type("least_mwh most_mwh cost slope")
# The limits on the level before a period, and the share of that level that is left after it.
PERIOD = record_type("lowest_mwh highest_mwh kept_share")

_SLACK_MWH, _REACH_MWH, _SLACK_COST = 1e-9, 1e-7, 1e-8


class Outlooks(NamedTuple):
    """The functions before each period and after the last. They are stored from last to first, so
    that of period t lies in `pieces[ends[t + 1]:ends[t]]`."""

    pieces: Records
    ends: Integers
    working: Records  # Three rows.


@kernel
def _append(out: Records, size: int, level_mwh: float, value: float, slope: float) -> int:
    """Add a piece, unless it only continues the last. Returns the new size."""
    if size and out[size - 1].slope == slope:
        last = out[size - 1]
        reached = last.value + slope * (level_mwh - last.level_mwh)
        if reached == value or abs(reached - value) <= _SLACK_COST:
            return size
    piece = out[size]
    piece.level_mwh, piece.value, piece.slope = level_mwh, value, slope
    return size + 1


@kernel
def _lower_of(first: Records, other: Records, shift_mwh: float, lift: float, out: Records) -> int:
    """Write the lower of two functions over the range of the first, after moving the other sideways
    and up. Returns the number of records."""
    at_mwh, end_mwh = first[0].level_mwh, first[-1].level_mwh
    own = rival = size = 0
    while at_mwh < end_mwh - _SLACK_MWH:
        while first[own + 1].level_mwh <= at_mwh + _SLACK_MWH:
            own += 1
        while rival < len(other) and other[rival].level_mwh + shift_mwh <= at_mwh + _SLACK_MWH:
            rival += 1
        next_mwh, slope = first[own + 1].level_mwh, first[own].slope
        value = first[own].value + slope * (at_mwh - first[own].level_mwh)
        if rival < len(other):
            next_mwh = min(next_mwh, other[rival].level_mwh + shift_mwh)
        if 0 < rival < len(other):
            piece = other[rival - 1]
            high_slope = piece.slope
            high = piece.value + lift + high_slope * (at_mwh - shift_mwh - piece.level_mwh)
            if high < value - _SLACK_COST or (high <= value + _SLACK_COST and high_slope < slope):
                value, slope, high, high_slope = high, high_slope, value, slope
            if high - value + (high_slope - slope) * (next_mwh - at_mwh) < -_SLACK_COST:
                size = _append(out, size, at_mwh, value, slope)
                apart_mwh = (high - value) / (slope - high_slope)
                at_mwh, value, slope = at_mwh + apart_mwh, value + slope * apart_mwh, high_slope
        size, at_mwh = _append(out, size, at_mwh, value, slope), next_mwh
    out[size].level_mwh = end_mwh
    return size + 1


@kernel
def _best_move(after: Records, moves: Records, kept_mwh: float) -> tuple[float, int, float]:
    """From this level: the least cost of the period and all after it, the move, and the change."""
    best, best_move, best_mwh = inf, 0, 0.0
    for number in range(len(moves)):
        move = moves[number]
        for index in range(len(after) - 1):
            piece = after[index]
            least_mwh = max(piece.level_mwh - kept_mwh, move.least_mwh)
            most_mwh = min(after[index + 1].level_mwh - kept_mwh, move.most_mwh)
            if least_mwh > most_mwh + _REACH_MWH:
                continue
            # Where nothing is gained either way, the store stays as still as it can.
            slope = piece.slope + move.slope
            wanted_mwh = 0.0 if abs(slope) <= _SLACK_COST else -slope * inf
            change_mwh = min(max(wanted_mwh, least_mwh), most_mwh)
            cost = move.cost + move.slope * (change_mwh - move.least_mwh)
            cost += piece.value + piece.slope * (kept_mwh + change_mwh - piece.level_mwh)
            margin = _SLACK_COST if abs(change_mwh) < abs(best_mwh) else -_SLACK_COST
            if cost < best + margin:
                best, best_move, best_mwh = cost, number, change_mwh
    return best, best_move, best_mwh


@kernel
def _envelope(after: Records, moves: Records, working: Records) -> tuple[int, int]:
    """The best of all moves, over the range that is set in the first row of `working`. Returns its
    row and its number of records, which is 0 if the rows are too short.

    The best change is either at an end of a move, or reaches a bend where the cost turns up.
    """
    row, size, line = 0, 2, working[2, :2]
    for number in range(len(moves)):
        move = moves[number]
        width_mwh = move.most_mwh - move.least_mwh
        for index in range(-2, len(after)):
            if 2 * (size + len(after)) > working.shape[1]:
                return 0, 0
            change_mwh = move.least_mwh if index == -2 else move.most_mwh
            other, lift = after, move.cost + (0.0 if index == -2 else move.slope * width_mwh)
            if index > 0 and after[index - 1].slope + move.slope >= 0:
                continue
            if 0 <= index < len(after) - 1 and after[index].slope + move.slope < 0:
                continue
            if index >= 0:
                bend = after[index]
                _append(line, 0, bend.level_mwh, bend.value, -move.slope)
                line[1].level_mwh, other = bend.level_mwh + width_mwh, line
            size = _lower_of(working[row, :size], other, -change_mwh, lift, working[1 - row])
            row = 1 - row
    return row, size


@kernel
def _store(function: Records, kept_share: float, out: Records) -> int:
    """Write it by the level before the standing loss, less its first value. That keeps the figures
    small beside the tolerances. Returns the number of records."""
    size = 0
    for index in range(len(function) - 1):
        piece = function[index]
        if size == 0 or piece.slope != function[index - 1].slope:
            value, slope = piece.value - function[0].value, piece.slope * kept_share
            size = _append(out, size, piece.level_mwh / kept_share, value, slope)
    last, end_mwh = out[size - 1], function[-1].level_mwh / kept_share
    out[size].level_mwh = end_mwh
    out[size].value = last.value + last.slope * (end_mwh - last.level_mwh)
    return size + 1


@kernel
def look_back(periods: Records, moves: Records, outlooks: Outlooks) -> float:
    """Fill in the functions from the last, which is given. Returns what to add to the first:
    infinity if the store has no schedule, and NaN if there is too little room."""
    pieces, ends, working = outlooks
    total = 0.0
    for now in range(len(periods) - 1, -1, -1):
        period, own, after = periods[now], moves[now], pieces[ends[now + 2] : ends[now + 1]]
        low_mwh, high_mwh = inf, -inf
        for number in range(len(own)):
            low_mwh = min(low_mwh, after[0].level_mwh - own[number].most_mwh)
            high_mwh = max(high_mwh, after[-1].level_mwh - own[number].least_mwh)
        low_mwh = max(low_mwh, period.kept_share * period.lowest_mwh)
        high_mwh = min(high_mwh, period.kept_share * period.highest_mwh)
        if low_mwh > high_mwh + _REACH_MWH:
            return inf
        is_point, function = high_mwh <= low_mwh + 4 * _SLACK_MWH, working[0, :2]
        _append(function, 0, low_mwh, _best_move(after, own, low_mwh)[0] if is_point else inf, 0.0)
        function[1].level_mwh = max(high_mwh, low_mwh)
        if not is_point:
            row, size = _envelope(after, own, working)
            function = working[row, :size]
        if len(function) == 0 or ends[now + 1] + len(function) > len(pieces):
            return nan
        total += function[0].value
        ends[now] = ends[now + 1] + _store(function, period.kept_share, pieces[ends[now + 1] :])
    return total


@kernel
def go_forward(
    periods: Records, moves: Records, outlooks: Outlooks, level_mwh: Floats, chosen: Integers
) -> None:
    """From the first level, which is given, write each later one and the move that leads to it."""
    pieces, ends, _ = outlooks
    for now in range(len(periods)):
        kept_mwh = periods[now].kept_share * level_mwh[now]
        after = pieces[ends[now + 2] : ends[now + 1]]
        _, chosen[now], change_mwh = _best_move(after, moves[now], kept_mwh)
        level_mwh[now + 1] = kept_mwh + change_mwh
