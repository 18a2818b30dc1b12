"""Tables whose rows come once for each scenario."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from hotstart.formats.tables.choosing import Choice
from hotstart.formats.tables.grid import Cell, Grid, cell_at, filled, is_note, text_of
from hotstart.formats.tables.headers import Names, squeezed
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import SCENARIOS, layout_name
from hotstart.formats.tables.numbers import cell_readings, clear_value
from hotstart.formats.tables.totals import total_rows
from hotstart.formats.tables.trimming import HEADER_SEARCH_ROWS, Line, tell_of_totals
from hotstart.model import Fault, InputError, note, warn
from hotstart.model.references import some_of
from hotstart.model.scenario import ROUNDED_CHANCE, Scenario

SCENARIO_COLUMN = "scenario"
_CHANCE = re.compile(r"(scenario)?(prob(ability)?|chance|likelihood|weights?)")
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
        self._header, self._position = header, position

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
        return replace(self._grid, rows=rows, removed_column=self._position)

    def take_chances(self) -> dict[str, float]:
        """From a column of probabilities. One of weights is such if it has a single figure for each
        scenario, and they differ or add up to 1; otherwise it says how often a period counts."""
        headers = list(map(text_of, self._rows[self._header]))
        found = [p for p, header in enumerate(headers) if _CHANCE.fullmatch(squeezed(header))]
        if not found:
            return {}
        position, header = found[0], headers[found[0]]
        figures = {
            name: {
                min(f.values())
                for r in rows
                if (f := cell_readings(cell_at(self._rows[r], position)))
            }
            for name, rows in self._own.items()
        }
        chances = {name: own.pop() for name, own in figures.items() if len(own) == 1}
        total, is_weight = sum(chances.values()), squeezed(header).startswith("weight")
        is_whole = any(abs(total / whole - 1) <= ROUNDED_CHANCE for whole in (1, 100))
        is_one_each = len(chances) == len(figures)
        if is_weight and not (
            is_one_each and self.names[1:] and (is_whole or len({*chances.values()}) > 1)
        ):
            return {}
        place = Fault("", file=self._grid.file, column=header)
        if not (is_one_each and is_whole):
            message = "should give each scenario one probability, and they should add up to 1"
            raise InputError(replace(place, message=f"{message}; or give a table scenarios"))
        self._rows = [[*row[:position], "", *row[position + 1 :]] * bool(row) for row in self._rows]
        message = "was read as the scenarios' probabilities" + "; head it probability" * is_weight
        (warn if is_weight else note)(replace(place, message=message))
        return {name: chance / total for name, chance in chances.items()}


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
    stacked_tables = [t for t in grids if layout_name(t) in ("periods", "availability")]
    found = {table: Stack.of(grids[table], instructions) for table in stacked_tables}
    stacks = {table: stack for table, stack in found.items() if stack}
    listing = grids.get(SCENARIOS.name)
    listing = listing if listing and any(map(filled, listing.rows[1:])) else None
    if not any(stack.names for stack in stacks.values()):
        if listing:
            warn(Fault("was left out, since periods has no column scenario", file=listing.file))
        own = {table: stack.grid_of("") for table, stack in stacks.items()}
        return [(Scenario(name="only"), {**grids, **own})] if stacks else []
    series = [stack for table, stack in stacks.items() if table != "availability" and stack.names]
    scenarios = _listed(listing, instructions) if listing else _unlisted(series, stacks)
    for stack in stacks.values():
        stack.respell([each.name for each in scenarios])
    for stack in series:
        stack.require_rows_for([each.name for each in scenarios])
    if wanted := [
        name for stack in stacks.values() for name in instructions.choices_in(stack.title)
    ]:
        scenarios = _picked(scenarios, Names(wanted))
    return [
        (each, {**grids, **{table: stack.grid_of(each.name) for table, stack in stacks.items()}})
        for each in scenarios
    ]


def _picked(scenarios: list[Scenario], wanted: Names) -> list[Scenario]:
    kept = [each for each in scenarios if wanted.find(each.name)]
    if not kept:
        choices = some_of([each.name for each in scenarios])
        raise InputError(
            Fault(f"there is no such scenario; choose from {choices}", subject="--where")
        )
    total = sum(each.probability or 0 for each in kept)
    return [
        each.replace(probability=each.probability / total) if each.probability else each
        for each in kept
    ]


def _unlisted(series: Sequence[Stack], stacks: Mapping[str, Stack]) -> list[Scenario]:
    if not series:
        message = "needs a table scenarios, with the name and probability of each; add one"
        raise InputError(stacks["availability"].problem(message))
    chances = series[0].take_chances()
    if series[0].names[1:] and not chances:
        warn(
            series[0].problem("all are taken as equally likely; to be sure, give a table scenarios")
        )
    return [Scenario(name=name[:200], probability=chances.get(name)) for name in series[0].names]


def _listed(grid: Grid, instructions: Instructions) -> list[Scenario]:
    table = Choice(grid, SCENARIOS, instructions).settle([["name"]])
    instructions.tables[SCENARIOS.name] = table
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
    table.tell_of_guesses()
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
