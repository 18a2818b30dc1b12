"""One object of a UnitCommitment.jl file, read key by key so that no key goes unnoticed."""

from typing import Any

import numpy as np

from hotstart.formats.by_period import compact
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Fault, Floats, InputError

_REQUIRED: Any = object()
_NOTHING_IF_ZERO = {"Investment cost ($)", "Non-spinning reserve capacity (MW)"}


class Entry:
    def __init__(self, where: str, values: Any, period_count: int = 1) -> None:
        self.where, self.period_count = where, period_count
        if not isinstance(values, dict):
            raise InputError(Fault("should be an object, in braces", subject=where))
        self._values = {key: value for key, value in values.items() if value is not None}
        self._read: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def fault(self, key: str, message: str) -> InputError:
        return InputError(Fault(message, (key,), self.where))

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

    def one_of(self, *keys: str) -> str:
        """Of the names that a key has had, the one that is given; else the first."""
        return next((key for key in keys if key in self), keys[0])

    def compact(self, key: str, default: Any = _REQUIRED) -> float | list[float]:
        value = self.get(key, default)
        return compact(self.series(key)) if isinstance(value, list) else self.as_number(key, value)

    def penalty(
        self, key: str, default: float, step_h: float, unmodelled: Unmodelled
    ) -> float | list[float] | None:
        """Per MWh. None where it is negative, which makes the rule hard."""
        given = self.compact(key, default)
        if isinstance(given, float):
            return given / step_h if given >= 0 else None
        if min(given) < 0 <= max(given):
            unmodelled.note("a rule that is hard in some periods only", self.where)
        return None if min(given) < 0 else [each / step_h for each in given]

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
        if set(map(type, value)) <= {float} and np.all(np.abs(numbers := np.array(value)) < 1e300):
            return numbers
        return np.array([self.as_number(key, item) for item in value])

    def section(self, key: str, noun: str) -> dict[str, "Entry"]:
        members = self.get(key, {}, dict).items()
        return {name: Entry(f"{noun} {name}", item, self.period_count) for name, item in members}

    def note_unread(self, unmodelled: Unmodelled, *harmless: str) -> None:
        for key, value in self._values.items():
            is_void = key in _NOTHING_IF_ZERO and not (
                any(value) if isinstance(value, list) else value
            )
            if key not in self._read and key not in harmless and not is_void:
                unmodelled.note(key, self.where)
