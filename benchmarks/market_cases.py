"""Seeded prices, assets that sell at them, and a plain model of a battery."""

import highspy
import numpy as np
from scipy import signal, sparse

from hotstart import Case, Limit, Reserve, Storage, Unit

GAP = 1e-3


def prices(seed, minutes, days=365):
    """Two peaks a day, a solar dip in summer, and wind that comes in spells. About one period in
    twenty is negative."""
    rng, per_hour = np.random.default_rng(seed), 60 // minutes
    hours = np.arange(days * 24 * per_hour) / per_hour

    def drift(memory_h):
        kept = np.exp(-1 / (memory_h * per_hour))
        return signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=len(hours)))

    def bump(at_h, width_h):
        return np.exp(-(((hours % 24 - at_h) / width_h) ** 2))

    sun = (1 - np.cos(2 * np.pi * hours / 8760)) / 2 * (1 + 0.4 * drift(30))
    shape = 25 * bump(8, 2) + 45 * bump(19, 2.5) - 85 * sun * bump(13, 3.5)
    weekend = hours // 24 % 7 >= 5
    noise = 26 * drift(40) + 8 * drift(3) + 4 * rng.normal(size=len(hours))
    return (82 + shape - 18 * weekend + noise).round(2)


def plant(seed, minutes, days=365, **more):
    unit = Unit(
        name="CCGT",
        p_min_mw=170,
        p_max_mw=430,
        cost_curve=[(170, 17_500), (300, 27_400), (430, 38_300)],
        start_cost=18_000,
        min_up_h=4,
        min_down_h=3,
        initial_h=-10,
        **more,
    )
    price = prices(seed, minutes, days)
    return Case(objective="profit", period_minutes=minutes, price=price, units=[unit])


def capped_plant(seed, days=365):
    ramps = dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), 240)
    ends = dict.fromkeys(("startup_limit_mw", "shutdown_limit_mw"), 200)
    case = plant(seed, 15, days, cold_start_cost=45_000, cold_after_h=48, **ramps, **ends)
    return case.replace(limits=[Limit(name="starts", quantity="starts", max=60 * days // 365)])


def battery(seed, days=365):
    store = Storage(
        name="Battery",
        charge_max_mw=50,
        discharge_max_mw=50,
        energy_max_mwh=100,
        initial_mwh=50,
        charge_efficiency=0.94,
        discharge_efficiency=0.94,
        discharge_cost=2,
    )
    price = prices(seed, 15, days)
    return Case(objective="profit", period_minutes=15, price=price, storage=[store])


def frequency_battery(seed, minutes, days=365):
    """It also sells symmetric reserve in four-hour blocks, and makes at most 1.5 cycles a day."""
    (store,), rng = battery(seed, 1).storage, np.random.default_rng([seed, 1])
    by_block = (14 * rng.lognormal(-0.125, 0.5, days * 6)).round(2)
    paid = by_block.repeat(240 // minutes)
    return Case(
        objective="profit",
        period_minutes=minutes,
        price=prices(seed, minutes, days),
        storage=[store.replace(max_cycles_per_day=1.5, reserve_minutes=30)],
        reserves=[Reserve(name="FCR", direction="both", block_h=4, price=paid, of="Battery")],
    )


def plain_battery_profit(case, cap_seconds):
    """Charge, discharge and level by period, and a binary where a negative price needs one."""
    (store,), price, hours = case.storage, np.array(case.price), case.period_h
    count, eye = len(price), sparse.eye_array(len(price), format="csr")
    negative = eye[price < 0]
    modes = sparse.eye_array(negative.shape[0])
    change = [-hours * store.charge_efficiency * eye, hours / store.discharge_efficiency * eye]
    matrix = sparse.block_array(
        [
            [*change, eye - sparse.eye_array(count, k=-1), None],
            [negative, None, None, -store.charge_max_mw * modes],
            [None, negative, None, store.discharge_max_mw * modes],
        ],
        format="csr",
    )
    sizes = [count, count, count, modes.shape[0]]
    upper = np.repeat([store.charge_max_mw, store.discharge_max_mw, store.energy_max_mwh, 1], sizes)
    cost = hours * np.concatenate([price, store.discharge_cost - price, np.zeros(sum(sizes[2:]))])
    most = np.repeat([0.0, 0.0, store.discharge_max_mw], [count, sizes[3], sizes[3]])
    most[0] = store.initial_mwh
    highs = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "mip_rel_gap": GAP,
        "time_limit": cap_seconds,
    }.items():
        highs.setOptionValue(name, value)
    highs.addCols(len(cost), cost, 0 * cost, upper, 0, [], [], [])
    least = np.where(np.arange(len(most)) < count, most, -np.inf)
    highs.addRows(len(most), least, most, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.changeColsIntegrality(sizes[3], 3 * count + np.arange(sizes[3]), np.ones(sizes[3], "u1"))
    highs.run()
    return -highs.getObjectiveValue(), highs.getInfo().mip_gap
