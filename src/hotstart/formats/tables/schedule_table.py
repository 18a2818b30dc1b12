"""A schedule from a table of MW, or statuses from an on/off chart."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hotstart.formats.running import running_by_output
from hotstart.formats.tables.grid import Cell, Grid, cell_at, text_of
from hotstart.formats.tables.headers import Match
from hotstart.formats.tables.measures import conversion
from hotstart.formats.tables.schedule_layout import ON, OUTPUT, SCHEDULED, Finder
from hotstart.formats.tables.schedule_times import lines_by_period
from hotstart.formats.tables.values import NOTHING, OfSize, Unreadable, Values, flag, wrong_measure
from hotstart.model import Case, Fault, Flags, Floats, InputError, Schedule, warn
from hotstart.model.bare_case import elements
from hotstart.model.record import LARGEST_NUMBER

# What papers and our own results print beside the outputs. The checker works all of it out anew.
_DERIVED = re.compile(
    r"total|sum|demand|load|cost|price|profit|revenue|reserve|loss|margin|unserved|short|deliver"
    r"|flow|level|capacity|generation|hour|period|time|date|start|fuel|co2|spill|drawn|volume|release"
    r"|position|sold|bought",
    re.I,
)


# Other solvers leave dust of this size on units that are off.
_DUST_MW = 1e-3


def schedule_from_grids(case: Case, outputs: Grid, on: Grid | None = None) -> Schedule | Flags:
    """`on` is a second table, of 0 and 1, which settles whether units at 0 MW are running."""
    reading = _Reading(case, outputs)
    if reading.is_chart():
        flags = reading.series(as_flags=True)
        return np.array(
            [flags.get(f"{u.name}.output_mw", flags.get(f"{u.name}.on")) == 1 for u in case.units]
        )
    series = reading.series(as_flags=False)
    if on is not None and case.units:
        flags = _Reading(case, on).series(as_flags=True)
        series |= {f"{unit.name}.on": flags[f"{unit.name}.output_mw"] for unit in case.units}

    def table(held: tuple[Any, ...], field: str, missing: float = 0.0) -> Floats:
        absent = np.full(case.period_count, missing)
        rows = [series.get(f"{element.name}.{field}", absent) for element in held]
        return np.array(rows).reshape(len(rows), case.period_count)

    output_mw = np.nan_to_num(table(case.units, "output_mw"))
    stated = table(case.units, "on", np.nan)
    _refuse_stale_statuses(case, output_mw, stated, (on or outputs).file)
    # A store given in one column discharges where that is positive.
    net_mw = np.nan_to_num(table(case.storage, "output_mw"))
    level_mwh = table(case.storage, "level_mwh", np.nan)
    sold_mw = table(case.stated_reserves, "sold_mw", np.nan)
    return Schedule.of(
        case,
        running_by_output(case, output_mw, stated),
        output_mw,
        resource_mw=np.nan_to_num(table(case.resources, "output_mw")),
        charge_mw=np.nan_to_num(table(case.storage, "charge_mw")) + np.maximum(-net_mw, 0),
        discharge_mw=np.nan_to_num(table(case.storage, "discharge_mw")) + np.maximum(net_mw, 0),
        unserved_mw=np.nan_to_num(table(case.power_buses, "unserved_mw")),
        link_mw=np.nan_to_num(table(case.links, "flow_mw")),
        level_mwh=None if np.isnan(level_mwh).any() else level_mwh,
        heat_mw=np.nan_to_num(table(case.units, "heat_mw")),
        second_fuel=np.nan_to_num(table(case.units, "second_fuel")),
        spill_m3s=np.nan_to_num(table(case.reservoirs, "spill_m3s")),
        sold_mw=None if np.isnan(sold_mw).all() else np.nan_to_num(sold_mw),
    )


def _refuse_stale_statuses(case: Case, output_mw: Floats, stated: Floats, file: str) -> None:
    """Whoever edits one of the two by hand must not have the other win in silence."""
    needs_output = np.array(
        [[unit.p_min_mw > _DUST_MW] for unit in case.units], dtype=bool
    ).reshape(-1, 1)
    differs = np.where(
        stated == 1, needs_output & (output_mw == 0), (stated == 0) & (output_mw > _DUST_MW)
    )
    may_pass = np.array([unit.has_profiles for unit in case.units], dtype=bool)[:, np.newaxis]
    differs &= ~(may_pass & (stated == 0))
    if differs.any():
        row, period = np.argwhere(differs)[0]
        name, others = case.units[row].name, differs.sum() - 1
        message = (
            f"has {name} {'on' if stated[row, period] else 'off'} in period "
            f"{case.period_labels[period]}, where its output is {output_mw[row, period]:g} MW"
            f"{f' (and {others:,} more like it)' if others else ''}; if you edited the MW, update "
            "the statuses or delete them"
        )
        raise InputError(
            Fault(message, file=file, column=None if ", sheet " in file else f"{name}.on")
        )


def _missing(case: Case, keys: set[str], units_only: bool) -> Iterator[Fault]:
    for _, subject, element in elements(case, *(["units"] if units_only else SCHEDULED)):
        net = f"{element.name}.output_mw" in keys or (units_only and f"{element.name}.on" in keys)
        both = [f"{element.name}.{field}" in keys for field in ("charge_mw", "discharge_mw")]
        if net and any(both):
            yield Fault(f"{subject} is given both net and by direction; keep one")
        elif not (net or all(both)):
            yield Fault(f"the schedule has no {subject}; add it")
    for link in () if units_only else case.links:
        if f"{link.name}.flow_mw" not in keys:
            yield Fault(f"the schedule has no link {link.name}; add {link.name}.flow_mw")


class _Reading:
    def __init__(self, case: Case, grid: Grid) -> None:
        self.case, self.grid, self.placement = case, grid, Finder(case).place(grid)
        self.body, self.time_positions, faults = lines_by_period(case, self.placement, grid.file)
        self.problems: list[Fault] = []
        for fault in faults:
            self._refuse(*fault)

    def is_chart(self) -> bool:
        """Whether the units' cells are all like ON and OFF, or all 0 and 1 in a sizeable fleet."""
        names = {unit.name for unit in self.case.units}
        held = {
            p: m for p, m in self.placement.columns.items() if m.key.rpartition(".")[0] in names
        }
        outputs = [position for position, match in held.items() if match.column is OUTPUT]
        texts = {text_of(c).casefold() for p in outputs or held for c in self._cells(p)} - {
            "",
            *NOTHING,
        }
        try:
            is_ever_on = any([flag(text) for text in texts])  # noqa: C419 (each must be tried)
        except Unreadable:
            return False
        has_words = not outputs or any(text[0] not in "01" and flag(text) for text in texts)
        return bool(held) and (
            has_words or (is_ever_on and max(u.p_max_mw for u in self.case.units) > 10)
        )

    def series(self, as_flags: bool) -> dict[str, Floats]:
        """Each column by its key, with NaN for its empty cells."""
        series, count = dict(self._columns(as_flags)), self.case.period_count
        problems = [*self.problems, *_missing(self.case, set(series), as_flags)]
        if len(self.body) != count and not self.problems:
            message = f"the schedule has {len(self.body)} periods, the case {count}"
            problems.append(Fault(f"{message}; give each period once"))
        self._warn_of_strangers(self.case)
        if problems:
            raise InputError(dataclasses.replace(p, file=self.grid.file) for p in problems)
        return series

    def _columns(self, as_flags: bool) -> Iterator[tuple[str, Floats]]:
        columns, period_h = self.placement.columns, self.case.period_h
        if as_flags:
            names = {unit.name for unit in self.case.units}
            columns = {p: m for p, m in columns.items() if m.key.rpartition(".")[0] in names}
        cells = {match.key: self._cells(position) for position, match in columns.items()}
        values, seen = Values(cells, cells.__getitem__, self.grid.points_are_usual, period_h), set()
        for position, match in columns.items():
            change = conversion(match.measure, field := match.column.name, period_h)
            if match.key in seen:
                self._refuse("is a duplicate; keep one", self.placement.header, position)
            elif match.measure and not as_flags and (change is None or change.of_size):
                self._refuse(wrong_measure(field), self.placement.header, position)
            seen.add(match.key)
            read_as = match._replace(column=ON) if as_flags else match
            column = values.read_at_once(cells[match.key], read_as)
            if column is None or max(map(abs, column), default=0) > LARGEST_NUMBER:
                column = [self._value(values, read_as, line, position) for line in self.body]
            yield match.key, np.array(column, dtype=float)
        for doubt in list(values.doubts.values())[:1]:
            warn(Fault(doubt, file=self.grid.file))
        for measure in sorted(set(values.converted.values())):
            warn(Fault(f"was converted from {measure} to MW", file=self.grid.file))

    def _warn_of_strangers(self, case: Case) -> None:
        placement = self.placement
        if placement.by_position:
            names = [unit.name for unit in case.units]
            numbers = [re.sub(r"^\D*0*", "", name) for name in names]
            if placement.header < 0 or numbers != [str(n + 1) for n in range(len(names))]:
                message = f"names no units; they were taken in order, {names[0]} first"
                warn(Fault(message, file=self.grid.file))
        headers = placement.lines[placement.header] if placement.header >= 0 else []
        strangers = [
            text_of(cell)[:40]
            for position, cell in enumerate(headers)
            if position > placement.label_position
            and position not in placement.columns
            and position not in self.time_positions
            and cell != ""
            and not _DERIVED.search(text_of(cell))
            and any(figure != "" for figure in self._cells(position))
        ]
        if strangers:
            message = f"the case has nothing called {', '.join(strangers[:10])}, which was left out"
            warn(Fault(message, file=self.grid.file))

    def _cells(self, position: int) -> list[Cell]:
        return [cell_at(self.placement.lines[line], position) for line in self.body]

    def _value(self, values: Values, match: Match, line: int, position: int) -> float:
        cell = cell_at(self.placement.lines[line], position)
        try:
            value = 0.0 if text_of(cell).casefold() == "off" else values.read(cell, match)
            if type(value) is OfSize:
                raise Unreadable(wrong_measure("output_mw"))
            if value is not None and abs(value) > LARGEST_NUMBER:
                raise Unreadable(f"{value:g} is over the limit of {LARGEST_NUMBER:g}")
        except Unreadable as fault:
            self._refuse(str(fault), line, position)
            return np.nan
        return np.nan if value is None else value

    def _refuse(self, message: str, line: int | None, position: int) -> None:
        """`line` is None for a fault of the whole column."""
        place = (None if line is None else line + 1, position + 1)
        row, column = place[::-1] if self.placement.is_turned else place
        key = self.placement.columns[position].key if position in self.placement.columns else ""
        subject = key.removesuffix(".output_mw") or None
        problem = Fault(message, (), subject, self.grid.file, row, str(column) if column else None)
        self.problems.append(problem)
