"""A relaxation of the units' curved costs and zones, which tightens where solutions sit."""

import numpy as np

from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.nonconvex.curves import Curves
from hotstart.methods.nonconvex.envelope import Envelope, add_envelope
from hotstart.methods.nonconvex.partition import Partition
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.fleet import Fleet

# Each pass steepens the chords, which lets the next one trim more.
_NARROWING_PASSES = 3


class CostRelaxation:
    def __init__(self, fleet: Fleet, units: Flags, ranges: Partition) -> None:
        self.fleet, self.units = fleet, units
        self.curves = Curves.of_costs(fleet)
        self.partition = self.curves.with_corners(ranges)
        self._concave = np.repeat(self.curves.has_concave_stretch, len(fleet.hours))

    @property
    def has_concave_stretch(self) -> bool:
        return bool(self._concave[self.partition.cell].any())

    def add_to(self, model: Formulation) -> Envelope:
        program, hours = model.program, self.fleet.hours
        active = model.on * self.units[:, np.newaxis]
        envelope = add_envelope(program, self.curves, self.partition, active)
        program.add_entries(envelope.links, model.on, self.fleet.p_min_mw[:, np.newaxis])
        program.add_entries(envelope.links, model.above_min, 1.0)
        vertices = envelope.vertices
        program.add_cost(envelope.weights, vertices.value * hours[vertices.cell % len(hours)])
        return envelope

    def divide(self, shares: tuple[float, ...]) -> None:
        """Plain knots at these shares of each range that has a convex quadratic cost."""
        low_mw, high_mw = self.partition.extent(len(self._concave))
        quadratic = np.repeat(self.curves.quadratic, self.curves.period_count)
        cell = np.flatnonzero((quadratic > 0) & (high_mw > low_mw) & ~self._concave)
        point_mw = low_mw[cell] + np.outer(shares, (high_mw - low_mw)[cell])
        self._split(np.tile(cell, len(shares)), point_mw.ravel())

    def expose_arches(self) -> None:
        """Cut each arch at its top. Until then the model sees only a unit's convex hull."""
        self._split(*self.curves.along_arches(self.partition, 0.5), cut=True)

    def errors(self, output_mw: Floats, count: Floats, modelled: Floats) -> Floats:
        """The cost that the model missed in each cell, where `count` units give `output_mw`."""
        value = self.curves.value(np.arange(count.size), output_mw.ravel()).reshape(count.shape)
        return (value * count - modelled) * self.fleet.hours

    def learn(self, output_mw: Floats, wrong: Flags) -> None:
        """Make the model exact at these outputs."""
        cell = np.flatnonzero(wrong)
        self._split(cell, output_mw.ravel()[cell], self._concave[cell])

    def surround(self, output_mw: Floats, running: Flags, tolerance: float) -> None:
        """Close in on a good solution, near which the next is likely to be."""
        curvature = np.outer(self.curves.quadratic, self.fleet.hours) * running
        self.partition = self.curves.surround(self.partition, output_mw, curvature, tolerance)

    def narrow(self, envelope: Envelope, prices: Floats, room: float, units: Flags) -> None:
        """Drop the outputs of these units that would raise the LP's cost by more than `room`.

        `prices` are the duals of the envelope's links. With those rows priced out, an output costs
        the LP's optimum at least its own excess over the cell's best vertex.
        """
        period_count = self.curves.period_count
        hours, prices = np.tile(self.fleet.hours, len(units)), prices.ravel()
        _, cell, point_mw, value = envelope.vertices
        allowed = np.full(len(prices), np.inf)
        np.minimum.at(allowed, cell, hours[cell] * value + prices[cell] * point_mw + room)
        allowed[~np.repeat(units, period_count)] = np.inf
        for _ in range(_NARROWING_PASSES):
            cell, low_mw, high_mw, _ = self.partition
            points_mw, values, dip = self.curves.triangles(self.partition)
            # The chord, lowered by the dip, is nowhere above the curve.
            at_low, at_high = (
                hours[cell] * (values[:, end] - dip) + prices[cell] * points_mw[:, end]
                for end in (0, 2)
            )
            low_over, high_over = at_low > allowed[cell], at_high > allowed[cell]
            share = (allowed[cell] - at_low) / np.where(low_over != high_over, at_high - at_low, 1)
            crossing_mw = low_mw + share.clip(0, 1) * (high_mw - low_mw)
            self.partition = self.curves.with_flanks(
                self.partition.trim(
                    np.where(low_over, np.where(high_over, np.inf, crossing_mw), low_mw),
                    np.where(high_over, crossing_mw, high_mw),
                )
            )

    def _split(self, cell: Integers, point_mw: Floats, cut: Flags | bool = False) -> None:
        self.partition = self.curves.split(self.partition, cell, point_mw, cut)
