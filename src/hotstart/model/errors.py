"""What is wrong with a user's input, said so that they can mend it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from hotstart.audience import reworded

# Beyond this many, a list of faults is no longer read; `problems` still holds them all.
_MOST_PROBLEMS_SHOWN = 50

FieldPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One fault and its cure.

    `path` leads to the field in the model, as in ("units", 3, "p_min_mw"), and `subject` names its
    owner, as in "unit G4". A reader that knows where the value came from fills in the rest.
    """

    message: str
    path: FieldPath = ()
    subject: str | None = None
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def within(self, subject: str, *path: str | int) -> "Fault":
        """The same fault, as one of a larger whole such as a scenario."""
        subject = ", ".join(filter(None, [subject, self.subject]))
        return replace(self, path=(*path, *self.path), subject=subject)

    def __str__(self) -> str:
        name = next((step for step in reversed(self.path) if isinstance(step, str)), None)
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            self.subject,
            name if self.column is None else f"column {self.column}",
        ]
        prefix = ", ".join(part for part in place if part)
        return reworded(f"{prefix}: {self.message}" if prefix else self.message)


class InputError(ValueError):
    """Bad input. `problems` lists every fault that was found."""

    def __init__(self, problems: str | Fault | Iterable[Fault]) -> None:
        if isinstance(problems, str):
            problems = Fault(problems)
        self.problems = (problems,) if isinstance(problems, Fault) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class SolverFailure(RuntimeError):
    """A solver could neither solve a model nor prove it infeasible."""


class InputWarning(UserWarning):
    """Input that can be used, but may not be what its author meant."""


@dataclass
class Heard:
    """A warning is about a guess or a loss. A note is about something certain."""

    warnings: list[Fault] = field(default_factory=list)
    notes: list[Fault] = field(default_factory=list)


_listener: ContextVar[Heard | None] = ContextVar("listener", default=None)


def warn(message: str | Fault) -> None:
    if (heard := _listener.get()) is None:
        warnings.warn(reworded(str(message)), InputWarning, stacklevel=3)
    else:
        heard.warnings.append(Fault(message) if isinstance(message, str) else message)


def is_reading() -> bool:
    """Whether a reader is at work, which says for itself where a fault lies."""
    return _listener.get() is not None


def note(message: Fault) -> None:
    """It is kept only in the record of a case that is being read."""
    if (heard := _listener.get()) is not None:
        heard.notes.append(message)


@contextmanager
def listening() -> Iterator[Heard]:
    """Gathers the warnings and notes that are given inside, and passes none of them on."""
    token = _listener.set(heard := Heard())
    try:
        yield heard
    finally:
        _listener.reset(token)


@contextmanager
def recording_warnings() -> Iterator[list[Fault]]:
    """Gathers the warnings that are given inside, and passes each on once at the end."""
    try:
        with listening() as heard:
            yield heard.warnings
    finally:
        for each in dict.fromkeys(heard.warnings):
            warn(each)


def quoted(text: str) -> str:
    """For a command that must paste into cmd.exe, PowerShell, zsh and bash alike.

    Only double quotes serve them all. What some shell would obey even there is dropped, which does
    no harm to a header or a name, since those are matched without their punctuation.
    """
    if re.fullmatch(r"\w[\w./-]*", text):
        return text
    obeyed = r"""[`"!“”„]|\$(?![/)\] ]|$)|\\(?=[\\$]|$)|%(?=\w*%)"""
    return '"' + re.sub(obeyed, "", " ".join(text.split())) + '"'
