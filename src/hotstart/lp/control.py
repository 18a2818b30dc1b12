"""What a solver needs to know of the solve that it works for."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol


class Control(Protocol):
    seed: int
    threads: int
    solver: str
    presolves: bool

    @property
    def remaining_seconds(self) -> float: ...

    def should_stop(self) -> bool: ...

    def on_stop(self, interrupt: Callable[[], object]) -> AbstractContextManager[None]: ...

    def note_failure(self, message: str) -> None: ...
