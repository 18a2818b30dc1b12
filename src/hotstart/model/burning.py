"""What each unit's fuel costs and emits, and which curves of fuel an LP cannot take."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hotstart.model.curves import fuel_within_limits, is_convex
from hotstart.model.record import Flags, Floats, by_period

if TYPE_CHECKING:
    from hotstart.model.case import Case


def fuel_prices(case: Case) -> Floats:
    """By unit and period, without carbon. A unit's own price comes before its fuel's."""
    count = case.period_count
    listed = {fuel.name: by_period(fuel.price, count) for fuel in case.fuels}
    prices = np.zeros((len(case.units), count))
    for row, unit in enumerate(case.units):
        if unit.fuel_price is not None:
            prices[row] = by_period(unit.fuel_price, count)
        elif unit.fuel in listed:
            prices[row] = listed[unit.fuel]
    return prices


def fuel_co2_t(case: Case) -> Floats:
    """By unit: tonnes for each unit of fuel that it burns."""
    rates = {fuel.name: fuel.co2_t for fuel in case.fuels}
    return np.array([rates.get(unit.fuel or "", 0.0) for unit in case.units], dtype=float)


def second_fuels(case: Case) -> tuple[Floats, Floats]:
    """By unit: the price of its second fuel in each period, and the tonnes of CO₂ in one unit
    of it. Both are 0 if it has none."""
    prices, rates = np.zeros((len(case.units), case.period_count)), np.zeros(len(case.units))
    for fuel in case.fuels:
        if rows := [row for row, unit in enumerate(case.units) if unit.second_fuel == fuel.name]:
            prices[rows], rates[rows] = by_period(fuel.price, case.period_count), fuel.co2_t
    return prices, rates


def bent_fuel_curves(case: Case) -> Flags:
    """The units whose incremental heat rate falls somewhere as output rises."""
    bent = [len(u.fuel_curve) > 2 and not is_convex(fuel_within_limits(u)) for u in case.units]
    return np.array(bent, dtype=bool)


def may_gain_by_burning(case: Case) -> Flags:
    """The units with a curve of fuel, or steps of start fuel, that could gain by burning more: for
    a negative price, or towards a minimum. An LP would have them waste it.

    To waste fuel never pays where it costs more than to fall short, as under most take-or-pay
    contracts.
    """
    stepped = np.array(
        [len(u.fuel_curve) > 2 or bool(u.start_fuel_steps) for u in case.units], bool
    )
    if not stepped.any():
        return stepped
    most_reward = np.zeros(len(stepped))
    for limit, rewards in zip(case.limits, burning_rewards(case)):
        helps = rewards > 0
        most_reward[helps] += rewards[helps] * (np.inf if limit.price is None else limit.price)
    is_rewarded = (most_reward > 0) & (most_reward >= least_fuel_costs(case))
    second_price, second_rate = second_fuels(case)
    for limit in (each for each in case.limits if each.quantity in ("fuel", "co2_t")):
        weights = case.second_fuel_weights_of(limit) * (limit.quantity == "fuel" or second_rate)
        is_rewarded |= (weights > 0) * (limit.min is not None) | (weights < 0)
    return stepped & (is_rewarded | (np.minimum(fuel_prices(case), second_price) < 0).any(axis=1))


def least_fuel_costs(case: Case) -> Floats:
    """By unit: the lowest price of its fuel in any period, with the carbon."""
    carbon = np.outer(fuel_co2_t(case), by_period(case.co2_price, case.period_count))
    return (fuel_prices(case) + carbon).min(axis=1)


def burning_rewards(case: Case) -> Floats:
    """By limit and unit: how far one more unit of fuel goes towards keeping the limit."""
    rates = fuel_co2_t(case)
    rewards = np.zeros((len(case.limits), len(rates)))
    for row, limit in zip(rewards, case.limits):
        if limit.quantity in ("fuel", "co2_t"):
            weights = case.weights_of(limit)[: len(rates)] * (limit.quantity == "fuel" or rates)
            helps = np.where(weights > 0, limit.min is not None, limit.max is not None)
            row[:] = np.abs(weights) * helps
    return rewards
