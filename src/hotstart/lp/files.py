"""Writes a programme as an MPS or LP file, with names that a person can read."""

import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import highspy
import numpy as np

from hotstart.lp.highs import new_highs, require
from hotstart.lp.program import ABSENT, Label, Program
from hotstart.model import Floats, Integers


class NamedProgram(Program):
    """Names are like `on(Alder,3)`. `elements` has the names of each kind of element, and `scope`
    is added to the names that are given meanwhile."""

    def __init__(self, elements: Mapping[str, Sequence[str]]) -> None:
        super().__init__()
        self.elements, self.scope = elements, ""
        self.column_names, self.row_names = dict[int, str](), dict[int, str]()

    def _note(self, numbers: Integers, label: Label | str, are_rows: bool) -> None:
        self.name(self.row_names if are_rows else self.column_names, numbers, label)

    def name(self, names: dict[int, str], numbers: Integers, label: Label | str) -> None:
        word, kind, element, period = Label(label) if isinstance(label, str) else label
        if element is None and kind:
            element = np.arange(len(numbers) if numbers.ndim == 1 else numbers.shape[-2])
        if element is not None and numbers.ndim > 1:
            element = element[:, np.newaxis]
        if period is None and (numbers.ndim > 1 or not kind):
            period = np.arange(numbers.shape[-1])
        present, parts = numbers != ABSENT, []
        if element is not None:
            own = self.elements[kind]
            parts.append([own[each] for each in np.broadcast_to(element, present.shape)[present]])
        if period is not None:
            parts.append((np.broadcast_to(period, present.shape)[present] + 1).astype(str).tolist())
        for number, *indices in zip(numbers[present].tolist(), *parts):
            names[number] = f"{word}({','.join(indices)}{self.scope})"

    def text(self, ending: str, maximises: bool, comments: Sequence[str]) -> str:
        """All that was added, with fixed columns. If it `maximises`, costs change their sign."""
        block, rows = self.everything()
        lp, count = highspy.HighsLp(), len(block.columns)
        lp.num_col_, lp.num_row_, lp.model_name_ = count, len(rows), "hotstart"
        lp.sense_ = highspy.ObjSense.kMaximize if maximises else highspy.ObjSense.kMinimize
        lp.col_cost_ = _tidy(self.cost[block.columns] * (-1 if maximises else 1))
        lp.col_lower_, lp.col_upper_ = self.lower[block.columns], self.upper[block.columns]
        lp.row_lower_, lp.row_upper_ = _tidy(block.row_lower), _tidy(block.row_upper)
        lp.integrality_ = [highspy.HighsVarType(int(each)) for each in self.integer[block.columns]]
        lp.col_names_ = _distinct([self.column_names[each] for each in block.columns.tolist()])
        lp.row_names_ = _distinct([self.row_names[each] for each in rows.tolist()])
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = np.searchsorted(block.entry_row, np.arange(len(rows) + 1))
        matrix.index_, matrix.value_ = block.entry_column, _tidy(block.entry_value)
        highs = new_highs()
        require(highs.passModel(lp), "take the model")
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, f"model{ending}")
            require(highs.writeModel(str(file)), "write the model")
            mark = "*" if ending == ".mps" else "\\"
            return "".join(f"{mark} {line}\n" for line in comments) + file.read_text("ascii")


def _tidy(values: Floats) -> Floats:
    """Without the noise of rounding, so that 3 does not read 3.0000000000000004."""
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([float(f"{each:.14g}") + 0.0 for each in distinct.tolist()])[places]


def _distinct(names: list[str]) -> list[str]:
    """The second `segment(Alder,3)` becomes `segment.2(Alder,3)`."""
    seen = Counter[str]()
    for place, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            names[place] = name.replace("(", f".{seen[name]}(", 1)
    return names
