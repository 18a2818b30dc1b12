"""The method `decomposition`, and what others take from its dual."""

import contextlib
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from hotstart.methods.exact.incumbent import Finished, Incumbent
from hotstart.methods.exact.relaxation.state import Relaxation
from hotstart.methods.exact.strategy import Route
from hotstart.methods.protocol import BaseMethod
from hotstart.methods.run import Run
from hotstart.model import Case, Feature, Floats, InputError, features_of
from hotstart.model.errors import SolverFailure
from hotstart.problem.duals import Duals, duals_of

_BOUND_TOLERANCE = 1e-6
_PRICE_TOLERANCE = 1e-10


class Decomposition(BaseMethod):
    name: ClassVar[str] = "decomposition"
    summary: ClassVar[str] = (
        "Prices each unit by itself for a bound, then dives to one schedule; for large fleets"
    )
    supports: ClassVar[frozenset[Feature]] = frozenset(
        {Feature.PROFIT, Feature.STORAGE, Feature.NETWORK, Feature.LINKS, Feature.RESERVES}
        | {Feature.LIMITS, Feature.LONGEST_RUN, Feature.FREE_START, Feature.SCENARIOS}
        | {Feature.PROFILES, Feature.CONFIGURATIONS, Feature.SECOND_FUEL, Feature.HEAT}
        | {Feature.RIVERS, Feature.STORE_STARTS, Feature.TRADING}
    )
    exact: ClassVar[bool] = True

    def solve(self, case: Case, run: Run) -> None:
        if case.bidding:
            raise InputError("the method decomposition cannot handle bidding; use auto")
        Route(case, run).decompose()


def prove_bound(case: Case, run: Run, report: Callable[[float], object]) -> None:
    """Report the decomposition's bound, if the case is one that it takes."""
    if features_of(case) <= Decomposition.supports and not case.scenarios:
        with contextlib.suppress(Finished, SolverFailure):
            Relaxation(Incumbent(case, run)).warm().solve_root(_BOUND_TOLERANCE)
        report(run.lower_bound)


class HullPrices(NamedTuple):
    duals: Duals
    bound: float  # On the cost; in a profit case, on minus the profit.
    best_unit_profit: Floats  # The most that each unit could earn at these prices.
    converged: bool
    rule_prices: Floats  # In money, on the rows of the case's own limits and reserves.


def convex_hull_prices(case: Case, run: Run) -> HullPrices:
    """The prices at which the dual is greatest, or the best found when the run stops."""
    try:
        relaxation = Relaxation(Incumbent(case, run, trims=False), tightens=False).warm()
    except SolverFailure as error:
        raise InputError(f"{error}; use marginal prices") from None
    except Finished:
        raise InputError("no convex-hull prices were found in the time; allow more") from None
    converged = False
    with contextlib.suppress(Finished, SolverFailure):
        converged = relaxation.solve_root(_PRICE_TOLERANCE) is not None
    root, scale = relaxation.generation.root, relaxation.problem.scale
    dual = relaxation.dual
    prices = dual.padded(root.prices)
    duals = duals_of(case, dual.problem, dual.rows, prices, relaxation.incumbent.pools[0].pool)
    on_rules = scale.money * prices[dual.standing_count : dual.first_line_row]
    best_profit = -scale.money * root.responses.value
    return HullPrices(duals, scale.money * root.bound, best_profit, converged, on_rules)
