"""A schedule from a table of MW."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.running import running_by_output
from hotstart.formats.tables.grid import Cell, Grid, cell_at, text_of
from hotstart.formats.tables.headers import Match
from hotstart.formats.tables.measures import is_measure, suits
from hotstart.formats.tables.schedule_layout import ON, SCHEDULED, Finder, Placement
from hotstart.formats.tables.values import Unreadable, Values, wrong_measure
from hotstart.model import Case, Floats, InputError, Problem, Schedule, warn
from hotstart.model.consistency import elements
from hotstart.model.record import LARGEST_NUMBER

# What papers and our own results print beside the outputs. The checker works all of it out anew.
_DERIVED = re.compile(
    r"total|sum|demand|load|cost|price|profit|revenue|reserve|loss|margin|unserved|short|deliver"
    r"|flow|level|capacity|generation|hour|period|time|date|start|fuel",
    re.I,
)


def schedule_from_grids(case: Case, outputs: Grid, on: Grid | None = None) -> Schedule:
    """`on` is a second table, of 0 and 1, which settles whether units at 0 MW are running."""
    series = _series(case, outputs, as_flags=False)
    if on is not None and case.units:
        flags = _series(case, on, as_flags=True)
        series |= {f"{unit.name}.on": flags[f"{unit.name}.output_mw"] for unit in case.units}

    def table(held: tuple[Any, ...], field: str, missing: float = 0.0) -> Floats:
        absent = np.full(case.period_count, missing)
        rows = [series.get(f"{element.name}.{field}", absent) for element in held]
        return np.array(rows).reshape(len(rows), case.period_count)

    output_mw = np.nan_to_num(table(case.units, "output_mw"))
    largest_mw = max((unit.p_max_mw for unit in case.units), default=0.0)
    stated = table(case.units, "on", np.nan)
    if np.isnan(stated).all() and set(output_mw.flat) == {0, 1} and largest_mw > 10:
        raise InputError("holds only 0 and 1, like an on/off chart; give each unit's output in MW")
    # A store given in one column discharges where that is positive.
    net_mw = np.nan_to_num(table(case.storage, "output_mw"))
    return Schedule.of(
        case,
        running_by_output(case, output_mw, stated),
        output_mw,
        resource_mw=np.nan_to_num(table(case.resources, "output_mw")),
        charge_mw=np.nan_to_num(table(case.storage, "charge_mw")) + np.maximum(-net_mw, 0),
        discharge_mw=np.nan_to_num(table(case.storage, "discharge_mw")) + np.maximum(net_mw, 0),
        unserved_mw=np.nan_to_num(table(case.buses, "unserved_mw")),
    )


def _series(case: Case, grid: Grid, as_flags: bool) -> dict[str, Floats]:
    """Each column by its key, with NaN for its empty cells."""
    placement = Finder(case).place(grid)
    reading = _Reading(grid, placement)
    series = dict(reading.columns(as_flags))
    problems = [*reading.problems, *_missing(case, set(series), as_flags)]
    if len(placement.body) != case.period_count:
        message = f"the schedule has {len(placement.body)} periods, the case {case.period_count}"
        problems.append(Problem(f"{message}; give each period once"))
    reading.warn_of_strangers(case)
    if problems:
        raise InputError(problems)
    return series


def _missing(case: Case, keys: set[str], units_only: bool) -> Iterator[Problem]:
    for _, subject, element in elements(case, *(["units"] if units_only else SCHEDULED)):
        net = f"{element.name}.output_mw" in keys
        both = [f"{element.name}.{field}" in keys for field in ("charge_mw", "discharge_mw")]
        if net and any(both):
            yield Problem(f"{subject} is given both net and by direction; keep one")
        elif not (net or all(both)):
            yield Problem(f"the schedule has no {subject}; add it")


class _Reading:
    def __init__(self, grid: Grid, placement: Placement) -> None:
        self.grid, self.placement = grid, placement
        self.problems: list[Problem] = []
        self.body = self._in_order_of_period()

    def columns(self, as_flags: bool) -> Iterator[tuple[str, Floats]]:
        columns = self.placement.columns
        cells = {match.key: self._cells(position) for position, match in columns.items()}
        values, seen = Values(cells, self.grid.points_are_usual), set()
        for position, match in columns.items():
            if match.key in seen:
                self._refuse("is a duplicate; keep one", self.placement.header, position)
            elif is_measure(match.remark) and not suits(match.remark, "output_mw"):
                self._refuse(wrong_measure("output_mw"), self.placement.header, position)
            seen.add(match.key)
            read_as = match._replace(column=ON) if as_flags else match
            column = [self._value(values, read_as, line, position) for line in self.body]
            yield match.key, np.array(column, dtype=float)
        for doubt in list(values.doubts.values())[:1]:
            warn(Problem(doubt, file=self.grid.file))

    def warn_of_strangers(self, case: Case) -> None:
        placement = self.placement
        if placement.by_position:
            names = [unit.name for unit in case.units]
            numbers = [re.sub(r"^\D*0*", "", name) for name in names]
            if placement.header < 0 or numbers != [str(n + 1) for n in range(len(names))]:
                message = f"names no units; they were taken in order, {names[0]} first"
                warn(Problem(message, file=self.grid.file))
        headers = placement.lines[placement.header] if placement.header >= 0 else []
        strangers = [
            text_of(cell)[:40]
            for position, cell in enumerate(headers)
            if position > placement.label_position
            and position not in placement.columns
            and cell != ""
            and not _DERIVED.search(text_of(cell))
            and any(figure != "" for figure in self._cells(position))
        ]
        if strangers:
            message = f"the case has nothing called {', '.join(strangers[:10])}, which was left out"
            warn(Problem(message, file=self.grid.file))

    def _cells(self, position: int) -> list[Cell]:
        return [cell_at(self.placement.lines[line], position) for line in self.body]

    def _in_order_of_period(self) -> list[int]:
        body, position = self.placement.body, self.placement.label_position
        labels = [text_of(cell_at(self.placement.lines[line], max(position, 0))) for line in body]
        if position < 0 or not all(re.fullmatch(r"\d{1,7}", label) for label in labels):
            return body
        numbers = [int(label) for label in labels]
        if sorted(numbers) == list(
            range(min(numbers, default=0), min(numbers, default=0) + len(body))
        ):
            return [line for _, line in sorted(zip(numbers, body))]
        for line, earlier, later in zip(body[1:], numbers, numbers[1:]):
            # Hours of the day start again each day.
            if later != earlier + 1 and later > 1:
                self._refuse(f"period {later} follows {earlier}; give each once", line, position)
        return body

    def _value(self, values: Values, match: Match, line: int, position: int) -> float:
        cell = cell_at(self.placement.lines[line], position)
        try:
            value = 0.0 if text_of(cell).casefold() == "off" else values.read(cell, match)
            if value is not None and abs(value) > LARGEST_NUMBER:
                raise Unreadable(f"{value:g} is over the limit of {LARGEST_NUMBER:g}")
        except Unreadable as fault:
            self._refuse(str(fault), line, position)
            return np.nan
        return np.nan if value is None else value

    def _refuse(self, message: str, line: int, position: int) -> None:
        row, column = (position, line) if self.placement.is_turned else (line, position)
        key = self.placement.columns[position].key if position in self.placement.columns else ""
        subject = key.removesuffix(".output_mw") or None
        self.problems.append(
            Problem(message, (), subject, self.grid.file, row + 1, str(column + 1))
        )
