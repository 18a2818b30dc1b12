"""Units with limits of their own, such as a budget or a most number of starts, in a dive.

A mix meets such a limit on average. To round its statuses one by one would often pass it.
"""

import math

import numpy as np

from hotstart.lp.solver import Aim, Solver
from hotstart.methods.exact.formulation.model import formulate
from hotstart.methods.exact.formulation.tangents import Tangents
from hotstart.methods.exact.relaxation.dantzig_wolfe import ColumnGeneration
from hotstart.methods.exact.relaxation.dual import Dual, Holds
from hotstart.model import Flags, Integers
from hotstart.problem.axes import taken
from hotstart.problem.fleet import select_units
from hotstart.problem.rows import Rates
from hotstart.problem.whole import Problem

_NODES = 50


def within_own_limits(generation: ColumnGeneration, is_split: Flags, share: float) -> Holds | None:
    """Hold this share of such units that are split, largest first, to their best commitments within
    them at the other rows' prices. None if there is no such unit."""
    dual, holds, owner = generation.dual, generation.holds, _owners(generation.dual)
    units = np.intersect1d(owner, np.flatnonzero(is_split))
    if not units.size:
        return None
    rates = dual.rates(dual.padded(generation.centre) * (owner < 0))
    on, off = holds.on.copy(), holds.off.copy()
    units = units[np.argsort(-dual.fleet.p_max_mw[units], kind="stable")]
    for unit in units[: math.ceil(share * len(units))]:
        if (best := _best_commitment(generation, unit, owner == unit, rates)) is not None:
            on[unit], off[unit] = best, ~best
    is_new = ((on != holds.on) | (off != holds.off)).any()
    return holds._replace(on=on, off=off) if is_new else None


def _best_commitment(
    generation: ColumnGeneration, unit: int, is_own: Flags, rates: Rates
) -> Flags | None:
    dual, holds, alone = generation.dual, generation.holds, np.array([unit])
    problem, rules = dual.problem, dual.problem.rules
    assert rules is not None
    fleet = select_units(problem.fleet, alone)
    fleet = fleet._replace(must_be_on=holds.on[alone], must_be_off=holds.off[alone])
    # The other rows stay, so that the model has all that they pay for, but they can never bind.
    need_mw = np.where(
        is_own[dual.standing_count : dual.first_line_row], rules.rows.need_mw, -np.inf
    )
    patterns = rules.rows.patterns._replace(by_bus=rules.rows.patterns.by_bus[:, :1])
    is_exact = rules.rows.is_exact & np.isfinite(need_mw)
    rows = rules.rows._replace(need_mw=need_mw, is_exact=is_exact, patterns=patterns)
    rules = rules._replace(rows=rows).for_elements(alone)
    system = problem.system.with_resources(alone[:0])
    stores = taken(problem.storage, "store", alone[:0])
    model = formulate(Problem(fleet, system, stores, rules=rules), balances=False)
    model.coupling.pay({quantity: table[alone] for quantity, table in rates.items()})
    Tangents(fleet).add_to(model)
    solver = Solver(model.program, generation.run, Aim.LEAN)
    values = solver.solve_mip(gap=1e-4, node_limit=_NODES).values
    return None if values is None else values[model.on[0]] > 0.5


def _owners(dual: Dual) -> Integers:
    """By row: the one unit that it weighs, if it is a hard rule on no other; else -1."""
    rows, owner = dual.rows, np.full(len(dual.rows.need_mw), -1)
    if dual.problem.rules is not None:
        weighed = rows.patterns.by_element != 0
        element = np.where(weighed.sum(axis=1) == 1, weighed.argmax(axis=1), -1)[rows.terms.pattern]
        owner[rows.terms.row] = element
        owner[rows.terms.row[owner[rows.terms.row] != element]] = -1
        owner[: dual.standing_count] = owner[np.isfinite(rows.shortfall_cost)] = -1
    return owner
