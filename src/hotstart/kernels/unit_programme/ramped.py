"""The programme with ramps: for each possible start, carry a convex function of output forward."""

from math import inf, isnan, nan

from hotstart.kernels.compiler import inline_kernel, kernel, separate_kernel
from hotstart.kernels.unit_programme.ahead import bound_ahead, least_ahead
from hotstart.kernels.unit_programme.commitment import (
    BEFORE_HORIZON,
    may_begin_on,
    reach_mw,
    run_ends_by,
    stops_after,
    switching_limit_mw,
    trace_commitment,
    value_entry,
    was_on,
)
from hotstart.kernels.unit_programme.convex import (
    add,
    least_value,
    minimum,
    set_piece,
    spread,
)
from hotstart.kernels.unit_programme.relaxed import segment_value
from hotstart.kernels.unit_programme.tables import (
    A_PERIOD,
    A_UNIT,
    A_WORKSPACE,
    SOME_SEGMENTS,
    Records,
    Workspace,
)
from hotstart.kernels.unit_programme.tiers import add_tier, spread_with_tiers

# The first rows of `pieces` are for working; each live run has one of the others.
_PLAIN_COST, _PERIOD_COST, _TIERED, _TERM, _SUM, _SPREAD, _TRIAL, _SPARE, _FIRST_RUN_SLOT = range(9)
_PIECES_PER_STEP = 6  # The most that a step adds, beyond the unit's segments.
_ROUNDING = 1e-8


@kernel
def write_period_cost(unit: Records, segments: Records, period: Records, work: Workspace) -> None:
    """The period's cost less what its output and its room to fall earn, between its limits."""
    size, period.tiered_top_mw, period.ramp_limits_tiers = 0, nan, False
    slot = _PLAIN_COST if period.tier_count else _PERIOD_COST
    out = work.pieces[slot]
    own = segments[period.first_segment : period.end_segment]
    for index in range(len(own)):
        segment = own[index]
        below = segment.end_mw <= period.lower_mw and index + 1 < len(own)
        if below or (size > 0 and segment.start_mw >= period.upper_mw):
            continue
        start_mw = max(segment.start_mw, period.lower_mw)
        value = segment_value(unit, segment, period, start_mw)
        per_mwh = segment.slope + period.cost_linear + 2 * unit.cost_quadratic * start_mw
        per_mwh += period.fuel_cost * segment.heat_rate
        slope = period.hours * per_mwh - period.net_price
        set_piece(out[size], start_mw, value, slope, period.hours * unit.cost_quadratic)
        size += 1
    out[size].start_mw = period.upper_mw
    work.sizes[slot] = size
    if period.tier_count:
        _write_with_tiers(period, work, slot, period.floor_mw, -inf, _PERIOD_COST)


@separate_kernel(A_PERIOD, A_WORKSPACE, 0, 0.0, 0.0, 0)
def _write_with_tiers(
    period: Records, work: Workspace, source: int, edge_mw: float, most_mw: float, slot: int
) -> None:
    """Those on the side of `most_mw`, and no wider than that."""
    pieces, sizes = work.pieces, work.sizes
    for tier in range(period.tier_count):
        price, width_mw = period.tier_price[tier], period.tier_mw[tier]
        if width_mw * most_mw > 0:
            target, width_mw = _SPARE if source == slot else slot, min(width_mw, abs(most_mw))
            function, size, term = pieces[source], sizes[source], pieces[_TERM]
            sizes[target] = add_tier(price, width_mw, edge_mw, function, size, term, pieces[target])
            source = target
    if source != slot:
        sizes[slot] = sizes[source]
        for index in range(sizes[source] + 1):
            piece = pieces[source, index]
            set_piece(
                pieces[slot, index], piece.start_mw, piece.value, piece.slope, piece.curvature
            )


@inline_kernel
def _cost_slot(period: Records, work: Workspace, top_mw: float, most_mw: float) -> int:
    """Where the period's cost is, with what up to `most_mw` of room below `top_mw` earns."""
    if not period.widest_tier_mw:
        return _PERIOD_COST
    most_mw = min(most_mw, period.widest_tier_mw)
    if period.tiered_top_mw != top_mw or period.tiered_most_mw != most_mw:
        _write_with_tiers(period, work, _PERIOD_COST, top_mw, most_mw, _TIERED)
        period.tiered_top_mw, period.tiered_most_mw = top_mw, most_mw
    return _TIERED


@kernel
def _open(
    unit: Records, period: Records, work: Workspace, value: float, limit_mw: float, slot: int
) -> None:
    """Begin a run in this period, with `value` behind it."""
    pieces, sizes = work.pieces, work.sizes
    cost = _cost_slot(period, work, reach_mw(unit, period, limit_mw), inf)
    value -= period.reserve_price * reach_mw(unit, period, limit_mw)
    set_piece(pieces[_TERM, 0], 0.0, value, 0.0, 0.0)
    pieces[_TERM, 1].start_mw = limit_mw
    sizes[slot] = add(pieces[cost], sizes[cost], 1.0, pieces[_TERM], 1, pieces[slot])


@kernel
def _advance(
    unit: Records, period: Records, work: Workspace, source: int, limit_mw: float, slot: int
) -> None:
    """Carry a run into this period. `limit_mw` only bears on its reserve."""
    pieces, sizes = work.pieces, work.sizes
    price, top_mw = period.reserve_price, reach_mw(unit, period, limit_mw)
    knee_mw = max(top_mw - unit.ramp_up_mw, 0.0) if unit.deliverable else 0.0
    if price > 0:
        # Reserve is min(reach, previous output + ramp) − output. The first part is a convex term
        # on the previous output; the second is in the period's net price.
        set_piece(pieces[_TERM, 0], 0.0, -price * (top_mw - knee_mw), -price, 0.0)
        set_piece(pieces[_TERM, 1], knee_mw, -price * top_mw, 0.0, 0.0)
        pieces[_TERM, 2].start_mw = inf
        sizes[_SUM] = add(pieces[source], sizes[source], 1.0, pieces[_TERM], 2, pieces[_SUM])
        source = _SUM
    function, size, out = pieces[source], sizes[source], pieces[_SPREAD]
    # If the best output before is above the knee, it is the top that limits the tiers.
    period.ramp_limits_tiers = (
        period.widest_tier_mw > 0 and minimum(function, size, inf)[1] < knee_mw
    )
    if period.ramp_limits_tiers:
        cost, size = _PERIOD_COST, spread_with_tiers(unit, period, function, size, knee_mw, out)
    else:
        most_mw = unit.ramp_up_mw + period.ramp_down_mw if unit.deliverable else inf
        period.turning_mw = spread(function, size, period.ramp_down_mw, unit.ramp_up_mw, out)
        cost, size = _cost_slot(period, work, top_mw, most_mw), size + 2
    sizes[slot] = add(out, size, 1.0, pieces[cost], sizes[cost], pieces[slot])


@kernel
def _step(unit: Records, work: Workspace, run: Records, now: int, stops: bool, slot: int) -> None:
    """Write the run's function for period `now` to `slot`."""
    period = work.periods[now]
    limit_mw = switching_limit_mw(period, run.start == now, stops)
    if now == max(run.start, 0):
        _open(unit, period, work, period.entry if run.start == now else 0.0, limit_mw, slot)
    else:
        _advance(unit, period, work, run.slot, limit_mw, slot)


@kernel
def _may_stop(unit: Records, run: Records, now: int) -> bool:
    return run.start == BEFORE_HORIZON or now + 1 - run.start >= unit.min_up_periods


@inline_kernel
def may_end(unit: Records, periods: Records, run: Records, now: int) -> bool:
    """Whether the run may have its last period here, by a stop or with the horizon."""
    is_last = now + 2 == len(periods)
    is_free = periods[now].trips_after or _may_stop(unit, run, now)
    return is_last or (is_free and not periods[now + 1].must_be_on)


@inline_kernel
def step_run(
    unit: Records, work: Workspace, run: Records, now: int, ends: bool
) -> tuple[float, float]:
    """Take it through period `now`. Returns its least value if it goes on, and if it `ends`."""
    period, is_last = work.periods[now], now + 2 == len(work.periods)
    limit_mw = inf if is_last else period.shutdown_limit_mw
    # The last period before a stop needs a step of its own only if it holds less reserve.
    is_paid = period.reserve_price > 0 or period.widest_tier_mw > 0
    own_step = ends and is_paid and reach_mw(unit, period, limit_mw) < period.reach_mw
    ending = _TRIAL if own_step else run.slot
    if own_step:
        _step(unit, work, run, now, True, ending)
    _step(unit, work, run, now, False, run.slot)
    stopped = minimum(work.pieces[ending], work.sizes[ending], limit_mw)[0] if ends else inf
    stopped += 0.0 if is_last else work.periods[now + 1].stop_cost
    return minimum(work.pieces[run.slot], work.sizes[run.slot], inf)[0], stopped


@kernel
def _step_runs(unit: Records, work: Workspace, live: int, now: int) -> None:
    """Take every live run through period `now`, and note the best of them to stop after it."""
    following = work.periods[now + 1]
    for index in range(live):
        run = work.runs[index]
        least, stopped = step_run(unit, work, run, now, may_end(unit, work.periods, run, now))
        run.least_value = least
        if stopped < following.stopped:
            following.stopped, following.stopped_from = stopped, run.start
            following.stopped_pass = run.start_pass


@kernel
def least_excess(work: Workspace, slot: int, other_slot: int, floor: float) -> float:
    """Of one function over another, which must reach every output that it does."""
    function, size = work.pieces[slot], work.sizes[slot]
    other, other_size = work.pieces[other_slot], work.sizes[other_slot]
    if function[0].start_mw < other[0].start_mw:
        return -inf
    if function[size].start_mw > other[other_size].start_mw:
        return -inf
    excess = work.pieces[_SUM]
    return least_value(excess, add(function, size, -1.0, other, other_size, excess), floor)


@inline_kernel
def leading_run(unit: Records, runs: Records, live: int, now: int) -> int:
    """The best of those that are free to stop; -1 if there is none."""
    leader, least = -1, inf
    for index in range(live):
        if runs[index].least_value < least and _may_stop(unit, runs[index], now + 1):
            leader, least = index, runs[index].least_value
    return leader


@inline_kernel
def is_contested(unit: Records, runs: Records, index: int, leader: int, count: int) -> bool:
    """Whether the leader is as good at its best, and may last as long."""
    if (
        leader < 0
        or index == leader
        or not runs[leader].least_value <= runs[index].least_value < inf
    ):
        return False
    return min(run_ends_by(unit, runs[index].start), count) <= run_ends_by(unit, runs[leader].start)


@kernel
def _mark_beaten_runs(unit: Records, work: Workspace, live: int, now: int) -> None:
    runs, leader = work.runs, leading_run(unit, work.runs, live, now)
    for index in range(live):
        if (
            is_contested(unit, runs, index, leader, len(work.periods) - 1)
            and least_excess(work, runs[index].slot, runs[leader].slot, 0.0) >= 0
        ):
            runs[index].least_value = inf


@kernel
def drop_dead_runs(unit: Records, runs: Records, live: int, now: int, count: int) -> int:
    """Those that must end, or have no finite value. Returns how many are left."""
    kept = 0
    for index in range(live):
        slot, start = runs[index].slot, runs[index].start
        if runs[index].least_value == inf or min(run_ends_by(unit, start), count) == now + 1:
            continue
        # Slots are swapped, never lost, so that dropped runs leave theirs free.
        runs[index].slot = runs[kept].slot
        runs[kept].slot, runs[kept].start = slot, start
        runs[kept].start_pass = runs[index].start_pass
        kept += 1
    return kept


@inline_kernel
def step_period(
    unit: Records, segments: Records, work: Workspace, live: int, now: int, ceiling: float
) -> int:
    """Take the live runs through period `now`, and drop those that must come to more than a finite
    `ceiling`. Returns how many are left."""
    write_period_cost(unit, segments, work.periods[now], work)
    _step_runs(unit, work, live, now)
    for index in range(live if ceiling < inf else 0):
        run = work.runs[index]
        if run.least_value + least_ahead(unit, work.periods, run.start, now + 1) > ceiling:
            run.least_value = inf
    _mark_beaten_runs(unit, work, live, now)
    return drop_dead_runs(unit, work.runs, live, now, len(work.periods) - 1)


@kernel
def first_runs(unit: Records, runs: Records) -> int:
    """Give each a slot. Returns how many are live before period 1."""
    for index in range(len(runs) - _FIRST_RUN_SLOT):
        runs[index].slot = _FIRST_RUN_SLOT + index
    runs[0].start = BEFORE_HORIZON
    return 1 if may_begin_on(unit) and unit.first_max_up_periods > 0 else 0


@inline_kernel
def has_room(unit: Records, work: Workspace, live: int, now: int) -> bool:
    """For the live runs' next step, and for one more run."""
    largest = unit.most_segments
    for index in range(live):
        if now > max(work.runs[index].start, 0):
            largest = max(largest, work.sizes[work.runs[index].slot])
    added = unit.most_segments + 2 * work.periods[now].tier_count + _PIECES_PER_STEP
    return live < len(work.runs) - _FIRST_RUN_SLOT and 2 * (largest + added) <= len(work.runs)


@kernel
def _trace_output(unit: Records, segments: Records, work: Workspace) -> float:
    """Go through the chosen runs for their turning points, then back for their output. Returns what
    ramps add to the values at which they were chosen; NaN if the workspace is too small."""
    periods, run, added = work.periods, work.runs[0], 0.0
    run.start = BEFORE_HORIZON
    for now in range(len(periods) - 1):
        period = periods[now]
        if not period.on:
            continue
        if not was_on(unit, periods, now):
            run.start = now
        stops = stops_after(periods, now)
        if not has_room(unit, work, 1, now):
            return nan
        write_period_cost(unit, segments, period, work)
        _step(unit, work, run, now, stops, run.slot)
        if not work.sizes[run.slot]:
            return inf
        if stops or now + 2 == len(periods):
            limit_mw = period.shutdown_limit_mw if stops else inf
            value, period.output_mw, _ = minimum(
                work.pieces[run.slot], work.sizes[run.slot], limit_mw
            )
            added += (
                value + (periods[now + 1].stop_cost if stops else 0.0) - periods[now + 1].stopped
            )
            for later in range(now, max(run.start, 0), -1):
                periods[later - 1].output_mw = _output_before_mw(unit, periods[later])
    return added


@kernel
def _output_before_mw(unit: Records, period: Records) -> float:
    lowest_mw, highest_mw = (
        period.output_mw - unit.ramp_up_mw,
        period.output_mw + period.ramp_down_mw,
    )
    best_mw = max(period.turning_mw, lowest_mw)
    for tier in range(period.tier_count if period.ramp_limits_tiers else 0):
        if period.tier_mw[tier] > 0:
            best_mw = max(
                best_mw, min(period.tier_turning_mw[tier], lowest_mw + period.tier_mw[tier])
            )
    return min(best_mw, highest_mw)


@separate_kernel(A_UNIT, SOME_SEGMENTS, A_WORKSPACE, 0.0)
def solve_ramped(unit: Records, segments: Records, work: Workspace, relaxed_value: float) -> float:
    """Set `on` and `output_mw`, and return their value; NaN if the workspace is too small.

    It follows `solve_relaxed`, whose commitment is often the best with ramps too. That one's value
    is a ceiling, which leaves few runs to carry forward.
    """
    periods, runs = work.periods, work.runs
    first_runs(unit, runs)
    ceiling = relaxed_value + _trace_output(unit, segments, work)
    if isnan(ceiling):
        return nan
    has_outputs, may_stay_off = ceiling < inf, not unit.initially_on
    for now in range(len(periods) - 1):
        may_stay_off &= not periods[now].must_be_on
    ceiling = min(ceiling, 0.0) if may_stay_off else ceiling
    bound_ahead(unit, segments, periods)
    ceiling += _ROUNDING * (1 + abs(ceiling) + abs(periods[0].sum_ahead))
    live = first_runs(unit, runs)
    for now in range(len(periods) - 1):
        period = periods[now]
        value_entry(unit, periods, now)
        periods[now + 1].stopped, period.first_on = inf, period.on
        if period.must_be_off or period.run_value == inf:
            live = 0
            continue
        least = period.entry + period.start_value + least_ahead(unit, periods, now, now + 1)
        if least < ceiling:
            runs[live].start = now
            live += 1
        if not has_room(unit, work, live, now):
            return nan
        if live:
            live = step_period(unit, segments, work, live, now, ceiling)
    value, is_new = trace_commitment(unit, periods), not has_outputs
    for now in range(len(periods) - 1):
        is_new |= periods[now].on != periods[now].first_on
    return nan if is_new and value < inf and isnan(_trace_output(unit, segments, work)) else value
