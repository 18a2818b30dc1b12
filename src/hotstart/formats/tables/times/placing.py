"""Puts rows in the order of time and finds the gaps and duplicates, allowing for clock changes."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise, product
from typing import NamedTuple

from hotstart.formats.tables.times.stamps import is_second_time
from hotstart.model import Calendar
from hotstart.model.clocks import DAY, HOUR, offsets_at, zones_changing_on

_MOST_SUSPECT_DAYS = 200


class Reading(NamedTuple):
    """One way to read the rows: each begins `after` so long has passed since its `clock`.

    With `counts_from_midnight`, rows are the numbered periods of their days.
    """

    clocks: Sequence[datetime]
    step: timedelta
    marks: Sequence[str]
    after: Sequence[timedelta] | None = None
    counts_from_midnight: bool = False


class Placed(NamedTuple):
    """`rows` are in the calendar's order, and `faults` by position in it."""

    rows: list[int]
    calendar: Calendar
    faults: dict[int, str]
    assumed_zone: tzinfo | None = None


def place(readings: Sequence[Reading], zone: tzinfo | None, blank: Collection[int]) -> Placed:
    """The reading, and if no `zone` is given the rule for clock changes, that fits best.

    A `blank` row is left out if it stands for the hour that is skipped.
    """

    has_whole_days = any(reading.counts_from_midnight for reading in readings)

    def misfit(placed: Placed) -> tuple[int, int, bool]:
        end = placed.calendar.starts[-1] + placed.calendar.step
        blanks = sum(row in blank for row in placed.rows)
        return len(placed.faults), blanks, has_whole_days and end.time() != time()

    best = min((_placed(reading, zone, blank) for reading in readings), key=misfit)
    starts = best.calendar.starts
    if zone is not None or starts[0].tzinfo is not None or not best.calendar.has_dates:
        return best
    suspects = [n for n, row in enumerate(best.rows) if n in best.faults or row in blank]
    days = [starts[n].date() - shift for n in suspects for shift in (timedelta(), DAY)]
    days += [max(readings[0].clocks).date()] * has_whole_days
    for rule, reading in product(_rules_for(days, best.calendar.step), readings):
        placed = _placed(reading, rule, blank)._replace(assumed_zone=rule)
        # Where both are at fault, a rule can say more of what is wrong than none.
        is_as_good = misfit(placed) == misfit(best) and best.faults and not best.assumed_zone
        best = placed if is_as_good or misfit(placed) < misfit(best) else best
        if not any(misfit(best)):
            break
    return best


def _rules_for(days: list[date], step: timedelta) -> list[tzinfo]:
    suspects = list(dict.fromkeys(days))[-_MOST_SUSPECT_DAYS:]
    rules = dict.fromkeys(zone for day in suspects for zone in zones_changing_on(day))
    # Numbered half-hours are Britain's, and do not show at which hour the clocks changed.
    return sorted(rules, key=lambda zone: step == HOUR / 2 and str(zone) != "Europe/London")


def _placed(reading: Reading, zone: tzinfo | None, blank: Collection[int]) -> Placed:
    step, is_local = reading.step, reading.clocks[0].tzinfo is None
    instants, wrong = list(reading.clocks), dict[int, str]()
    rows = list(range(len(instants)))
    if is_local and zone is not None and step % DAY:
        instants, wrong = _in_zone(reading, zone)
        rows = [row for row in rows if not (row in blank and wrong.get(row) == _SKIPPED)] or rows
    if reading.after is not None:
        instants = [instant + after for instant, after in zip(instants, reading.after)]
    rows.sort(key=instants.__getitem__)
    starts = tuple(_shown(instants[row], zone, is_local) for row in rows)
    calendar = Calendar(starts, step)
    faults = dict(_unevenness([instants[row] for row in rows], calendar))
    for index, row in enumerate(rows):
        day = reading.clocks[row].date()
        if row in wrong:
            faults[index] = f"{calendar.label_of(reading.clocks[row])} {wrong[row]}"
        elif reading.counts_from_midnight and starts[index].date() != day:
            faults[index] = (
                f"{day} has too many periods for {step / (HOUR / 60):g} minutes each; give each "
                "row its own date, or set period_minutes"
            )
    return Placed(rows, calendar, faults)


def _shown(instant: datetime, zone: tzinfo | None, is_local: bool) -> datetime:
    if zone is None or instant.tzinfo is None:
        return instant
    local = instant.astimezone(zone)
    offset = None if is_local else timezone(local.utcoffset() or timedelta())
    return local.replace(tzinfo=offset, fold=0)


def _unevenness(instants: list[datetime], calendar: Calendar) -> Iterator[tuple[int, str]]:
    step = calendar.step
    for index, (earlier, later) in enumerate(pairwise(instants), start=1):
        if later - earlier == step:
            continue
        before, now = calendar.starts[index - 1 : index + 1]
        if not step % DAY and now.replace(tzinfo=None) - before.replace(tzinfo=None) == step:
            continue  # A day is a day, even of 23 hours.
        label = calendar.label_of(now)
        if later == earlier:
            yield index, f"{label} is a duplicate; give each period one row"
        else:
            cure = "add the rows between" if later - earlier > step else "mend or remove the row"
            minutes = step / (HOUR / 60)
            message = f"follows {calendar.label_of(before)}, but periods are {minutes:g} minutes"
            yield index, f"{label} {message} apart; {cure}"


_SKIPPED = "is skipped when the clocks go forward; remove the row, or correct time_zone"
_UNORDERED = "comes twice as the clocks go back; sort the rows by time, or give offsets (+01:00)"


def _in_zone(reading: Reading, zone: tzinfo) -> tuple[list[datetime], dict[int, str]]:
    """Each clock as an instant, and the rows at fault."""
    clocks = reading.clocks
    offsets = [offsets_at(clock, zone) for clock in clocks]
    instants = [(clock - first).replace(tzinfo=UTC) for clock, (first, _) in zip(clocks, offsets)]
    if reading.counts_from_midnight:
        return instants, {}
    wrong = {row: _SKIPPED for row, (first, second) in enumerate(offsets) if first < second}
    repeated: dict[datetime, list[int]] = defaultdict(list)
    for row in (row for row, (first, second) in enumerate(offsets) if first > second):
        repeated[clocks[row]].append(row)
    for clock, rows in repeated.items():
        told = [is_second_time(reading.marks[row]) for row in rows]
        if len(rows) == 1:
            # The series begins or ends within the repeated hour.
            is_second = told[0] if told[0] is not None else min(clocks) in repeated
            second = rows[0] if is_second and max(clocks) not in repeated else None
        elif told[0] != told[1]:
            second = rows[0] if told[0] or told[1] is False else rows[1]
        else:
            direction = _direction([each for each in clocks if each.date() == clock.date()])
            second = rows[direction >= 0]
            wrong |= {second: _UNORDERED} if direction == 0 else {}
        if second is not None:
            instants[second] += offsets[second][0] - offsets[second][1]
    return instants, wrong


def _direction(clocks: list[datetime]) -> int:
    """1 if a day's rows run forward, -1 if backward, and 0 if they are shuffled."""
    for direction in (1, -1):
        turns = [a - b for a, b in pairwise(clocks[::direction]) if b < a]
        if (
            len(turns) <= 1
            and all(turn < HOUR for turn in turns)
            and clocks[::direction][0] <= clocks[::direction][-1]
        ):
            return direction
    return 0
