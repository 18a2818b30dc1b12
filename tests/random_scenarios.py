"""Random cases with scenarios, and their extensive form for SCIP, built from the plain cases."""

import itertools
import math

import numpy as np
from pyscipopt import Model, quicksum

import hotstart
from tests.plain_model import PlainModel, at, least
from tests.random_plants import Dice, random_plants


def random_scenarios(seed, convex=True, **size):
    """The plain cases by name, and the case that joins them."""
    base = random_plants(seed, convex=convex, **size)
    dice, count, cases = Dice(seed + 1, base.period_count), base.period_count, {}
    for name in "abc"[: dice.pick(2, 3)]:
        changes = {"demand_mw": np.round(base.demand_mw * dice.rng.uniform(0.8, 1.2, count))}
        changes |= dice.maybe(
            0.7, resources=[base.resources[0].replace(p_max_mw=dice.series(0, 60))]
        )
        changes |= dice.maybe(
            0.4, fuels=[base.fuels[0].replace(price=dice.series(2, 9)), base.fuels[1]]
        )
        changes |= dice.maybe(0.2, reserve_mw=dice.pick(0, 10))
        if base.objective == "profit":
            changes["price"] = [10 * each for each in dice.series(0, 8, 1)]
        # The plain model knows no outages, and would let a quick unit stand by during one.
        if dice.chance(0.25) and not (base.units[0].quick_start and base.reserves):
            first = int(dice.rng.integers(1, count + 1))
            out = {"first_period": first, "last_period": min(first + dice.pick(0, 2), count)}
            changes["units"] = [
                base.units[0].replace(availability=[out | {"status": "off"}]),
                *base.units[1:],
            ]
        cases[name] = base.replace(**changes)
    chances = dice.rng.dirichlet(np.full(len(cases), 3))
    risk = dice.maybe(0.4, risk_weight=dice.pick(0.3, 0.8, 1), risk_share=dice.pick(0.1, 0.5))
    risk |= dice.maybe(0.5 * (base.objective == "profit"), bidding=True)
    return cases, hotstart.with_scenarios(cases, chances).replace(**risk)


def _out(unit):
    outages = [entry for entry in unit.availability if entry.p_max_mw is None]
    return {t for e in outages for t in range(e.first_period - 1, e.last_period)}


def _excused(unit, everywhere, hours):
    own = _out(unit) - everywhere
    rest = math.ceil(unit.min_down_h / hours)
    return own | {first + age for first in own if first - 1 not in own for age in range(rest)}


def extensive_optimum(cases, joined):
    """Of `joined` it reads only the probabilities and the settings. None if it is infeasible."""
    model = Model()
    plains = [PlainModel(case, model) for case in cases.values()]
    first = plains[0]
    for row, unit in enumerate(first.case.units):
        own = [plain.case.units[row] for plain in plains]
        everywhere = set.intersection(*map(_out, own))
        for now in first.periods:
            statuses = [plain.amount["units_on", unit.name, now] for plain in plains]
            for status in (s for s, each in zip(statuses, own) if now in _out(each)):
                first.equal(status, 0)
            bound = [
                s for s, u in zip(statuses, own) if now not in _excused(u, everywhere, first.hours)
            ]
            for one, other in itertools.pairwise(() if unit.quick_start else bound):
                first.equal(one, other)
    for one, other in itertools.permutations(plains if joined.bidding else (), 2):
        for now in first.periods:
            if at(one.case.price, now) <= at(other.case.price, now):
                first.at_most(*(_sold(plain, now) for plain in (one, other)))
    edge, cost = model.addVar(lb=None), 0
    for scenario, plain in zip(joined.scenarios, plains):
        first.at_most(plain.cost - edge, excess := model.addVar())
        worst = edge + excess / joined.risk_share
        cost += scenario.probability * (
            (1 - joined.risk_weight) * plain.cost + joined.risk_weight * worst
        )
    best = least(model, cost)
    return best and (-best if joined.objective == "profit" else best)


def _sold(plain, now):
    return quicksum(plain.amount["output_mw", each.name, now] for each in plain.case.plants)
