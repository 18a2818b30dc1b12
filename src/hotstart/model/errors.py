"""What is wrong with a user's input, said so that they can mend it."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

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
        field = next((step for step in reversed(self.path) if isinstance(step, str)), None)
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            self.subject,
            field if self.column is None else f"column {self.column}",
        ]
        prefix = ", ".join(part for part in place if part)
        return f"{prefix}: {self.message}" if prefix else self.message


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


_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())
_said: ContextVar[set[str] | None] = ContextVar("said", default=None)


def warn(message: str | Fault) -> None:
    if (said := _said.get()) is not None:
        if str(message) in said:
            return
        said.add(str(message))
    for heard in _listeners.get():
        heard.append(str(message))
    warnings.warn(str(message), InputWarning, stacklevel=3)


@contextmanager
def recording_warnings() -> Iterator[list[str]]:
    """Gives a list that gathers the warnings raised inside, whatever Python's filters show."""
    heard: list[str] = []
    token = _listeners.set((*_listeners.get(), heard))
    try:
        yield heard
    finally:
        _listeners.reset(token)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """For work that is done again for each scenario."""
    token = _said.set(set())
    try:
        yield
    finally:
        _said.reset(token)
