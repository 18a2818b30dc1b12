"""The periods table: its time, the case's own series, and those of its elements as NAME.field."""

import re
from typing import Any

from hotstart.formats.building import Fields
from hotstart.formats.by_period import deratings
from hotstart.formats.tables import vocabulary
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.grid import Grid, is_blank, text_of
from hotstart.formats.tables.headers import (
    Match,
    Names,
    Rank,
    match_header,
    match_owned,
    readings_of,
    says,
    squeezed,
)
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, PERIODS
from hotstart.formats.tables.measures import conversion
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.settings import Settings
from hotstart.formats.tables.table import UNREADABLE, Table
from hotstart.formats.tables.times.columns import ROLES, Source
from hotstart.formats.tables.times.timeline import Given, read_timeline
from hotstart.formats.tables.values import NOTHING, OfSize
from hotstart.model import Fault, InputError, by_period
from hotstart.model.clocks import zone_named
from hotstart.model.errors import FieldPath

_VARYING = {
    name: {key: column for key, column in layout.columns.items() if column.varies}
    for name, layout in ELEMENT_LAYOUTS.items()
}
# A unit's changing maximum is kept as deratings.
_VARYING["units"]["p_max_mw"] = ELEMENT_LAYOUTS["units"].columns["p_max_mw"]
_MOST_OUTPUT = _VARYING["resources"]["p_max_mw"]
# What a column that is headed by an element's name alone holds.
_PLAINLY = {"resources": "p_max_mw", "buses": "demand_mw", "units": "p_max_mw"}
_LEAST_SIZE_MW = 20


class _Owners:
    """Finds whose series a header is."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.names = {name: Names(draft.positions(name)) for name in _VARYING if draft.fields[name]}
        # A fuel that units name needs no row of its own.
        burnt = draft.tables["units"].cells("fuel") if "units" in draft.tables else ()
        listed = self.names.get("fuels", Names(()))
        if unlisted := [text for text in map(text_of, burnt) if text and not listed.find(text)]:
            self.names["fuels"] = Names([*listed.exact, *unlisted])

    def __call__(self, header: str, is_ordered: bool) -> Match | None:
        for table, names in self.names.items():
            if match := match_owned(header, names, _VARYING[table], table):
                return match
        for words, measure, aside in readings_of(header[:400]):
            is_power = not measure or conversion(measure, "p_max_mw")
            name = words.strip(" _")
            for table in _PLAINLY.keys() & self.names.keys() if is_power else ():
                owner, field = self.names[table].find(name), _PLAINLY[table]
                # Beside a plant's name could as well stand what it gave.
                if owner and (table != "units" or is_ordered or _is_renewable(owner)):
                    return Match(
                        f"{owner}.{field}", _VARYING[table][field], measure, Rank.LOOSE, aside
                    )
            fuel = self.names["fuels"].find(name) if "fuels" in self.names else None
            if fuel and measure and conversion(measure, "fuel_price"):
                return Match(
                    f"{fuel}.price", _VARYING["fuels"]["price"], measure, Rank.LOOSE, aside
                )
            stem, _, field = name.rpartition(".")
            if (stem and (is_ordered or _is_renewable(stem))) and (
                match := match_header(
                    f"{field} ({measure})" if measure else field, _VARYING["resources"]
                )
            ):
                return match._replace(key=f"{stem}.{match.key}", rank=Rank.LOOSE)
            if is_power and _is_renewable(name):
                return Match(
                    f"{self._renewable(name)}.p_max_mw", _MOST_OUTPUT, measure, Rank.GUESS, aside
                )
        return None

    def _renewable(self, words: str) -> str:
        """The resource that a column such as "Wind" is about; a new one if there is none."""
        kind = re.sub(r"forecast|available|power|generation|output|dayahead", "", squeezed(words))
        held = [
            name
            for table in ("resources", "units")
            for name in getattr(self.names.get(table), "exact", ())
        ]
        alike = [name for name in held if kind and kind in squeezed(name)]
        return alike[0] if len(alike) == 1 else words

    def table_of(self, match: Match) -> str | None:
        name = match.key.removesuffix(f".{match.column.name}")
        field, fields = match.column.name, self._draft.fields
        tables = [
            t for t, names in self.names.items() if name in names.exact and field in _VARYING[t]
        ]
        # A fuel and a resource may share a name. The series is then that of the one with no value.
        lacking = [
            table
            for table in tables
            if tables[1:] and not any(e.get("name") == name and field in e for e in fields[table])
        ]
        if len(lacking or tables) > 1:
            message = f"could be about {' or '.join(lacking or tables)}; rename one of the two"
            self._draft.tables["periods"].refuse(message, None, match.key)
        return next(iter(lacking or tables), None)


def _is_renewable(name: str) -> bool:
    return says(squeezed(name).rstrip("0123456789"), vocabulary.RENEWABLES)


def open_periods(draft: Draft, is_whole_case: bool = True) -> None:
    """Settles the columns and the time, and puts the rows in its order."""
    owners = _Owners(draft)
    choice = draft.open(PERIODS, owners)
    if choice is None:
        return
    if not choice.table:
        choice.table.refuse("has no rows; add one for each period")
        raise InputError(draft.problems())
    _add_timeline(draft, choice)
    for position, match in list(choice.found.items()):
        header, cells = choice.table.headers[position], choice.table.columns[position]
        has_figures = any(map(cell_readings, cells[:100]))
        is_unused = match and match.key == "price" and draft.fields.get("objective") != "profit"
        if match and match.rank >= Rank.LOOSE and (is_unused or not has_figures):
            choice.leave(position)
        elif (
            not match and has_figures and any(names.find(header) for names in owners.names.values())
        ):
            choice.refuse(
                position, "is an element's name, but does not say which of its fields it is"
            )
    wanted = "price" if draft.fields.get("objective") == "profit" else "demand_mw"
    is_given = wanted in draft.fields or draft.fields["buses"] or not is_whole_case
    choice.settle([] if is_given else [[wanted]])


def _add_timeline(draft: Draft, choice: Choice) -> None:
    table, found = choice.table, choice.found
    if 0 in found and not table.headers[0] and not choice.positions_of("period", "hour"):
        found[0] = Match("period", PERIODS.columns["period"])  # The index of a data frame.
    sources = [
        Source(
            position,
            table.headers[position],
            table.columns[position],
            match.key if match else "",
            is_ordered=bool(match) and match.rank is Rank.ORDERED,  # type: ignore[union-attr]
        )
        for position, match in found.items()
        if match is None or match.key in ROLES
    ]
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
        draft.settings.fields.get("date_order") if not draft.settings.problems else None,
        set(blank),
        any(not is_blank(table.columns[position]) for position in choice.positions_of("weight")),
        [text_of(cell) for p in choice.positions_of("label")[:1] for cell in table.columns[p]],
        draft.instructions.part,
    )
    timeline = read_timeline(sources, len(table), given)
    table.problems += [table.problem(*fault) for fault in timeline.faults]
    for note in timeline.notes:
        table.warn(table.problem(*note))
    choice.take(timeline.used)
    for position in choice.positions_of(*ROLES):
        choice.leave(position)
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
    table, owners = draft.tables.get("periods"), _Owners(draft)
    positions = {name: draft.positions(name) for name in _VARYING}
    for key, match in table.matches.items() if table else ():
        assert table is not None
        if match.column.kind is str or (series := _series(draft, table, key)) is None:
            continue
        field = match.column.name
        if key in PERIODS.columns:
            _add(draft, table, key, series, draft.fields, (field,))
            continue
        name, kind = key.removesuffix(f".{field}"), owners.table_of(match) or "resources"
        if name not in positions[kind]:
            positions[kind][name] = len(draft.fields[kind])
            draft.fields[kind].append({"name": name})
            draft.origins[kind, positions[kind][name]] = Origin(table, (), key)
            if kind == "resources":
                table.tell(key, f"as {key} of a new resource, which is free and may be curtailed")
        element = draft.fields[kind][positions[kind][name]]
        if field == "p_max_mw":
            series = _most_output(table, key, series, element, kind, draft.fields.get("demand_mw"))
        _add(draft, table, key, series, element, (kind, positions[kind][name], field))
    _reserve_from_demand(draft, table)
    # With no series to count them by, only labels can say how many periods there are.
    if table and not any(origin.key for origin in draft.origins.values()) and len(table) > 1:
        draft.fields.setdefault("periods", range(1, len(table) + 1))


def _series(draft: Draft, table: Table, key: str) -> list[Any] | None:
    """None for a column that is wholly empty."""
    values = table.values(key)
    if None not in values:
        return values
    if values.count(None) == len(values):
        return None
    empty = [index for index, value in enumerate(values) if value is None]
    if draft.holes is not None:
        # Not NaN, which would upset the later test of whether the figures are MW or shares.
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
    draft.origins[path] = Origin(table, range(len(table)), key)
    if path[0] == "units" and field == "p_max_mw":
        if all(x >= 0 for x in series) and owner.get(field, -1) >= 0:
            upper_mw = by_period(tuple(series), 0)
            lower_mw = by_period(owner.get("p_min_mw", 0.0), len(series))
            owner["availability"] = deratings(lower_mw, upper_mw, lower_mw[0], owner[field])
        elif any(x < 0 for x in series):
            table.refuse(
                "is negative; give 0 for an outage", [x < 0 for x in series].index(True), key
            )
        draft.fields.setdefault("periods", range(1, len(table) + 1))
        return
    if field in owner:
        home = "the case's settings" if len(path) == 1 else f"the table {path[0]}"
        table.refuse(f"is also given in {home}; leave one of the two empty", None, key)
    if OfSize in set(map(type, series)) and field != "reserve_mw":
        table.refuse("is a share, but of no known capacity; give the figures themselves", None, key)
    owner[field] = series


def _as_meant(table: Table, key: str, series: list[Any], size_mw: Any) -> list[Any]:
    """Figures up to 1 are shares under a header that says per cent, or that names no measure while
    `size_mw` is large."""
    measure = table.matches[key].measure
    if "%" in measure and 0 < max(series) <= 0.01 and "%" not in text_of(table.cells(key)[0]):
        table.tell(key, f"as {key}, in shares, since none is above 1")
        return [OfSize(100 * x) for x in series]
    sizes = [size for size in size_mw if size] if isinstance(size_mw, list) else [size_mw or 0]
    is_plain = not measure and table.title_of(key) != key
    is_large = max(sizes, default=0) >= _LEAST_SIZE_MW
    if is_plain and is_large and max(series) <= 1 and any(0 < x < 1 for x in series):
        table.tell(key, f"as {key}, in shares")
        return list(map(OfSize, series))
    return series


def _most_output(
    table: Table, key: str, series: list[Any], element: Fields, kind: str, demand_mw: Any
) -> list[Any]:
    """An element's own p_max_mw beside a series is its capacity: the series is a share of that,
    or stays within it."""
    capacity_mw = element.get("p_max_mw")
    series = _as_meant(table, key, series, capacity_mw or demand_mw)
    if type(capacity_mw) is not float:
        return series
    if kind != "units":
        del element["p_max_mw"]
    if OfSize in set(map(type, series)):
        table.tell(key, f"as {key}, in shares of its {capacity_mw:g} MW")
        series = [x * capacity_mw if type(x) is OfSize else x for x in series]
    if above := [index for index, x in enumerate(series) if x > capacity_mw * (1 + 1e-9)]:
        message = f"is above the {capacity_mw:g} MW given in the table {kind}; change one"
        table.refuse(message, above[0], key)
    return [min(x, capacity_mw) for x in series]


def _reserve_from_demand(draft: Draft, table: Table | None) -> None:
    reserve, demand_mw = draft.fields.get("reserve_mw"), draft.fields.get("demand_mw")
    if table and isinstance(reserve, list):
        reserve = _as_meant(table, "reserve_mw", reserve, demand_mw)
    count = len(table) if table else 1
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
        table.tell_of_readings()
    return found
