"""One way in which the day may turn out, and the plain case that it stands for."""

from __future__ import annotations

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from hotstart.model.consistency import MOST_ELEMENT_PERIODS, TABLES, all_series, elements
from hotstart.model.errors import Fault, InputError
from hotstart.model.record import Floats, Name, Record, SeriesWithGaps
from hotstart.model.unit import Availability

if TYPE_CHECKING:
    from hotstart.model.case import Case

# The settings that mean nothing without scenarios.
SCENARIO_SETTINGS = ("risk_weight", "risk_share", "bidding", "foresight")
# Three times 0.33 passes for 1.
ROUNDED_CHANCE = 0.0101


def _by_column(frame: Any) -> Any:
    return frame.to_dict("list") if hasattr(frame, "columns") else frame


class Scenario(Record):
    """`series` replace the case's own, and are named as the columns of periods are: demand_mw,
    Wind.p_max_mw. `availability` is by unit, and adds to the unit's own."""

    noun: ClassVar[str] = "scenario"

    name: Name = Field(description="A name of its own")
    probability: float | None = Field(
        default=None, gt=0, le=1, description="Its chance; if none has one, all are equally likely"
    )
    series: Annotated[dict[str, SeriesWithGaps], BeforeValidator(_by_column)] = Field(
        default_factory=dict
    )
    availability: dict[str, tuple[Availability, ...]] = Field(default_factory=dict)


class Place(NamedTuple):
    """Where a series is. The case's own have no table."""

    table: str
    row: int
    field: str

    def series_in(self, case: Case) -> Any:
        return getattr(getattr(case, self.table)[self.row] if self.table else case, self.field)


def places_in(case: Case) -> dict[str, Place]:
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


def probabilities_of(scenarios: tuple[Scenario, ...]) -> Floats:
    given = np.array([each.probability or 1.0 for each in scenarios])
    return given / given.sum()


def mean_series(rows: list[Any], probabilities: Floats) -> Any:
    """A gap in any of them is a gap in the mean."""
    table = np.array(np.broadcast_arrays(*(np.array(row, dtype=float) for row in rows)))
    mean = np.clip(probabilities @ table, table.min(axis=0), table.max(axis=0))
    gaps: Any = None
    return np.where(np.isnan(mean), gaps, mean).tolist()


def with_series(case: Case, series: dict[Place, Any], **changes: Any) -> Case:
    """`changes` are to the case's other fields. A place may also be a unit's availability."""
    by_element: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for (table, row, field), values in series.items():
        (by_element[table, row] if table else changes)[field] = values
    for (table, row), fields in by_element.items():
        held = changes.setdefault(table, list(getattr(case, table)))
        held[row] = held[row].replace(**fields)
    return case.replace(**changes)


def cases_of(case: Case) -> Iterator[Case]:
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


def problems(case: Case) -> Iterator[Fault]:
    """Of a case that is sound but for its scenarios."""
    if case.bidding and case.objective != "profit":
        yield Fault("is for a profit case; set objective to profit", ("bidding",))
    if not case.scenarios:
        return
    found = [*_table_problems(case), *_series_problems(case)]
    try:
        if not found and all(unit.count == 1 for unit in case.units):
            case.scenario_cases  # noqa: B018
    except InputError as error:
        found += error.problems
    yield from found


def _table_problems(case: Case) -> Iterator[Fault]:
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


def _series_problems(case: Case) -> Iterator[Fault]:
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


def doubts(case: Case) -> Iterator[Fault]:
    total = sum(each.probability or 0.0 for each in case.scenarios)
    if total and abs(total - 1) > 1e-6:
        yield Fault(f"the probabilities add up to {total:g}, and were scaled to 1")


def missing_means(fields: dict[str, Any]) -> dict[str, Any]:
    """The case's own series that only its scenarios give, such as its demand."""
    try:
        given = fields.get("scenarios") or ()
        scenarios = tuple(s if isinstance(s, Scenario) else Scenario(**s) for s in given)
        return {
            key: mean_series([each.series[key] for each in scenarios], probabilities_of(scenarios))
            for key in ("demand_mw", "price", "buy_price", "export_max_mw", "import_max_mw")
            if scenarios and fields.get(key) is None and all(key in s.series for s in scenarios)
        }
    except (TypeError, ValueError):
        return {}  # The case's own checks will say what is wrong.
