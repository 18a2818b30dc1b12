"""From a case to its tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC
from itertools import pairwise
from typing import Any

from hotstart.formats.limits import FORMAT_VERSION
from hotstart.formats.tables.grid import Cell
from hotstart.formats.tables.layout import (
    DETAIL_LAYOUTS,
    ELEMENT_LAYOUTS,
    LAYOUTS,
    LOSSES,
    MEMBER_LISTS,
    SCENARIOS,
    SETTINGS,
    SPECIALIST,
    TRANSITIONS,
    Layout,
    loss_header,
)
from hotstart.formats.tables.scenarios import stacked
from hotstart.model import Case, InputError, Member
from hotstart.model.bare_case import all_series

TableRows = list[list[Cell]]


def settings_of(case: Case) -> dict[str, Any]:
    """Every setting, with None where it is the default or is given period by period."""
    settings: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for name, column in list(SETTINGS.columns.items())[1:]:
        value = getattr(case.scenario_cases[0] if case.scenarios and column.varies else case, name)
        # The length of a period stays open so that timestamps typed in later can set it.
        is_default = value == column.default and not column.choices
        settings[name] = None if is_default or isinstance(value, tuple) else value
    return settings


def tables_of(case: Case) -> dict[str, TableRows]:
    """Every table but the settings, header first. One that the case does not use has no rows."""
    if case.scenarios:
        return _with_scenarios(case)
    tables = {"periods": _periods(case), LOSSES.name: _losses(case)}
    tables[TRANSITIONS.name] = _elements(case.transitions, TRANSITIONS)
    for name, layout in ELEMENT_LAYOUTS.items():
        tables[name] = _elements(getattr(case, name), layout)
    for field, layout in DETAIL_LAYOUTS.items():
        tables[layout.name] = [list(layout.columns), *_details(case, field, layout)]
    return {name: tables[name] for name in LAYOUTS if name in tables}


def _with_scenarios(case: Case) -> dict[str, TableRows]:
    names, own = [each.name for each in case.scenarios], list(map(tables_of, case.scenario_cases))
    outages = [each["availability"] for each in own]
    header, *common = [row for row in outages[0] if all(row in each for each in outages)]
    others = [[header, *(row for row in each[1:] if row not in common)] for each in outages]
    return own[0] | {
        "periods": stacked(zip(names, (each["periods"] for each in own))),
        "availability": stacked([("", [header, *common]), *zip(names, others)]),
        SCENARIOS.name: _elements(case.scenarios, SCENARIOS),
    }


def _elements(elements: Sequence[Any], layout: Layout) -> TableRows:
    columns = []
    for name, column in layout.columns.items():
        values = [getattr(element, name) for element in elements]
        values = [_members_text(each) if name in MEMBER_LISTS else each for each in values]
        values = [None if isinstance(value, tuple) else value for value in values]
        unused = all(value in (None, column.default) for value in values)
        if not (unused and name in SPECIALIST):
            columns.append([name, *([None] * len(values) if unused else values)])
    return _transposed(columns)


def _members_text(members: Sequence[Member]) -> str | None:
    if name := next((name for name, _ in members if ";" in name), None):
        raise InputError(
            f"a table cannot list {name} among others, for its ;. Rename it, or save as .json"
        )
    return "; ".join(map(str, members)) or None


def _details(case: Case, field: str, layout: Layout) -> Iterator[list[Cell]]:
    for unit in case.units:
        for entry in getattr(unit, field):
            yield [unit.name, *(getattr(entry, name) for name in list(layout.columns)[1:])]


def _periods(case: Case) -> TableRows:
    columns: TableRows = [["period", *range(1, case.period_count + 1)]]
    if _labels_are_timestamps(case):
        columns = [["period", *case.periods]]
    elif case.periods:
        columns.append(["label", *case.periods])
    for path, _, series in all_series(case):
        owner = "" if len(path) == 1 else getattr(case, str(path[0]))[path[1]].name + "."
        columns.append([f"{owner}{path[-1]}", *series])
    headers = Counter(column[0] for column in columns)
    if twice := [str(header) for header, count in headers.items() if count > 1]:
        raise InputError(f"two elements would share the column {twice[0]}; rename one of them")
    # Empty columns show a newcomer where the two most wanted series go.
    for name in ("demand_mw", "reserve_mw"):
        if name not in headers and not getattr(case, name):
            columns.append([name, *[None] * case.period_count])
    return _transposed(columns)


def _labels_are_timestamps(case: Case) -> bool:
    """Whether the period column would give the labels back exactly."""
    calendar = case.calendar
    if calendar is None or calendar.labels != case.periods:
        return False
    starts, zone = calendar.starts, calendar.zone
    if zone is not None and calendar.has_dates:
        # Reading puts the times on the zone's clock, and checks them against it.
        instants = [start if start.tzinfo else start.replace(tzinfo=zone) for start in starts]
        if any(start.utcoffset() != start.astimezone(zone).utcoffset() for start in instants):
            return False
        starts = tuple(instant.astimezone(UTC) for instant in instants)
    is_even = all(later - earlier == calendar.step for earlier, later in pairwise(starts))
    return is_even and (calendar.has_dates or starts[0].tzinfo is None)


def _losses(case: Case) -> TableRows:
    if case.losses is None:
        return [list(LOSSES.columns)]
    names = [unit.name for unit in case.units]
    rows: TableRows = [["name", *map(loss_header, names)]]
    rows += [[name, *row] for name, row in zip(names, case.losses.matrix)]
    if case.losses.linear:
        rows = [[*row, value] for row, value in zip(rows, ["linear", *case.losses.linear])]
    return rows


def _transposed(columns: TableRows) -> TableRows:
    return [list(row) for row in zip(*columns)]
