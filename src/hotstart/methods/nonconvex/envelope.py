"""Writes the polygons of a partition into a programme, as weights on their vertices."""

from typing import NamedTuple

import numpy as np

from hotstart.lp.program import ABSENT, Label, Program
from hotstart.methods.nonconvex.curves import Curves, Vertices
from hotstart.methods.nonconvex.partition import Partition
from hotstart.model import Floats, Integers


class Envelope(NamedTuple):
    vertices: Vertices
    weights: Integers  # A column for each vertex.
    links: Integers  # Rows by cell that hold minus its point; the caller adds what that must equal.

    def modelled(self, values: Floats) -> Floats:
        """By cell, the value that a solution of the programme gives to the curve."""
        parts = values[self.weights] * self.vertices.value
        totals = np.bincount(self.vertices.cell, parts, self.links.size)
        return totals.astype(float).reshape(self.links.shape)


def add_envelope(
    program: Program, curves: Curves, partition: Partition, active: Integers, kind: str = "unit"
) -> Envelope:
    """Each cell's weights add up to its `active` column, and all lie on one piece.

    This is the convex hull of the choice among being off and each piece. A piece's binary says
    "this one or a higher one", so that a branch on it halves the range.
    """

    def label(word: str, cell: Integers | None = None) -> Label:
        element, period = (None, None) if cell is None else np.divmod(cell, active.shape[1])
        return Label(
            f"{'curve' if kind else 'loss'}_{word}", kind, element if kind else None, period
        )

    vertices = curves.vertices(partition)
    weights = program.add_columns(
        np.ones(len(vertices.cell), dtype=bool), name=label("weight", vertices.cell)
    )
    cell = partition.cell[partition.opens_piece]
    further = np.diff(cell, prepend=-1) == 0
    reached = program.add_columns(further, upper=1.0, integer=True, name=label("piece", cell))
    passed = np.roll(reached, -1)
    reached = np.where(further, reached, active.ravel()[cell])
    every = np.ones(len(cell), dtype=bool)
    pieces = program.add_rows(
        every, [(reached, -1), (passed, 1)], lower=0, upper=0, name=label("weights", cell)
    )
    program.add_entries(pieces[vertices.piece], weights, 1.0)
    nowhere = np.bincount(cell, minlength=active.size).reshape(active.shape) == 0
    program.add_rows(nowhere & (active != ABSENT), [(active, 1)], upper=0, name=label("no_output"))

    # Measured from the cell's low end, close vertices still give columns that differ well.
    low, _ = partition.extent(active.size)
    from_low = [(active, -low.reshape(active.shape))]
    links = program.add_rows(
        active != ABSENT, from_low, lower=0, upper=0, priced=True, name=label("point")
    )
    program.add_entries(links.ravel()[vertices.cell], weights, low[vertices.cell] - vertices.point)
    return Envelope(vertices, weights, links)
