"""What differs between two schedules: their totals, and their starts and stops."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hotstart.model import BareResult, Floats
from hotstart.model.alignment import hours_between
from hotstart.model.totals import fuel_names, fuel_tables
from hotstart.report.headlines import cost_parts
from hotstart.report.review import Review
from hotstart.report.switches import unit_switches
from hotstart.report.text import amount, percent

MONEY, ENERGY, FUEL, PRICES = "Money", "Energy, MWh", "Starts, fuel and carbon", "Prices"
_MOST_PLANTS = 14
# A start further off than this is another start, and not the same one moved.
_FURTHEST_MOVE_H = 12


class Move(NamedTuple):
    """Periods count from 0, each in its own case. One is None if the event is new or dropped."""

    unit: str
    event: str
    before: int | None
    now: int | None
    later_h: float | None


def shared_periods(reviews: Sequence[Review]) -> list[Floats] | None:
    """For each, the share of each period that lies in the hours that all cover. None if none do."""
    edges_h = [
        hours_between(reviews[0].case, each.case)
        + np.arange(each.case.period_count + 1) * each.case.period_h
        for each in reviews
    ]
    first_h, last_h = max(own[0] for own in edges_h), min(own[-1] for own in edges_h)
    if last_h - first_h < 1e-6:
        return None
    return [(np.diff(own.clip(first_h, last_h)) / np.diff(own)).round(9) for own in edges_h]


def totals_of(review: Review, shares: Floats, values_stores: bool) -> dict[tuple[str, str], float]:
    """By section and item, over these shares of its periods."""
    case, ledger, hours = review.case, review.ledger, review.case.counted_h * shares
    costs = ledger.costs_over(shares)
    costs = costs if values_stores else replace(costs, stored_value=0.0)
    objective = costs.revenue - costs.total if review.is_trade else costs.total
    objective = review.verdict.objective if shares.min() == 1 and values_stores else objective
    totals: dict[tuple[str, str], Any] = {(MONEY, case.objective.capitalize()): objective}
    totals |= {(MONEY, name): part for name, part in cost_parts(case, costs).items()}
    totals[ENERGY, "Net sales" if review.is_trade else "Demand"] = review.load_mw @ hours
    for name, mwh in zip(_plant_names(review), review.power_mw @ hours):
        totals[ENERGY, name] = totals.get((ENERGY, name), 0.0) + mwh
    totals[ENERGY, "Curtailed"] = (review.curtailed_mw @ hours).sum()
    totals[ENERGY, "Unserved"] = ledger.unserved_mw @ hours
    totals[FUEL, "Starts"] = (ledger.starts @ shares).sum()
    burnt = fuel_tables(case, review.schedule, ledger)["fuel"] @ shares
    totals |= {
        (FUEL, f"Fuel burnt: {x}"): y for x, y in zip(dict.fromkeys(fuel_names(case)), burnt)
    }
    totals[FUEL, "CO₂, t"] = (ledger.co2_t @ shares).sum()
    if (price := review.price) is not None:
        price = price[shares > 0]
        figures = {"Mean": price.mean(), "Highest": price.max(), "Lowest": price.min()}
        totals |= {(PRICES, f"{name}, {review.per('MWh')}"): x for name, x in figures.items()}
    return {key: float(total) for key, total in totals.items()}


def _plant_names(review: Review) -> list[str]:
    """In a large fleet, groups that do not depend on the schedule."""
    case = review.case
    plants = case.plants
    if len(plants) <= _MOST_PLANTS:
        # A plant's name must not pass for one of the sums.
        taken = ("Demand", "Net sales", "Curtailed", "Unserved")
        return [plant.name + f" ({plant.noun})" * (plant.name in taken) for plant in plants]
    units = [f"Units: {unit.fuel}" if unit.fuel else "Units" for unit in case.units]
    return units + ["Resources"] * len(case.resources) + ["Storage"] * len(case.storage)


def moves_between(base: Review, other: Review) -> list[Move]:
    """In the hours that both cover, in order of time."""
    offset_h = hours_between(base.case, other.case)
    ends_h = (
        at + r.case.period_count * r.case.period_h for r, at in ((base, 0), (other, offset_h))
    )
    first_h, last_h = max(offset_h, 0.0) - 1e-6, min(ends_h) - 1e-6
    events: dict[tuple[str, str], tuple[dict, dict]] = defaultdict(lambda: ({}, {}))
    for side, (review, start_h) in enumerate(((base, 0.0), (other, offset_h))):
        for each in unit_switches(review):
            if first_h <= (at_h := start_h + each.period * review.case.period_h) < last_h:
                events[each.unit, each.event][side][round(at_h, 6)] = each.period
    found = [
        (min(at for at in pair if at is not None), key, sides, pair)
        for key, sides in events.items()
        for pair in _paired(*map(set, sides))
    ]
    return [
        Move(*key, sides[0].get(was), sides[1].get(now), None if None in (was, now) else now - was)  # type: ignore[operator]
        for _, key, sides, (was, now) in sorted(found, key=lambda each: each[:2])
    ]


def _paired(before: set[float], now: set[float]) -> Iterator[tuple[float | None, float | None]]:
    """The nearest first. Those that stay as they were are left out."""
    before, now = before - now, now - before
    near = [(abs(b - a), a, b) for a in before for b in now if abs(b - a) <= _FURTHEST_MOVE_H]
    for _, was, becomes in sorted(near):
        if was in before and becomes in now:
            before.remove(was)
            now.remove(becomes)
            yield was, becomes
    yield from ((was, None) for was in before)
    yield from ((None, becomes) for becomes in now)


def finding(
    base: BareResult, other: BareResult, names: tuple[str, str], figures: Sequence[float] = ()
) -> str:
    """The difference in one sentence, and in a second whether it can be trusted. `figures` stand
    in for the two objectives."""
    assert base.objective is not None and other.objective is not None
    (base_name, name), (before, now) = names, figures or (base.objective, other.objective)
    change = now - before
    verb = "earns" if base.case.objective == "profit" else "costs"
    text = f"{name} {verb} the same as {base_name}."
    if abs(change) >= 0.005:
        share = f" ({percent(abs(change / before))})" if before else ""
        way = "more" if change > 0 else "less"
        text = f"{name} {verb} {amount(abs(change), base.case)}{share} {way} than {base_name}."
    if base.bound is None or other.bound is None:
        return f"{text} Not both have a proved gap, so some of this may come from the search."
    gaps = abs(base.objective - base.bound) + abs(other.objective - other.bound)
    if gaps >= max(abs(change), 0.005):
        return (
            f"{text} The difference is smaller than the two gaps together "
            f"({amount(gaps, base.case)}), so it may mean nothing; solve with a smaller gap."
        )
    return text
