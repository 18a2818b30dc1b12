"""The best commitment with at most so many starts in each span of time, such as a day or a year.

Each span is passed through once for the runs that reach into it, and once more for each start that
it allows. A pass begins its runs from the stops that the passes before it found.
"""

from math import inf, nan

from hotstart.kernels.compiler import kernel
from hotstart.kernels.unit_programme.commitment import trace_commitment, value_entry
from hotstart.kernels.unit_programme.ramped import first_runs, has_room, step_period
from hotstart.kernels.unit_programme.relaxed import value_periods
from hotstart.kernels.unit_programme.respond import load
from hotstart.kernels.unit_programme.tables import Offers, Records, Tables, Workspace, record_type
from hotstart.model import Flags
from hotstart.problem.start_caps import Cap

# By pass and period: the stop before a start here; and the run before a stop here, with its pass.
STEP = record_type("", "entry_from stopped_from stopped_pass")


@kernel
def _pass_through(
    unit: Records, segments: Records, work: Workspace, span: range, number: int, live: int
) -> int:
    """Returns how many runs are live after it, or -1 if the workspace is too small."""
    for now in span:
        period = work.periods[now]
        if period.must_be_off or period.run_value == inf:
            live = 0
            continue
        if number > 0 and period.entry < inf:
            work.runs[live].start, work.runs[live].start_pass = now, number
            live += 1
        if not has_room(unit, work, live, now):
            return -1
        live = step_period(unit, segments, work, live, now, inf)
    return live


@kernel
def _look_forward(
    unit: Records, segments: Records, cap: Cap, work: Workspace, trail: Records
) -> bool:
    periods, count = work.periods, len(work.periods) - 1
    live, first = first_runs(unit, work.runs), 0
    while first < count:
        end = first
        while end < count and cap.first[end] == first:
            end += 1
            periods[end].stopped = inf
        span, waiting = range(first, end), 0
        for number in range(cap.most[first] + 1):
            # The runs that earlier passes carry into the next span wait at the front.
            own = Workspace(periods, work.runs[waiting:], work.pieces, work.sizes)
            left = _pass_through(unit, segments, own, span, number, 0 if number else live)
            if left < 0:
                return False
            waiting += left
            for now in span:
                step, following = trail[number, now + 1], periods[now + 1]
                step.stopped_from, step.stopped_pass = (
                    following.stopped_from,
                    following.stopped_pass,
                )
                value_entry(unit, periods, now)
                trail[number + 1, now].entry_from = periods[now].entry_from
        live, first = waiting, end
    return True


@kernel
def _look_back(cap: Cap, trail: Records, stop: int, on: Flags) -> None:
    number = cap.most[stop - 1]
    while stop > 0:
        start, number = trail[number, stop].stopped_from, trail[number, stop].stopped_pass
        for now in range(max(start, 0), stop):
            on[now] = True
        stop = trail[number, start].entry_from if start >= 0 else 0
        number = number - 1 if stop > cap.first[start] else cap.most[max(stop - 1, 0)]


@kernel
def commit_within_cap(
    tables: Tables, offers: Offers, index: int, cap: Cap, work: Workspace, trail: Records, on: Flags
) -> float:
    """Set the periods of `on`, which must be all off. `trail` has two more rows than the most
    starts. Returns infinity if there is no commitment, and NaN if the workspace is too small."""
    unit, periods = tables.units[index], work.periods
    load(tables, offers, index, periods)
    value_periods(unit, tables.segments, periods)
    if not _look_forward(unit, tables.segments, cap, work, trail):
        return nan
    # This knows nothing of passes, so only its last stop is right.
    value, stop = trace_commitment(unit, periods), len(on)
    while stop > 0 and not periods[stop - 1].on:
        stop -= 1
    _look_back(cap, trail, stop, on)
    return value
