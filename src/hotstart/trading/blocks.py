"""An exclusive group of profile blocks, of which the auction accepts at most one.

Each block is a checked schedule, offered at its cost, so whatever clears can be delivered. They are
chosen as by Hübner and Hug, "Package Bids in Combinatorial Electricity Auctions", arXiv 2502.09420:
the best schedule of each scenario is a candidate, and an integer programme picks those of them that
earn most together.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hotstart.checker import check
from hotstart.kernels import clock
from hotstart.lp.program import Program
from hotstart.lp.solver import Aim, Solver
from hotstart.methods.run import DEFAULT_TIME_LIMIT, Run
from hotstart.model import Case, Floats, Integers, Schedule, warn
from hotstart.model.case import remember_warnings
from hotstart.model.errors import SolverFailure
from hotstart.model.joining import mean_case, with_scenarios
from hotstart.model.result import relative_gap
from hotstart.report.offers import BASE, ProfileBlock
from hotstart.report.review import NOISE_MW
from hotstart.solving.result import Result
from hotstart.solving.solve import solve
from hotstart.trading.batch import Batch

# Where the scenarios give too few candidates, more come from prices that are shifted by these
# shares of a usual price. They count for little, so they fill only the places that are left.
_SHIFTS, _SHIFTED_WEIGHT = (0.15, -0.15, 0.3, -0.3, 0.6, -0.6, 1.5, -1.5), 1e-3
_MOST_CHOICES = 60  # For one scenario. It all but never falls back on a poorer candidate.
_GAP_IN_LOTS = 2e-3  # To prove the last lot of a store's schedule takes far longer than it gains.


def exclusive_group(
    case: Case, count: int, floor: float, cap: float, batch: Batch
) -> tuple[Result, tuple[ProfileBlock, ...]]:
    """The first block is the base: what is traded at any price, and run if no other is accepted."""
    began, plain = clock.now(), mean_case(case).replace(bidding=False)
    paths = np.array([each.market_price for each in case.scenario_cases or [case]])
    chances = case.probabilities if case.scenarios else np.ones(1)
    if any(key != "price" or x.availability for x in case.scenarios for key in x.series or [""]):
        warn(
            "a block is one schedule for every scenario, so all but the price is taken at its "
            "mean; hotstart assess shows when that cannot be delivered"
        )
    options = batch.options.model_dump(include={"gap", "time_limit", "seed", "solver"})
    at_the_ends = {"price": floor, "buy_price": cap, "periods": plain.period_labels}
    if (idle := solve(plain.replace(**at_the_ends), **options)).schedule is None:
        return replace(idle, case=plain), ()
    base = _offered(plain, idle.schedule, None, floor, cap)

    def candidates_at(prices: Floats, lot_mw: float | None, by: Batch) -> list[ProfileBlock | None]:
        trials = by.solve([plain.replace(price=each, lot_mw=lot_mw) for each in prices])
        bounds.extend(each.bound for each in trials)
        return [
            _offered(plain, x.schedule, base, floor, cap) if x.schedule else None for x in trials
        ]

    bounds: list[float | None] = []
    found, tried, weights = candidates_at(paths, None, batch), paths, chances
    for shift in _SHIFTS:
        if len(_distinct(found)) < count:
            some = paths[:count] + shift * (np.abs(paths).mean() or 1.0)
            found += candidates_at(some.clip(floor, cap), None, batch)
            tried = np.vstack([tried, some.clip(floor, cap)])
            weights = np.append(weights, _SHIFTED_WEIGHT * chances[:count])
    distinct = _distinct(found)
    surplus = np.array([block.surplus(plain, tried) for block in distinct.values()])
    chosen = np.array(list(distinct), dtype=int)[_best_together(plain, surplus, weights, count)]
    found = [found[number] for number in chosen]
    if plain.lot_mw:
        found = candidates_at(tried[chosen], plain.lot_mw, batch.with_gap_from(_GAP_IN_LOTS))
    blocks = sorted(_distinct(found).values(), key=lambda block: float(block.mw.sum()))
    group = (base, *(each._replace(name=f"block {n}") for n, each in enumerate(blocks, start=1)))

    # With `foresight` each scenario may have its own commitment, as it has once a block clears.
    whole, schedule = plain, accepted(group, plain, paths[0]).schedule
    if case.scenarios:
        own = {each.name: plain.replace(price=path) for each, path in zip(case.scenarios, paths)}
        whole = with_scenarios(own, chances.tolist()).replace(foresight=True)
        schedule = Schedule.over(whole, [accepted(group, plain, path).schedule for path in paths])
    remember_warnings(whole, case.warnings, case.decisions)
    if not (verdict := check(whole, schedule)).ok:
        raise SolverFailure(f"a block breaks a rule ({verdict.violations[0]})")
    proved = np.array(bounds[: len(paths)], dtype=float)
    bound = None if np.isnan(proved).any() else max(float(chances @ proved), verdict.objective)
    gap = relative_gap(verdict.objective, bound)
    result = Result(
        whole,
        "optimal" if gap is not None and gap <= batch.options.gap + 1e-9 else "feasible",
        idle.method,
        schedule,
        verdict.objective,
        bound,
        verdict.costs,
        options={**idle.options, "blocks": count},
        seed=idle.seed,
        seconds=clock.now() - began,
    )
    return result, group


def accepted(group: Sequence[ProfileBlock], case: Case, price: Floats) -> ProfileBlock:
    """The one that is furthest in the money, as an auction takes it; else the base."""
    return max(
        group, key=lambda each: 0.0 if each.name == BASE else each.surplus(case, price) - 1e-6
    )


def _offered(
    case: Case, schedule: Schedule, base: ProfileBlock | None, floor: float, cap: float
) -> ProfileBlock:
    """Its MW and its cost are beyond those of the base."""
    ledger = (verdict := check(case, schedule)).ledger
    traded_mw, cost = ledger.traded_mw.sum(axis=0), ledger.trade_revenue.sum() - verdict.objective
    if base is None:
        return ProfileBlock(BASE, traded_mw.round(6) + 0.0, cost, schedule)
    mw, cost = (traded_mw - base.mw).round(6) + 0.0, cost - base.cost
    if mw.min() > -NOISE_MW or mw.max() < NOISE_MW:
        cost = np.clip(cost, *sorted(np.multiply([floor, cap], mw @ case.counted_h)))
    return ProfileBlock("", mw, float(cost), schedule)


def _distinct(found: Sequence[ProfileBlock | None]) -> dict[int, ProfileBlock]:
    """By their places in the list. One that trades just as the base does is no block."""
    firsts: dict[bytes, tuple[int, ProfileBlock]] = {}
    for number, block in enumerate(found):
        if block is not None and np.abs(block.mw).max() > NOISE_MW:
            firsts.setdefault((block.mw.round(3) + 0.0).tobytes(), (number, block))
    return dict(firsts.values())


def _best_together(case: Case, surplus: Floats, weights: Floats, count: int) -> Integers:
    """`surplus` is by candidate and scenario. Each scenario takes one chosen candidate, or none."""
    if len(surplus) <= count:
        return np.arange(len(surplus))
    program, every = Program(), np.ones(len(surplus), dtype=bool)
    is_open = (surplus > 0) & ((-surplus).argsort(axis=0).argsort(axis=0) < _MOST_CHOICES)
    worth = surplus * weights
    chosen = program.add_columns(every, upper=1, integer=True)
    taken = program.add_columns(is_open, upper=1, cost=-1e3 * worth / np.abs(worth).max())
    program.add_rows(is_open, [(taken, 1), (chosen[:, np.newaxis], -1)], upper=0)
    program.add_rows(weights > 0, [(taken, 1)], upper=1)
    program.add_rows(every[:1], [(chosen[:, np.newaxis], 1)], lower=count, upper=count)
    solver = Solver(program, Run(case, time_limit=DEFAULT_TIME_LIMIT), Aim.LEAN)
    if (values := solver.solve_mip(gap=1e-6).values) is None:
        raise SolverFailure("the blocks could not be chosen in time; use fewer scenarios")
    return np.flatnonzero(values[chosen] > 0.5)
