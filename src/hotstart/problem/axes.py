"""Each array of a problem declares its axes and its dimension once, on its field.

Scaling, cutting to a span of time and choosing elements all follow from those declarations. A field
without one is an error, so none can be left unscaled or uncut.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_type_hints

import numpy as np

from hotstart.problem.scale import Scale

_Arrays = TypeVar("_Arrays", bound=tuple)

# The powers of MW and of money. Hours and fuel are not scaled.
PLAIN, MW, MONEY, PRICE = (0, 0), (1, 0), (0, 1), (-1, 1)


class By(NamedTuple):
    """`axes` are words such as "unit period"."""

    axes: str = ""
    dimension: tuple[int, int] = PLAIN


@cache
def _declared(kind: type) -> dict[str, By]:
    hints = get_type_hints(kind, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def scaled(arrays: _Arrays, scale: Scale) -> _Arrays:
    """In the solver's units. Every model is built from such arrays, and from nothing else."""
    record: Any = arrays
    if scale == Scale():
        return arrays
    changes = {
        name: getattr(record, name) / (scale.power_mw**power * scale.money**money)
        for name, (_, (power, money)) in _declared(record.__class__).items()
        if power or money
    }
    return record._replace(**changes, **{name: scaled(x, scale) for name, x in _inner(arrays)})


def _inner(arrays: tuple) -> Iterator[tuple[str, tuple]]:
    """Its fields that are records of arrays themselves."""
    for name, value in zip(_declared(type(arrays)), arrays):
        if isinstance(value, tuple) and hasattr(value, "_fields"):
            yield name, value


def having(arrays: tuple, axis: str) -> Iterator[tuple[str, int, np.ndarray]]:
    """The name of each array that has this axis, the place of the axis, and the array."""
    for name, (axes, _) in _declared(type(arrays)).items():
        if axis in axes.split():
            yield name, axes.split().index(axis), getattr(arrays, name)


def row_for_each(arrays: tuple, axis: str) -> np.ndarray:
    """All the figures of each entry along a first axis. Entries with equal rows are alike."""
    tables = [table for _, _, table in having(arrays, axis)]
    rows = [table.reshape(len(table), math.prod(table.shape[1:])) for table in tables]
    return np.hstack([*rows, *(row_for_each(inner, axis) for _, inner in _inner(arrays))])


def taken(arrays: _Arrays, axis: str, index: Any) -> _Arrays:
    """With a copy of these entries along an axis, from each array that has it."""
    record: Any = arrays
    parts = {
        name: np.array(table[(slice(None),) * place + (index,)], order="C")
        for name, place, table in having(arrays, axis)
    }
    return record._replace(**parts, **{name: taken(x, axis, index) for name, x in _inner(arrays)})
