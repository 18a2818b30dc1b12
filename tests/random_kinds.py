"""The cases of `random_plants`, with profiles, configurations, heat, rivers and the like."""

import warnings
from itertools import permutations

from hotstart import Case
from tests.random_plants import Dice, random_plants


def add_profiles(dice, fields):
    for unit in fields["units"]:
        if not dice.chance(0.7):
            continue
        size = unit["p_min_mw"] or 20

        def steps(size=size):
            count = dice.pick(1, 1, 2)
            return [(dice.pick(20, 45, 60), size * dice.pick(0, 0.4, 0.9)) for _ in range(count)]

        kinds = dice.pick([], [0], [0], [0, 2], [1, 3], [0, 2, 5])
        unit["start_profile"] = [(off_h, *step) for off_h in kinds for step in steps()]
        unit |= dice.maybe(0.6, stop_profile=steps()) | dice.maybe(0.2, notice_h=dice.pick(1, 1.5))
        unit["quick_start"] = False


def add_configurations(dice, fields):
    own = fields["units"][: dice.pick(2, 2, 3)]
    running = dice.pick(None, *range(len(own)))
    for number, unit in enumerate(own):
        unit |= {"plant": "Mill", "quick_start": False}
        if unit.get("initial_h") is not None or fields["initial_state"] != "free" or number:
            unit["initial_h"] = abs(unit.get("initial_h") or 9) * (1 if number == running else -1)
        else:
            unit["initial_h"] = -9
    if fields["initial_state"] == "free" and dice.chance(0.5):
        for unit in own:
            unit["initial_h"] = None
    moves = permutations(["off", *(unit["name"] for unit in own)], 2)
    share = dice.pick(0, 0.7, 1)
    fields["transitions"] = [
        {"plant": "Mill", "from": one, "to": other, "cost": dice.pick(0, 50, 400)}
        for one, other in moves
        if dice.chance(share)
    ]


def add_second_fuels(dice, fields):
    fields["fuels"].append({"name": "oil", "price": dice.series(2, 9), "co2_t": 0.07})
    for unit in fields["units"]:
        unit |= dice.maybe(
            0.6, second_fuel=dice.pick("oil", {"gas": "coal", "coal": "gas"}[unit["fuel"]])
        )
    limit = {"name": "pipe", "quantity": "fuel", "of": dice.pick("gas", "coal", "oil")}
    fields["limits"].append(limit | {"per": "period", "max": dice.pick(100, 300)})


def add_heat(dice, fields):
    power_buses = [bus["name"] for bus in fields["buses"]] or [None]
    networks = dice.pick([None], [None], ["Town"], ["Town", "Docks"])
    for name in networks:
        if name is None:
            fields["heat_demand_mw"] = dice.series(10, 70, 1)
        else:
            fields["buses"].append(
                {"name": name, "carrier": "heat", "demand_mw": dice.series(5, 50)}
            )
        boiler = {"name": f"Boiler {name}", "carrier": "heat", "bus": name, "fuel": "gas"}
        boiler |= {"p_max_mw": 80, "heat_rate": 8, "p_min_mw": dice.pick(0, 5), "start_cost": 30}
        fields["units"].append(boiler)
    for unit in fields["units"][:2]:
        back_pressure = {"power_to_heat": dice.pick(0.5, 1.2)}
        extraction = {"power_loss": dice.pick(0.15, 0.3), "power_to_heat": dice.pick(None, 0.6)}
        unit |= dice.pick(back_pressure, extraction | dice.maybe(0.5, heat_max_mw=30))
        unit["heat_bus"] = dice.pick(*networks)
    pump = {"name": "Pump", "carrier": "heat", "fuel": "gas", "p_max_mw": 25, "p_min_mw": 5}
    pump |= {"cop": dice.series(2, 5), "bus": dice.pick(*power_buses), "heat_bus": networks[0]}
    fields["units"] += [pump] * dice.chance(0.6)
    tank = {"name": "Tank", "carrier": "heat", "bus": networks[-1], "energy_max_mwh": 60}
    fields["storage"] += [tank | {"charge_max_mw": 30, "discharge_max_mw": 30}] * dice.chance(0.6)
    waste = {"name": "Waste", "carrier": "heat", "bus": networks[0], "p_max_mw": 8, "price": 4}
    fields["resources"] += [waste] * dice.chance(0.4)
    pipe = {"name": "Main", "from_bus": "Town", "to_bus": "Docks", "p_max_mw": 15, "p_min_mw": -15}
    fields["links"] += [pipe | {"efficiency": dice.pick(1, 0.9)}] * (len(networks) > 1)


def add_river(dice, fields):
    names = ["Top", "Side", "Low"][dice.pick(0, 1) :]
    for name in names:
        most = dice.pick(0, 0.5, 2)
        dam = {"name": name, "volume_max_hm3": most, "initial_hm3": most * dice.pick(0.3, 1)}
        dam |= {"inflow_m3s": dice.series(5, 60), "volume_min_hm3": most * dice.pick(0, 0.1)}
        dam |= dice.maybe(0.3, min_release_m3s=dice.series(0, 8)) | dice.maybe(
            0.3, final_min_hm3=most / 3
        )
        dam |= dice.maybe(0.5, final_value_per_hm3=dice.pick(2000, 9000), final_reference_hm3=0.2)
        if name != "Low":
            dam |= {"downstream": "Low", "travel_h": dice.pick(0, 1, 1.5, 7)}
            dam |= dice.maybe(0.5, initial_release_m3s=20)
        fields["reservoirs"].append(dam)
    for unit in fields["units"][1:3]:
        unit |= {"reservoir": dice.pick(*names), "mw_per_m3s": dice.pick(0.5, 1, 2)}


def add_store_starts(dice, fields):
    for store in fields["storage"]:
        store |= {"charge_start_cost": dice.pick(0, 60), "discharge_start_cost": dice.pick(30, 150)}
        store |= dice.maybe(0.5, discharge_min_mw=10) | dice.maybe(0.4, initial_mode="discharge")
        store |= dice.maybe(0.5 * (store["charge_max_mw"] > 10), charge_min_mw=10)


KINDS = (add_profiles, add_configurations, add_second_fuels, add_heat, add_river, add_store_starts)


def random_kinds(seed, kinds=None, period_count=5, **options):
    """With these of `KINDS`, or with some. Some cases are infeasible."""
    dice = Dice([seed, 1], period_count)
    base = random_plants(seed, period_count=period_count, **options)
    fields = base.model_dump(mode="json") | {"reservoirs": []}
    if dice.chance(0.6):  # Fewer rules leave more cases with a schedule.
        fields |= {"limits": [], "min_inertia_mws": None}
    for add in kinds or [each for each in KINDS if dice.chance(0.4)] or [dice.pick(*KINDS)]:
        add(dice, fields)
    with warnings.catch_warnings(action="ignore"):
        return Case(**fields)
