"""A relaxation of the loss formula that holds from both sides, whatever the matrix.

Along the eigenvectors of B, p'Bp is a sum of weight · y². Each square lies above its tangents and
below its chords. Tangents alone are enough while every weight is positive and power has a positive
price. Otherwise the model would waste power, or conjure it, until chords are cut to stop that.
"""

from typing import NamedTuple

import numpy as np

from hotstart.lp.program import Label
from hotstart.methods.exact.formulation.model import Formulation
from hotstart.methods.nonconvex.curves import Curves
from hotstart.methods.nonconvex.envelope import add_envelope
from hotstart.methods.nonconvex.partition import Partition
from hotstart.model import Floats
from hotstart.problem.whole import LossFormula

# A hundredth of what the checker allows, so that no cent is gained by missing the balance.
BALANCED_MW = 1e-6

# A term is cut if it may hold this share of the largest error of any term in its period.
_CUT_SHARE = 0.2


class LossTerms(NamedTuple):
    formula: LossFormula
    weights: Floats
    directions: Floats  # By term and unit.

    def loss_mw(self, output_mw: Floats) -> Floats:
        matrix, linear = self.formula
        return ((matrix @ output_mw + linear[:, np.newaxis]) * output_mw).sum(axis=0)


def loss_terms(formula: LossFormula) -> LossTerms:
    weights, vectors = np.linalg.eigh(formula.matrix)
    real = np.abs(weights) > 1e-13 * np.abs(weights).max()
    return LossTerms(formula, weights[real], vectors.T[real])


class LossRelaxation:
    def __init__(
        self, terms: LossTerms, low_mw: Floats, high_mw: Floats, shares: tuple[float, ...]
    ) -> None:
        """Outputs lie within these limits. The first knots are at `shares` of each range."""
        self.terms = terms
        self.curves = Curves.squares(len(terms.weights), low_mw.shape[1])
        low, high = self._ranges(low_mw, high_mw)
        knots = low + np.outer(shares, high - low)
        cell = np.tile(np.arange(len(low)), len(shares))
        self.partition = Partition.of_ranges(low, high).split(cell, knots.ravel())

    @property
    def is_cut(self) -> bool:
        return self.partition.opens_piece.sum() > len(self.terms.weights) * self.curves.period_count

    def add_to(self, model: Formulation) -> None:
        program, period_count = model.program, self.curves.period_count
        (_, linear), weights, directions = self.terms
        least_mw = model.problem.fleet.p_min_mw
        one = program.add_columns(
            np.ones((len(weights), period_count), bool),
            lower=1,
            upper=1,
            name=Label("loss_term", ""),
        )
        envelope = add_envelope(program, self.curves, self.partition, one, "")
        total = program.add_rows(
            np.ones(period_count, bool),
            [(model.loss, -1)],
            lower=0,
            upper=0,
            name=Label("loss_formula", ""),
        )
        rows = np.vstack([envelope.links, total])[:, np.newaxis]
        slopes = np.vstack([directions, linear])
        program.add_entries(rows, model.on, (slopes * least_mw)[..., np.newaxis])
        program.add_entries(rows, model.above_min, slopes[..., np.newaxis])
        term, period = np.divmod(envelope.vertices.cell, period_count)
        program.add_entries(
            total[period], envelope.weights, weights[term] * envelope.vertices.value
        )

    def learn(self, output_mw: Floats, excess_mw: Floats) -> None:
        """Tighten at these outputs, where the model's loss is too high by `excess_mw`."""
        weights, partition = self.terms.weights[:, np.newaxis], self.partition
        point = self.terms.directions @ output_mw
        segment = partition.locate(np.arange(point.size), point.ravel() + 1e-5).reshape(point.shape)
        first, last = partition.piece_ends(segment)
        to_knot = np.minimum(point - partition.low[segment], partition.high[segment] - point)
        by_chord = weights * excess_mw > 0
        error_mw = np.abs(weights) * np.where(
            by_chord, (point - first) * (last - point), to_knot**2
        )
        cut = by_chord & (error_mw >= _CUT_SHARE * error_mw.max(axis=0, initial=0.0))
        wrong = (np.abs(excess_mw) > BALANCED_MW / 10) & (segment >= 0) & (cut | ~by_chord)
        self.partition = partition.split(np.flatnonzero(wrong), point[wrong], cut[wrong])

    def surround(self, output_mw: Floats) -> None:
        point = self.terms.directions @ output_mw
        curvature = np.broadcast_to(self.terms.weights[:, np.newaxis], point.shape)
        self.partition = self.curves.surround(self.partition, point, curvature, BALANCED_MW / 100)

    def narrow(self, low_mw: Floats, high_mw: Floats) -> None:
        low, high = self._ranges(low_mw, high_mw)
        cell = self.partition.cell
        self.partition = self.partition.trim(low[cell] - BALANCED_MW, high[cell] + BALANCED_MW)

    def _ranges(self, low_mw: Floats, high_mw: Floats) -> tuple[Floats, Floats]:
        middle = self.terms.directions @ (low_mw + high_mw) / 2
        reach = np.abs(self.terms.directions) @ (high_mw - low_mw) / 2
        return (middle - reach).ravel(), (middle + reach).ravel()
