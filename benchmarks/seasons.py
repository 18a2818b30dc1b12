"""Rolled quarters with water, carbon and starts to share out; and a fortnight on forecasts.

python benchmarks/seasons.py quarters [FIRST_SEED] [--count 3] [--whole-seconds 60]
python benchmarks/seasons.py forecasts
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from everyday_cases import Shape, case, weather
from timed_solve import print_table
from year import RESERVE_SHORTFALL_PRICE, SOURCE, UNSERVED_PRICE

import hotstart
from hotstart import Limit, Storage

DAYS, GAP, WINDOW_SECONDS = 91, "0.5%", 2
SHAPES = [Shape(8, DAYS, 60), Shape(12, DAYS, 60, "battery"), Shape(20, DAYS, 60)]
# Of what the fleet emits, and of how often its combined cycles start, when nothing is capped.
CARBON_SHARE, STARTS_SHARE = 0.93, 0.7
FORTNIGHT = "2020-07-05", "2020-07-19"


def quarter(seed):
    """Demand swells and falls over the weeks, and the thaw comes at another time."""
    plain, random = case(seed, SHAPES[seed % len(SHAPES)]), np.random.default_rng([seed, 1])
    hours, mw = np.arange(plain.period_count), round(0.15 * max(plain.demand_mw))
    swell, thaw = (np.cos(2 * np.pi * (hours / len(hours) - at)) for at in random.random(2))
    lake = Storage(
        name="Lake",
        energy_max_mwh=600 * mw,
        charge_max_mw=0,
        discharge_max_mw=mw,
        inflow_mw=(0.3 * mw * np.exp(0.8 * thaw + 0.2 * weather(random, hours, 72))).round(1),
        initial_mwh=300 * mw,
        final_min_mwh=300 * mw,
    )
    demand_mw = (plain.demand_mw * (0.92 + 0.12 * swell)).round(1)
    free = plain.replace(demand_mw=demand_mw, storage=[*plain.storage, lake])
    # A lake that only passes its inflow on: the caps then owe nothing to the step that is measured.
    passing = lake.replace(energy_max_mwh=12 * mw, initial_mwh=0, final_min_mwh=None)
    uncapped = free.replace(storage=[*plain.storage, passing])
    rough, _ = rolled(uncapped, gap="3%", step="48h", outlook=False)
    ledger = hotstart.check(rough.case, rough.schedule).ledger
    cycles = [row for row, unit in enumerate(free.units) if unit.name.startswith("CCGT")]
    limits = [
        Limit(name="Carbon", quantity="co2_t", max=round(CARBON_SHARE * ledger.co2_t.sum())),
        Limit(
            name="Starts",
            quantity="starts",
            of=[free.units[row].name for row in cycles],
            max=round(STARTS_SHARE * ledger.starts[cycles].sum()),
        ),
    ]
    return free.replace(limits=limits)


def rolled(case, gap=GAP, **options):
    began = time.perf_counter()
    result = hotstart.simulate(case, gap=gap, save_to=None, **options)
    assert result.status == "feasible", result.reason
    return result, time.perf_counter() - began


def quarter_row(seed, whole_seconds):
    case = quarter(seed)
    ours, seconds = rolled(case, time_limit=WINDOW_SECONDS)
    blind, blind_seconds = rolled(case, time_limit=WINDOW_SECONDS, outlook=False)
    wholes = [
        hotstart.solve(case, gap="0.1%", time_limit=whole_seconds, start=start)
        for start in (None, ours.schedule)
    ]
    best, bound = min(each.objective for each in wholes), max(x.bound for x in (ours, *wholes))
    return [
        f"{seed}: {len(case.units)}",
        f"{ours.objective / best - 1:.2%}",
        f"{ours.objective / bound - 1:.2%}",
        f"{ours.gap:.2%}",
        f"{blind.objective / best - 1:.1%}",
        f"{seconds:.0f}",
        f"{seconds / blind_seconds:.2f}",
    ]


def fortnight_row():
    """The system's own series are the day-ahead ones. Its real-time wind is by five minutes."""
    forecast = hotstart.read(SOURCE, start=FORTNIGHT[0], stop=FORTNIGHT[1])
    short = [each.replace(shortfall_price=RESERVE_SHORTFALL_PRICE) for each in forecast.reserves]
    forecast = forecast.replace(unserved_price=UNSERVED_PRICE, reserves=short)
    wind = pd.read_csv(next(SOURCE.rglob("REAL_TIME_wind.csv")))
    wind.index = pd.to_datetime(wind[["Year", "Month", "Day"]])
    wind.index += pd.to_timedelta(5 * (wind["Period"].to_numpy() - 1), "min")
    wind = wind.resample("h").mean()[FORTNIGHT[0] :].iloc[: forecast.period_count]
    farms = [each for each in forecast.resources if each.name in wind]
    assert len(farms) == 4
    blown = [
        each.replace(p_max_mw=wind[each.name].to_numpy()) if each in farms else each
        for each in forecast.resources
    ]
    error_mw = sum(wind[each.name].to_numpy() - each.p_max_mw for each in farms)
    result, seconds = rolled(forecast.replace(resources=blown), forecasts=forecast)
    return [
        f"{np.abs(error_mw).mean():,.0f}",
        f"{result.foresight_objective:,.0f}",
        f"{result.objective:,.0f}",
        f"{result.forecast_cost / result.foresight_objective:.1%}",
        f"{result.costs.unserved:,.0f}",
        f"{result.costs.reserve_shortfall:,.0f}",
        f"{seconds:.0f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["quarters", "forecasts"])
    parser.add_argument("first_seed", type=int, nargs="?", default=1200)
    parser.add_argument("--count", type=int, default=3)
    parser.add_argument("--whole-seconds", type=float, default=60)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rolled(case(0, Shape(8, 4, 60, "battery cap")))  # To compile.
    if arguments.what == "quarters":
        seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
        headers = ["Seed: units", "Over the best known", "Over the best bound", "Own gap"]
        headers += ["Without the outlook", "Seconds", "Times as long as without"]
        print_table(headers, (quarter_row(seed, arguments.whole_seconds) for seed in seeds))
    else:
        headers = ["Mean error of wind, MW", "Cost with foresight", "On forecasts", "More by"]
        print_table([*headers, "Unserved", "Reserve short", "Seconds, both"], [fortnight_row()])


if __name__ == "__main__":
    main()
