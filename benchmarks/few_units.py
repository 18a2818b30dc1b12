"""Fleets of 20 and 50 units, to a proved 0.1%, beside the method `milp`.

python benchmarks/few_units.py

Each fleet is an OR-LIB day or every so many of its units, with demand and reserve in proportion.
"""

import tempfile
from pathlib import Path

import numpy as np
from timed_solve import PGLIB, print_table, timed

import hotstart

DAYS = PGLIB.parent / "benchmarks" / "or-lib"
# The day, how many of its units, and the first of them.
FLEETS = [("20_0_1", 20, 0), *(("200_0_3", count, first) for count in (20, 50) for first in (0, 1))]
GAP, CAP_SECONDS = 1e-3, 30


def fleet_of(name, count, first):
    day = hotstart.read(DAYS / f"{name}_w.json.gz")
    units = [unit.replace(first_startup_limit_mw=None) for unit in day.units]
    units = units[first :: len(units) // count]
    share = sum(unit.p_max_mw for unit in units) / sum(unit.p_max_mw for unit in day.units)
    series = {name: share * np.array(getattr(day, name)) for name in ("demand_mw", "reserve_mw")}
    return day.replace(units=units, **series)


def row(fleet):
    case, name = fleet_of(*fleet), "{}: {} from unit {}".format(*fleet)
    with tempfile.TemporaryDirectory() as folder:
        hotstart.write(case, path := Path(folder, "case.json"))
        ours, theirs = (timed(path, GAP, CAP_SECONDS, method=each) for each in ("auto", "milp"))
    figures = [(f"{run['seconds']:.1f}", f"{run['gap']:.3%}") for run in (ours, theirs)]
    return [name, *figures[0], *figures[1], f"{theirs['seconds'] / ours['seconds']:.1f}"]


if __name__ == "__main__":
    row(("200_0_3", 200, 0))  # So that everything is compiled.
    headers = ["Fleet", "Seconds", "Gap", "`milp`, s", "Gap", "Times faster"]
    print_table(headers, (row(fleet) for fleet in FLEETS))
