"""The enhanced real coding: one gene per unit and period is both its status and its output."""

from typing import Any, NamedTuple

import numpy as np

from hotstart.kernels.compiler import kernel
from hotstart.methods.evolutionary.evolution import FAULT_PENALTY
from hotstart.methods.evolutionary.heuristics.balance import repair_balance
from hotstart.methods.evolutionary.heuristics.costs import score
from hotstart.methods.evolutionary.heuristics.draws import Stream, uniform
from hotstart.methods.evolutionary.heuristics.marks import list_marked
from hotstart.methods.evolutionary.heuristics.plant import Batch, Plant, priority_list
from hotstart.methods.evolutionary.heuristics.repair import repair_commitment
from hotstart.methods.evolutionary.heuristics.rows import greater
from hotstart.methods.evolutionary.heuristics.scratch import Scratch
from hotstart.model import Flags, Floats, Integers
from hotstart.problem.fleet import Fleet

# A minimum of 0 leaves no gene that says "off", so the threshold is then this share of the top.
_LEAST_THRESHOLD_SHARE = 0.1
# Fetching genes from memory is what making a trial costs. These keep a 500 MW output to 0.00003 MW,
# and the schedule itself is balanced and priced in double precision.
GENE: Any = np.float32


class Coding(NamedTuple):
    threshold: Floats  # By unit: a gene from here up means on.
    p_min_mw: Floats
    mw_per_gene: Floats  # Above the threshold; 1 wherever that is the unit's minimum.
    gene_per_mw: Floats
    commitment_order: Integers  # M1, equations 12 and 13: by average cost at mid-range.
    balance_order: Integers  # M2, equations 17 and 18: by average cost at full output.
    k1: float
    k2: float


def coding_of(fleet: Fleet, k1: float, k2: float) -> Coding:
    p_min_mw, p_max_mw = fleet.p_min_mw, fleet.p_max_mw
    return Coding(
        np.where(p_min_mw > 0, p_min_mw, _LEAST_THRESHOLD_SHARE * p_max_mw).astype(GENE),
        p_min_mw,
        np.where(p_min_mw > 0, 1.0, 1 / (1 - _LEAST_THRESHOLD_SHARE)),
        np.where(p_min_mw > 0, 1.0, 1 - _LEAST_THRESHOLD_SHARE),
        priority_list(fleet, (p_min_mw + p_max_mw) / 2),
        priority_list(fleet, p_max_mw),
        k1,
        k2,
    )


@kernel
def read_status(coding: Coding, genes: Floats, on: Flags) -> None:
    """Equation 11."""
    for now in range(len(genes)):
        for index in range(genes.shape[1]):
            on[now, index] = genes[now, index] >= coding.threshold[index]


@kernel
def redraw_switched(
    coding: Coding, genes: Floats, on: Flags, work: Scratch, stream: Stream
) -> None:
    """Equation 15 for a unit that a repair turned on, and 16 for one that it turned off."""
    for now in range(len(genes)):
        for index in range(genes.shape[1]):
            work.marks.flags[index] = work.touched[now, index]
        for index in work.marks.units[: list_marked(work.marks)]:
            draw = uniform(stream)
            share = 1 + coding.k1 * draw if on[now, index] else coding.k2 * draw
            genes[now, index] = share * coding.threshold[index]


@kernel
def read_output(coding: Coding, genes: Floats, output_mw: Floats) -> None:
    for now in range(len(genes)):
        for index in range(genes.shape[1]):
            above_mw = (genes[now, index] - coding.threshold[index]) * coding.mw_per_gene[index]
            output_mw[now, index] = coding.p_min_mw[index] + above_mw


@kernel
def write_output(coding: Coding, genes: Floats, on: Flags, output_mw: Floats) -> None:
    """The repaired individual always replaces the one that it came from."""
    for now in range(len(genes)):
        for index in range(genes.shape[1]):
            above_mw = greater(output_mw[now, index] - coding.p_min_mw[index], 0.0)
            gene = GENE(coding.threshold[index] + above_mw * coding.gene_per_mw[index])
            # A sum and not a choice, which would compile to a slow kind of store.
            state = GENE(on[now, index])
            genes[now, index] = state * gene + (GENE(1) - state) * genes[now, index]


@kernel
def repair_and_score(
    plant: Plant,
    coding: Coding,
    genes: Floats,
    batch: Batch,
    row: int,
    stream: Stream,
    work: Scratch,
) -> float:
    """Section III-B. Repairs the genes in place, and returns their fitness."""
    on, output_mw = batch.on[row], batch.output_mw[row]
    read_status(coding, genes, on)
    repair_commitment(plant, on, coding.commitment_order, work)  # Stages 1 to 3.
    redraw_switched(coding, genes, on, work, stream)
    read_output(coding, genes, output_mw)
    repair_balance(plant, on, output_mw, coding.balance_order, work.windows)  # Stage 4.
    write_output(coding, genes, on, output_mw)
    score(plant, batch, row, work)
    return batch.cost[row] + FAULT_PENALTY * (batch.power_fault_mw[row] + batch.time_fault[row])
