"""A table of text, ready for any format to lay out."""

import math
from typing import NamedTuple

BLANK = "–"


class Sheet(NamedTuple):
    """The first `label_count` columns say what a row is; the rest are its figures. `marked`
    holds the row and column of each figure that is to stand out."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    label_count: int
    caption: str = ""
    marked: frozenset[tuple[int, int]] = frozenset()

    def pieces(self, most_characters: int, most_rows: int | None = None) -> list["Sheet"]:
        """Cut to fit a page. Each piece repeats the labels, and only the last has the caption.

        Headings are taken to wrap between their words.
        """
        widths = [
            2 + max(map(len, [*header.split(), *cells]), default=0)
            for header, *cells in zip(self.headers, *self.rows)
        ]
        labels, figures = range(self.label_count), range(self.label_count, len(widths))
        # Labels that fill the page by themselves must not leave each figure a piece of its own.
        room = max(most_characters - sum(widths[: self.label_count]), most_characters // 2)
        across = max(math.ceil(sum(widths[self.label_count :]) / room), 1)
        down = math.ceil(len(self.rows) / most_rows) if most_rows and self.rows else 1
        pieces = [
            self._piece(rows, [*labels, *columns])
            for rows in _even_parts(range(len(self.rows)), down)
            for columns in _even_parts(figures, across)
        ]
        return [*pieces[:-1], pieces[-1]._replace(caption=self.caption)]

    def _piece(self, rows: range, columns: list[int]) -> "Sheet":
        return self._replace(
            headers=[self.headers[column] for column in columns],
            rows=[[self.rows[row][column] for column in columns] for row in rows],
            caption="",
            marked=frozenset(
                (row - rows.start, columns.index(column))
                for row, column in self.marked
                if row in rows and column in columns
            ),
        )


def _even_parts(whole: range, count: int) -> list[range]:
    size = math.ceil(len(whole) / count) or 1
    return [whole[first : first + size] for first in range(0, len(whole) or 1, size)]


class Section(NamedTuple):
    """All that is shown of one table of a study."""

    title: str
    about: str
    figures: list[Sheet]
    notes: tuple[str, ...]
    tests: list[Sheet]
    schedules: list[Sheet]


class Ruling(NamedTuple):
    """Whether a claim holds, and the grounds for saying so. `method` is empty if the claim is
    judged on only one reading of it."""

    method: str
    answer: str
    grounds: str


class Statement(NamedTuple):
    """A claim, with its place in the paper, and what a reader should know beside its rulings."""

    claim: str
    rulings: list[Ruling]
    remark: str
