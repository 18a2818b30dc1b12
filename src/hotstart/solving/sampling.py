"""Scenarios from the errors of past forecasts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from hotstart.formats.history import read_history
from hotstart.formats.saved_reading import SavedReading
from hotstart.formats.tables.instructions import Instructions
from hotstart.model import Case, Floats, InputError, Integers, Scenario, by_period, warn
from hotstart.model.case import remember_warnings
from hotstart.model.errors import recording_warnings
from hotstart.model.frames import period_index
from hotstart.model.joining import require_plain
from hotstart.model.references import some_of
from hotstart.model.scenario_cases import Place, places_in


def scenarios_from(
    case: Case,
    forecasts: Any,
    outcomes: Any,
    count: int | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
) -> Case:
    """The case with a scenario for each past day: its own forecast, plus that day's errors.

    `forecasts` and `outcomes` are tables like periods, as paths or frames. With `count`, like days
    are clustered, and the most typical of each cluster stands for it with all its probability.
    """
    if not isinstance(case, Case):
        raise InputError("scenarios_from takes a Case, and then the forecasts and the outcomes")
    require_plain(case, "a forecast", "begin from the case without them")
    if count is not None and (not isinstance(count, int | np.integer) or count < 1):
        raise InputError(f"the count of scenarios should be a whole number from 1, not {count}")
    options = SavedReading().with_options(ignore, columns)
    instructions = Instructions.of(options, asked=options.columns)
    with recording_warnings() as heard:
        foreseen = read_history(forecasts, case, "forecasts", instructions)
        seen = read_history(outcomes, case, "outcomes", instructions)
        if problems := instructions.unused():
            raise InputError(problems)
        names, errors = _errors_by_day(case, foreseen, seen)
        if count and count > len(names):
            warn(f"the history has only {len(names)} days, so there are as many scenarios")
    places = places_in(case)
    tables = {
        key: _added(case, places[key], errors[:, :, column], pd.concat([foreseen[key], seen[key]]))
        for column, key in enumerate(foreseen.columns)
    }
    days, sizes = _typical_days(tables, min(count or len(names), len(names)))
    tables |= floors_under(case, tables)
    scenarios = [
        Scenario(
            name=names[day],
            probability=size / len(names),
            series={key: table[day] for key, table in tables.items()},
        )
        for day, size in zip(days.tolist(), sizes.tolist())
    ]
    sampled = case.replace(scenarios=scenarios)
    remember_warnings(sampled, [*case.warnings, *heard])
    return sampled


def _errors_by_day(
    case: Case, foreseen: pd.DataFrame, seen: pd.DataFrame
) -> tuple[list[str], Floats]:
    """By day, period and series. A day begins at the hour at which the case does."""
    if odd := sorted(set(foreseen.columns) ^ set(seen.columns)):
        raise InputError(
            f"only one of the forecasts and the outcomes has {some_of(odd)}; give it to both"
        )
    kinds = {
        (type(each.index), getattr(each.index, "tz", None) is None) for each in (foreseen, seen)
    }
    is_dated, count = isinstance(foreseen.index, pd.DatetimeIndex), case.period_count
    if len(kinds) > 1 or not (is_dated or len(foreseen) == len(seen)):
        raise InputError("the forecasts and the outcomes do not line up; give both the same times")
    errors = seen[foreseen.columns] - foreseen
    if is_dated:
        own = period_index(case)
        begins = own[0].time() if isinstance(own, pd.DatetimeIndex) else errors.index[0].time()
        firsts = np.flatnonzero(errors.index.time == begins)
        names = errors.index[firsts].strftime("%Y-%m-%d").tolist()
    else:
        firsts = np.arange(0, len(errors), count)
        names = [f"day {number + 1}" for number in range(len(firsts))]
    spans = {name: errors.to_numpy()[first : first + count] for name, first in zip(names, firsts)}
    spans = {name: span for name, span in spans.items() if len(span) == count}
    whole = {name: span for name, span in spans.items() if np.isfinite(span).all()}
    if len(whole) < 2:
        raise InputError(
            f"the forecasts and the outcomes share fewer than two stretches of {count} periods "
            "that begin at the case's hour; give a longer history"
        )
    if left_out := [name for name in spans if name not in whole]:
        warn(
            f"a forecast or an outcome is missing, so these days are left out: {some_of(left_out)}"
        )
    return list(whole), np.array(list(whole.values()))


def _added(case: Case, place: Place, errors: Floats, history: pd.Series) -> Floats:
    """By day and period. Power that was never negative stays so, and a resource gives no more than
    it was ever forecast or seen to."""
    if place.series_in(case) is None:
        raise InputError(f"the case has no {place.field} to add errors to; give its forecast")
    forecast = by_period(place.series_in(case), case.period_count, np.nan)
    is_power = place.field.endswith("_mw")
    least = 0.0 if is_power and min(history.min(), np.nanmin(forecast)) >= 0 else -np.inf
    most = max(history.max(), forecast.max()) if place.field == "p_max_mw" else np.inf
    return (forecast + errors).clip(least, most).round(6)


def floors_under(case: Case, tables: Mapping[str, Floats]) -> dict[str, Floats]:
    """A resource that must give all that it has still does, and none must give more."""
    floors = {}
    for key, (table, row, field) in places_in(case).items():
        floor_key = key.removesuffix("p_max_mw") + "p_min_mw"
        if key in tables and (table, field) == ("resources", "p_max_mw"):
            resource = case.resources[row]
            least_mw = tables.get(floor_key, by_period(resource.p_min_mw, case.period_count))
            if resource.p_min_mw == resource.p_max_mw and np.any(least_mw):
                floors[floor_key] = tables[key]
            elif (least_mw > tables[key]).any():
                floors[floor_key] = np.minimum(least_mw, tables[key])
    return floors


def _typical_days(tables: Mapping[str, Floats], count: int) -> tuple[Integers, Integers]:
    """Ward's clusters: the day nearest to the middle of each, and its size. All power is on one
    scale, so that a small plant's errors count for little."""
    spreads = {key: np.nan_to_num(table).std(axis=0).mean() for key, table in tables.items()}
    power_mw = max((x for key, x in spreads.items() if key.endswith("_mw")), default=0.0)
    points = np.hstack(
        [
            np.nan_to_num(table) / ((power_mw if key.endswith("_mw") else spreads[key]) or 1.0)
            for key, table in tables.items()
        ]
    )
    if count == len(points):
        return np.arange(count), np.ones(count, dtype=np.int64)
    cluster = hierarchy.fcluster(hierarchy.ward(points), count, "maxclust")
    members = [np.flatnonzero(cluster == each) for each in np.unique(cluster)]
    distances = [np.linalg.norm(points[own] - points[own].mean(axis=0), axis=1) for own in members]
    days = np.array([own[distance.argmin()] for own, distance in zip(members, distances)])
    return np.sort(days), np.array(list(map(len, members)))[np.argsort(days)]
