"""A row of RTS-GMLC's gen.csv as a unit, a resource or a store."""

from itertools import count, takewhile

from hotstart.formats.building import Fields
from hotstart.formats.by_period import compact
from hotstart.formats.rts_gmlc.rows import Row
from hotstart.formats.rts_gmlc.series import Series

_TONNES_PER_LB = 0.00045359237
_NEVER_H = 9999


def unit_fields(row: Row, fuels: dict[str, Fields]) -> Fields:
    """Adds its fuel to `fuels`. Heat rates are in Btu/kWh, and start heat in MMBtu."""
    ramp_mw_per_h = 60 * row.number("Ramp Rate MW/Min") or None
    return {
        "p_min_mw": row.number("PMin MW"),
        "p_max_mw": row.number("PMax MW"),
        "min_up_h": row.number("Min Up Time Hr"),
        "min_down_h": row.number("Min Down Time Hr"),
        "ramp_up_mw_per_h": ramp_mw_per_h,
        "ramp_down_mw_per_h": ramp_mw_per_h,
        "cost_linear": row.number("VOM", 0.0),
        "start_cost": row.number("Non Fuel Start Cost $", 0.0),
        "shutdown_cost": row.number("Non Fuel Shutdown Cost $", 0.0),
        "fuel": _fuel(row, fuels),
        "fuel_curve": _fuel_curve(row),
        **_start_fuel(row),
    }


def _fuel(row: Row, fuels: dict[str, Fields]) -> str:
    """Units that differ in the price or the carbon of a fuel get fuels of their own."""
    co2_t = row.number("Emissions CO2 Lbs/MMBTU", 0.0) * _TONNES_PER_LB
    own = {"price": row.number("Fuel Price $/MMBTU"), "co2_t": co2_t}
    kind = row.text("Fuel")
    names = (kind, f"{kind} of {row.category}", f"{kind} of {row.text('GEN UID')}")
    return next((name for name in names if fuels.setdefault(name, own) == own), names[-1])


def _fuel_curve(row: Row) -> list[tuple[float, float]]:
    """The first rate is an average, and the others are incremental."""
    size_mw = row.number("PMax MW")
    output_mw = round(size_mw * row.number("Output_pct_0"), 5)
    points = [(output_mw, output_mw * row.number("HR_avg_0") / 1000)]
    for number in takewhile(lambda number: row.has(f"Output_pct_{number}"), count(1)):
        before_mw, fuel = points[-1]
        output_mw = round(size_mw * row.number(f"Output_pct_{number}"), 5)
        if output_mw > before_mw:
            fuel += (output_mw - before_mw) * row.number(f"HR_incr_{number}") / 1000
            points.append((output_mw, fuel))
    return points


def _start_fuel(row: Row) -> Fields:
    """A start is warm, or cold, after its start time. With no such times, every start is cold."""
    kinds = [kind for kind in ("Hot", "Warm", "Cold") if row.has(f"Start Heat {kind} MBTU")]
    fuels = [row.number(f"Start Heat {kind} MBTU") for kind in kinds] or [0.0]
    times_h = [row.number(f"Start Time {kind} Hr", _NEVER_H) for kind in kinds[1:]]
    if not times_h or not row.number("Min Down Time Hr") < times_h[-1] < _NEVER_H:
        return {"start_fuel": fuels[-1]}
    steps = {hours: fuel for hours, fuel in zip(times_h, fuels[1:]) if hours < _NEVER_H}
    return {"start_fuel": fuels[0], "start_fuel_steps": list(steps.items())}


def resource_fields(row: Row, series: Series) -> Fields:
    name = row.text("GEN UID")
    limits_mw = {end: series.of(name, f"P{end.title()} MW") for end in ("min", "max")}
    return {"price": row.number("VOM", 0.0)} | {
        f"p_{end}_mw": row.number(f"P{end.title()} MW") if mw is None else compact(mw)
        for end, mw in limits_mw.items()
    }


def store_fields(row: Row, reservoir: Row, series: Series) -> Fields:
    inflow_mw = series.of(reservoir.text("Storage"), "Natural_Inflow", row.text("GEN UID"))
    return {
        "energy_max_mwh": 1000 * reservoir.number("Max Volume GWh"),
        "initial_mwh": 1000 * reservoir.number("Initial Volume GWh"),
        "charge_max_mw": row.number("Pump Load MW", 0.0),
        "discharge_max_mw": row.number("PMax MW"),
        "charge_efficiency": row.number("Storage Roundtrip Efficiency", 0.0) / 100 or 1.0,
        "inflow_mw": 0.0 if inflow_mw is None else compact(inflow_mw),
    }
