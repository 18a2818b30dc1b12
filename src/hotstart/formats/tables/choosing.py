"""Which of a table's columns are read, and as what. The others are refused, or left out aloud."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from hotstart.formats.tables import unread
from hotstart.formats.tables.grid import Grid, is_blank, text_of
from hotstart.formats.tables.headers import Match, Names, Rank, match_header, readings_of
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, Layout
from hotstart.formats.tables.measures import conversion
from hotstart.formats.tables.table import Table, listed
from hotstart.formats.tables.values import wrong_measure
from hotstart.model import Fault, warn

# Recognises a header that holds the user's own names; told whether it comes from --column.
OwnMatcher = Callable[[str, bool], Match | None]


class Choice:
    """Opens a table. `found` is what each header means; `settle` makes the choice final."""

    def __init__(
        self, grid: Grid, layout: Layout, instructions: Instructions, own: OwnMatcher | None = None
    ) -> None:
        self._layout, self._known = layout, layout.known
        self._instructions, self._own = instructions, own
        self._spare: dict[int, str] = {}
        self.table = Table(grid, layout, self._match)
        self.found: dict[int, Match | None] = {
            position: self._match(header) if header else None
            for position, header in enumerate(self.table.headers)
            if not (header and instructions.ignores(header))
        }

    def _match(self, header: str) -> Match | None:
        ours = self._instructions.meaning_of(header)
        match = self._recognised(ours, is_ordered=True) if ours else None
        if match is None:
            return self._recognised(header)
        # A word that only looks like a measure, as in "Up min", is not taken for one.
        is_marked, name = "(" in header or "[" in header, match.column.measured
        theirs = (
            measure
            for _, measure, _ in readings_of(header)
            if measure
            and (is_marked or (measure.casefold() != "min" and conversion(measure, name)))
        )
        return match._replace(measure=match.measure or next(theirs, ""), rank=Rank.ORDERED)

    def _recognised(self, header: str, is_ordered: bool = False) -> Match | None:
        if header in self._known:
            return Match(header, self._known[header])
        owned = self._own and self._own(header, is_ordered)
        if owned and owned.rank < Rank.LOOSE:
            return owned
        # A resource may be called Load, but its column is then headed Load.p_max_mw.
        return match_header(header, self._known, self._layout.name) or owned

    def positions_of(self, *keys: str) -> list[int]:
        return [position for position, match in self.found.items() if match and match.key in keys]

    def take(self, positions: Iterable[int]) -> None:
        """These columns are read elsewhere."""
        for position in positions:
            match = self.found.pop(position, None)
            if match and match.rank is Rank.ORDERED:
                self._instructions.mark_used(self.table.headers[position])

    def leave(self, position: int, reason: str = "") -> None:
        """This column is spare, whatever it is called."""
        self.found.pop(position, None)
        self._spare[position] = reason

    def refuse(self, position: int, fault: str = "", missing: Sequence[str] = ()) -> None:
        """This column can be neither read nor left out, unless the user says which."""
        self.found.pop(position, None)
        if self._instructions.unmodelled.ignores_all:
            self._spare[position] = ""
        else:
            message = unread.refusal(self.table.headers[position], self._layout, missing, fault)
            self.table.refuse_header(message, self.table.title(position))

    def settle(self, required: Iterable[Sequence[str]] = (), names: Collection[str] = ()) -> Table:
        """Each of `required` is a column that the table needs, and any that can stand for it.

        Of several columns that could name the rows, the one with most of `names` does.
        """
        table, known = self.table, Names(names)
        rivals: dict[str, list[int]] = {}
        for position, match in self.found.items():
            if match:
                rivals.setdefault(match.key, []).append(position)
        for positions in rivals.values():
            self._choose(positions, known)
        if self._layout.key == "name" and "name" not in table.matches:
            self._find_names(known)
        missing = [keys[0] for keys in required if not table.matches.keys() & keys]
        missing = [key for key in missing if not self._guess(key)]
        self._judge_strangers([key for key in missing if key != "name"])
        # A column that is refused may be the one that is missing, and one error is enough.
        for key in {"name"}.intersection(missing) if table.has_bad_headers else missing:
            table.refuse_header(unread.missing_column(key), key)
        self._tell_of_spare_columns()
        return table

    def _choose(self, positions: list[int], known: Names) -> None:
        table = self.table
        matches = {position: match for position in positions if (match := self.found[position])}

        def standing(position: int) -> tuple[Any, ...]:
            match, cells = matches[position], table.columns[position]
            texts = set(map(text_of, cells)) - {""} if match.key == "name" and positions[1:] else ()
            fit = sum(known.find(text) is not None for text in texts), len(texts)
            is_odd = bool(match.measure) and not conversion(match.measure, match.column.measured)
            is_unasked = match.rank is not Rank.ORDERED
            return is_blank(cells), is_unasked, -fit[0], -fit[1], match.rank, is_odd

        best, *others = sorted(positions, key=standing)
        match, title = matches[best], table.title(best)
        table.assign(best, match)
        self.take([best])
        for position in others:
            differs = tuple(table.columns[position]) != tuple(table.columns[best])
            if standing(position) == standing(best) and differs and match.key != "name":
                self.refuse(position, f"is a duplicate: {title} is {match.key} too")
            else:
                self._spare[position] = f"{title} is read"
        if match.column.kind is not float:
            return
        if match.measure and not conversion(match.measure, match.column.measured):
            table.refuse_header(wrong_measure(match.column.measured), title)
        elif match.aside:
            table.tell(match.key, f"as {match.key}, taking no notice of {match.aside[:40]!r}")
        elif match.rank is Rank.GUESS:
            table.tell(match.key, f"as {match.key}")

    def _find_names(self, known: Names) -> None:
        """The corner of a matrix and the index of a data frame have no header; or it is unknown."""
        table = self.table
        first_read = min(table.positions.values(), default=0)
        for position in [position for position, match in self.found.items() if not match]:
            header, cells = table.headers[position], table.columns[position]
            texts = [text_of(cell) for cell in cells]
            are_own = self._layout.name in ELEMENT_LAYOUTS and len(set(texts) - {""}) == len(texts)
            leads = position < first_read and (not header or are_own)
            if (leads and any(texts)) or any(map(known.find, texts)):
                if unread.bears_on_the_answer(header, cells, self._layout):
                    continue
                table.assign(position, Match("name", self._known["name"]))
                del self.found[position]
                if header:
                    table.tell("name", "as name")
                return

    def _guess(self, key: str) -> bool:
        """Takes the one column, such as "NO1 Price", that can be a column that the table needs."""
        table = self.table
        found = [
            (position, measure)
            for position, header in enumerate(table.headers)
            if self.found.get(position, True) is None
            and (measure := unread.sounds_like(header, key)) is not None
            and unread.bears_on_the_answer(header, table.columns[position], self._layout)
        ]
        if len(found) != 1:
            return False
        position, measure = found[0]
        table.assign(position, Match(key, self._known[key], measure, Rank.GUESS))
        table.tell(key, f"as {key}")
        del self.found[position]
        return True

    def _judge_strangers(self, missing: list[str]) -> None:
        table = self.table
        strangers = [position for position, match in self.found.items() if not match]
        for position in strangers:
            header, cells = table.headers[position], table.columns[position]
            if unread.bears_on_the_answer(header, cells, self._layout):
                self.refuse(position, missing=missing)
            else:
                self._spare[position] = ""

    def _tell_of_spare_columns(self) -> None:
        table = self.table
        titles = [
            (table.title(position) or f"column {position + 1}, which has no header")
            + (f" ({reason})" if reason else "")
            for position, reason in sorted(self._spare.items())
            if not is_blank(table.columns[position])
        ]
        if titles:
            warn(Fault(f"left out {listed(titles)}", file=table.file))
