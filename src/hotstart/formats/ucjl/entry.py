"""One object of a UnitCommitment.jl file, read key by key so that no key goes unnoticed."""

from typing import Any

import numpy as np

from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Floats, InputError, Problem

_REQUIRED: Any = object()


class Entry:
    def __init__(self, where: str, values: Any, period_count: int = 1) -> None:
        self.where, self.period_count = where, period_count
        if not isinstance(values, dict):
            raise InputError(Problem("should be an object, in braces", subject=where))
        self._values = {key: value for key, value in values.items() if value is not None}
        self._read: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def fault(self, key: str, message: str) -> InputError:
        return InputError(Problem(message, (key,), self.where))

    def get(self, key: str, default: Any = _REQUIRED, kind: Any = object) -> Any:
        self._read.add(key)
        if key not in self._values and default is _REQUIRED:
            raise self.fault(key, "is required; add it")
        if key in self._values and not isinstance(self._values[key], kind):
            wanted = {str: "text", list: "a list", dict: "an object"}[kind]
            raise self.fault(key, f"should be {wanted}")
        return self._values.get(key, default)

    def number(self, key: str, default: Any = _REQUIRED) -> Any:
        value = self.get(key, default)
        return self.as_number(key, value) if key in self else value

    def series(self, key: str, default: Any = _REQUIRED) -> Floats:
        return self.as_series(key, self.get(key, default))

    def as_number(self, key: str, value: Any) -> float:
        if not isinstance(value, int | float) or not abs(value) < 1e300:
            raise self.fault(key, f"should be a number, not {repr(value)[:40]}")
        return float(value)

    def as_series(self, key: str, value: Any) -> Floats:
        if not isinstance(value, list):
            return np.full(self.period_count, self.as_number(key, value))
        if len(value) != self.period_count:
            message = f"has {len(value)} values for {self.period_count} periods; give one for each"
            raise self.fault(key, message)
        return np.array([self.as_number(key, item) for item in value])

    def section(self, key: str, noun: str) -> dict[str, "Entry"]:
        members = self.get(key, {}, dict).items()
        return {name: Entry(f"{noun} {name}", item, self.period_count) for name, item in members}

    def note_unread(self, unmodelled: Unmodelled, *harmless: str) -> None:
        for key in self._values:
            if key not in self._read and key not in harmless:
                unmodelled.note(key, self.where)
