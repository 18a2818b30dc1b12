"""What a unit earns from reserves that its ramp limits: a price on its room, up to a width."""

from math import inf

from hotstart.kernels.compiler import inline_kernel, kernel, separate_kernel
from hotstart.kernels.unit_programme.convex import add, set_piece, spread, stretch, where_slope_is
from hotstart.kernels.unit_programme.tables import A_FUNCTION, A_PERIOD, A_UNIT, Records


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
    price: float,
    width_mw: float,
    edge_mw: float,
    function: Records,
    size: int,
    term: Records,
    out: Records,
) -> int:
    """Write the function less what one tier earns to `out`. Its room is counted from `edge_mw`.
    `term` is working room."""
    bend_mw, before = edge_mw - width_mw, -price if width_mw < 0 else 0.0
    full, first_mw = -price * abs(width_mw), min(bend_mw, 0.0) - 1.0
    set_piece(term[0], first_mw, full - before * (bend_mw - first_mw), before, 0.0)
    set_piece(term[1], bend_mw, full, before + price, 0.0)
    term[2].start_mw = inf
    return add(function, size, 1.0, term, 2, out)


@separate_kernel(A_UNIT, A_PERIOD, A_FUNCTION, 0, 0.0, A_FUNCTION)
def spread_with_tiers(
    unit: Records, period: Records, function: Records, size: int, knee_mw: float, out: Records
) -> int:
    """As `spread`, where the ramp from the output before also limits the room to rise, which holds
    for outputs before of up to `knee_mw`. The last MW of a rise then each give up a tier's price.

    Notes in `tier_turning_mw` how high it pays to have been, for each tier's sake.
    """
    most_mw = unit.ramp_up_mw + period.ramp_down_mw
    widest_mw, earnings = min(period.widest_tier_mw, most_mw), 0.0
    period.turning_mw = spread(
        function, size, period.ramp_down_mw, unit.ramp_up_mw - widest_mw, out
    )
    end_mw, last = where_slope_is(out, size + 2, inf, knee_mw + unit.ramp_up_mw - widest_mw)
    out_size = last + 1
    out[out_size].start_mw = end_mw
    for tier in range(period.tier_count):
        width_mw, slope, below_mw = min(period.tier_mw[tier], most_mw), 0.0, 0.0
        if width_mw < 0:
            continue
        for other in range(period.tier_count):
            other_mw = min(period.tier_mw[other], most_mw)
            if other_mw > width_mw or (other_mw == width_mw and other <= tier):
                slope += period.tier_price[other]
            else:
                below_mw = max(below_mw, other_mw)
        period.tier_turning_mw[tier] = where_slope_is(function, size, slope, knee_mw)[0]
        out_size = stretch(out, out_size, slope, width_mw - below_mw)
        earnings += period.tier_price[tier] * width_mw
    for index in range(out_size):
        out[index].value -= earnings
    return out_size
