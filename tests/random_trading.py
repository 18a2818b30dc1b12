"""Small random cases of a trading desk: positions, markets, a connection and reserve products."""

import warnings

from hotstart import Case
from tests.random_plants import Dice, store, unit


def product(dice, name, names, hours, steps):
    fields = {"name": name, "direction": dice.pick("up", "down", "both", "both")}
    fields |= dice.maybe(0.8, of=dice.some(names)) | dice.maybe(0.3, response_minutes=20)
    if dice.chance(0.25):
        required = {"requirement_mw": dice.series(0, 12)}
        return fields | required | dice.maybe(0.7, shortfall_price=dice.pick(8, 90))
    fields |= {"price": dice.series(-2, 30)} | dice.maybe(0.5, requirement_mw=dice.series(10, 40))
    fields |= dice.maybe(0.5, block_h=hours * dice.pick(2, 3)) | dice.maybe(0.3 * steps, step_mw=7)
    is_one_way = fields["direction"] != "both"
    called = {"called_share": dice.pick(0.1, 0.4), "called_price": dice.series(-30, 120)}
    return fields | dice.maybe(0.5 * is_one_way, **called)


def terms(dice, steps):
    price = dice.series(0, 70, 1)
    spread = dice.pick(0, 6, 25, -10)
    fields = {"price": price} | dice.maybe(0.4, buy_price=[each + spread for each in price])
    if dice.chance(0.35):
        fields["markets"] = [
            {"name": f"M{n}", "side": dice.pick("buy", "sell"), "price": dice.series(0, 80)}
            | {"max_mw": dice.series(0, 60)}
            for n in range(dice.pick(1, 2, 3))
        ]
        if dice.chance(0.4):
            rest = {"name": "Rest", "side": "buy", "price": 90}
            fields = {"markets": [*fields["markets"], rest]}
    fields |= dice.maybe(0.5, position_mw=dice.series(0, 50))
    fields |= dice.maybe(0.4, export_max_mw=dice.series(20, 120))
    fields |= dice.maybe(0.4, import_max_mw=dice.series(0, 30))
    fields |= dice.maybe(0.25, export_fee=dice.series(0, 9)) | dice.maybe(0.25, import_fee=12)
    return fields | dice.maybe(0.15 * steps, lot_mw=5) | dice.maybe(0.15, reserve_mw=5)


def random_trading(seed, period_count=5, steps=True):
    """Some are infeasible. Without `steps`, nothing comes in whole steps or lots."""
    dice = Dice(seed, period_count)
    minutes, battery = dice.pick(30, 60, 120), store(dice)
    battery |= dice.maybe(0.4, max_cycles_per_day=dice.pick(0.3, 0.8))
    battery |= {} if battery.get("cyclic") else {"initial_mwh": dice.pick(0, 40, 80)}
    fields = {
        "objective": "profit",
        "period_minutes": minutes,
        "units": [unit(dice, f"U{n + 1}", False) for n in range(dice.pick(1, 2))],
        "reserve_rule": dice.pick("capacity", "deliverable"),
        "fuels": [{"name": "gas", "price": 4}, {"name": "coal", "price": 2.5}],
        "resources": [{"name": "W", "p_max_mw": dice.series(0, 60), "price": dice.pick(0, -15)}],
        "storage": [battery | dice.maybe(0.3, reserve_minutes=15)],
    }
    names = [each["name"] for each in fields["units"]] + ["W", "S"]
    reserves = [
        product(dice, f"R{n}", names, minutes / 60, steps) for n in range(dice.pick(0, 1, 2, 3))
    ]
    if reserves[1:] and reserves[0]["direction"] == reserves[1]["direction"]:
        is_called = any("called_share" in each for each in reserves[:2])
        reserves[1] |= dice.maybe(0.5 * (not is_called), counts_towards="R0")
    limit = {"name": "L", "quantity": dice.pick("charge_mwh", "discharge_mwh"), "of": "S"}
    limit |= {"max": 30} | dice.maybe(0.3, min=10) | dice.maybe(0.4, price=20)
    with warnings.catch_warnings(action="ignore"):
        return Case(
            **fields, **terms(dice, steps), reserves=reserves, limits=[limit] * dice.chance(0.3)
        )
