"""The curved part of each cost, and polygons that are nowhere above it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hotstart.methods.nonconvex.partition import Partition
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.arrays import ranges
from hotstart.problem.cost import bent_curves
from hotstart.problem.fleet import Fleet
from hotstart.problem.whole import Problem

# A unit with more arches than this gets knots at some valve points only, and more when needed.
_MOST_ARCHES = 24
_ROUNDING = 1e-9


def without_curves(problem: Problem) -> Problem:
    """The problem for the linear model, which leaves out valve terms and bent tables by itself."""
    fleet = problem.fleet
    return problem._replace(fleet=fleet._replace(cost_quadratic=np.zeros(len(fleet.p_min_mw))))


class Vertices(NamedTuple):
    """The corners of the polygons, sorted by piece. Pieces are numbered through all cells."""

    piece: Integers
    cell: Integers
    point: Floats
    value: Floats


class Curves(NamedTuple):
    """For each row, quadratic · p² + |amplitude · sin(frequency · (p − origin))| + a table.

    The cell of a row in a period is row · `period_count` + period.
    """

    period_count: int
    quadratic: Floats
    amplitude: Floats
    frequency: Floats
    origin_mw: Floats
    tables: dict[int, tuple[Floats, Floats]]  # By row: the points of a piecewise-linear cost.

    @classmethod
    def of_costs(cls, fleet: Fleet) -> Curves:
        """What `without_curves` takes out of the costs."""
        tables = {}
        for unit in np.flatnonzero(bent_curves(fleet)).tolist():
            points = slice(*fleet.curve_first[unit : unit + 2])
            tables[unit] = fleet.curve_mw[points], fleet.curve_cost[points]
        valves = fleet.valve_amplitude, fleet.valve_frequency, fleet.p_min_mw
        return cls(len(fleet.hours), fleet.cost_quadratic, *valves, tables)

    @classmethod
    def squares(cls, row_count: int, period_count: int) -> Curves:
        nothing = np.zeros(row_count)
        return cls(period_count, np.ones(row_count), nothing, nothing, nothing, {})

    @property
    def arch_mw(self) -> Floats:
        """The distance between valve points; NaN without them."""
        return np.pi / np.where(self.amplitude > 0, self.frequency, np.nan)

    @property
    def has_concave_stretch(self) -> Flags:
        """By row, tables apart: those are exact once they are cut at their concave corners."""
        return (self.quadratic < 0) | (self.amplitude > 0)

    def value(self, cell: Integers, point: Floats) -> Floats:
        row = cell // self.period_count
        value = self.quadratic[row] * point**2 + np.abs(self._wave(row, point))
        for owner, table in self.tables.items():
            value[row == owner] += np.interp(point[row == owner], *table)
        return value

    def with_corners(self, partition: Partition) -> Partition:
        """With the knots that `vertices` relies on: where a curve has a corner."""
        for owner, (table_mw, table_cost) in self.tables.items():
            cell = owner * self.period_count + np.arange(self.period_count)
            concave = np.diff(np.diff(table_cost) / np.diff(table_mw)) < 0
            partition = partition.split(
                np.repeat(cell, len(concave)),
                np.tile(table_mw[1:-1], len(cell)),
                np.tile(concave, len(cell)),
            )
        partition = self.with_flanks(partition)
        return partition.split(*self.along_arches(partition, 0.0))

    def with_flanks(self, partition: Partition) -> Partition:
        """With knots at the valve points on either side of each knot that is not one itself.

        So every segment lies within one arch, or else runs from a valve point to another.
        """
        waves = self.amplitude[partition.cell // self.period_count] > 0
        if not waves.any():
            return partition
        cell = np.tile(partition.cell[waves], 2)
        row = cell // self.period_count
        ends_mw = np.concatenate([partition.low[waves], partition.high[waves]])
        arches = (ends_mw - self.origin_mw[row]) / self.arch_mw[row]
        flanks = np.array([np.floor(arches + _ROUNDING), np.ceil(arches - _ROUNDING)])
        flanks_mw = self.origin_mw[row] + flanks * self.arch_mw[row]
        return partition.split(np.tile(cell, 2), flanks_mw.ravel())

    def split(
        self, partition: Partition, cell: Integers, point: Floats, cut: Flags | bool = False
    ) -> Partition:
        return self.with_flanks(partition.split(cell, point, cut))

    def surround(
        self, partition: Partition, point: Floats, curvature: Floats, tolerance: float
    ) -> Partition:
        """With knots ever closer to each point, until curvature · distance² is within tolerance.

        One knot would do at an exact optimum. These also serve where the point is a little off.
        """
        point, curvature = point.ravel(), curvature.ravel()
        cell = np.flatnonzero(curvature > 0)
        segment = partition.locate(cell, point[cell])
        cell, segment = cell[segment >= 0], segment[segment >= 0]
        low, high = partition.low[segment], partition.high[segment]
        distance = np.minimum(point[cell] - low, high - point[cell]).clip(0)
        off_knot = curvature[cell] * distance * (high - low) > tolerance
        cell, width = cell[off_knot], (high - low)[off_knot]
        steps = np.outer([-1, 1], 8.0 ** -np.arange(1, 5)).reshape(-1, 1) * width
        steps *= curvature[cell] * (8 * steps) ** 2 > tolerance
        points = point[cell] + np.vstack([steps, np.zeros(len(cell))])
        return self.split(partition, np.tile(cell, len(points)), points.ravel())

    def along_arches(self, partition: Partition, share: float) -> tuple[Integers, Floats]:
        """The cells and points that lie this share of the way along an arch, within segments."""
        waves = self.amplitude[partition.cell // self.period_count] > 0
        cell, row = partition.cell[waves], partition.cell[waves] // self.period_count
        origin_mw, arch_mw = self.origin_mw[row], self.arch_mw[row]
        first = np.ceil((partition.low[waves] - origin_mw) / arch_mw - share)
        count = np.floor((partition.high[waves] - origin_mw) / arch_mw - share) - first + 1
        stride = np.maximum(np.ceil(count / _MOST_ARCHES), 1)
        segment, rank = ranges(np.zeros_like(cell), np.ceil(count / stride).astype(np.int64))
        arch = first[segment] + rank * stride[segment] + share
        return cell[segment], origin_mw[segment] + arch * arch_mw[segment]

    def triangles(self, partition: Partition) -> tuple[Floats, Floats, Floats]:
        """For each segment, the points and values of its ends and middle, and the middle's dip.

        The curve lies on or above the two lines through those three vertices.
        """
        cell, low, high, _ = partition
        at_low, at_high = self.value(cell, low), self.value(cell, high)
        dip = self._dip(cell // self.period_count, low, high)
        points = np.column_stack([low, (low + high) / 2, high])
        return points, np.column_stack([at_low, (at_low + at_high) / 2 - dip, at_high]), dip

    def vertices(self, partition: Partition) -> Vertices:
        points, values, dip = self.triangles(partition)
        opens, row = partition.opens_piece, partition.cell // self.period_count
        # On a parabola, a knot between two dips lies on the line that joins them.
        plain = self.amplitude[row] == 0
        plain &= ~np.isin(row, list(self.tables))
        implied = plain & (dip > 0) & np.roll((dip > 0) & ~opens, -1)
        needed = np.column_stack([opens, dip > 0, (partition.high > partition.low) & ~implied])
        segment = np.nonzero(needed)[0]
        piece = np.cumsum(opens) - 1
        return Vertices(piece[segment], partition.cell[segment], points[needed], values[needed])

    def _dip(self, row: Integers, low: Floats, high: Floats) -> Floats:
        """How far below the chord the middle vertex must lie.

        An arch is at least k · (p − low) · (high − p) above its chord, where k is the lesser of
        its second divided differences at the two ends. What k leaves of the quadratic term is a
        parabola, whose tangents at the ends meet in the middle.
        """
        width = high - low
        side = np.sign(self._wave(row, (low + high) / 2))
        rise = side * (self._wave(row, high) - self._wave(row, low))
        angles = self.frequency[row] * (np.array([low, high]) - self.origin_mw[row])
        first, last = side * self.amplitude[row] * self.frequency[row] * np.cos(angles) * width
        one_arch = self.frequency[row] * width < np.pi * (1 + 1e-6)
        bulge = np.maximum(np.minimum(first - rise, rise - last), 0.0) * one_arch
        return np.maximum(self.quadratic[row] * width**2 - bulge, 0.0) / 2

    def _wave(self, row: Integers, point: Floats) -> Floats:
        return self.amplitude[row] * np.sin(self.frequency[row] * (point - self.origin_mw[row]))
