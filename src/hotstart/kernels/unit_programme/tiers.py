"""What a unit earns from reserves that its ramp limits: a price on its room, up to a width.

Upward room is here counted to the period's top alone. Under the deliverable rule the output before
may leave less, so the programme's value is then only a lower bound on the unit's true one.
"""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel
from hotstart.kernels.unit_programme.convex import add, set_piece
from hotstart.kernels.unit_programme.tables import Records


@inline_kernel
def tier_bend(period: Records, tier: int, top_mw: float) -> tuple[float, float]:
    """The output at which a tier's room is just its width, and the slope of its cost before that.

    After it the slope is higher by the tier's price. A negative width marks room to fall.
    """
    width_mw = period.tier_mw[tier]
    if width_mw < 0:
        return period.floor_mw - width_mw, -period.tier_price[tier]
    return top_mw - width_mw, 0.0


@kernel
def tier_earnings(period: Records, top_mw: float, output_mw: float) -> float:
    earnings = 0.0
    for tier in range(period.tier_count):
        width_mw = period.tier_mw[tier]
        room_mw = output_mw - period.floor_mw if width_mw < 0 else top_mw - output_mw
        earnings += period.tier_price[tier] * min(room_mw, abs(width_mw))
    return earnings


@kernel
def tier_slope_after(period: Records, top_mw: float, output_mw: float) -> float:
    slope = 0.0
    for tier in range(period.tier_count):
        bend_mw, before = tier_bend(period, tier, top_mw)
        slope += before + period.tier_price[tier] * (output_mw >= bend_mw)
    return slope


@kernel
def add_tier(
    period: Records,
    tier: int,
    top_mw: float,
    function: Records,
    size: int,
    term: Records,
    out: Records,
) -> int:
    """Write the function less what one tier earns to `out`. `term` is working room."""
    bend_mw, before = tier_bend(period, tier, top_mw)
    full = -period.tier_price[tier] * abs(period.tier_mw[tier])
    first_mw = min(bend_mw, 0.0) - 1.0
    set_piece(term[0], first_mw, full - before * (bend_mw - first_mw), before, 0.0)
    set_piece(term[1], bend_mw, full, before + period.tier_price[tier], 0.0)
    term[2].start_mw = inf
    return add(function, size, 1.0, term, 2, out)
