"""The base of everything that users fill in: immutable, validated, and clear about its faults."""

import dataclasses
import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
)

from hotstart.model.errors import Fault, InputError, is_reading
from hotstart.model.time_index import has_time_index, remember_times

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Far above any real figure, and far enough below the solvers' infinity (1e20) to multiply.
LARGEST_NUMBER = 1e12


def _plain(value: Any) -> Any:
    """Turn NumPy arrays and pandas series into lists. A series of times is put in their order."""
    value = value.sort_index(kind="stable") if has_time_index(value) else value
    return value.tolist() if hasattr(value, "tolist") else value


def _shape(value: Any) -> str:
    return "<each>" if isinstance(value, list | tuple | range) else "<all>"


Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER)]
Name = Annotated[str, Field(min_length=1, max_length=200)]

Carrier = Literal["power", "heat"]

# A series is one value for every period, or a value for each.
_SERIES = Discriminator(_shape)
_PLAIN = BeforeValidator(_plain)
Series = Annotated[
    Annotated[Number, Tag("<all>")] | Annotated[tuple[Number, ...], Tag("<each>")], _SERIES, _PLAIN
]
AmountSeries = Annotated[
    Annotated[Amount, Tag("<all>")] | Annotated[tuple[Amount, ...], Tag("<each>")], _SERIES, _PLAIN
]
SeriesWithGaps = Annotated[
    Annotated[Number, Tag("<all>")] | Annotated[tuple[Number | None, ...], Tag("<each>")],
    _SERIES,
    _PLAIN,
]
FlagSeries = Annotated[
    Annotated[bool, Tag("<all>")] | Annotated[tuple[bool, ...], Tag("<each>")], _SERIES, _PLAIN
]
Row = Annotated[tuple[Number, ...], _PLAIN]


def by_period(
    series: float | tuple[float | None, ...] | None, period_count: int, missing: float = 0.0
) -> Floats:
    """A series as an array with a value for each period; `missing` stands for None."""
    if not isinstance(series, tuple):
        return np.full(period_count, missing if series is None else series, dtype=float)
    values = np.array(series, dtype=float)
    return np.where(np.isnan(values), missing, values)


def series_table(
    elements: Sequence[object], field: str, period_count: int, missing: float = 0.0
) -> Floats:
    """One field of some elements, with a row for each and a column per period."""
    given = [getattr(element, field) for element in elements]
    constants = [missing if each is None or isinstance(each, tuple) else each for each in given]
    table = np.repeat(np.array(constants, dtype=float)[:, np.newaxis], period_count, axis=1)
    if varying := [row for row, each in enumerate(given) if isinstance(each, tuple)]:
        values = np.array([given[row] for row in varying], dtype=float)
        table[varying] = np.where(np.isnan(values), missing, values)
    return table


def _with_time(fault: Fault, fields: Mapping[str, Any], series_fields: Sequence[str]) -> Fault:
    """A fault in one value of a series says when that value is."""
    labels = _plain(fields.get("periods"))
    labels = labels if isinstance(labels, list | tuple) and str(labels[:1]).count(":") else ()
    match fault.path:
        case (str(field), int(index)) if has_time_index(fields.get(field)):
            when = str(fields[field].index.sort_values()[index]).replace(":00:00", ":00")
        case (str(field), int(index)) if field in series_fields and index < len(labels):
            when = str(labels[index])
        case _:
            return fault
    message, count = re.subn(rf"\bin period {index + 1}\b", lambda _: f"at {when}", fault.message)
    return dataclasses.replace(fault, message=message if count else f"{message}, at {when}")


class Record(BaseModel):
    """Fields are declared once, with their meaning; readers, templates and docs draw on them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    noun: ClassVar[str] = ""
    series_fields: ClassVar[tuple[str, ...]] = ()

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
            problems = list(self._contradictions())
        except ValidationError as error:
            problems = [p for detail in error.errors() for p in self._translate(detail)]
        if problems:
            problems = (
                problems
                if is_reading()
                else [_with_time(each, fields, self.series_fields) for each in problems]
            )
            subject = f"{self.noun} {fields['name']}" if self.noun and "name" in fields else None
            raise InputError(dataclasses.replace(p, subject=p.subject or subject) for p in problems)
        remember_times(self, fields)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        given = {field: getattr(self, field) for field in self.model_fields_set}
        copy = type(self)(**{**given, **changes})
        remember_times(copy, changes, self)
        return copy

    def _contradictions(self) -> Iterator[Fault]:
        """Faults that involve more than one field."""
        return iter(())

    @classmethod
    def _translate(cls, detail: Mapping[str, Any]) -> Iterator[Fault]:
        path = tuple(step for step in detail["loc"] if step not in ("<all>", "<each>"))
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            yield from (dataclasses.replace(p, path=path + p.path) for p in cause.problems)
        elif detail["type"] in ("missing", "missing_argument"):
            yield Fault("is required; give it a value", path)
        elif detail["type"] == "extra_forbidden":
            nearest = difflib.get_close_matches(str(path[-1]), cls.model_fields, n=1)
            known = ", ".join(cls.model_fields) or "none"
            cure = f"did you mean {nearest[0]}?" if nearest else f"known names: {known}"
            yield Fault(f"is not known; {cure}", path)
        else:
            wanted = detail["msg"].removeprefix("Input ").removeprefix("Value error, ")
            yield Fault(f"{wanted}, not {repr(detail['input'])[:60]}", path)
