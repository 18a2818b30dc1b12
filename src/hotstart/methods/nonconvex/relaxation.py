"""Everything that the linear model leaves out, as one relaxation."""

from typing import NamedTuple

import numpy as np

from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.nonconvex.costs import CostRelaxation
from hotstart.methods.nonconvex.envelope import Envelope
from hotstart.methods.nonconvex.losses import BALANCED_MW, LossRelaxation, LossTerms
from hotstart.methods.nonconvex.partition import Partition
from hotstart.methods.nonconvex.ranges import partitioned_units
from hotstart.model import Flags, Floats
from hotstart.problem.whole import Problem

_FIRST_KNOTS = (0.2, 0.4, 0.5, 0.6, 0.8)


class Errors(NamedTuple):
    """Where a solution of the relaxation differs from the truth."""

    output_mw: Floats  # For a group of units, that of each.
    cost: Floats  # What it missed, by unit and period.
    loss_mw: Floats  # What it had too much, by period.

    @property
    def balanced(self) -> bool:
        return bool(np.abs(self.loss_mw).max() <= BALANCED_MW)


class Relaxation:
    def __init__(self, problem: Problem, ranges: Partition, terms: LossTerms | None) -> None:
        self.fleet = problem.fleet
        self.costs = CostRelaxation(problem.fleet, partitioned_units(problem), ranges)
        self.costs.divide(_FIRST_KNOTS)
        self.losses = None
        if terms is not None:
            self.losses = LossRelaxation(terms, *self._output_limits_mw(), _FIRST_KNOTS)

    @property
    def size(self) -> tuple[int, int]:
        """Its segments and its binaries."""
        partitions = [part.partition for part in (self.costs, self.losses) if part is not None]
        pieces = [partition.cell[partition.opens_piece] for partition in partitions]
        binaries = sum(np.count_nonzero(np.diff(cell) == 0) for cell in pieces)
        return sum(len(partition.cell) for partition in partitions), int(binaries)

    @property
    def gains_by_narrowing(self) -> bool:
        return self.costs.has_concave_stretch or (self.losses is not None and self.losses.is_cut)

    def add_to(self, model: Formulation) -> Envelope:
        """Returns the envelope of the costs."""
        if self.losses is not None:
            self.losses.add_to(model)
        return self.costs.add_to(model)

    def errors(self, model: Formulation, envelope: Envelope, values: Floats) -> Errors:
        count, total_mw = np.rint(values[model.on]), model.point(values).output_mw
        output_mw = total_mw / np.maximum(count, 1) * (count > 0)
        loss_mw = values[model.loss]
        if self.losses is not None:
            loss_mw = loss_mw - self.losses.terms.loss_mw(output_mw)
        cost = self.costs.errors(output_mw, count, envelope.modelled(values))
        return Errors(output_mw, cost, loss_mw)

    def learn(self, errors: Errors, tolerance: float) -> None:
        """Tighten wherever more than `tolerance` of cost was missed, or the loss was wrong."""
        self.costs.learn(errors.output_mw, errors.cost > tolerance)
        if self.losses is not None:
            self.losses.learn(errors.output_mw, errors.loss_mw)

    def surround(self, output_mw: Floats, running: Flags, tolerance: float) -> None:
        self.costs.surround(output_mw, running, tolerance)
        if self.losses is not None:
            self.losses.surround(output_mw)

    def narrow(self, envelope: Envelope, prices: Floats, room: float, units: Flags) -> None:
        self.costs.narrow(envelope, prices, room, units)
        if self.losses is not None:
            self.losses.narrow(*self._output_limits_mw())

    def _output_limits_mw(self) -> tuple[Floats, Floats]:
        held_on = self.fleet.must_be_on
        low_mw, high_mw = self.costs.partition.extent(held_on.size)
        return low_mw.reshape(held_on.shape) * held_on, high_mw.reshape(held_on.shape)
