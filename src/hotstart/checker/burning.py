"""Each unit's bill: its fuels, their carbon, and the rest of its costs."""

from typing import Any

import numpy as np

from hotstart.checker.findings import Findings
from hotstart.checker.units import UnitAudit
from hotstart.model import Floats, Rule, Schedule, by_period
from hotstart.model.burning import fuel_co2_t, fuel_prices, second_fuels

_FUEL_PER_MW = 100  # Of tolerance. No plant burns as much for a MW in an hour.


def check_burning(
    units: UnitAudit, schedule: Schedule, move_cost: Floats, findings: Findings
) -> dict[str, Any]:
    """Returns these tables of the ledger. A second fuel is charged to running before starting."""
    case, (running, starting) = units.case, units.fuel()
    fuel, price, rate = running + starting, fuel_prices(case), fuel_co2_t(case)[:, np.newaxis]
    burns = np.array([unit.burns_fuel for unit in case.units], dtype=bool)[:, np.newaxis]
    other_cost = units.running_cost()
    fuel_cost = np.where(burns, running * price, other_cost)
    startup_cost = units.startup_cost() + starting * price + move_cost * units.on
    energy_mwh = np.vstack([units.output_mw, schedule.resource_mw]) * case.counted_h
    co2_t = case.co2_t_per_mwh[:, np.newaxis] * energy_mwh
    # The cost of a start or a stop pays for all of its profile.
    unpaid_t = np.pad(co2_t[: len(fuel)] * ~units.on, ((0, len(case.resources)), (0, 0)))
    co2_t[: len(fuel)] += rate * fuel
    second = second_cost = second_t = np.zeros(fuel.shape)
    if schedule.second_fuel is not None:
        second, (second_price, second_rate) = schedule.second_fuel, second_fuels(case)
        most = fuel * [[unit.second_fuel is not None] for unit in case.units]
        rounding = _FUEL_PER_MW * findings.tolerance_mw * case.counted_h
        findings.add(Rule.SECOND_FUEL, units.names, second - most, "more than it burns", rounding)
        findings.add(Rule.SECOND_FUEL, units.names, -second, "below zero", rounding)
        second_cost, second_t = second * second_price, second * second_rate[:, np.newaxis]
        in_running = np.minimum(second, running)
        fuel_cost += in_running * (second_price - price)
        startup_cost += (second - in_running) * (second_price - price)
        co2_t[: len(fuel)] += second_t - rate * second
    return {
        "fuel": fuel,
        "fuel_cost": fuel_cost,
        "upkeep_cost": other_cost * burns,
        "startup_cost": startup_cost,
        "shutdown_cost": units.shutdown_cost() + move_cost * ~units.on,
        "co2_t": co2_t,
        "carbon_cost": (co2_t - unpaid_t) * by_period(case.co2_price, case.period_count),
        "second_fuel": second,
        "second_fuel_cost": second_cost,
        "second_fuel_co2_t": second_t,
    }
