"""The plain case that each scenario stands for, and whether the scenarios fit their case."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from hotstart.model.bare_case import TABLES, BareCase, all_series, elements
from hotstart.model.consistency import MOST_ELEMENT_PERIODS
from hotstart.model.errors import Fault, InputError
from hotstart.model.scenario import ROUNDED_CHANCE

_Case = TypeVar("_Case", bound=BareCase)


class Place(NamedTuple):
    """Where a series is. The case's own have no table."""

    table: str
    row: int
    field: str

    def series_in(self, case: BareCase) -> Any:
        return getattr(getattr(case, self.table)[self.row] if self.table else case, self.field)


def places_in(case: BareCase) -> dict[str, Place]:
    """By the name of each series. Where two tables would share one, the table's name leads."""
    owned = [
        (f"{element.name}.{field}", Place(table, row, field))
        for table in TABLES
        for row, element in enumerate(getattr(case, table))
        for field in (*element.series_fields, *["p_max_mw"] * (table == "units"))
    ]
    uses = Counter(key for key, _ in owned)
    own = {field: Place("", 0, field) for field in case.series_fields}
    return own | {key if uses[key] == 1 else f"{at.table}.{key}": at for key, at in owned}


def with_series(case: _Case, series: dict[Place, Any], **changes: Any) -> _Case:
    """`changes` are to the case's other fields. A place may also be a unit's availability."""
    by_element: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for (table, row, field), values in series.items():
        (by_element[table, row] if table else changes)[field] = values
    for (table, row), fields in by_element.items():
        held = changes.setdefault(table, list(getattr(case, table)))
        held[row] = held[row].replace(**fields)
    return case.replace(**changes)


def cases_of(case: _Case) -> Iterator[_Case]:
    """A series that any of them changes is by period in all, so that they are built alike."""
    places, count = places_in(case), case.period_count
    keys = dict.fromkeys(key for each in case.scenarios for key in each.series)
    rows = {unit.name: row for row, unit in enumerate(case.units)}
    plain: dict[str, Any] = {"scenarios": (), "risk_weight": 0.0, "bidding": False}
    plain |= {"foresight": False} if case.foresight else {}
    if count > 1 and not (case.periods or any(all_series(case))):
        plain["periods"] = case.period_labels
    for index, scenario in enumerate(case.scenarios):
        series: dict[Place, Any] = {}
        added = {rows[name]: list(entries) for name, entries in scenario.availability.items()}
        try:
            for key in keys:
                given = scenario.series.get(key, places[key].series_in(case))
                given = given if isinstance(given, tuple) else (given,) * count
                if (place := places[key])[::2] == ("units", "p_max_mw"):
                    added.setdefault(place.row, []).extend(_deratings(given, place.series_in(case)))
                else:
                    series[place] = given
            for row, entries in added.items():
                series[Place("units", row, "availability")] = [
                    *case.units[row].availability,
                    *entries,
                ]
            yield with_series(case, series, **plain)
        except InputError as error:
            whole = f"scenario {scenario.name}", "scenarios", index
            raise InputError(each.within(*whole) for each in error.problems) from None


def _deratings(most_mw: tuple[Any, ...], p_max_mw: float) -> list[Any]:
    changed = [(period, mw) for period, mw in enumerate(most_mw, start=1) if mw != p_max_mw]
    return [{"first_period": period, "p_max_mw": mw} for period, mw in changed]


def problems(case: BareCase) -> Iterator[Fault]:
    """Of a case that is sound but for its scenarios."""
    if case.bidding and case.objective != "profit":
        yield Fault("is for a profit case; set objective to profit", ("bidding",))
    if case.scenarios:
        yield from _table_problems(case)
        yield from _series_problems(case)


def _table_problems(case: BareCase) -> Iterator[Fault]:
    seen, given = set(), [each.probability for each in case.scenarios if each.probability]
    for path, subject, scenario in elements(case, "scenarios"):
        if scenario.name in seen:
            yield Fault("is a duplicate; give each its own name", (*path, "name"), subject)
        seen.add(scenario.name)
        if given and scenario.probability is None:
            yield Fault("is empty; give one to each, or to none", (*path, "probability"), subject)
    if len(given) == len(case.scenarios) and abs(sum(given) - 1) > ROUNDED_CHANCE:
        message = f"the probabilities add up to {sum(given):g}; make that 1"
        yield Fault(message, ("scenarios", "probability"))
    size = sum(len(getattr(case, table)) for table in TABLES) * case.period_count
    if size * len(case.scenarios) > MOST_ELEMENT_PERIODS:
        message = f"elements times periods times scenarios pass {MOST_ELEMENT_PERIODS:,}; use fewer"
        yield Fault(message, ("scenarios",))


def _series_problems(case: BareCase) -> Iterator[Fault]:
    if any(unit.count != 1 for unit in case.units):
        return  # They are looked at again once each unit has its own name.
    places, units = places_in(case), {unit.name for unit in case.units}
    keys = dict.fromkeys(key for each in case.scenarios for key in each.series if key in places)
    lacking = [key for key in keys if places[key].series_in(case) is None]
    for path, subject, scenario in elements(case, "scenarios"):
        for key, series in scenario.series.items():
            if key not in places:
                nearest = difflib.get_close_matches(key, places, n=1)
                cure = f"did you mean {nearest[0]}?" if nearest else "write demand_mw or NAME.field"
                yield Fault(f"is no series of the case; {cure}", (*path, key), subject)
            elif isinstance(series, tuple) and len(series) != case.period_count:
                message = f"has {len(series)} values for {case.period_count} periods"
                yield Fault(f"{message}; give one for each", (*path, key), subject)
        for key in (key for key in lacking if key not in scenario.series):
            yield Fault(
                "is missing; give it in the case, or in every scenario", (*path, key), subject
            )
        for name in sorted(scenario.availability.keys() - units):
            yield Fault(
                f"there is no unit {name}; check its spelling", (*path, "availability"), subject
            )


def doubts(case: BareCase) -> Iterator[Fault]:
    total = sum(each.probability or 0.0 for each in case.scenarios)
    if total and abs(total - 1) > 1e-6:
        yield Fault(f"the probabilities add up to {total:g}, and were scaled to 1")
