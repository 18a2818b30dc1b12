"""Seeded cases with profiles, combined cycles and heat. The plants and figures are invented."""

import numpy as np
from everyday_cases import weather

from hotstart import Case, Storage, Unit


def with_profiles(unit):
    """Hot, warm and cold run-ups, for the times off at which its start cost steps."""
    hours = (2, 4, 6) if unit.fuel == "coal" else (1, 1.5, 3)
    steps = [
        (off_h, 20 * length_h, round(share * unit.p_min_mw))
        for off_h, length_h in zip((0, 12, 48), hours)
        for share in (0.1, 0.4, 0.8)
    ]
    return unit.replace(
        start_profile=steps,
        stop_profile=[(30 * hours[0], round(unit.p_min_mw / 2))],
        shutdown_limit_mw=unit.p_min_mw,
    )


def as_combined_cycle(unit):
    """One gas turbine with the steam turbine, or two. Returns the configurations and the moves."""
    (least, at_least), _, (most, at_most) = unit.fuel_curve
    shared = {"plant": unit.name, "start_cost": 0, "start_steps": (), "shutdown_limit_mw": None}
    one = unit.replace(
        **shared,
        name=f"{unit.name} 1x1",
        p_min_mw=least / 2,
        p_max_mw=most / 2,
        fuel_curve=[(least / 2, 0.53 * at_least), (most / 2, 0.515 * at_most)],
        startup_limit_mw=None,
        min_up_h=2,
        min_down_h=1,
        initial_h=-24,
    )
    two = unit.replace(
        **shared, name=f"{unit.name} 2x1", min_up_h=2, min_down_h=2, startup_limit_mw=0.7 * most
    )
    costs = {("off", one.name): 0.6, (one.name, two.name): 0.4, (two.name, one.name): 0}
    moves = [
        {"plant": unit.name, "from": source, "to": target, "cost": share * unit.start_cost}
        for (source, target), share in (costs | {(one.name, "off"): 0}).items()
    ]
    return [one, two], moves


def with_kinds(case, profiles=True, cycles=True):
    """Every slow unit gets profiles, and a third of the gas plants become combined cycles."""
    gas = [unit for unit in case.units if unit.fuel == "gas"]
    chosen = [unit.name for unit in gas if not unit.quick_start][: round(len(gas) / 3) * cycles]
    units, transitions = [], []
    for unit in case.units:
        own, moves = as_combined_cycle(unit) if unit.name in chosen else ([unit], [])
        if profiles and unit.min_up_h > 1:
            own[0] = with_profiles(own[0])
            own[0] = own[0].replace(shutdown_limit_mw=None) if moves else own[0]
        units, transitions = units + own, transitions + moves
    return case.replace(units=units, transitions=transitions)


def city(seed, minutes=15, days=7):
    """A week of heat and power in the market: two heat-and-power plants, two boilers, a heat pump
    and a store."""
    random = np.random.default_rng(seed)
    hours = np.arange(days * 24 * 60 // minutes) * minutes / 60
    degrees = 3 + 4 * weather(random, hours, 40) - 3 * np.cos((hours - 4) * np.pi / 12)
    peaks = np.interp(hours % 24, [0, 4, 7, 11, 15, 19, 24], [0.8, 0.8, 1.2, 1, 0.95, 1.15, 0.8])
    price = 85 * peaks**2 + 25 * weather(random, hours, 12) + random.normal(0, 5, len(hours))
    slow = {"min_up_h": 6, "min_down_h": 4, "initial_h": 24}
    units = [
        Unit(
            name="Extraction",
            p_min_mw=110,
            p_max_mw=280,
            cost_linear=78,
            cost_constant=2200,
            start_cost=14_000,
            power_to_heat=0.85,
            power_loss=0.16,
            heat_max_mw=220,
            **slow,
        ),
        Unit(
            name="Back pressure",
            p_min_mw=20,
            p_max_mw=55,
            cost_linear=135,
            start_cost=4_000,
            power_to_heat=0.45,
            **slow,
        ),
        Unit(
            name="Gas boiler",
            carrier="heat",
            p_min_mw=25,
            p_max_mw=180,
            cost_linear=52,
            start_cost=300,
        ),
        Unit(name="Oil boiler", carrier="heat", p_max_mw=250, cost_linear=85),
        Unit(
            name="Heat pump",
            carrier="heat",
            p_min_mw=12,
            p_max_mw=50,
            cost_linear=2,
            start_cost=150,
            min_up_h=1,
            cop=(2.8 + 0.06 * degrees).round(2).tolist(),
        ),
    ]
    limits = {"energy_max_mwh": 1200, "charge_max_mw": 150, "discharge_max_mw": 150}
    tank = Storage(name="Tank", carrier="heat", initial_mwh=600, final_min_mwh=600, **limits)
    return Case(
        objective="profit",
        period_minutes=minutes,
        price=price.round(2).tolist(),
        heat_demand_mw=((60 + 14 * (17 - degrees).clip(0)) * peaks).round(1).tolist(),
        units=units,
        storage=[tank],
    )
