"""Whether a pglib-uc document has the right keys, with the right kind of value under each."""

from collections.abc import Iterator
from typing import Any

from hotstart.formats.json_text import Document
from hotstart.formats.unmodelled import Unmodelled
from hotstart.model import Fault, InputError
from hotstart.model.record import LARGEST_NUMBER

# A kind is the words that describe it; a list of records is a list of their one shape.
_NUMBER, _AMOUNT, _FLAG = "a finite number", "a finite number, 0 or more", "0 or 1"
_SERIES, _TABLE, _ANYTHING = "a list of numbers", "an object, by name", "anything"

_CASE = {
    "time_periods": _AMOUNT,
    "demand": _SERIES,
    "reserves": _SERIES,
    "thermal_generators": _TABLE,
    "renewable_generators": _TABLE,
}
_THERMAL = {
    "name": _ANYTHING,
    "must_run": _FLAG,
    "unit_on_t0": _FLAG,
    "power_output_minimum": _AMOUNT,
    "power_output_maximum": _AMOUNT,
    "power_output_t0": _AMOUNT,
    "ramp_up_limit": _AMOUNT,
    "ramp_down_limit": _AMOUNT,
    "ramp_startup_limit": _AMOUNT,
    "ramp_shutdown_limit": _AMOUNT,
    "time_up_minimum": _AMOUNT,
    "time_down_minimum": _AMOUNT,
    "time_up_t0": _AMOUNT,
    "time_down_t0": _AMOUNT,
    "startup": [{"lag": _AMOUNT, "cost": _AMOUNT}],
    "piecewise_production": [{"mw": _AMOUNT, "cost": _NUMBER}],
}
_RENEWABLE = {"name": _ANYTHING, "power_output_minimum": _SERIES, "power_output_maximum": _SERIES}
_OPTIONAL = {"name", "reserves", "renewable_generators"}


def check_shape(document: Document, unmodelled: Unmodelled) -> None:
    """Unknown keys are noted in `unmodelled`, since they may change the problem."""
    walk = _Walk(document.get("time_periods"), unmodelled)
    problems = list(walk.record(document, _CASE, ""))
    for key, noun, shape in (
        ("thermal_generators", "unit", _THERMAL),
        ("renewable_generators", "resource", _RENEWABLE),
    ):
        for name, entry in document[key].items() if isinstance(document.get(key), dict) else ():
            problems += walk.record(entry, shape, f"{noun} {name}")
    if problems:
        raise InputError(problems)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= LARGEST_NUMBER


class _Walk:
    def __init__(self, period_count: Any, unmodelled: Unmodelled) -> None:
        self.period_count, self.unmodelled = period_count, unmodelled

    def record(self, entry: Any, shape: dict[str, Any], subject: str) -> Iterator[Fault]:
        if not isinstance(entry, dict):
            yield Fault(f"must be an object with the keys {', '.join(shape)}", (), subject)
            return
        for key in sorted(entry.keys() - shape.keys()):
            self.unmodelled.note(key, subject)
        for key, kind in shape.items():
            if key not in entry:
                if key not in _OPTIONAL:
                    yield Fault("is missing; add it", (key,), subject)
            elif isinstance(kind, list) and isinstance(entry[key], list):
                for number, item in enumerate(entry[key], start=1):
                    yield from self.record(item, kind[0], f"{subject}, {key} {number}")
            elif fault := self._fault(entry[key], kind):
                yield Fault(fault, (key,), subject)

    def _fault(self, value: Any, kind: Any) -> str | None:
        if kind is _SERIES and isinstance(value, list):
            return self._series_fault(value)
        fits = (
            (kind is _AMOUNT and _is_number(value) and value >= 0)
            or (kind is _NUMBER and _is_number(value))
            or (kind is _FLAG and value in (0, 1))
            or (kind is _TABLE and isinstance(value, dict))
            or kind is _ANYTHING
        )
        wanted = "a list" if isinstance(kind, list) else kind
        return None if fits else f"must be {wanted}, not {repr(value)[:40]}"

    def _series_fault(self, values: list[Any]) -> str | None:
        if _is_number(self.period_count) and len(values) != self.period_count:
            return f"has {len(values)} values, but time_periods is {self.period_count}; change one"
        for period, value in enumerate(values, start=1):
            if not _is_number(value):
                return f"must be a finite number in period {period}, not {repr(value)[:40]}"
        return None
