"""When each period of a case begins. Whatever must match a time to a period asks here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import pairwise

import numpy as np

from hotstart.model.clocks import DAY, HOUR, zones_changing_on
from hotstart.model.errors import InputError
from hotstart.model.record import Floats

# The first day of periods that have times but no dates.
NO_DAY = date(1900, 1, 1)

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True, repr=False)
class Calendar:
    """Periods of equal length. `starts` are as the local clock shows them, so an hour is skipped
    or comes twice where clocks change. They carry their offsets from UTC where those were given.
    """

    starts: tuple[datetime, ...]
    step: timedelta
    zone: tzinfo | None = None

    @property
    def has_dates(self) -> bool:
        return self.starts[0].date() != NO_DAY

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(self.label_of, self.starts))

    def label_of(self, moment: datetime) -> str:
        precision = "seconds" if moment.second else "minutes"
        if self.has_dates:
            return moment.isoformat(" ", precision)
        return moment.timetz().isoformat(precision)

    def position(self, moment: datetime, *, late: bool = False) -> float:
        """How many periods lie before `moment`: below 0 or above their count if it is outside.

        A moment with no offset is on the local clock. If that shows it twice, `late` takes the
        second time.
        """
        starts_s = self._clock_s
        if moment.tzinfo and self.starts[0].tzinfo:
            starts_s, moment_s = self._instant_s, moment.timestamp()
        elif moment.tzinfo and self.zone is None:
            raise InputError(
                f"{self.label_of(moment)} has an offset, but the periods' zone is not known; give "
                "the case a time_zone, or drop the offset"
            )
        else:
            if moment.tzinfo:
                moment = moment.astimezone(self.zone)
                late = bool(moment.fold)
            moment_s = _clock_seconds(moment)
        beyond = (moment_s - starts_s) / self.step.total_seconds()
        within = np.flatnonzero((beyond >= 0) & (beyond < 1))
        if within.size:
            period = within[-1 if late else 0]
        else:
            period = 0 if beyond[0] < 0 else np.flatnonzero(beyond >= 0)[-1]
            if beyond[0] >= 0 and period < len(beyond) - 1:
                return float(period + 1)  # In the hour that is skipped.
        return float(period + beyond[period])

    @cached_property
    def _clock_s(self) -> Floats:
        return np.array([_clock_seconds(start) for start in self.starts])

    @cached_property
    def _instant_s(self) -> Floats:
        return np.array([start.timestamp() for start in self.starts])

    def __repr__(self) -> str:
        first, last = self.label_of(self.starts[0]), self.label_of(self.starts[-1])
        return f"<Calendar: {first} to {last}, every {self.step / timedelta(minutes=1):g} min>"


def _clock_seconds(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - _EPOCH).total_seconds()


def calendar_of(labels: Sequence[str], minutes: float, zone: tzinfo | None) -> Calendar | None:
    """None unless the labels are ISO 8601 times that lie `minutes` apart."""
    starts = moments_of(labels)
    if not starts or minutes > 1e9:
        return None
    step = timedelta(minutes=minutes)
    for earlier, later in pairwise(starts):
        slip = abs(later - earlier - step)
        # With offsets, only a day of 23 or 25 hours differs in length from the others.
        may_slip = later.tzinfo is None or not step % DAY
        if slip and not (slip == HOUR and may_slip and zones_changing_on(earlier.date())):
            return None
    return Calendar(starts, step, zone)


def moments_of(labels: Sequence[str]) -> tuple[datetime, ...]:
    """Labels in ISO 8601 as moments; none if any is not."""
    try:
        if labels and re.match(r"\d\d:\d\d", labels[0]):
            moments = [datetime.combine(NO_DAY, time.fromisoformat(label)) for label in labels]
            moments = run_on(moments)
        elif labels and re.match(r"\d{4}-\d\d-", labels[0]):
            moments = [datetime.fromisoformat(label) for label in labels]
        else:
            return ()
        return tuple(moments) if len({moment.tzinfo is None for moment in moments}) == 1 else ()
    except (ValueError, TypeError):
        return ()


def run_on(clocks: Sequence[datetime]) -> list[datetime]:
    """Times of day, each taken as the next time that the clock shows it."""
    moments = list(clocks[:1])
    for earlier, later in pairwise(clocks):
        moments.append(moments[-1] + (later - earlier) % DAY)
    return moments
