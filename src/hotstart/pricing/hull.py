"""Convex-hull prices, and what each element would gain by scheduling itself at them."""

from collections import defaultdict

import numpy as np

from hotstart.methods.exact.decomposition import Decomposition, convex_hull_prices
from hotstart.methods.exact.milp import Milp
from hotstart.methods.run import DEFAULT_TIME_LIMIT, Run
from hotstart.model import Case, Feature, Floats, InputError, by_period, features_of, warn
from hotstart.pricing.books import Books
from hotstart.problem.building import problem_of
from hotstart.problem.duals import Duals
from hotstart.problem.rows import DISCHARGE, FOOTROOM, OUTPUT, RESERVE
from hotstart.problem.storage import stores_of
from hotstart.problem.supply import Doings, store_rooms_mw, unit_supply
from hotstart.problem.system import system_of

# No uplift is defined for a part of a plant, a heat network or a river that schedules itself.
_TIED_BY_BLOCKS = {Feature.CONFIGURATIONS, Feature.SECOND_FUEL, Feature.HEAT, Feature.RIVERS}
_TIED_BY_BLOCKS |= {Feature.STORE_STARTS, Feature.TRADING}


def hull_prices(books: Books, time_limit: float) -> tuple[Duals, Floats, bool]:
    """The prices, the uplift of each unit, resource and store, and whether they converged."""
    case = books.case
    beyond: set[str] = {*features_of(case) - (Decomposition.supports - _TIED_BY_BLOCKS)}
    beyond |= {"called reserve" for each in case.reserves if each.called_share}
    if beyond:
        raise InputError(
            f"convex-hull prices cannot handle {' or '.join(sorted(beyond))}; use marginal prices"
        )
    hull = convex_hull_prices(case, Run(case, gap=0.0, time_limit=time_limit))
    if not hull.converged:
        warn(
            "the convex-hull prices did not converge, so their uplift is too high; allow more time"
        )
    rates, earned = _under_rules(books, hull.rule_prices)
    earned += books.energy_revenue(hull.duals.energy)
    if not case.all_reserves:
        earned += books.reserve_revenue(hull.duals)
    system, own, first = system_of(case), slice(len(case.resources)), len(case.units)
    price = hull.duals.energy[system.resource_bus[own]] + rates[OUTPUT][first:][own]
    margin = (price - system.resource_price[own]) * case.counted_h
    resource_mw = np.where(margin > 0, system.resource_max_mw[own], system.resource_min_mw[own])
    best_profit = [*hull.best_unit_profit, *(margin * resource_mw).sum(axis=1)]
    for row, bus in enumerate(stores_of(case).bus):
        quantities = OUTPUT, RESERVE, FOOTROOM, DISCHARGE
        output, *others = (rates[each][len(best_profit)] for each in quantities)
        best_profit.append(
            _best_storage_profit(case, row, hull.duals.energy[bus] + output, *others)
        )
    return hull.duals, (best_profit - earned + books.cost).clip(0.0), hull.converged


def _under_rules(books: Books, prices: Floats) -> tuple[dict[int, Floats], Floats]:
    """What the prices of limits and reserves add for each MW and hour, by quantity, element and
    period; and what each element earns by them in the schedule."""
    case, schedule, ledger = books.case, books.schedule, books.ledger
    per_mwh: dict[int, Floats] = defaultdict(lambda: np.zeros_like(books.power_mw))
    if not prices.size:
        return per_mwh, np.zeros(len(books.power_mw))
    problem, own = problem_of(case, trims=False), len(case.units) + len(case.resources)
    assert problem.rules is not None
    size_mw, earned = problem.scale.power_mw, np.zeros_like(books.power_mw)
    held_mw = schedule.output_mw / size_mw, ledger.unit_reserve_mw / size_mw
    doings = Doings(slice(None), schedule.on, *held_mw, ledger.fuel)
    rooms_mw = store_rooms_mw(
        stores_of(case), schedule.charge_mw, schedule.discharge_mw, ledger.level_mwh
    )
    for quantity, rate in problem.rules.rows.rates(prices).items():
        rate = np.vstack([rate[:own], rate[len(rate) - len(case.storage) :]])
        per_mwh[quantity] = rate / size_mw / case.counted_h.clip(1e-12)
        supply = books.power_mw / size_mw * (quantity == OUTPUT)
        supply[: len(case.units)] = unit_supply(problem.fleet, problem.tiers, doings, quantity)
        if quantity in (RESERVE, FOOTROOM):
            supply[own:] = rooms_mw[quantity == FOOTROOM] / size_mw
        supply[own:] += schedule.discharge_mw / size_mw * (quantity == DISCHARGE)
        earned += rate * supply
    return per_mwh, earned.sum(axis=1)


def _best_storage_profit(
    case: Case, row: int, energy: Floats, up: Floats, down: Floats, discharge: Floats
) -> float:
    wear = by_period(case.storage[row].discharge_cost, case.period_count) - discharge
    store = case.storage[row].replace(bus=None, discharge_cost=wear, max_cycles_per_day=None)
    alone = Case(
        objective="profit",
        price=energy,
        period_minutes=case.period_minutes,
        weight=case.weight,
        storage=[store],
        reserves=[
            {"name": direction, "direction": direction, "price": price, "of": {store.name: 1}}
            for direction, price in (("up", up), ("down", down))
            if price.any()
        ],
    )
    run = Run(alone, gap=0.0, time_limit=DEFAULT_TIME_LIMIT)
    Milp().solve(alone, run)
    if not run.is_proved():
        raise InputError(f"the best profit of {store.name} was not proved in time")
    return -run.best_cost
