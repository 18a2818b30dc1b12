"""The record of how a case's files were read."""

from typing import Literal, NamedTuple

Grade = Literal["plain", "note", "warning", "refused"]


class Decision(NamedTuple):
    """What became of one column; or, with no `header`, something else that was decided.

    `file` names the sheet too, and `cell` is that of the header. `meaning` is the field that the
    column is taken for, and is empty if it is left out. `measure` is the one that it is taken to be
    in. `figures` are its first values as read, which are in `own_measure`.
    """

    file: str
    table: str = ""
    cell: str = ""
    header: str = ""
    meaning: str = ""
    measure: str = ""
    figures: tuple[str, ...] = ()
    own_measure: str = ""
    remark: str = ""
    grade: Grade = "plain"

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, self.header and f"column {self.header}"]))
        return f"{place}: {self.remark}" if place else self.remark
