"""The periods table: its time, the case's own series, and those of its elements as NAME.field."""

import re
from collections.abc import Iterable
from typing import Any

from hotstart.formats.building import Fields
from hotstart.formats.by_period import deratings
from hotstart.formats.tables import steps, vocabulary
from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.draft import Draft, Origin
from hotstart.formats.tables.grid import Grid, is_blank, text_of
from hotstart.formats.tables.guessing import settle_measure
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
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, FURTHER_SERIES, PERIODS
from hotstart.formats.tables.measures import conversion
from hotstart.formats.tables.numbers import cell_readings
from hotstart.formats.tables.plausibility import peak_of
from hotstart.formats.tables.settings import Settings
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.times.columns import ROLES
from hotstart.formats.tables.times.timeline import Given
from hotstart.formats.tables.values import NOTHING, UNREADABLE, OfSize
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
            words_of = "resources" if table == "units" else table  # For "Alder available".
            if match := match_owned(header, names, _VARYING[table], words_of):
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
                # A trader's export has the wind of a whole country, and a total may hold the rest.
                owner = self._renewable(name)
                is_sure = owner == name and not re.search("(?i)renewable|total", name)
                is_sure = is_sure and self._draft.fields.get("objective") != "profit"
                rank = Rank.LOOSE if is_sure else Rank.GUESS
                return Match(f"{owner}.p_max_mw", _MOST_OUTPUT, measure, rank, aside)
        return None

    def _renewable(self, words: str) -> str:
        """The resource that a column such as "Wind" is about; a new one if there is none."""
        kind = _kind_of(words)
        held = [
            name
            for table in ("resources", "units")
            for name in getattr(self.names.get(table), "exact", ())
        ]
        alike = [name for name in held if kind and kind in squeezed(name)]
        return alike[0] if len(alike) == 1 else words

    def table_of(self, series: Table, match: Match) -> str | None:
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
            series.refuse(message, None, match.key)
        return next(iter(lacking or tables), None)


def _kind_of(words: str) -> str:
    return re.sub(r"forecast|available|power|generation|output|dayahead", "", squeezed(words))


def _is_renewable(name: str) -> bool:
    return says(squeezed(name).rstrip("0123456789"), vocabulary.RENEWABLES)


def open_periods(draft: Draft, is_whole_case: bool = True) -> None:
    """Settles the columns and the time of each table of series, and puts the rows in its order."""
    owners = _Owners(draft)
    choice = draft.open(PERIODS, owners)
    if choice is None:
        return
    if not choice.table:
        choice.table.refuse("has no rows; add one for each period")
        raise InputError(draft.problems())
    _add_timeline(draft, choice)
    wanted = "price" if draft.fields.get("objective") == "profit" else "demand_mw"
    is_given = wanted in draft.fields or bool(draft.fields["buses"]) or not is_whole_case
    for name in [name for name in draft.grids if name.startswith(FURTHER_SERIES)]:
        further = draft.open(PERIODS, owners, name)
        if further and further.table and steps.place_rows(draft, further, name):
            is_given |= wanted in _settled(draft, further, owners).matches
    _settled(draft, choice, owners, [] if is_given else [[wanted]])


def _settled(
    draft: Draft, choice: Choice, owners: _Owners, required: Iterable[list[str]] = ()
) -> Table:
    for position in choice.positions_of(*ROLES):
        choice.leave(position, "the time is read from other columns")
    for position, match in list(choice.found.items()):
        header, cells = choice.table.headers[position], choice.table.columns[position]
        has_figures = any(map(cell_readings, cells[:100]))
        is_unused = match and match.key == "price" and draft.fields.get("objective") != "profit"
        if match and match.rank > Rank.OWN and is_unused:
            choice.leave(position, "a price counts only if the objective is profit", False)
        elif match and match.rank >= Rank.LOOSE and not has_figures:
            choice.leave(position, "it holds no figures")
        elif not match and has_figures and any(n.find(header) for n in owners.names.values()):
            choice.refuse(
                position, "is an element's name, but does not say which of its fields it is"
            )
    return choice.settle(required)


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
    owners, positions = _Owners(draft), {name: draft.positions(name) for name in _VARYING}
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
    *kinds, own = map(_kind_of, names)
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
