"""The periods table: the case's own series, and those of its elements as NAME.field."""

from typing import Any

from hotstart.formats.building import Fields
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.headers import Match, match_owned
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, PERIODS, Column
from hotstart.formats.tables.table import UNREADABLE, Table
from hotstart.formats.tables.timeline import read_timeline
from hotstart.model import InputError
from hotstart.model.errors import FieldPath

# No two kinds of element share a field that varies, so the field tells whose series it is.
_VARYING = {
    name: {key: column for key, column in layout.columns.items() if column.varies}
    for name, layout in ELEMENT_LAYOUTS.items()
}
_TABLE_OF = {key: name for name, columns in _VARYING.items() for key in columns}


def add_periods(draft: Draft) -> None:
    owners = [(draft.names(name), _VARYING[name]) for name in _VARYING if draft.fields[name]]

    def owned(header: str) -> Match | None:
        return next(filter(None, (match_owned(header, *owner) for owner in owners)), None)

    table = draft.open(PERIODS, owned)
    if table is None:
        return
    _add_timeline(draft, table)
    if not table:
        raise InputError(draft.problems())
    positions = {name: draft.positions(name) for name in _VARYING}
    for key, match in table.matches.items():
        field, path = match.column.name, (match.column.name,)
        if key in PERIODS.columns and match.column.varies:
            _add_series(draft, table, key, draft.fields, path)
        elif match.column.varies:
            kind = _TABLE_OF[field]
            index = positions[kind][key.removesuffix(f".{field}")]
            _add_series(draft, table, key, draft.fields[kind][index], (kind, index, field))
    # With no series to count them by, only labels can say how many periods there are.
    if not any(origin.key for origin in draft.origins.values()) and len(table) > 1:
        draft.fields.setdefault("periods", range(1, len(table) + 1))


def _add_timeline(draft: Draft, table: Table) -> None:
    labels, minutes = read_timeline(table)
    given = draft.fields.get("period_minutes")
    if given is None:
        draft.fields |= {"period_minutes": minutes} if minutes else {}
    elif minutes and abs(given - minutes) > 1e-6:
        message = f"is {given:g}, but the timestamps are {minutes:g} minutes apart; change one"
        draft.settings.problems.append(draft.settings.problem(message, "period_minutes"))
    typed = table.values("label")
    if any(typed):
        defaults = labels or map(str, range(1, len(table) + 1))
        labels = tuple(label or default for label, default in zip(typed, defaults))
    if labels:
        draft.fields["periods"] = labels


def _add_series(draft: Draft, table: Table, key: str, owner: Fields, path: FieldPath) -> None:
    series = _series(table, key)
    if series is None:
        return
    column = table.matches[key].column
    if column.name in owner:
        home = "the case's settings" if len(path) == 1 else f"the table {path[0]}"
        table.refuse(f"is also given in {home}; leave one of the two empty", None, key)
    owner[column.name] = series
    draft.origins[path] = Origin(table, range(len(table)), key)


def _series(table: Table, key: str) -> list[Any] | None:
    """None for a column that is wholly empty."""
    values, column = table.values(key), table.matches[key].column
    if all(value is None for value in values):
        return None
    return [_gap(table, key, index, column) if x is None else x for index, x in enumerate(values)]


def _gap(table: Table, key: str, index: int, column: Column) -> Any:
    # The model knows what an empty demand means: no cap on sales, or else a fault.
    if column.default is not None or key == "demand_mw":
        return column.default
    table.refuse("is empty; give a value in every period, or in none", index, key)
    return UNREADABLE


def series_from_grid(grid: Grid, allow_gaps: bool) -> dict[str, list[Any]]:
    """The series of a periods table that stands by itself."""
    table = Table(grid, PERIODS)
    read_timeline(table)
    found = {key: _series(table, key) for key, m in table.matches.items() if m.column.varies}
    if not any(found.values()):
        table.refuse("holds no series; add a column such as demand_mw or price")
    for index, demand_mw in enumerate(found.get("demand_mw") or ()):
        if demand_mw is None and not allow_gaps:
            table.refuse("is empty; give a value in every period", index, "demand_mw")
    if table.problems:
        raise InputError(table.problems)
    return {key: series for key, series in found.items() if series}
