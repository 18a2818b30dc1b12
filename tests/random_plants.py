"""Small random cases with fuels, reserves, limits, links and stores. Hypothesis draws the seed."""

import warnings

import numpy as np

from hotstart import Case

QUANTITIES = ["energy_mwh", "output_mw", "fuel", "co2_t", "starts", "units_on", "flow_mw"]


class Dice:
    def __init__(self, seed, period_count):
        self.rng, self.count = np.random.default_rng(seed), period_count

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def some(self, names):
        return [name for name in names if self.chance(0.6)] or [self.pick(*names)]

    def series(self, low, high, share=0.5):
        values = self.rng.integers(low, high, self.count).tolist()
        return values if self.chance(share) else values[0]

    def maybe(self, share, **fields):
        return fields if self.chance(share) else {}


def unit(dice, name, bends):
    pick, maybe = dice.pick, dice.maybe
    most = pick(40, 60, 100, 150)
    least = most * pick(0, 0.2, 0.5)
    fields = {"name": name, "p_min_mw": least, "p_max_mw": most, "cost_linear": pick(1, 3, 8)}
    fields |= {"fuel": pick("gas", "coal"), "start_cost": dice.series(0, 400, 0.3)}
    if dice.chance(0.5):
        fields |= {"heat_rate": pick(6, 8, 11), "no_load_fuel_per_h": pick(0, 30)}
    else:
        points = least + (most - least) * np.array([0, 0.4, 1])
        rates = pick((6, 9), (7, 12), (11, 6) if bends else (8, 8))
        fuel = np.cumsum([9 * least + 5, *(rates * np.diff(points))])
        fields["fuel_curve"] = list(zip(points.tolist(), fuel.tolist()))
    fields |= maybe(0.4, start_fuel=40) | maybe(0.2, start_fuel_steps=[(2, 70), (4, 120)])
    fields |= maybe(0.2, fuel_price=dice.series(1, 6)) | maybe(0.2, co2_t_per_mwh=0.3)
    fields |= maybe(0.4, min_up_h=2) | maybe(0.4, min_down_h=2) | maybe(0.2, shutdown_cost=50)
    fields |= maybe(0.5, ramp_up_mw_per_h=most * pick(0.3, 0.6))
    fields |= maybe(0.5, ramp_down_mw_per_h=most * pick(0.3, 0.6))
    fields |= maybe(0.2, startup_limit_mw=(least + most) / 2)
    fields |= maybe(0.2, shutdown_limit_mw=(least + most) / 2)
    fields |= maybe(0.6, initial_h=pick(-6, -1, 1, 2)) | maybe(0.3, quick_start=True)
    fields |= maybe(0.15, max_up_h=pick(2, 4)) | maybe(0.1, max_starts=pick(0, 1))
    return fields | maybe(0.1, max_energy_mwh=2 * most) | maybe(0.5, group="peakers")


def store(dice):
    fields = {"name": "S", "energy_max_mwh": 80, "discharge_max_mw": 30}
    fields |= {"charge_max_mw": dice.pick(0, 25), "charge_efficiency": dice.pick(1, 0.8)}
    fields |= dice.pick({"cyclic": True}, {"initial_mwh": 40}) | dice.maybe(0.3, simultaneous=True)
    fields |= dice.maybe(0.5, inflow_mw=dice.series(0, 50)) | dice.maybe(0.3, reserve_minutes=120)
    fields |= dice.maybe(0.3, discharge_efficiency=0.9, standing_loss_per_h=0.02)
    return fields | dice.maybe(0.3, final_value_per_mwh=dice.pick(20, 45))


def reserves(dice, names, is_profit):
    found = []
    for number in range(dice.pick(0, 1, 2, 3)):
        direction = dice.pick("up", "up", "down")
        fields = {"name": f"R{number}", "direction": direction}
        fields |= dice.maybe(0.6, response_minutes=dice.pick(10, 30))
        fields |= dice.maybe(0.5, of=dice.some(names)) | dice.maybe(0.3, spinning=True)
        if is_profit and dice.chance(0.7):
            fields |= {"price": dice.series(0, 20)} | dice.maybe(0.6, requirement_mw=25)
        else:
            fields["requirement_mw"] = dice.series(0, 25)
            fields |= dice.maybe(0.6, shortfall_price=dice.pick(8, 90))
            fields |= dice.maybe(0.15 * (direction == "up"), covers_largest_unit=True)
        if slower := [each["name"] for each in found if each["direction"] == direction]:
            fields |= dice.maybe(0.4, counts_towards=dice.pick(*slower))
        found.append(fields)
    return found


def limit(dice, name, units, ties, hours, rewards):
    quantity = dice.pick(*QUANTITIES[: 7 if ties else 6])
    per = dice.pick("period", "horizon", "day")
    of = {each: dice.pick(1, 1, 1, 2) for each in dice.some(ties if "flow" in quantity else units)}
    size = {"fuel": 350, "co2_t": 25, "starts": 0.3, "units_on": 0.6}.get(quantity, 40) * len(of)
    size = round(size * (1 if per == "period" else hours) * dice.pick(0.5, 1))
    fields = {"name": name, "quantity": quantity, "per": per, "of": of, "max": size}
    if rewards or quantity not in ("fuel", "co2_t"):
        fields |= dice.maybe(0.3, min=size // 2)
        of[next(iter(of))] *= dice.pick(1, 1, 1, -1)
    return fields | dice.maybe(0.5, price=dice.pick(2, 40)) | dice.maybe(0.2, first_period=2)


def add_operating_rules(dice, fields, providers):
    """Trips, sudden deratings, inertia, covered losses, and what was used before."""
    for each in fields["units"]:
        if dice.chance(0.25):
            first = dice.pick(*range(1, dice.count + 1))
            event = {"first_period": first, "last_period": min(first + dice.pick(0, 1), dice.count)}
            event |= dice.maybe(0.4, p_max_mw=0.6 * each["p_max_mw"])
            each["availability"] = [event | {"status": dice.pick("forced", "forced", None)}]
            if "p_max_mw" not in event:
                each["availability"][0]["status"] = dice.pick("forced", "forced", "off")
    if dice.chance(0.2):
        for each in fields["units"]:
            each["inertia_mws"] = 4 * each["p_max_mw"]
        fields["min_inertia_mws"] = dice.series(0, 450)
    for each in fields["reserves"]:
        if each["direction"] == "up" and "price" not in each:
            each |= dice.maybe(0.3, covers=dice.some(providers))
    for each in fields["limits"]:
        each |= dice.maybe(0.3 * (each["per"] != "period"), used=each["max"] // 4)
    for each in fields["storage"]:
        each |= dice.maybe(0.3, final_reference_mwh=30)


def random_plants(seed, unit_count=3, period_count=5, convex=True):
    """Some are infeasible. One that is not `convex` may burn fuel as no LP would."""
    dice = Dice(seed, period_count)
    units = [unit(dice, f"U{n + 1}", not convex) for n in range(unit_count)]
    if dice.chance(0.3):
        units[-1] = units[0] | {"name": units[-1]["name"]}
    capacity, is_profit = sum(each["p_max_mw"] for each in units), dice.chance(0.25)
    fields = {
        "units": units,
        "period_minutes": dice.pick(30, 60, 60, 120),
        "reserve_rule": dice.pick("capacity", "deliverable"),
        "initial_state": dice.pick("off", "free"),
        "demand_mw": dice.series(int(0.25 * capacity), int(0.6 * capacity), 1),
        "fuels": [
            {"name": "gas", "price": dice.series(2, 7), "co2_t": 0.05},
            {"name": "coal", "price": 2.5, "co2_t": 0.1},
        ],
        "resources": [{"name": "W", "p_max_mw": dice.series(0, 60), "price": dice.pick(0, 30)}],
        "storage": [store(dice)] * dice.chance(0.5),
    }
    fields |= dice.maybe(0.5, co2_price=dice.series(0, 40)) | dice.maybe(0.2, reserve_mw=10)
    ties = []
    if is_profit:
        fields |= {"objective": "profit", "price": dice.series(0, 70, 1)}
    elif dice.chance(0.5):
        fields["buses"] = [{"name": name, "demand_share": 0.5} for name in "AB"] + [{"name": "C"}]
        for each in (*units, *fields["resources"], *fields["storage"]):
            each["bus"] = dice.pick(*"ABC")
        link = {"name": "K", "from_bus": "A", "to_bus": "B", "p_max_mw": 90}
        link |= {"p_min_mw": dice.pick(0, -90, -90), "efficiency": dice.pick(1, 0.9)}
        fields["links"] = [link | dice.maybe(0.3, price=dice.series(-1, 5))]
        fields["lines"] = [{"name": "L", "from_bus": "C", "to_bus": "A", "reactance": 1}]
        fields["lines"][0] |= dice.maybe(0.5, limit_mw=70)
        ties = ["K", "L"]
    fields |= dice.maybe(0.7 * (not is_profit), unserved_price=300)
    names = [each["name"] for each in units]
    others = [each["name"] for each in (*fields["resources"], *fields["storage"])]
    fields["reserves"] = reserves(dice, names + others, is_profit)
    hours = period_count * fields["period_minutes"] / 60
    fields["limits"] = [
        limit(dice, f"M{n}", names, ties, min(hours, 24), not convex)
        for n in range(dice.pick(0, 1, 2))
    ]
    add_operating_rules(dice, fields, names + others)
    with warnings.catch_warnings(action="ignore"):
        return Case(**fields)
