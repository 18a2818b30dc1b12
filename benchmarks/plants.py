"""A large fleet with three reserves, a carbon cap and 50 daily budgets, beside the same without.

python benchmarks/plants.py
"""

import tempfile
from pathlib import Path

import numpy as np
from timed_solve import PGLIB, print_table, timed

import hotstart

GAP, CAP_SECONDS = 1e-3, 25
BUDGETS, BUDGET_SHARE, CARBON_SHARE = 50, 0.9, 0.97


def with_carbon(case):
    """The files name no fuels, so the cheaper a large unit is, the more it is taken to emit."""
    per_mwh = np.array([unit.cost_curve[-1].cost_per_h / unit.p_max_mw for unit in case.units])
    steps = np.digitize(per_mwh, np.quantile(per_mwh, [0.1, 0.35, 0.7]))
    rates = np.array([0.0, 0.95, 0.4, 0.65])[steps]
    return case.replace(units=[u.replace(co2_t_per_mwh=r) for u, r in zip(case.units, rates)])


def with_rules(case, is_scarce):
    """The cap and the budgets are set below what the fleet would use, so that they bind."""
    result = hotstart.solve(case, gap=GAP)
    demand_mw = np.array(case.demand_mw)
    daily_mwh = result.output_mw.groupby(np.arange(case.period_count) // 24).transform("sum")
    free = [unit.name for unit in case.units if unit.p_min_mw < 0.7 * unit.p_max_mw]
    busy = daily_mwh[free].min().nlargest(3 * BUDGETS)[::3]
    budgets = [
        {
            "name": name,
            "quantity": "energy_mwh",
            "of": name,
            "per": "day",
            "max": BUDGET_SHARE * daily_mwh[name],
        }
        for name in busy.index
    ]
    cap = {
        "name": "carbon",
        "quantity": "co2_t",
        "max": CARBON_SHARE * result.by_unit["co2_t"].sum(),
    }
    # The fleet can ramp about 5% of demand in ten minutes. If the file's own reserve of 4% must
    # come so fast, its price passes that of energy.
    slow = ("spinning", case.reserve_mw, 10 if is_scarce else 30, "up")
    products = [
        ("regulation", 0.01 * demand_mw, 5, "up"),
        slow,
        ("down", 0.02 * demand_mw, 10, "down"),
    ]
    fields = ("name", "requirement_mw", "response_minutes", "direction")
    reserves = [dict(zip(fields, product)) for product in products]
    return case.replace(reserve_mw=0, reserves=reserves, limits=[cap, *budgets])


def row(path, is_scarce):
    plain = with_carbon(hotstart.read(path))
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("plain.json", "rules.json")]
        hotstart.write(plain, files[0])
        hotstart.write(with_rules(plain, is_scarce), files[1])
        without, full = (timed(file, GAP, CAP_SECONDS) for file in files)
    first = next((f"{at:.1f}" for at, best, _ in full["history"] if best is not None), "none")
    return [
        f"ferc/{path.stem}" + ", reserve scarce" * is_scarce,
        f"{without['seconds']:.1f}",
        first,
        f"{full['seconds']:.1f}",
        f"{full['seconds'] / without['seconds']:.1f}",
        "–" if full["gap"] is None else f"{full['gap']:.3%}",
    ]


if __name__ == "__main__":
    paths = sorted((PGLIB / "ferc").glob("*.json"))
    rows = [*(row(path, False) for path in paths), row(paths[1], True)]
    print_table(
        ["To 0.1%", "Without, s", "First schedule, s", "With, s", "Times", "Proved gap"], rows
    )
