"""Seeded everyday cases, as a utility would bring them.

python benchmarks/everyday_cases.py FOLDER FIRST_SEED [COUNT]

A seed fixes the fleet and the weather. Its remainder by 12 picks the row of SHAPES, so any
twelve seeds in a row hold one case of each shape. No two units are alike.
"""

import sys
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import hotstart
from hotstart import Case, Fuel, Limit, Link, Reserve, Resource, Storage, Unit


class Shape(NamedTuple):
    units: int
    days: int
    minutes: int
    extras: str = ""


SHAPES = [
    Shape(8, 7, 60, "battery"),
    Shape(12, 2, 15, "battery reserves"),
    Shape(12, 7, 30, "hydro"),
    Shape(20, 2, 60, "pumped contract"),
    Shape(20, 7, 60, "pumped hydro reserves"),
    Shape(30, 1, 15, "battery"),
    Shape(30, 14, 60, "hydro"),
    Shape(50, 2, 30, "battery reserves zones"),
    Shape(50, 7, 60, "pumped cap"),
    Shape(90, 2, 60, "pumped hydro reserves contract"),
    Shape(150, 7, 60, "battery pumped zones"),
    Shape(300, 2, 30, "battery hydro reserves contract"),
]


class Kind(NamedTuple):
    share: float
    fuel: str
    mw: tuple[float, float]
    least: float
    heat_rate: float  # GJ per MWh at full output.
    start_per_mw: float
    up_h: int
    down_h: int
    ramp_per_h: float


KINDS = {
    "Coal": Kind(0.2, "coal", (200, 600), 0.4, 9.2, 110, 10, 8, 0.5),
    "CCGT": Kind(0.4, "gas", (150, 480), 0.45, 6.4, 60, 4, 3, 1.2),
    "GT": Kind(0.3, "gas", (30, 150), 0.3, 9.8, 25, 1, 1, 6.0),
    "Diesel": Kind(0.1, "oil", (10, 40), 0.3, 8.6, 5, 0, 0, 12.0),
}


def unit(name, kind, random, bus):
    def near(value, spread):
        return round(value * random.uniform(1 - spread, 1 + spread), 2)

    most = round(random.uniform(*kind.mw))
    least, full = round(near(most * kind.least, 0.2)), near(kind.heat_rate, 0.08) * most
    middle, slope = (least + most) / 2, near(0.86, 0.03) * full / most
    at_middle = full - 1.04 * slope * (most - middle)
    start, is_slow = near(kind.start_per_mw * most, 0.3), kind.up_h > 1
    is_on = is_slow and random.random() < 0.6
    return Unit(
        name=name,
        bus=bus,
        fuel=kind.fuel,
        p_min_mw=least,
        p_max_mw=most,
        cost_linear=near(3, 0.4),
        fuel_curve=[
            (least, at_middle - 0.96 * slope * (middle - least)),
            (middle, at_middle),
            (most, full),
        ],
        start_cost=start,
        start_steps=[(12, 1.4 * start), (48, 1.9 * start)] if is_slow else [],
        min_up_h=kind.up_h,
        min_down_h=kind.down_h,
        initial_h=24 if is_on else -24,
        ramp_up_mw_per_h=(ramp := near(kind.ramp_per_h * most, 0.2)),
        ramp_down_mw_per_h=ramp,
        startup_limit_mw=least if is_slow else None,
        quick_start=not is_slow,
    )


def weather(random, hours, memory_h):
    """A standard normal series that forgets over `memory_h`."""
    kept, values = np.exp(-1 / memory_h), [random.normal()]
    for _ in range(int(hours[-1]) + 1):
        values.append(kept * values[-1] + np.sqrt(1 - kept**2) * random.normal())
    return np.interp(hours, np.arange(len(values)), values)


def case(seed, shape=None):
    shape, random = shape or SHAPES[seed % len(SHAPES)], np.random.default_rng(seed)
    has = shape.extras.split().__contains__
    buses = ["North", "Middle", "South"] if has("zones") else [None]
    ends = np.cumsum([kind.share for kind in KINDS.values()]) * shape.units
    names = [list(KINDS)[np.searchsorted(ends, i + 0.5)] for i in range(shape.units)]
    units = [
        unit(f"{n} {i + 1}", KINDS[n], random, buses[i % len(buses)]) for i, n in enumerate(names)
    ]
    peak = round(sum(u.p_max_mw for u in units) * random.uniform(0.68, 0.8))

    hours = np.arange(shape.days * 24 * 60 // shape.minutes) * shape.minutes / 60
    day = np.interp(
        hours % 24, [0, 4, 8, 13, 16, 19, 22, 24], [0.66, 0.58, 0.9, 0.88, 0.87, 1, 0.8, 0.66]
    )
    demand = (
        peak
        * day
        * np.where(hours // 24 % 7 > 4, 0.86, 1)
        * (1 + 0.015 * weather(random, hours, 6))
    )
    wind = peak * random.uniform(0.15, 0.45) / (1 + np.exp(0.6 - 1.3 * weather(random, hours, 14)))
    sun = peak * random.uniform(0.05, 0.3) * np.sin((hours % 24 - 6) / 13 * np.pi).clip(0)
    resources = [
        Resource(name="Wind", p_max_mw=wind.round(1).tolist(), bus=buses[0]),
        Resource(name="Solar", p_max_mw=sun.round(1).tolist(), bus=buses[-1]),
    ]

    def store(name, share, duration_h, efficiency):
        mw = round(share * peak)
        return Storage(
            name=name,
            bus=buses[-1],
            energy_max_mwh=mw * duration_h,
            charge_max_mw=mw,
            discharge_max_mw=mw,
            charge_efficiency=efficiency,
            discharge_efficiency=efficiency,
            initial_mwh=mw * duration_h / 2,
            final_min_mwh=mw * duration_h / 2,
        )

    storage = [store("Battery", 0.04, 2, 0.94)] * has("battery") + [
        store("Pumped", 0.06, 8, 0.87)
    ] * has("pumped")
    limits, energy = [], float((demand - wind - sun).sum()) * shape.minutes / 60
    if has("hydro"):
        mw = round(0.08 * peak)
        units.append(
            Unit(name="Dam", p_min_mw=round(0.2 * mw), p_max_mw=mw, cost_linear=1, start_cost=200)
        )
        limits.append(Limit(name="Water", quantity="energy_mwh", of="Dam", per="day", max=9 * mw))
    if has("contract"):
        limits.append(
            Limit(name="Take or pay", quantity="fuel", of="gas", min=round(5.2 * energy), price=6)
        )
    if has("cap"):
        limits.append(Limit(name="Carbon", quantity="co2_t", max=round(0.45 * energy), price=200))
    spare = (0.07 * demand).round(1).tolist()
    reserves = [
        Reserve(
            name="Fast",
            requirement_mw=round(0.015 * peak),
            response_minutes=5,
            spinning=True,
            shortfall_price=900,
        ),
        Reserve(name="Slow", requirement_mw=spare, response_minutes=30, shortfall_price=500),
        Reserve(
            name="Down", direction="down", requirement_mw=round(0.02 * peak), shortfall_price=300
        ),
    ] * has("reserves")
    ties = [
        Link(name=f"{a}-{b}", from_bus=a, to_bus=b, p_max_mw=0.1 * peak, p_min_mw=-0.1 * peak)
        for a, b in pairwise(buses)
    ]
    return Case(
        name=f"{seed}: {shape.units} units, {shape.days} d of {shape.minutes} min, {shape.extras}",
        period_minutes=shape.minutes,
        demand_mw=demand.round(1).tolist(),
        reserve_mw=0 if reserves else spare,
        unserved_price=3000,
        reserve_shortfall_price=500,
        co2_price=round(random.uniform(20, 60)),
        fuels=[
            Fuel(name="coal", price=3.2, co2_t=0.095),
            Fuel(name="gas", price=8.5, co2_t=0.056),
            Fuel(name="oil", price=17, co2_t=0.074),
        ],
        units=units,
        resources=resources,
        storage=storage,
        limits=limits,
        reserves=reserves,
        links=ties,
        buses=[{"name": bus, "demand_share": 1 / 3} for bus in buses if bus],
    )


if __name__ == "__main__":
    folder, first, count = (
        Path(sys.argv[1]),
        int(sys.argv[2]),
        int((sys.argv[3:] or [len(SHAPES)])[0]),
    )
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(first, first + count):
        hotstart.write(case(seed), folder / f"{seed}.json")
