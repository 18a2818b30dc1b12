"""RTS-GMLC from 5 to 18 July 2020, rolled day by day, beside the published run of PLEXOS.

python benchmarks/plexos.py
"""

from concurrent.futures import ProcessPoolExecutor

import pandas as pd
from timed_solve import PGLIB, print_table

import hotstart
from hotstart.model.cutting import cut

FOLDER = PGLIB.parent / "formats" / "rts-gmlc"
HOURS = 14 * 24


def rolled(case):
    """The last day kept has a day to look ahead to, as every other has."""
    result = hotstart.simulate(case, gap=5e-3, time_limit=20, threads=1, save_to=None)
    kept = cut(case, slice(0, HOURS))
    verdict = hotstart.check(
        kept, hotstart.Schedule.of(kept, **result.schedule.tables(slice(HOURS)))
    )
    assert verdict.ok, verdict.violations[0]
    return verdict, result.resource_mw.iloc[:HOURS].to_numpy().sum()


def without_stores(case):
    reserves = [r.replace(of=[m for m in r.of if "CSP" not in m.name]) for r in case.reserves]
    return case.replace(storage=[], reserves=reserves)


def row(label, verdict, renewable_mwh):
    figures = verdict.objective, verdict.costs.fuel, verdict.costs.startup, renewable_mwh
    return [label, *(f"{figure:,.0f}" for figure in figures), f"{verdict.ledger.starts.sum()}"]


if __name__ == "__main__":
    case = hotstart.read(FOLDER, start="2020-07-05", stop="2020-07-20")
    on, output_mw, cost = (
        pd.read_csv(FOLDER / "plexos" / f"PLEXOS_DA_solution_{name}.csv", index_col=0)
        for name in ("commitment", "generation", "cost")
    )
    bare = cut(without_stores(case), slice(0, HOURS))
    units, resources = ([each.name for each in table] for table in (case.units, case.resources))
    theirs = hotstart.Schedule.of(
        bare, on[units].T, output_mw[units].T, resource_mw=output_mw[resources].T
    )
    verdict, renewable_mwh = hotstart.check(bare, theirs, tolerance=0.1), theirs.resource_mw.sum()
    rows = [row("PLEXOS's schedule, at the tables' costs", verdict, renewable_mwh)]
    with ProcessPoolExecutor(2) as pool:
        ours = pool.map(rolled, [without_stores(case), case])
        rows += [row(label, *each) for label, each in zip(("Ours, with no stores", "Ours"), ours)]
    print_table(
        ["5 to 18 July", "Cost", "Fuel", "Starts", "Renewable MWh", "Number of starts"], rows
    )
    on_stops = cost[units].to_numpy()[on[units].to_numpy() == 0].sum()
    print(
        f"PLEXOS's own total is {cost.to_numpy().sum():,.0f}, of which {on_stops:,.0f} is on stops."
    )
    # It gives no flow on the DC line, so its flows on the others cannot be checked.
    short = {found.period for found in verdict.violations if found.rule == "reserve"}
    print(f"By the tables' rules it is short of some reserve in {len(short)} of {HOURS} hours.")
