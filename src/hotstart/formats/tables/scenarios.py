"""Tables whose rows come once for each scenario."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, is_note, text_of
from hotstart.formats.tables.headers import Names, squeezed
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import SCENARIOS
from hotstart.formats.tables.numbers import clear_value
from hotstart.formats.tables.totals import total_rows
from hotstart.formats.tables.trimming import HEADER_SEARCH_ROWS, Line, tell_of_totals
from hotstart.model import Fault, InputError, warn
from hotstart.model.references import some_of
from hotstart.model.scenario import ROUNDED_CHANCE, Scenario

SCENARIO_COLUMN = "scenario"
_HEADERS = ("scenario", "scenarios", "scenarioname", "scenarioid", "scenariono", "scenarionumber")


class Stack:
    """A grid with a column of scenarios. A row that names none belongs to all."""

    def __init__(self, grid: Grid, header: int, position: int) -> None:
        self._grid, self.title = grid, text_of(grid.rows[header][position])
        self._rows = [[*row[:position], *row[position + 1 :]] for row in grid.rows]
        self._common = list(range(header + 1))
        self._own: dict[str, list[int]] = {}
        sums = _totals_across(grid, header, position)
        for index, row in enumerate(grid.rows[header + 1 :], start=header + 1):
            name = text_of(cell_at(row, position))
            if index + 1 in sums:
                continue
            if is_note(row) or len(filled(row)) < 2:
                self._rows[index] *= not name
            elif name and row != grid.rows[header]:
                self._own.setdefault(name, []).append(index)
                continue
            self._common.append(index)
        self._header = header

    @classmethod
    def of(cls, grid: Grid, instructions: Instructions | None = None) -> "Stack | None":
        """None if it has no such column."""
        told = instructions or Instructions()
        for index, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
            for position, cell in enumerate(row if filled(row)[1:] else ()):
                if not isinstance(cell, str) or not cell or cell[0].isdigit():
                    continue
                is_named = squeezed(told.meaning_of(cell) or cell) in _HEADERS
                if (
                    is_named
                    and not told.ignores(cell)
                    and _heads_a_table(grid.rows[index:], position)
                ):
                    told.mark_used(cell)
                    return cls(grid, index, position)
        return None

    @property
    def names(self) -> list[str]:
        return list(self._own)

    def problem(self, message: str, index: int | None = None) -> Fault:
        row = None if index is None else index + 1
        return Fault(message, file=self._grid.file, row=row, column=self.title)

    def require_rows_for(self, names: Sequence[str]) -> None:
        """And that no row of figures is left without a scenario."""
        if missing := [name for name in names if name not in self._own]:
            raise InputError(self.problem(f"has no rows for {some_of(missing)}; add them"))
        for index in self._common[self._header + 1 :]:
            if any(clear_value(cell) is not None for cell in filled(self._rows[index])):
                raise InputError(self.problem("is empty; name the scenario in every row", index))

    def respell(self, known: Sequence[str]) -> None:
        names, own = Names(known), self._own
        self._own = {}
        for name, indices in own.items():
            if (found := names.find(name)) is None:
                message = f"there is no scenario {name[:60]}; choose from {some_of(list(known))}"
                raise InputError(self.problem(message, indices[0]))
            self._own[found] = sorted([*self._own.get(found, ()), *indices])

    def grid_of(self, name: str) -> Grid:
        """Without the column. Others' rows are left empty, so that rows keep their numbers."""
        kept = [*self._common, *self._own.get(name, ())]
        rows: list[list[Cell]] = [[]] * (max(kept) + 1)
        for index in kept:
            rows[index] = self._rows[index]
        return dataclasses.replace(self._grid, rows=rows)


def _totals_across(grid: Grid, header: int, position: int) -> set[int]:
    """The numbers of the rows that sum up others, and are no scenario's own. A scenario may be
    called "Mean", but then it has as many rows as the rest."""
    lines = [
        Line(number, row)
        for number, row in enumerate(grid.rows[header + 1 :], start=header + 2)
        if filled(row)[1:] and row != grid.rows[header]
    ]
    names = [text_of(cell_at(line.cells, position)) for line in lines]
    counts = Counter(names)
    sums = [
        lines[index]
        for index, adds_up in total_rows([line.cells for line in lines]).items()
        if adds_up and (not names[index] or counts[names[index]] == 1 < max(counts.values()))
    ]
    tell_of_totals(sums, grid)
    return {line.number for line in sums}


def _heads_a_table(rows: Sequence[Sequence[Cell]], position: int) -> bool:
    """A title such as "Scenario | base" has the real header below it: a row with no figure."""
    below = [row for row in rows[1:HEADER_SEARCH_ROWS] if filled(row)[1:] and row != rows[0]]
    named = (row for row in below if cell_at(row, position) != "")
    return all(any(map(str.isdigit, "".join(map(text_of, row)))) for row in named)


def split_by_scenario(
    grids: Mapping[str, Grid], instructions: Instructions
) -> list[tuple[Scenario, dict[str, Grid]]]:
    """The tables of each scenario; none if no table has a column of them."""
    found = {t: Stack.of(grids[t], instructions) for t in ("periods", "availability") if t in grids}
    stacks = {table: stack for table, stack in found.items() if stack}
    listing = grids.get(SCENARIOS.name)
    listing = listing if listing and any(map(filled, listing.rows[1:])) else None
    if not any(stack.names for stack in stacks.values()):
        if listing:
            warn(Fault("was left out, since periods has no column scenario", file=listing.file))
        own = {table: stack.grid_of("") for table, stack in stacks.items()}
        return [(Scenario(name="only"), {**grids, **own})] if stacks else []
    scenarios = _listed(listing, instructions) if listing else _unlisted(stacks)
    for stack in stacks.values():
        stack.respell([each.name for each in scenarios])
    if (periods := stacks.get("periods")) and periods.names:
        periods.require_rows_for([each.name for each in scenarios])
    return [
        (each, {**grids, **{table: stack.grid_of(each.name) for table, stack in stacks.items()}})
        for each in scenarios
    ]


def _unlisted(stacks: Mapping[str, Stack]) -> list[Scenario]:
    periods = stacks.get("periods")
    if not (periods and periods.names):
        message = "needs a table scenarios, with the name and probability of each; add one"
        raise InputError(stacks["availability"].problem(message))
    if periods.names[1:]:
        warn(periods.problem("there is no table scenarios, so all are taken as equally likely"))
    return [Scenario(name=name[:200]) for name in periods.names]


def _listed(grid: Grid, instructions: Instructions) -> list[Scenario]:
    table = Choice(grid, SCENARIOS, instructions).settle([["name"]])
    records = [] if table.has_bad_headers else table.records()
    chances = [each["probability"] for each in records if "probability" in each]
    scenarios: dict[str, Scenario] = {}
    for index, record in enumerate(records if not table.problems else ()):
        try:
            scenario = Scenario(**record)
        except InputError as error:
            table.problems += [
                table.problem(p.message, index, str(p.path[0])) for p in error.problems
            ]
            continue
        if scenarios.setdefault(scenario.name, scenario) is not scenario:
            table.refuse("is a duplicate; give each its own name", index, "name")
        if chances and scenario.probability is None:
            table.refuse("is empty; give one to each, or to none", index, "probability")
    if chances and not table.problems and abs(sum(chances) - 1) > ROUNDED_CHANCE:
        table.refuse(f"adds up to {sum(chances):g}; make that 1", None, "probability")
    if table.problems:
        raise InputError(table.problems)
    table.tell_of_readings()
    return list(scenarios.values())


def stacked(
    tables: Iterable[tuple[str, Sequence[Sequence[Cell]]]], blank: Cell = None
) -> list[list[Cell]]:
    """The scenarios' tables, each header first, as one. Columns are matched by their headers."""
    named = list(tables)
    headers = list(dict.fromkeys(header for _, table in named for header in table[0]))
    rows: list[list[Cell]] = [[SCENARIO_COLUMN, *headers]]
    for name, (own, *body) in named:
        for cells in (dict(zip(own, row)) for row in body):
            rows.append([name, *(cells.get(header, blank) for header in headers)])
    return rows
