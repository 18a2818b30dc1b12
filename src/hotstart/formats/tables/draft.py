"""A case while it is being read, with a record of where each value came from."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hotstart.formats.building import Fields
from hotstart.formats.tables.choosing import Choice, OwnMatcher
from hotstart.formats.tables.grid import Grid
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import Layout
from hotstart.formats.tables.settings import Settings
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.times.timeline import Timeline
from hotstart.formats.tables.unread import missing_column
from hotstart.model import Case, Fault, InputError
from hotstart.model.errors import FieldPath


class Origin(NamedTuple):
    """A list in the model came from these rows of a table: from one column, or from several."""

    table: Table
    rows: Sequence[int]
    key: str | None = None


@dataclass
class Draft:
    grids: Mapping[str, Grid]
    source: str
    settings: Settings
    instructions: Instructions
    fields: Fields
    timeline: Timeline | None = None
    fuel_measure: str = "MMBtu"
    stated_fuel_measure: str | None = None
    capacities_mw: dict[str, float] = field(default_factory=dict)  # Where a series replaced one.
    tables: dict[str, Table] = field(default_factory=dict)
    origins: dict[FieldPath, Origin] = field(default_factory=dict)
    holes: dict[str, list[int]] | None = None  # By series, its empty cells; None if none may be.
    time_columns: dict[str, list[int]] = field(default_factory=dict)  # From and to, of limits.
    # Changes that can be made only once the case is built, and each unit has its own name.
    afterwards: list[Callable[[Case], Case]] = field(default_factory=list)
    _unopened: list[Fault] = field(default_factory=list)

    def open(self, layout: Layout, own: OwnMatcher | None = None, name: str = "") -> Choice | None:
        """None if the table is absent or empty, or has a fault that stops all reading of it."""
        grid = self.grids.get(name := name or layout.name)
        if grid is None or grid.is_empty:
            return None
        try:
            choice = Choice(grid, layout, self.instructions, own, name)
        except InputError as error:
            self._unopened += error.problems
            return None
        table = self.tables[name] = choice.table
        self.instructions.tables.setdefault(name, table)
        table.period_h, table.fuel_measure = self.period_h, self.fuel_measure
        self.origins[(name,)] = Origin(table, range(len(table)))
        return choice

    @property
    def period_h(self) -> float:
        minutes = self.fields.get("period_minutes", 60)
        return minutes / 60 if minutes > 0 else 1.0

    @property
    def period_count(self) -> int:
        return len(self.tables["periods"]) if "periods" in self.tables else 1

    @property
    def is_sound(self) -> bool:
        """False if a table or a column could not be read, so that more faults would be false."""
        return not (self._unopened or any(table.has_bad_headers for table in self.tables.values()))

    def positions(self, table: str) -> dict[str, int]:
        """Where each name stands among the elements of a table."""
        named = [(e["name"], index) for index, e in enumerate(self.fields[table]) if "name" in e]
        return dict(reversed(named))

    def problems(self) -> list[Fault]:
        in_tables = [problem for table in self.tables.values() for problem in table.problems]
        return [*self.settings.problems, *self._unopened, *in_tables]

    def located(self, problem: Fault) -> Fault:
        """A fault that the model found, with its file, row and column."""
        path = problem.path
        for length in range(len(path), 0, -1):
            if origin := self.origins.get(path[:length]):
                return _within(origin, problem, path[length:])
        if path and path[0] in self.settings.rows:
            return self.settings.problem(problem.message, str(path[0]))
        if path and "periods" in self.tables and path[0] in self.tables["periods"].layout.columns:
            return self.tables["periods"].problem(problem.message, None, str(path[0]))
        return dataclasses.replace(problem, file=self.source)


def _within(origin: Origin, problem: Fault, rest: FieldPath) -> Fault:
    table, rows, key = origin
    index = rows[rest[0]] if rest and isinstance(rest[0], int) and rest[0] < len(rows) else None
    key = key or next((str(step) for step in rest if step in table.layout.columns), None)
    if key and key not in table.positions and problem.message.startswith("is required"):
        # Said once for the table, not once for each of its rows.
        return Fault(missing_column(key), file=table.file, row=table.header_row, column=key)
    place = table.problem(problem.message, index, key)
    return dataclasses.replace(place, path=problem.path, subject=problem.subject or place.subject)
