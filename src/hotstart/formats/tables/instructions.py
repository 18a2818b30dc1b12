"""What the user says about how to read a case's tables, and what the reading has come upon."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from hotstart.formats.part import Part
from hotstart.formats.saved_reading import READING_FILE, SavedReading
from hotstart.formats.tables.grid import Grid, filled, is_note, text_of
from hotstart.formats.tables.headers import match_header, split_remark, squeezed
from hotstart.formats.tables.layout import LAYOUTS
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Fault, warn

COLUMNS_TABLE = "columns"
_LEAVE_OUT = ("", "ignore", "skip", "none")


@dataclass
class _Meaning:
    theirs: str
    ours: str
    place: Fault | None = None  # None for a flag.
    is_seen: bool = False
    is_used: bool = False


@dataclass
class Instructions:
    """`grids` and `tables` are those met so far, by their tables' names, for the record. `absent`
    has the text of the rows that were left out, since other tables may still name them.
    `unpicked` has a fault for each value of --where that no table has had so far."""

    unmodelled: Unmodelled = field(default_factory=Unmodelled)
    part: Part = field(default_factory=Part)
    saved: SavedReading = field(default_factory=SavedReading)
    grids: dict[str, Grid] = field(default_factory=dict)
    tables: dict[str, Any] = field(default_factory=dict)
    absent: set[str] = field(default_factory=set)
    unpicked: dict[str, Fault | None] = field(default_factory=dict)
    _meanings: dict[str, _Meaning] = field(default_factory=dict)
    _picked: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, saved: SavedReading, part: Part | None = None, asked: Iterable[str] = ()) -> Self:
        """`saved` holds the user's options too. Of its columns, those `asked` for must be found."""
        instructions = cls(Unmodelled(saved.ignore), part or Part(), saved)
        for theirs, ours in saved.columns.items():
            place = None if theirs in map(str, asked) else Fault("", file=READING_FILE)
            instructions._meanings[_key(theirs)] = _Meaning(theirs, ours, place)
        return instructions

    def choices_in(self, header: str) -> list[str]:
        """The values that rows must have in this column; none if any will do."""
        named = [name for name in self.saved.where if _key(name) == _key(header)]
        self._picked.update(named)
        return [value for name in named for value in self.saved.where[name]]

    def add_table(self, grid: Grid) -> None:
        """Two columns, theirs and ours, with or without a header. Flags come first."""
        lines = [(n, filled(row)) for n, row in enumerate(grid.rows, 1) if not is_note(row)]
        lines = [(number, [*map(text_of, cells), ""]) for number, cells in lines if cells]
        if lines and not _may_be_ours(lines[0][1][1]):
            lines = lines[1:]
        for number, (theirs, ours, *_) in lines:
            place = Fault("", file=grid.file, row=number)
            self._meanings.setdefault(_key(theirs), _Meaning(theirs, ours, place))

    def _meaning(self, header: str) -> _Meaning | None:
        if not self._meanings:
            return None
        found = self._meanings.get(_key(header)) or self._meanings.get(
            _key(split_remark(header)[0])
        )
        if found:
            found.is_seen = True
        return found

    def meaning_of(self, header: str) -> str | None:
        return meaning.ours if (meaning := self._meaning(header)) else None

    def mark_used(self, header: str) -> None:
        if meaning := self._meaning(header):
            meaning.is_used = True

    def ignores(self, header: str) -> bool:
        meaning = self._meaning(header)
        if meaning and squeezed(meaning.ours) in _LEAVE_OUT:
            meaning.is_used = True
            return True
        return self.unmodelled.ignores(header, split_remark(header)[0])

    def unused(self) -> list[Fault]:
        """A table of meanings may serve many exports, so its spare rows get only a warning."""
        problems = [
            Fault(f"no table has a column {name[:60]!r}; check its spelling", subject="--where")
            for name in self.saved.where.keys() - self._picked
        ]
        problems += filter(None, self.unpicked.values())
        for each in (each for each in self._meanings.values() if not each.is_used):
            fault = (
                f"{each.ours[:60]!r} is not a column of the table that has {each.theirs[:60]!r}"
                if each.is_seen
                else f"no table has a column {each.theirs[:60]!r}"
            )
            place = each.place or Fault("", subject="--column")
            problem = Fault(
                f"{fault}; check its spelling", (), place.subject, place.file, place.row
            )
            if each.place and not each.is_seen:
                warn(problem)
            else:
                problems.append(problem)
        return problems


def _key(header: str) -> str:
    return squeezed(header) or header.strip()


def _may_be_ours(text: str) -> bool:
    if squeezed(text) in ("name", "to", "column", "field", "meaning"):
        return False  # More likely the header, as in from,to.
    return (
        "." in text
        or squeezed(text) in _LEAVE_OUT[1:]
        or any(match_header(text, layout.known) for layout in LAYOUTS.values())
    )
