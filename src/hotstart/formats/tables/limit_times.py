"""The periods in which each limit applies. It keeps its hours whatever part of the case is read."""

from hotstart.formats.building import Fields
from hotstart.formats.tables.draft import Draft
from hotstart.formats.tables.grid import is_blank
from hotstart.formats.tables.outage_times import OutageTimes, Periods
from hotstart.formats.tables.table import Table
from hotstart.model import Case, note, warn

_NUMBERED = ("first_period", "last_period")


def add_limit_times(draft: Draft) -> None:
    skipped = draft.timeline.skipped if draft.timeline else 0
    if skipped:
        draft.afterwards.append(lambda case: _begun_earlier(case, skipped))
    if not (table := draft.tables.get("limits")):
        return
    idle = set()
    for index, (limit, span) in enumerate(zip(draft.fields["limits"], _dated(draft, table))):
        if span is not None and limit.keys() & _NUMBERED:
            table.refuse(
                "is given beside from or to; keep one", index, min(limit.keys() & _NUMBERED)
            )
        elif span is not None and span:
            _tell_of_the_rest(table, index, limit, span._replace(begun=span.begun and not skipped))
        elif span is None and draft.instructions.part != (None, None):
            span = _numbered(limit, skipped, draft.period_count)
        if span is None:
            continue
        limit |= {"first_period": span.first + 1 if span else 1}
        limit |= {"last_period": span.stop if span and span.has_last else None}
        if not span:
            idle.add(index)
            say = warn if draft.instructions.part == (None, None) else note
            say(table.problem("lies outside the periods, so it has no effect", index))
    if idle:
        draft.afterwards.append(
            lambda case: case.replace(
                limits=[x for i, x in enumerate(case.limits) if i not in idle]
            )
        )


def _begun_earlier(case: Case, skipped: int) -> Case:
    elapsed_h = case.elapsed_h + skipped * case.period_h
    return case.replace(elapsed_h=elapsed_h) if case.all_limits else case


def _dated(draft: Draft, table: Table) -> list[Periods | None]:
    """By row; None if it has neither from nor to."""
    starts, ends = (
        [p for p in draft.time_columns[key] if not is_blank(table.columns[p])]
        for key in ("from", "to")
    )
    times = OutageTimes(table, starts, ends, [], False, True, has_open_starts=True)
    faults = len(table.problems)
    spans = times.periods(draft, [None] * len(table), ()) if starts or ends else None
    if spans is None or len(table.problems) > faults:
        return [None] * len(table)
    return [
        None if is_blank([table.columns[p][index] for p in starts + ends]) else span
        for index, span in enumerate(spans)
    ]


def _numbered(limit: Fields, skipped: int, count: int) -> Periods | None:
    """Its numbers count from the first row of periods. None if they are for the model to refuse."""
    first, last = limit.get("first_period", 1), limit.get("last_period")
    if not 1 <= first <= (first if last is None else last):
        return None
    stop = count if last is None else min(last - skipped, count)
    return Periods(max(first - 1 - skipped, 0), stop, last is not None)


def _tell_of_the_rest(table: Table, index: int, limit: Fields, span: Periods) -> None:
    if limit.get("per", "horizon") != "horizon":
        return
    if span.begun and "used" not in limit:
        limit["used"] = 0.0
        message = "begins before the first period; give what was used since as used, or --after"
        warn(table.problem(message, index))
    if span.runs_on:
        message = "runs on beyond the last period, but the whole of it holds until then; scale it"
        warn(table.problem(message, index))
