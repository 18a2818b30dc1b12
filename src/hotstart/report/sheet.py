"""A table of text, ready for any format to lay out."""

from typing import NamedTuple

BLANK = "–"


class Sheet(NamedTuple):
    """The first `label_count` columns say what a row is; the rest are its figures."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    label_count: int
    caption: str = ""


class Section(NamedTuple):
    """All that is shown of one table of a study."""

    title: str
    about: str
    figures: list[Sheet]
    notes: tuple[str, ...]
    tests: list[Sheet]
    schedules: list[Sheet]


class Statement(NamedTuple):
    """A claim, whether it holds, and the grounds for saying so."""

    answer: str
    claim: str
    grounds: str
