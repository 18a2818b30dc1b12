"""Which of a table's columns are read, and as what. The others are refused, or left out aloud."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from hotstart.formats.saved_reading import IGNORED
from hotstart.formats.tables import unread
from hotstart.formats.tables.grid import Grid, is_blank, text_of
from hotstart.formats.tables.headers import Match, Names, Rank, match_header, readings_of
from hotstart.formats.tables.instructions import Instructions
from hotstart.formats.tables.layout import ELEMENT_LAYOUTS, Layout
from hotstart.formats.tables.measures import conversion, spelled
from hotstart.formats.tables.table import Table
from hotstart.formats.tables.values import choice_in, wrong_measure
from hotstart.model import quoted, warn

_WHOLE_PRICE = re.compile(r"(?i)lb?mp|locational")
_IDENTIFIER = re.compile(r"(?i)id\b|name|unit|gen|block|^$")

# Recognises a header that holds the user's own names; told whether it comes from --column.
OwnMatcher = Callable[[str, bool], Match | None]


class Choice:
    """Opens a table. `found` is what each header means; `settle` makes the choice final."""

    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        instructions: Instructions,
        own: OwnMatcher | None = None,
        name: str = "",
    ) -> None:
        self._layout, self._known = layout, layout.known
        self._instructions, self._own = instructions, own
        self._saved = instructions.saved.table(name or layout.name).columns
        self._matches: dict[str, Match | None] = {"": None}
        self.table = table = Table(grid, layout, self._match, instructions)
        for position, header in enumerate(table.headers):
            is_saved = self._saved.get(table.title(position) or str(position + 1)) == IGNORED
            is_asked = instructions.meaning_of(header) if header else None
            if (is_saved and not is_asked) or (header and instructions.ignores(header)):
                table.fixed[position] = IGNORED
        self.found: dict[int, Match | None] = {
            position: self._match(header)
            for position, header in enumerate(table.headers)
            if position not in table.fixed and position not in table.taken
        }

    def _match(self, header: str) -> Match | None:
        if header not in self._matches:
            self._matches[header] = self._as_told(header) or self._recognised(header)
        return self._matches[header]

    def _as_told(self, header: str) -> Match | None:
        ours = self._instructions.meaning_of(header)
        saved = self._saved.get(" ".join(header.split())[:80], IGNORED)
        told = ours or (saved != IGNORED and saved)
        if not told or (match := self._recognised(told, is_ordered=True)) is None:
            return None
        if match.measure or not ours:
            return match._replace(rank=Rank.ORDERED, is_told=True)
        # A word that only looks like a measure, as in "Up min", is not taken for one.
        is_marked, name = "(" in header or "[" in header, match.column.measured
        theirs = (
            measure
            for _, measure, _ in readings_of(header)
            if measure
            and (is_marked or (measure.casefold() != "min" and conversion(measure, name)))
        )
        return match._replace(measure=next(theirs, ""), rank=Rank.ORDERED)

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

    def take(self, positions: Iterable[int], meaning: str = "") -> None:
        """These columns are read elsewhere: as `meaning`, or else as what their headers say."""
        for position in positions:
            match = self.found.pop(position, None)
            self.table.taken[position] = meaning or (match.key if match else "")
            if match and match.rank is Rank.ORDERED:
                self._instructions.mark_used(self.table.headers[position])

    def leave(self, position: int, reason: str, is_harmless: bool = True) -> None:
        """This column is spare, whatever it is called."""
        self.found.pop(position, None)
        is_lost = not is_harmless and unread.has_figures(self.table.columns[position])
        cure = f"; to go on without it, give --ignore {quoted(self.table.headers[position])}"
        self._tell(
            position,
            "warning" if is_lost else "note",
            f"was left out, since {reason}{cure * is_lost}",
        )

    def refuse(self, position: int, fault: str = "", missing: Sequence[str] = ()) -> None:
        """This column can be neither read nor left out, unless the user says which."""
        self.found.pop(position, None)
        message = unread.refusal(self.table.headers[position], self._layout, missing, fault)
        self._tell(position, "refused", message)

    def _tell(self, position: int, grade: str, message: str) -> None:
        table = self.table
        if grade == "refused" and not self._instructions.unmodelled.ignores_all:
            table.refuse_header(message, table.title(position))
        elif grade != "note":
            table.fixed[position] = IGNORED
            message = message if grade == "warning" else "was left out, by --ignore all"
            warn(table.problem(message, None, position))
        elif not is_blank(table.columns[position]):
            table.note(position, message)

    def settle(self, required: Iterable[Sequence[str]] = (), names: Collection[str] = ()) -> Table:
        """Each of `required` is a column that the table needs, and any that can stand for it.

        Of several columns that could name the rows, the one with most of `names` does.
        """
        table, known = self.table, Names(names)
        self._leave_parts_of_price()
        rivals: dict[str, list[int]] = {}
        for position, match in self.found.items():
            if match:
                rivals.setdefault(match.key, []).append(position)
        for positions in rivals.values():
            self._choose(positions, known)
        if self._layout.key == "name" and "name" not in table.matches:
            self._find_names(known)
        if self._layout.name in ELEMENT_LAYOUTS:
            self._tell_rows_apart()
            self._find_by_cells()
        missing = [keys[0] for keys in required if not table.matches.keys() & keys]
        missing = [key for key in missing if not self._guess(key)]
        for position in self._strangers():
            lacking = [key for key in missing if key != "name"]
            self._tell(position, *self._judged(position, lacking))
        # A column that is refused may be the one that is missing, and one error is enough.
        for key in {"name"}.intersection(missing) if table.has_bad_headers else missing:
            table.refuse_header(unread.missing_column(key), key)
        for key, position in table.positions.items() if not table.body.is_reshaped else ():
            if table.grid.column_number(position) in table.grid.hidden_columns:
                warn(table.problem("is hidden, but was read; show it, or delete it", None, key))
        return table

    def _leave_parts_of_price(self) -> None:
        headers = self.table.headers
        wholes = [headers[p] for p in self.positions_of("price") if _WHOLE_PRICE.search(headers[p])]
        for position, match in list(self.found.items()) if wholes else ():
            if unread.is_price_part(headers[position]) and not (match and match.rank <= Rank.OWN):
                self.leave(position, f"it is a part of {wholes[0]}")

    def _strangers(self) -> list[int]:
        return [position for position, match in self.found.items() if not match]

    def _judged(self, position: int, missing: Sequence[str] = ()) -> unread.Verdict:
        table = self.table
        return unread.judge(table.headers[position], table.columns[position], self._layout, missing)

    def _assign(self, position: int, key: str, measure: str = "") -> None:
        self.table.assign(position, Match(key, self._known[key], measure, Rank.GUESS))
        self.found.pop(position, None)
        if self.table.headers[position]:
            self.table.guess(key, f"as {key}")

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
                self.leave(
                    position, f"{title} is read", not differs or match.column.kind is not float
                )
        is_rate = match.column.kind is int and "/" in spelled(match.measure)
        if match.column.kind is not float and not is_rate:
            return
        if match.measure and not conversion(match.measure, match.column.measured):
            table.refuse_header(wrong_measure(match.column.measured, match.measure), title)
        elif match.aside:
            table.guess(match.key, f"as {match.key}, taking no notice of {match.aside[:40]!r}")
        elif match.rank is Rank.GUESS:
            table.guess(match.key, f"as {match.key}")

    def _find_names(self, known: Names) -> None:
        """The corner of a matrix and the index of a data frame have no header; or it is unknown."""
        table = self.table
        first_read = min(table.positions.values(), default=0)
        for position in self._strangers():
            texts = [text_of(cell) for cell in table.columns[position]]
            are_own = self._layout.name in ELEMENT_LAYOUTS and len(set(texts) - {""}) == len(texts)
            leads = position < first_read and (not table.headers[position] or are_own)
            is_named = (leads and any(texts)) or any(map(known.find, texts))
            if is_named and self._judged(position).grade != "refused":
                self._assign(position, "name")
                return

    def _tell_rows_apart(self) -> None:
        """A station has several units. Beside it stand their own names, or their numbers in it."""
        table, names = self.table, list(map(text_of, self.table.cells("name")))
        if "name" not in table.matches or table.title_of("name") == "name" or _are_distinct(names):
            return
        spare = sorted(set(range(len(table.headers))) - {*table.positions.values()})
        texts = {
            p: list(map(text_of, table.columns[p]))
            for p in spare
            if _IDENTIFIER.search(table.headers[p])
        }
        for position in (
            p for p, own in texts.items() if _are_distinct(own) and not "".join(own).isdigit()
        ):
            table.note("name", "was left out, since it does not tell the rows apart")
            del table.taken[table.positions["name"]]
            self._assign(position, "name")
            return
        for position, own in texts.items():
            pair = sorted([(position, own), (table.positions["name"], names)])
            if _are_distinct(joined := list(map(" ".join, zip(pair[0][1], pair[1][1])))):
                table.columns[table.positions["name"]] = joined
                self.take([position], "a part of name")
                table.note("name", f"was joined with {table.title(position)}")
                return

    def _find_by_cells(self) -> None:
        """A column that holds only the choices of a field, such as up and down, is that field."""
        for key, column in self._known.items():
            for position in self._strangers() if column.choices else ():
                texts = set(map(text_of, self.table.columns[position])) - {""}
                if (
                    key not in self.table.matches
                    and texts
                    and all(choice_in(t, column) for t in texts)
                ):
                    self._assign(position, key)

    def _guess(self, key: str) -> bool:
        """Takes the one column, such as "NO1 Price", that can be a column that the table needs."""
        headers, grades = self.table.headers, {p: self._judged(p).grade for p in self._strangers()}
        measures = {p: m for p in grades if (m := unread.sounds_like(headers[p], key)) is not None}
        # "Load last year" is not the load, but "Net capacity, summer" is the best that there is.
        found = [p for p in measures if grades[p] == "refused"] or [
            p
            for p in measures
            if grades[p] == "warning" and (key == "p_max_mw" or unread.is_unnamed(headers[p]))
        ]
        if len(found) == 1:
            self._assign(found[0], key, measures[found[0]])
        return len(found) == 1


def _are_distinct(texts: list[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)
