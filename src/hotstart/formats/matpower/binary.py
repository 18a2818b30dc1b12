"""The tables of a MATPOWER case that was saved as a .mat file."""

import io
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hotstart.model import Fault, InputError


class Matrix(NamedTuple):
    """As an `Assignment`, with the number of a row in place of its line."""

    name: str
    value: Any
    line: int = 1

    @property
    def text(self) -> str:
        return str(self.value)

    def rows(self, least_width: int) -> list[tuple[int, list[float]]]:
        try:
            table = np.atleast_2d(np.asarray(self.value, dtype=float))
        except (TypeError, ValueError):
            raise InputError(Fault("is not a matrix of numbers", subject=self.name)) from None
        if table.size and (table.ndim > 2 or table.shape[1] < least_width):
            message = f"has {table.shape[-1]} columns, and needs at least {least_width}"
            raise InputError(Fault(message, subject=self.name))
        return list(enumerate(table.tolist(), start=1)) if table.size else []

    def first_texts(self) -> list[str]:
        return [str(np.ravel(row)[0]) for row in np.atleast_1d(self.value) if np.size(row)]


def is_mat_file(content: bytes) -> bool:
    return content.startswith(b"MATLAB ") and b"MAT-file" in content[:32]


def matrices_of(content: bytes) -> dict[str, Matrix]:
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("is a .mat file of version 7.3; save it again with savecase, or with -v7")
    try:
        with warnings.catch_warnings(action="ignore"):
            held = loadmat(io.BytesIO(content), simplify_cells=True)
    except Exception as error:  # A damaged file makes SciPy raise almost anything.
        raise InputError(f"is a damaged .mat file ({str(error)[:80]}); save it again") from None
    cases = [value for value in held.values() if isinstance(value, Mapping) and "bus" in value]
    if len(cases) > 1:
        raise InputError("holds several cases; save one by itself with savecase")
    fields = dict(cases[0] if cases else held)
    for key in [key for key, value in fields.items() if isinstance(value, Mapping)]:
        fields |= {f"{key}.{inner}": value for inner, value in fields.pop(key).items()}
    return {key: Matrix(f"mpc.{key}", value) for key, value in fields.items() if key[:2] != "__"}
