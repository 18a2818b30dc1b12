"""The periods table: its time, the case's own series, and those of its elements as NAME.field."""

from collections.abc import Iterable
from typing import Any

from hotstart.formats.building import Fields
from hotstart.formats.by_period import deratings
from hotstart.formats.tables import steps
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.grid import Grid, is_blank, text_of
from hotstart.formats.tables.guessing import settle_measure
from hotstart.formats.tables.headers import (
    Rank,
)
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, FURTHER_SERIES, PERIODS
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.owners import VARYING, Owners, kind_of
from hotstart.formats.tables.plausibility import peak_of
from hotstart.formats.tables.settings import Settings
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.times.columns import ROLES
from hotstart.formats.tables.times.timeline import Given
from hotstart.formats.tables.values import NOTHING, UNREADABLE, OfSize
from hotstart.model import Fault, InputError, by_period, quoted, warn
from hotstart.model.clocks import zone_named
from hotstart.model.errors import FieldPath
from hotstart.model.market import TRADING_FIELDS


def open_periods(draft: Draft, is_whole_case: bool = True) -> None:
    """Settles the columns and the time of each table of series, and puts the rows in its order."""
    owners = Owners(draft)
    choice = draft.open(PERIODS, owners)
    if choice is None:
        return
    if not choice.table:
        choice.table.refuse("has no rows; add one for each period")
        raise InputError(draft.problems())
    _add_timeline(draft, choice)
    wanted = "price" if draft.fields.get("objective") == "profit" else "demand_mw"
    is_given = wanted in draft.fields or bool(draft.fields["buses"]) or not is_whole_case
    is_given |= wanted == "price" and bool(draft.fields["markets"])
    for name in [name for name in draft.grids if name.startswith(FURTHER_SERIES)]:
        further = draft.open(PERIODS, owners, name)
        if further and further.table and steps.place_rows(draft, further, name):
            is_given |= wanted in _settled(draft, further, owners).matches
    _settled(draft, choice, owners, [] if is_given else [[wanted]])


def _settled(
    draft: Draft, choice: Choice, owners: Owners, required: Iterable[list[str]] = ()
) -> Table:
    for position in choice.positions_of(*ROLES):
        choice.leave(position, "the time is read from other columns")
    for position, match in list(choice.found.items()):
        header, cells = choice.table.headers[position], choice.table.columns[position]
        has_figures = any(map(cell_readings, cells[:100]))
        is_trade = draft.fields.get("objective") == "profit"
        if match and match.rank > Rank.OWN and match.key == "price" and not is_trade:
            choice.leave(position, "a price counts only if the objective is profit", False)
        elif match and match.rank > Rank.OWN and match.key in TRADING_FIELDS and not is_trade:
            choice.found[position] = None
        elif match and match.rank >= Rank.LOOSE and not has_figures:
            choice.leave(position, "it holds no figures")
        elif not match and has_figures and any(n.find(header) for n in owners.names.values()):
            choice.refuse(
                position, "is an element's name, but does not say which of its fields it is"
            )
    table = choice.settle(required)
    if draft.fields.get("objective") == "profit" and "demand_mw" in table.matches:
        _question_load(table)
    return table


def _question_load(table: Table) -> None:
    header = table.title_of("demand_mw")
    is_plain = table.matches["demand_mw"].rank is Rank.ORDERED or header == "demand_mw"
    if not is_plain and any(cell != "" for cell in table.cells("demand_mw")):
        own, cap = (quoted(f"{header}={field}") for field in ("position_mw", "demand_mw"))
        message = (
            "was read as the most that can be sold. If it is your own load, which must be served "
            f"or bought, give --column {own}; else --column {cap}"
        )
        warn(table.problem(message, None, "demand_mw"))


def _add_timeline(draft: Draft, choice: Choice) -> None:
    table, found = choice.table, choice.found
    series = [
        table.columns[p] for p, match in found.items() if match and match.column.kind is float
    ]
    blank = range(len(table)) if series else range(0)
    for cells in series:
        blank = [row for row in blank if text_of(cells[row]).casefold() in ("", *NOTHING)]  # type: ignore[assignment]
    minutes = draft.fields.get("period_minutes")
    zone = draft.fields.get("time_zone")
    given = Given(
        minutes if minutes and 0 < minutes < 1e9 else None,
        zone_named(zone) if zone else None,
        steps.date_order(draft, PERIODS.name),
        set(blank),
        any(not is_blank(table.columns[position]) for position in choice.positions_of("weight")),
        [text_of(cell) for p in choice.positions_of("label")[:1] for cell in table.columns[p]],
        draft.instructions.part,
    )
    timeline = steps.timeline_of(choice, given, is_ours="format_version" in draft.settings.fields)
    table.select(timeline.rows)
    if not timeline.faults:
        draft.timeline = timeline
    if timeline.labels:
        draft.fields["periods"] = timeline.labels
    if minutes is None and timeline.minutes:
        draft.fields["period_minutes"] = timeline.minutes
    elif minutes and timeline.minutes and abs(minutes - timeline.minutes) > 1e-6:
        message = f"is {minutes:g}, but the timestamps are {timeline.minutes:g} minutes apart"
        draft.settings.problems.append(
            draft.settings.problem(f"{message}; change one", "period_minutes")
        )
    table.period_h = draft.period_h


def add_series(draft: Draft) -> None:
    owners, positions = Owners(draft), {name: draft.positions(name) for name in VARYING}
    columns = [
        (table, key, match)
        for table in draft.tables.values()
        for key, match in table.matches.items()
        if table.layout is PERIODS and match.column.kind is not str
    ]
    # Demand comes first, since it is the size of which other figures may be shares.
    for table, key, match in sorted(columns, key=lambda each: each[1] != "demand_mw"):
        field, demand_mw = match.column.name, peak_of(draft.fields.get("demand_mw"))
        if key in PERIODS.columns:
            settle_measure(table, key, (demand_mw or 1) * (key == "reserve_mw"))
            if (series := _series(draft, table, key)) is not None:
                _add(draft, table, key, series, draft.fields, (field,))
            continue
        name, kind = key.removesuffix(f".{field}"), owners.table_of(table, match) or "resources"
        element = draft.fields[kind][positions[kind][name]] if name in positions[kind] else {}
        size_mw = peak_of(element.get("p_max_mw")) or demand_mw or 1
        settle_measure(table, key, size_mw * (field == "p_max_mw"))
        if (series := _series(draft, table, key)) is None:
            continue
        if not element:
            positions[kind][name], element = len(draft.fields[kind]), {"name": name}
            draft.fields[kind].append(element)
            draft.origins[kind, positions[kind][name]] = Origin(table, (), key)
            if kind == "resources":
                _tell_of_new_resource(table, key, list(positions[kind]))
        if field == "p_max_mw":
            series = _most_output(draft, table, key, series, element, kind)
        _add(draft, table, key, series, element, (kind, positions[kind][name], field))
    _reserve_from_demand(draft)
    # With no series to count them by, only labels can say how many periods there are.
    if draft.period_count > 1 and not any(origin.key for origin in draft.origins.values()):
        draft.fields.setdefault("periods", range(1, draft.period_count + 1))


def _tell_of_new_resource(table: Table, key: str, names: list[str]) -> None:
    """It is the last of `names`. "Wind" beside "Wind onshore" may be the same wind twice."""
    table.note(key, "gives a new resource, which is free and may be curtailed")
    *kinds, own = map(kind_of, names)
    twins = [name for name, kind in zip(names, kinds) if kind and (kind in own or own in kind)]
    if twins and table.matches[key].rank is not Rank.ORDERED:
        table.guess(key, f"as a resource of its own, beside {twins[0]}")


def _series(draft: Draft, table: Table, key: str) -> list[Any] | None:
    """None for a column that is wholly empty."""
    values = table.values(key)
    if None not in values:
        return values
    if values.count(None) == len(values):
        return None
    empty = [index for index, value in enumerate(values) if value is None]
    if draft.holes is not None:
        # Any valid figure will do: the caller blanks the holes once the series is read.
        draft.holes[key], stand_in = empty, next(x for x in values if x is not None)
        return [stand_in if value is None else value for value in values]
    # An empty demand leaves a profit case's sales without a cap.
    if key == "demand_mw" and draft.fields.get("objective") == "profit":
        return values
    for index in empty:
        table.refuse("is empty; give a value in every period, or in none", index, key)
    return [UNREADABLE if value is None else value for value in values]


def _add(
    draft: Draft, table: Table, key: str, series: list[Any], owner: Fields, path: FieldPath
) -> None:
    field = str(path[-1])
    table.show(key, series)
    series, rows = steps.by_period(table, series, draft.period_count)
    is_repeated = path in draft.origins
    draft.origins[path] = Origin(table, rows, key)
    if path[0] == "units" and field == "p_max_mw" and not is_repeated:
        if all(x >= 0 for x in series) and owner.get(field, -1) >= 0:
            upper_mw = by_period(tuple(series), 0)
            lower_mw = by_period(owner.get("p_min_mw", 0.0), len(series))
            owner["availability"] = deratings(lower_mw, upper_mw, lower_mw[0], owner[field])
        elif any(x < 0 for x in series):
            table.refuse(
                "is negative; give 0 for an outage", rows[[x < 0 for x in series].index(True)], key
            )
        draft.fields.setdefault("periods", range(1, len(series) + 1))
        return
    if field in owner:
        home = "the case's settings" if len(path) == 1 else f"the table {path[0]}"
        home = "another table of series" if is_repeated else home
        table.refuse(f"is also given in {home}; leave one of the two empty", None, key)
    if OfSize in set(map(type, series)) and field != "reserve_mw":
        table.refuse("is a share, but of no known capacity; give the figures themselves", None, key)
    owner[field] = series


def _most_output(
    draft: Draft, table: Table, key: str, series: list[Any], element: Fields, kind: str
) -> list[Any]:
    """An element's own p_max_mw beside a series is its capacity: the series is a share of that,
    or stays within it."""
    capacity_mw = element.get("p_max_mw")
    if type(capacity_mw) is not float:
        return series
    if kind != "units":
        draft.capacities_mw[element["name"]] = element.pop("p_max_mw")
    series = [x * capacity_mw if type(x) is OfSize else x for x in series]
    if above := [index for index, x in enumerate(series) if x > capacity_mw * (1 + 1e-9)]:
        message = f"is above the {capacity_mw:g} MW given in the table {kind}; change one"
        table.refuse(message, above[0], key)
    return [min(x, capacity_mw) for x in series]


def _reserve_from_demand(draft: Draft) -> None:
    reserve, demand_mw = draft.fields.get("reserve_mw"), draft.fields.get("demand_mw")
    count = draft.period_count
    given = reserve if isinstance(reserve, list) else [reserve] * count
    if OfSize not in set(map(type, given)):
        return
    loads = [demand_mw, *(bus.get("demand_mw") for bus in draft.fields["buses"])]
    total_mw = sum(by_period(tuple(x) if isinstance(x, list) else x, count) for x in loads)
    if all(load is None for load in loads):
        problem = draft.settings.problem(
            "is a share, but there is no demand; give MW", "reserve_mw"
        )
        draft.settings.problems.append(problem)
    draft.fields["reserve_mw"] = [
        float(f"{x * load:.15g}") if type(x) is OfSize else x
        for x, load in zip(given, total_mw.tolist())  # type: ignore[union-attr]
    ]
    if origin := draft.origins.get(("reserve_mw",)):
        origin.table.show("reserve_mw", draft.fields["reserve_mw"])


def fields_from_grid(grid: Grid, objective: str, instructions: Instructions) -> Fields:
    """The series of a periods table that stands by itself, and its periods if they are times."""
    empty: Fields = {name: [] for name in ELEMENT_LAYOUTS}
    fields = empty | {"objective": objective}
    draft = Draft({"periods": grid}, grid.file, Settings(grid.file), instructions, fields)
    open_periods(draft, is_whole_case=False)
    add_series(draft)
    table = draft.tables.get("periods")
    found = {key: value for key, value in fields.items() if key not in (*empty, "objective")}
    problems = [*draft.problems(), *instructions.unused()]
    for resource in draft.fields["resources"] if table else ():
        assert table is not None
        message = "belongs to a resource, which only a whole case has; remove it, or give --ignore"
        problems.append(table.problem(message, None, f"{resource['name']}.p_max_mw"))
    if not problems and not found.keys() & PERIODS.columns.keys():
        problems.append(
            Fault("holds no series; add a column such as demand_mw or price", file=grid.file)
        )
    if problems:
        raise InputError(problems)
    if table:
        table.tell_of_guesses()
    return found
