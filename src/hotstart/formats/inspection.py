"""The one record of a reading, from which its warnings, its notes and its inspection all come."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from hotstart.formats import tables
from hotstart.formats.saved_reading import SavedReading, SavedTable
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.unmodelled import with_places
from hotstart.model import Case, Decision, Fault, InputError, warn
from hotstart.model.case import remember_warnings
from hotstart.model.decision import Grade
from hotstart.model.errors import listening

if TYPE_CHECKING:
    import pandas as pd

_MOST_WARNINGS_OF_A_FILE = 20
_STRICT = "--strict refuses what would be a warning; mend it, or accept it with inspect --save"


@dataclass(frozen=True, eq=False)
class Inspection:
    """`case` is None if it is refused, and `errors` then say why. `saved_to` is the file in which
    the decisions were kept, if that was asked for."""

    case: Case | None
    decisions: tuple[Decision, ...]
    warnings: tuple[Fault, ...]
    errors: tuple[Fault, ...]
    saved_to: Path | None = None

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each decision."""
        import pandas as pd

        return pd.DataFrame(list(self.decisions), columns=Decision._fields)

    def accepted(self, strict: bool) -> Case:
        """The case, once its warnings have been raised."""
        if strict:
            refuse_warnings(self.warnings, self.errors)
        for each in _folded(self.warnings):
            warn(each)
        if self.case is None:
            raise InputError(self.errors)
        return self.case

    def __repr__(self) -> str:
        counts = f"{len(self.warnings)} warnings, {len(self.errors)} errors"
        return f"<Inspection: {len(self.decisions)} decisions, {counts}>"


def refuse_warnings(warnings: Sequence[Fault], errors: Sequence[Fault] = ()) -> None:
    if warnings:
        raise InputError([*errors, *warnings, Fault(_STRICT)])


def inspected(read: Callable[[], Case], instructions: Instructions, source: str) -> Inspection:
    case, errors, unmodelled = None, tuple[Fault, ...](), instructions.unmodelled
    with listening() as heard:
        try:
            case = read()
            unmodelled.settle(source or None)
        except InputError as error:
            found = dict.fromkeys([*unmodelled.refusals(source or None), *error.problems])
            case, errors = None, tuple(found)
        if instructions.grids:
            _compare_layouts(columns := tables.decisions_of(instructions), instructions, source)
    accepted = set(instructions.saved.accepted)
    warnings = [each for each in dict.fromkeys(heard.warnings) if gist(each) not in accepted]
    notes = dict.fromkeys([*heard.notes, *(w for w in heard.warnings if gist(w) in accepted)])
    graded: dict[Grade, Iterable[Fault]] = {"note": notes, "warning": warnings, "refused": errors}
    decisions = _remarked(columns if instructions.grids else [], graded)
    if case is not None:
        remember_warnings(case, _folded(warnings), decisions)
    return Inspection(case, decisions, tuple(warnings), errors)


def gist(warning: Fault) -> str:
    """What must be the same tomorrow for a warning to stay accepted: all but its file and row."""
    place = ", ".join(filter(None, [warning.subject, warning.column]))
    return f"{place}: {warning.message}" if place else warning.message


def _remarked(
    columns: list[Decision], graded: dict[Grade, Iterable[Fault]]
) -> tuple[Decision, ...]:
    """What is said of a whole column goes with it. The rest are decisions of their own."""
    places = {(each.file, each.header): index for index, each in enumerate(columns)}
    decisions = list(columns)
    for grade, faults in graded.items():
        for fault in faults:
            index = places.get((fault.file or "", fault.column or ""))
            if index is None or (fault.row and not decisions[index].cell.endswith(f"{fault.row}")):
                text = str(
                    Fault(fault.message, fault.path, fault.subject, None, fault.row, fault.column)
                )
                decisions.append(Decision(fault.file or "", remark=text, grade=grade))
                continue
            said = decisions[index].remark if decisions[index].grade != "plain" else ""
            remark = f"{fault.message}. It {said}" if said else fault.message
            decisions[index] = decisions[index]._replace(remark=remark, grade=grade)
    return tuple(decisions)


def _folded(warnings: Iterable[Fault]) -> Iterator[Fault]:
    """Past a screenful, a file's warnings become one that names their columns."""
    by_file: dict[str | None, list[Fault]] = {}
    for each in warnings:
        by_file.setdefault(each.file, []).append(each)
    for file, own in by_file.items():
        yield from own[:_MOST_WARNINGS_OF_A_FILE]
        if rest := own[_MOST_WARNINGS_OF_A_FILE:]:
            columns = ", ".join(dict.fromkeys(each.column for each in rest if each.column))
            about = f", about {columns[:2000]}" if columns else ""
            yield Fault(f"has {len(rest):,} more warnings{about}; inspect shows each", file=file)


def _compare_layouts(columns: list[Decision], instructions: Instructions, source: str) -> None:
    saved = instructions.saved.tables
    for name in dict.fromkeys([*saved, *instructions.tables]) if saved else ():
        before = instructions.saved.table(name).columns
        now = {each.header: each.file for each in columns if each.table == name}
        changes = [
            with_places(words, headers)
            for words, headers in (
                ("has lost columns", [header for header in before if header not in now]),
                ("has new columns", [header for header in now if header not in before]),
            )
            if headers
        ]
        if changes:
            message = (
                f"the layout has changed since its reading was saved: {name} "
                f"{' and '.join(changes)}; look at it with hotstart inspect, and --save it again"
            )
            warn(Fault(message, file=next(iter(now.values()), source)))


def to_be_saved(
    read: Callable[[SavedReading], tuple[Inspection, Instructions]], given: SavedReading
) -> SavedReading:
    """A reading that gives the same case with no guess, and accepts any other warnings."""
    first, instructions = read(given.replace(accepted=()))
    if first.case is None:
        raise InputError([*first.errors, Fault("nothing was saved; mend these first")])
    pinned = {name: tables.saved_form(table) for name, table in instructions.tables.items()}
    bare = {name: SavedTable(columns=dict.fromkeys(t.columns, "")) for name, t in pinned.items()}
    # A header may be so odd that its meaning cannot be written down. Its guess is then accepted.
    for kept in (pinned, bare):
        again = read(saved := given.replace(accepted=(), tables=kept))[0]
        if again.case == first.case:
            break
    return saved.replace(accepted=tuple(map(gist, again.warnings)))
