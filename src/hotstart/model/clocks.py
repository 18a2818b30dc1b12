"""Time zones, and the nights on which their clocks change."""

import difflib
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

HOUR, DAY = timedelta(hours=1), timedelta(days=1)

# A zone for each rule by which clocks change, or lately did, the largest markets first.
_RULES = (
    "Europe/Berlin America/New_York Europe/London Europe/Athens Australia/Sydney Pacific/Auckland "
    "America/Santiago Asia/Jerusalem Africa/Cairo America/Mexico_City America/Sao_Paulo "
    "America/Asuncion America/Havana Asia/Beirut Asia/Tehran Atlantic/Azores"
)


@cache
def zone_named(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def nearest_zone(name: str) -> str:
    """A known zone to offer in place of `name`, which may be only a city."""
    zones = {zone.casefold(): zone for zone in sorted(available_timezones())}
    zones |= {spelling.rpartition("/")[2]: zone for spelling, zone in zones.items()}
    close = difflib.get_close_matches(name.casefold().replace(" ", "_"), zones, 1, 0.8)
    return zones[close[0]] if close else "Europe/Berlin"


@cache
def zones_changing_on(day: date) -> tuple[ZoneInfo, ...]:
    """The rules under which clocks change on this day, or at either of its midnights."""
    if not 1 < day.year < 9999:
        return ()
    midnight = datetime.combine(day, time())
    before, after = midnight - 2 * HOUR, midnight + DAY + HOUR
    zones = filter(None, map(zone_named, _RULES.split()))
    return tuple(zone for zone in zones if zone.utcoffset(before) != zone.utcoffset(after))


def offsets_at(clock: datetime, zone: tzinfo) -> tuple[timedelta, timedelta]:
    """The zone's offset the first and the second time that its clocks show `clock`.

    The first is larger in the hour that comes twice, and smaller in the hour that is skipped.
    """
    first, second = zone.utcoffset(clock), zone.utcoffset(clock.replace(fold=1))
    return first or timedelta(), second or timedelta()
