"""What a case holds that not every method can handle."""

from enum import StrEnum

import numpy as np

from hotstart.model.burning import bent_fuel_curves, may_gain_by_burning
from hotstart.model.case import Case
from hotstart.model.curves import curve_within_limits, is_convex
from hotstart.model.trade_terms import trading_fields_of


class Feature(StrEnum):
    """Each value is the name that users see in a refusal."""

    PROFIT = "a profit objective"
    ZONES = "prohibited zones"
    VALVE_POINTS = "valve points"
    NONCONVEX_COSTS = "non-convex costs"
    LOSSES = "losses"
    STORAGE = "storage"
    NETWORK = "a network"
    LINKS = "links"
    RESERVES = "a table of reserves"
    LIMITS = "limits, max_starts and max_energy_mwh"
    LONGEST_RUN = "max_up_h"
    FREE_START = "a free initial state"
    NONCONVEX_FUEL = "incremental heat rates that fall"
    FUEL_REWARD = "a minimum or a negative price on fuel that is burnt along a curve"
    SCENARIOS = "scenarios"
    PROFILES = "run-up, run-down or notice"
    CONFIGURATIONS = "plants with configurations"
    SECOND_FUEL = "a second fuel"
    HEAT = "heat"
    RIVERS = "reservoirs"
    STORE_STARTS = "start costs of storage"
    TRADING = "a position, markets or a connection"
    STEPS = "whole lots or steps of reserve"


def features_of(case: Case) -> frozenset[Feature]:
    if case.scenarios:
        return frozenset({Feature.SCENARIOS}).union(*map(features_of, case.scenario_cases))
    present = {
        Feature.PROFIT: case.objective == "profit",
        Feature.ZONES: any(unit.zones for unit in case.units),
        Feature.VALVE_POINTS: any(unit.has_valve_points for unit in case.units),
        Feature.NONCONVEX_COSTS: any(
            unit.cost_quadratic < 0
            or (len(unit.cost_curve) > 2 and not is_convex(curve_within_limits(unit)))
            for unit in case.units
        ),
        # A constant loss is only more demand.
        Feature.LOSSES: case.losses is not None
        and bool(np.any(case.losses.matrix) or np.any(case.losses.linear)),
        Feature.STORAGE: bool(case.storage),
        Feature.NETWORK: len(case.power_buses) > 1,
        Feature.LINKS: bool(case.links),
        Feature.RESERVES: bool(case.all_reserves),
        Feature.LIMITS: bool(case.all_limits),
        Feature.LONGEST_RUN: any(unit.max_up_h is not None for unit in case.units),
        Feature.FREE_START: case.initial_state == "free" and case.starts_free.any(),
        Feature.NONCONVEX_FUEL: bent_fuel_curves(case).any(),
        Feature.FUEL_REWARD: may_gain_by_burning(case).any(),
        Feature.PROFILES: any(unit.has_profiles for unit in case.units),
        Feature.CONFIGURATIONS: bool(case.configurations),
        Feature.SECOND_FUEL: any(unit.second_fuel for unit in case.units),
        Feature.HEAT: bool(case.heat_networks),
        Feature.RIVERS: bool(case.reservoirs),
        Feature.STORE_STARTS: any(store.has_start_costs for store in case.storage),
        Feature.TRADING: bool(trading_fields_of(case)),
        Feature.STEPS: bool(case.lot_mw) or any(each.step_mw for each in case.reserves),
    }
    return frozenset(feature for feature, found in present.items() if found)
