"""What is wrong with the time columns, or was assumed of them."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Finding(NamedTuple):
    """`row` counts from 0 below the header. `position` is that of the column."""

    message: str
    row: int | None
    position: int


class Refused(Exception):
    """The faults found so far leave nothing to go on with."""


@dataclass
class Findings:
    """They are about the column at `position`, unless they name another."""

    position: int = 0
    faults: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    def refuse(self, message: str, row: int | None = None, position: int | None = None) -> None:
        self.faults.append(Finding(message, row, self.position if position is None else position))

    def note(self, message: str) -> None:
        self.notes.append(Finding(message, None, self.position))

    def stop_if_refused(self) -> None:
        if self.faults:
            raise Refused
